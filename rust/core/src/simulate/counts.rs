//! From a decoder's answers to counts.

use super::ranking::{SHARES, Selection};
use crate::Context;
use crate::decode::{Answers, Status};
use crate::gf2::{BitMatrix, bits};
use crate::model::Drawn;

/// What went wrong in some shots.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Failures {
    /// The shots in which any target failed.
    pub errors: u64,
    /// The shots in which each target failed.
    pub target_errors: Vec<u64>,
    /// The shots in which a beam dropped a path.
    pub pruned: u64,
    /// The shots in which it dropped them all. They count as failures of every target.
    pub lost: u64,
    /// Failures whose rate is a lower bound on that of the optimal decoder. That takes `ml` or `marginal`, built from the
    /// true noise, and no discards by confidence.
    pub unavoidable: Option<u64>,
}

/// The counts of an [`Experiment`](super::Experiment).
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Outcome {
    /// What went wrong in the shots that were kept.
    pub failures: Failures,
    /// The shots that were rejected, by post-selected checks or for their confidence.
    pub discards: u64,
    /// With discards by confidence, what each of [`SHARES`] would have left.
    pub curve: [Selection; SHARES.len()],
}

/// How some shots were decoded.
pub(super) struct Verdicts {
    /// A row for each target and a column for each shot, set where it failed.
    wrong: BitMatrix,
    status: Vec<Status>,
    /// With soft output, what ranks each shot.
    pub scores: Vec<Score>,
}

#[derive(Clone, Copy)]
pub(super) struct Score {
    /// One minus the decoder's confidence.
    pub doubt: f64,
    pub events: usize,
    pub shot: u64,
}

fn or(sum: &mut [u64], row: &[u64]) {
    sum.iter_mut().zip(row).for_each(|(sum, word)| *sum |= word);
}

impl Verdicts {
    /// `syndromes` has a row for each shot, and the true `classes` a column.
    pub fn new(
        drawn: &Drawn,
        syndromes: &BitMatrix,
        answers: Answers,
        classes: &BitMatrix,
        targets: usize,
        context: &Context,
    ) -> Self {
        let mut differences = answers.prediction.transpose(context.level());
        bits::xor(differences.words_mut(), classes.words());
        let mut wrong = BitMatrix::zeros(targets, drawn.len());
        differences.iter_rows().enumerate().for_each(|(bit, row)| or(wrong.row_mut(bit % targets), row));
        // Nothing is kept of a batch that is all exact, which is quick to tell.
        let pruned = answers.status.iter().max() > Some(&Status::Exact);
        let status = if pruned { answers.status } else { Vec::new() };
        for shot in (0..status.len()).filter(|&shot| status[shot] == Status::Lost) {
            (0..targets).for_each(|target| wrong.set(target, shot, true));
        }
        let score =
            |(at, doubt)| Score { doubt, events: bits::weight(syndromes.row(at)), shot: drawn.number(at) };
        Self { wrong, status, scores: answers.doubt.into_iter().enumerate().map(score).collect() }
    }

    pub fn len(&self) -> usize {
        self.wrong.cols()
    }

    /// A bit for each shot, set if any target failed.
    pub fn failed(&self) -> Vec<u64> {
        let mut any = vec![0; self.wrong.stride()];
        self.wrong.iter_rows().for_each(|row| or(&mut any, row));
        any
    }

    pub fn least_doubt_of_a_failure(&self) -> f64 {
        bits::ones(&self.failed()).map(|shot| self.scores[shot].doubt).fold(f64::INFINITY, f64::min)
    }

    /// Takes a shot out of the counts.
    pub fn forget(&mut self, shot: usize) {
        (0..self.wrong.rows()).for_each(|target| self.wrong.set(target, shot, false));
        self.status.get_mut(shot).into_iter().for_each(|status| *status = Status::Exact);
    }
}

impl Failures {
    pub(super) fn record(&mut self, verdicts: &Verdicts) {
        self.errors += bits::weight(&verdicts.failed()) as u64;
        for (count, row) in self.target_errors.iter_mut().zip(verdicts.wrong.iter_rows()) {
            *count += bits::weight(row) as u64;
        }
        for &status in &verdicts.status {
            self.pruned += u64::from(status != Status::Exact);
            self.lost += u64::from(status == Status::Lost);
        }
    }
}

impl Outcome {
    pub(super) fn none(targets: usize, bounded: bool) -> Self {
        let (target_errors, unavoidable) = (vec![0; targets], bounded.then_some(0));
        Self { failures: Failures { target_errors, unavoidable, ..Failures::default() }, ..Self::default() }
    }

    pub(super) fn add(mut self, other: &Self) -> Self {
        let (ours, theirs) = (&mut self.failures, &other.failures);
        ours.errors += theirs.errors;
        ours.pruned += theirs.pruned;
        ours.lost += theirs.lost;
        ours.unavoidable = ours.unavoidable.zip(theirs.unavoidable).map(|(a, b)| a + b);
        ours.target_errors.iter_mut().zip(&theirs.target_errors).for_each(|(sum, count)| *sum += count);
        self.discards += other.discards;
        for (sum, own) in self.curve.iter_mut().zip(other.curve) {
            (sum.discards, sum.errors) = (sum.discards + own.discards, sum.errors + own.errors);
        }
        self
    }
}
