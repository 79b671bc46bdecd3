//! Splitting a model into parts, and giving each part its solver.

use super::beam::{Aim, Beam};
use super::choice::{Chooser, Kind};
use super::greedy::Greedy;
use super::lift::Mover;
use super::method::{Method, Pruning};
use super::solver::Piece;
use super::table::Table;
use crate::error::ensure_limit;
use crate::model::{Model, Part, split};
use crate::trellis::Effort;
use crate::{Context, Error, Result};

/// `marginal` builds a trellis for each target. This bounds the targets times the bits.
const MAX_MARGINAL_SIZE: usize = 1 << 19;

/// The solvers of a model.
pub enum Strategy {
    Joint(Vec<Piece>),
    Marginal(Marginal),
}

/// Each target decoded by itself.
pub struct Marginal {
    pub targets: Vec<Vec<Piece>>,
    pub mover: Mover,
    /// Under a beam, the same beam on whole classes. It bounds the optimal failure rate.
    joint: Vec<Piece>,
}

impl Strategy {
    /// `support` is `model` without its branches of probability zero.
    pub fn new(
        model: &Model,
        support: &Model,
        method: Method,
        pruning: Pruning,
        context: &Context,
    ) -> Result<Self> {
        let chooser = Chooser { whole: support, pruning, effort: Effort(1.0), context };
        let plain_parts = || split(&support.keeping_logicals([]), context).map(Vec::into_iter);
        let pieces = match method {
            Method::Marginal if model.targets() > 1 => return Self::marginal(model, chooser),
            Method::Ml | Method::Marginal => class_pieces(chooser),
            Method::MinSum => plain_parts()?.map(|part| chooser.piece(&part, Kind::Error)).collect(),
            Method::Table => plain_parts()?
                .map(|part| Table::new(&part.model, context).map(|solver| Piece::new(part, solver)))
                .collect(),
            Method::Greedy => plain_parts()?
                .map(|part| Greedy::new(&part.model, context).map(|solver| Piece::new(part, solver)))
                .collect(),
        };
        pieces.map(Self::Joint)
    }

    fn marginal(model: &Model, chooser: Chooser<'_>) -> Result<Self> {
        let Chooser { whole, pruning, context, .. } = chooser;
        match (each_target(model, chooser), pruning) {
            // One beam over whole classes serves all targets, at the cost of one.
            (Err(Error::Limit(_)), Pruning::Auto) => {
                let piece = |part: Part| {
                    let (part, logicals) = part.seeing(whole);
                    let of_target = |target: usize| {
                        (0..logicals.len())
                            .filter(|&at| logicals[at] as usize % model.targets() == target)
                            .collect()
                    };
                    Beam::piece(
                        &part,
                        Aim::Groups((0..model.targets()).map(of_target).collect()),
                        None,
                        context,
                    )
                };
                let parts = split(whole, context)?.into_iter().filter(|part| part.model.logical_bits() > 0);
                parts.map(piece).collect::<Result<_>>().map(Self::Joint)
            }
            (targets, _) => {
                let targets = targets?;
                let approximate = targets.iter().flatten().any(|piece| piece.solver.approximate());
                let joint = if approximate { class_pieces(chooser)? } else { Vec::new() };
                // Logical bits that depend on each other can be given values that no error has. The syndrome stays right.
                Ok(Self::Marginal(Marginal { targets, mover: Mover::new(model, context)?, joint }))
            }
        }
    }

    /// Every piece that decoding runs.
    pub fn pieces(&self) -> impl Iterator<Item = &Piece> {
        match self {
            Self::Joint(pieces) => std::slice::from_ref(pieces),
            Self::Marginal(marginal) => &marginal.targets,
        }
        .iter()
        .flatten()
    }

    /// The pieces that weigh whole classes.
    pub fn joint_pieces(&self) -> &[Piece] {
        match self {
            Self::Joint(pieces) | Self::Marginal(Marginal { joint: pieces, .. }) => pieces,
        }
    }
}

/// The pieces of each target. Under `auto` they are exact, or else refused.
fn each_target(model: &Model, chooser: Chooser<'_>) -> Result<Vec<Vec<Piece>>> {
    let (targets, rows) = (model.targets(), model.logical_bits());
    ensure_limit!(
        targets * model.bits() <= MAX_MARGINAL_SIZE,
        "marginal needs {targets} trellises of {} bits, past the limit of {MAX_MARGINAL_SIZE} in all; use minsum",
        model.bits()
    );
    let pieces = |target: usize| {
        let whole = &chooser.whole.keeping_logicals((target..rows).step_by(targets));
        let chooser = Chooser { whole, effort: Effort((2.0 / targets as f64).min(1.0)), ..chooser };
        class_parts(chooser)?.map(|part| chooser.piece(&part, Kind::Target)).collect()
    };
    (0..targets).map(pieces).collect()
}

/// The parts that matter to the class. One without logicals does only if it can reveal a syndrome of probability zero.
fn class_parts(chooser: Chooser<'_>) -> Result<impl Iterator<Item = Part> + use<>> {
    let matters = |part: &Part| {
        part.model.logical_bits() > 0
            || part.model.sections().iter().any(|section| section.weights().contains(&0.0))
    };
    Ok(split(chooser.whole, chooser.context)?.into_iter().filter(matters))
}

fn class_pieces(chooser: Chooser<'_>) -> Result<Vec<Piece>> {
    class_parts(chooser)?.map(|part| chooser.piece(&part, Kind::Class)).collect()
}
