//! Bit vectors as slices of little-endian words.

use crate::simd::{Simd, Words};

/// Bit `index`.
#[inline(always)]
pub fn get(words: &[u64], index: usize) -> bool {
    words[index / 64] >> (index % 64) & 1 == 1
}

/// Inverts bit `index`.
#[inline(always)]
pub fn flip(words: &mut [u64], index: usize) {
    words[index / 64] ^= 1 << (index % 64);
}

/// Adds `source` to `target`.
#[inline(always)]
pub fn xor(target: &mut [u64], source: &[u64]) {
    target.iter_mut().zip(source).for_each(|(to, from)| *to ^= from);
}

/// [`xor`] with vector instructions, for slices of equal length.
#[inline(always)]
pub fn xor_simd<S: Simd>(simd: S, target: &mut [u64], source: &[u64]) {
    let mut targets = target.chunks_exact_mut(S::Words::LANES);
    let mut sources = source.chunks_exact(S::Words::LANES);
    for (to, from) in (&mut targets).zip(&mut sources) {
        S::Words::load(simd, to).xor(S::Words::load(simd, from)).store(to);
    }
    xor(targets.into_remainder(), sources.remainder());
}

/// The inner product.
#[inline(always)]
pub fn dot(a: &[u64], b: &[u64]) -> bool {
    a.iter().zip(b).fold(0, |sum, (a, b)| sum ^ (a & b)).count_ones() % 2 == 1
}

/// The number of ones.
#[inline(always)]
pub fn weight(words: &[u64]) -> usize {
    words.iter().map(|word| word.count_ones() as usize).sum()
}

/// The position of the first one.
#[inline(always)]
pub fn first_one(words: &[u64]) -> Option<usize> {
    words.iter().position(|&word| word != 0).map(|at| at * 64 + words[at].trailing_zeros() as usize)
}

/// The position of the last one.
#[inline(always)]
pub fn last_one(words: &[u64]) -> Option<usize> {
    words.iter().rposition(|&word| word != 0).map(|at| at * 64 + words[at].ilog2() as usize)
}

/// The positions of the ones of one word, in increasing order.
#[inline(always)]
pub fn word_ones(mut word: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let position = (word != 0).then_some(word.trailing_zeros() as usize);
        word &= word.wrapping_sub(1);
        position
    })
}

/// The positions of the ones, in increasing order.
#[inline(always)]
pub fn ones(words: &[u64]) -> impl Iterator<Item = usize> + '_ {
    words.iter().enumerate().flat_map(|(at, &word)| word_ones(word).map(move |bit| at * 64 + bit))
}

/// Packs one byte for each bit into `words`, and says whether every byte was 0 or 1.
#[inline]
pub fn pack(bytes: &[u8], words: &mut [u64]) -> bool {
    const LOW_BITS: u64 = 0x0101_0101_0101_0101;
    let mut seen = 0;
    for (word, bytes) in words.iter_mut().zip(bytes.chunks(64)) {
        let (groups, rest) = bytes.as_chunks::<8>();
        let last = rest.iter().rev().fold(0, |group, &byte| group << 8 | u64::from(byte));
        let mut packed = 0;
        let mut gather = |at: usize, group: u64| {
            seen |= group;
            // The product lines the eight low bits up in the top byte.
            packed |= (group.wrapping_mul(0x0102_0408_1020_4080) >> 56) << (8 * at % 64);
        };
        groups.iter().enumerate().for_each(|(at, group)| gather(at, u64::from_le_bytes(*group)));
        gather(groups.len(), last);
        *word = packed;
    }
    seen & !LOW_BITS == 0
}

/// Writes the first `bytes.len()` bits of `words` as one byte each.
#[inline]
pub fn unpack(words: &[u64], bytes: &mut [u8]) {
    static SPREAD: [[u8; 8]; 256] = {
        let mut table = [[0; 8]; 256];
        let mut at = 0;
        while at < 256 * 8 {
            table[at / 8][at % 8] = ((at / 8) >> (at % 8) & 1) as u8;
            at += 1;
        }
        table
    };
    let spread = |at: usize| &SPREAD[usize::from((words[at / 8] >> (8 * (at % 8))) as u8)];
    let (groups, rest) = bytes.as_chunks_mut::<8>();
    groups.iter_mut().enumerate().for_each(|(at, group)| *group = *spread(at));
    rest.iter_mut().enumerate().for_each(|(bit, byte)| *byte = spread(groups.len())[bit]);
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{EDGE_SIZES, random_matrix};

    #[test]
    fn packing_matches_single_bits() {
        for len in EDGE_SIZES {
            let row = random_matrix(1, len, 1);
            let mut bytes = vec![9; len];
            unpack(row.row(0), &mut bytes);
            assert!((0..len).all(|at| bytes[at] == u8::from(row.get(0, at))));
            let mut words = vec![!0; len.div_ceil(64)];
            assert!(pack(&bytes, &mut words));
            assert_eq!(words, row.row(0)[..words.len()]);
            let positions: Vec<_> = (0..len).filter(|&at| bytes[at] == 1).collect();
            assert_eq!(ones(&words).collect::<Vec<_>>(), positions);
            assert_eq!(
                (first_one(&words), last_one(&words)),
                (positions.first().copied(), positions.last().copied())
            );
            if let Some(last) = bytes.last_mut() {
                *last = 2;
                assert!(!pack(&bytes, &mut words));
            }
        }
    }
}
