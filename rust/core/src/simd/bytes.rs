//! Thirty-two 8-bit integers, at every level.

use super::vector::Simd;

/// In a mask, bit `i` belongs to lane `i`.
pub trait Bytes<S: Simd>: Copy {
    /// `value` in every lane.
    fn splat(simd: S, value: u8) -> Self;
    /// The sum, or 255 where that is less.
    fn add(self, other: Self) -> Self;
    /// The smaller.
    fn min(self, other: Self) -> Self;
    /// The mask of the lanes that differ.
    fn differs(self, other: Self) -> u32;
    /// `set` in the lanes of `mask`, and `self` elsewhere.
    fn blend(self, mask: u32, set: Self) -> Self;
}

/// One multiplication packs eight bytes into eight bits of a mask, or spreads them out, with no loop over the lanes.
impl<S: Simd> Bytes<S> for [u8; 32] {
    #[inline(always)]
    fn splat(_: S, value: u8) -> Self {
        [value; 32]
    }

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        std::array::from_fn(|lane| self[lane].saturating_add(other[lane]))
    }

    #[inline(always)]
    fn min(self, other: Self) -> Self {
        std::array::from_fn(|lane| Ord::min(self[lane], other[lane]))
    }

    #[inline(always)]
    fn differs(self, other: Self) -> u32 {
        let flags: [[u8; 8]; 4] =
            bytemuck::cast::<Self, _>(std::array::from_fn(|lane| u8::from(self[lane] != other[lane])));
        u32::from_le_bytes(
            flags.map(|eight| (u64::from_le_bytes(eight).wrapping_mul(0x0102_0408_1020_4080) >> 56) as u8),
        )
    }

    #[inline(always)]
    fn blend(self, mask: u32, set: Self) -> Self {
        let spread =
            |byte: u8| ((u64::from(byte) * 0x0101_0101_0101_0101) & 0x8040_2010_0804_0201).to_le_bytes();
        let marks: Self = bytemuck::cast(mask.to_le_bytes().map(spread));
        std::array::from_fn(|lane| if marks[lane] == 0 { self[lane] } else { set[lane] })
    }
}

#[cfg(target_arch = "x86_64")]
pub mod x86 {
    use std::arch::x86_64::*;

    use super::{Bytes, Simd};
    use crate::simd::vector::by_intrinsics;

    const ONES: i64 = 0x0101_0101_0101_0101;

    /// For the levels that have AVX2.
    #[derive(Clone, Copy)]
    #[repr(transparent)]
    pub struct U8(__m256i);

    impl<S: Simd<Bytes = Self>> Bytes<S> for U8 {
        by_intrinsics! {
            add => _mm256_adds_epu8, min => _mm256_min_epu8;
            fn splat(_: S, value: u8) -> Self = Self(_mm256_set1_epi8(value as i8));
            fn differs(self, other: Self) -> u32 = !_mm256_movemask_epi8(_mm256_cmpeq_epi8(self.0, other.0)) as u32;
            fn blend(self, mask: u32, set: Self) -> Self = {
                let own = _mm256_shuffle_epi8(
                    _mm256_set1_epi32(mask as i32),
                    _mm256_setr_epi64x(0, ONES, 2 * ONES, 3 * ONES),
                );
                let bits = _mm256_set1_epi64x(0x8040_2010_0804_0201_u64 as i64);
                Self(_mm256_blendv_epi8(self.0, set.0, _mm256_cmpeq_epi8(_mm256_and_si256(own, bits), bits)))
            };
        }
    }
}
