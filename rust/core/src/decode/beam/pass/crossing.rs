//! Taking the states of a pass through one block.
//!
//! The plain algorithm gives every state one child for each set of the block's moves, and drops those that break a
//! condition. Here a state first gets the *gain* in score of all single moves at once, as a vector. That differs from
//! the best state's vector only by the few touched checks in which their keys differ. Only moves that keep the score
//! above the *bar*, a gap below the best so far, are followed, depth first. So most states cost one comparison.

use super::{Pass, Reach, View};
use crate::decode::beam::gains::Gains;
use crate::decode::beam::layout::Block;
use crate::decode::beam::states::State;
use crate::gf2::bits;
use crate::simd::Simd;

/// Up to this many states, it pays to find out which of a block's checks concern them.
const FEW: usize = 24;

/// What one slot means in the present block, for a state whose key differs there from the best state's.
#[derive(Clone, Copy, Default)]
pub(super) struct Difference {
    /// The moves whose gain changes, and by how much.
    lanes: u64,
    change: i16,
    /// The change in the score of taking no move.
    shift: i16,
    conditions: u8,
}

/// A set of moves from one state, on the way to larger sets.
#[derive(Clone, Copy)]
pub(super) struct Branch<S: Simd, const N: usize> {
    gains: Gains<S, N>,
    weight: f64,
    score: i32,
    hash: u32,
    /// The conditions that are still broken.
    broken: u8,
    taken: u64,
    /// The lanes that may still be added, and those of them that are yet to be tried.
    allowed: u64,
    waiting: u64,
    /// The lane that was added last.
    last: usize,
}

impl Pass {
    /// Notes the slots of `mask` in which some state is unmet, and says whether there are any.
    #[inline(always)]
    pub(super) fn find_unmet(&mut self, mask: &[u64]) -> bool {
        let (words, mut any) = (mask.len(), 0);
        for (word, (unmet, required)) in self.noted[..words].iter_mut().zip(&self.required).enumerate() {
            // Among many states nearly all of them are.
            let all = match self.states.all.len() {
                0..=FEW => {
                    self.states.keys.chunks_exact(words).fold(0, |all, key| all | key[word] ^ required)
                }
                _ => u64::MAX,
            };
            *unmet = all & mask[word];
            any |= *unmet;
        }
        any != 0
    }

    /// Fills in the differences of the slots in `wanted`, one word of a key.
    #[inline(always)]
    fn note_differences(&mut self, view: View<'_>, block: &Block, mask: &[u64], word: usize, wanted: u64) {
        let first = block.touches.start + bits::weight(&mask[..word]);
        let unmet = self.reference[word] ^ self.required[word];
        for slot in bits::word_ones(wanted) {
            let at = first + (mask[word] & ((1 << slot) - 1)).count_ones() as usize;
            let (touch, sign) = (&view.layout.touches[at], 1 - 2 * (unmet >> slot & 1) as i16);
            let [now, before] =
                [view.outlook.odds[at][view.shot], view.outlook.odds[touch.before as usize][view.shot]];
            let (change, shift) = (-2 * sign * now, sign * (now - before));
            self.differences[64 * word + slot] =
                Difference { lanes: touch.lanes, change, shift, conditions: touch.conditions };
        }
    }

    /// The best state's branch of no moves, which is the reference for the others.
    #[inline(always)]
    fn survey<S: Simd, const N: usize>(
        &mut self,
        simd: S,
        view: View<'_>,
        at: usize,
        mask: &[u64],
    ) -> Branch<S, N> {
        let block = &view.layout.blocks[at];
        let (mut gains, mut broken) =
            (Gains::new(simd, &view.outlook.gains[block.lanes.clone()], view.shot), self.flipped[at]);
        for word in 0..mask.len() {
            self.reference[word] = self.states.keys[self.top * mask.len() + word];
            self.note_differences(view, block, mask, word, self.noted[word]);
            for slot in bits::word_ones((self.reference[word] ^ self.required[word]) & mask[word]) {
                let difference = self.differences[64 * word + slot];
                gains.add(difference.lanes, -difference.change);
                broken ^= difference.conditions;
            }
        }
        let allowed = u64::MAX.checked_shr(64 - block.lanes.len() as u32).unwrap_or(0);
        Branch { gains, weight: 1.0, score: 0, hash: 0, broken, taken: 0, allowed, waiting: 0, last: 0 }
    }

    /// Takes every state through a block. Those that take no move stay in `states`, and the others go to `fresh`.
    #[inline(always)]
    pub(super) fn cross<S: Simd, const N: usize>(
        &mut self,
        simd: S,
        view: View<'_>,
        at: usize,
        mask: &[u64],
        stack: &mut Vec<Branch<S, N>>,
    ) {
        let (block, words) = (&view.layout.blocks[at], mask.len());
        let (root, zero) = (self.survey::<S, N>(simd, view, at, mask), self.states.all[self.top].score);
        // The best state's best child sets the first bar, and is sure to clear it.
        self.best = 0;
        if root.broken != 0 {
            let mending = block.mending[usize::from(root.broken % 4)];
            self.best = if mending == 0 { -view.reach.window } else { i32::MIN };
            for lane in bits::word_ones(mending) {
                self.best = self.best.max(root.gains.get(lane));
            }
        }
        self.fresh.truncate(0, words);
        self.work += (self.states.all.len() + 4) as u64;
        self.crowded = self.work + 16 * view.reach.width as u64 + 256;
        let mut kept = 0;
        for from in 0..self.states.all.len() {
            let (mut state, mut gains, mut broken) = (self.states.all[from], root.gains, root.broken);
            state.score -= zero;
            for (word, (key, reference)) in
                self.states.key(from, words).iter().zip(&self.reference[..words]).enumerate()
            {
                for slot in bits::word_ones((key ^ reference) & mask[word]) {
                    let difference = self.differences[64 * word + slot];
                    gains.add(difference.lanes, difference.change);
                    (state.score, broken) =
                        (state.score + i32::from(difference.shift), broken ^ difference.conditions);
                }
            }
            let stays = broken == 0 && state.score > self.best - self.window;
            self.best = self.best.max(if stays { state.score } else { i32::MIN });
            let waiting = self.promising(view.reach, block, &gains, state.score, broken) & root.allowed;
            if waiting != 0 {
                self.key[..words].copy_from_slice(self.states.key(from, words));
                let State { weight, score, hash, .. } = state;
                let branch = Branch { gains, weight, score, hash, broken, waiting, ..root };
                self.branch(view, at, mask, state, branch, stack);
            }
            self.states.put(kept, state, from, words);
            kept += usize::from(stays);
        }
        self.states.truncate(kept, words);
        self.trail.stay(at, &mut self.states.all);
    }

    /// The lanes worth adding to a branch. One that leaves a condition broken needs another after it.
    #[inline(always)]
    fn promising<S: Simd, const N: usize>(
        &self,
        reach: Reach,
        block: &Block,
        gains: &Gains<S, N>,
        score: i32,
        broken: u8,
    ) -> u64 {
        let needed = self.best - self.gap - score;
        gains.above(needed) & block.mending[usize::from(broken % 4)] | gains.above(needed + reach.detour)
    }

    /// Adds to `fresh` each set of moves from `parent` that can be built up without falling below the bar.
    #[inline(always)]
    fn branch<S: Simd, const N: usize>(
        &mut self,
        view: View<'_>,
        at: usize,
        mask: &[u64],
        parent: State,
        mut now: Branch<S, N>,
        stack: &mut Vec<Branch<S, N>>,
    ) {
        let (block, words) = (&view.layout.blocks[at], mask.len());
        let lanes = &view.layout.lanes[block.lanes.clone()];
        let keys = &view.layout.keys[block.lanes.start * words..block.lanes.end * words];
        loop {
            if now.waiting == 0 {
                let Some(before) = stack.pop() else { return };
                bits::xor(&mut self.key[..words], &keys[now.last * words..][..words]);
                now = before;
                continue;
            }
            let last = now.waiting.trailing_zeros() as usize;
            (now.waiting, now.allowed) = (now.waiting & !(1 << last), now.allowed & !(1 << last));
            let (lane, key, score) =
                (&lanes[last], &keys[last * words..][..words], now.score + now.gains.get(last));
            if score <= self.best - self.gap {
                continue;
            }
            self.work += 2;
            if self.work > self.crowded {
                // The moves of erased sections cost nothing, so no gap is narrow enough to stop them.
                if self.gap == 1 && !view.own.is_empty() {
                    return stack.clear();
                }
                (self.gap, self.crowded) =
                    ((self.gap * 3 / 4).max(1), self.work + 4 * view.reach.width as u64 + 64);
            }
            let odds = view.own.get(lane.number as usize).map_or(lane.odds, |own| own[view.shot]);
            let mut next = Branch {
                gains: now.gains,
                weight: (now.weight * odds).max(f64::MIN_POSITIVE),
                score,
                hash: now.hash ^ lane.hash,
                broken: now.broken ^ lane.conditions,
                taken: now.taken | 1 << last,
                allowed: now.allowed & !lane.siblings,
                waiting: 0,
                last,
            };
            if next.broken == 0 {
                let link = self.trail.extend(parent.link, at, next.taken);
                self.fresh.all.push(State { weight: next.weight, score, hash: next.hash, link });
                self.fresh.keys.extend(self.key[..words].iter().zip(key).map(|(old, change)| old ^ change));
                self.best = self.best.max(score);
            }
            if next.allowed == 0 || (next.broken == 0 && score < self.best - self.gap + view.reach.detour / 2)
            {
                continue;
            }
            for word in 0..words {
                self.note_differences(view, block, mask, word, key[word] & mask[word] & !self.noted[word]);
                self.noted[word] |= key[word] & mask[word];
                let differing = self.key[word] ^ self.reference[word];
                for slot in bits::word_ones(key[word] & mask[word]) {
                    let Difference { lanes, change, .. } = self.differences[64 * word + slot];
                    next.gains.add(lanes, if differing >> slot & 1 == 0 { change } else { -change });
                }
            }
            next.waiting = self.promising(view.reach, block, &next.gains, score, next.broken) & next.allowed;
            if next.waiting != 0 {
                bits::xor(&mut self.key[..words], key);
                stack.push(std::mem::replace(&mut now, next));
            }
        }
    }
}
