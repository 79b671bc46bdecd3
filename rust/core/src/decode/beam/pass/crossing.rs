//! Taking the states of a pass through one block.
//!
//! The plain algorithm gives every state one child for each set of the block's moves, and drops those that break a
//! condition. Here a state first gets the *gain* in score of all single moves at once, as a vector. Only moves that keep
//! the score above the *bar*, a gap below the best so far, are followed: first all single moves, then all pairs, and
//! so on. So most states cost one comparison.

use std::hint::select_unpredictable;
use std::mem::{replace, take};

use super::batch::{BATCH, Batch, Family, Parents};
use super::memory::{Branches, Pass};
use super::survey::Prospect;
use super::view::View;
use crate::decode::beam::layout::Block;
use crate::decode::beam::trail::Trail;
use crate::gf2::bits;
use crate::simd::Simd;

/// What stays fixed in a block.
#[derive(Clone, Copy)]
struct Stage<'a, S: Simd, const N: usize> {
    simd: S,
    view: View<'a>,
    at: usize,
    block: &'a Block,
    mask: &'a [u64],
    /// The best state's prospect. Its shift brings that state's score to zero.
    root: Prospect<S, N>,
}

impl Pass {
    /// Takes every state through a block. Those that take no move stay in `states`, and the others go to `fresh`.
    #[inline(always)]
    pub(super) fn cross<S: Simd, const N: usize>(
        &mut self,
        simd: S,
        view: View<'_>,
        at: usize,
        mask: &[u64],
    ) {
        let (block, words, count) = (&view.layout.blocks[at], mask.len(), self.states.len());
        let mut root =
            self.survey.open::<S, N>(simd, view, at, mask, self.states.key(self.top, words), count);
        (root.broken, root.shift) =
            (root.broken ^ self.agenda.flipped(at), -self.states.all()[self.top].score);
        // The best state's best child sets the first bar, and is sure to clear it.
        self.best = 0;
        if root.broken != 0 {
            let mending = block.mending[usize::from(root.broken % 4)];
            self.best = if mending == 0 { -view.reach.window } else { i32::MIN };
            for lane in bits::word_ones(mending) {
                self.best = self.best.max(root.gains.get(lane));
            }
        }
        self.fresh.clear();
        self.work += (count + 4) as u64;
        self.crowded = self.work + 16 * view.reach.width as u64 + 256;
        let (stage, mut states) = (Stage { simd, view, at, block, mask, root }, take(&mut self.states));
        let mut kept = states.rewriter();
        for start in (0..count).step_by(BATCH) {
            let (states, keys) = kept.part(start..count.min(start + BATCH), words);
            for from in bits::word_ones(self.breed(&stage, Parents { states, keys, lanes: None })) {
                kept.keep(start + from, words, true);
            }
        }
        drop(kept);
        self.states = states;
        self.trail.stay(at..at + 1, self.states.all_mut());
        while !self.branches.states.is_empty() {
            let mut branches = replace(&mut self.branches, take(&mut self.spare));
            self.lengthen(&stage, &mut branches);
            self.spare = branches;
        }
    }

    /// Gives all `branches` one more move, and leaves their list empty.
    #[inline(always)]
    fn lengthen<S: Simd, const N: usize>(&mut self, stage: &Stage<'_, S, N>, branches: &mut Branches) {
        let (Stage { view, at, mask, .. }, count) = (*stage, branches.states.len());
        // The gap narrows only between batches, and a whole one could flood a narrow beam.
        let (mut states, step) = (branches.states.rewriter(), view.reach.width.clamp(8, BATCH));
        for start in (0..count).step_by(step) {
            // The moves of erased sections cost nothing, so no gap is narrow enough to stop them.
            if self.work > self.crowded && self.gap == 1 && !view.own.is_empty() {
                break;
            }
            let (states, keys) = states.part(start..count.min(start + step), mask.len());
            self.survey.admit(view, at, mask, keys);
            self.breed(stage, Parents { states, keys, lanes: Some(&branches.lanes[start..]) });
        }
    }

    /// Adds each promising move to each of the `parents`, and gives the mask of those that can stay without one.
    #[inline(always)]
    fn breed<S: Simd, const N: usize>(&mut self, stage: &Stage<'_, S, N>, parents: Parents<'_>) -> u64 {
        let Stage { simd, view: View { reach, .. }, block, mask, root, .. } = *stage;
        if self.work > self.crowded && self.gap > 1 {
            (self.gap, self.crowded) = (self.gap * 3 / 4, self.work + 4 * reach.width as u64 + 64);
        }
        let (batch, chart, mut staying) = (&mut *self.batch, self.survey.chart(mask), 0);
        let (mut best, window, gap) = (self.best, self.window, self.gap);
        let keys = parents.keys.chunks_exact(mask.len());
        for ((state, key), at) in parents.states.iter_mut().zip(keys).zip(0..BATCH) {
            let prospect = chart.prospect(simd, root, key);
            if parents.lanes.is_none() {
                state.score += prospect.shift;
                let score = select_unpredictable(prospect.broken == 0, state.score, i32::MIN);
                staying |= u64::from(score > best - window) << at;
                best = best.max(score);
            }
            batch.note(at, prospect, best - gap - state.score, block);
        }
        self.best = best;
        let children = batch.choose::<S, N>(simd, &parents, block, reach.detour);
        if children > 0 {
            self.work += 2 * children as u64;
            self.bear(stage, &parents);
        }
        staying
    }

    /// Makes the children that the batch lists.
    #[inline(always)]
    fn bear<S: Simd, const N: usize>(&mut self, stage: &Stage<'_, S, N>, parents: &Parents<'_>) {
        let (Stage { view, at, block, .. }, words) = (*stage, stage.mask.len());
        let Batch { gains, moves, done, open, .. } = &mut *self.batch;
        let family = Family::<N>::new(view, block, words, parents, gains);
        let before = |from: usize| parents.lanes.map_or([0, block.all_lanes()], |lanes| lanes[from]);
        let (done, mut best, marked) = (done.drain(), self.best, !matches!(self.trail, Trail::Sums));
        // A child that is barely above the bar has no room for another move.
        let reserve = self.gap - view.reach.detour / 2;
        self.fresh.make_room(done.len(), words);
        let mut fresh = self.fresh.writer();
        for [from, last] in done {
            let (mut state, key) = family.child(from, last);
            if marked {
                state.link = self.trail.extend(state.link, at, before(from)[0] | 1 << last);
            }
            best = best.max(state.score);
            fresh.offer(state, key, true);
            open.offer(from, last, state.score >= best - reserve);
        }
        self.best = best;
        let (open, Branches { states, lanes }) = (open.drain(), &mut self.branches);
        states.make_room(open.len(), words);
        lanes.resize(lanes.len().max(states.len() + open.len()), [0; 2]);
        let mut states = states.writer();
        for [from, last] in open {
            let ([taken, allowed], (state, key)) = (before(from), family.child(from, last));
            // Each set is built in one order only: a lane rules out the promising lanes before it.
            let left = allowed & !(moves[from] & ((1 << last) - 1)) & !family.lanes[last].siblings;
            lanes[states.len()] = [taken | 1 << last, left];
            states.offer(state, key, left != 0);
        }
    }
}
