//! The steps and the time that a search has left.

use std::time::{Duration, Instant};

use crate::distance::Options;
use crate::{Context, Result};

pub struct Effort<'a> {
    /// Reports progress. Inner calls get `quiet`.
    context: &'a Context,
    pub quiet: Context,
    deadline: Option<Instant>,
    /// Under a time limit: when the search began, and the steps a second that would use all of them just in time.
    pace: Option<(Instant, f64)>,
    pub total: f64,
    pub spent: f64,
}

impl<'a> Effort<'a> {
    pub fn new(steps: f64, time_limit: Option<Duration>, context: &'a Context) -> Self {
        let deadline = time_limit.and_then(|limit| Instant::now().checked_add(limit));
        // Sharing out no more steps than there is time for leaves some for every stage.
        let total = time_limit.map_or(steps, |limit| steps.min(limit.as_nanos() as f64));
        let pace = time_limit.map(|limit| (Instant::now(), total / limit.as_secs_f64().max(1e-9)));
        Self { context, quiet: context.silenced(), deadline, pace, total, spent: 0.0 }
    }

    /// A slow machine pays for its time, so that every stage still gets its share before the deadline.
    pub fn spend(&mut self, steps: f64) {
        let before = self.spent.min(self.total) as u64;
        let due = self.pace.map_or(0.0, |(start, rate)| rate * start.elapsed().as_secs_f64());
        self.spent = due.max(self.spent + steps);
        self.context.advance(self.spent.min(self.total) as u64 - before);
    }

    pub fn report(&self, stage: String) {
        self.context.begin(stage, self.total as u64);
        self.context.advance(self.spent.min(self.total) as u64);
    }

    /// The count of steps at which a `share` of those left before `end` is used.
    pub fn part(&self, share: f64, end: f64) -> f64 {
        self.spent + share * (end - self.spent).max(0.0)
    }

    pub fn is_late(&self) -> bool {
        self.deadline.is_some_and(|deadline| Instant::now() >= deadline)
    }

    /// Whether work that stops at the count `end` may go on.
    pub fn allows(&self, end: f64) -> Result<bool> {
        self.context.check()?;
        Ok(self.spent < end && !self.is_late())
    }

    /// The limits of one call of the distance engine.
    pub fn options(&self, steps: f64, enough: Option<usize>) -> Options {
        let time_limit = self.deadline.map(|deadline| deadline.saturating_duration_since(Instant::now()));
        Options { budget: Some(steps as u64), enough, time_limit, ..Options::default() }
    }
}
