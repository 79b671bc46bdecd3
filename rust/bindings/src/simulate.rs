//! Bindings of simulations and exact sums.

use pyo3::prelude::*;
use qtrellis_core::simulate::{self, Experiment};

use crate::decode::Decoder;
use crate::model::Model;
use crate::runtime::{Progress, run, run_reporting};

/// See [`simulate::Outcome`]. The curve has the discards and the errors of each share.
#[pyclass(frozen, get_all, module = "qtrellis._core")]
pub struct Outcome {
    errors: u64,
    target_errors: Vec<u64>,
    pruned: u64,
    lost: u64,
    unavoidable: Option<u64>,
    discards: u64,
    curve: Vec<(u64, u64)>,
}

#[pyfunction]
pub fn run_experiment(
    decoder: &Decoder,
    noise: &Model,
    discard: Option<f64>,
    seed: u64,
    shots: (u64, u64),
    progress: Progress,
) -> PyResult<Outcome> {
    let experiment = Experiment { noise: &noise.0, discard };
    let simulate::Outcome { failures, discards, curve, .. } =
        run_reporting(progress, |context| experiment.run(&decoder.0, seed, shots.0..shots.1, context))?;
    let simulate::Failures { errors, target_errors, pruned, lost, unavoidable } = failures;
    let curve = curve.iter().map(|each| (each.discards, each.errors)).collect();
    Ok(Outcome { errors, target_errors, pruned, lost, unavoidable, discards, curve })
}

#[pyfunction]
pub fn ranked_window(share: f64) -> u64 {
    simulate::window(share)
}

#[pyfunction]
pub fn exact_failure_rate(decoder: &Decoder, noise: &Model, progress: Progress) -> PyResult<f64> {
    run_reporting(progress, |context| simulate::exact_failure_rate_under(&decoder.0, &noise.0, context))
}

/// See [`simulate::Entropy`].
#[pyclass(frozen, module = "qtrellis._core")]
pub struct Entropy(simulate::Entropy);

#[pymethods]
impl Entropy {
    #[new]
    fn new(model: &Model) -> PyResult<Self> {
        run(|context| simulate::Entropy::new(model.0.clone(), context)).map(Self)
    }

    #[getter]
    fn cycles(&self) -> f64 {
        self.0.cost()
    }

    /// The sum of the entropies, and that of their squares.
    fn sample(&self, seed: u64, shots: (u64, u64), progress: Progress) -> PyResult<(u128, u128)> {
        let sums = run_reporting(progress, |context| self.0.sample(seed, shots.0..shots.1, context))?;
        Ok((sums.sum, sums.squares))
    }
}

/// The mean and its standard error, from what [`Entropy::sample`] returns.
#[pyfunction]
pub fn mean_entropy(shots: u64, sum: u128, squares: u128) -> (f64, f64) {
    let sums = simulate::EntropySums { shots, sum, squares };
    (sums.mean(), sums.standard_error())
}
