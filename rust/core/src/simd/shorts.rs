//! Sixteen 16-bit integers, at every level.

use super::vector::{Sealed, Simd};

/// In a mask, bit `i` belongs to lane `i`.
pub trait Shorts<S: Simd>: Copy + Sealed {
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

impl Sealed for [i16; 16] {}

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

    use super::{Sealed, Shorts, Simd};

    /// For the levels that have AVX2.
    #[derive(Clone, Copy)]
    pub struct I16(__m256i);

    impl Sealed for I16 {}

    impl<S: Simd<Shorts = Self>> Shorts<S> for I16 {
        #[inline(always)]
        fn new(_: S, lanes: [i16; 16]) -> Self {
            Self(bytemuck::cast(lanes))
        }

        #[inline(always)]
        fn add(self, other: Self) -> Self {
            // SAFETY: the vector exists, so AVX2 does.
            unsafe { Self(_mm256_add_epi16(self.0, other.0)) }
        }

        #[inline(always)]
        fn add_masked(self, mask: u16, change: i16) -> Self {
            // SAFETY: the vector exists, so AVX2 does.
            unsafe {
                let bits = _mm256_setr_epi16(
                    1,
                    2,
                    4,
                    8,
                    16,
                    32,
                    64,
                    128,
                    256,
                    512,
                    1024,
                    2048,
                    4096,
                    8192,
                    16384,
                    i16::MIN,
                );
                let marked = _mm256_cmpeq_epi16(_mm256_and_si256(_mm256_set1_epi16(mask as i16), bits), bits);
                Self(_mm256_add_epi16(self.0, _mm256_and_si256(marked, _mm256_set1_epi16(change))))
            }
        }

        #[inline(always)]
        fn above(self, bar: i16) -> u16 {
            // SAFETY: the vector exists, so AVX2 does.
            unsafe {
                let greater = _mm256_cmpgt_epi16(self.0, _mm256_set1_epi16(bar));
                let bytes =
                    _mm_packs_epi16(_mm256_castsi256_si128(greater), _mm256_extracti128_si256::<1>(greater));
                _mm_movemask_epi8(bytes) as u16
            }
        }

        #[inline(always)]
        fn lanes(self) -> [i16; 16] {
            bytemuck::cast(self.0)
        }
    }
}
