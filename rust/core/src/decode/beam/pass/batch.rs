//! Up to 64 states on their way through a block, and their children.
//!
//! The processor cannot foresee which states have children, or how many. So each step is a short loop with few
//! branches, which leaves a mask or a list for the next.

use std::mem::take;

use super::survey::Prospect;
use super::view::View;
use crate::decode::beam::gains::{Gains, Row};
use crate::decode::beam::layout::{Block, Lane};
use crate::decode::beam::states::State;
use crate::gf2::bits;
use crate::simd::Simd;

pub const BATCH: usize = 64;

/// The parents of a batch.
pub struct Parents<'a> {
    pub states: &'a mut [State],
    pub keys: &'a [u64],
    /// For each, the lanes that it has taken and those that it may add. `None` if they have taken none yet.
    pub lanes: Option<&'a [[u64; 2]]>,
}

/// What is known of each parent.
pub struct Batch {
    pub gains: [Row; 4 * BATCH],
    /// The gain that would reach the bar.
    needed: [i16; BATCH],
    /// The lanes that would leave a condition broken.
    breaking: [u64; BATCH],
    /// The lanes that are worth adding.
    pub moves: [u64; BATCH],
    /// The children that meet the conditions, and those that more moves might follow.
    pub done: Children,
    pub open: Children,
}

impl Default for Batch {
    fn default() -> Self {
        Self {
            gains: [Row::default(); 4 * BATCH],
            needed: [0; BATCH],
            breaking: [0; BATCH],
            moves: [0; BATCH],
            done: Children::NONE,
            open: Children::NONE,
        }
    }
}

impl Batch {
    /// Records the `prospect` of parent `at`, whose children need a gain above `needed`.
    #[inline(always)]
    pub fn note<S: Simd, const N: usize>(
        &mut self,
        at: usize,
        prospect: Prospect<S, N>,
        needed: i32,
        block: &Block,
    ) {
        self.gains.as_chunks_mut().0[at] = prospect.gains.rows();
        self.breaking[at] = block.all_lanes() ^ block.mending[usize::from(prospect.broken % 4)];
        self.needed[at] = needed.clamp(i16::MIN.into(), i16::MAX.into()) as i16;
    }

    /// Lists the promising children of the noted `parents`, and counts them. One that leaves a condition broken needs
    /// another move, so it must gain `detour` more.
    #[inline(always)]
    pub fn choose<S: Simd, const N: usize>(
        &mut self,
        simd: S,
        parents: &Parents<'_>,
        block: &Block,
        detour: i32,
    ) -> usize {
        let (all, mut moving) = (block.all_lanes(), 0);
        for at in 0..parents.states.len().min(BATCH) {
            let mut gains = Gains::<S, N>::load(simd, &self.gains.as_chunks().0[at]);
            gains.add_masked(self.breaking[at], -detour as i16);
            self.moves[at] = gains.above(self.needed[at]) & parents.lanes.map_or(all, |lanes| lanes[at][1]);
            moving |= u64::from(self.moves[at] != 0) << at;
        }
        for at in bits::word_ones(moving) {
            self.done.add(at, self.moves[at] & !self.breaking[at]);
            self.open.add(at, self.moves[at] & self.breaking[at]);
        }
        self.done.len + self.open.len
    }
}

/// For each child, its parent's place in the batch and the lane that it adds.
pub struct Children {
    /// Entries are written before it is known that they count, so there are two to spare.
    all: [[u8; 2]; 64 * BATCH + 2],
    len: usize,
}

impl Children {
    const NONE: Self = Self { all: [[0; 2]; 64 * BATCH + 2], len: 0 };

    /// Adds a child for each of `lanes`. Most parents have at most two, which take one turn of the loop.
    #[inline(always)]
    fn add(&mut self, parent: usize, mut lanes: u64) {
        let mut at = self.len;
        self.len += lanes.count_ones() as usize;
        loop {
            for child in &mut self.all[at..at + 2] {
                *child = [parent as u8, lanes.trailing_zeros() as u8];
                lanes &= lanes.wrapping_sub(1);
            }
            if lanes == 0 {
                return;
            }
            at += 2;
        }
    }

    /// Adds one child if it is `wanted`.
    #[inline(always)]
    pub fn offer(&mut self, parent: usize, lane: usize, wanted: bool) {
        self.all[self.len] = [parent as u8, lane as u8];
        self.len += usize::from(wanted);
    }

    #[inline(always)]
    pub fn drain(&mut self) -> impl ExactSizeIterator<Item = [usize; 2]> {
        self.all[..take(&mut self.len)].iter().map(|child| [usize::from(child[0]), usize::from(child[1])])
    }
}

/// What the children of a batch are made from.
pub struct Family<'a, const N: usize> {
    view: View<'a>,
    words: usize,
    parents: &'a [State],
    keys: &'a [u64],
    gains: &'a [[Row; N]],
    /// The block's lanes, and what each adds to a key.
    pub lanes: &'a [Lane],
    changes: &'a [u64],
}

impl<'a, const N: usize> Family<'a, N> {
    #[inline(always)]
    pub fn new(
        view: View<'a>,
        block: &Block,
        words: usize,
        parents: &'a Parents<'_>,
        gains: &'a [Row],
    ) -> Self {
        Self {
            view,
            words,
            parents: parents.states,
            keys: parents.keys,
            gains: gains.as_chunks().0,
            lanes: &view.layout.lanes[block.lanes.clone()],
            changes: &view.layout.keys[block.lanes.start * words..block.lanes.end * words],
        }
    }

    /// The state and the key of parent `from` after the move in lane `last`.
    #[inline(always)]
    pub fn child(&self, from: usize, last: usize) -> (State, impl ExactSizeIterator<Item = u64>) {
        let Self { view, words, .. } = *self;
        let (parent, lane) = (&self.parents[from], &self.lanes[last]);
        let odds = if view.own.is_empty() { lane.odds } else { view.own[lane.number as usize][view.shot] };
        let weight = parent.weight * odds;
        let state = State {
            weight: if weight > f64::MIN_POSITIVE { weight } else { f64::MIN_POSITIVE },
            score: parent.score + self.gains[from][last / 16 % N].get(last % 16),
            hash: parent.hash ^ lane.hash,
            link: parent.link,
        };
        let key = self.keys[from * words..][..words].iter().zip(&self.changes[last * words..][..words]);
        (state, key.map(|(old, change)| old ^ change))
    }
}
