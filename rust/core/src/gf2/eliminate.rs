//! Gaussian elimination.

use super::BitMatrix;
use crate::{Context, Result};

/// A reduced row echelon form.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Echelon {
    /// The reduced matrix, of the original shape, with its zero rows last.
    pub matrix: BitMatrix,
    /// The column of each nonzero row's first one, in increasing order.
    pub pivots: Vec<usize>,
}

impl BitMatrix {
    /// The reduced row echelon form.
    pub fn rref(&self, context: &Context) -> Result<Echelon> {
        let (mut matrix, mut pivots) = (self.clone(), Vec::new());
        for col in 0..self.cols() {
            context.check()?;
            let top = pivots.len();
            let Some(found) = (top..self.rows()).find(|&row| matrix.get(row, col)) else { continue };
            matrix.swap_rows(top, found);
            for row in (0..self.rows()).filter(|&row| row != top) {
                if matrix.get(row, col) {
                    matrix.add_row(row, top);
                }
            }
            pivots.push(col);
        }
        Ok(Echelon { matrix, pivots })
    }

    /// The rank.
    pub fn rank(&self, context: &Context) -> Result<usize> {
        Ok(self.rref(context)?.pivots.len())
    }

    /// A basis of the vectors `x` with `self * x = 0`, as rows.
    ///
    /// Each row ends in its own non-pivot column, in increasing order, where the other rows are zero.
    pub fn nullspace(&self, context: &Context) -> Result<Self> {
        let Echelon { matrix, pivots } = self.rref(context)?;
        let columns = matrix.transpose(context.level());
        let mut basis = Self::try_zeros(self.cols() - pivots.len(), self.cols())?;
        for (row, free) in (0..self.cols()).filter(|col| pivots.binary_search(col).is_err()).enumerate() {
            basis.flip(row, free);
            super::bits::ones(columns.row(free)).for_each(|pivot| basis.flip(row, pivots[pivot]));
        }
        Ok(basis)
    }
}
