//! The limits of a search: a deadline, and a number of steps.
//!
//! A *step* is what one thread does in about a nanosecond. Searches estimate and count their steps, and plan by them
//! and never by the time, so that a result is the same on every machine unless the deadline passes.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::{Duration, Instant};

use super::{Context, WATCH_PERIOD};
use crate::{Error, Result};

/// Why some work stopped short.
#[derive(Debug)]
pub enum Halt {
    /// The time or the steps are used up.
    Exhausted,
    /// The whole call fails.
    Failed(Error),
}

impl From<Error> for Halt {
    fn from(error: Error) -> Self {
        Self::Failed(error)
    }
}

/// The result of work that a budget may cut short.
pub type Limited<T> = std::result::Result<T, Halt>;

/// The result of the work, or none if its budget ran out.
pub fn unless_exhausted<T>(result: Limited<T>) -> Result<Option<T>> {
    match result {
        Ok(value) => Ok(Some(value)),
        Err(Halt::Exhausted) => Ok(None),
        Err(Halt::Failed(error)) => Err(error),
    }
}

/// A context with a deadline and a limit on steps.
pub struct Budget<'a> {
    pub context: &'a Context,
    pub started: Instant,
    pub time_limit: Option<Duration>,
    steps: f64,
    /// The bits of an `f64`. Work under a finite number of steps stays on one thread.
    spent: AtomicU64,
    /// About how many steps both limits allowed at the start.
    pub allowance: f64,
}

impl<'a> Budget<'a> {
    /// A budget that starts now. `steps` may be infinite.
    pub fn new(steps: f64, time_limit: Option<Duration>, context: &'a Context) -> Self {
        let allowance = time_limit.map_or(steps, |limit| steps.min(limit.as_nanos() as f64));
        Self { context, started: Instant::now(), time_limit, steps, spent: 0.into(), allowance }
    }

    pub fn endless(context: &'a Context) -> Self {
        Self::new(f64::INFINITY, None, context)
    }

    /// The same deadline with `steps` of its own, which this budget does not pay for.
    pub fn apart(&self, steps: f64) -> Self {
        Self::new(steps, self.time_left(), self.context)
    }

    /// Runs `job` with a share of the time and of the steps that are left, and with at most `most` steps.
    pub fn lend<T>(&self, share: f64, most: f64, job: impl FnOnce(&Self) -> T) -> T {
        let steps = most.min(share * (self.steps - self.spent())).floor();
        let part = Self::new(steps, self.time_left().map(|left| left.mul_f64(share)), self.context);
        let part = Self { allowance: most.min(share * self.allowance), ..part };
        let result = job(&part);
        self.charge(part.spent());
        result
    }

    pub fn is_counted(&self) -> bool {
        self.steps.is_finite()
    }

    pub fn spent(&self) -> f64 {
        f64::from_bits(self.spent.load(Relaxed))
    }

    pub fn is_spent(&self) -> bool {
        self.spent() >= self.steps
    }

    /// Counts steps that are already taken.
    pub fn charge(&self, steps: f64) {
        self.spent.store((self.spent() + steps).to_bits(), Relaxed);
    }

    /// Pays for `steps` in advance, and fails if fewer are left.
    pub fn spend(&self, steps: f64) -> Limited<()> {
        if self.is_counted() {
            (self.spent() + steps.floor() <= self.steps)
                .then(|| self.charge(steps.floor()))
                .ok_or(Halt::Exhausted)?;
        }
        Ok(())
    }

    pub fn time_left(&self) -> Option<Duration> {
        self.time_limit.map(|limit| limit.saturating_sub(self.started.elapsed()))
    }

    pub fn is_late(&self) -> bool {
        self.time_left() == Some(Duration::ZERO)
    }

    /// Fails once the time is up or the context is cancelled.
    pub fn check(&self) -> Limited<()> {
        self.context.check()?;
        if self.is_late() { Err(Halt::Exhausted) } else { Ok(()) }
    }

    /// Runs a job of about `steps` that knows no deadline, under a context that is cancelled when the time is up.
    pub fn guard<T>(&self, steps: f64, job: impl FnOnce(&Context) -> Result<T>) -> Limited<T> {
        self.check()?;
        let deadline = self.time_limit.and_then(|limit| self.started.checked_add(limit));
        match deadline.filter(|_| steps >= WATCH_PERIOD.as_nanos() as f64) {
            Some(deadline) => {
                self.context.until(deadline, job).or_else(|error| self.check().and(Err(error.into())))
            }
            None => Ok(job(self.context)?),
        }
    }
}
