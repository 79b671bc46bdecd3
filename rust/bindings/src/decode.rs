//! Bindings of decoders.

use numpy::{PyArray1, PyArray2, PyReadonlyArray1, PyReadonlyArray2, PyUntypedArrayMethods};
use pyo3::prelude::*;
use qtrellis_core::decode::{self, Method, Output, Pruning, Status};

use crate::convert::{filled, row_major};
use crate::gf2::Matrix;
use crate::model::Model;
use crate::runtime::{run, run_costing};

/// A method on a model.
#[pyclass(frozen, module = "qtrellis._core.decode")]
pub struct Decoder(pub decode::Decoder);

/// One row of bits for each shot, and each shot's status if that was asked for.
#[pyclass(frozen, get_all, module = "qtrellis._core.decode")]
pub struct Decoded {
    pub answers: Py<PyArray2<u8>>,
    pub status: Option<Py<PyArray1<u8>>>,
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

    /// Corrections, or only their logical bits.
    fn decode(
        &self,
        py: Python<'_>,
        syndromes: PyReadonlyArray2<'_, u8>,
        class_only: bool,
        with_status: bool,
    ) -> PyResult<Decoded> {
        let (shots, bytes) = (syndromes.shape()[0], row_major(&syndromes)?);
        let output = if class_only { Output::Class } else { Output::Correction };
        let mut status = vec![Status::Exact; if with_status { shots } else { 0 }];
        let answers = filled(py, [shots, self.0.output_bits(output)], |answers| {
            run_costing(py, self.cycles_for(shots), |context| match with_status {
                true => {
                    let rows = qtrellis_core::gf2::BitMatrix::from_bytes(
                        shots,
                        self.0.model().syndrome_bits(),
                        bytes,
                    )?;
                    let found = self.0.answer(&rows, Default::default(), output, context)?;
                    found.prediction.write_bytes(answers);
                    status = found.status;
                    Ok(())
                }
                false => self.0.decode_bytes(shots, bytes, output, answers, context),
            })
        })?;
        let status = with_status.then(|| PyArray1::from_iter(py, status.into_iter().map(|each| each as u8)));
        Ok(Decoded { answers: answers.unbind(), status: status.map(Bound::unbind) })
    }

    /// The answer to one syndrome, without the hop to another thread where that would cost more than the shot.
    fn decode_one<'py>(
        &self,
        py: Python<'py>,
        syndrome: PyReadonlyArray1<'_, u8>,
        class_only: bool,
    ) -> PyResult<Bound<'py, PyArray1<u8>>> {
        let (bytes, output) =
            (row_major(&syndrome)?, if class_only { Output::Class } else { Output::Correction });
        let mut answer = vec![0; self.0.output_bits(output)];
        run_costing(py, self.cycles_for(1), |context| {
            self.0.decode_one(bytes, output, &mut answer, context)
        })?;
        Ok(PyArray1::from_slice(py, &answer))
    }
}

/// The probabilities of the classes of a model.
#[pyclass(frozen, module = "qtrellis._core.decode")]
pub struct Posterior(pub decode::Posterior);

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

/// The faults behind a decoder's answers.
#[pyclass(frozen, module = "qtrellis._core.decode")]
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

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add("METHODS", Method::ALL.map(|method| method.1))?;
    module.add("BEAM_REVISION", decode::BEAM_REVISION)?;
    module.add_class::<Decoder>()?;
    module.add_class::<Decoded>()?;
    module.add_class::<Explainer>()?;
    module.add_class::<Posterior>()
}
