//! The decoders of each window, built once for all windows that are alike.

use std::ops::Range;
use std::sync::{Arc, Mutex};

use rustc_hash::FxHashMap;

use super::geometry::Geometry;
use super::guess::Guesser;
use crate::decode::{Decoder, Method, Output, Pruning};
use crate::error::ensure_input;
use crate::gf2::{BitMatrix, bits};
use crate::model::{Builder, Folded, Model, OBSERVABLE, Priors};
use crate::{Context, Result};

/// Decoders are forgotten once they hold this many faults, at about 3 kB each, unless there are only a few.
const MAX_KEPT_FAULTS: usize = 1 << 17;
const FEW_WINDOWS: usize = 4;

/// The steps of one commit.
pub struct Window {
    pub guesser: Option<Mutex<Guesser>>,
    /// Finds faults in the whole window. The last one of a shot has no open end, and needs none.
    open: Option<Decoder>,
    /// Finds the class of the faults that start in the commit region.
    pub closed: Decoder,
    commit: usize,
}

impl Window {
    /// Adds to each row of `closed` what the likeliest faults of the commit region flip past its end.
    pub fn carry(
        &self,
        events: &BitMatrix,
        priors: Priors<'_>,
        closed: &mut BitMatrix,
        context: &Context,
    ) -> Result<()> {
        let Some(open) = &self.open else { return Ok(()) };
        let errors = open.decode_with_priors(events, priors, Output::Correction, context)?;
        for (shot, error) in errors.iter_rows().enumerate() {
            for detectors in bits::ones(error).map(|bit| open.model().check_flips().row(bit)) {
                let (inside, past) =
                    detectors.split_at(detectors.partition_point(|&at| (at as usize) < self.commit));
                past.iter().filter(|_| !inside.is_empty()).for_each(|&at| closed.flip(shot, at as usize));
            }
        }
        Ok(())
    }

    /// Builds what the decoder would leave to its first shot.
    pub fn warm(&self, soft: bool, context: &Context) -> Result<()> {
        let none = BitMatrix::zeros(0, self.closed.model().syndrome_bits());
        let output = if soft { Output::Soft } else { Output::Class };
        self.closed.answer(&none, Priors::default(), output, context).map(drop)
    }
}

/// A window's length, and each run in it with its distance from the window's start. Equal places hold equal faults.
pub type Place = (usize, Vec<(usize, u64)>);

/// Takes the number, the shift, the effect and the probability of a fault.
type Visit<'a> = dyn FnMut(u64, u64, &[u32], f64) + 'a;

pub struct Windows {
    pub folded: Folded,
    by_place: FxHashMap<Place, Arc<Window>>,
    /// In an unrolled model, different places hold equal faults too.
    built: Vec<Arc<Window>>,
}

impl Windows {
    pub fn new(folded: Folded) -> Self {
        Self { folded, by_place: FxHashMap::default(), built: Vec::new() }
    }

    /// Calls `visit` with each fault that starts in `range`.
    pub fn each_fault(&self, range: Range<u64>, visit: &mut Visit<'_>) -> Result<()> {
        for piece in self.folded.pieces(range.clone())? {
            for place in self.folded.places(piece, &range) {
                let (effect, p) = &self.folded.runs[piece.run].faults[place];
                visit(piece.number.saturating_add(place as u64), piece.shift, effect, *p);
            }
        }
        Ok(())
    }

    /// One more than the largest number of a fault that starts in `range`.
    pub fn next_number(&self, range: Range<u64>) -> Result<u64> {
        let pieces = self.folded.pieces(range.clone())?;
        let last = |&piece| Some((piece, self.folded.places(piece, &range).max()?));
        Ok(pieces
            .iter()
            .rev()
            .find_map(last)
            .map_or(0, |(piece, place)| piece.number.saturating_add(place as u64 + 1)))
    }

    /// The effects, from the start of `range`, and the probabilities of the faults that start in it.
    fn faults(&self, range: Range<u64>) -> Result<Vec<(Vec<u32>, f64)>> {
        let (mut faults, start) = (Vec::new(), range.start);
        self.each_fault(range, &mut |_, shift, effect, p| {
            let moved = |&at: &u32| if at < OBSERVABLE { (shift + u64::from(at) - start) as u32 } else { at };
            faults.push((effect.iter().map(moved).collect(), p));
        })?;
        Ok(faults)
    }

    /// The guesser of the window `range`.
    fn guesser(&self, range: Range<u64>, context: &Context) -> Result<Option<Guesser>> {
        let (length, mut builder) = ((range.end - range.start) as usize, Builder::default());
        let mut exits = vec![0.0; length];
        for (effect, p) in self.faults(range)? {
            if effect.iter().all(|&at| at >= OBSERVABLE || (at as usize) < length) {
                builder.add(effect, p)?;
            } else {
                effect.iter().filter(|&&at| (at as usize) < length).for_each(|&at| exits[at as usize] += p);
            }
        }
        Ok(Guesser::new(&builder.finish(length, self.folded.observables)?, exits, context))
    }

    /// The faults that start in `range`, on so many `detectors` from its start. If the problem is not `closed`, they
    /// lose their later detectors and their observables.
    pub fn model(&self, range: Range<u64>, detectors: usize, closed: bool) -> Result<Model> {
        let mut builder = Builder::default();
        for (mut effect, p) in self.faults(range)? {
            effect.retain(|&at| closed || (at as usize) < detectors);
            let fits = effect.iter().all(|&at| at >= OBSERVABLE || (at as usize) < detectors);
            ensure_input!(fits, "the shot ends before the last detector of the model's faults");
            builder.add(effect, p)?;
        }
        builder.finish(detectors, if closed { self.folded.observables } else { 0 })
    }

    pub fn place(&self, range: Range<u64>, length: usize) -> Result<Place> {
        let pieces = self.folded.pieces(range.clone())?;
        Ok((length, pieces.iter().map(|piece| (piece.run, piece.shift.wrapping_sub(range.start))).collect()))
    }

    /// The window from the detector `start`.
    pub fn sliding(&mut self, start: u64, geometry: Geometry, context: &Context) -> Result<Arc<Window>> {
        let Geometry { commit, buffer, span, .. } = geometry;
        self.get(start..start + (commit + buffer) as u64, commit, Some(span), context)
    }

    /// The window that ends a shot, `length` detectors after `start`.
    pub fn last(&mut self, start: u64, length: usize, context: &Context) -> Result<Arc<Window>> {
        self.get(start..u64::MAX, length, None, context)
    }

    /// The window `range`. Unless it is the last, its faults reach `span` detectors past those that it commits.
    fn get(
        &mut self,
        range: Range<u64>,
        commit: usize,
        span: Option<usize>,
        context: &Context,
    ) -> Result<Arc<Window>> {
        let place = self.place(range.clone(), span.map_or(commit, |_| usize::MAX))?;
        if let Some(window) = self.by_place.get(&place) {
            return Ok(window.clone());
        }
        let Range { start, end } = range;
        let (open, closed) = match span {
            Some(span) => (
                Some(self.model(start..end, (end - start) as usize, false)?),
                self.model(start..start + commit as u64, commit + span, true)?,
            ),
            None => (None, self.model(start..end, commit, true)?),
        };
        let alike = |window: &&Arc<Window>| {
            window.open.as_ref().map(Decoder::model) == open.as_ref() && *window.closed.model() == closed
        };
        let window = match self.built.iter().find(alike) {
            Some(window) => window.clone(),
            None => {
                let kept: usize = self.built.iter().map(|window| 2 * window.closed.model().bits()).sum();
                if kept > MAX_KEPT_FAULTS && self.built.len() >= FEW_WINDOWS {
                    self.built.clear();
                    self.by_place.clear();
                }
                let quiet = context.silenced();
                let build = |model, method| Decoder::with_pruning(model, method, Pruning::Auto, &quiet);
                let open = open.map(|model| build(model, Method::MinSum)).transpose()?;
                let guesser =
                    if open.is_some() { self.guesser(range, &quiet)?.map(Mutex::new) } else { None };
                let window = Arc::new(Window { guesser, open, closed: build(closed, Method::Ml)?, commit });
                self.built.push(window.clone());
                window
            }
        };
        self.by_place.insert(place, window.clone());
        Ok(window)
    }
}
