//! What a long call needs from its caller: an instruction set, threads, a stop flag and a progress slot.

mod process;
mod threads;

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

use rayon::ThreadPool;
use rayon::prelude::*;

pub(crate) use self::process::PerProcess;
use self::threads::Threads;
use crate::error::{Error, Result, ensure_input};
use crate::simd::Level;

const MAX_THREADS: usize = 1024;
/// How late [`Context::until`] may notice its deadline.
pub(crate) const WATCH_PERIOD: Duration = Duration::from_millis(5);

/// How far a call has come.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Progress {
    /// Units of work finished.
    pub done: u64,
    /// Units of work in the present stage.
    pub total: u64,
    /// The present stage, for a person to read.
    pub stage: String,
}

/// The setting of a call. Results never depend on the level or on the number of threads.
///
/// Clones share the threads, the stop flag and the progress. Contexts that were made separately share none of
/// them, so a call under one never waits for a call under another.
#[derive(Clone, Debug)]
pub struct Context {
    level: Level,
    threads: Arc<Threads>,
    cancelled: Arc<AtomicBool>,
    progress: Arc<Mutex<Progress>>,
}

impl Context {
    /// A context with the given instruction set and number of threads.
    pub fn new(level: Level, threads: usize) -> Result<Self> {
        ensure_input!(
            (1..=MAX_THREADS).contains(&threads),
            "the number of threads must be from 1 to {MAX_THREADS}, not {threads}"
        );
        let threads = Arc::new(Threads::new(threads)?);
        Ok(Self { level, threads, cancelled: Arc::default(), progress: Arc::default() })
    }

    /// The best level and every core, unless `QTRELLIS_SIMD` or `QTRELLIS_THREADS` say otherwise.
    pub fn from_env() -> Result<Self> {
        let setting = |name| std::env::var(name).ok().filter(|value| !value.trim().is_empty());
        let level = setting("QTRELLIS_SIMD").map_or(Ok(Level::best()), |name| {
            Level::named(name.trim()).map_err(|cause| Error::Input(format!("QTRELLIS_SIMD: {cause}")))
        })?;
        let threads = setting("QTRELLIS_THREADS").map_or_else(
            || Ok(cores()),
            |text| {
                text.trim().parse().ok().filter(|count| (1..=MAX_THREADS).contains(count)).ok_or_else(|| {
                    Error::Input(format!("QTRELLIS_THREADS must be from 1 to {MAX_THREADS}, not {text:?}"))
                })
            },
        )?;
        Self::new(level, threads)
    }

    /// The instruction set in use.
    pub fn level(&self) -> Level {
        self.level
    }

    /// The number of threads in use.
    pub fn threads(&self) -> usize {
        self.threads.count()
    }

    /// The threads. Parallel iterators must run inside `pool().install(..)`.
    #[doc(hidden)]
    pub fn pool(&self) -> &ThreadPool {
        self.threads.pool()
    }

    /// A number that this context shares with its clones, and with no other living one.
    pub(crate) fn id(&self) -> usize {
        Arc::as_ptr(&self.threads).addr()
    }

    /// Makes every call that runs under this context return [`Error::Interrupted`] soon.
    pub fn cancel(&self) {
        self.cancelled.store(true, Ordering::Relaxed);
    }

    /// Fails once the context is cancelled. Cheap enough for any loop but the innermost.
    #[inline]
    pub fn check(&self) -> Result<()> {
        if self.cancelled.load(Ordering::Relaxed) { Err(Error::Interrupted) } else { Ok(()) }
    }

    /// The same context with its own progress slot, for an inner call that should not report.
    pub fn silenced(&self) -> Self {
        Self { progress: Arc::default(), ..self.clone() }
    }

    /// Runs `job` under a silenced context that is cancelled at `deadline`, or when this one is.
    pub fn until<T>(&self, deadline: Instant, job: impl FnOnce(&Self) -> T) -> T {
        let inner = &Self { cancelled: Arc::default(), ..self.silenced() };
        std::thread::scope(|scope| {
            let (_running, ended) = channel::<()>();
            let watchdog = move || {
                while ended.recv_timeout(WATCH_PERIOD) == Err(RecvTimeoutError::Timeout) {
                    if Instant::now() >= deadline || self.check().is_err() {
                        inner.cancel();
                    }
                }
            };
            // Without a thread to spare, the job just overruns.
            drop(std::thread::Builder::new().spawn_scoped(scope, watchdog));
            job(inner)
        })
    }

    /// Starts a stage of `total` units.
    pub fn begin(&self, stage: impl Into<String>, total: u64) {
        *lock(&self.progress) = Progress { done: 0, total, stage: stage.into() };
    }

    /// Counts `units` of the present stage as finished.
    pub fn advance(&self, units: u64) {
        let mut progress = lock(&self.progress);
        progress.done = progress.done.saturating_add(units);
    }

    /// The progress so far.
    pub fn progress(&self) -> Progress {
        lock(&self.progress).clone()
    }
}

/// Runs `work` on every job, with one `state()` for each thread, and returns the states.
///
/// If several jobs fail, the error is that of the first, whatever the threads.
pub(crate) fn share_out<J: Send, S: Send>(
    jobs: impl ExactSizeIterator<Item = J> + Send,
    context: &Context,
    state: impl Fn() -> S + Sync,
    work: impl Fn(&mut S, J) -> Result<()> + Sync,
) -> Result<Vec<S>> {
    let workers = context.threads().min(jobs.len());
    let queue = Mutex::new(Some(jobs.enumerate()));
    let worker = |_| {
        let mut own = state();
        loop {
            let Some((number, job)) = lock(&queue).as_mut().and_then(Iterator::next) else { return Ok(own) };
            if let Err(error) = context.check().and_then(|()| work(&mut own, job)) {
                *lock(&queue) = None;
                return Err((number, error));
            }
        }
    };
    let mut ends: Vec<_> = match workers {
        0 | 1 => vec![worker(0)],
        _ => context.pool().install(|| (0..workers).into_par_iter().map(worker).collect()),
    };
    ends.sort_by_key(|end| end.as_ref().err().map(|failure| failure.0));
    ends.into_iter().map(|end| end.map_err(|failure| failure.1)).collect()
}

/// Locks a mutex whose contents stay valid even if a holder panicked.
pub(crate) fn lock<T>(mutex: &Mutex<T>) -> std::sync::MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

fn cores() -> usize {
    // Asking the system reads several files, which would dominate a small call. A fork could leave a lock held.
    static CORES: AtomicUsize = AtomicUsize::new(0);
    if CORES.load(Ordering::Relaxed) == 0 {
        let count = std::thread::available_parallelism().map_or(1, usize::from);
        CORES.store(count.min(MAX_THREADS), Ordering::Relaxed);
    }
    CORES.load(Ordering::Relaxed)
}
