//! 128-bit vectors. Every AArch64 CPU has them, so the token needs no detection.

use std::arch::aarch64::*;

use super::vector::{Float, Simd, Words, by_intrinsics};

// SAFETY: four `u32` and a vector of them have the same size, and every bit pattern is valid.
const LANE_BITS_32: uint32x4_t = unsafe { std::mem::transmute([1u32, 2, 4, 8]) };
// SAFETY: two `u64` and a vector of them have the same size, and every bit pattern is valid.
const LANE_BITS_64: uint64x2_t = unsafe { std::mem::transmute([1u64, 2]) };

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Neon;

impl Simd for Neon {
    type F32 = F32;
    type F64 = F64;
    type Words = U64;
    type Shorts = [i16; 16];
    type Bytes = [u8; 32];
}

#[derive(Clone, Copy)]
#[repr(transparent)]
pub struct F32(float32x4_t);

impl Float for F32 {
    type Simd = Neon;
    type Lane = f32;
    const LANES: usize = 4;

    by_intrinsics! {
        add => vaddq_f32, sub => vsubq_f32, mul => vmulq_f32,
        div => vdivq_f32, min => vminq_f32, max => vmaxq_f32;
        fn splat(_: Neon, value: f32) -> Self = Self(vdupq_n_f32(value));
        fn mul_add(self, factor: Self, addend: Self) -> Self = Self(vfmaq_f32(addend.0, self.0, factor.0));
        fn less(self, other: Self) -> u32 = vaddvq_u32(vandq_u32(vcltq_f32(self.0, other.0), LANE_BITS_32));
        fn blend(self, mask: u32, set: Self) -> Self = Self(vbslq_f32(vtstq_u32(vdupq_n_u32(mask), LANE_BITS_32), set.0, self.0));
    }
}

#[derive(Clone, Copy)]
#[repr(transparent)]
pub struct F64(float64x2_t);

impl Float for F64 {
    type Simd = Neon;
    type Lane = f64;
    const LANES: usize = 2;

    by_intrinsics! {
        add => vaddq_f64, sub => vsubq_f64, mul => vmulq_f64,
        div => vdivq_f64, min => vminq_f64, max => vmaxq_f64;
        fn splat(_: Neon, value: f64) -> Self = Self(vdupq_n_f64(value));
        fn mul_add(self, factor: Self, addend: Self) -> Self = Self(vfmaq_f64(addend.0, self.0, factor.0));
        fn less(self, other: Self) -> u32 = vaddvq_u64(vandq_u64(vcltq_f64(self.0, other.0), LANE_BITS_64)) as u32;
        fn blend(self, mask: u32, set: Self) -> Self = Self(vbslq_f64(vtstq_u64(vdupq_n_u64(mask.into()), LANE_BITS_64), set.0, self.0));
    }
}

#[derive(Clone, Copy)]
#[repr(transparent)]
pub struct U64(uint64x2_t);

impl Words for U64 {
    type Simd = Neon;
    const LANES: usize = 2;

    by_intrinsics! {
        xor => veorq_u64, and => vandq_u64;
        fn splat(_: Neon, value: u64) -> Self = Self(vdupq_n_u64(value));
        fn shl(self, count: u32) -> Self = Self(vshlq_u64(self.0, vdupq_n_s64(count.into())));
        fn shr(self, count: u32) -> Self = Self(vshlq_u64(self.0, vdupq_n_s64(-i64::from(count))));
    }
}
