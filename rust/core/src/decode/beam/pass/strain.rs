//! The sign that a pass explained a few events by a long chain of faults.
//!
//! A lone fault brings its own events, so along a route the best score falls by about the same amount for each event.
//! A wrong class needs a chain across half the code, with events only at its ends. The *strain* is the most by which
//! the score falls further than its events account for, over any one stretch. Faults elsewhere in a long problem do
//! not hide it, as they would in the weight of the whole answer.

use crate::decode::beam::graph::{BIT, Graph};

pub struct Strain {
    per_event: i32,
    /// The excess of the worst stretch that ends here, and of the worst so far.
    recent: i32,
    pub worst: i32,
}

impl Strain {
    pub fn new(graph: &Graph) -> Self {
        let per_event = graph.typical * f64::from(BIT) / graph.degree.max(1.0);
        Self { per_event: per_event as i32, recent: 0, worst: 0 }
    }

    pub fn start(&mut self) {
        (self.recent, self.worst) = (0, 0);
    }

    #[inline(always)]
    pub fn event(&mut self) {
        self.gain(self.per_event);
    }

    /// Notes a change in the best score.
    #[inline(always)]
    pub fn gain(&mut self, score: i32) {
        self.recent = self.recent.saturating_sub(score);
    }

    #[inline(always)]
    pub fn end_block(&mut self) {
        self.recent = self.recent.max(0);
        self.worst = self.worst.max(self.recent);
    }
}
