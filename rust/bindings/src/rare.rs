//! Bindings of the estimators of small failure rates.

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
pub fn exact_cycles(decoder: &Decoder, noise: &Model) -> PyResult<f64> {
    run(|context| simulate::exact_cycles(&decoder.0, &noise.0, context))
}

#[pyfunction]
pub fn exact_rates(decoder: &Decoder, noise: &Model, progress: Progress) -> PyResult<Tally> {
    run_reporting(progress, |context| simulate::exact_rates(&decoder.0, &noise.0, context)).map(Tally::from)
}

#[pyfunction]
pub fn log_kept(model: &Model, seed: u64, progress: Progress) -> PyResult<f64> {
    run_reporting(progress, |context| rare::log_kept(&model.0, seed, context))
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
            let some = |all: &BitMatrix| to_array(&all.select_rows(first..count.min(first + batch)));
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
    fn run<T: Send>(
        &self,
        progress: Progress,
        job: impl FnOnce(&dyn rare::Judge, &Context) -> Result<T> + Send,
    ) -> PyResult<T> {
        if let Ok(decoder) = Python::attach(|py| self.object.extract::<Py<Decoder>>(py).map_err(drop)) {
            return run_reporting(progress, |context| job(&decoder.get().0, context));
        }
        let callback = Callback { judge: self, raised: Mutex::default() };
        let result = run_reporting(progress, |context| job(&callback, context));
        callback.raised.into_inner().unwrap_or_else(PoisonError::into_inner).map_or(result, Err)
    }
}

/// An estimator after its trial runs, with its decoder. See [`rare::Estimator`].
#[pyclass(frozen, module = "qtrellis._core")]
pub struct Estimator(Box<dyn rare::Estimator>, AnyJudge);

#[pymethods]
impl Estimator {
    /// None if the `method` does not suit the problem. A shot takes `judge` about `cycles`.
    #[staticmethod]
    #[pyo3(signature = (method, model, judge, cycles, seed, slow=false, progress=None))]
    fn tuned(
        method: &str,
        model: &Model,
        judge: Py<PyAny>,
        cycles: f64,
        seed: u64,
        slow: bool,
        progress: Progress,
    ) -> PyResult<Option<Self>> {
        let (model, batch) = (&model.0, ((CALL_CYCLES / cycles) as usize).max(MIN_BATCH));
        let judge = AnyJudge { object: judge, targets: model.targets(), batch };
        let tuned = judge.run(progress, |judge, context| {
            Ok(match method {
                "clusters" => rare::Undetected::new(model, judge, seed, context)?.map(boxed),
                "levels" => rare::Levels::new(model, cycles, slow, seed, context)?.map(boxed),
                "splitting" => Some(boxed(rare::Splitting::new(model, judge, cycles, seed, context)?)),
                "pairs" | "mixture" => rare::Pairs::new(judge, model, seed, context)?.map(boxed),
                _ => return Err(Error::Input(format!("there is no estimator {method:?}"))),
            })
        })?;
        Ok(tuned.map(|it| Self(it, judge)))
    }

    #[getter]
    fn method(&self) -> &'static str {
        self.0.method()
    }

    #[getter]
    fn unit_cycles(&self) -> f64 {
        self.0.unit_cycles()
    }

    #[getter]
    fn costs(&self) -> [f64; 2] {
        self.0.costs()
    }

    fn sample(&self, start: u64, stop: u64, progress: Progress) -> PyResult<Tally> {
        self.1.run(progress, |judge, context| self.0.sample(judge, start..stop, context)).map(Tally::from)
    }
}

fn boxed(estimator: impl rare::Estimator + 'static) -> Box<dyn rare::Estimator> {
    Box::new(estimator)
}

#[pyfunction]
pub fn splitting_patience(model: &Model, adaptive: bool) -> f64 {
    rare::Splitting::patience(&model.0, adaptive)
}
