//! Random streams addressed by a seed and a counter.
//!
//! Work is cut into numbered blocks and each block draws from its own stream, so a result does not depend on
//! which thread or machine ran the block.

mod gaps;
mod noise;
pub(crate) mod seeds;

pub(crate) use gaps::Gaps;
pub(crate) use noise::{PauliNoise, RARE};
use rand_xoshiro::rand_core::{Rng, SeedableRng};
use rand_xoshiro::{SplitMix64, Xoshiro256PlusPlus};

/// One reproducible stream of random numbers.
#[derive(Clone, Debug)]
pub struct Stream(Xoshiro256PlusPlus);

impl Stream {
    /// The stream numbered `counter` under `seed`.
    pub fn new(seed: u64, counter: u64) -> Self {
        // The first word fixes the seed and the second then fixes the counter, so no two pairs share a state.
        let first = SplitMix64::seed_from_u64(seed).next_u64();
        let mut rest = SplitMix64::seed_from_u64(first ^ counter.wrapping_mul(0xD134_2543_DE82_EF95));
        let words = [first, rest.next_u64(), rest.next_u64(), rest.next_u64()].map(u64::to_le_bytes);
        Self(Xoshiro256PlusPlus::from_seed(bytemuck::cast(words)))
    }

    /// 64 uniform bits.
    #[inline]
    pub fn word(&mut self) -> u64 {
        self.0.next_u64()
    }

    /// Uniform on [0, 1).
    #[inline]
    pub fn unit(&mut self) -> f64 {
        (self.word() >> 11) as f64 / (1u64 << 53) as f64
    }

    /// Uniform on `0..bound`, with a bias below `bound / 2^64`.
    #[inline]
    pub fn below(&mut self, bound: usize) -> usize {
        ((u128::from(self.word()) * bound as u128) >> 64) as usize
    }

    /// Puts `items` in a uniformly random order.
    pub fn shuffle<T>(&mut self, items: &mut [T]) {
        for last in (1..items.len()).rev() {
            items.swap(last, self.below(last + 1));
        }
    }
}
