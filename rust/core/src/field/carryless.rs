//! Products on x86-64 as a carry-less product and a reduction, in place of one round for each bit.
//!
//! The modulus and one factor are first shifted to the top of the lane, so the reduction is the same for every r.

use std::arch::x86_64::*;

use bytemuck::{Pod, cast, cast_slice, cast_slice_mut};

use super::ring::{Ring, divide};
use crate::simd::{Isa, Level};

/// Multiplies the first elements of `target` by those of `factors`, and returns how many it did.
pub fn multiply<T: Pod>(ring: Ring, level: Level, target: &mut [T], factors: &[T]) -> usize {
    if !matches!(level.0, Isa::Avx2(_) | Isa::Avx512(..)) {
        return 0;
    }
    match size_of::<T>() {
        // SAFETY: both levels prove AVX2.
        2 => unsafe { half_words(ring, cast_slice_mut(target), cast_slice(factors)) },
        4 if is_x86_feature_detected!("pclmulqdq") => {
            // SAFETY: both levels prove AVX2, and PCLMULQDQ was just detected.
            unsafe { words(ring, cast_slice_mut(target), cast_slice(factors)) }
        }
        _ => 0,
    }
}

/// For each nibble of a product's upper half, the low and the high bytes of its 16 remainders.
fn remainders(modulus: u16) -> [[[u8; 32]; 2]; 4] {
    let (mut tables, mut power) = ([[[0; 32]; 2]; 4], modulus);
    for [low, high] in &mut tables {
        // Each mask covers the entries whose number lacks one bit.
        for entries in [u128::MAX / 0x101, u128::MAX / 0x1_0001, u128::MAX / 0x1_0000_0001, u64::MAX.into()] {
            for (table, byte) in [&mut *low, high].into_iter().zip(power.to_le_bytes()) {
                let half = cast::<_, [u128; 2]>(*table)[0] ^ (!entries & u128::from_ne_bytes([byte; 16]));
                *table = cast([half; 2]);
            }
            power = (power << 1) ^ ((power >> 15) * modulus);
        }
    }
    tables
}

/// `_mm256_mulhi_epu16`, which on masked factors compiles to products of twice the width at half the speed.
#[target_feature(enable = "avx2")]
#[inline]
fn upper_halves(a: __m256i, b: __m256i) -> __m256i {
    let product;
    // SAFETY: the instruction is part of AVX2, and touches only these registers.
    unsafe {
        std::arch::asm!(
            "vpmulhuw {}, {}, {}",
            lateout(ymm_reg) product,
            in(ymm_reg) a,
            in(ymm_reg) b,
            options(pure, nomem, nostack, preserves_flags)
        );
    }
    product
}

/// Sixteen elements at a time, by integer products of every third bit. Their carries fall between those bits.
#[target_feature(enable = "avx2")]
fn half_words(ring: Ring, target: &mut [u16], factors: &[u16]) -> usize {
    let shift = 16 - ring.degree;
    let (count, zero) = (_mm_cvtsi32_si128(shift as i32), _mm256_setzero_si256());
    let tables = remainders((ring.poly << shift) as u16);
    let thirds: [__m256i; 3] = cast([[0x9249u16; 16], [0x2492; 16], [0x4924; 16]]);
    let groups = target.as_chunks_mut::<16>().0.iter_mut().zip(factors.as_chunks::<16>().0);
    let done = 16 * groups.len();
    for (to, from) in groups {
        let (a, b) = (_mm256_sll_epi16(cast(*to), count), cast(*from));
        let (mut low, mut high) = (zero, zero);
        for place in 0..3 {
            let (mut lows, mut highs) = (zero, zero);
            for first in 0..3 {
                let x = _mm256_and_si256(a, thirds[first]);
                let y = _mm256_and_si256(b, thirds[(3 + place - first) % 3]);
                lows = _mm256_xor_si256(lows, _mm256_mullo_epi16(x, y));
                highs = _mm256_xor_si256(highs, upper_halves(x, y));
            }
            low = _mm256_or_si256(low, _mm256_and_si256(lows, thirds[place]));
            // 16 is 1 modulo 3, so the upper half's bits lie one place earlier.
            high = _mm256_or_si256(high, _mm256_and_si256(highs, thirds[(place + 2) % 3]));
        }
        let mut upper = zero;
        for [low_bytes, high_bytes] in tables {
            let nibble = _mm256_and_si256(high, _mm256_set1_epi16(15));
            low = _mm256_xor_si256(low, _mm256_shuffle_epi8(cast(low_bytes), nibble));
            upper = _mm256_xor_si256(upper, _mm256_shuffle_epi8(cast(high_bytes), nibble));
            high = _mm256_srli_epi16::<4>(high);
        }
        *to = cast(_mm256_srl_epi16(_mm256_xor_si256(low, _mm256_slli_epi16::<8>(upper)), count));
    }
    done
}

/// Four elements at a time, by PCLMULQDQ and Barrett's reduction.
#[target_feature(enable = "avx2,pclmulqdq")]
fn words(ring: Ring, target: &mut [u32], factors: &[u32]) -> usize {
    let shift = 32 - ring.degree;
    let count = _mm_cvtsi32_si128(shift as i32);
    let modulus = _mm_set1_epi64x((ring.poly << shift) as i64);
    let reciprocal = _mm_set1_epi64x(divide(1 << 64, ring.poly << shift).0 as i64);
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
        let (a, b) = (_mm_sll_epi32(cast(*to), count), cast(*from));
        let even = pair(_mm_and_si128(a, low), _mm_and_si128(b, low));
        let odd = pair(_mm_srli_epi64::<32>(a), _mm_srli_epi64::<32>(b));
        *to = cast(_mm_srl_epi32(_mm_or_si128(even, _mm_slli_epi64::<32>(odd)), count));
    }
    done
}
