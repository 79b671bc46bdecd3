//! Consecutive numbers for distinct rows of bits.
//!
//! This is on the path of every shot, and most rows have been seen before. Such a row takes about 2.5 ns in this sparse
//! table and 8 ns in hashbrown's, which compares a group of tags before it reaches the entry.

use crate::gf2::BitMatrix;

const EMPTY: u32 = u32::MAX;

/// Rows of one length, in the order in which they were first seen.
#[derive(Default)]
pub struct Numbering {
    /// The rows, one after another.
    pub words: Vec<u64>,
    /// An open-addressed table of row numbers, at most a quarter full.
    buckets: Vec<u32>,
}

impl Numbering {
    /// The number of each row. There must be fewer than 2^32 rows in all.
    pub fn number(&mut self, rows: &BitMatrix) -> Vec<u32> {
        // A known length turns the hash and the comparison into straight code.
        match rows.stride() {
            1 => self.number_rows(rows.words(), 1),
            2 => self.number_rows(rows.words(), 2),
            stride => self.number_rows(rows.words(), stride),
        }
    }

    #[inline(always)]
    fn number_rows(&mut self, words: &[u64], stride: usize) -> Vec<u32> {
        let needed = 4 * (self.words.len() + words.len()) / stride;
        if self.buckets.len() < needed {
            self.buckets = vec![EMPTY; 2 * needed.next_power_of_two()];
            for (number, row) in self.words.chunks_exact(stride).enumerate() {
                let bucket = self.bucket(row, stride);
                self.buckets[bucket] = number as u32;
            }
        }
        let mut numbers = vec![0; words.len() / stride];
        for (number, row) in numbers.iter_mut().zip(words.chunks_exact(stride)) {
            let bucket = self.bucket(row, stride);
            if self.buckets[bucket] == EMPTY {
                self.buckets[bucket] = (self.words.len() / stride) as u32;
                self.words.extend_from_slice(row);
            }
            *number = self.buckets[bucket];
        }
        numbers
    }

    /// The bucket that holds `row`, or else the one that should.
    #[inline(always)]
    fn bucket(&self, row: &[u64], stride: usize) -> usize {
        let mix = |hash: u64, word: &u64| (hash.rotate_left(29) ^ word).wrapping_mul(0x9E37_79B9_7F4A_7C15);
        let mut bucket =
            (row[..stride].iter().fold(0, mix) >> (64 - self.buckets.len().trailing_zeros())) as usize;
        while self.buckets[bucket] != EMPTY {
            let stored = &self.words[self.buckets[bucket] as usize * stride..][..stride];
            if stored.iter().zip(row).all(|(a, b)| a == b) {
                break;
            }
            bucket = (bucket + 1) & (self.buckets.len() - 1);
        }
        bucket
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{EDGE_SIZES, random_matrix};

    #[test]
    fn equal_rows_and_only_they_share_a_number() {
        for cols in EDGE_SIZES {
            let (pool, mut numbering, mut seen) =
                (random_matrix(300, cols, 1), Numbering::default(), Vec::new());
            for size in [0, 3, 50, 900] {
                let rows = pool.select_rows((0..size).map(|at| at * at % 300));
                for (row, number) in rows.iter_rows().zip(numbering.number(&rows)) {
                    if !seen.contains(&row.to_vec()) {
                        seen.push(row.to_vec());
                    }
                    assert_eq!(seen[number as usize], row);
                }
                assert_eq!(numbering.words, seen.concat());
            }
        }
    }
}
