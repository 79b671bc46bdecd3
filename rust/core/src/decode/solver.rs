//! What every method does to one part of a model, and what the trellis methods share.

use super::memory::{MAX_BYTES, MAX_WIDTH, Workspace};
use super::sweep::Branches;
use crate::gf2::BitMatrix;
use crate::trellis::{Effort, Generators, Model, Parallel, Part, Program, find_order};
use crate::{Context, Error, Result};

/// Classes this near the most likely one, relatively, are tied with it. The lowest of them wins.
pub const TIE: f64 = 1e-9;

/// The first shot of a batch whose syndrome has probability zero, if there is one.
pub type Impossible = Option<usize>;

/// Which shots of a batch have an approximate answer, and which have none.
pub struct Status(pub BitMatrix);

impl Status {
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
    /// Unless `whole`, any error of the chosen class will do.
    fn improve(&self, errors: &mut BitMatrix, whole: bool, context: &Context) -> Result<Impossible>;

    /// [`improve`](Self::improve), noting the shots whose answer is not exact.
    fn attempt(
        &self,
        errors: &mut BitMatrix,
        whole: bool,
        _: &mut Status,
        context: &Context,
    ) -> Result<Impossible> {
        self.improve(errors, whole, context)
    }

    /// About how many cycles a shot takes.
    fn cost(&self) -> f64;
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
        status: &mut Status,
        context: &Context,
    ) -> Result<Impossible> {
        let mut own = errors.select_rows(self.columns.iter().copied());
        let impossible = self.solver.attempt(&mut own, whole, status, context)?;
        for (&column, shots) in self.columns.iter().zip(own.iter_rows()) {
            errors.row_mut(column).copy_from_slice(shots);
        }
        Ok(impossible)
    }
}

/// `part` in a good order, or a refusal that ends with `advice`.
pub fn arrange(part: &Part, effort: Effort, advice: &str, context: &Context) -> Result<Part> {
    let order = find_order(&part.model, effort, context)?;
    let width = part.model.profile(&order, context)?.width();
    if width > MAX_WIDTH {
        return Err(Error::Limit(format!(
            "exact decoding needs a trellis of width 2^{width} states, past the limit of 2^{MAX_WIDTH}; {advice}"
        )));
    }
    Ok(part.reordered(&order))
}

/// The program of an arranged model, unless its workspace is too large.
pub fn compile(model: &Model, generators: &Generators, parallel: Parallel) -> Result<Program> {
    let program = Program::new(model, generators, parallel);
    let bytes =
        Workspace::bytes(program.states, if parallel == Parallel::Traced { program.decisions } else { 0 });
    if bytes > MAX_BYTES {
        return Err(Error::Limit(format!(
            "tracing paths through a trellis of width 2^{} states needs {} GiB, past the limit of {} GiB; use a beam",
            program.states.ilog2(),
            bytes.div_ceil(1 << 30),
            MAX_BYTES >> 30
        )));
    }
    Ok(program)
}

/// The cycles that one shot takes at 16 lanes.
pub fn cycles(program: &Program) -> f64 {
    program.edges / 24.0 + 6.0 * program.steps.len() as f64
}

/// The sections' `weights`, converted for a semiring.
pub fn branches<W>(
    model: &Model,
    weights: impl IntoIterator<Item = [f64; 4]>,
    convert: impl Fn(f64) -> W,
) -> Vec<Branches<W>> {
    let sections = model.sections().iter().zip(weights);
    sections
        .map(|(section, weights)| Branches {
            two_bits: section.columns().len() == 2,
            weights: weights.map(&convert),
        })
        .collect()
}

/// Sets the shots from `shot` on that `lanes` marks. They lie in one word.
#[inline(always)]
pub fn mark(matrix: &mut BitMatrix, row: usize, shot: usize, lanes: u32) {
    let present = (matrix.cols() - shot).min(32);
    matrix.row_mut(row)[shot / 64] |= (u64::from(lanes) & ((1 << present) - 1)) << (shot % 64);
}

/// Notes that goal number `goal` is now the best in `lanes`. `planes[i]` marks the lanes whose best has bit `i`.
#[inline(always)]
pub fn elect(planes: &mut [u32], goal: usize, lanes: u32) {
    for (bit, plane) in planes.iter_mut().enumerate() {
        *plane = if goal >> bit & 1 == 1 { *plane | lanes } else { *plane & !lanes };
    }
}
