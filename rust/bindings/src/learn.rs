//! Bindings of `learn`, and of the likelihood of shots.

use numpy::{PyReadonlyArray1, PyReadonlyArray2};
use pyo3::prelude::*;
use qtrellis_core::learn;

use crate::convert::{Array, row_major, vector};
use crate::gf2::Matrix;
use crate::model::Model;
use crate::runtime::run;

/// The sweeps over the checks of a model with one section for each fault.
#[pyclass(frozen, module = "qtrellis._core")]
pub struct Expectation(learn::Expectation);

#[pymethods]
impl Expectation {
    #[new]
    fn new(model: &Model, order: Vec<usize>) -> PyResult<Self> {
        run(|_| learn::Expectation::new(model.0.check_flips(), &order)).map(Self)
    }

    #[getter]
    fn states(&self) -> usize {
        self.0.states()
    }

    /// The log-likelihood of each shot, and with `repeats` the summed posterior of each fault.
    fn of(
        &self,
        chances: PyReadonlyArray1<'_, f64>,
        shots: &Matrix,
        repeats: Option<PyReadonlyArray1<'_, f64>>,
    ) -> PyResult<(Array<f64>, Array<f64>)> {
        let (chances, repeats) = (row_major(&chances)?, repeats.as_ref().map(row_major).transpose()?);
        let found = run(|context| self.0.of(chances, &shots.0, repeats, context))?;
        Ok((vector(found.log_likelihoods), vector(found.counts)))
    }
}

#[pyfunction]
pub fn coincidences(events: &Matrix, sets: PyReadonlyArray2<'_, u32>) -> PyResult<Array<u64>> {
    let sets = row_major(&sets)?.as_chunks().0;
    run(|context| learn::coincidences(&events.0, sets, context)).map(vector)
}

#[pyfunction]
pub fn log_likelihoods(model: &Model, shots: &Matrix) -> PyResult<Array<f64>> {
    run(|context| learn::log_likelihoods(&model.0, &shots.0, context)).map(vector)
}
