//! The product of two arrays of elements.
//!
//! Both methods first shift the modulus and one factor up to the top of the lane, which makes the reduction the
//! same for every r. Narrow lanes shift and add, since 32 or 64 of them share each instruction. For 32-bit
//! lanes a carry-less product with Barrett's reduction takes three multiplications in place of 32 rounds.

use bytemuck::Pod;

use super::ring::Ring;
use crate::simd::{Kernel, Level, Simd};

/// Elements that advance together. Several vectors in flight hide the latency of each round.
const GROUP: usize = 128;

/// An unsigned integer type that holds elements: `u8`, `u16` or `u32`.
pub trait Lane: Pod + Into<u32> + Send + Sync + sealed::Product {
    /// The low bits of `value`.
    fn narrow(value: u32) -> Self;
}

mod sealed {
    pub trait Product: Sized {
        /// Multiplies `a` by `b` modulo `poly`, of degree `r`.
        fn products(a: &mut [Self; super::GROUP], b: &[Self; super::GROUP], r: u32, poly: u64);
    }
}

macro_rules! lane {
    ($($unsigned:ty, $signed:ty);+) => {$(
        impl Lane for $unsigned {
            #[inline(always)]
            fn narrow(value: u32) -> Self {
                value as Self
            }
        }

        impl sealed::Product for $unsigned {
            #[inline(always)]
            fn products(a: &mut [Self; GROUP], b: &[Self; GROUP], r: u32, poly: u64) {
                let shift = Self::BITS - r;
                let (low, mut sums) = ((poly << shift) as Self, [0; GROUP]);
                a.iter_mut().for_each(|a| *a = a.wrapping_shl(shift));
                for bit in (0..r).rev().map(|bit| (1 as Self).wrapping_shl(bit)) {
                    for ((sum, &a), &b) in sums.iter_mut().zip(&*a).zip(b) {
                        let carry = if (*sum as $signed) < 0 { low } else { 0 };
                        *sum = *sum << 1 ^ carry ^ if b & bit != 0 { a } else { 0 };
                    }
                }
                a.iter_mut().zip(sums).for_each(|(a, sum): (_, Self)| *a = sum.wrapping_shr(shift));
            }
        }
    )+};
}

lane!(u8, i8; u16, i16; u32, i32);

struct ShiftAndAdd<'a, T> {
    ring: Ring,
    target: &'a mut [T],
    factors: &'a [T],
}

impl<T: Lane> Kernel for ShiftAndAdd<'_, T> {
    type Output = ();

    #[inline(always)]
    fn run<S: Simd>(self, _: S) {
        let Ring { degree, poly } = self.ring;
        let ((groups, rest), (partners, last)) = (self.target.as_chunks_mut(), self.factors.as_chunks());
        for (a, b) in groups.iter_mut().zip(partners) {
            T::products(a, b, degree, poly);
        }
        if rest.len() < GROUP / 16 {
            rest.iter_mut()
                .zip(last)
                .for_each(|(a, &b)| *a = T::narrow(self.ring.mul((*a).into(), b.into())));
        } else {
            let (mut a, mut b) = ([T::zeroed(); GROUP], [T::zeroed(); GROUP]);
            a[..rest.len()].copy_from_slice(rest);
            b[..last.len()].copy_from_slice(last);
            T::products(&mut a, &b, degree, poly);
            rest.copy_from_slice(&a[..rest.len()]);
        }
    }
}

/// Multiplies each element of `target` by its partner in `factors`. The lanes are at least r bits wide.
pub(super) fn multiply<T: Lane>(ring: Ring, level: Level, target: &mut [T], factors: &[T]) {
    #[cfg(target_arch = "x86_64")]
    if size_of::<T>() == 4 && level != Level::PORTABLE && is_x86_feature_detected!("pclmulqdq") {
        // SAFETY: every vector level of x86-64 includes AVX2, and PCLMULQDQ was just detected.
        let done =
            unsafe { carryless(ring, bytemuck::cast_slice_mut(target), bytemuck::cast_slice(factors)) };
        return level.run(ShiftAndAdd { ring, target: &mut target[done..], factors: &factors[done..] });
    }
    level.run(ShiftAndAdd { ring, target, factors });
}

/// Multiplies four elements at a time, and returns how many it did.
#[cfg(target_arch = "x86_64")]
#[target_feature(enable = "avx2,pclmulqdq")]
fn carryless(ring: Ring, target: &mut [u32], factors: &[u32]) -> usize {
    use std::arch::x86_64::*;

    let shift = 32 - ring.degree;
    let count = _mm_cvtsi32_si128(shift as i32);
    let modulus = _mm_set1_epi64x((ring.poly << shift) as i64);
    let reciprocal = _mm_set1_epi64x(super::ring::divide(1 << 64, ring.poly << shift).0 as i64);
    let times =
        |a, b| _mm_unpacklo_epi64(_mm_clmulepi64_si128::<0x00>(a, b), _mm_clmulepi64_si128::<0x11>(a, b));
    let pair = |a, b| {
        let product = times(a, b);
        let quotient = _mm_srli_epi64::<32>(times(_mm_srli_epi64::<32>(product), reciprocal));
        _mm_xor_si128(product, times(quotient, modulus))
    };
    let low = _mm_set1_epi64x(u32::MAX.into());
    let groups = target.as_chunks_mut::<4>().0.iter_mut().zip(factors.as_chunks::<4>().0);
    let done = 4 * groups.len();
    for (to, from) in groups {
        let (a, b) = (_mm_sll_epi32(bytemuck::cast(*to), count), bytemuck::cast(*from));
        let even = pair(_mm_and_si128(a, low), _mm_and_si128(b, low));
        let odd = pair(_mm_srli_epi64::<32>(a), _mm_srli_epi64::<32>(b));
        *to = bytemuck::cast(_mm_srl_epi32(_mm_or_si128(even, _mm_slli_epi64::<32>(odd)), count));
    }
    done
}
