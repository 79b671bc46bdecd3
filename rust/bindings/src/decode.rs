//! Bindings of trellises, decoders and simulation.

use numpy::{PyArray2, PyReadonlyArray2, PyUntypedArrayMethods};
use pyo3::prelude::*;
use qtrellis_core::decode::{self, Method, Output};
use qtrellis_core::trellis::{self, Effort, find_order};
use qtrellis_core::{Error, simulate};

use crate::convert::{filled, row_major, to_array};
use crate::gf2::Matrix;
use crate::pauli::Group;
use crate::runtime::{raise, run, run_reporting};

/// A decoding problem.
#[pyclass(frozen, module = "qtrellis._core.decode")]
pub struct Model(pub trellis::Model);

#[pymethods]
impl Model {
    /// `channel` has a row `px, py, pz` for each qubit.
    #[new]
    fn new(py: Python<'_>, group: &Group, channel: PyReadonlyArray2<'_, f64>) -> PyResult<Self> {
        if channel.shape()[1] != 3 {
            return Err(raise(Error::Input("a channel has three probabilities for each qubit".into())));
        }
        let rows = row_major(&channel)?.as_chunks().0;
        py.detach(|| trellis::Model::of_code(&group.0, rows)).map(Self).map_err(raise)
    }

    /// The problem in the text of a detector error model.
    #[staticmethod]
    fn of_detectors(py: Python<'_>, text: &str) -> PyResult<Self> {
        run(py, |context| decode::detector_model(text, context)).map(Self)
    }

    /// The numbers of syndrome bits and of logical bits.
    fn shape(&self) -> (usize, usize) {
        (self.0.checks().rows(), self.0.logicals().rows())
    }

    /// The order, found if not given, and the dimensions of the states and of the edges of the syndrome trellis.
    fn trellis(
        &self,
        py: Python<'_>,
        order: Option<Vec<usize>>,
    ) -> PyResult<(Vec<usize>, Vec<usize>, Vec<usize>)> {
        run(py, |context| {
            let model = self.0.keeping_logicals([]);
            let order = order.map_or_else(|| find_order(&model, Effort(1.0), context), Ok)?;
            let profile = model.profile(&order, context)?;
            Ok((order, profile.states, profile.edges))
        })
    }

    fn sample_errors<'py>(
        &self,
        py: Python<'py>,
        seed: u64,
        start: u64,
        stop: u64,
    ) -> PyResult<Bound<'py, PyArray2<u8>>> {
        to_array(py, &run(py, |context| simulate::sample_errors(&self.0, seed, start..stop, context))?)
    }
}

/// A method on a model.
#[pyclass(frozen, module = "qtrellis._core.decode")]
pub struct Decoder(pub decode::Decoder);

#[pymethods]
impl Decoder {
    #[new]
    fn new(py: Python<'_>, model: &Model, method: &str, beam: Option<usize>) -> PyResult<Self> {
        run(py, |context| decode::Decoder::with_beam(model.0.clone(), method.parse()?, beam, context))
            .map(Self)
    }

    /// Corrections, or only their logical bits, and with `status` the pruned and the lost bit.
    fn decode<'py>(
        &self,
        py: Python<'py>,
        syndromes: PyReadonlyArray2<'_, u8>,
        class_only: bool,
        status: bool,
    ) -> PyResult<Bound<'py, PyArray2<u8>>> {
        let (shots, bytes) = (syndromes.shape()[0], row_major(&syndromes)?);
        let output = match (class_only, status) {
            (true, true) => Output::ClassAndStatus,
            (true, false) => Output::Class,
            (false, true) => Output::CorrectionAndStatus,
            (false, false) => Output::Correction,
        };
        filled(py, [shots, self.0.output_bits(output)], |answers| {
            run(py, |context| self.0.decode_bytes(shots, bytes, output, answers, context))
        })
    }

    /// The failures of the block and of each target, and the shots pruned and lost.
    fn count_failures(
        &self,
        py: Python<'_>,
        seed: u64,
        start: u64,
        stop: u64,
        progress: Option<Py<PyAny>>,
    ) -> PyResult<(u64, Vec<u64>, u64, u64)> {
        let counts = run_reporting(py, progress, |context| {
            simulate::count_failures(&self.0, seed, start..stop, context)
        })?;
        Ok((counts.errors, counts.target_errors, counts.pruned, counts.lost))
    }

    fn exact_failure_rate(&self, py: Python<'_>, progress: Option<Py<PyAny>>) -> PyResult<f64> {
        run_reporting(py, progress, |context| simulate::exact_failure_rate(&self.0, context))
    }
}

/// The probabilities of the classes of a model.
#[pyclass(frozen, module = "qtrellis._core.decode")]
pub struct Posterior(decode::Posterior);

#[pymethods]
impl Posterior {
    #[new]
    fn new(py: Python<'_>, model: &Model) -> PyResult<Self> {
        run(py, |context| decode::Posterior::new(model.0.clone(), context)).map(Self)
    }

    fn probabilities<'py>(&self, py: Python<'py>, syndromes: &Matrix) -> PyResult<Bound<'py, PyArray2<f64>>> {
        filled(py, [syndromes.0.rows(), self.0.classes()], |rows| {
            run(py, |context| self.0.probabilities(&syndromes.0, rows, context))
        })
    }
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add("METHODS", Method::ALL.map(|method| method.1))?;
    module.add_class::<Model>()?;
    module.add_class::<Decoder>()?;
    module.add_class::<Posterior>()
}
