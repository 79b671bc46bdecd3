//! The change in score that each move of a block would bring to one state.

use std::ops::Range;

use super::outlook::Column;
use crate::simd::{Shorts, Simd};

/// Sixteen lanes in memory.
#[derive(Clone, Copy, Default)]
#[repr(align(32))]
pub struct Row([i16; 16]);

impl Row {
    #[inline(always)]
    pub fn get(&self, lane: usize) -> i32 {
        self.0[lane].into()
    }
}

/// Up to `16 N` lanes. In a mask, bit `i` belongs to lane `i`.
#[derive(Clone, Copy)]
pub struct Gains<S: Simd, const N: usize>([S::Shorts; N]);

impl<S: Simd, const N: usize> Gains<S, N> {
    /// The `scores` in `places`. The lanes that are left over mean nothing.
    #[inline(always)]
    pub fn new(simd: S, scores: Column<'_>, places: Range<usize>) -> Self {
        if let Some(lanes) = scores.vectors(places.start) {
            return Self::load(simd, &lanes.map(Row));
        }
        let mut lanes = [[0; 16]; N];
        lanes.as_flattened_mut().iter_mut().zip(places).for_each(|(lane, at)| *lane = scores.get(at));
        Self::load(simd, &lanes.map(Row))
    }

    #[inline(always)]
    pub fn load(simd: S, rows: &[Row; N]) -> Self {
        let mut vectors = [S::Shorts::new(simd, rows[0].0); N];
        for at in 1..N {
            vectors[at] = S::Shorts::new(simd, rows[at].0);
        }
        Self(vectors)
    }

    #[inline(always)]
    pub fn rows(self) -> [Row; N] {
        let mut rows = [Row::default(); N];
        for (row, vector) in rows.iter_mut().zip(self.0) {
            row.0 = vector.lanes();
        }
        rows
    }

    #[inline(always)]
    pub fn plus(mut self, other: Self) -> Self {
        for at in 0..N {
            self.0[at] = self.0[at].add(other.0[at]);
        }
        self
    }

    #[inline(always)]
    pub fn get(&self, lane: usize) -> i32 {
        Row(self.0[lane / 16 % N].lanes()).get(lane % 16)
    }

    #[inline(always)]
    pub fn add_masked(&mut self, mask: u64, change: i16) {
        for at in 0..N {
            self.0[at] = self.0[at].add_masked((mask >> (16 * at)) as u16, change);
        }
    }

    /// The mask of the lanes greater than `bar`.
    #[inline(always)]
    pub fn above(&self, bar: i16) -> u64 {
        let mut mask = 0;
        for at in 0..N {
            mask |= u64::from(self.0[at].above(bar)) << (16 * at);
        }
        mask
    }
}
