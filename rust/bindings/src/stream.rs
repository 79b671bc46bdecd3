//! Bindings of the sliding-window decoder.

use numpy::{PyArray1, PyArray2, PyReadonlyArray1};
use pyo3::prelude::*;
use qtrellis_core::stream::{self, StreamOptions};

use crate::convert::{row_major, to_array};
use crate::runtime::{Progress, raise, run, run_costing, run_reporting};

/// See [`stream::StreamDecoder`].
#[pyclass(module = "qtrellis._core")]
pub struct Stream(stream::StreamDecoder);

#[pymethods]
impl Stream {
    #[new]
    fn new(py: Python<'_>, text: &str, window: Option<usize>, soft: bool) -> PyResult<Self> {
        run(py, |context| stream::StreamDecoder::new(text, StreamOptions { window, soft }, context)).map(Self)
    }

    fn reset(&mut self, shots: usize) -> PyResult<()> {
        self.0.reset(shots).map_err(raise)
    }

    fn set_priors(&mut self, first: u64, priors: PyReadonlyArray1<'_, f64>) -> PyResult<()> {
        self.0.set_priors(first, row_major(&priors)?).map_err(raise)
    }

    fn push(&mut self, py: Python<'_>, events: PyReadonlyArray1<'_, u8>) -> PyResult<()> {
        let events = row_major(&events)?;
        let cycles = if events.len() < self.0.room() { events.len() as f64 } else { f64::INFINITY };
        run_costing(py, cycles, |context| self.0.push(events, context))
    }

    fn finish(&mut self, py: Python<'_>) -> PyResult<()> {
        run(py, |context| self.0.finish(context))
    }

    fn count_failures(
        &mut self,
        py: Python<'_>,
        seed: u64,
        shots: (u64, u64),
        progress: Progress,
    ) -> PyResult<(u64, Vec<u64>)> {
        run_reporting(py, progress, |context| self.0.count_failures(seed, shots.0..shots.1, context))
    }

    #[getter]
    fn flips<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyArray2<u8>>> {
        to_array(py, self.0.flips())
    }

    #[getter]
    fn confidences<'py>(&self, py: Python<'py>) -> Bound<'py, PyArray1<f64>> {
        PyArray1::from_slice(py, self.0.confidences())
    }

    #[getter]
    fn committed(&self) -> u64 {
        self.0.committed()
    }

    #[getter]
    fn detectors(&self) -> u64 {
        self.0.detectors()
    }

    #[getter]
    fn window(&self) -> usize {
        self.0.window()
    }
}
