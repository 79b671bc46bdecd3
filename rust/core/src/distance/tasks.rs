//! Running a search in pieces, against a clock, with a result that does not depend on the threads.

use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::time::{Duration, Instant};

use super::records::Records;
use super::{Sector, Word};
use crate::context::{WATCH_PERIOD, lock};
use crate::{Context, Error};

/// Nanoseconds of work below which waking other threads does not pay.
const PARALLEL_COST: f64 = 1e6;
/// Units of work, each a few nanoseconds, between two looks at the clock.
const POLL_WORK: usize = 1 << 16;

/// Why a step stopped short.
#[derive(Debug)]
pub enum Halt {
    /// The time limit has passed, so bounds must do.
    Time,
    /// The whole call fails.
    Failed(Error),
}

impl From<Error> for Halt {
    fn from(error: Error) -> Self {
        Self::Failed(error)
    }
}

/// The result of work that a time limit may cut short.
pub type Timed<T> = Result<T, Halt>;

/// A context with a deadline.
#[derive(Clone, Copy)]
pub struct Clock<'a> {
    /// The setting of the call.
    pub context: &'a Context,
    deadline: Option<Instant>,
}

impl<'a> Clock<'a> {
    /// A clock that runs out `limit` from now.
    pub fn new(limit: Option<Duration>, context: &'a Context) -> Self {
        Self { context, deadline: limit.and_then(|limit| Instant::now().checked_add(limit)) }
    }

    /// Fails once the time is up or the context is cancelled.
    pub fn check(&self) -> Timed<()> {
        self.context.check()?;
        if self.deadline.is_some_and(|deadline| Instant::now() >= deadline) {
            Err(Halt::Time)
        } else {
            Ok(())
        }
    }

    /// Runs a job that knows no deadline, under a context that is cancelled when the time is up.
    ///
    /// `cost` is in nanoseconds. A short job is left unwatched.
    pub fn guard<T>(&self, cost: f64, job: impl FnOnce(&Context) -> crate::Result<T>) -> Timed<T> {
        self.check()?;
        let result = match self.deadline.filter(|_| cost >= WATCH_PERIOD.as_nanos() as f64) {
            Some(deadline) => self.context.until(deadline, job),
            None => return Ok(job(self.context)?),
        };
        result.or_else(|error| self.check().and(Err(error.into())))
    }
}

/// Tells one thread when to give up its task.
pub struct Watch<'a> {
    clock: &'a Clock<'a>,
    /// The first task that found something.
    first_hit: &'a AtomicUsize,
    task: usize,
    work: usize,
    halted: bool,
}

impl Watch<'_> {
    /// Counts `units` of work, and says whether to give up.
    #[inline(always)]
    pub fn spent(&mut self, units: usize) -> bool {
        self.work += units;
        self.work >= POLL_WORK && self.poll()
    }

    /// Counts `units` of work for the next call of [`Self::spent`] to answer for.
    #[inline(always)]
    pub fn owe(&mut self, units: usize) {
        self.work += units;
    }

    #[cold]
    fn poll(&mut self) -> bool {
        self.work = 0;
        self.halted |= self.clock.check().is_err();
        self.halted || self.first_hit.load(Relaxed) < self.task
    }
}

/// A search in numbered pieces. A task returns the first word that the records want.
pub struct Tasks<'a> {
    pub sector: &'a Sector,
    pub count: usize,
    /// The nanoseconds that all of them should take.
    pub cost: f64,
    /// The search is over once the ceiling is no higher than this.
    pub floor: usize,
}

pub type Task<'a> = &'a (dyn Fn(usize, &Records, &mut Watch) -> Option<Word> + Sync);

impl Tasks<'_> {
    /// Offers words until no task has one. They arrive in the order that a single thread would find them in.
    pub fn run(&self, records: &mut Records, clock: &Clock, task: Task) -> Timed<()> {
        let (context, mut from) = (clock.context, 0);
        let parallel = self.cost > PARALLEL_COST && context.threads() > 1;
        if self.cost > PARALLEL_COST {
            context.begin(context.progress().stage, self.count as u64);
        }
        while records.ceiling() > self.floor {
            let (next, first_hit) = (AtomicUsize::new(from), AtomicUsize::new(usize::MAX));
            let (hits, halts) = (Mutex::new(Vec::new()), AtomicUsize::new(0));
            let worker = || {
                let mut watch = Watch { clock, first_hit: &first_hit, task: 0, work: 0, halted: false };
                while !watch.halted {
                    watch.task = next.fetch_add(1, Relaxed);
                    if watch.task >= self.count.min(first_hit.load(Relaxed)) {
                        break;
                    }
                    if let Some(word) = task(watch.task, records, &mut watch) {
                        first_hit.fetch_min(watch.task, Relaxed);
                        lock(&hits).push((watch.task, word));
                    } else if self.cost > PARALLEL_COST {
                        context.advance(1);
                    }
                }
                halts.fetch_add(watch.halted.into(), Relaxed);
            };
            if parallel {
                context.pool().scope(|scope| (0..context.threads()).for_each(|_| scope.spawn(|_| worker())));
            } else {
                worker();
            }
            let hit = lock(&hits).drain(..).min();
            if let Some((task, word)) = &hit {
                records.offer(self.sector, word);
                from = *task;
            } else if halts.into_inner() == 0 {
                break;
            }
            clock.check()?;
        }
        Ok(())
    }
}
