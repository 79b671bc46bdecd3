//! The change in score that each move of a block would bring to one state.

use super::outlook::Scores;
use crate::simd::{Shorts, Simd};

/// Up to `16 N` lanes. In a mask, bit `i` belongs to lane `i`.
#[derive(Clone, Copy)]
pub struct Gains<S: Simd, const N: usize>([S::Shorts; N]);

impl<S: Simd, const N: usize> Gains<S, N> {
    /// The `scores` of one shot. The lanes that are left over are above no bar.
    #[inline(always)]
    pub fn new(simd: S, scores: &[Scores], shot: usize) -> Self {
        let mut lanes = [[i16::MIN; 16]; N];
        lanes.as_flattened_mut().iter_mut().zip(scores).for_each(|(lane, all)| *lane = all[shot]);
        let mut vectors = [S::Shorts::new(simd, lanes[0]); N];
        for at in 1..N {
            vectors[at] = S::Shorts::new(simd, lanes[at]);
        }
        Self(vectors)
    }

    #[inline(always)]
    pub fn get(&self, lane: usize) -> i32 {
        self.0[lane / 16 % N].lanes()[lane % 16].into()
    }

    #[inline(always)]
    pub fn add(&mut self, mask: u64, change: i16) {
        for at in 0..N {
            self.0[at] = self.0[at].add_masked((mask >> (16 * at)) as u16, change);
        }
    }

    /// The mask of the lanes greater than `bar`.
    #[inline(always)]
    pub fn above(&self, bar: i32) -> u64 {
        let (bar, mut mask) = (bar.clamp(i16::MIN.into(), i16::MAX.into()) as i16, 0);
        for at in 0..N {
            mask |= u64::from(self.0[at].above(bar)) << (16 * at);
        }
        mask
    }
}
