//! One step of a stream: deciding the first part of a window.

use std::ops::Range;

use super::StreamDecoder;
use super::geometry::Geometry;
use super::windows::Window;
use crate::context::lock;
use crate::decode::Output;
use crate::gf2::{BitMatrix, bits};
use crate::model::Priors;
use crate::{Context, Result};

impl StreamDecoder {
    /// The probabilities of the faults that start in `range`, unless all are the model's own.
    pub(super) fn priors(&mut self, range: Range<u64>, commits: bool) -> Result<Option<Vec<f64>>> {
        let (priors, mut changed) = (&mut self.state.priors, false);
        if priors.is_empty() {
            return Ok(None);
        }
        let mut all = Vec::new();
        self.windows.each_fault(range, &mut |number, _, _, p| {
            let own = if commits { priors.remove(&number) } else { priors.get(&number).copied() };
            changed |= own.is_some();
            all.push(own.unwrap_or(p));
        })?;
        Ok(changed.then_some(all))
    }

    /// Commits the first part of a full window, and moves on.
    pub(super) fn slide(&mut self, context: &Context) -> Result<()> {
        let (geometry @ Geometry { commit, buffer, span, .. }, start) = (self.geometry, self.state.committed);
        let (window, whole) =
            (self.windows.sliding(start, geometry, context)?, start..start + (commit + buffer) as u64);
        self.state.unseen = self.state.unseen.max(self.windows.next_number(whole.clone())?);
        self.state.begin_commit(self.soft);
        let (priors, mut left) = (self.priors(whole, false)?, self.state.syndromes(commit + buffer));
        let doubtful = self.guess(&window, priors.is_none(), &mut left, context)?;
        let own = self.priors(start..start + commit as u64, true)?;
        if !doubtful.is_empty() {
            let left = left.select_rows(doubtful.iter().copied());
            let mut closed = left.select_cols(0..commit).hstack(&BitMatrix::zeros(doubtful.len(), span));
            window.carry(
                &left,
                Priors { probabilities: priors.as_deref(), erased: None },
                &mut closed,
                context,
            )?;
            for (&shot, carried) in doubtful.iter().zip(closed.iter_rows()) {
                bits::ones(carried).for_each(|at| self.state.events[shot * geometry.held() + at] ^= 1);
            }
            self.commit(&window, &closed, &doubtful, own, context)?;
        }
        self.state.events.chunks_mut(geometry.held()).for_each(|events| events.copy_within(commit.., 0));
        self.state.committed += commit as u64;
        Ok(())
    }

    /// Takes the faults that stand out of the events `left`, and commits those that start in the commit region. Gives
    /// the shots in doubt, which is all of them unless the window has a guesser and its `usual` priors.
    fn guess(
        &mut self,
        window: &Window,
        usual: bool,
        left: &mut BitMatrix,
        context: &Context,
    ) -> Result<Vec<usize>> {
        let (state, geometry) = (&mut self.state, self.geometry);
        let Some(mut guesser) = window.guesser.as_ref().filter(|_| usual).map(lock) else {
            return Ok((0..left.rows()).collect());
        };
        let mut doubtful = Vec::new();
        for (shot, verdict) in guesser.guess(left, context)?.into_iter().enumerate() {
            for fault in verdict.standing.into_iter().map(|fault| fault as usize) {
                let detectors = guesser.faults.detectors.row(fault);
                detectors.iter().for_each(|&at| left.flip(shot, at as usize));
                if (detectors[0] as usize) < geometry.commit {
                    detectors.iter().for_each(|&at| state.events[shot * geometry.held() + at as usize] ^= 1);
                    guesser
                        .faults
                        .observables
                        .row(fault)
                        .iter()
                        .for_each(|&at| state.flips.flip(shot, at as usize));
                }
            }
            match (verdict.margin, state.latest().get_mut(shot)) {
                (None, _) => doubtful.push(shot),
                (Some(margin), Some(confidence)) => *confidence = 1.0 / (1.0 + libm::exp(-margin)),
                _ => {}
            }
        }
        Ok(doubtful)
    }

    /// Adds the likeliest class of each row of `syndromes` to the flips of one of the `shots`.
    pub(super) fn commit(
        &mut self,
        window: &Window,
        syndromes: &BitMatrix,
        shots: &[usize],
        priors: Option<Vec<f64>>,
        context: &Context,
    ) -> Result<()> {
        let priors = Priors { probabilities: priors.as_deref(), erased: None };
        let output = if self.soft { Output::Soft } else { Output::Class };
        let answers = window.closed.answer(syndromes, priors, output, context)?;
        answers.refuse_lost()?;
        for (&shot, class) in shots.iter().zip(answers.prediction.iter_rows()) {
            bits::xor(self.state.flips.row_mut(shot), class);
        }
        shots.iter().zip(answers.confidence).for_each(|(&shot, sure)| self.state.latest()[shot] = sure);
        Ok(())
    }
}
