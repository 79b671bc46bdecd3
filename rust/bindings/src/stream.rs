//! Bindings of the sliding-window decoder.

use numpy::PyReadonlyArray1;
use pyo3::prelude::*;
use qtrellis_core::stream::{self, StreamOptions};

use crate::convert::{Array, Table, row_major, to_array, vector};
use crate::runtime::{Progress, raise, run, run_costing, run_reporting};

/// See [`stream::StreamDecoder`].
#[pyclass(module = "qtrellis._core")]
pub struct Stream(stream::StreamDecoder);

#[pymethods]
impl Stream {
    #[new]
    fn new(text: &str, window: Option<usize>, soft: bool) -> PyResult<Self> {
        run(|context| stream::StreamDecoder::new(text, StreamOptions { window, soft }, context)).map(Self)
    }

    fn reset(&mut self, shots: usize) -> PyResult<()> {
        self.0.reset(shots).map_err(raise)
    }

    fn set_priors(&mut self, first: u64, priors: PyReadonlyArray1<'_, f64>) -> PyResult<()> {
        self.0.set_priors(first, row_major(&priors)?).map_err(raise)
    }

    fn push(&mut self, events: PyReadonlyArray1<'_, u8>) -> PyResult<()> {
        let events = row_major(&events)?;
        let cycles = if events.len() < self.0.room() { events.len() as f64 } else { f64::INFINITY };
        run_costing(cycles, |context| self.0.push(events, context))
    }

    fn finish(&mut self) -> PyResult<()> {
        run(|context| self.0.finish(context))
    }

    fn count_failures(
        &mut self,
        seed: u64,
        shots: (u64, u64),
        progress: Progress,
    ) -> PyResult<(u64, Vec<u64>)> {
        run_reporting(progress, |context| self.0.count_failures(seed, shots.0..shots.1, context))
    }

    #[getter]
    fn flips(&self) -> PyResult<Table<u8>> {
        to_array(self.0.flips())
    }

    #[getter]
    fn confidences(&self) -> Array<f64> {
        vector(self.0.confidences().to_vec())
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
