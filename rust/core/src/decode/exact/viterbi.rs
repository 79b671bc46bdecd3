//! The min-sum sweeps as solvers.

use crate::Result;
use crate::decode::solver::{Solver, Task};
use crate::gf2::BitMatrix;
use crate::trellis::{Impossible, PerShotViterbi, Viterbi};

impl Solver for Viterbi {
    fn improve(&self, errors: &mut BitMatrix, task: Task<'_>) -> Result<Impossible> {
        self.lighten(errors, task.whole, task.context)
    }

    fn cost(&self) -> f64 {
        self.cycles()
    }
}

impl Solver for PerShotViterbi {
    fn improve(&self, errors: &mut BitMatrix, task: Task<'_>) -> Result<Impossible> {
        self.lighten(errors, task.priors, task.context)
    }

    fn cost(&self) -> f64 {
        self.cycles()
    }
}
