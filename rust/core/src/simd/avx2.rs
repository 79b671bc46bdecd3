//! 256-bit vectors.

use std::arch::x86_64::*;

use super::vector::{Float, Simd, Words, by_intrinsics};

/// The token, if this CPU has the level.
pub fn detect() -> Option<Avx2> {
    (is_x86_feature_detected!("avx2")
        && is_x86_feature_detected!("fma")
        && is_x86_feature_detected!("bmi1")
        && is_x86_feature_detected!("bmi2")
        && is_x86_feature_detected!("lzcnt")
        && is_x86_feature_detected!("popcnt"))
    .then_some(Avx2(()))
}

#[target_feature(enable = "avx2,fma,bmi1,bmi2,lzcnt,popcnt")]
#[inline(never)]
fn with_features<T>(work: impl FnOnce() -> T) -> T {
    work()
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Avx2(());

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

    by_intrinsics! {
        fn extract(self, word: u64, mask: u64) -> u64 = _pext_u64(word, mask);
    }
}

#[derive(Clone, Copy)]
#[repr(transparent)]
pub struct F32(__m256);

impl Float for F32 {
    type Simd = Avx2;
    type Lane = f32;
    const LANES: usize = 8;

    by_intrinsics! {
        add => _mm256_add_ps, sub => _mm256_sub_ps, mul => _mm256_mul_ps,
        div => _mm256_div_ps, min => _mm256_min_ps, max => _mm256_max_ps;
        fn splat(_: Avx2, value: f32) -> Self = Self(_mm256_set1_ps(value));
        fn mul_add(self, factor: Self, addend: Self) -> Self = Self(_mm256_fmadd_ps(self.0, factor.0, addend.0));
        fn less(self, other: Self) -> u32 = _mm256_movemask_ps(_mm256_cmp_ps::<_CMP_LT_OQ>(self.0, other.0)) as u32;
        fn blend(self, mask: u32, set: Self) -> Self = {
            let to_sign = _mm256_setr_epi32(31, 30, 29, 28, 27, 26, 25, 24);
            let signs = _mm256_sllv_epi32(_mm256_set1_epi32(mask as i32), to_sign);
            Self(_mm256_blendv_ps(self.0, set.0, _mm256_castsi256_ps(signs)))
        };
    }
}

#[derive(Clone, Copy)]
#[repr(transparent)]
pub struct F64(__m256d);

impl Float for F64 {
    type Simd = Avx2;
    type Lane = f64;
    const LANES: usize = 4;

    by_intrinsics! {
        add => _mm256_add_pd, sub => _mm256_sub_pd, mul => _mm256_mul_pd,
        div => _mm256_div_pd, min => _mm256_min_pd, max => _mm256_max_pd;
        fn splat(_: Avx2, value: f64) -> Self = Self(_mm256_set1_pd(value));
        fn mul_add(self, factor: Self, addend: Self) -> Self = Self(_mm256_fmadd_pd(self.0, factor.0, addend.0));
        fn less(self, other: Self) -> u32 = _mm256_movemask_pd(_mm256_cmp_pd::<_CMP_LT_OQ>(self.0, other.0)) as u32;
        fn blend(self, mask: u32, set: Self) -> Self = {
            let to_sign = _mm256_setr_epi64x(63, 62, 61, 60);
            let signs = _mm256_sllv_epi64(_mm256_set1_epi64x(mask.into()), to_sign);
            Self(_mm256_blendv_pd(self.0, set.0, _mm256_castsi256_pd(signs)))
        };
    }
}

#[derive(Clone, Copy)]
#[repr(transparent)]
pub struct U64(__m256i);

impl Words for U64 {
    type Simd = Avx2;
    const LANES: usize = 4;

    by_intrinsics! {
        xor => _mm256_xor_si256, and => _mm256_and_si256;
        fn splat(_: Avx2, value: u64) -> Self = Self(_mm256_set1_epi64x(value as i64));
        fn shl(self, count: u32) -> Self = Self(_mm256_sll_epi64(self.0, _mm_cvtsi32_si128(count as i32)));
        fn shr(self, count: u32) -> Self = Self(_mm256_srl_epi64(self.0, _mm_cvtsi32_si128(count as i32)));
    }
}
