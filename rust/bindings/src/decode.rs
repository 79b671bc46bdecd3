//! Bindings of decoders.

use numpy::{PyArray1, PyArray2, PyReadonlyArray1, PyReadonlyArray2, PyUntypedArrayMethods};
use pyo3::prelude::*;
use qtrellis_core::decode::{self, Output, Priors, Pruning};
use qtrellis_core::gf2::BitMatrix;

use crate::convert::{filled, row_major, to_array};
use crate::gf2::Matrix;
use crate::model::Model;
use crate::runtime::{raise, run, run_costing};

/// A method on a model.
#[pyclass(frozen, module = "qtrellis._core")]
pub struct Decoder(pub decode::Decoder);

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

/// See [`decode::Answers`]. Only soft output has numbers.
#[pyclass(frozen, get_all, module = "qtrellis._core")]
pub struct Answers {
    prediction: Py<PyArray2<u8>>,
    status: Py<PyArray1<u8>>,
    gap: Py<PyArray1<f64>>,
    confidence: Py<PyArray1<f64>>,
    target_gaps: Py<PyArray1<f64>>,
    target_confidences: Py<PyArray1<f64>>,
}

fn output(name: &str) -> Output {
    match name {
        "correction" => Output::Correction,
        "soft" => Output::Soft,
        _ => Output::Class,
    }
}

impl Decoder {
    /// The most cycles that `shots` shots take. A beam's time depends too much on the syndrome to say.
    fn cycles_for(&self, shots: usize) -> f64 {
        if self.0.approximate() { f64::INFINITY } else { self.0.cost() * shots.next_multiple_of(16) as f64 }
    }
}

#[pymethods]
impl Decoder {
    /// With `auto`, the decoder chooses its own beam, or none.
    #[new]
    fn new(py: Python<'_>, model: &Model, method: &str, beam: Option<usize>, auto: bool) -> PyResult<Self> {
        let pruning = if auto { Pruning::Auto } else { beam.map_or(Pruning::Exact, Pruning::Beam) };
        run(py, |context| decode::Decoder::with_pruning(model.0.clone(), method.parse()?, pruning, context))
            .map(Self)
    }

    #[getter]
    fn approximate(&self) -> bool {
        self.0.approximate()
    }

    /// About how many cycles a shot takes. It is the same on every machine.
    #[getter]
    fn cycles(&self) -> f64 {
        self.0.cost()
    }

    /// Unless `with_status`, a lost shot is refused.
    fn answer(&self, py: Python<'_>, given: Given<'_>, wanted: &str, with_status: bool) -> PyResult<Answers> {
        let (syndromes, priors) = given.read()?;
        let found = run(py, |context| self.0.answer(&syndromes, priors, output(wanted), context))?;
        if !with_status {
            found.refuse_lost().map_err(raise)?;
        }
        let numbers = |values| PyArray1::from_vec(py, values).unbind();
        Ok(Answers {
            prediction: to_array(py, &found.prediction)?.unbind(),
            status: PyArray1::from_iter(py, found.status.into_iter().map(|each| each as u8)).unbind(),
            gap: numbers(found.gap),
            confidence: numbers(found.confidence),
            target_gaps: numbers(found.target_gaps),
            target_confidences: numbers(found.target_confidences),
        })
    }

    /// The predictions alone, which the threads pack and unpack.
    fn decode<'py>(
        &self,
        py: Python<'py>,
        syndromes: PyReadonlyArray2<'_, u8>,
        wanted: &str,
    ) -> PyResult<Bound<'py, PyArray2<u8>>> {
        let (shots, bytes, output) = (syndromes.shape()[0], row_major(&syndromes)?, output(wanted));
        filled(py, [shots, self.0.output_bits(output)], |answers| {
            run_costing(py, self.cycles_for(shots), |context| {
                self.0.decode_bytes(shots, bytes, output, answers, context)
            })
        })
    }

    /// The answer to one syndrome, without the hop to another thread where that would cost more than the shot.
    fn decode_one<'py>(
        &self,
        py: Python<'py>,
        syndrome: PyReadonlyArray1<'_, u8>,
        wanted: &str,
    ) -> PyResult<Bound<'py, PyArray1<u8>>> {
        let (bytes, output) = (row_major(&syndrome)?, output(wanted));
        let mut answer = vec![0; self.0.output_bits(output)];
        run_costing(py, self.cycles_for(1), |context| {
            self.0.decode_one(bytes, output, &mut answer, context)
        })?;
        Ok(PyArray1::from_slice(py, &answer))
    }
}

/// The probabilities of the classes of a model.
#[pyclass(frozen, module = "qtrellis._core")]
pub struct Posterior(pub decode::Posterior);

#[pymethods]
impl Posterior {
    #[new]
    fn new(py: Python<'_>, model: &Model) -> PyResult<Self> {
        run(py, |context| decode::Posterior::new(model.0.clone(), context)).map(Self)
    }

    fn probabilities<'py>(&self, py: Python<'py>, given: Given<'_>) -> PyResult<Bound<'py, PyArray2<f64>>> {
        let (syndromes, priors) = given.read()?;
        filled(py, [syndromes.rows(), self.0.classes()], |rows| {
            run(py, |context| self.0.probabilities_with_priors(&syndromes, priors, rows, context))
        })
    }
}

/// The faults behind a decoder's answers.
#[pyclass(frozen, module = "qtrellis._core")]
pub struct Explainer(decode::Explainer);

#[pymethods]
impl Explainer {
    #[new]
    fn new(py: Python<'_>, decoder: &Decoder) -> PyResult<Self> {
        run(py, |context| decode::Explainer::new(&decoder.0, context)).map(Self)
    }

    fn explain(&self, py: Python<'_>, decoder: &Decoder, syndromes: &Matrix) -> PyResult<Matrix> {
        run(py, |context| self.0.explain(&decoder.0, &syndromes.0, context)).map(Matrix)
    }
}
