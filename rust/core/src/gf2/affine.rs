//! The block product by GFNI, whose affine instruction multiplies 64 bytes by 8 x 8 bit matrices.
//!
//! The kernel is written over [`Bytes`], so that a CPU without GFNI can test it on a software model.

#![cfg_attr(not(target_arch = "x86_64"), allow(dead_code))]

use super::strips::{Line, ZERO};
use crate::simd::Level;

/// As an 8 x 8 matrix this is the identity. As eight bytes, it makes the affine instruction transpose its
/// matrix.
const DIAGONAL: u64 = 0x0102_0408_1020_4080;

/// A 512-bit register.
trait Bytes: Copy {
    fn load(line: &Line) -> Self;
    fn line(self) -> Line;
    fn splat(word: u64) -> Self;
    fn xor(self, other: Self) -> Self;
    /// Exchanges byte `i` of word `j` with byte `j` of word `i`.
    fn transpose(self) -> Self;
    /// The words at `indices`, where 8 to 15 stand for the words of `other`.
    fn select(self, other: Self, indices: &Line) -> Self;
    /// Bit `i` of each byte becomes that byte's inner product with byte `7 - i` of the same word of
    /// `matrices`.
    fn affine(self, matrices: Self) -> Self;
}

/// Adds `left * right` to `target` and returns true, if the CPU and the level allow GFNI.
///
/// `left` holds word 0 of every row, then word 1, and so on.
#[cfg_attr(not(target_arch = "x86_64"), allow(unused_variables))]
pub fn add_product(left: &[u64], right: &[Line], target: &mut [Line], level: Level) -> bool {
    #[cfg(target_arch = "x86_64")]
    if matches!(level.0, crate::simd::Isa::Avx512(..)) && hardware::detected() {
        // SAFETY: the features were just detected.
        unsafe { hardware::add_product(left, right, target) };
        return true;
    }
    false
}

#[repr(align(64))]
struct Blocks([[Line; 8]; 64]);

#[inline(always)]
fn multiply<B: Bytes>(left: &[u64], right: &[Line], target: &mut [Line]) {
    // `blocks[i][w]` holds the eight matrices that take byte `i` of a left row to the bytes of word `w`.
    let Blocks(blocks) = &mut Blocks([[ZERO; 8]; 64]);
    for (block, rows) in blocks.iter_mut().zip(right.chunks(8)) {
        for (word, matrices) in block.iter_mut().enumerate() {
            let mut reversed = ZERO;
            rows.iter().enumerate().for_each(|(at, row)| reversed[7 - at] = row[word]);
            *matrices = B::splat(DIAGONAL).affine(B::load(&reversed).transpose()).line();
        }
    }
    let (len, depth) = (target.len(), right.len().div_ceil(64));
    for (first, lines) in (0..).step_by(8).zip(target.chunks_mut(8)) {
        // Word `i` of `bytes` is byte `i` of each of the eight rows.
        let mut bytes = [ZERO; 8];
        for (word, bytes) in bytes[..depth].iter_mut().enumerate() {
            let words = &left[word * len..][first..len];
            let mut padded = ZERO;
            let words = words.first_chunk().unwrap_or_else(|| {
                padded[..words.len()].copy_from_slice(words);
                &padded
            });
            *bytes = B::load(words).transpose().line();
        }
        let mut sums = [B::splat(0); 8];
        // Two terms at a time compile to one three-way XOR.
        let pairs = bytes[..depth].as_flattened().as_chunks().0.iter().zip(blocks.as_chunks().0);
        for (&[low, high], [low_block, high_block]) in pairs {
            let (low, high) = (B::splat(low), B::splat(high));
            for (word, sum) in sums.iter_mut().enumerate() {
                *sum = sum.xor(low.affine(B::load(&low_block[word])));
                *sum = sum.xor(high.affine(B::load(&high_block[word])));
            }
        }
        for sum in &mut sums {
            *sum = sum.transpose();
        }
        for (line, sum) in lines.iter_mut().zip(shuffle(shuffle(shuffle(sums)))) {
            *line = B::load(line).xor(sum).line();
        }
    }
}

/// A perfect shuffle of the 64 words. Three of them exchange word `i` of register `j` with word `j` of `i`.
#[inline(always)]
fn shuffle<B: Bytes>(registers: [B; 8]) -> [B; 8] {
    const HALVES: [Line; 2] = [[0, 8, 1, 9, 2, 10, 3, 11], [4, 12, 5, 13, 6, 14, 7, 15]];
    let mut shuffled = registers;
    for (at, register) in shuffled.iter_mut().enumerate() {
        *register = registers[at / 2].select(registers[at / 2 + 4], &HALVES[at % 2]);
    }
    shuffled
}

#[cfg(target_arch = "x86_64")]
mod hardware {
    use std::arch::x86_64::*;

    use super::{Bytes, Line, multiply};
    use crate::simd::by_intrinsics;

    pub fn detected() -> bool {
        is_x86_feature_detected!("gfni")
            && is_x86_feature_detected!("avx512f")
            && is_x86_feature_detected!("avx512bw")
            && is_x86_feature_detected!("avx512vbmi")
    }

    #[target_feature(enable = "avx512f,avx512bw,avx512vbmi,gfni")]
    pub fn add_product(left: &[u64], right: &[Line], target: &mut [Line]) {
        multiply::<Register>(left, right, target);
    }

    /// Private, and used by `add_product` alone, so its methods run only where the features are enabled.
    #[derive(Clone, Copy)]
    struct Register(__m512i);

    impl Bytes for Register {
        by_intrinsics! {
            fn load(line: &Line) -> Self = Self(_mm512_loadu_epi64(line.as_ptr().cast()));
            fn line(self) -> Line = std::mem::transmute::<__m512i, Line>(self.0);
            fn splat(word: u64) -> Self = Self(_mm512_set1_epi64(word as i64));
            fn xor(self, other: Self) -> Self = Self(_mm512_xor_si512(self.0, other.0));
            fn transpose(self) -> Self = Self(_mm512_permutexvar_epi8(Self::load(&super::TRANSPOSITION).0, self.0));
            fn select(self, other: Self, indices: &Line) -> Self =
                Self(_mm512_permutex2var_epi64(self.0, Self::load(indices).0, other.0));
            fn affine(self, matrices: Self) -> Self = Self(_mm512_gf2p8affine_epi64_epi8::<0>(self.0, matrices.0));
        }
    }
}

/// For each byte of a transposed register, the byte that it comes from.
const TRANSPOSITION: Line = {
    let (mut line, mut word) = (ZERO, 0);
    while word < 8 {
        line[word] = 0x3830_2820_1810_0800 + 0x0101_0101_0101_0101 * word as u64;
        word += 1;
    }
    line
};

#[cfg(test)]
mod tests {
    use std::array::from_fn;

    use super::*;
    use crate::gf2::bits;
    use crate::testing::random_matrix;

    /// VPERMB, VPERMT2Q and VGF2P8AFFINEQB, in plain code.
    #[derive(Clone, Copy)]
    struct Emulated([u8; 64]);

    impl Bytes for Emulated {
        fn load(line: &Line) -> Self {
            Self(bytemuck::cast(line.map(u64::to_le_bytes)))
        }

        fn line(self) -> Line {
            bytemuck::cast::<_, [[u8; 8]; 8]>(self.0).map(u64::from_le_bytes)
        }

        fn splat(word: u64) -> Self {
            Self::load(&[word; 8])
        }

        fn xor(self, other: Self) -> Self {
            Self(from_fn(|at| self.0[at] ^ other.0[at]))
        }

        fn transpose(self) -> Self {
            Self(Self::load(&TRANSPOSITION).0.map(|from| self.0[usize::from(from)]))
        }

        fn select(self, other: Self, indices: &Line) -> Self {
            Self::load(&indices.map(|at| [self.line(), other.line()].as_flattened()[at as usize]))
        }

        fn affine(self, matrices: Self) -> Self {
            let bit = |at: usize, bit: usize| {
                (self.0[at] & matrices.0[at / 8 * 8 + 7 - bit]).count_ones() as u8 & 1
            };
            Self(from_fn(|at| (0..8).map(|index| bit(at, index) << index).sum()))
        }
    }

    #[test]
    fn the_model_gives_the_instructions_well_known_results() {
        let bytes = Emulated(from_fn(|at| (37 * at + 5) as u8));
        assert_eq!(bytes.affine(Emulated::splat(DIAGONAL)).0, bytes.0);
        assert_eq!(bytes.affine(Emulated::splat(0x8040_2010_0804_0201)).0, bytes.0.map(u8::reverse_bits));
        // The linear part of the AES S-box.
        let rotations = |byte: u8| (0..5).fold(0, |sum, by| sum ^ byte.rotate_left(by));
        assert_eq!(bytes.affine(Emulated::splat(0xF1E3_C78F_1F3E_7CF8)).0, bytes.0.map(rotations));
    }

    #[test]
    fn the_kernel_matches_row_sums_on_the_model_and_on_the_cpu() {
        for (rows, depth) in [(1, 512), (7, 1), (8, 63), (9, 65), (63, 64), (65, 511), (24, 512)] {
            let [left, right, start] =
                [(rows, 1), (depth, 2), (rows, 3)].map(|(rows, seed)| random_matrix(rows, 512, seed));
            let mut expected = start.clone();
            for row in 0..rows {
                for term in bits::ones(left.row(row)).filter(|&term| term < depth) {
                    bits::xor(expected.row_mut(row), right.row(term));
                }
            }
            let by_word: Vec<u64> = (0..8 * rows).map(|at| left.row(at % rows)[at / rows]).collect();
            let (right, start) = (right.words().as_chunks().0, start.words().as_chunks().0);
            let mut target = start.to_vec();
            multiply::<Emulated>(&by_word, right, &mut target);
            assert_eq!(target.as_flattened(), expected.words());
            for level in Level::available() {
                let mut target = start.to_vec();
                let added = add_product(&by_word, right, &mut target, level);
                assert_eq!(target, if added { expected.words().as_chunks().0 } else { start });
            }
        }
    }
}
