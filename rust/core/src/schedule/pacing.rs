//! How the search for a schedule shares out its budget.

use crate::Result;
use crate::context::Budget;
use crate::distance::Options;

impl Budget<'_> {
    /// Counts `steps`. A slow machine pays for its time, so that every stage gets its share before the deadline.
    pub(super) fn pay(&self, steps: f64) {
        let (before, elapsed) = (self.done(), self.started.elapsed().as_secs_f64());
        let due =
            self.time_limit.map_or(0.0, |limit| self.allowance * elapsed / limit.as_secs_f64().max(1e-9));
        self.charge(steps.max(due - self.spent()));
        self.context.advance(self.done() - before);
    }

    fn done(&self) -> u64 {
        self.spent().min(self.allowance) as u64
    }

    pub(super) fn report(&self, stage: String) {
        self.context.begin(stage, self.allowance as u64);
        self.context.advance(self.done());
    }

    /// The count of steps at which a `share` of those left before `end` is used.
    pub(super) fn part(&self, share: f64, end: f64) -> f64 {
        self.spent() + share * (end - self.spent()).max(0.0)
    }

    /// Whether work that stops at the count `end` may go on.
    pub(super) fn allows(&self, end: f64) -> Result<bool> {
        self.context.check().map(|()| self.spent() < end && !self.is_late())
    }

    /// The limits of one search for a distance.
    pub(super) fn options(&self, steps: f64, enough: Option<usize>) -> Options {
        Options { budget: Some(steps as u64), enough, time_limit: self.time_left(), ..Options::default() }
    }
}
