//! Bindings of soft output, per-shot priors, and the simulations that use them.

use numpy::{PyArray1, PyArray2, PyArrayMethods, PyReadonlyArray1, PyReadonlyArray2, PyUntypedArrayMethods};
use pyo3::prelude::*;
use qtrellis_core::decode::{Output, Priors};
use qtrellis_core::gf2::BitMatrix;
use qtrellis_core::simulate::{self, Experiment};

use crate::convert::{filled, row_major, to_array};
use crate::decode::{Decoded, Decoder, Posterior};
use crate::model::Model;
use crate::runtime::{raise, run, run_reporting};

/// The syndromes, and the flattened priors and erasures.
#[derive(FromPyObject)]
struct Given<'py>(
    PyReadonlyArray2<'py, u8>,
    Option<PyReadonlyArray1<'py, f64>>,
    Option<PyReadonlyArray1<'py, u8>>,
);

impl Given<'_> {
    fn read(&self) -> PyResult<(BitMatrix, Priors<'_>)> {
        let (shape, bytes) = (self.0.shape(), row_major(&self.0)?);
        let probabilities = self.1.as_ref().map(row_major).transpose()?;
        let priors = Priors { probabilities, erased: self.2.as_ref().map(row_major).transpose()? };
        Ok((BitMatrix::from_bytes(shape[0], shape[1], bytes).map_err(raise)?, priors))
    }
}

/// Corrections, or only their logical bits, under each shot's priors.
#[pyfunction]
fn decode(
    py: Python<'_>,
    decoder: &Decoder,
    given: Given<'_>,
    class_only: bool,
    with_status: bool,
) -> PyResult<Decoded> {
    let (syndromes, priors) = given.read()?;
    let output = if class_only { Output::Class } else { Output::Correction };
    let found = run(py, |context| decoder.0.answer(&syndromes, priors, output, context))?;
    if !with_status {
        found.refuse_lost().map_err(raise)?;
    }
    let answers = to_array(py, &found.prediction)?;
    let status =
        with_status.then(|| PyArray1::from_iter(py, found.status.into_iter().map(|each| each as u8)));
    Ok(Decoded { answers: answers.unbind(), status: status.map(Bound::unbind) })
}

/// See [`qtrellis_core::decode::Soft`].
#[pyclass(frozen, get_all, module = "qtrellis._core.soft")]
struct Soft {
    prediction: Py<PyArray2<u8>>,
    gap: Py<PyArray1<f64>>,
    confidence: Py<PyArray1<f64>>,
    status: Py<PyArray1<u8>>,
    target_gaps: Py<PyArray2<f64>>,
    target_confidences: Py<PyArray2<f64>>,
}

#[pyfunction]
fn decode_soft(py: Python<'_>, decoder: &Decoder, given: Given<'_>) -> PyResult<Soft> {
    let (syndromes, priors) = given.read()?;
    let soft = run(py, |context| decoder.0.decode_soft(&syndromes, priors, context))?;
    let shape = [syndromes.rows(), decoder.0.model().targets()];
    Ok(Soft {
        prediction: to_array(py, &soft.prediction)?.unbind(),
        gap: PyArray1::from_vec(py, soft.gap).unbind(),
        confidence: PyArray1::from_vec(py, soft.confidence).unbind(),
        status: PyArray1::from_iter(py, soft.status.into_iter().map(|each| each as u8)).unbind(),
        target_gaps: PyArray1::from_vec(py, soft.target_gaps).reshape(shape)?.unbind(),
        target_confidences: PyArray1::from_vec(py, soft.target_confidences).reshape(shape)?.unbind(),
    })
}

#[pyfunction]
fn window(share: f64) -> u64 {
    simulate::window(share)
}

#[pyfunction]
fn probabilities<'py>(
    py: Python<'py>,
    posterior: &Posterior,
    given: Given<'_>,
) -> PyResult<Bound<'py, PyArray2<f64>>> {
    let (syndromes, priors) = given.read()?;
    filled(py, [syndromes.rows(), posterior.0.classes()], |rows| {
        run(py, |context| posterior.0.probabilities_with_priors(&syndromes, priors, rows, context))
    })
}

/// See [`simulate::Outcome`]. The curve has the discards and the errors of each share.
#[pyclass(frozen, get_all, module = "qtrellis._core.soft")]
struct Outcome {
    errors: u64,
    target_errors: Vec<u64>,
    pruned: u64,
    lost: u64,
    unavoidable: Option<u64>,
    discards: u64,
    curve: Vec<(u64, u64)>,
}

#[pyfunction]
fn run_experiment(
    py: Python<'_>,
    decoder: &Decoder,
    noise: &Model,
    discard: Option<f64>,
    seed: u64,
    shots: (u64, u64),
    progress: Option<Py<PyAny>>,
) -> PyResult<Outcome> {
    let experiment = Experiment { noise: &noise.0, discard };
    let simulate::Outcome { failures, discards, curve, .. } =
        run_reporting(py, progress, |context| experiment.run(&decoder.0, seed, shots.0..shots.1, context))?;
    let simulate::Failures { errors, target_errors, pruned, lost, unavoidable } = failures;
    let curve = curve.iter().map(|each| (each.discards, each.errors)).collect();
    Ok(Outcome { errors, target_errors, pruned, lost, unavoidable, discards, curve })
}

#[pyfunction]
fn exact_failure_rate(
    py: Python<'_>,
    decoder: &Decoder,
    noise: &Model,
    progress: Option<Py<PyAny>>,
) -> PyResult<f64> {
    run_reporting(py, progress, |context| simulate::exact_failure_rate_under(&decoder.0, &noise.0, context))
}

/// See [`simulate::Entropy`].
#[pyclass(frozen, module = "qtrellis._core.soft")]
struct Entropy(simulate::Entropy);

#[pymethods]
impl Entropy {
    #[new]
    fn new(py: Python<'_>, model: &Model) -> PyResult<Self> {
        run(py, |context| simulate::Entropy::new(model.0.clone(), context)).map(Self)
    }

    #[getter]
    fn cycles(&self) -> f64 {
        self.0.cost()
    }

    /// The sum of the entropies, and that of their squares.
    fn sample(
        &self,
        py: Python<'_>,
        seed: u64,
        shots: (u64, u64),
        progress: Option<Py<PyAny>>,
    ) -> PyResult<(u128, u128)> {
        let sums = run_reporting(py, progress, |context| self.0.sample(seed, shots.0..shots.1, context))?;
        Ok((sums.sum, sums.squares))
    }
}

/// The mean and its standard error, from what [`Entropy::sample`] returns.
#[pyfunction]
fn mean_entropy(shots: u64, sum: u128, squares: u128) -> (f64, f64) {
    let sums = simulate::EntropySums { shots, sum, squares };
    (sums.mean(), sums.standard_error())
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add("SHARES", simulate::SHARES)?;
    module.add_function(wrap_pyfunction!(decode, module)?)?;
    module.add_function(wrap_pyfunction!(decode_soft, module)?)?;
    module.add_function(wrap_pyfunction!(exact_failure_rate, module)?)?;
    module.add_function(wrap_pyfunction!(window, module)?)?;
    module.add_function(wrap_pyfunction!(mean_entropy, module)?)?;
    module.add_function(wrap_pyfunction!(probabilities, module)?)?;
    module.add_function(wrap_pyfunction!(run_experiment, module)?)?;
    module.add_class::<Entropy>()?;
    module.add_class::<Outcome>()?;
    module.add_class::<Soft>()
}
