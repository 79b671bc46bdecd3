//! Approximate decoding at any width: a sweep that keeps only the most promising states.

mod layout;
mod outlook;
mod search;
mod states;
#[cfg(test)]
mod tests;

use layout::Layout;
use search::{Search, Shot};

use super::lift::Mover;
use super::solver::{Flags, Piece, Solver, TIE};
use crate::error::ensure_limit;
use crate::gf2::{BitMatrix, bits};
use crate::model::{Model, Part};
use crate::trellis::Impossible;
use crate::trellis::{Effort, find_order};
use crate::trellis::{MAX_BYTES, MAX_WIDTH};
use crate::{Context, Result};

/// The beam solver of one part.
pub struct Beam {
    layout: Layout,
    width: usize,
    /// For sum-product, the logicals, and the map from logical bits to an undetected error that has them.
    classes: Option<(BitMatrix, Mover)>,
}

impl Beam {
    /// A beam for `part`, or the `exact` solver if the whole trellis fits in the beam.
    pub fn unless_narrow(
        part: &Part,
        width: usize,
        paths: bool,
        effort: Effort,
        exact: impl FnOnce(Part) -> Result<Piece>,
        context: &Context,
    ) -> Result<Piece> {
        let order = find_order(&part.model, effort, context)?;
        let arranged = part.reordered(&order);
        if part.model.profile(&order, context)?.width() <= MAX_WIDTH.min(width.ilog2() as usize) {
            return exact(arranged);
        }
        Self::new(&arranged.model, width, paths, context).map(|solver| Piece::new(arranged, solver))
    }

    /// Looks for the most likely class, or with `paths` for the most likely error.
    pub fn new(model: &Model, width: usize, paths: bool, context: &Context) -> Result<Self> {
        let layout = Layout::new(model, context)?;
        // A step can start with twice the width, and multiply that by four.
        let state_bytes = 8 * (layout.words() + 8) + if paths { 16 * model.bits().div_ceil(64) } else { 0 };
        let widest = MAX_BYTES / (8 * state_bytes);
        ensure_limit!(
            width <= widest,
            "a beam of {width} states is past the limit of {widest} for this problem"
        );
        let mut classes = None;
        if !paths {
            classes = Some((model.logicals().clone(), Mover::new(model, context)?));
        }
        Ok(Self { layout, width, classes })
    }

    /// The logical bits or the path of the best state left, if there is one.
    fn winner(&self, search: &Search<'_>) -> Option<Vec<u64>> {
        let (states, count) = (&search.states, self.layout.logical_bits);
        let weights = &states.weights[..states.len];
        let bar = weights.iter().copied().fold(0.0, f64::max) * (1.0 - TIE);
        let answer = |state: usize| match self.classes {
            None => states.path(state).to_vec(),
            Some(_) => (0..count.div_ceil(64))
                .map(|word| states.keys[word][state] & u64::MAX >> (64 * (word + 1)).saturating_sub(count))
                .collect(),
        };
        let tied = (0..states.len).filter(|&state| weights[state] > bar);
        tied.map(answer).min_by(|a, b| a.iter().rev().cmp(b.iter().rev()))
    }
}

impl Solver for Beam {
    fn improve(&self, errors: &mut BitMatrix, whole: bool, context: &Context) -> Result<Impossible> {
        self.attempt(errors, whole, &mut Flags::new(errors.cols()), context)
    }

    fn attempt(
        &self,
        errors: &mut BitMatrix,
        _: bool,
        status: &mut Flags,
        context: &Context,
    ) -> Result<Impossible> {
        let syndromes = self.layout.checks.product(errors, context)?.transpose(context.level());
        let mut search = Search::new(&self.layout, self.width, self.classes.is_none());
        // A lost shot keeps the error that it came with.
        let before = match &self.classes {
            Some((logicals, _)) => logicals.product(errors, context)?,
            None => errors.clone(),
        };
        let mut answers = before.transpose(context.level());
        for (shot, syndrome) in syndromes.iter_rows().enumerate() {
            context.level().run(Shot { search: &mut search, syndrome, context })?;
            match self.winner(&search) {
                Some(words) => answers.row_mut(shot)[..words.len()].copy_from_slice(&words),
                None if search.pruned => status.lose(shot),
                None => return Ok(Some(shot)),
            }
            if search.pruned {
                status.prune(shot);
            }
        }
        let mut answers = answers.transpose(context.level());
        match &self.classes {
            Some((_, movers)) => {
                bits::xor(answers.words_mut(), before.words());
                movers.apply(&answers, errors);
            }
            None => *errors = answers,
        }
        Ok(None)
    }

    fn cost(&self) -> f64 {
        self.layout.touches.len() as f64 * (200.0 + self.width as f64)
    }
}
