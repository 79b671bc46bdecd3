//! The choice of one part's solver: an exact trellis, a list of the lightest errors, or a beam.

use super::beam::{Aim, Beam};
use super::exact::{Arranged, ELIMINATION_CYCLES, Erasure, Likelihood, Listing};
use super::guess::Shortcut;
use super::method::Pruning;
use super::solver::{ClassPiece, ErrorPiece, Piece, Solver};
use crate::error::ensure_limit;
use crate::model::{Model, Part, Shape};
use crate::trellis::{Effort, MAX_WIDTH, PerShotViterbi, Viterbi, find_order};
use crate::{Context, Error, Result};

/// `auto` is exact without a trial up to this many cycles for each section, which a beam would hardly beat.
const CHEAP: f64 = 1500.0;
/// It is also exact at up to this many times the cost of the alternative.
const PREMIUM: f64 = 4.0;
/// A sweep of up to this many cycles will do if weak noise seldom calls for it.
const SELDOM: f64 = 6e6;
/// A high-rate code is listed, and dense checks are decoded exactly, up to this many cycles for each section.
const BEARABLE: f64 = 3e5;
/// Min-sum takes this many times the cycles of sum-product, since it also traces a path.
const TRACING: f64 = 3.0;
/// Fewer logical bits than this are cheaper as goals than in a list.
const FEW_LOGICALS: usize = 6;
/// Past this many logical bits in a part, it is not worth asking whether few of them are independent.
const MANY_LOGICALS: usize = 512;

#[derive(Clone, Copy)]
pub struct Chooser<'a> {
    /// The model that the parts come from.
    pub whole: &'a Model,
    pub pruning: Pruning,
    pub effort: Effort,
    /// What the shots have in common, if each will bring its own priors.
    pub shape: Option<Shape>,
    pub context: &'a Context,
}

/// Whether a typical check holds so many of the sections that a beam would be nearly blind.
fn is_dense(model: &Model) -> bool {
    5 * model.touched_checks().weight() >= model.syndrome_bits() * model.sections().len()
}

fn is_within(cycles: f64, for_each_section: f64, part: &Part) -> bool {
    cycles <= for_each_section * part.model.sections().len() as f64
}

/// The first result, unless it is past a limit.
fn or_else<T>(first: Result<T>, second: impl FnOnce() -> Result<T>) -> Result<T> {
    if matches!(first, Err(Error::Limit(_))) { second() } else { first }
}

/// The `other` solver if it is much cheaper than the exact one, which takes `cycles`.
fn cheaper<S: Solver + ?Sized>(
    cycles: f64,
    exact: impl FnOnce() -> Result<Piece<S>>,
    other: Result<Piece<S>>,
) -> Result<Piece<S>> {
    match other {
        Ok(other) if cycles > PREMIUM * other.solver.cost() => Ok(other),
        other => or_else(exact(), || other),
    }
}

impl Chooser<'_> {
    /// The width of the beam that was asked for, unless it would hold the whole trellis.
    fn fixed_width(&self, arranged: &Arranged) -> Option<usize> {
        let Pruning::Beam(width) = self.pruning else { return None };
        (arranged.width > MAX_WIDTH.min(width.ilog2() as usize)).then_some(width)
    }

    /// Under pure erasure, elimination takes the place of a trellis that is too wide, or that is `slow`.
    fn elimination(&self, Arranged { part, width, .. }: &Arranged, slow: bool) -> Option<ClassPiece> {
        let (Part { model, columns }, needed) = (part, slow || *width > MAX_WIDTH);
        (self.shape == Some(Shape::Erased) && model.bits() == model.sections().len() && needed)
            .then(|| ClassPiece { columns: columns.clone(), solver: Box::new(Erasure::new(model.clone())) })
    }

    /// A solver that finds the likeliest error.
    pub fn for_errors(&self, part: &Part) -> Result<ErrorPiece> {
        let arranged = Arranged::new(part, self.effort, self.context)?;
        let (exact, cycles) = (|| self.viterbi(arranged.narrow()?), TRACING * arranged.cycles);
        // The two break ties between errors differently, so an exact decoder keeps its trellis while that fits.
        let slow = !is_within(cycles, ELIMINATION_CYCLES, part) || self.fixed_width(&arranged).is_some();
        if let Some(Piece { columns, solver }) =
            self.elimination(&arranged, slow && self.pruning != Pruning::Exact)
        {
            return Ok(Piece { columns, solver });
        }
        let beam = |width| {
            let Piece { columns, solver } = Beam::piece(&arranged.part, Aim::Error, width, self.context)?;
            Ok(ErrorPiece { columns, solver })
        };
        match (self.pruning, self.fixed_width(&arranged)) {
            (Pruning::Auto, _)
                if is_within(cycles, if is_dense(&part.model) { BEARABLE } else { CHEAP }, part) =>
            {
                or_else(exact(), || beam(None))
            }
            (Pruning::Auto, _) => cheaper(cycles, exact, beam(None)),
            (_, None) => exact(),
            (_, width) => beam(width),
        }
    }

    /// A solver that finds the likeliest class. For `one_target` among several, `auto` is exact or else refuses.
    pub fn for_classes(&self, part: &Part, one_target: bool) -> Result<ClassPiece> {
        let arranged = Arranged::new(part, self.effort, self.context)?;
        let (part, cycles) = (&arranged.part, arranged.cycles);
        let slow = !is_within(cycles, ELIMINATION_CYCLES, part) || self.fixed_width(&arranged).is_some();
        if let Some(piece) = self.elimination(&arranged, slow) {
            return Ok(piece);
        }
        let exact = || self.likelihood(arranged.narrow()?).map(|built| built.0);
        match (self.pruning, self.fixed_width(&arranged)) {
            (Pruning::Auto, _) if one_target => {
                let allowed = if is_dense(&part.model) { BEARABLE } else { PREMIUM * CHEAP };
                ensure_limit!(is_within(cycles, allowed, part), "a target's exact trellis is too slow");
                exact()
            }
            (Pruning::Auto, _) if is_within(cycles, CHEAP, part) => {
                or_else(exact(), || self.beam(part, None))
            }
            (Pruning::Auto, _) if cycles <= SELDOM => match self.likelihood(arranged.narrow()?)? {
                (piece, swept) if is_within(swept * cycles, CHEAP / PREMIUM, part) => Ok(piece),
                (piece, _) => cheaper(cycles, || Ok(piece), self.listing_or_beam(part)),
            },
            (Pruning::Auto, _) => cheaper(cycles, exact, self.listing_or_beam(part)),
            (_, None) => exact(),
            (_, width) => self.beam(part, width),
        }
    }

    fn beam(&self, part: &Part, width: Option<usize>) -> Result<ClassPiece> {
        Beam::piece(part, Aim::Class, width, self.context)
    }

    /// The sum-product solver, and a bound on the share of the shots that it has to sweep.
    fn likelihood(&self, Part { model, columns }: Part) -> Result<(ClassPiece, f64)> {
        let sweep = Shortcut::new(
            &model,
            Likelihood::new(&model, self.context)?,
            self.shape.is_some(),
            self.context,
        )?;
        let swept = sweep.heavy();
        Ok((Piece { columns, solver: Box::new(sweep) }, swept))
    }

    fn viterbi(&self, part: Part) -> Result<ErrorPiece> {
        if self.shape.is_some() {
            return Ok(Piece {
                solver: Box::new(PerShotViterbi::new(&part.model, self.context)?),
                columns: part.columns,
            });
        }
        let Part { model, columns } = self.with_cheap_classes(part)?;
        let sweep = Shortcut::new(&model, Viterbi::new(&model, self.context)?, false, self.context)?;
        Ok(Piece { columns, solver: Box::new(sweep.for_classes_only()) })
    }

    fn listing_or_beam(&self, part: &Part) -> Result<ClassPiece> {
        let (model, context) = (&part.model, self.context);
        if model.logical_bits() < FEW_LOGICALS || self.shape.is_some() {
            return self.beam(part, None);
        }
        let listed = part.reordered(&find_order(&model.keeping_logicals([]), self.effort, context)?);
        let cycles = Listing::estimate(&listed.model, context)?.unwrap_or(f64::INFINITY);
        let listing = || {
            Ok(ClassPiece {
                solver: Box::new(Listing::new(&listed.model, context)?),
                columns: listed.columns,
            })
        };
        if 4 * model.logical_bits() >= model.bits() && is_within(cycles, BEARABLE, part) {
            return or_else(listing(), || self.beam(part, None));
        }
        let beam = self.beam(part, None)?;
        if cycles <= beam.solver.cost() { or_else(listing(), || Ok(beam)) } else { Ok(beam) }
    }

    /// Gives an arranged part the logicals of the whole, if their goals cost less than tracing paths would.
    fn with_cheap_classes(&self, part: Part) -> Result<Part> {
        if part.seeing(self.whole).1.len() > MANY_LOGICALS {
            return Ok(part);
        }
        let (goals, order) = (
            part.with_logicals(self.whole, self.context)?,
            (0..part.model.sections().len()).collect::<Vec<_>>(),
        );
        let (with, without) =
            (goals.model.profile(&order, self.context)?, part.model.profile(&order, self.context)?);
        let cheap = with.total_edges() <= 1.5 * without.total_edges()
            && with.width() <= without.width().max(MAX_WIDTH - 4);
        Ok(if cheap { goals } else { part })
    }
}
