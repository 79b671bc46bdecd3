//! Matrices with few ones, stored as the positions of those ones.

use super::{BitMatrix, bits};

/// A matrix over GF(2) whose rows list their ones in increasing order.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Sparse {
    cols: usize,
    /// Row `i` is `ones[starts[i]..starts[i + 1]]`.
    starts: Vec<usize>,
    ones: Vec<u32>,
}

/// The `positions` that come an odd number of times, in increasing order.
pub fn sum(positions: impl IntoIterator<Item = u32>) -> Vec<u32> {
    let mut all = Vec::from_iter(positions);
    all.sort_unstable();
    all.chunk_by(u32::eq).filter(|run| run.len() % 2 == 1).map(|run| run[0]).collect()
}

impl Sparse {
    /// A matrix with no rows yet.
    pub fn new(cols: usize) -> Self {
        assert!(u32::try_from(cols).is_ok());
        Self { cols, starts: vec![0], ones: Vec::new() }
    }

    /// The matrix whose rows are sums of unit vectors. See [`push`](Self::push).
    pub fn from_rows<R: IntoIterator<Item = u32>>(cols: usize, rows: impl IntoIterator<Item = R>) -> Self {
        let mut matrix = Self::new(cols);
        rows.into_iter().for_each(|row| matrix.push(row));
        matrix
    }

    /// The same matrix as `dense`.
    pub fn from_dense(dense: &BitMatrix) -> Self {
        Self::from_rows(dense.cols(), dense.iter_rows().map(|row| bits::ones(row).map(|col| col as u32)))
    }

    /// Appends a row. Its positions may come in any order, and one that comes twice cancels.
    pub fn push(&mut self, positions: impl IntoIterator<Item = u32>) {
        let start = self.ones.len();
        self.ones.extend(positions);
        self.close_row(start);
    }

    /// The part of [`Self::push`] that is not generic.
    #[inline(never)]
    fn close_row(&mut self, start: usize) {
        if !self.ones[start..].is_sorted_by(|a, b| a < b) {
            let row = sum(self.ones.split_off(start));
            self.ones.extend(row);
        }
        assert!(self.ones[start..].last().is_none_or(|&last| (last as usize) < self.cols));
        self.starts.push(self.ones.len());
    }

    /// The number of rows.
    pub fn rows(&self) -> usize {
        self.starts.len() - 1
    }

    /// The number of columns.
    pub fn cols(&self) -> usize {
        self.cols
    }

    /// The number of ones.
    pub fn weight(&self) -> usize {
        self.ones.len()
    }

    /// The positions of the ones of one row.
    #[inline(always)]
    pub fn row(&self, row: usize) -> &[u32] {
        &self.ones[self.starts[row]..self.starts[row + 1]]
    }

    /// The rows in order.
    pub fn iter_rows(&self) -> impl DoubleEndedIterator<Item = &[u32]> + ExactSizeIterator + Clone {
        self.starts.windows(2).map(|ends| &self.ones[ends[0]..ends[1]])
    }

    /// The given rows, in the given order.
    pub fn select_rows(&self, rows: impl IntoIterator<Item = usize>) -> Self {
        self.rows_at(&mut rows.into_iter())
    }

    #[inline(never)]
    fn rows_at(&self, rows: &mut dyn Iterator<Item = usize>) -> Self {
        let mut chosen = Self::new(self.cols);
        for row in rows {
            chosen.ones.extend_from_slice(self.row(row));
            chosen.starts.push(chosen.ones.len());
        }
        chosen
    }

    /// The given columns, in the given order.
    pub fn select_cols(&self, cols: impl IntoIterator<Item = usize>) -> Self {
        self.transposed().select_rows(cols).transposed()
    }

    /// The matrix without its columns of zeros, and the old number of each column that is left.
    pub fn without_empty_cols(&self) -> (Self, Vec<u32>) {
        // Sorting costs more for each one, but a small part of a large problem must not pay for all columns.
        if self.ones.len() < self.cols {
            let mut kept = self.ones.clone();
            kept.sort_unstable();
            kept.dedup();
            return (self.relabelled(kept.len(), |col| kept.partition_point(|&other| other < col)), kept);
        }
        let mut places = vec![0; self.cols];
        self.ones.iter().for_each(|&col| places[col as usize] = 1);
        let kept: Vec<u32> = (0..self.cols as u32).filter(|&col| places[col as usize] == 1).collect();
        kept.iter().enumerate().for_each(|(place, &col)| places[col as usize] = place);
        (self.relabelled(kept.len(), |col| places[col as usize]), kept)
    }

    fn relabelled(&self, cols: usize, place: impl Fn(u32) -> usize) -> Self {
        let ones = self.ones.iter().map(|&col| place(col) as u32).collect();
        Self { cols, starts: self.starts.clone(), ones }
    }

    /// The transpose.
    pub fn transposed(&self) -> Self {
        let mut starts = vec![0; self.cols + 1];
        self.ones.iter().for_each(|&col| starts[col as usize + 1] += 1);
        (0..self.cols).for_each(|col| starts[col + 1] += starts[col]);
        let (mut next, mut ones) = (starts.clone(), vec![0; self.ones.len()]);
        for (positions, row) in self.iter_rows().zip(0..) {
            for &col in positions {
                ones[next[col as usize]] = row;
                next[col as usize] += 1;
            }
        }
        Self { cols: self.rows(), starts, ones }
    }

    /// The same matrix with every entry stored.
    pub fn to_dense(&self) -> BitMatrix {
        let mut dense = BitMatrix::zeros(self.rows(), self.cols);
        for (row, positions) in self.iter_rows().enumerate() {
            positions.iter().for_each(|&col| dense.flip(row, col as usize));
        }
        dense
    }

    /// The product of this matrix's transpose and `right`, which has as many rows.
    pub fn scatter(&self, right: &BitMatrix) -> BitMatrix {
        assert_eq!(self.rows(), right.rows());
        let mut product = BitMatrix::zeros(self.cols, right.cols());
        for (positions, row) in self.iter_rows().zip(right.iter_rows()) {
            positions.iter().for_each(|&col| bits::xor(product.row_mut(col as usize), row));
        }
        product
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{contexts, random_matrix};

    #[test]
    fn operations_match_the_dense_ones() {
        for (rows, cols) in [(0, 3), (3, 0), (1, 200), (7, 65), (70, 9)] {
            let (dense, right) = (random_matrix(rows, cols, 1), random_matrix(rows, 70, 2));
            let sparse = Sparse::from_dense(&dense);
            assert_eq!(sparse.transposed().to_dense(), dense.transposed());
            assert_eq!(sparse.select_cols((0..cols).rev()).to_dense(), dense.select_cols((0..cols).rev()));
            assert_eq!(sparse.scatter(&right), dense.transposed().product(&right, &contexts()[0]).unwrap());
            let (compact, kept) = sparse.without_empty_cols();
            assert_eq!(compact.to_dense(), dense.select_cols(kept.iter().map(|&col| col as usize)));
            assert_eq!(compact.weight(), sparse.weight());
        }
    }

    #[test]
    fn a_position_that_comes_twice_cancels() {
        assert_eq!(Sparse::from_rows(9, [[5, 2, 5, 7, 7, 7]]).row(0), [2, 7]);
    }
}
