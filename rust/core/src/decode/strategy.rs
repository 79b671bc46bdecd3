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
use crate::{Error, Result};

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
    /// The chooser's model is `model` without its branches of probability zero.
    pub fn new(model: &Model, method: Method, chooser: Chooser<'_>) -> Result<Self> {
        let Chooser { whole: support, context, .. } = chooser;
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

/// The pieces that soft output needs and a [`Strategy`] lacks.
pub struct SoftPieces {
    joint: Option<Vec<Piece>>,
    targets: Vec<Vec<Piece>>,
    /// Whether the joint pieces are exact, and so serve each target too.
    exact: bool,
}

impl SoftPieces {
    pub fn new(strategy: &Strategy, method: Method, chooser: Chooser<'_>) -> Result<Self> {
        let (auto, targets) = (Chooser { pruning: Pruning::Auto, ..chooser }, chooser.whole.targets());
        let present = match strategy {
            Strategy::Joint(_) => method == Method::Ml || (method == Method::Marginal && targets <= 1),
            Strategy::Marginal(marginal) => !marginal.joint.is_empty(),
        };
        // The other methods reach problems whose classes are too many to weigh exactly.
        let joint = match (!present).then(|| class_pieces(chooser)) {
            Some(Err(Error::Limit(_))) if chooser.pruning == Pruning::Exact => Some(class_pieces(auto)?),
            joint => joint.transpose()?,
        };
        let mut pieces = Self { joint, targets: Vec::new(), exact: true };
        pieces.exact = !pieces.joint(strategy).iter().any(|piece| piece.solver.approximate());
        if !pieces.exact && targets > 1 && matches!(strategy, Strategy::Joint(_)) {
            pieces.targets = match each_target(chooser.whole, auto) {
                Err(Error::Limit(_)) => Vec::new(),
                found => found?,
            };
        }
        Ok(pieces)
    }

    /// The pieces that weigh whole classes.
    pub fn joint<'a>(&'a self, strategy: &'a Strategy) -> &'a [Piece] {
        self.joint.as_deref().unwrap_or(strategy.joint_pieces())
    }

    /// The pieces of each target, where they know more than the joint ones. Otherwise there are none.
    pub fn targets<'a>(&'a self, strategy: &'a Strategy) -> &'a [Vec<Piece>] {
        match strategy {
            Strategy::Marginal(marginal) if !self.exact => &marginal.targets,
            _ => &self.targets,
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
    let varying = chooser.varying;
    let matters = move |part: &Part| {
        varying
            || part.model.logical_bits() > 0
            || part.model.sections().iter().any(|section| section.weights().contains(&0.0))
    };
    Ok(split(chooser.whole, chooser.context)?.into_iter().filter(matters))
}

fn class_pieces(chooser: Chooser<'_>) -> Result<Vec<Piece>> {
    class_parts(chooser)?.map(|part| chooser.piece(&part, Kind::Class)).collect()
}
