//! 512-bit vectors.

use std::arch::x86_64::*;

use super::vector::{Float, Simd, Words, by_intrinsics};

/// The token, if this CPU has the level.
pub fn detect(_: super::avx2::Avx2) -> Option<Avx512> {
    (is_x86_feature_detected!("avx512f")
        && is_x86_feature_detected!("avx512bw")
        && is_x86_feature_detected!("avx512dq")
        && is_x86_feature_detected!("avx512vl"))
    .then_some(Avx512(()))
}

#[target_feature(enable = "avx2,fma,bmi1,bmi2,lzcnt,popcnt,avx512f,avx512bw,avx512dq,avx512vl")]
#[inline(never)]
fn with_features<T>(work: impl FnOnce() -> T) -> T {
    work()
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Avx512(());

impl Simd for Avx512 {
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
pub struct F32(__m512);

impl Float for F32 {
    type Simd = Avx512;
    type Lane = f32;
    const LANES: usize = 16;

    by_intrinsics! {
        add => _mm512_add_ps, sub => _mm512_sub_ps, mul => _mm512_mul_ps,
        div => _mm512_div_ps, min => _mm512_min_ps, max => _mm512_max_ps;
        fn splat(_: Avx512, value: f32) -> Self = Self(_mm512_set1_ps(value));
        fn mul_add(self, factor: Self, addend: Self) -> Self = Self(_mm512_fmadd_ps(self.0, factor.0, addend.0));
        fn less(self, other: Self) -> u32 = _mm512_cmp_ps_mask::<_CMP_LT_OQ>(self.0, other.0).into();
        fn blend(self, mask: u32, set: Self) -> Self = Self(_mm512_mask_blend_ps(mask as u16, self.0, set.0));
    }
}

#[derive(Clone, Copy)]
#[repr(transparent)]
pub struct F64(__m512d);

impl Float for F64 {
    type Simd = Avx512;
    type Lane = f64;
    const LANES: usize = 8;

    by_intrinsics! {
        add => _mm512_add_pd, sub => _mm512_sub_pd, mul => _mm512_mul_pd,
        div => _mm512_div_pd, min => _mm512_min_pd, max => _mm512_max_pd;
        fn splat(_: Avx512, value: f64) -> Self = Self(_mm512_set1_pd(value));
        fn mul_add(self, factor: Self, addend: Self) -> Self = Self(_mm512_fmadd_pd(self.0, factor.0, addend.0));
        fn less(self, other: Self) -> u32 = _mm512_cmp_pd_mask::<_CMP_LT_OQ>(self.0, other.0).into();
        fn blend(self, mask: u32, set: Self) -> Self = Self(_mm512_mask_blend_pd(mask as u8, self.0, set.0));
    }
}

#[derive(Clone, Copy)]
#[repr(transparent)]
pub struct U64(__m512i);

impl Words for U64 {
    type Simd = Avx512;
    const LANES: usize = 8;

    by_intrinsics! {
        xor => _mm512_xor_si512, and => _mm512_and_si512;
        fn splat(_: Avx512, value: u64) -> Self = Self(_mm512_set1_epi64(value as i64));
        fn shl(self, count: u32) -> Self = Self(_mm512_sll_epi64(self.0, _mm_cvtsi32_si128(count as i32)));
        fn shr(self, count: u32) -> Self = Self(_mm512_srl_epi64(self.0, _mm_cvtsi32_si128(count as i32)));
    }
}
