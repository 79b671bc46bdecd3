//! From rows of shots to shots of bits, 64 rows at a time.

use super::row::Row;
use crate::gf2::{bits, transpose_tile};
use crate::simd::{Simd, Words};

/// Writes each row as the next column of a table that has one line for each shot.
#[repr(C, align(64))]
pub(super) struct Sink<'a> {
    tile: [[u64; 8]; 64],
    waiting: usize,
    table: &'a mut [u8],
    /// The bytes in a line, and how many of them are written.
    stride: usize,
    written: usize,
    packed: bool,
}

impl<'a> Sink<'a> {
    #[inline(always)]
    pub fn new(packed: bool) -> Self {
        Self { tile: [[0; 8]; 64], waiting: 0, table: &mut [], stride: 0, written: 0, packed }
    }

    /// Starts on a table of at most one block of lines.
    #[inline(always)]
    pub fn open(&mut self, table: &'a mut [u8], stride: usize) {
        (self.table, self.stride, self.written) = (table, stride, 0);
    }

    #[inline(always)]
    pub fn push<S: Simd>(&mut self, simd: S, row: Row) {
        self.tile[self.waiting % 64] = row.0;
        self.waiting += 1;
        if self.waiting == 64 {
            self.flush(simd);
        }
    }

    #[inline(always)]
    pub fn flush<S: Simd>(&mut self, simd: S) {
        if self.waiting > 0 {
            self.tile[self.waiting..].fill([0; 8]);
            for vector in 0..8 / S::Words::LANES {
                transpose_tile(simd, &mut self.tile, vector * S::Words::LANES);
            }
            self.scatter();
        }
    }

    /// Hands each shot its word of the transposed tile.
    #[inline(never)]
    fn scatter(&mut self) {
        let count = if self.packed { self.waiting.div_ceil(8) } else { self.waiting };
        match (self.packed, count) {
            (false, _) => self.each_shot(count, |word, to| bits::unpack(&[word], to)),
            // With a known length the copy is one store, and not a call.
            (true, 8) => self.each_shot(8, |word, to| to.copy_from_slice(&word.to_le_bytes())),
            (true, 1) => self.each_shot(1, |word, to| to[0] = word as u8),
            (true, _) => self.each_shot(count, |mut word, to| {
                for byte in to {
                    (*byte, word) = (word as u8, word >> 8);
                }
            }),
        }
        (self.written, self.waiting) = (self.written + count, 0);
    }

    #[inline(always)]
    fn each_shot(&mut self, count: usize, write: impl Fn(u64, &mut [u8])) {
        let (stride, written) = (self.stride, self.written);
        for (lines, lane) in self.table.chunks_mut(64 * stride).zip(0..8) {
            for (line, words) in lines.chunks_exact_mut(stride).zip(&self.tile) {
                write(words[lane], &mut line[written..][..count]);
            }
        }
    }
}
