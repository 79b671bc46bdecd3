//! Sets of faults as bits: in registers where they fit, and else on the heap.

use crate::gf2::{Sparse, bits};

/// The lengths in words that the search is compiled for.
const LENGTHS: [usize; 6] = [2, 4, 6, 8, 12, 16];

/// The length in words of the sets of so many faults, unless they need the heap.
pub fn short_length(faults: usize) -> Option<usize> {
    LENGTHS.into_iter().find(|&words| faults <= 64 * words)
}

/// Sets that never change. Short ones keep every word, and long ones the nonzero words with their places.
#[derive(Default)]
pub struct Rows {
    words: Vec<u64>,
    places: Vec<u32>,
    starts: Vec<usize>,
}

impl Rows {
    pub fn new(sets: &Sparse) -> Self {
        let mut rows = Self { starts: vec![0], ..Self::default() };
        for set in sets.iter_rows() {
            if let Some(length) = short_length(sets.cols()) {
                let start = rows.words.len();
                rows.words.resize(start + length, 0);
                set.iter().for_each(|&fault| bits::flip(&mut rows.words[start..], fault as usize));
                continue;
            }
            for run in set.chunk_by(|a, b| a / 64 == b / 64) {
                rows.places.push(run[0] / 64);
                rows.words.push(run.iter().fold(0, |word, fault| word | 1 << (fault % 64)));
            }
            rows.starts.push(rows.words.len());
        }
        rows
    }
}

/// A set that changes.
pub trait Set: Clone + AsRef<[u64]> + AsMut<[u64]> {
    /// Whether a copy costs next to nothing.
    const SHORT: bool;

    fn empty(faults: usize) -> Self;

    /// Calls `each` with the place and the value of words of a row, among them all the nonzero ones.
    fn visit(rows: &Rows, row: u32, each: impl FnMut(usize, u64));

    #[inline(always)]
    fn holds(&self, fault: u32) -> bool {
        bits::get(self.as_ref(), fault as usize)
    }

    #[inline(always)]
    fn remove(&mut self, fault: u32) {
        self.as_mut()[fault as usize / 64] &= !(1 << (fault % 64));
    }

    #[inline(always)]
    fn remove_row(&mut self, rows: &Rows, row: u32) {
        let words = self.as_mut();
        Self::visit(rows, row, |at, word| words[at] &= !word);
    }

    /// The number of members in a row.
    #[inline(always)]
    fn count_in(&self, rows: &Rows, row: u32) -> u32 {
        let (words, mut count) = (self.as_ref(), 0);
        Self::visit(rows, row, |at, word| count += (words[at] & word).count_ones());
        count
    }

    /// Takes in the members of `free` in a row, unless it has one of them already. Says whether it did.
    #[inline(always)]
    fn pack(&mut self, free: &Self, rows: &Rows, row: u32) -> bool {
        let (words, free, mut shared) = (self.as_mut(), free.as_ref(), 0);
        Self::visit(rows, row, |at, word| shared |= words[at] & free[at] & word);
        // A mask in place of a branch, which could not be predicted.
        let keep = u64::from(shared == 0).wrapping_neg();
        Self::visit(rows, row, |at, word| words[at] |= free[at] & word & keep);
        shared == 0
    }
}

impl<const WORDS: usize> Set for [u64; WORDS] {
    const SHORT: bool = true;

    #[inline(always)]
    fn empty(_: usize) -> Self {
        [0; WORDS]
    }

    #[inline(always)]
    fn visit(rows: &Rows, row: u32, mut each: impl FnMut(usize, u64)) {
        let words = rows.words.as_chunks::<WORDS>().0[row as usize];
        for (at, word) in words.into_iter().enumerate() {
            each(at, word);
        }
    }
}

impl Set for Vec<u64> {
    const SHORT: bool = false;

    fn empty(faults: usize) -> Self {
        vec![0; faults.div_ceil(64)]
    }

    #[inline(always)]
    fn visit(rows: &Rows, row: u32, mut each: impl FnMut(usize, u64)) {
        let range = rows.starts[row as usize]..rows.starts[row as usize + 1];
        for (&at, &word) in rows.places[range.clone()].iter().zip(&rows.words[range]) {
            each(at as usize, word);
        }
    }
}
