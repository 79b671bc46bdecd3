//! Sixteen 16-bit integers, at every level.

use super::vector::Simd;

/// In a mask, bit `i` belongs to lane `i`.
pub trait Shorts<S: Simd>: Copy {
    /// The vector with these lanes.
    fn new(simd: S, lanes: [i16; 16]) -> Self;
    /// The sum of each lane, wrapping around.
    fn add(self, other: Self) -> Self;
    /// Adds `change` to the lanes of `mask`, wrapping around.
    fn add_masked(self, mask: u16, change: i16) -> Self;
    /// The mask of the lanes greater than `bar`.
    fn above(self, bar: i16) -> u16;
    /// The lanes.
    fn lanes(self) -> [i16; 16];
}

impl<S: Simd> Shorts<S> for [i16; 16] {
    #[inline(always)]
    fn new(_: S, lanes: [i16; 16]) -> Self {
        lanes
    }

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        std::array::from_fn(|lane| self[lane].wrapping_add(other[lane]))
    }

    #[inline(always)]
    fn add_masked(self, mask: u16, change: i16) -> Self {
        std::array::from_fn(|lane| self[lane].wrapping_add(change & -((mask >> lane & 1) as i16)))
    }

    #[inline(always)]
    fn above(self, bar: i16) -> u16 {
        (0..16).fold(0, |mask, lane| mask | u16::from(self[lane] > bar) << lane)
    }

    #[inline(always)]
    fn lanes(self) -> [i16; 16] {
        self
    }
}

#[cfg(target_arch = "x86_64")]
pub mod x86 {
    use std::arch::x86_64::*;

    use super::{Shorts, Simd};
    use crate::simd::vector::by_intrinsics;

    /// For the levels that have AVX2.
    #[derive(Clone, Copy)]
    pub struct I16(__m256i);

    impl<S: Simd<Shorts = Self>> Shorts<S> for I16 {
        #[inline(always)]
        fn new(_: S, lanes: [i16; 16]) -> Self {
            Self(bytemuck::cast(lanes))
        }

        #[inline(always)]
        fn lanes(self) -> [i16; 16] {
            bytemuck::cast(self.0)
        }

        by_intrinsics! {
            fn add(self, other: Self) -> Self = Self(_mm256_add_epi16(self.0, other.0));
            fn add_masked(self, mask: u16, change: i16) -> Self = {
                let bits = bytemuck::cast::<[i16; 16], _>(std::array::from_fn(|lane| 1 << lane));
                let marked = _mm256_cmpeq_epi16(_mm256_and_si256(_mm256_set1_epi16(mask as i16), bits), bits);
                Self(_mm256_add_epi16(self.0, _mm256_and_si256(marked, _mm256_set1_epi16(change))))
            };
            fn above(self, bar: i16) -> u16 = {
                let greater = _mm256_cmpgt_epi16(self.0, _mm256_set1_epi16(bar));
                let bytes =
                    _mm_packs_epi16(_mm256_castsi256_si128(greater), _mm256_extracti128_si256::<1>(greater));
                _mm_movemask_epi8(bytes) as u16
            };
        }
    }
}
