//! Bindings of circuits and their sampler.

use numpy::PyArrayMethods;
use pyo3::prelude::*;
use qtrellis_core::frame::{self, Batch, CircuitNoise, GateSet, Layers, MemoryBasis, Report};

use crate::convert::{Table, filled};
use crate::model::Model;
use crate::pauli::Group;
use crate::runtime::{detached, raise, run};

/// A checked circuit.
#[pyclass(frozen, eq, module = "qtrellis._core")]
#[derive(PartialEq)]
pub struct Circuit(pub frame::Circuit);

#[pymethods]
impl Circuit {
    #[new]
    fn new(text: &str) -> PyResult<Self> {
        run(|context| frame::Circuit::parse(text, context)).map(Self)
    }

    fn text(&self) -> String {
        detached(|| self.0.to_string())
    }

    fn with_noise(&self, noise: &str, p: f64, data: Option<Vec<u32>>) -> PyResult<Self> {
        run(|context| self.0.with_noise(CircuitNoise::named(noise)?, p, data.as_deref(), context)).map(Self)
    }

    fn model(&self) -> PyResult<Model> {
        run(|context| self.0.model(context)).map(Model)
    }

    /// The detectors that only report a herald, and the number of all heralds.
    fn heralds(&self) -> PyResult<(Vec<usize>, u64)> {
        run(|context| self.0.heralds(context)).map(|heralds| (heralds.detectors, heralds.count))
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
    fn new(circuit: &Circuit) -> PyResult<Self> {
        run(|context| frame::Sampler::new(&circuit.0, context)).map(Self)
    }

    fn record_bytes(&self) -> usize {
        self.0.record_bytes()
    }

    /// The table of "detectors", "both" or "flips", and that of the observables.
    fn sample(
        &self,
        py: Python<'_>,
        report: &str,
        shots: usize,
        seed: u64,
        first_block: u64,
        packed: bool,
    ) -> PyResult<(Table<u8>, Table<u8>)> {
        let report = match report {
            "flips" => Report::MeasurementFlips,
            "both" => Report::DetectorsAndObservables,
            _ => Report::Detectors,
        };
        let batch = Batch { seed, first_block, shots, report, packed };
        let strides = self.0.strides(&batch).map_err(raise)?;
        let observables = filled([shots, strides[1]], |_| Ok(()))?;
        let main = filled([shots, strides[0]], |main| {
            let mut observables = observables.bind(py).readwrite();
            let observables = observables.as_slice_mut()?;
            run(|context| self.0.sample(&batch, main, observables, context))
        })?;
        Ok((main, observables))
    }
}

#[pyfunction]
pub fn encoder(group: &Group, logical_negative: Vec<bool>) -> PyResult<Circuit> {
    run(|context| frame::encoder(&group.0, &logical_negative, context)).map(Circuit)
}

#[pyfunction]
pub fn unrolled_lines(text: &str) -> PyResult<u64> {
    run(|context| frame::unrolled_lines(text, context))
}

pub fn memory_basis(x_basis: bool) -> MemoryBasis {
    if x_basis { MemoryBasis::X } else { MemoryBasis::Z }
}

#[pyfunction]
pub fn memory_circuit(
    group: &Group,
    logical_negative: Vec<bool>,
    layers: Layers,
    rounds: u64,
    x_basis: bool,
    cz: bool,
) -> PyResult<Circuit> {
    let (basis, gates) = (memory_basis(x_basis), if cz { GateSet::Cz } else { GateSet::Cx });
    run(|context| frame::memory_circuit(&group.0, &logical_negative, &layers, rounds, basis, gates, context))
        .map(Circuit)
}
