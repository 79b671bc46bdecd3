//! Bindings of stabilizer groups.

use pyo3::prelude::*;
use qtrellis_core::pauli::{self, StabilizerGroup};

use crate::gf2::Matrix;
use crate::runtime::run;

/// A validated stabilizer group.
#[pyclass(frozen, module = "qtrellis._core")]
pub struct Group(pub StabilizerGroup);

#[pymethods]
impl Group {
    #[new]
    fn new(generators: &Matrix, negative: Option<Vec<bool>>, logicals: Option<&Matrix>) -> PyResult<Self> {
        let logicals = logicals.map(|matrix| matrix.0.clone());
        run(|context| StabilizerGroup::new(generators.0.clone(), negative, logicals, context)).map(Self)
    }

    /// The stabilizers and the bare logicals of a gauge group.
    #[staticmethod]
    fn subsystem(gauge: &Matrix, logicals: Option<&Matrix>) -> PyResult<Self> {
        let logicals = logicals.map(|matrix| matrix.0.clone());
        run(|context| StabilizerGroup::subsystem(gauge.0.clone(), logicals, context)).map(Self)
    }

    #[getter]
    fn n(&self) -> usize {
        self.0.n()
    }

    #[getter]
    fn k(&self) -> usize {
        self.0.k()
    }

    fn generators(&self) -> Matrix {
        Matrix(self.0.generators().clone())
    }

    fn negative(&self) -> Vec<bool> {
        self.0.negative().to_vec()
    }

    fn logicals(&self) -> Matrix {
        Matrix(self.0.logicals().clone())
    }
}

#[pyfunction]
pub fn symplectic_product(a: &Matrix, b: &Matrix) -> PyResult<Matrix> {
    run(|context| pauli::symplectic_product(&a.0, &b.0, context)).map(Matrix)
}
