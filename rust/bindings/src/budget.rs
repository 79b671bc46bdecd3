//! Bindings of error budgets, and of the places that cause a fault.

use numpy::PyReadonlyArray1;
use pyo3::prelude::*;
use qtrellis_core::simulate::{self, rare};

use crate::convert::{Array, Table, row_major, table, vector};
use crate::decode::Decoder;
use crate::frame::Circuit;
use crate::model::Model;
use crate::runtime::{Progress, run, run_reporting};

/// The fields of [`qtrellis_core::frame::Cause`], in their order.
type Cause = (&'static str, String, Vec<u32>, String, Option<u64>, u64, f64);

#[pyfunction]
pub fn causes(circuit: &Circuit, model: &Model, faults: Vec<usize>) -> PyResult<Vec<Vec<Cause>>> {
    let fields = |it: qtrellis_core::frame::Cause| {
        (it.instruction, it.tag, it.qubits, it.pauli, it.measurement, it.tick, it.probability)
    };
    let found = run(|context| circuit.0.causes(&model.0, &faults, context))?;
    Ok(found.into_iter().map(|own| own.into_iter().map(fields).collect()).collect())
}

/// See [`qtrellis_core::frame::Slopes`]. Each row of `entries` has a fault, a group and a slope.
#[pyclass(frozen, get_all, module = "qtrellis._core")]
pub struct Slopes {
    groups: Vec<String>,
    entries: Table<f64>,
}

#[pyfunction]
pub fn slopes(circuit: &Circuit, model: &Model, by: &str) -> PyResult<Slopes> {
    let found = run(|context| circuit.0.slopes(&model.0, by, context))?;
    let rows = found.entries.iter().map(|&(fault, group, slope)| [fault as f64, group as f64, slope]);
    Ok(Slopes { entries: table(rows.collect()), groups: found.groups })
}

#[pyfunction]
pub fn likeliest_logical(model: &Model, known: Vec<usize>) -> PyResult<(Vec<usize>, bool)> {
    run(|context| rare::likeliest_logical(&model.0, &known, context))
}

/// See [`simulate::ExactRates`].
#[pyclass(frozen, module = "qtrellis._core")]
pub struct ExactRates(simulate::ExactRates);

#[pymethods]
impl ExactRates {
    #[staticmethod]
    fn of(model: &Model, cycles: f64) -> PyResult<Option<Self>> {
        Ok(run(|context| simulate::ExactRates::new(&model.0, cycles, context))?.map(Self))
    }

    fn under(&self, probabilities: PyReadonlyArray1<'_, f64>) -> PyResult<Vec<f64>> {
        let probabilities = row_major(&probabilities)?;
        run(|context| self.0.under(probabilities, context))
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
    fn new(model: &Model, decoder: Py<Decoder>, seed: u64, progress: Progress) -> PyResult<Self> {
        let sampler = run_reporting(progress, |context| {
            rare::Gradients::new(&model.0, &decoder.get().0, seed, context)
        })?;
        Ok(Self { sampler, decoder })
    }

    #[getter]
    fn method(&self) -> &'static str {
        self.sampler.method()
    }

    #[getter]
    fn log_kept(&self) -> f64 {
        self.sampler.log_kept
    }

    /// For each unit and then each of its gradients, a row with the log2 of the rate, and then the slopes.
    fn sample(&self, start: u64, stop: u64, progress: Progress) -> PyResult<Array<f64>> {
        let decoder = &self.decoder.get().0;
        run_reporting(progress, |context| self.sampler.sample(decoder, start..stop, context)).map(vector)
    }
}
