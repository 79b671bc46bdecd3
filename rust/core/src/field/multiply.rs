//! The product of two arrays of elements.
//!
//! The portable kernel shifts and adds, one round for each bit, in lanes as narrow as the elements.

use bytemuck::Pod;

use super::ring::Ring;
use crate::simd::{Level, Simd, dispatch};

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

#[inline(always)]
fn shift_and_add<S: Simd, T: Lane>(_: S, ring: Ring, target: &mut [T], factors: &[T]) {
    let Ring { degree, poly } = ring;
    let ((groups, rest), (partners, last)) = (target.as_chunks_mut(), factors.as_chunks());
    for (a, b) in groups.iter_mut().zip(partners) {
        T::products(a, b, degree, poly);
    }
    if rest.len() < GROUP / 16 {
        rest.iter_mut().zip(last).for_each(|(a, &b)| *a = T::narrow(ring.mul((*a).into(), b.into())));
    } else {
        let (mut a, mut b) = ([T::zeroed(); GROUP], [T::zeroed(); GROUP]);
        a[..rest.len()].copy_from_slice(rest);
        b[..last.len()].copy_from_slice(last);
        T::products(&mut a, &b, degree, poly);
        rest.copy_from_slice(&a[..rest.len()]);
    }
}

/// Multiplies each element of `target` by its partner in `factors`. The lanes are at least r bits wide.
pub(super) fn multiply<T: Lane>(ring: Ring, level: Level, target: &mut [T], factors: &[T]) {
    #[cfg(target_arch = "x86_64")]
    let done = super::carryless::multiply(ring, level, target, factors);
    #[cfg(not(target_arch = "x86_64"))]
    let done = 0;
    dispatch!(level, |simd| shift_and_add(simd, ring, &mut target[done..], &factors[done..]));
}
