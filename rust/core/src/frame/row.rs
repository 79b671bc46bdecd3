//! One bit for each shot of a block.

use std::ops::{BitAnd, BitXor, BitXorAssign};

use crate::rng::Stream;

/// The shots that are simulated together. A row fills one cache line, so a few hundred qubits stay in the
/// first-level cache. It is the same at every SIMD level, because each block has its own random stream.
pub const BLOCK_SHOTS: usize = 512;

/// The compiler turns each operation into the widest vectors of the kernel that it is inlined into.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[repr(align(64))]
pub(super) struct Row(pub [u64; BLOCK_SHOTS / 64]);

impl Row {
    /// Bit `bit` of `bits`, in every shot.
    #[inline(always)]
    pub fn mask(bits: u8, bit: usize) -> Self {
        Self([u64::from(bits >> bit & 1).wrapping_neg(); 8])
    }

    #[inline(always)]
    pub fn random(stream: &mut Stream) -> Self {
        let mut row = Self::default();
        for word in &mut row.0 {
            *word = stream.word();
        }
        row
    }

    /// Adds the low bit of `bits` to shot `at`, counted modulo the block.
    #[inline(always)]
    pub fn add(&mut self, at: usize, bits: u8) {
        self.0[at % BLOCK_SHOTS / 64] ^= u64::from(bits & 1) << (at % 64);
    }
}

impl BitXor for Row {
    type Output = Self;

    #[inline(always)]
    fn bitxor(mut self, other: Self) -> Self {
        for at in 0..8 {
            self.0[at] ^= other.0[at];
        }
        self
    }
}

impl BitAnd for Row {
    type Output = Self;

    #[inline(always)]
    fn bitand(mut self, other: Self) -> Self {
        for at in 0..8 {
            self.0[at] &= other.0[at];
        }
        self
    }
}

impl BitXorAssign for Row {
    #[inline(always)]
    fn bitxor_assign(&mut self, other: Self) {
        *self = *self ^ other;
    }
}
