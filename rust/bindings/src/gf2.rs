//! Bindings of bit matrices.

use numpy::{PyArray2, PyReadonlyArray2, PyUntypedArrayMethods};
use pyo3::prelude::*;
use qtrellis_core::gf2::BitMatrix;

use crate::convert::{row_major, to_array};
use crate::runtime::{raise, run};

/// An immutable packed matrix.
#[pyclass(frozen, eq, module = "qtrellis._core.gf2")]
#[derive(PartialEq)]
pub struct Matrix(pub BitMatrix);

#[pymethods]
impl Matrix {
    #[new]
    fn new(py: Python<'_>, dense: PyReadonlyArray2<'_, u8>) -> PyResult<Self> {
        let (rows, cols, bytes) = (dense.shape()[0], dense.shape()[1], row_major(&dense)?);
        py.detach(|| BitMatrix::from_bytes(rows, cols, bytes)).map(Self).map_err(raise)
    }

    #[getter]
    fn shape(&self) -> (usize, usize) {
        (self.0.rows(), self.0.cols())
    }

    fn to_numpy<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyArray2<u8>>> {
        to_array(py, &self.0)
    }

    fn rank(&self, py: Python<'_>) -> PyResult<usize> {
        run(py, |context| self.0.rank(context))
    }
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_class::<Matrix>()
}
