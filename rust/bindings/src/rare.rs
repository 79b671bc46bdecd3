//! Bindings of the estimators of small failure rates.

use std::ops::Range;
use std::panic::resume_unwind;
use std::sync::{Mutex, PoisonError};

use numpy::PyReadonlyArray2;
use pyo3::prelude::*;
use qtrellis_core::distance::BigUint;
use qtrellis_core::gf2::BitMatrix;
use qtrellis_core::simulate::{self, Dyadic, Shots, rare};
use qtrellis_core::{Context, Error, Result};

use crate::convert::{row_major, to_array};
use crate::decode::Decoder;
use crate::model::Model;
use crate::runtime::{Progress, raise, run, run_reporting};

/// About the most cycles in one call of a Python decoder, and the fewest shots.
const CALL_CYCLES: f64 = 5e8;
const MIN_BATCH: usize = 8;

/// See [`simulate::Tally`]. Each sum is a numerator with the log2 of its denominator.
#[pyclass(frozen, get_all, module = "qtrellis._core")]
pub struct Tally {
    samples: u64,
    sums: Vec<(BigUint, u64)>,
    squares: Vec<(BigUint, u64)>,
}

impl From<simulate::Tally> for Tally {
    fn from(tally: simulate::Tally) -> Self {
        let plain = |sums: Vec<Dyadic>| sums.into_iter().map(|sum| (sum.numerator, sum.shift)).collect();
        Self { samples: tally.samples, sums: plain(tally.sums), squares: plain(tally.squares) }
    }
}

/// About the cycles of `exact_rates`, which are infinite past its limits.
#[pyfunction]
pub fn exact_cycles(py: Python<'_>, decoder: &Decoder, noise: &Model) -> PyResult<f64> {
    run(py, |context| simulate::exact_cycles(&decoder.0, &noise.0, context))
}

#[pyfunction]
pub fn exact_rates(py: Python<'_>, decoder: &Decoder, noise: &Model, progress: Progress) -> PyResult<Tally> {
    run_reporting(py, progress, |context| simulate::exact_rates(&decoder.0, &noise.0, context))
        .map(Tally::from)
}

#[pyfunction]
pub fn log_kept(py: Python<'_>, model: &Model, seed: u64, progress: Progress) -> PyResult<f64> {
    run_reporting(py, progress, |context| rare::log_kept(&model.0, seed, context))
}

/// What decodes for an estimator: one of our decoders, or a Python function from the syndromes and the classes of some
/// shots to the targets that fail in each.
struct AnyJudge {
    object: Py<PyAny>,
    targets: usize,
    /// The most shots in one call of a function, which Ctrl-C must wait for.
    batch: usize,
}

struct Callback<'a> {
    judge: &'a AnyJudge,
    /// The core's errors cannot hold an exception, so it waits here.
    raised: Mutex<Option<PyErr>>,
}

impl Callback<'_> {
    fn call(&self, py: Python<'_>, shots: &Shots, context: &Context) -> PyResult<BitMatrix> {
        let (AnyJudge { object, targets, batch }, count) = (self.judge, shots.syndromes.rows());
        let mut bytes = Vec::new();
        for first in (0..count).step_by(*batch).take_while(|_| context.check().is_ok()) {
            let some = |all: &BitMatrix| to_array(py, &all.select_rows(first..count.min(first + batch)));
            let answer = object.call1(py, (some(&shots.syndromes)?, some(&shots.classes)?))?;
            bytes.extend(row_major(&answer.extract::<PyReadonlyArray2<'_, u8>>(py)?)?);
        }
        context.check().and_then(|()| BitMatrix::from_bytes(count, *targets, &bytes)).map_err(raise)
    }
}

impl rare::Judge for Callback<'_> {
    fn failures(&self, shots: &Shots, context: &Context) -> Result<BitMatrix> {
        // The function may call the core, and a pool's thread that waits there takes up other jobs of its pool. One of
        // those would enter the function a second time, so it gets a thread of its own.
        let answer = std::thread::scope(|scope| {
            let exiting = || Err(raise(Error::Interrupted));
            let call = move || Python::try_attach(|py| self.call(py, shots, context)).unwrap_or_else(exiting);
            std::thread::Builder::new()
                .spawn_scoped(scope, call)?
                .join()
                .unwrap_or_else(|panic| resume_unwind(panic))
        });
        answer.map_err(|error| {
            // Once the call is cancelled, the exception that cancelled it is the one to raise.
            if context.check().is_ok() {
                self.raised.lock().unwrap_or_else(PoisonError::into_inner).get_or_insert(error);
            }
            Error::Interrupted
        })
    }
}

impl AnyJudge {
    fn new(object: Py<PyAny>, model: &Model, cycles: f64) -> Self {
        Self { object, targets: model.0.targets(), batch: ((CALL_CYCLES / cycles) as usize).max(MIN_BATCH) }
    }

    fn run<T: Send>(
        &self,
        py: Python<'_>,
        progress: Progress,
        job: impl FnOnce(&dyn rare::Judge, &Context) -> Result<T> + Send,
    ) -> PyResult<T> {
        if let Ok(decoder) = self.object.bind(py).cast::<Decoder>() {
            let decoder = &decoder.get().0;
            return run_reporting(py, progress, |context| job(decoder, context));
        }
        let callback = Callback { judge: self, raised: Mutex::default() };
        let result = run_reporting(py, progress, |context| job(&callback, context));
        callback.raised.into_inner().unwrap_or_else(PoisonError::into_inner).map_or(result, Err)
    }
}

type Units = Box<dyn Fn(&dyn rare::Judge, Range<u64>, &Context) -> Result<simulate::Tally> + Send + Sync>;

/// An estimator after its trial runs, with its decoder. Those that suit only some problems give None for the others.
#[pyclass(frozen, module = "qtrellis._core")]
pub struct Estimator {
    #[pyo3(get)]
    method: &'static str,
    /// About what a unit takes, or 0 if that is unknown.
    #[pyo3(get)]
    unit_cycles: f64,
    /// About what a relative variance of 1 costs by this method and by counting, where the trial tells.
    #[pyo3(get)]
    costs: [f64; 2],
    judge: AnyJudge,
    units: Units,
}

#[pymethods]
impl Estimator {
    #[staticmethod]
    fn pairs(
        py: Python<'_>,
        model: &Model,
        decoder: Py<Decoder>,
        seed: u64,
        progress: Progress,
    ) -> PyResult<Option<Self>> {
        let tuned = run_reporting(py, progress, |context| {
            rare::Pairs::new(&decoder.get().0, &model.0, seed, context)
        })?;
        Ok(tuned.map(|it| Self {
            method: if it.is_mixture() { "mixture" } else { "pairs" },
            unit_cycles: it.unit_cycles(),
            costs: it.costs(),
            judge: AnyJudge::new(decoder.clone_ref(py).into_any(), model, CALL_CYCLES),
            units: Box::new(move |_, units, context| it.sample(&decoder.get().0, units, context)),
        }))
    }

    #[staticmethod]
    fn clusters(
        py: Python<'_>,
        model: &Model,
        judge: Py<PyAny>,
        seed: u64,
        progress: Progress,
    ) -> PyResult<Option<Self>> {
        let judge = AnyJudge::new(judge, model, CALL_CYCLES);
        let tuned = judge
            .run(py, progress, |judge, context| rare::Undetected::new(&model.0, judge, seed, context))?;
        Ok(tuned.map(|it| {
            Self::new("clusters", 0.0, judge, Box::new(move |_, units, context| it.sample(units, context)))
        }))
    }

    #[staticmethod]
    fn levels(
        py: Python<'_>,
        model: &Model,
        judge: Py<PyAny>,
        cycles: f64,
        slow: bool,
        seed: u64,
        progress: Progress,
    ) -> PyResult<Option<Self>> {
        let tuned =
            run_reporting(py, progress, |context| rare::Levels::new(&model.0, cycles, slow, seed, context))?;
        let judge = AnyJudge::new(judge, model, cycles);
        Ok(tuned.map(|it| {
            Self::new(
                "levels",
                it.unit_cycles(),
                judge,
                Box::new(move |judge, units, context| it.sample(judge, units, context)),
            )
        }))
    }

    #[staticmethod]
    fn splitting(
        py: Python<'_>,
        model: &Model,
        judge: Py<PyAny>,
        cycles: f64,
        seed: u64,
        progress: Progress,
    ) -> PyResult<Self> {
        let judge = AnyJudge::new(judge, model, cycles);
        let it = judge.run(py, progress, |judge, context| {
            rare::Splitting::new(&model.0, judge, cycles, seed, context)
        })?;
        Ok(Self::new(
            "splitting",
            it.unit_cycles(),
            judge,
            Box::new(move |judge, units, context| it.sample(judge, units, context)),
        ))
    }

    fn sample(&self, py: Python<'_>, start: u64, stop: u64, progress: Progress) -> PyResult<Tally> {
        self.judge
            .run(py, progress, |judge, context| (self.units)(judge, start..stop, context))
            .map(Tally::from)
    }
}

impl Estimator {
    fn new(method: &'static str, unit_cycles: f64, judge: AnyJudge, units: Units) -> Self {
        Self { method, unit_cycles, costs: [f64::NAN; 2], judge, units }
    }
}

#[pyfunction]
pub fn splitting_patience(model: &Model, adaptive: bool) -> f64 {
    rare::Splitting::patience(&model.0, adaptive)
}
