//! What every method does to one part of a model, and what the trellis methods share.

use crate::gf2::BitMatrix;
use crate::model::Part;
use crate::trellis::{Impossible, Viterbi};
use crate::{Context, Result};

/// Classes this near the most likely one, relatively, are tied with it. The lowest of them wins.
pub const TIE: f64 = 1e-9;

/// Which shots of a batch have an approximate answer, and which have none.
pub struct Flags(pub BitMatrix);

impl Flags {
    pub fn new(shots: usize) -> Self {
        Self(BitMatrix::zeros(2, shots))
    }

    pub fn prune(&mut self, shot: usize) {
        self.0.set(0, shot, true);
    }

    pub fn lose(&mut self, shot: usize) {
        self.0.set(1, shot, true);
    }

    pub fn any_lost(&self) -> bool {
        crate::gf2::bits::first_one(self.0.row(1)).is_some()
    }
}

/// Decodes one part.
pub trait Solver: Send + Sync {
    /// Replaces each column of `errors` by the chosen error with the same syndrome.
    ///
    /// Unless `whole`, any error of the chosen class will do. `flags` hears of answers that are not exact.
    fn improve(
        &self,
        errors: &mut BitMatrix,
        whole: bool,
        flags: &mut Flags,
        context: &Context,
    ) -> Result<Impossible>;

    /// For each shot, whether its error in `truth` is among those that a search for the likeliest class took into
    /// account, and yet not of the class that won. The optimal decoder fails at least as often.
    ///
    /// `given` has errors with the same syndromes that reveal nothing else.
    fn misled(&self, given: &BitMatrix, _truth: &BitMatrix, _: &Context) -> Result<Vec<bool>> {
        Ok(vec![false; given.cols()])
    }

    /// Whether an answer may differ from the method's own.
    fn approximate(&self) -> bool {
        false
    }

    /// About how many cycles a shot takes.
    fn cost(&self) -> f64;
}

impl Solver for Viterbi {
    fn improve(
        &self,
        errors: &mut BitMatrix,
        whole: bool,
        _: &mut Flags,
        context: &Context,
    ) -> Result<Impossible> {
        self.lighten(errors, whole, context)
    }

    fn cost(&self) -> f64 {
        self.cycles()
    }
}

/// A solver with the bits that it works on.
pub struct Piece<S: ?Sized = dyn Solver> {
    pub columns: Vec<usize>,
    pub solver: Box<S>,
}

impl Piece {
    pub fn new(part: Part, solver: impl Solver + 'static) -> Self {
        Self { columns: part.columns, solver: Box::new(solver) }
    }

    /// [`Solver::improve`] on errors of the whole model.
    pub fn improve(
        &self,
        errors: &mut BitMatrix,
        whole: bool,
        status: &mut Flags,
        context: &Context,
    ) -> Result<Impossible> {
        let mut own = errors.select_rows(self.columns.iter().copied());
        let impossible = self.solver.improve(&mut own, whole, status, context)?;
        for (&column, shots) in self.columns.iter().zip(own.iter_rows()) {
            errors.row_mut(column).copy_from_slice(shots);
        }
        Ok(impossible)
    }
}
