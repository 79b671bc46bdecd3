//! Running a search in pieces, against a clock, with a result that does not depend on the threads.

use std::sync::Mutex;
use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering::Relaxed};
use std::time::Instant;

use super::records::Records;
use super::{Options, Sector, Word};
use crate::context::{WATCH_PERIOD, lock};
use crate::simd::Level;
use crate::{Context, Error};

/// Nanoseconds of work below which waking other threads does not pay.
const PARALLEL_COST: f64 = 1e6;
/// Units of work, each a few nanoseconds, between two looks at the clock.
const POLL_WORK: usize = 1 << 16;

/// Why some work stopped short.
#[derive(Debug)]
pub enum Halt {
    /// The time or the budget is used up, so bounds must do.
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

/// The result of the work, or none if a limit cut it short.
pub fn unless_late<T>(result: Timed<T>) -> crate::Result<Option<T>> {
    match result {
        Ok(value) => Ok(Some(value)),
        Err(Halt::Time) => Ok(None),
        Err(Halt::Failed(error)) => Err(error),
    }
}

/// A context with a deadline and a budget of steps. A step is what one thread does in about a nanosecond.
pub struct Clock<'a> {
    /// The setting of the call.
    pub context: &'a Context,
    deadline: Option<Instant>,
    /// The steps that are left.
    budget: AtomicU64,
    /// About how many steps both limits allowed at the start. Plans follow this and never the time itself, so that
    /// they repeat.
    pub allowance: f64,
}

impl<'a> Clock<'a> {
    /// A clock that starts now, with the limits of `options`.
    pub fn new(options: &Options, context: &'a Context) -> Self {
        let limits = [
            options.time_limit.map(|limit| limit.as_nanos() as f64),
            options.budget.map(|steps| steps as f64),
        ];
        Self {
            context,
            deadline: options.time_limit.and_then(|limit| Instant::now().checked_add(limit)),
            budget: options.budget.unwrap_or(u64::MAX).into(),
            allowance: limits.into_iter().flatten().fold(f64::INFINITY, f64::min),
        }
    }

    /// A clock that never runs out.
    pub fn endless(context: &'a Context) -> Self {
        Self::new(&Options::default(), context)
    }

    /// Runs `job` with a share of the time and of the budget that are left, and with at most `most` steps.
    pub fn lend<T>(&self, share: f64, most: f64, job: impl FnOnce(&Self) -> T) -> T {
        let (now, left) = (Instant::now(), self.budget.load(Relaxed));
        let lent = if left == u64::MAX { most } else { most.min(share * left as f64) } as u64;
        let part = Self {
            context: self.context,
            deadline: self
                .deadline
                .map(|deadline| now + deadline.saturating_duration_since(now).mul_f64(share)),
            budget: lent.into(),
            allowance: most.min(share * self.allowance),
        };
        let result = job(&part);
        if left < u64::MAX {
            self.budget.store(left.saturating_sub(lent - part.budget.into_inner()), Relaxed);
        }
        result
    }

    /// Takes `cost` steps from the budget, and fails if it has fewer.
    pub fn spend(&self, cost: f64) -> Timed<()> {
        let left = self.budget.load(Relaxed);
        if left < u64::MAX {
            self.budget.store(left.checked_sub(cost as u64).ok_or(Halt::Time)?, Relaxed);
        }
        Ok(())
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
    /// The steps that the budget has paid for and that are not yet used.
    prepaid: f64,
    halted: bool,
    /// Whether the present task is to be given up. It stays set, so that each of several nested loops learns of it.
    dropped: bool,
}

impl Watch<'_> {
    /// Counts `units` of work, and says whether to give up.
    #[inline(always)]
    pub fn spent(&mut self, units: usize) -> bool {
        self.work += units;
        self.dropped || (self.work >= POLL_WORK && self.poll())
    }

    /// Counts `units` of work without looking at the clock. The next call of [`Self::spent`] does that.
    #[inline(always)]
    pub fn owe(&mut self, units: usize) {
        self.work += units;
    }

    /// The instruction set in use.
    pub fn level(&self) -> Level {
        self.clock.context.level()
    }

    #[cold]
    fn poll(&mut self) -> bool {
        // An estimate may be far too low, so a budget also pays for the excess.
        self.prepaid -= std::mem::take(&mut self.work) as f64;
        self.halted |= self.clock.check().is_err() || self.clock.spend(-self.prepaid.min(0.0)).is_err();
        self.prepaid = self.prepaid.max(0.0);
        self.dropped = self.halted || self.first_hit.load(Relaxed) < self.task;
        self.dropped
    }
}

/// A search in numbered pieces. A task returns the first word that the records want.
pub struct Tasks<'a> {
    pub sector: &'a Sector,
    pub count: usize,
    /// The nanoseconds that all of them should take, which the caller has paid from the budget.
    pub cost: f64,
    /// The search is over once the ceiling is no higher than this.
    pub floor: usize,
}

pub type Task<'a> = &'a (dyn Fn(usize, &Records, &mut Watch) -> Option<Word> + Sync);

impl Tasks<'_> {
    /// Offers words until no task has one. They arrive in the order that a single thread would find them in.
    pub fn run(&self, records: &mut Records, clock: &Clock, task: Task) -> Timed<()> {
        let (context, mut from) = (clock.context, 0);
        // Threads would reach the end of a budget at a different place each time.
        let parallel =
            self.cost > PARALLEL_COST && context.threads() > 1 && clock.budget.load(Relaxed) == u64::MAX;
        if self.cost > PARALLEL_COST {
            context.begin(context.progress().stage, self.count as u64);
        }
        while records.ceiling() > self.floor {
            let (next, first_hit) = (AtomicUsize::new(from), AtomicUsize::new(usize::MAX));
            let (hits, halts) = (Mutex::new(Vec::new()), AtomicUsize::new(0));
            let worker = || {
                let mut watch = Watch {
                    clock,
                    first_hit: &first_hit,
                    task: 0,
                    work: 0,
                    prepaid: self.cost,
                    halted: false,
                    dropped: false,
                };
                while !watch.dropped {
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
            } else {
                return clock.check().and(Err(Halt::Time));
            }
            clock.check()?;
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::distance::records::Sought;
    use crate::gf2::BitMatrix;
    use crate::testing::contexts;

    #[test]
    fn an_outer_loop_learns_what_an_inner_one_was_told() {
        let (context, one) = (&contexts()[0], BitMatrix::identity(1));
        let clock = Clock::new(&Options { budget: Some(0), ..Options::default() }, context);
        let sector = &Sector::new(1, vec![1], &one, one.clone(), context.level());
        let tasks = Tasks { sector, count: 1, cost: 0.0, floor: 0 };
        let result = tasks.run(&mut Records::new(Sought::Targets(1), 1), &clock, &|_, _, watch| {
            assert!(!watch.spent(1) && watch.spent(POLL_WORK) && watch.spent(1));
            None
        });
        assert!(matches!(result, Err(Halt::Time)));
    }
}
