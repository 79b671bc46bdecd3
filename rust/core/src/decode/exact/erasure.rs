//! The optimal decoder of pure erasure, for any code at any size.
//!
//! When each bit of an error is either known or uniformly random, all errors with the syndrome are equally likely. So
//! any solution of the checks on the erased bits is a likeliest error, and of a likeliest class. Its rivals are the
//! classes of the undetected errors on those bits.
//!
//! A column here holds the checks that a bit flips and then its logical bits, the highest first. Elimination thus goes
//! on from the syndrome to the lowest of the tied classes, which is the one that a trellis picks too.

use super::elimination::Elimination;
use crate::decode::lift::Mover;
use crate::decode::solver::{ClassSolver, Ranking, Solver, Task, Visit};
use crate::gf2::{Band, BitMatrix, Sparse, bits};
use crate::model::Model;
use crate::trellis::Impossible;
use crate::{Context, Result};

/// About the cycles of a shot for each bit, measured on `bb:288` and `surface:25` with 40% of the qubits erased.
pub const ELIMINATION_CYCLES: f64 = 500.0;

/// The solver of one part whose sections are single bits.
pub struct Erasure {
    model: Model,
    columns: Sparse,
}

/// One shot's answer.
struct Solution {
    error: Vec<u64>,
    /// Its class less that of the given error.
    class: Vec<u64>,
    /// A basis of the changes of class that leave it as likely.
    ties: Vec<Vec<u64>>,
}

impl Erasure {
    pub fn new(model: Model) -> Self {
        let length = (model.syndrome_bits() + model.logical_bits()) as u32;
        let flips = model.check_flips().iter_rows().zip(model.logical_flips().iter_rows());
        let columns = flips.map(|(checks, logicals)| {
            checks.iter().copied().chain(logicals.iter().map(|bit| length - 1 - bit))
        });
        Self { columns: Sparse::from_rows(length as usize, columns), model }
    }

    /// The logical bits among the `ones` of a column.
    fn class(&self, ones: impl Iterator<Item = usize>) -> Vec<u64> {
        let mut class = vec![0; self.model.logical_bits().div_ceil(64).max(1)];
        let logicals = ones.filter(|&at| at >= self.model.syndrome_bits());
        logicals.for_each(|at| bits::flip(&mut class, self.columns.cols() - 1 - at));
        class
    }

    /// Calls `visit` with the solution for each column of `errors`.
    fn solve(
        &self,
        errors: &BitMatrix,
        task: Task<'_>,
        mut visit: impl FnMut(usize, Solution),
    ) -> Result<Impossible> {
        let (Self { model, columns }, checks, context) = (self, self.model.syndrome_bits(), task.context);
        let ones =
            |error: &[u64]| bits::ones(error).flat_map(|bit| columns.row(bit)).copied().collect::<Vec<_>>();
        for (shot, given) in errors.transpose(context.level()).iter_rows().enumerate() {
            let (mut error, mut erased, given) = (vec![0; given.len()], Vec::new(), ones(given));
            for section in model.sections() {
                let bit = section.columns[0];
                match task.priors.map_or(section.weights, |priors| priors.get(shot, bit)) {
                    [0.0, ..] => bits::flip(&mut error, bit),
                    [_, 0.0, ..] => {}
                    _ => erased.push(bit),
                }
            }
            let syndrome = given.iter().copied().filter(|&at| (at as usize) < checks);
            let target = Sparse::from_rows(columns.cols(), [syndrome.chain(ones(&error))]);
            let mut solved = Elimination::new(Band::new(target.row(0)), columns.cols(), context)?;
            for &bit in &erased {
                context.check()?;
                solved.add(Band::new(columns.row(bit)));
            }
            if !solved.reach(checks) {
                return Ok(Some(shot));
            }
            let free: Vec<usize> = (checks..columns.cols()).filter(|&at| solved.clear(at)).collect();
            let ties = free.into_iter().filter_map(|at| solved.basis.row_at(at));
            let ties = ties.map(|row| self.class(solved.basis.rows[row].ones())).collect();
            solved.taken.ones().for_each(|at| bits::flip(&mut error, erased[at]));
            let class = self.class(solved.rest.ones().chain(given.into_iter().map(|at| at as usize)));
            visit(shot, Solution { error, class, ties });
        }
        Ok(None)
    }
}

impl Solver for Erasure {
    fn improve(&self, errors: &mut BitMatrix, task: Task<'_>) -> Result<Impossible> {
        let mut rows = BitMatrix::zeros(errors.cols(), errors.rows());
        let impossible =
            self.solve(errors, task, |shot, found| rows.row_mut(shot).copy_from_slice(&found.error))?;
        *errors = rows.transpose(task.context.level());
        Ok(impossible)
    }

    fn cost(&self) -> f64 {
        ELIMINATION_CYCLES * self.model.bits() as f64
    }
}

impl ClassSolver for Erasure {
    /// Each tie is a fair coin of its own, and so is ranked as an independent part would be.
    fn rank(&self, errors: &BitMatrix, task: Task<'_>, visit: Visit<'_>) -> Result<Impossible> {
        self.solve(errors, task, |shot, Solution { class, ties, .. }| {
            let coins = ties.into_iter().map(|tie| vec![vec![0; tie.len()], tie]);
            for listed in coins.chain([vec![class]]) {
                visit(Ranking::of(shot, &[1.0; 2][..listed.len()], Some(&listed), 0));
            }
        })
    }

    fn class_errors(&self, context: &Context) -> Result<BitMatrix> {
        Ok(Mover::new(&self.model, context)?.units(&self.model))
    }

    fn misled(&self, _: &BitMatrix, truth: &BitMatrix, _: &[f64], task: Task<'_>) -> Result<Vec<bool>> {
        let mut misled = Vec::new();
        self.solve(truth, task, |_, found| misled.push(bits::first_one(&found.class).is_some()))?;
        Ok(misled)
    }
}
