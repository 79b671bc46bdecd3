//! Bindings of `schedule`.

use std::time::Duration;

use pyo3::prelude::*;
use qtrellis_core::frame::{Layers, Round};
use qtrellis_core::schedule;

use crate::frame::memory_basis;
use crate::model::Model;
use crate::pauli::Group;
use crate::runtime::{Progress, run, run_reporting};

#[pyfunction]
pub fn find_schedule(
    py: Python<'_>,
    group: &Group,
    effort: f64,
    time_limit: Option<f64>,
    progress: Progress,
) -> PyResult<Layers> {
    // A limit too long to represent is no limit.
    let limit = time_limit.and_then(|seconds| Duration::try_from_secs_f64(seconds.max(0.0)).ok());
    run_reporting(py, progress, |context| schedule::find(&group.0, effort, limit, context))
}

/// The same layers with their gates sorted, if they are a valid round.
#[pyfunction]
pub fn checked_layers(py: Python<'_>, group: &Group, layers: Layers) -> PyResult<Layers> {
    run(py, |_| Round::new(&group.0).and_then(|round| Ok(round.layers(&round.times(&layers)?))))
}

#[pyfunction]
pub fn hook_model(py: Python<'_>, group: &Group, layers: Layers, x_basis: bool) -> PyResult<Model> {
    run(py, |_| schedule::hook_model(&group.0, &layers, memory_basis(x_basis))).map(Model)
}
