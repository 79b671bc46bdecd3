//! A decoder: a method applied to each part of a model.

use rayon::prelude::*;

use super::lift::Lift;
use super::method::{Method, Output, Pruning};
use super::solver::{Flags, Piece};
use super::strategy::Strategy;
use crate::error::{ensure_input, ensure_limit};
use crate::gf2::{BitMatrix, bits};
use crate::model::{Model, Support};
use crate::trellis::Impossible;
use crate::{Context, Result};

/// A batch is cut into pieces of about this many cycles, so that threads can share it.
const PIECE_CYCLES: f64 = 4e6;

/// Goes up whenever the answers of an approximate decoder change, so that old counts are never pooled with new.
pub const BEAM_REVISION: u32 = 2;

/// A decoder for one model. It is immutable, and its answer depends on the syndrome alone.
pub struct Decoder {
    lift: Lift,
    plan: Strategy,
    cost: f64,
    beam: Option<usize>,
    method: Method,
}

impl Decoder {
    /// Builds the trellises or the table, or refuses if they would be too large.
    pub fn new(model: Model, method: Method, context: &Context) -> Result<Self> {
        Self::with_beam(model, method, None, context)
    }

    /// [`new`](Self::new), but each part whose trellis is wider than `beam` states is decoded approximately.
    pub fn with_beam(model: Model, method: Method, beam: Option<usize>, context: &Context) -> Result<Self> {
        ensure_input!(beam != Some(0), "a beam must keep at least 1 state");
        ensure_input!(
            beam.is_none() || !matches!(method, Method::Table | Method::Greedy),
            "a beam goes with ml, marginal or minsum, not with table or greedy"
        );
        let support = Support::new(&model, method != Method::Greedy);
        let plan = Strategy::new(&model, &support.model, method, beam, context)?;
        Ok(Self {
            cost: plan.cost() + 0.25 * model.bits() as f64,
            lift: Lift::new(model, support, context)?,
            plan,
            beam,
            method,
        })
    }

    /// A decoder that drops paths where `pruning` allows it.
    pub fn with_pruning(model: Model, method: Method, pruning: Pruning, context: &Context) -> Result<Self> {
        match pruning {
            Pruning::Exact => Self::new(model, method, context),
            Pruning::Beam(width) => Self::with_beam(model, method, Some(width), context),
            Pruning::Auto => match Self::new(model.clone(), method, context) {
                Ok(exact) if exact.cost < 1e6 || matches!(method, Method::Table | Method::Greedy) => {
                    Ok(exact)
                }
                Err(error) if matches!(method, Method::Table | Method::Greedy) => Err(error),
                _ => Self::with_beam(model, method, Some(256), context),
            },
        }
    }

    /// The method.
    pub fn method(&self) -> Method {
        self.method
    }

    /// Whether an answer may differ from the method's own.
    pub fn approximate(&self) -> bool {
        self.beam.is_some()
    }

    /// The problem that this decodes.
    pub fn model(&self) -> &Model {
        &self.lift.model
    }

    /// The width of the beam, if answers may be approximate.
    pub fn beam(&self) -> Option<usize> {
        self.beam
    }

    /// The number of bits reported for each shot.
    pub fn output_bits(&self, output: Output) -> usize {
        let answer = if output.whole() { self.model().bits() } else { self.model().logical_bits() };
        answer + 2 * usize::from(output.has_status())
    }

    /// About how many cycles a shot takes.
    pub fn cost(&self) -> f64 {
        self.cost
    }

    pub(super) fn check_length(&self, length: usize) -> Result<()> {
        self.lift.check_length(length)
    }

    /// Decodes every row, repeated or not. Threads that are idle take a share of costly batches.
    pub(crate) fn solve(
        &self,
        syndromes: &BitMatrix,
        output: Output,
        context: &Context,
    ) -> Result<BitMatrix> {
        let (shots, size) =
            (syndromes.rows(), ((PIECE_CYCLES / self.cost) as usize).next_multiple_of(16).max(16));
        if shots <= size || context.threads() == 1 {
            return self.solve_batch(syndromes, output, context);
        }
        let piece = |first: usize| {
            self.solve_batch(&syndromes.select_rows(first..shots.min(first + size)), output, context)
        };
        let solved: Vec<_> =
            context.pool().install(|| (0..shots).into_par_iter().step_by(size).map(piece).collect());
        let solved = solved.into_iter().collect::<Result<Vec<_>>>()?;
        Ok(BitMatrix::from_rows(self.output_bits(output), solved.iter().flat_map(BitMatrix::iter_rows)))
    }

    fn solve_batch(&self, syndromes: &BitMatrix, output: Output, context: &Context) -> Result<BitMatrix> {
        let lift = &self.lift;
        let mut status = Flags::new(syndromes.rows());
        let mut improve = |pieces: &[Piece], errors: &mut BitMatrix| {
            pieces.iter().try_for_each(|piece| {
                let impossible: Impossible = piece.improve(errors, output.whole(), &mut status, context)?;
                impossible.map_or(Ok(()), |shot| Err(lift.refusal(syndromes, shot, context)))
            })
        };
        let mut errors = lift.errors(syndromes, context)?;
        let sliced = match (&self.plan, output.whole()) {
            (Strategy::Joint(pieces), true) => {
                improve(pieces, &mut errors).map(|()| lift.support.expand(&errors))?
            }
            (Strategy::Joint(pieces), false) => {
                improve(pieces, &mut errors).and_then(|()| lift.classes(&errors, context))?
            }
            (Strategy::Marginal(plans, mover), _) => {
                let logicals = lift.support.model.logicals();
                let mut moves = BitMatrix::zeros(logicals.rows(), errors.cols());
                for (target, pieces) in plans.iter().enumerate() {
                    let mut best = errors.clone();
                    improve(pieces, &mut best)?;
                    bits::xor(best.words_mut(), errors.words());
                    for bit in (target..logicals.rows()).step_by(plans.len()) {
                        bits::ones(logicals.row(bit))
                            .for_each(|column| bits::xor(moves.row_mut(bit), best.row(column)));
                    }
                }
                if output.whole() {
                    let mut corrections = lift.support.expand(&errors);
                    mover.apply(&moves, &mut corrections);
                    corrections
                } else {
                    bits::xor(moves.words_mut(), lift.classes(&errors, context)?.words());
                    moves
                }
            }
        };
        if output.has_status() {
            return Ok(sliced.vstack(&status.0).transpose(context.level()));
        }
        ensure_limit!(
            !status.any_lost(),
            "the beam pruned every path of a syndrome; widen it, or ask for the status of each shot"
        );
        Ok(sliced.transpose(context.level()))
    }
}
