//! The storage of a bit matrix.

use super::bits;
use crate::error::{Error, Result, ensure_input, ensure_limit};
use crate::simd::Aligned;

/// The most bits in a matrix whose size comes from outside: 8 GiB.
const MAX_BITS: u128 = 1 << 36;

/// A dense matrix over GF(2), row by row, in little-endian words.
///
/// A row of more than four words is padded to whole cache lines. Padding bits are always zero.
#[derive(Clone)]
pub struct BitMatrix {
    rows: usize,
    cols: usize,
    stride: usize,
    words: Aligned<u64>,
}

fn stride_for(cols: usize) -> usize {
    match cols.div_ceil(64) {
        words @ 0..=4 => words.max(1),
        words => words.next_multiple_of(8),
    }
}

impl BitMatrix {
    /// The zero matrix.
    pub fn zeros(rows: usize, cols: usize) -> Self {
        let stride = stride_for(cols);
        Self { rows, cols, stride, words: Aligned::zeroed(rows.saturating_mul(stride)) }
    }

    /// The zero matrix of a size that a user chose, refused if it takes more than 8 GiB.
    pub fn try_zeros(rows: usize, cols: usize) -> Result<Self> {
        Self::check_size(rows, cols).map(|()| Self::zeros(rows, cols))
    }

    /// Fails if a matrix of this size takes more than 8 GiB.
    pub fn check_size(rows: usize, cols: usize) -> Result<()> {
        ensure_limit!(
            (rows.max(1) as u128 * stride_for(cols) as u128).saturating_mul(64) <= MAX_BITS,
            "a {rows} x {cols} bit matrix is past the limit of 8 GiB"
        );
        Ok(())
    }

    /// The identity matrix.
    pub fn identity(size: usize) -> Self {
        let mut matrix = Self::zeros(size, size);
        (0..size).for_each(|at| matrix.flip(at, at));
        matrix
    }

    /// The matrix whose row `i` has its only one at `positions[i]`.
    pub fn units(positions: &[usize], cols: usize) -> Self {
        let mut matrix = Self::zeros(positions.len(), cols);
        positions.iter().enumerate().for_each(|(row, &col)| matrix.flip(row, col));
        matrix
    }

    /// The matrix with entries `entry(row, col)`.
    pub fn from_fn(rows: usize, cols: usize, mut entry: impl FnMut(usize, usize) -> bool) -> Self {
        let mut matrix = Self::zeros(rows, cols);
        for row in 0..rows {
            let words = matrix.row_mut(row);
            (0..cols).for_each(|col| words[col / 64] |= u64::from(entry(row, col)) << (col % 64));
        }
        matrix
    }

    /// The matrix with the given packed rows, which have no ones past `cols`.
    pub fn from_rows<R: AsRef<[u64]>>(cols: usize, rows: impl IntoIterator<Item = R>) -> Self {
        let rows: Vec<R> = rows.into_iter().collect();
        let mut matrix = Self::zeros(rows.len(), cols);
        rows.iter().enumerate().for_each(|(at, row)| bits::xor(matrix.row_mut(at), row.as_ref()));
        matrix
    }

    /// Packs row-major bytes, each 0 or 1.
    pub fn from_bytes(rows: usize, cols: usize, bytes: &[u8]) -> Result<Self> {
        ensure_input!(
            rows.checked_mul(cols) == Some(bytes.len()),
            "{} entries do not fill a {rows} x {cols} matrix",
            bytes.len()
        );
        let mut matrix = Self::try_zeros(rows, cols)?;
        for (row, entries) in bytes.chunks(cols.max(1)).enumerate() {
            if !bits::pack(entries, matrix.row_mut(row)) {
                let col = entries.iter().position(|&entry| entry > 1).unwrap_or(0);
                return Err(Error::Input(format!("entry ({row}, {col}) is {}, not 0 or 1", entries[col])));
            }
        }
        Ok(matrix)
    }

    /// Writes every entry as a byte, row by row.
    pub fn write_bytes(&self, bytes: &mut [u8]) {
        self.iter_rows().zip(bytes.chunks_mut(self.cols.max(1))).for_each(|(row, to)| bits::unpack(row, to));
    }

    /// The number of rows.
    #[inline(always)]
    pub fn rows(&self) -> usize {
        self.rows
    }

    /// The number of columns.
    #[inline(always)]
    pub fn cols(&self) -> usize {
        self.cols
    }

    /// The number of words in a row, padding included. At least 1.
    #[inline(always)]
    pub fn stride(&self) -> usize {
        self.stride
    }

    /// All rows, one after another.
    #[inline(always)]
    pub fn words(&self) -> &[u64] {
        &self.words
    }

    /// All rows, one after another. The padding must stay zero.
    #[inline(always)]
    pub fn words_mut(&mut self) -> &mut [u64] {
        &mut self.words
    }

    /// One row.
    #[inline(always)]
    pub fn row(&self, row: usize) -> &[u64] {
        &self.words[row * self.stride..][..self.stride]
    }

    /// One row. The padding must stay zero.
    #[inline(always)]
    pub fn row_mut(&mut self, row: usize) -> &mut [u64] {
        &mut self.words[row * self.stride..][..self.stride]
    }

    /// The rows in order.
    #[inline(always)]
    pub fn iter_rows(&self) -> std::slice::ChunksExact<'_, u64> {
        self.words.chunks_exact(self.stride)
    }

    /// Two different rows.
    #[inline(always)]
    pub fn row_pair(&mut self, a: usize, b: usize) -> [&mut [u64]; 2] {
        let stride = self.stride;
        let ranges = [a, b].map(|row| row * stride..(row + 1) * stride);
        self.words.get_disjoint_mut(ranges).expect("the rows differ and exist")
    }

    /// One entry.
    #[inline(always)]
    pub fn get(&self, row: usize, col: usize) -> bool {
        bits::get(self.row(row), col)
    }

    /// Inverts one entry.
    #[inline(always)]
    pub fn flip(&mut self, row: usize, col: usize) {
        debug_assert!(col < self.cols);
        bits::flip(self.row_mut(row), col);
    }

    /// Sets one entry.
    #[inline(always)]
    pub fn set(&mut self, row: usize, col: usize, value: bool) {
        if self.get(row, col) != value {
            self.flip(row, col);
        }
    }

    /// Adds row `source` to the different row `target`.
    #[inline(always)]
    pub fn add_row(&mut self, target: usize, source: usize) {
        let [to, from] = self.row_pair(target, source);
        bits::xor(to, from);
    }

    /// Exchanges two rows.
    #[cfg(test)]
    pub(crate) fn swap_rows(&mut self, a: usize, b: usize) {
        if a != b {
            let [a, b] = self.row_pair(a, b);
            a.swap_with_slice(b);
        }
    }

    /// The row and column of the first one, if there is any.
    pub fn first_one(&self) -> Option<(usize, usize)> {
        bits::first_one(&self.words).map(|at| (at / (64 * self.stride), at % (64 * self.stride)))
    }

    /// The given rows, in the given order.
    pub fn select_rows(&self, rows: impl IntoIterator<Item = usize>) -> Self {
        self.rows_at(&mut rows.into_iter())
    }

    #[inline(never)]
    fn rows_at(&self, rows: &mut dyn Iterator<Item = usize>) -> Self {
        Self::from_rows(self.cols, rows.map(|row| self.row(row)))
    }

    /// The given columns, in the given order.
    pub fn select_cols(&self, cols: impl IntoIterator<Item = usize>) -> Self {
        self.transposed().select_rows(cols).transposed()
    }

    /// The rows of `self`, then those of `below`, which has as many columns.
    pub fn vstack(&self, below: &Self) -> Self {
        assert_eq!(self.cols, below.cols);
        Self::from_rows(self.cols, self.iter_rows().chain(below.iter_rows()))
    }

    /// The columns of `self`, then those of `right`, which has as many rows.
    pub fn hstack(&self, right: &Self) -> Self {
        self.transposed().vstack(&right.transposed()).transposed()
    }
}

impl PartialEq for BitMatrix {
    fn eq(&self, other: &Self) -> bool {
        (self.rows, self.cols) == (other.rows, other.cols) && self.words() == other.words()
    }
}

impl Eq for BitMatrix {}

impl std::fmt::Debug for BitMatrix {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        writeln!(f, "BitMatrix {} x {}", self.rows, self.cols)?;
        (0..self.rows.min(32)).try_for_each(|row| {
            let digit = |col| if self.get(row, col) { '1' } else { '0' };
            writeln!(f, "{}", (0..self.cols.min(100)).map(digit).collect::<String>())
        })
    }
}
