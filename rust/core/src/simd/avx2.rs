//! 256-bit vectors.

use std::arch::x86_64::*;

use super::Kernel;
use super::vector::{Float, Simd, Words, by_intrinsic};

pub fn detected() -> bool {
    is_x86_feature_detected!("avx2")
        && is_x86_feature_detected!("fma")
        && is_x86_feature_detected!("bmi1")
        && is_x86_feature_detected!("bmi2")
        && is_x86_feature_detected!("lzcnt")
        && is_x86_feature_detected!("popcnt")
}

#[target_feature(enable = "avx2,fma,bmi1,bmi2,lzcnt,popcnt")]
#[inline(never)]
fn with_features<T>(work: impl FnOnce() -> T) -> T {
    work()
}

/// # Safety
/// The CPU must have this level.
#[inline(always)]
pub unsafe fn enter<K: Kernel>(kernel: K) -> K::Output {
    Avx2(()).outlined(
        #[inline(always)]
        || kernel.run(Avx2(())),
    )
}

#[derive(Clone, Copy)]
pub struct Avx2(());

impl super::vector::Sealed for Avx2 {}

impl Simd for Avx2 {
    type F32 = F32;
    type F64 = F64;
    type Words = U64;
    type Shorts = super::shorts::x86::I16;
    type Bytes = super::bytes::x86::U8;

    #[inline(always)]
    fn outlined<T>(self, work: impl FnOnce() -> T) -> T {
        // SAFETY: the token exists, so its instruction set does.
        unsafe { with_features(work) }
    }

    #[inline(always)]
    fn extract(self, word: u64, mask: u64) -> u64 {
        // SAFETY: the token exists, so BMI2 does.
        unsafe { _pext_u64(word, mask) }
    }
}

#[derive(Clone, Copy)]
#[repr(transparent)]
pub struct F32(__m256);

impl super::vector::Sealed for F32 {}

impl Float for F32 {
    type Simd = Avx2;
    type Lane = f32;
    const LANES: usize = 8;

    by_intrinsic!(add => _mm256_add_ps, sub => _mm256_sub_ps, mul => _mm256_mul_ps, div => _mm256_div_ps, min => _mm256_min_ps, max => _mm256_max_ps);

    #[inline(always)]
    fn splat(_: Avx2, value: f32) -> Self {
        // SAFETY: the token proves the instruction set.
        Self(unsafe { _mm256_set1_ps(value) })
    }

    #[inline(always)]
    fn mul_add(self, factor: Self, addend: Self) -> Self {
        // SAFETY: the vector exists, so its instruction set does.
        Self(unsafe { _mm256_fmadd_ps(self.0, factor.0, addend.0) })
    }

    #[inline(always)]
    fn less(self, other: Self) -> u32 {
        // SAFETY: the vector exists, so its instruction set does.
        unsafe { _mm256_movemask_ps(_mm256_cmp_ps::<_CMP_LT_OQ>(self.0, other.0)) as u32 }
    }

    #[inline(always)]
    fn blend(self, mask: u32, set: Self) -> Self {
        // SAFETY: the vector exists, so its instruction set does.
        unsafe {
            let to_sign = _mm256_setr_epi32(31, 30, 29, 28, 27, 26, 25, 24);
            let signs = _mm256_sllv_epi32(_mm256_set1_epi32(mask as i32), to_sign);
            Self(_mm256_blendv_ps(self.0, set.0, _mm256_castsi256_ps(signs)))
        }
    }
}

#[derive(Clone, Copy)]
#[repr(transparent)]
pub struct F64(__m256d);

impl super::vector::Sealed for F64 {}

impl Float for F64 {
    type Simd = Avx2;
    type Lane = f64;
    const LANES: usize = 4;

    by_intrinsic!(add => _mm256_add_pd, sub => _mm256_sub_pd, mul => _mm256_mul_pd, div => _mm256_div_pd, min => _mm256_min_pd, max => _mm256_max_pd);

    #[inline(always)]
    fn splat(_: Avx2, value: f64) -> Self {
        // SAFETY: the token proves the instruction set.
        Self(unsafe { _mm256_set1_pd(value) })
    }

    #[inline(always)]
    fn mul_add(self, factor: Self, addend: Self) -> Self {
        // SAFETY: the vector exists, so its instruction set does.
        Self(unsafe { _mm256_fmadd_pd(self.0, factor.0, addend.0) })
    }

    #[inline(always)]
    fn less(self, other: Self) -> u32 {
        // SAFETY: the vector exists, so its instruction set does.
        unsafe { _mm256_movemask_pd(_mm256_cmp_pd::<_CMP_LT_OQ>(self.0, other.0)) as u32 }
    }

    #[inline(always)]
    fn blend(self, mask: u32, set: Self) -> Self {
        // SAFETY: the vector exists, so its instruction set does.
        unsafe {
            let to_sign = _mm256_setr_epi64x(63, 62, 61, 60);
            let signs = _mm256_sllv_epi64(_mm256_set1_epi64x(mask.into()), to_sign);
            Self(_mm256_blendv_pd(self.0, set.0, _mm256_castsi256_pd(signs)))
        }
    }
}

#[derive(Clone, Copy)]
#[repr(transparent)]
pub struct U64(__m256i);

impl super::vector::Sealed for U64 {}

impl Words for U64 {
    type Simd = Avx2;
    const LANES: usize = 4;

    by_intrinsic!(xor => _mm256_xor_si256, and => _mm256_and_si256, or => _mm256_or_si256, add => _mm256_add_epi64);

    #[inline(always)]
    fn splat(_: Avx2, value: u64) -> Self {
        // SAFETY: the token proves the instruction set.
        Self(unsafe { _mm256_set1_epi64x(value as i64) })
    }

    #[inline(always)]
    fn shl(self, count: u32) -> Self {
        // SAFETY: the vector exists, so its instruction set does.
        Self(unsafe { _mm256_sll_epi64(self.0, _mm_cvtsi32_si128(count as i32)) })
    }

    #[inline(always)]
    fn shr(self, count: u32) -> Self {
        // SAFETY: the vector exists, so its instruction set does.
        Self(unsafe { _mm256_srl_epi64(self.0, _mm_cvtsi32_si128(count as i32)) })
    }
}
