//! What every method does to one part of a model.

use std::cell::Cell;

use super::answers::Status;
use crate::gf2::BitMatrix;
use crate::model::ShotWeights;
use crate::trellis::Impossible;
use crate::{Context, Result};

/// Classes this near the most likely one, relatively, are tied with it. The lowest of them wins.
pub const TIE: f64 = 1e-9;

/// All that a solver is told of a batch, besides its errors or syndromes.
#[derive(Clone, Copy)]
pub struct Task<'a> {
    /// Each shot's own priors. Only the solvers of a [shape](super::shapes) get any.
    pub priors: Option<&'a ShotWeights<'a>>,
    /// Whether the chosen error itself is wanted. Otherwise any error of its class will do.
    pub whole: bool,
    pub status: &'a [Cell<Status>],
    pub context: &'a Context,
}

impl<'a> Task<'a> {
    /// A task under the model's priors, which wants only classes.
    pub fn new(status: &'a mut [Status], context: &'a Context) -> Self {
        Self { priors: None, whole: false, status: Cell::from_mut(status).as_slice_of_cells(), context }
    }

    /// A shot keeps the worst status that any part gives it.
    pub fn mark(&self, shot: usize, status: Status) {
        self.status[shot].set(self.status[shot].get().max(status));
    }
}

/// The weights of some classes of one part in one shot. Each class is counted from that of the shot's given error.
pub struct Ranking<'a> {
    pub shot: usize,
    pub weights: &'a [f64],
    /// The class of each weight. Without a list, the place of a weight is its class.
    pub listed: Option<&'a [Vec<u64>]>,
    /// The place of the class that the solver picks.
    pub chosen: usize,
    /// What is known of the weight of all other classes together.
    pub unlisted: f64,
    /// The weight to assume for a rival where a search met none.
    pub unseen: f64,
}

impl<'a> Ranking<'a> {
    /// A ranking of every possible class.
    pub fn of(shot: usize, weights: &'a [f64], listed: Option<&'a [Vec<u64>]>, chosen: usize) -> Self {
        Self { shot, weights, listed, chosen, unlisted: 0.0, unseen: 0.0 }
    }
}

pub type Visit<'a> = &'a mut dyn FnMut(Ranking<'_>);

/// Decodes one part. Errors have one column for each shot.
pub trait Solver: Send + Sync {
    /// Replaces each error by the chosen one with the same syndrome.
    fn improve(&self, errors: &mut BitMatrix, task: Task<'_>) -> Result<Impossible>;

    /// About how many cycles a shot takes.
    fn cost(&self) -> f64;

    /// Whether an answer may differ from the method's own.
    fn approximate(&self) -> bool {
        false
    }
}

/// A solver that compares whole classes.
pub trait ClassSolver: Solver {
    /// Weighs the classes of each shot that is not lost.
    fn rank(&self, errors: &BitMatrix, task: Task<'_>, visit: Visit<'_>) -> Result<Impossible>;

    /// A column for each bit of a class in a [`Ranking`], with an undetected error that flips it alone.
    fn class_errors(&self, context: &Context) -> Result<BitMatrix>;

    /// For each shot, whether its error in `truth` is among those that the solver took into account, and yet not of
    /// the class that won. The optimal decoder fails at least as often.
    ///
    /// `given` has errors with the same syndromes that reveal nothing else. Each shot has a coin, uniform from 0 to 1.
    fn misled(
        &self,
        given: &BitMatrix,
        truth: &BitMatrix,
        coins: &[f64],
        task: Task<'_>,
    ) -> Result<Vec<bool>>;

    /// The same solver, if it can do without an error to start from.
    fn on_syndromes(&self) -> Option<&dyn SyndromeSolver> {
        None
    }
}

/// A solver that reads only syndromes.
pub trait SyndromeSolver {
    /// The number of logical bits in a class.
    fn class_bits(&self) -> usize;

    /// A row with the chosen class for each row of the part's `syndromes`.
    fn classify(&self, syndromes: BitMatrix, task: Task<'_>) -> Result<BitMatrix>;
}

/// A solver with the bits of the whole model that it works on.
pub struct Piece<S: ?Sized> {
    pub columns: Vec<usize>,
    pub solver: Box<S>,
}

impl<S: Solver + ?Sized> Piece<S> {
    /// The part's rows of `errors`.
    pub fn select(&self, errors: &BitMatrix) -> BitMatrix {
        errors.select_rows(self.columns.iter().copied())
    }

    /// Runs `job` with the part's share of `task`.
    pub fn within<T>(&self, task: Task<'_>, job: impl FnOnce(Task<'_>) -> T) -> T {
        let priors = task.priors.map(|all| all.of_bits(&self.columns));
        job(Task { priors: priors.as_ref(), ..task })
    }

    /// [`Solver::improve`] on errors of the whole model.
    pub fn improve(&self, errors: &mut BitMatrix, task: Task<'_>) -> Result<Impossible> {
        let mut own = self.select(errors);
        let impossible = self.within(task, |task| self.solver.improve(&mut own, task))?;
        for (&column, shots) in self.columns.iter().zip(own.iter_rows()) {
            errors.row_mut(column).copy_from_slice(shots);
        }
        Ok(impossible)
    }
}

pub type ErrorPiece = Piece<dyn Solver>;
pub type ClassPiece = Piece<dyn ClassSolver>;
