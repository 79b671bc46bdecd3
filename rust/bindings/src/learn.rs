//! Bindings of `learn`, and of the likelihood of shots.

use numpy::{PyArray1, PyReadonlyArray1, PyReadonlyArray2};
use pyo3::prelude::*;
use qtrellis_core::learn;

use crate::convert::row_major;
use crate::gf2::Matrix;
use crate::model::Model;
use crate::runtime::run;

type Numbers<'py> = Bound<'py, PyArray1<f64>>;

/// The sweeps over the checks of a model with one section for each fault.
#[pyclass(frozen, module = "qtrellis._core")]
pub struct Expectation(learn::Expectation);

#[pymethods]
impl Expectation {
    #[new]
    fn new(py: Python<'_>, model: &Model, order: Vec<usize>) -> PyResult<Self> {
        run(py, |_| learn::Expectation::new(model.0.check_flips(), &order)).map(Self)
    }

    #[getter]
    fn states(&self) -> usize {
        self.0.states()
    }

    /// The log-likelihood of each shot, and with `repeats` the summed posterior of each fault.
    fn of<'py>(
        &self,
        py: Python<'py>,
        chances: PyReadonlyArray1<'_, f64>,
        shots: &Matrix,
        repeats: Option<PyReadonlyArray1<'_, f64>>,
    ) -> PyResult<(Numbers<'py>, Numbers<'py>)> {
        let (chances, repeats) = (row_major(&chances)?, repeats.as_ref().map(row_major).transpose()?);
        let found = run(py, |context| self.0.of(chances, &shots.0, repeats, context))?;
        Ok((PyArray1::from_vec(py, found.log_likelihoods), PyArray1::from_vec(py, found.counts)))
    }
}

#[pyfunction]
pub fn coincidences<'py>(
    py: Python<'py>,
    events: &Matrix,
    sets: PyReadonlyArray2<'_, u32>,
) -> PyResult<Bound<'py, PyArray1<u64>>> {
    let sets = row_major(&sets)?.as_chunks().0;
    run(py, |context| learn::coincidences(&events.0, sets, context))
        .map(|counts| PyArray1::from_vec(py, counts))
}

#[pyfunction]
pub fn log_likelihoods<'py>(py: Python<'py>, model: &Model, shots: &Matrix) -> PyResult<Numbers<'py>> {
    run(py, |context| learn::log_likelihoods(&model.0, &shots.0, context))
        .map(|logs| PyArray1::from_vec(py, logs))
}
