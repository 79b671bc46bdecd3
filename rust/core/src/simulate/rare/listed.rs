//! The lightest errors, decoded one by one. Under weak noise, a flaw on one of them could outweigh all other failures.

use std::f64::consts::LOG2_E;

use super::add_failure;
use super::gradient::Visit;
use super::judge::{Examiner, Judge};
use super::moves::Moves;
use crate::simulate::tally::LogSum;
use crate::{Context, Result};

/// The most errors that are listed, and the most cycles that decoding them may take.
const MAX_ERRORS: f64 = 1e5;
const MAX_CYCLES: f64 = 4e9;

pub struct Listed {
    /// The errors with fewer faults than this are listed.
    pub least: usize,
    /// The log2 of their part of the failure rate: of the block, and of each target.
    pub logs: Vec<f64>,
    /// Each that fails, with the targets that do and the log2 of its probability.
    failures: Vec<(Vec<u32>, Vec<u32>, f64)>,
}

/// The least number of faults for which there are more than `limit` errors with that many or fewer.
fn first_unlisted(moves: &Moves, limit: f64) -> usize {
    // There are 2^w errors within any w sections, so few weights can be listed.
    let mut counts = vec![0.0; 2 + MAX_ERRORS.log2() as usize];
    counts[0] = 1.0;
    for own in moves.sections() {
        (1..counts.len()).rev().for_each(|weight| counts[weight] += counts[weight - 1] * own.len() as f64);
    }
    super::running(counts).partition_point(|&count| count <= limit).max(1)
}

impl Listed {
    /// A shot takes `judge` about `cycles`.
    pub fn new(
        moves: &Moves,
        judge: &dyn Judge,
        cycles: f64,
        targets: usize,
        context: &Context,
    ) -> Result<Self> {
        let least = first_unlisted(moves, MAX_ERRORS.min(MAX_CYCLES / cycles));
        let (mut sums, mut errors) = (vec![LogSum::ZERO; 1 + targets], vec![Vec::new()]);
        let (mut examiner, clean) = (Examiner::new(moves, judge, 0, context), moves.noise(1.0).log_clean());
        let mut failures = Vec::new();
        for weight in 0..least {
            if weight > 0 {
                errors = errors
                    .iter()
                    .flat_map(|error| moves.after(error).map(move |fault| [&error[..], &[fault]].concat()))
                    .collect();
            }
            for (error, failed) in
                errors.iter().zip(examiner.failures(&errors)?).filter(|shot| !shot.1.is_empty())
            {
                let log = LOG2_E * (clean - moves.cost(error));
                add_failure(&mut sums, &failed, log);
                failures.push((error.clone(), failed, log));
            }
        }
        Ok(Self { least, logs: sums.into_iter().map(LogSum::log2).collect(), failures })
    }

    /// Whether every error of `moves` is listed.
    pub fn is_complete(&self, moves: &Moves) -> bool {
        self.least > moves.sections().len()
    }

    pub fn visit(&self, visit: Visit<'_>) {
        self.failures.iter().for_each(|(error, failed, log)| visit(error, failed, *log));
    }
}
