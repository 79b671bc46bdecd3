//! Bindings of circuits and their sampler.

use numpy::{PyArray2, PyArrayMethods};
use pyo3::prelude::*;
use qtrellis_core::frame::{self, Batch, CircuitNoise, GateSet, Layers, MemoryBasis, Report};

use crate::convert::filled;
use crate::model::Model;
use crate::pauli::Group;
use crate::runtime::{raise, run};

type Table<'py> = Bound<'py, PyArray2<u8>>;

/// A checked circuit.
#[pyclass(frozen, eq, module = "qtrellis._core")]
#[derive(PartialEq)]
pub struct Circuit(pub frame::Circuit);

#[pymethods]
impl Circuit {
    #[new]
    fn new(py: Python<'_>, text: &str) -> PyResult<Self> {
        run(py, |context| frame::Circuit::parse(text, context)).map(Self)
    }

    fn text(&self, py: Python<'_>) -> String {
        py.detach(|| self.0.to_string())
    }

    fn with_noise(&self, py: Python<'_>, noise: &str, p: f64, data: Option<Vec<u32>>) -> PyResult<Self> {
        run(py, |context| self.0.with_noise(CircuitNoise::named(noise)?, p, data.as_deref(), context))
            .map(Self)
    }

    fn model(&self, py: Python<'_>) -> PyResult<Model> {
        run(py, |context| self.0.model(context)).map(Model)
    }

    /// The detectors that only report a herald, and the number of all heralds.
    fn heralds(&self, py: Python<'_>) -> PyResult<(Vec<usize>, u64)> {
        run(py, |context| self.0.heralds(context)).map(|heralds| (heralds.detectors, heralds.count))
    }

    #[getter]
    fn used_qubits(&self) -> usize {
        self.0.used_qubits().len()
    }

    /// The targets of a shot, with blocks repeated in full and a few times each.
    fn steps(&self) -> (u64, u64) {
        (self.0.counts().steps, self.0.counts().folded_steps)
    }

    /// Qubits, measurements, detectors, observables and ticks.
    fn counts(&self) -> (u64, u64, u64, u64, u64) {
        let counts = self.0.counts();
        (counts.qubits, counts.measurements, counts.detectors, counts.observables, counts.ticks)
    }
}

/// A circuit made ready for sampling.
#[pyclass(frozen, module = "qtrellis._core")]
pub struct Sampler(frame::Sampler);

#[pymethods]
impl Sampler {
    #[new]
    fn new(py: Python<'_>, circuit: &Circuit) -> PyResult<Self> {
        run(py, |context| frame::Sampler::new(&circuit.0, context)).map(Self)
    }

    fn record_bytes(&self) -> usize {
        self.0.record_bytes()
    }

    /// The table of "detectors", "both" or "flips", and that of the observables.
    fn sample<'py>(
        &self,
        py: Python<'py>,
        report: &str,
        shots: usize,
        seed: u64,
        first_block: u64,
        packed: bool,
    ) -> PyResult<(Table<'py>, Table<'py>)> {
        let report = match report {
            "flips" => Report::MeasurementFlips,
            "both" => Report::DetectorsAndObservables,
            _ => Report::Detectors,
        };
        let batch = Batch { seed, first_block, shots, report, packed };
        let strides = self.0.strides(&batch).map_err(raise)?;
        let observables: Table<'py> = filled(py, [shots, strides[1]], |_| Ok(()))?;
        let main = filled(py, [shots, strides[0]], |main| {
            let mut observables = observables.readwrite();
            let observables = observables.as_slice_mut()?;
            run(py, |context| self.0.sample(&batch, main, observables, context))
        })?;
        Ok((main, observables))
    }
}

#[pyfunction]
pub fn encoder(py: Python<'_>, group: &Group, logical_negative: Vec<bool>) -> PyResult<Circuit> {
    run(py, |context| frame::encoder(&group.0, &logical_negative, context)).map(Circuit)
}

#[pyfunction]
pub fn unrolled_lines(py: Python<'_>, text: &str) -> PyResult<u64> {
    run(py, |context| frame::unrolled_lines(text, context))
}

pub fn memory_basis(x_basis: bool) -> MemoryBasis {
    if x_basis { MemoryBasis::X } else { MemoryBasis::Z }
}

#[pyfunction]
pub fn memory_circuit(
    py: Python<'_>,
    group: &Group,
    logical_negative: Vec<bool>,
    layers: Layers,
    rounds: u64,
    x_basis: bool,
    cz: bool,
) -> PyResult<Circuit> {
    let (basis, gates) = (memory_basis(x_basis), if cz { GateSet::Cz } else { GateSet::Cx });
    run(py, |context| {
        frame::memory_circuit(&group.0, &logical_negative, &layers, rounds, basis, gates, context)
    })
    .map(Circuit)
}
