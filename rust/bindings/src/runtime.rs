//! Running core calls from Python: errors, the GIL, Ctrl-C and progress.
//!
//! Python calls every binding with the GIL held, so `Python::attach` never waits, and the token need not be passed on.

use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::Duration;

use pyo3::exceptions::PyKeyboardInterrupt;
use pyo3::prelude::*;
use qtrellis_core::simd::Level;
use qtrellis_core::{Context, Error, Result};

pyo3::import_exception!(qtrellis._errors, InputError);
pyo3::import_exception!(qtrellis._errors, LimitError);

const POLL: Duration = Duration::from_millis(50);
/// Taking the GIL back can take far longer than a job of this size.
const KEEP_GIL_CYCLES: f64 = 3e4;
const INLINE_CYCLES: f64 = 1e7;

/// A function of `(done, total, stage)`, if progress is wanted.
pub type Progress = Option<Py<PyAny>>;

/// The one place where a core error becomes a Python exception.
pub fn raise(error: Error) -> PyErr {
    match error {
        Error::Interrupted => PyKeyboardInterrupt::new_err(()),
        Error::Limit(cause) => LimitError::new_err(cause),
        other => InputError::new_err(other.to_string()),
    }
}

/// An `InputError`.
pub fn refusal(cause: impl Into<String>) -> PyErr {
    InputError::new_err(cause.into())
}

/// Runs a job that needs no context without the GIL. Ctrl-C waits for it.
pub fn detached<T: Send>(job: impl FnOnce() -> T + Send) -> T {
    Python::attach(|py| py.detach(job))
}

/// Runs a job of a few microseconds on the calling thread.
pub fn run_inline<T>(job: impl FnOnce(&Context) -> Result<T>) -> PyResult<T> {
    Context::from_env().and_then(|context| job(&context)).map_err(raise)
}

/// Runs a job without the GIL, and stops it on Ctrl-C.
pub fn run<T: Send>(job: impl FnOnce(&Context) -> Result<T> + Send) -> PyResult<T> {
    run_reporting(None, job)
}

/// [`run`] for a job of about `cycles`. A short one stays on the calling thread, and ends before Ctrl-C would be felt.
pub fn run_costing<T: Send>(cycles: f64, job: impl FnOnce(&Context) -> Result<T> + Send) -> PyResult<T> {
    match cycles {
        ..KEEP_GIL_CYCLES => run_inline(job),
        ..INLINE_CYCLES => run_inline(|context| detached(|| job(context))),
        _ => run(job),
    }
}

/// [`run`] that also calls `progress(done, total, stage)` now and then.
pub fn run_reporting<T: Send>(
    progress: Progress,
    job: impl FnOnce(&Context) -> Result<T> + Send,
) -> PyResult<T> {
    let mut output = None;
    attend(progress, Box::new(|context| job(context).map(|value| output = Some(value))))?;
    Ok(output.expect("a job that ends well leaves its output"))
}

/// A job without its type, so that the code around it is compiled once.
type Job<'a> = Box<dyn FnOnce(&Context) -> Result<()> + Send + 'a>;

fn attend(progress: Progress, job: Job<'_>) -> PyResult<()> {
    let context = &Context::from_env().map_err(raise)?;
    let poll = |py: Python<'_>| {
        py.check_signals()?;
        let now = context.progress();
        progress
            .as_ref()
            .map_or(Ok(()), |report| report.call1(py, (now.done, now.total, now.stage)).map(drop))
    };
    // Python handles signals on the calling thread only, so the job moves to the pool and this thread listens.
    let outcome = detached(|| {
        context.pool().in_place_scope(|scope| {
            let (sender, receiver) = channel();
            scope.spawn(move |_| drop(sender.send(job(context))));
            loop {
                match receiver.recv_timeout(POLL) {
                    Ok(result) => return Ok(result),
                    // The job panicked, which the scope passes on as it ends.
                    Err(RecvTimeoutError::Disconnected) => return Ok(Err(Error::Interrupted)),
                    // A daemon thread may outlive the interpreter, and must then leave it alone.
                    Err(RecvTimeoutError::Timeout) => {
                        Python::try_attach(poll).unwrap_or(Ok(())).inspect_err(|_| context.cancel())?
                    }
                }
            }
        })
    });
    outcome.and_then(|result| result.map_err(raise))
}

/// The SIMD level and the number of threads that a call would use now.
#[pyfunction]
pub fn settings() -> PyResult<(&'static str, usize)> {
    run_inline(|context| Ok((context.level().name(), context.threads())))
}

/// The SIMD levels of this CPU, the best last.
#[pyfunction]
pub fn levels() -> Vec<&'static str> {
    Level::available().into_iter().map(Level::name).collect()
}
