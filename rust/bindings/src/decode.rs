//! Bindings of decoders.

use numpy::{PyReadonlyArray1, PyReadonlyArray2, PyUntypedArrayMethods};
use pyo3::prelude::*;
use qtrellis_core::decode::{self, Output, Priors, Pruning};
use qtrellis_core::gf2::BitMatrix;

use crate::convert::{Array, Table, filled, row_major, to_array, vector};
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
    prediction: Table<u8>,
    status: Array<u8>,
    gap: Array<f64>,
    confidence: Array<f64>,
    target_gaps: Array<f64>,
    target_confidences: Array<f64>,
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
    fn new(model: &Model, method: &str, beam: Option<usize>, auto: bool) -> PyResult<Self> {
        let pruning = if auto { Pruning::Auto } else { beam.map_or(Pruning::Exact, Pruning::Beam) };
        run(|context| decode::Decoder::with_pruning(model.0.clone(), method.parse()?, pruning, context))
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
    fn answer(&self, given: Given<'_>, wanted: &str, with_status: bool) -> PyResult<Answers> {
        let (syndromes, priors) = given.read()?;
        let found = run(|context| self.0.answer(&syndromes, priors, output(wanted), context))?;
        if !with_status {
            found.refuse_lost().map_err(raise)?;
        }

        Ok(Answers {
            prediction: to_array(&found.prediction)?,
            status: vector(found.status.into_iter().map(|each| each as u8).collect()),
            gap: vector(found.gap),
            confidence: vector(found.confidence),
            target_gaps: vector(found.target_gaps),
            target_confidences: vector(found.target_confidences),
        })
    }

    /// The predictions alone, which the threads pack and unpack.
    fn decode(&self, syndromes: PyReadonlyArray2<'_, u8>, wanted: &str) -> PyResult<Table<u8>> {
        let (shots, bytes, output) = (syndromes.shape()[0], row_major(&syndromes)?, output(wanted));
        filled([shots, self.0.output_bits(output)], |answers| {
            run_costing(self.cycles_for(shots), |context| {
                self.0.decode_bytes(shots, bytes, output, answers, context)
            })
        })
    }

    /// The answer to one syndrome, without the hop to another thread where that would cost more than the shot.
    fn decode_one(&self, syndrome: PyReadonlyArray1<'_, u8>, wanted: &str) -> PyResult<Array<u8>> {
        let (bytes, output) = (row_major(&syndrome)?, output(wanted));
        let mut answer = vec![0; self.0.output_bits(output)];
        run_costing(self.cycles_for(1), |context| self.0.decode_one(bytes, output, &mut answer, context))?;
        Ok(vector(answer))
    }
}

/// The probabilities of the classes of a model.
#[pyclass(frozen, module = "qtrellis._core")]
pub struct Posterior(pub decode::Posterior);

#[pymethods]
impl Posterior {
    #[new]
    fn new(model: &Model) -> PyResult<Self> {
        run(|context| decode::Posterior::new(model.0.clone(), context)).map(Self)
    }

    fn probabilities(&self, given: Given<'_>) -> PyResult<Table<f64>> {
        let (syndromes, priors) = given.read()?;
        filled([syndromes.rows(), self.0.classes()], |rows| {
            run(|context| self.0.probabilities_with_priors(&syndromes, priors, rows, context))
        })
    }
}

/// The faults behind a decoder's answers.
#[pyclass(frozen, module = "qtrellis._core")]
pub struct Explainer(decode::Explainer);

#[pymethods]
impl Explainer {
    #[new]
    fn new(decoder: &Decoder) -> PyResult<Self> {
        run(|context| decode::Explainer::new(&decoder.0, context)).map(Self)
    }

    fn explain(&self, decoder: &Decoder, syndromes: &Matrix) -> PyResult<Matrix> {
        run(|context| self.0.explain(&decoder.0, &syndromes.0, context)).map(Matrix)
    }
}
