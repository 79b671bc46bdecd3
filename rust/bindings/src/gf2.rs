//! Bindings of bit matrices.

use numpy::{PyReadonlyArray1, PyReadonlyArray2, PyUntypedArrayMethods};
use pyo3::prelude::*;
use qtrellis_core::gf2::{BitMatrix, bits};
use qtrellis_core::{Context, Result};

use crate::convert::{Array, Table, filled, row_major, to_array};
use crate::runtime::{detached, raise, refusal, run, run_inline};

/// Work on this many words takes less time than handing it to another thread.
const SMALL_WORDS: usize = 256;

/// An immutable packed matrix.
#[pyclass(frozen, eq, module = "qtrellis._core")]
#[derive(PartialEq)]
pub struct Matrix(pub BitMatrix);

fn run_on<T: Send>(operands: &[&Matrix], job: impl FnOnce(&Context) -> Result<T> + Send) -> PyResult<T> {
    let small = operands.iter().all(|matrix| matrix.0.words().len().max(matrix.0.cols()) <= SMALL_WORDS);
    if small { run_inline(job) } else { run(job) }
}

#[pymethods]
impl Matrix {
    #[new]
    fn new(dense: PyReadonlyArray2<'_, u8>) -> PyResult<Self> {
        let (rows, cols, bytes) = (dense.shape()[0], dense.shape()[1], row_major(&dense)?);
        detached(|| BitMatrix::from_bytes(rows, cols, bytes)).map(Self).map_err(raise)
    }

    /// The matrix with a one at each `row * cols + col` of `positions`.
    #[staticmethod]
    fn from_ones(rows: usize, cols: usize, positions: PyReadonlyArray1<'_, i64>) -> PyResult<Self> {
        let (mut matrix, positions) =
            (BitMatrix::try_zeros(rows, cols).map_err(raise)?, row_major(&positions)?);
        if !positions.iter().all(|&at| (0..(rows * cols) as i64).contains(&at)) {
            return Err(refusal("an entry lies outside the matrix"));
        }
        detached(|| {
            positions.iter().for_each(|&at| matrix.set(at as usize / cols, at as usize % cols, true))
        });
        Ok(Self(matrix))
    }

    /// The inverse of `to_words`.
    #[staticmethod]
    fn from_words(cols: usize, words: PyReadonlyArray2<'_, u64>) -> PyResult<Self> {
        let (width, mut matrix) =
            (words.shape()[1], BitMatrix::try_zeros(words.shape()[0], cols).map_err(raise)?);
        for (row, words) in row_major(&words)?.chunks(width.max(1)).enumerate() {
            if bits::last_one(words).is_some_and(|last| last >= cols) {
                return Err(refusal("an entry lies outside the matrix"));
            }
            bits::xor(matrix.row_mut(row), words);
        }
        Ok(Self(matrix))
    }

    #[getter]
    fn shape(&self) -> (usize, usize) {
        (self.0.rows(), self.0.cols())
    }

    fn to_numpy(&self) -> PyResult<Table<u8>> {
        to_array(&self.0)
    }

    /// The packed rows, without their padding.
    fn to_words(&self) -> PyResult<Table<u64>> {
        let width = self.0.cols().div_ceil(64);
        filled([self.0.rows(), width], |words| {
            words
                .chunks_mut(width.max(1))
                .zip(self.0.iter_rows())
                .for_each(|(to, row)| to.copy_from_slice(&row[..width]));
            Ok(())
        })
    }

    /// `row * cols + col` for each one, in increasing order.
    fn ones(&self) -> PyResult<Array<i64>> {
        filled([bits::weight(self.0.words())], |positions| {
            let (rows, cols) = (self.0.iter_rows().enumerate(), self.0.cols());
            let ones = rows.flat_map(|(row, words)| bits::ones(words).map(move |col| row * cols + col));
            detached(|| positions.iter_mut().zip(ones).for_each(|(to, at)| *to = at as i64));
            Ok(())
        })
    }

    fn rank(&self) -> PyResult<usize> {
        run_on(&[self], |context| self.0.rank(context))
    }

    fn rref(&self) -> PyResult<(Self, Vec<usize>)> {
        run_on(&[self], |context| self.0.rref(context)).map(|form| (Self(form.matrix), form.pivots))
    }

    fn nullspace(&self) -> PyResult<Self> {
        run_on(&[self], |context| self.0.nullspace(context)).map(Self)
    }

    fn solve(&self, right: &Self) -> PyResult<Option<Self>> {
        Ok(run_on(&[self, right], |context| self.0.solve(&right.0, context))?.map(Self))
    }

    fn product(&self, right: &Self) -> PyResult<Self> {
        run_on(&[self, right], |context| self.0.product(&right.0, context)).map(Self)
    }

    fn transpose(&self) -> PyResult<Self> {
        BitMatrix::check_size(self.0.cols(), self.0.rows()).map_err(raise)?;
        run_on(&[self], |context| Ok(Self(self.0.transpose(context.level()))))
    }

    /// The rows that the earlier ones do not span.
    fn independent_rows(&self) -> PyResult<Self> {
        let (_, rows) = self.transpose()?.rref()?;
        Ok(Self(self.0.select_rows(rows)))
    }
}
