//! Bindings of `schedule`.

use pyo3::prelude::*;
use qtrellis_core::frame::{Layers, Round};
use qtrellis_core::schedule;

use crate::convert::duration;
use crate::frame::memory_basis;
use crate::model::Model;
use crate::pauli::Group;
use crate::runtime::{Progress, run, run_reporting};

#[pyfunction]
pub fn find_schedule(
    group: &Group,
    effort: f64,
    time_limit: Option<f64>,
    progress: Progress,
) -> PyResult<Layers> {
    run_reporting(progress, |context| schedule::find(&group.0, effort, duration(time_limit), context))
}

/// The same layers with their gates sorted, if they are a valid round.
#[pyfunction]
pub fn checked_layers(group: &Group, layers: Layers) -> PyResult<Layers> {
    run(|_| Round::new(&group.0).and_then(|round| Ok(round.layers(&round.times(&layers)?))))
}

#[pyfunction]
pub fn hook_model(group: &Group, layers: Layers, x_basis: bool) -> PyResult<Model> {
    run(|_| schedule::hook_model(&group.0, &layers, memory_basis(x_basis))).map(Model)
}
