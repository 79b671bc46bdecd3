//! A decoder: a method applied to each part of a model.

use std::str::FromStr;

use rayon::prelude::*;

use super::beam::Beam;
use super::greedy::Greedy;
use super::lift::{Inverse, Lift};
use super::likelihood::Likelihood;
use super::memory::MAX_WIDTH;
use super::solver::{Impossible, Piece, Status, arrange};
use super::table::Table;
use super::viterbi::Viterbi;
use crate::error::{ensure_input, ensure_limit};
use crate::gf2::{BitMatrix, bits};
use crate::trellis::{Effort, Model, Part, Support, split};
use crate::{Context, Error, Result};

/// `marginal` builds a trellis for each target. This bounds the targets times the bits.
const MAX_MARGINAL_SIZE: usize = 1 << 19;
/// A batch is cut into pieces of about this many cycles, so that threads can share it.
const PIECE_CYCLES: f64 = 4e6;

/// How to choose among the errors that have a syndrome.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Method {
    /// The most likely class, which gives the fewest block failures.
    Ml,
    /// The most likely class of each target by itself, which gives each target the fewest failures.
    Marginal,
    /// The most likely error, by the Viterbi algorithm.
    MinSum,
    /// The most likely error, looked up.
    Table,
    /// The lightest edges of each section in turn.
    Greedy,
}

impl Method {
    /// Every method, with its name.
    pub const ALL: [(Self, &'static str); 5] = [
        (Self::Ml, "ml"),
        (Self::Marginal, "marginal"),
        (Self::MinSum, "minsum"),
        (Self::Table, "table"),
        (Self::Greedy, "greedy"),
    ];
}

impl FromStr for Method {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        let found = Self::ALL.into_iter().find(|method| method.1 == name);
        found.map(|method| method.0).ok_or_else(|| Error::Input(format!("there is no method {name:?}")))
    }
}

/// What to report for each shot.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Output {
    /// An error with the syndrome.
    Correction,
    /// Only the logical bits of that error, which can be quicker.
    Class,
    /// The correction and two more bits: whether a beam dropped a path, and whether it dropped them all.
    ///
    /// With the second bit set, the answer is arbitrary. The outputs without a status refuse such a shot.
    CorrectionAndStatus,
    /// The class and the same two bits.
    ClassAndStatus,
}

impl Output {
    fn whole(self) -> bool {
        matches!(self, Self::Correction | Self::CorrectionAndStatus)
    }

    fn has_status(self) -> bool {
        matches!(self, Self::CorrectionAndStatus | Self::ClassAndStatus)
    }
}

enum Plan {
    Joint(Vec<Piece>),
    /// The pieces of each target, and the map from logical bits to an undetected error that has them.
    Marginal(Vec<Vec<Piece>>, BitMatrix),
}

/// A decoder for one model. It is immutable, and its answer depends on the syndrome alone.
pub struct Decoder {
    lift: Lift,
    plan: Plan,
    cost: f64,
    beam: Option<usize>,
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
        let support = Support::new(&model, method != Method::Greedy, context)?;
        let plan = if method == Method::Marginal && model.targets() > 1 {
            marginal_plan(&model, &support.model, beam, context)?
        } else {
            Plan::Joint(pieces(&support.model, method, beam, Effort(1.0), context)?)
        };
        let cost = match &plan {
            Plan::Joint(pieces) => pieces.iter().map(|piece| piece.solver.cost()).sum::<f64>(),
            Plan::Marginal(plans, _) => plans.iter().flatten().map(|piece| piece.solver.cost()).sum(),
        };
        Ok(Self {
            cost: cost + 0.25 * model.bits() as f64,
            lift: Lift::new(model, support, context)?,
            plan,
            beam,
        })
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
        let answer = if output.whole() { self.model().bits() } else { self.model().logicals().rows() };
        answer + 2 * usize::from(output.has_status())
    }

    /// About how many cycles a shot takes.
    pub(crate) fn cost(&self) -> f64 {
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
        let mut status = Status::new(syndromes.rows());
        let mut improve = |pieces: &[Piece], errors: &mut BitMatrix| {
            pieces.iter().try_for_each(|piece| {
                let impossible: Impossible = piece.improve(errors, output.whole(), &mut status, context)?;
                impossible.map_or(Ok(()), |shot| Err(lift.refusal(syndromes, shot, context)))
            })
        };
        let mut errors = lift.errors(syndromes, context)?;
        let sliced = match (&self.plan, output.whole()) {
            (Plan::Joint(pieces), true) => {
                improve(pieces, &mut errors).map(|()| lift.support.expand(&errors))?
            }
            (Plan::Joint(pieces), false) => {
                improve(pieces, &mut errors).and_then(|()| lift.classes(&errors, context))?
            }
            (Plan::Marginal(plans, movers), _) => {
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
                let (mut sliced, change) = match output.whole() {
                    true => (lift.support.expand(&errors), movers.product(&moves, context)?),
                    false => (lift.classes(&errors, context)?, moves),
                };
                bits::xor(sliced.words_mut(), change.words());
                sliced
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

fn marginal_plan(model: &Model, support: &Model, beam: Option<usize>, context: &Context) -> Result<Plan> {
    let (targets, rows) = (model.targets(), model.logicals().rows());
    ensure_limit!(
        targets * model.bits() <= MAX_MARGINAL_SIZE,
        "marginal needs {targets} trellises of {} bits, past the limit of {MAX_MARGINAL_SIZE} in all; use minsum",
        model.bits()
    );
    let plan = |target: usize| {
        let own = support.keeping_logicals((target..rows).step_by(targets));
        pieces(&own, Method::Marginal, beam, Effort((2.0 / targets as f64).min(1.0)), context)
    };
    let plans = (0..targets).map(plan).collect::<Result<_>>()?;
    // Logical bits that depend on each other can be given values that no error has. The syndrome stays right.
    let undetected = model.checks().nullspace(context)?.transposed();
    let inverse = Inverse::new(&model.logicals().product(&undetected, context)?, context)?;
    Ok(Plan::Marginal(plans, undetected.product(&inverse.solution, context)?))
}

fn pieces(
    model: &Model,
    method: Method,
    beam: Option<usize>,
    effort: Effort,
    context: &Context,
) -> Result<Vec<Piece>> {
    if matches!(method, Method::Ml | Method::Marginal) {
        // A part without logicals needs no decoding, unless it can reveal a syndrome of probability zero.
        let matters = |part: &Part| {
            part.model.logicals().rows() > 0
                || part.model.sections().iter().any(|section| section.weights().contains(&0.0))
        };
        let parts = split(model, context)?.into_iter().filter(matters);
        if let Some(width) = beam {
            let exact =
                |part: Part| Likelihood::new(&part.model, context).map(|solver| Piece::new(part, solver));
            return parts
                .map(|part| Beam::unless_narrow(&part, width, false, effort, exact, context))
                .collect();
        }
        let arranged =
            parts.map(|part| arrange_classes(&part, effort, context)).collect::<Result<Vec<_>>>()?;
        return arranged
            .into_iter()
            .map(|part| Likelihood::new(&part.model, context).map(|solver| Piece::new(part, solver)))
            .collect();
    }
    let viterbi = |part: Part| {
        let part = with_cheap_classes(part, model, context)?;
        Viterbi::new(&part.model, context).map(|solver| Piece::new(part, solver))
    };
    let piece = |part: Part| match (method, beam) {
        (Method::Table, _) => Table::new(&part.model, context).map(|solver| Piece::new(part, solver)),
        (Method::Greedy, _) => Greedy::new(&part.model, context).map(|solver| Piece::new(part, solver)),
        (_, Some(width)) => Beam::unless_narrow(&part, width, true, effort, viterbi, context),
        _ => viterbi(arrange(&part, effort, "use a beam, which is approximate", context)?),
    };
    split(&model.keeping_logicals([]), context)?.into_iter().map(piece).collect()
}

/// [`arrange`] for a trellis with one goal for each class.
pub(super) fn arrange_classes(part: &Part, effort: Effort, context: &Context) -> Result<Part> {
    let classes = part.model.logicals().rows();
    let advice = if classes > MAX_WIDTH / 2 {
        format!(
            "it has a goal for each of 2^{classes} classes, which marginal and minsum do without; or use a beam"
        )
    } else {
        "use a beam, which is approximate".into()
    };
    arrange(part, effort, &advice, context)
}

/// Gives an arranged part the logicals of `whole`, if their goals cost less than tracing paths would.
fn with_cheap_classes(part: Part, whole: &Model, context: &Context) -> Result<Part> {
    let (goals, order) = (part.with_logicals(whole), (0..part.model.sections().len()).collect::<Vec<_>>());
    let (with, without) = (goals.model.profile(&order, context)?, part.model.profile(&order, context)?);
    let cheap = with.total_edges() <= 1.5 * without.total_edges()
        && with.width() <= without.width().max(MAX_WIDTH - 4);
    Ok(if cheap { goals } else { part })
}
