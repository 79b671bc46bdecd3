//! A decoder: a method applied to each part of a model.

use std::ops::Range;
use std::sync::OnceLock;

use super::choice::Chooser;
use super::lift::Lift;
use super::method::{Method, Output, Pruning};
use super::sieve::Sieve;
use super::soft::SoftPlan;
use super::solver::{Flags, Piece};
use super::strategy::{Marginal, Strategy};
use super::varying::{Shaped, Shapes};
use super::wiring::Wiring;
use crate::context::share_out;
use crate::error::{ensure_input, ensure_limit};
use crate::gf2::{BitMatrix, bits};
use crate::model::{Model, Priors, Support, Weights};
use crate::rng::Stream;
use crate::trellis::{Effort, Impossible};
use crate::{Context, Result};

/// A batch is cut into shares of about this many cycles for the threads, and of at most this many bits of errors.
const SHARE_CYCLES: f64 = 4e6;
const SHARE_BITS: usize = 1 << 25;
/// The shots in a share of those that are known to be hard.
const HARD_SHARE: usize = 32;

/// Goes up whenever the answers of an approximate decoder change, so that old counts are never pooled with new.
pub const BEAM_REVISION: u32 = 4;

/// A decoder for one model. It is immutable, and its answer depends on the syndrome alone.
pub struct Decoder {
    pub(super) lift: Lift,
    pub(super) strategy: Strategy,
    pub(super) wiring: Option<Wiring>,
    pub(super) shapes: Shapes<Self>,
    pub(super) soft: OnceLock<SoftPlan>,
    pub(super) pruning: Pruning,
    /// Whether this is the decoder of one shape, whose shots bring their own weights.
    varying: bool,
    cost: f64,
    beam: Option<usize>,
    approximate: bool,
    method: Method,
    /// Built on first use. Only a simulation knows the errors that it takes.
    sieve: OnceLock<Option<Sieve>>,
}

impl Decoder {
    /// Builds the trellises or the table, or refuses if they would be too large.
    pub fn new(model: Model, method: Method, context: &Context) -> Result<Self> {
        Self::with_beam(model, method, None, context)
    }

    /// [`new`](Self::new), but each part whose trellis is wider than `beam` states is decoded approximately.
    pub fn with_beam(model: Model, method: Method, beam: Option<usize>, context: &Context) -> Result<Self> {
        Self::with_pruning(model, method, beam.map_or(Pruning::Exact, Pruning::Beam), context)
    }

    /// A decoder that drops paths where `pruning` allows it.
    pub fn with_pruning(model: Model, method: Method, pruning: Pruning, context: &Context) -> Result<Self> {
        let mut decoder = Self::assemble(model, method, pruning, false, context)?;
        if decoder.model().is_heralded() {
            let usual = decoder.of_shape(decoder.shapes.usual, context)?;
            (decoder.cost, decoder.approximate) =
                (usual.cost + 10.0 * usual.model().bits() as f64, usual.approximate);
        }
        Ok(decoder)
    }

    pub(super) fn assemble(
        model: Model,
        method: Method,
        pruning: Pruning,
        varying: bool,
        context: &Context,
    ) -> Result<Self> {
        let beam = if let Pruning::Beam(width) = pruning { Some(width) } else { None };
        ensure_input!(beam != Some(0), "a beam must keep at least 1 state");
        ensure_input!(
            beam.is_none() || !matches!(method, Method::Table | Method::Greedy),
            "a beam goes with ml, marginal or minsum, not with table or greedy"
        );
        let support = Support::new(&model, method != Method::Greedy);
        let chooser = Chooser { whole: &support.model, pruning, effort: Effort(1.0), varying, context };
        // Every shot of a heralded model goes to the decoder of a shape.
        let strategy = match model.is_heralded() {
            true => Strategy::Joint(Vec::new()),
            false => Strategy::new(&model, method, chooser)?,
        };
        let cost =
            strategy.pieces().map(|piece| piece.solver.cost()).sum::<f64>() + 0.25 * model.bits() as f64;
        let approximate = beam.is_some() || strategy.pieces().any(|piece| piece.solver.approximate());
        let wiring = match &strategy {
            Strategy::Joint(pieces) => Wiring::new(&support.model, pieces),
            Strategy::Marginal(_) => None,
        };
        let (shapes, soft, lift) =
            (Shapes::new(&model)?, OnceLock::new(), Lift::new(model, support, context)?);
        Ok(Self {
            cost,
            lift,
            strategy,
            wiring,
            shapes,
            soft,
            pruning,
            varying,
            beam,
            approximate,
            method,
            sieve: OnceLock::new(),
        })
    }

    pub(super) fn chooser<'a>(&'a self, context: &'a Context) -> Chooser<'a> {
        let (whole, pruning, varying) = (&self.lift.support.model, self.pruning, self.varying);
        Chooser { whole, pruning, effort: Effort(1.0), varying, context }
    }

    /// The method.
    pub fn method(&self) -> Method {
        self.method
    }

    /// Whether an answer may differ from the method's own.
    pub fn approximate(&self) -> bool {
        self.approximate
    }

    /// Whether any part has an approximate solver. A beam that holds the whole trellis has none.
    pub(crate) fn prunes(&self) -> bool {
        self.strategy.pieces().any(|piece| piece.solver.approximate())
    }

    /// The problem that this decodes.
    pub fn model(&self) -> &Model {
        &self.lift.model
    }

    /// The width of the beam, if one was given.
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
        let held = self.wiring_for(output).map_or(self.model().bits(), |_| syndromes.cols());
        self.solve_in_shares(syndromes, self.share_holding(held, context), output, context)
    }

    /// The same for shots on the edge of failing, on which a beam spends far more than its [`cost`](Self::cost).
    pub(crate) fn solve_hard(
        &self,
        syndromes: &BitMatrix,
        output: Output,
        context: &Context,
    ) -> Result<BitMatrix> {
        let size = if self.approximate && context.threads() > 1 { HARD_SHARE } else { self.share(context) };
        self.solve_in_shares(syndromes, size, output, context)
    }

    fn solve_in_shares(
        &self,
        syndromes: &BitMatrix,
        size: usize,
        output: Output,
        context: &Context,
    ) -> Result<BitMatrix> {
        if self.model().is_heralded() {
            return self.solve_varying(syndromes, Priors::default(), output, context);
        }
        let shots = syndromes.rows();
        if shots <= size {
            return self.solve_group(syndromes, None, output, context);
        }
        let solved = in_shares(shots, size, context, |own| {
            self.solve_group(&syndromes.select_rows(own), None, output, context)
        })?;
        Ok(BitMatrix::from_rows(self.output_bits(output), solved.iter().flat_map(BitMatrix::iter_rows)))
    }

    /// The most shots that one thread takes at a time.
    pub(super) fn share(&self, context: &Context) -> usize {
        self.share_holding(self.model().bits(), context)
    }

    /// The same where each shot holds so many `bits`.
    fn share_holding(&self, bits: usize, context: &Context) -> usize {
        let fitting = (SHARE_BITS / bits.max(1)).next_multiple_of(64).max(64);
        // A beam gathers the doubtful shots of a share into the lanes of its next pass.
        let least = if self.approximate { 64 } else { 16 };
        let shared = ((SHARE_CYCLES / self.cost) as usize).next_multiple_of(16).max(least);
        if context.threads() == 1 { fitting } else { fitting.min(shared) }
    }

    /// A function from errors, one in each column, to a bit for each that this decoder might get wrong. There is none
    /// unless the decoder is exact and its noise weak.
    pub(crate) fn sieve(&self, context: &Context) -> Result<Option<impl Fn(&BitMatrix) -> Vec<u64>>> {
        let support = &self.lift.support;
        if self.sieve.get().is_none() && !self.prunes() && self.method != Method::Greedy {
            // Another call may have built the same sieve meanwhile.
            _ = self.sieve.set(Sieve::new(&self.strategy, &support.model, context)?);
        }
        let sieve = self.sieve.get().and_then(Option::as_ref);
        Ok(sieve.map(|sieve| |errors: &BitMatrix| sieve.doubtful(support, errors)))
    }

    /// How many of the `errors`, one in each column, mislead a search that the optimal decoder cannot beat.
    /// `coins` gives a column's own random numbers.
    pub(crate) fn count_misled(
        &self,
        errors: &BitMatrix,
        coins: impl Fn(usize) -> Stream + Sync,
        context: &Context,
    ) -> Result<u64> {
        let count = |own: Range<usize>| {
            let mut streams: Vec<_> = own.clone().map(&coins).collect();
            let errors = errors.select_cols(own);
            let syndromes = self.model().syndromes(&errors, context)?.transpose(context.level());
            let (given, truth) =
                (self.lift.errors(&syndromes, context)?, self.lift.support.contract(&errors));
            let mut misled = vec![false; errors.cols()];
            for Piece { columns, solver, .. } in self.strategy.joint_pieces() {
                let [given, truth] = [&given, &truth].map(|all| all.select_rows(columns.iter().copied()));
                let coins: Vec<_> = streams.iter_mut().map(Stream::unit).collect();
                misled
                    .iter_mut()
                    .zip(solver.misled(&given, &truth, &coins, context)?)
                    .for_each(|(any, here)| *any |= here);
            }
            Ok(misled.into_iter().filter(|&shot| shot).count() as u64)
        };
        Ok(in_shares(errors.cols(), 8, context, count)?.into_iter().sum())
    }

    /// Decodes on one thread, under the shots' own `weights` if they have any.
    pub(super) fn solve_group(
        &self,
        syndromes: &BitMatrix,
        weights: Option<Weights<'_>>,
        output: Output,
        context: &Context,
    ) -> Result<BitMatrix> {
        let mut status = Flags::new(syndromes.rows());
        let sliced = match self.wiring_for(output).filter(|_| weights.is_none()) {
            Some(wiring) => {
                wiring.classes(&self.lift, self.strategy.joint_pieces(), syndromes, &mut status, context)?
            }
            None => self.improved(syndromes, weights, output.whole(), &mut status, context)?,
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

    fn wiring_for(&self, output: Output) -> Option<&Wiring> {
        self.wiring.as_ref().filter(|_| !output.whole())
    }

    /// Lifts the syndromes to errors and improves those. Each column is a `whole` error, or else its class.
    fn improved(
        &self,
        syndromes: &BitMatrix,
        weights: Option<Weights<'_>>,
        whole: bool,
        status: &mut Flags,
        context: &Context,
    ) -> Result<BitMatrix> {
        let (lift, own) = (&self.lift, self.lift.weights(weights));
        let mut improve = |pieces: &[Piece], errors: &mut BitMatrix| {
            pieces.iter().try_for_each(|piece| {
                let impossible: Impossible = piece.improve(errors, own.as_ref(), whole, status, context)?;
                impossible.map_or(Ok(()), |shot| Err(lift.refusal(syndromes, shot, context)))
            })
        };
        let mut errors = lift.errors(syndromes, context)?;
        Ok(match (&self.strategy, whole) {
            (Strategy::Joint(pieces), true) => {
                improve(pieces, &mut errors).map(|()| lift.support.expand(&errors))?
            }
            (Strategy::Joint(pieces), false) => {
                improve(pieces, &mut errors).and_then(|()| lift.classes(&errors, context))?
            }
            (Strategy::Marginal(Marginal { targets, mover, .. }), _) => {
                let logicals = lift.support.model.logicals();
                let mut moves = BitMatrix::zeros(logicals.rows(), errors.cols());
                for (target, pieces) in targets.iter().enumerate() {
                    let mut best = errors.clone();
                    improve(pieces, &mut best)?;
                    bits::xor(best.words_mut(), errors.words());
                    for bit in (target..logicals.rows()).step_by(targets.len()) {
                        bits::ones(logicals.row(bit))
                            .for_each(|column| bits::xor(moves.row_mut(bit), best.row(column)));
                    }
                }
                if whole {
                    let mut corrections = lift.support.expand(&errors);
                    mover.apply(&moves, &mut corrections);
                    corrections
                } else {
                    bits::xor(moves.words_mut(), lift.classes(&errors, context)?.words());
                    moves
                }
            }
        })
    }
}

/// Runs `work` on each range of `size` shots, with the help of any idle threads.
pub(super) fn in_shares<T: Send>(
    shots: usize,
    size: usize,
    context: &Context,
    work: impl Fn(Range<usize>) -> Result<T> + Sync,
) -> Result<Vec<T>> {
    let mut results: Vec<Option<T>> = (0..shots.div_ceil(size)).map(|_| None).collect();
    let job = |(): &mut (), (number, result): (usize, &mut Option<T>)| {
        work(number * size..shots.min(number * size + size)).map(|done| *result = Some(done))
    };
    share_out(results.iter_mut().enumerate(), context, || (), job)?;
    Ok(results.into_iter().flatten().collect())
}
