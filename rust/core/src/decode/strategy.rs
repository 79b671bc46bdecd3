//! Splitting a model into parts, and putting their answers together.

use super::beam::{Aim, Beam};
use super::choice::Chooser;
use super::exact::{Greedy, Table};
use super::lift::{Lift, Mover};
use super::method::{Method, Pruning};
use super::solver::{ClassPiece, ErrorPiece, Piece, Solver, Task};
use crate::error::ensure_limit;
use crate::gf2::{BitMatrix, bits};
use crate::model::{Model, Part, Shape, invert, split};
use crate::trellis::Effort;
use crate::{Error, Result};

/// `marginal` builds a trellis for each target. This bounds the targets times the bits.
const MAX_MARGINAL_SIZE: usize = 1 << 19;

/// The solvers of a model. A method fills the fields that it needs.
#[derive(Default)]
pub struct Strategy {
    /// For `minsum`, `table` and `greedy`.
    pub errors: Vec<ErrorPiece>,
    /// For `ml`. Beside approximate `targets`, they serve only to bound the optimal failure rate.
    pub classes: Vec<ClassPiece>,
    /// For `marginal`, the pieces of each target.
    pub targets: Vec<Vec<ClassPiece>>,
    mover: Option<Mover>,
    /// The checks and the logical bits of each of `classes`, if they can all be decoded from the syndrome alone.
    direct: Option<Vec<[Vec<u32>; 2]>>,
}

impl Strategy {
    /// The chooser's model is `model` without its branches of probability zero.
    pub fn new(model: &Model, method: Method, chooser: Chooser<'_>) -> Result<Self> {
        let Chooser { whole, context, .. } = chooser;
        let piece = |part: Part| match method {
            Method::Table => {
                Ok(ErrorPiece { solver: Box::new(Table::new(&part.model, context)?), columns: part.columns })
            }
            Method::Greedy => {
                Ok(ErrorPiece { solver: Box::new(Greedy::new(&part.model, context)?), columns: part.columns })
            }
            _ => chooser.for_errors(&part),
        };
        match method {
            Method::Marginal if model.targets() > 1 => Self::marginal(model, chooser),
            Method::Ml | Method::Marginal => Ok(Self::of_classes(class_pieces(chooser, false)?, whole)),
            _ => {
                let parts = split(&whole.keeping_logicals([]), context)?;
                Ok(Self { errors: parts.into_iter().map(piece).collect::<Result<_>>()?, ..Self::default() })
            }
        }
    }

    fn of_classes(classes: Vec<ClassPiece>, whole: &Model) -> Self {
        let mut degrees = vec![0; whole.syndrome_bits()];
        whole.check_flips().iter_rows().flatten().for_each(|&check| degrees[check as usize] += 1);
        let mut unseen = whole.logical_flips().weight();
        let ports = |piece: &ClassPiece| {
            let class_bits = piece.solver.on_syndromes()?.class_bits();
            let [(own, checks), (seen, logicals)] = [whole.check_flips(), whole.logical_flips()]
                .map(|flips| flips.select_rows(piece.columns.iter().copied()).without_empty_cols());
            unseen -= seen.weight();
            let unshared = checks.iter().map(|&check| degrees[check as usize]).sum::<usize>() == own.weight();
            (unshared && logicals.len() == class_bits).then_some([checks, logicals])
        };
        let direct: Option<Vec<_>> = classes.iter().map(ports).collect();
        // Bits outside the pieces may flip logical bits that the syndrome fixes, and only a lift finds those.
        Self { direct: direct.filter(|_| unseen == 0), classes, ..Self::default() }
    }

    fn marginal(model: &Model, chooser: Chooser<'_>) -> Result<Self> {
        let Chooser { whole, pruning, context, .. } = chooser;
        let targets = match each_target(chooser) {
            // Under pure erasure, a likeliest class holds a likeliest value of each target.
            Err(Error::Limit(_)) if chooser.shape == Some(Shape::Erased) => {
                return Ok(Self::of_classes(class_pieces(chooser, false)?, whole));
            }
            // One beam over whole classes serves all targets, at the cost of one.
            Err(Error::Limit(_)) if pruning == Pruning::Auto => {
                let piece = |part: Part| {
                    let (part, logicals) = part.seeing(whole);
                    let mut groups = vec![Vec::new(); model.targets()];
                    (0..logicals.len())
                        .for_each(|at| groups[logicals[at] as usize % model.targets()].push(at));
                    Beam::piece(&part, Aim::Groups(groups), None, context)
                };
                let parts = split(whole, context)?.into_iter().filter(|part| part.model.logical_bits() > 0);
                return Ok(Self::of_classes(parts.map(piece).collect::<Result<_>>()?, whole));
            }
            targets => targets?,
        };
        let approximate = targets.iter().flatten().any(|piece| piece.solver.approximate());
        let classes = if approximate { class_pieces(chooser, false)? } else { Vec::new() };
        // Logical bits that depend on each other can be given values that no error has. The syndrome stays right.
        Ok(Self { targets, classes, mover: Some(Mover::new(model, context)?), ..Self::default() })
    }

    /// Every solver that decoding runs, with its bits and, if it serves only one, its target.
    pub fn solvers(&self) -> impl Iterator<Item = (&dyn Solver, &[usize], Option<usize>)> {
        let joint = self.classes.iter().filter(|_| self.targets.is_empty()).map(|piece| (piece, None));
        let single =
            (0..).zip(&self.targets).flat_map(|(at, own)| own.iter().map(move |piece| (piece, Some(at))));
        let classes =
            joint.chain(single).map(|(piece, at)| (&*piece.solver as &dyn Solver, &piece.columns[..], at));
        self.errors.iter().map(|piece| (&*piece.solver, &piece.columns[..], None)).chain(classes)
    }

    /// Whether a class costs no pass over all bits of the model.
    pub fn is_direct(&self) -> bool {
        self.direct.is_some()
    }

    /// A column with the error or the class for each row of `syndromes`.
    pub fn solve(&self, lift: &Lift, syndromes: &BitMatrix, task: Task<'_>) -> Result<BitMatrix> {
        if let Some(ports) = self.direct.as_ref().filter(|_| !task.whole) {
            return self.classify(ports, lift, syndromes, task);
        }
        let context = task.context;
        let check = |impossible| lift.refuse(syndromes, impossible, context);
        let mut errors = lift.errors(syndromes, context)?;
        let Some(mover) = &self.mover else {
            self.errors.iter().try_for_each(|piece| check(piece.improve(&mut errors, task)?))?;
            self.classes.iter().try_for_each(|piece| check(piece.improve(&mut errors, task)?))?;
            return if task.whole {
                Ok(lift.support.expand(&errors))
            } else {
                lift.classes(&errors, context)
            };
        };
        let logicals = lift.support.model.logicals();
        let mut moves = BitMatrix::zeros(logicals.rows(), errors.cols());
        for (target, pieces) in self.targets.iter().enumerate() {
            let mut best = errors.clone();
            pieces.iter().try_for_each(|piece| check(piece.improve(&mut best, task)?))?;
            bits::xor(best.words_mut(), errors.words());
            for bit in (target..logicals.rows()).step_by(self.targets.len()) {
                bits::ones(logicals.row(bit))
                    .for_each(|column| bits::xor(moves.row_mut(bit), best.row(column)));
            }
        }
        if task.whole {
            let mut corrections = lift.support.expand(&errors);
            mover.apply(&moves, &mut corrections);
            return Ok(corrections);
        }
        bits::xor(moves.words_mut(), lift.classes(&errors, context)?.words());
        Ok(moves)
    }

    /// Lifting a syndrome visits every bit of the model several times, which costs far more than a light shot does.
    fn classify(
        &self,
        ports: &[[Vec<u32>; 2]],
        lift: &Lift,
        syndromes: &BitMatrix,
        task: Task<'_>,
    ) -> Result<BitMatrix> {
        let (events, level) = (lift.events(syndromes, task.context)?, task.context.level());
        let mut classes = BitMatrix::zeros(lift.model.logical_bits(), syndromes.rows());
        invert(&mut classes, lift.base_class.iter().copied());
        for (piece @ Piece { solver, .. }, [checks, logicals]) in self.classes.iter().zip(ports) {
            let Some(solver) = solver.on_syndromes() else { continue };
            let own = events.select_rows(checks.iter().map(|&check| check as usize)).transpose(level);
            let found = piece.within(task, |task| solver.classify(own, task))?.transpose(level);
            logicals
                .iter()
                .zip(found.iter_rows())
                .for_each(|(&bit, row)| bits::xor(classes.row_mut(bit as usize), row));
        }
        Ok(classes)
    }
}

/// The pieces of each target. Under `auto` they are exact, or else refused.
pub fn each_target(chooser: Chooser<'_>) -> Result<Vec<Vec<ClassPiece>>> {
    let (targets, rows, bits) = (chooser.whole.targets(), chooser.whole.logical_bits(), chooser.whole.bits());
    ensure_limit!(
        targets * bits <= MAX_MARGINAL_SIZE,
        "marginal needs {targets} trellises of {bits} bits, past the limit of {MAX_MARGINAL_SIZE} in all; use minsum"
    );
    let pieces = |target: usize| {
        let whole = &chooser.whole.keeping_logicals((target..rows).step_by(targets));
        class_pieces(Chooser { whole, effort: Effort((2.0 / targets as f64).min(1.0)), ..chooser }, true)
    };
    (0..targets).map(pieces).collect()
}

/// A part without logicals matters to the class only if it can reveal a syndrome of probability zero.
pub fn class_pieces(chooser: Chooser<'_>, one_target: bool) -> Result<Vec<ClassPiece>> {
    let matters = |part: &&Part| {
        chooser.shape.is_some()
            || part.model.logical_bits() > 0
            || part.model.sections().iter().any(|section| section.weights().contains(&0.0))
    };
    let parts = split(chooser.whole, chooser.context)?;
    parts.iter().filter(matters).map(|part| chooser.for_classes(part, one_target)).collect()
}
