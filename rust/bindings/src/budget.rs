//! Bindings of error budgets, and of the places that cause a fault.

use numpy::{PyArray1, PyArray2, PyArrayMethods, PyReadonlyArray1};
use pyo3::prelude::*;
use qtrellis_core::simulate::{self, rare};

use crate::convert::row_major;
use crate::decode::Decoder;
use crate::frame::Circuit;
use crate::model::Model;
use crate::runtime::{Progress, run, run_reporting};

/// The fields of [`qtrellis_core::frame::Cause`], in their order.
type Cause = (&'static str, String, Vec<u32>, String, Option<u64>, u64, f64);

#[pyfunction]
pub fn causes(
    py: Python<'_>,
    circuit: &Circuit,
    model: &Model,
    faults: Vec<usize>,
) -> PyResult<Vec<Vec<Cause>>> {
    let fields = |it: qtrellis_core::frame::Cause| {
        (it.instruction, it.tag, it.qubits, it.pauli, it.measurement, it.tick, it.probability)
    };
    let found = run(py, |context| circuit.0.causes(&model.0, &faults, context))?;
    Ok(found.into_iter().map(|own| own.into_iter().map(fields).collect()).collect())
}

/// See [`qtrellis_core::frame::Slopes`]. Each row of `entries` has a fault, a group and a slope.
#[pyclass(frozen, get_all, module = "qtrellis._core")]
pub struct Slopes {
    groups: Vec<String>,
    entries: Py<PyArray2<f64>>,
}

#[pyfunction]
pub fn slopes(py: Python<'_>, circuit: &Circuit, model: &Model, by: &str) -> PyResult<Slopes> {
    let found = run(py, |context| circuit.0.slopes(&model.0, by, context))?;
    let numbers = found.entries.iter().flat_map(|&(fault, group, slope)| [fault as f64, group as f64, slope]);
    let entries = PyArray1::from_iter(py, numbers).reshape([found.entries.len(), 3])?.unbind();
    Ok(Slopes { groups: found.groups, entries })
}

#[pyfunction]
pub fn likeliest_logical(py: Python<'_>, model: &Model, known: Vec<usize>) -> PyResult<(Vec<usize>, bool)> {
    run(py, |context| rare::likeliest_logical(&model.0, &known, context))
}

/// See [`simulate::ExactRates`].
#[pyclass(frozen, module = "qtrellis._core")]
pub struct ExactRates(simulate::ExactRates);

#[pymethods]
impl ExactRates {
    #[staticmethod]
    fn of(py: Python<'_>, model: &Model, cycles: f64) -> PyResult<Option<Self>> {
        Ok(run(py, |context| simulate::ExactRates::new(&model.0, cycles, context))?.map(Self))
    }

    fn under(&self, py: Python<'_>, probabilities: PyReadonlyArray1<'_, f64>) -> PyResult<Vec<f64>> {
        let probabilities = row_major(&probabilities)?;
        run(py, |context| self.0.under(probabilities, context))
    }
}

/// See [`rare::Gradients`].
#[pyclass(frozen, module = "qtrellis._core")]
pub struct Gradients {
    sampler: rare::Gradients,
    decoder: Py<Decoder>,
}

#[pymethods]
impl Gradients {
    #[new]
    fn new(
        py: Python<'_>,
        model: &Model,
        decoder: Py<Decoder>,
        seed: u64,
        progress: Progress,
    ) -> PyResult<Self> {
        let sampler = run_reporting(py, progress, |context| {
            rare::Gradients::new(&model.0, &decoder.get().0, seed, context)
        })?;
        Ok(Self { sampler, decoder })
    }

    #[getter]
    fn method(&self) -> &'static str {
        self.sampler.method
    }

    #[getter]
    fn log_kept(&self) -> f64 {
        self.sampler.log_kept
    }

    /// For each unit and then each of its gradients, a row with the log2 of the rate, and then the slopes.
    fn sample<'py>(
        &self,
        py: Python<'py>,
        start: u64,
        stop: u64,
        progress: Progress,
    ) -> PyResult<Bound<'py, PyArray1<f64>>> {
        let job = |context: &_| self.sampler.sample(&self.decoder.get().0, start..stop, context);
        Ok(PyArray1::from_vec(py, run_reporting(py, progress, job)?))
    }
}
