//! Bindings of soft output and of per-shot priors.

use numpy::{PyArray1, PyArray2, PyArrayMethods, PyReadonlyArray1, PyReadonlyArray2, PyUntypedArrayMethods};
use pyo3::prelude::*;
use qtrellis_core::decode::{Output, Priors};
use qtrellis_core::gf2::BitMatrix;

use crate::convert::{filled, row_major, to_array};
use crate::decode::{Decoded, Decoder, Posterior};
use crate::runtime::{raise, run};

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

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(decode, module)?)?;
    module.add_function(wrap_pyfunction!(decode_soft, module)?)?;
    module.add_function(wrap_pyfunction!(probabilities, module)?)?;
    module.add_class::<Soft>()
}
