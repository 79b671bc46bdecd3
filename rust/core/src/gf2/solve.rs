//! Linear systems.

use super::{BitMatrix, Echelon, bits};
use crate::error::ensure_input;
use crate::{Context, Result};

impl BitMatrix {
    /// A basis of the vectors `x` with `self * x = 0`, as rows.
    ///
    /// Each row ends in its own non-pivot column, in increasing order, where the other rows are zero.
    pub fn nullspace(&self, context: &Context) -> Result<Self> {
        let (cols, level) = (self.cols(), context.level());
        Self::check_size(cols.saturating_sub(self.rows()), cols)?;
        let Echelon { matrix, pivots } = self.rref(context)?;
        let free: Vec<usize> = (0..cols).filter(|col| pivots.binary_search(col).is_err()).collect();
        if free.is_empty() {
            return Ok(Self::zeros(0, cols));
        }
        // Column `pivots[i]` of the basis is row `i` of the reduced matrix, at the free columns.
        let mut columns = Self::try_zeros(cols, free.len())?;
        let at_free = matrix.transpose(level).select_rows(free.iter().copied()).transpose(level);
        pivots
            .iter()
            .zip(at_free.iter_rows())
            .for_each(|(&col, row)| columns.row_mut(col).copy_from_slice(row));
        free.iter().enumerate().for_each(|(row, &col)| columns.flip(col, row));
        Ok(columns.transpose(level))
    }

    /// The solution `x` of `self * x = right` that is zero outside the pivot rows, unless there is none.
    pub fn solve(&self, right: &Self, context: &Context) -> Result<Option<Self>> {
        let rows = self.rows();
        ensure_input!(
            right.rows() == rows,
            "the matrix has {rows} rows, but the right side has {}",
            right.rows()
        );
        let mut solution = Self::try_zeros(self.cols(), right.cols())?;
        // The right side starts on a word, so that whole words are copied.
        let offset = self.cols().div_ceil(64);
        let mut joined = Self::try_zeros(rows, 64 * offset + right.cols())?;
        for row in 0..rows {
            bits::xor(joined.row_mut(row), self.row(row));
            bits::xor(&mut joined.row_mut(row)[offset..], right.row(row));
        }
        let Echelon { matrix, pivots } = joined.rref(context)?;
        if pivots.last().is_some_and(|&last| last >= self.cols()) {
            return Ok(None);
        }
        for (&col, row) in pivots.iter().zip(matrix.iter_rows()) {
            bits::xor(solution.row_mut(col), &row[offset..]);
        }
        Ok(Some(solution))
    }
}
