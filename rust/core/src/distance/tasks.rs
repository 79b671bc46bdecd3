//! Running a search in pieces, under a budget, with a result that does not depend on the threads.

use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use super::records::Records;
use super::{Sector, Word};
use crate::context::{Budget, Halt, Limited, lock};
use crate::simd::Level;

/// Steps of work below which waking other threads does not pay.
const PARALLEL_COST: f64 = 1e6;
/// Units of work, each a few steps, between two looks at the deadline.
const POLL_WORK: usize = 1 << 16;

/// Tells one thread when to give up its task.
pub struct Watch<'a> {
    budget: &'a Budget<'a>,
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

    /// Counts `units` of work without looking at the deadline. The next call of [`Self::spent`] does that.
    #[inline(always)]
    pub fn owe(&mut self, units: usize) {
        self.work += units;
    }

    /// The instruction set in use.
    pub fn level(&self) -> Level {
        self.budget.context.level()
    }

    #[cold]
    fn poll(&mut self) -> bool {
        // An estimate may be far too low, so a budget also pays for the excess.
        self.prepaid -= std::mem::take(&mut self.work) as f64;
        self.halted |= self.budget.check().is_err() || self.budget.spend(-self.prepaid.min(0.0)).is_err();
        self.prepaid = self.prepaid.max(0.0);
        self.dropped = self.halted || self.first_hit.load(Relaxed) < self.task;
        self.dropped
    }
}

/// A search in numbered pieces. A task returns the first word that the records want.
pub struct Tasks<'a> {
    pub sector: &'a Sector,
    pub count: usize,
    /// The steps that all of them should take, which the caller has paid from the budget.
    pub cost: f64,
    /// The search is over once the ceiling is no higher than this.
    pub floor: usize,
}

pub type Task<'a> = &'a (dyn Fn(usize, &Records, &mut Watch) -> Option<Word> + Sync);

impl Tasks<'_> {
    /// Offers words until no task has one. They arrive in the order that a single thread would find them in.
    pub fn run(&self, records: &mut Records, budget: &Budget, task: Task) -> Limited<()> {
        let (context, mut from) = (budget.context, 0);
        // Threads would reach the end of a budget at a different place each time.
        let parallel = self.cost > PARALLEL_COST && !budget.is_counted();
        if self.cost > PARALLEL_COST {
            context.begin(context.progress().stage, self.count as u64);
        }
        while records.ceiling() > self.floor {
            let (next, first_hit) = (AtomicUsize::new(from), AtomicUsize::new(usize::MAX));
            let (hits, halts) = (Mutex::new(Vec::new()), AtomicUsize::new(0));
            let worker = |_| {
                let mut watch = Watch {
                    budget,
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
            context.side_by_side(if parallel { context.threads() } else { 1 }, &worker);
            let hit = lock(&hits).drain(..).min();
            if let Some((task, word)) = &hit {
                records.offer(self.sector, word);
                from = *task;
            } else if halts.into_inner() == 0 {
                break;
            } else {
                return budget.check().and(Err(Halt::Exhausted));
            }
            budget.check()?;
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
        let budget = Budget::new(0.0, None, context);
        let sector = &Sector::new(1, vec![1], &one, one.clone(), context.level());
        let tasks = Tasks { sector, count: 1, cost: 0.0, floor: 0 };
        let result = tasks.run(&mut Records::new(Sought::Targets(1), 1), &budget, &|_, _, watch| {
            assert!(!watch.spent(1) && watch.spent(POLL_WORK) && watch.spent(1));
            None
        });
        assert!(matches!(result, Err(Halt::Exhausted)));
    }
}
