//! What a long call needs from its caller: an instruction set, threads, a stop flag and a progress slot.

mod budget;
mod process;
mod threads;

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

use rayon_core::ThreadPool;

pub(crate) use self::budget::{Budget, Halt, Limited, unless_exhausted};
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

    /// The threads.
    #[doc(hidden)]
    pub fn pool(&self) -> &ThreadPool {
        self.threads.pool()
    }

    /// Calls `work` with each number below `count`, side by side. A single call stays on this thread.
    ///
    /// All parallel work passes through here, so that the scheduler is compiled once.
    pub(crate) fn side_by_side(&self, count: usize, work: &(dyn Fn(usize) + Sync)) {
        if count <= 1 {
            return (0..count).for_each(work);
        }
        self.pool().scope(|scope| {
            (1..count).for_each(|number| scope.spawn(move |_| work(number)));
            work(0);
        });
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
    let workers = context.threads().min(jobs.len()).max(1);
    let (queue, states) = (Mutex::new(Some(jobs.enumerate())), Mutex::new(Vec::new()));
    let first_failure = Mutex::new(None::<(usize, Error)>);
    context.side_by_side(workers, &|_| {
        let mut own = state();
        loop {
            let Some((number, job)) = lock(&queue).as_mut().and_then(Iterator::next) else { break };
            if let Err(error) = context.check().and_then(|()| work(&mut own, job)) {
                *lock(&queue) = None;
                let mut first = lock(&first_failure);
                *first = first.take().filter(|first| first.0 < number).or(Some((number, error)));
            }
        }
        lock(&states).push(own);
    });
    let failure = lock(&first_failure).take();
    failure.map_or_else(|| Ok(std::mem::take(&mut *lock(&states))), |(_, error)| Err(error))
}

/// [`share_out`] for jobs that need no state.
pub(crate) fn for_each<J: Send>(
    jobs: impl ExactSizeIterator<Item = J> + Send,
    context: &Context,
    work: impl Fn(J) -> Result<()> + Sync,
) -> Result<()> {
    share_out(jobs, context, || (), |(), job| work(job)).map(drop)
}

/// The result of `work` for each number below `count`, computed on all threads.
pub(crate) fn map_range<T: Send>(
    count: usize,
    context: &Context,
    work: impl Fn(usize) -> Result<T> + Sync,
) -> Result<Vec<T>> {
    let mut results: Vec<_> = (0..count).map(|_| None).collect();
    for_each(results.iter_mut().enumerate(), context, |(at, place)| {
        work(at).map(|result| *place = Some(result))
    })?;
    Ok(results.into_iter().flatten().collect())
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
