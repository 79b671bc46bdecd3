//! Splitting a model into parts, and giving each part its solver.

use super::beam::Beam;
use super::greedy::Greedy;
use super::lift::Mover;
use super::likelihood::Likelihood;
use super::method::Method;
use super::solver::{Piece, arrange};
use super::table::Table;
use crate::error::ensure_limit;
use crate::model::{Model, Part, split};
use crate::trellis::{Effort, MAX_WIDTH, Viterbi};
use crate::{Context, Result};

/// `marginal` builds a trellis for each target. This bounds the targets times the bits.
const MAX_MARGINAL_SIZE: usize = 1 << 19;

/// Past this many logical bits in a part, it is not worth asking whether few of them are independent.
const MANY_LOGICALS: usize = 512;

/// The solvers of a model.
pub enum Strategy {
    Joint(Vec<Piece>),
    /// The pieces of each target, and the map from logical bits to an undetected error that has them.
    Marginal(Vec<Vec<Piece>>, Mover),
}

impl Strategy {
    /// `support` is `model` without its branches of probability zero.
    pub fn new(
        model: &Model,
        support: &Model,
        method: Method,
        beam: Option<usize>,
        context: &Context,
    ) -> Result<Self> {
        if method == Method::Marginal && model.targets() > 1 {
            marginal_strategy(model, support, beam, context)
        } else {
            pieces(support, method, beam, Effort(1.0), context).map(Self::Joint)
        }
    }

    /// About how many cycles a shot takes.
    pub fn cost(&self) -> f64 {
        match self {
            Self::Joint(pieces) => pieces.iter().map(|piece| piece.solver.cost()).sum(),
            Self::Marginal(plans, _) => plans.iter().flatten().map(|piece| piece.solver.cost()).sum(),
        }
    }
}

fn marginal_strategy(
    model: &Model,
    support: &Model,
    beam: Option<usize>,
    context: &Context,
) -> Result<Strategy> {
    let (targets, rows) = (model.targets(), model.logical_bits());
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
    Ok(Strategy::Marginal(plans, Mover::new(model, context)?))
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
            part.model.logical_bits() > 0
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
pub fn arrange_classes(part: &Part, effort: Effort, context: &Context) -> Result<Part> {
    let classes = part.model.logical_bits();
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
    if whole.logical_flips().select_rows(part.columns.iter().copied()).without_empty_cols().1.len()
        > MANY_LOGICALS
    {
        return Ok(part);
    }
    let (goals, order) =
        (part.with_logicals(whole, context)?, (0..part.model.sections().len()).collect::<Vec<_>>());
    let (with, without) = (goals.model.profile(&order, context)?, part.model.profile(&order, context)?);
    let cheap = with.total_edges() <= 1.5 * without.total_edges()
        && with.width() <= without.width().max(MAX_WIDTH - 4);
    Ok(if cheap { goals } else { part })
}
