//! What every method does to one part of a model, and what the trellis methods share.

use super::shortcut::Guesser;
use crate::gf2::BitMatrix;
use crate::model::{Part, ShotWeights};
use crate::trellis::{Impossible, PerShotViterbi, Viterbi};
use crate::{Context, Error, Result};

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
}

fn unable<T>(job: &str) -> Result<T> {
    Err(Error::Input(format!("this method cannot {job}")))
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

    /// [`improve`](Self::improve) under each shot's `own` weights. The part must allow every value that they do.
    fn improve_under(
        &self,
        _errors: &mut BitMatrix,
        _own: &ShotWeights<'_>,
        _: &mut Flags,
        _: &Context,
    ) -> Result<Impossible> {
        unable("take priors for each shot")
    }

    /// The number of bits in a class, if the solver can [`classify`](Self::classify).
    fn class_bits(&self) -> Option<usize> {
        None
    }

    /// For each row of the part's `syndromes`, a row with the class that [`improve`](Self::improve) would choose.
    fn classify(&self, _syndromes: BitMatrix, _: &mut Flags, _: &Context) -> Result<BitMatrix> {
        unable("decode without an error to start from")
    }

    /// Weighs the classes of each shot that is not lost, for soft output.
    fn rank(
        &self,
        _errors: &BitMatrix,
        _own: Option<&ShotWeights<'_>>,
        _: &mut Flags,
        _: &Context,
        _visit: &mut dyn FnMut(Ranking<'_>),
    ) -> Result<Impossible> {
        unable("weigh classes")
    }

    /// A column for each bit of a class in a [`Ranking`], with an undetected error that flips it alone.
    fn class_errors(&self, _: &Context) -> Result<BitMatrix> {
        unable("weigh classes")
    }

    /// For each shot, whether its error in `truth` is among those that a search for the likeliest class took into
    /// account, and yet not of the class that won. The optimal decoder fails at least as often.
    ///
    /// `given` has errors with the same syndromes that reveal nothing else. Each shot has a coin, uniform from 0 to 1.
    fn misled(
        &self,
        given: &BitMatrix,
        _truth: &BitMatrix,
        _coins: &[f64],
        _: &Context,
    ) -> Result<Vec<bool>> {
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

impl Solver for PerShotViterbi {
    fn improve(
        &self,
        errors: &mut BitMatrix,
        _: bool,
        _: &mut Flags,
        context: &Context,
    ) -> Result<Impossible> {
        self.lighten(errors, None, context)
    }

    fn improve_under(
        &self,
        errors: &mut BitMatrix,
        own: &ShotWeights<'_>,
        _: &mut Flags,
        context: &Context,
    ) -> Result<Impossible> {
        self.lighten(errors, Some(own), context)
    }

    fn cost(&self) -> f64 {
        self.cycles()
    }
}

/// A solver with the bits that it works on.
pub struct Piece<S: ?Sized = dyn Solver> {
    pub columns: Vec<usize>,
    pub solver: Box<S>,
    /// Spares an exact solver the light syndromes.
    pub guesser: Option<Guesser>,
}

impl Piece {
    pub fn new(part: Part, solver: impl Solver + 'static) -> Self {
        Self { columns: part.columns, solver: Box::new(solver), guesser: None }
    }

    /// [`Solver::improve`] on errors of the whole model.
    pub fn improve(
        &self,
        errors: &mut BitMatrix,
        weights: Option<&ShotWeights<'_>>,
        whole: bool,
        status: &mut Flags,
        context: &Context,
    ) -> Result<Impossible> {
        let mut own = errors.select_rows(self.columns.iter().copied());
        let impossible = match weights {
            Some(weights) => {
                self.solver.improve_under(&mut own, &weights.of_bits(&self.columns), status, context)?
            }
            None => match self.guesser.as_ref().filter(|guesser| guesser.any_member || !whole) {
                Some(guesser) => guesser.improve(&*self.solver, &mut own, whole, context)?,
                None => self.solver.improve(&mut own, whole, status, context)?,
            },
        };
        for (&column, shots) in self.columns.iter().zip(own.iter_rows()) {
            errors.row_mut(column).copy_from_slice(shots);
        }
        Ok(impossible)
    }
}
