//! The choice of one part's solver: an exact trellis, a list of the lightest errors, or a beam.

use super::beam::{Aim, Beam};
use super::likelihood::Likelihood;
use super::listing::Listing;
use super::method::Pruning;
use super::shortcut::Guesser;
use super::solver::{Piece, Solver};
use crate::error::ensure_limit;
use crate::model::{Model, Part};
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
/// Fewer logical bits than this are cheaper as goals than in a list.
const FEW_LOGICALS: usize = 6;
/// Past this many logical bits in a part, it is not worth asking whether few of them are independent.
const MANY_LOGICALS: usize = 512;

/// What is wanted of a part.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Error,
    Class,
    /// The class of one target among several.
    Target,
}

#[derive(Clone, Copy)]
pub struct Chooser<'a> {
    /// The model that the parts come from.
    pub whole: &'a Model,
    pub pruning: Pruning,
    pub effort: Effort,
    /// Whether each shot will bring its own weights.
    pub varying: bool,
    pub context: &'a Context,
}

/// A part in a good order for its exact trellis.
pub struct Arranged {
    part: Part,
    width: usize,
    /// About how many cycles sum-product takes for a shot.
    cycles: f64,
}

impl Arranged {
    pub fn new(part: &Part, effort: Effort, context: &Context) -> Result<Self> {
        let order = find_order(&part.model, effort, context)?;
        let profile = part.model.profile(&order, context)?;
        Ok(Self { part: part.reordered(&order), width: profile.width(), cycles: profile.cycles() })
    }

    /// The part, unless it is too wide.
    pub fn narrow(&self) -> Result<&Part> {
        let classes = self.part.model.logical_bits();
        let advice = match classes > MAX_WIDTH / 2 {
            true => format!(
                "it has a goal for each of 2^{classes} classes, which marginal and minsum do without; or use"
            ),
            false => "use".into(),
        };
        ensure_limit!(
            self.width <= MAX_WIDTH,
            "exact decoding needs a trellis of width 2^{} states, past the limit of 2^{MAX_WIDTH}; {advice} beam=\"auto\", which is approximate",
            self.width
        );
        Ok(&self.part)
    }
}

/// Whether a typical check holds so many of the sections that a beam would be nearly blind.
fn is_dense(part: &Part) -> bool {
    let model = &part.model;
    5 * model.touched_checks().weight() >= model.syndrome_bits() * model.sections().len()
}

/// The first result, unless it is past a limit.
fn or_else(first: Result<Piece>, second: impl FnOnce() -> Result<Piece>) -> Result<Piece> {
    if matches!(first, Err(Error::Limit(_))) { second() } else { first }
}

impl Chooser<'_> {
    pub fn piece(&self, part: &Part, kind: Kind) -> Result<Piece> {
        let arranged = Arranged::new(part, self.effort, self.context)?;
        match self.pruning {
            Pruning::Beam(width) if arranged.width > MAX_WIDTH.min(width.ilog2() as usize) => {
                self.beam(&arranged.part, kind, Some(width))
            }
            Pruning::Exact | Pruning::Beam(_) => self.exact(&arranged, kind),
            Pruning::Auto => self.cheapest(&arranged, kind),
        }
    }

    fn beam(&self, part: &Part, kind: Kind, width: Option<usize>) -> Result<Piece> {
        Beam::piece(part, if kind == Kind::Error { Aim::Error } else { Aim::Class }, width, self.context)
    }

    fn exact(&self, arranged: &Arranged, kind: Kind) -> Result<Piece> {
        let part = arranged.narrow()?.clone();
        if kind != Kind::Error {
            return self.with_guesser(Likelihood::new(&part.model, self.context)?, part, kind);
        }
        if self.varying {
            return PerShotViterbi::new(&part.model, self.context).map(|solver| Piece::new(part, solver));
        }
        let part = self.with_cheap_classes(part)?;
        self.with_guesser(Viterbi::new(&part.model, self.context)?, part, kind)
    }

    fn with_guesser(&self, solver: impl Solver + 'static, part: Part, kind: Kind) -> Result<Piece> {
        let guesser = match self.varying {
            true => None,
            false => Guesser::new(&part.model, solver.cost(), kind != Kind::Error, self.context)?,
        };
        Ok(Piece { guesser, ..Piece::new(part, solver) })
    }

    fn cheapest(&self, arranged: &Arranged, kind: Kind) -> Result<Piece> {
        let (part, sections) = (&arranged.part, arranged.part.model.sections().len() as f64);
        let cycles = if kind == Kind::Error { 3.0 * arranged.cycles } else { arranged.cycles };
        if kind == Kind::Target {
            let allowed = if is_dense(part) { BEARABLE } else { PREMIUM * CHEAP };
            ensure_limit!(cycles <= allowed * sections, "a target's exact trellis is too slow");
            return self.exact(arranged, kind);
        }
        let bearable = kind == Kind::Error && is_dense(part);
        if cycles <= if bearable { BEARABLE } else { CHEAP } * sections {
            return or_else(self.exact(arranged, kind), || self.beam(part, kind, None));
        }
        let mut built =
            (kind == Kind::Class && cycles <= SELDOM).then(|| self.exact(arranged, kind)).transpose()?;
        let seldom = |guesser: &Guesser| guesser.heavy * cycles <= CHEAP * sections / PREMIUM;
        if let Some(piece) = built.take_if(|piece| piece.guesser.as_ref().is_some_and(seldom)) {
            return Ok(piece);
        }
        let other =
            if kind == Kind::Class { self.listing_or_beam(part) } else { self.beam(part, kind, None) };
        match other {
            Ok(other) if cycles > PREMIUM * other.solver.cost() => Ok(other),
            other => or_else(built.map_or_else(|| self.exact(arranged, kind), Ok), || other),
        }
    }

    fn listing_or_beam(&self, part: &Part) -> Result<Piece> {
        let (model, context) = (&part.model, self.context);
        if model.logical_bits() < FEW_LOGICALS || self.varying {
            return self.beam(part, Kind::Class, None);
        }
        let listed = part.reordered(&find_order(&model.keeping_logicals([]), self.effort, context)?);
        let cycles = Listing::estimate(&listed.model, context)?.unwrap_or(f64::INFINITY);
        let listing =
            || Listing::new(&listed.model, context).map(|solver| Piece::new(listed.clone(), solver));
        if 4 * model.logical_bits() >= model.bits() && cycles <= BEARABLE * model.sections().len() as f64 {
            return or_else(listing(), || self.beam(part, Kind::Class, None));
        }
        let beam = self.beam(part, Kind::Class, None)?;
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
