//! How a failure rate follows the probability of each fault, from one run of an estimator.
//!
//! Let `d(i)` be how much more often fault `i` is found in a failing shot than in any shot. For a fixed decoder,
//! `d ln(rate) / d p(i) = d(i) / p(i) + (sum of d(j)) / (1 - sum of p(j))`, where `j` runs over the faults that exclude
//! `i`, and `i` itself. With post-selection, both kinds of shot are those that are kept.

use std::ops::Range;

use super::judge::{Examiner, Judge};
use super::kept::{draw_kept, log_kept};
use super::moves::Moves;
use super::pivots::pivots;
use super::{Estimator, Levels, Splitting, UNIT_STREAMS, Undetected};
use crate::context::map_range;
use crate::decode::Decoder;
use crate::model::{Cases, Model};
use crate::rng::Stream;
use crate::simulate::tally::LogSum;
use crate::{Context, Result};

/// The kept errors that stand for all in one unit. A unit has fewer failures than this, so they add little noise.
const KEPT_SAMPLES: usize = 2048;

/// Gets a failing error, the targets that fail, and the log2 of the probability that it stands for.
pub type Visit<'a> = &'a mut dyn FnMut(&[u32], &[u32], f64);

/// An estimator that can show the failures behind its rate.
pub trait Failing: Estimator {
    /// Its table of faults.
    fn moves(&self) -> &Moves;

    /// Whether most faults of a failure have no part in it.
    fn has_bystanders(&self) -> bool {
        false
    }

    /// Makes one run.
    fn visit(
        &self,
        judge: &dyn Judge,
        stream: &mut Stream,
        context: &Context,
        visit: Visit<'_>,
    ) -> Result<()>;

    /// How often each fault is in a kept shot.
    fn baseline(&self, stream: &mut Stream, context: &Context) -> Result<Vec<f64>> {
        let (moves, all) = (self.moves(), &self.moves().faults.all);
        let mut shares = vec![0.0; all.len()];
        if moves.selects() {
            let count = &mut |error: &[u32]| {
                error.iter().for_each(|&it| shares[it as usize] += 1.0 / KEPT_SAMPLES as f64)
            };
            draw_kept(moves, KEPT_SAMPLES, stream, context, count)?;
        } else {
            for own in moves.sections() {
                let total = 1.0 + all[own.clone()].iter().map(|fault| fault.odds).sum::<f64>();
                own.for_each(|fault| shares[fault] = all[fault].odds / total);
            }
        }
        Ok(shares)
    }
}

/// The estimator that suits one model and decoder.
pub struct Gradients {
    /// The log2 of the share of the shots that are kept.
    pub log_kept: f64,
    sampler: Box<dyn Failing>,
    cases: Cases,
    targets: usize,
    seed: u64,
}

impl Gradients {
    /// Makes the trial runs.
    pub fn new(model: &Model, decoder: &Decoder, seed: u64, context: &Context) -> Result<Self> {
        let (model, cycles) = (&model.listing_cases(), decoder.cost());
        let with = |log_kept, sampler: Box<dyn Failing>| {
            Ok(Self { log_kept, sampler, cases: model.cases(), targets: model.targets(), seed })
        };
        if let Some(clusters) = Undetected::new(model, decoder, seed, context)? {
            return with(clusters.log_kept(), Box::new(clusters));
        }
        let log_kept = if model.postselected().is_empty() { 0.0 } else { log_kept(model, seed, context)? };
        match Levels::new(model, cycles, decoder.approximate(), seed, context)? {
            Some(levels) => with(log_kept, Box::new(levels)),
            None => with(log_kept, Box::new(Splitting::new(model, decoder, cycles, seed, context)?)),
        }
    }

    /// The estimator's name.
    pub fn method(&self) -> &'static str {
        self.sampler.method()
    }

    /// Rows for each of the numbered `units`: one for the block and, if there are several targets, one for each.
    ///
    /// A row has the log2 of the probability that a shot is kept and fails. Then it has the derivative of the natural
    /// logarithm of the rate by each probability in a row of [`Priors`](crate::model::Priors).
    pub fn sample(&self, decoder: &Decoder, units: Range<u64>, context: &Context) -> Result<Vec<f64>> {
        let run = |unit| {
            self.run(decoder, &mut Stream::new(self.seed, UNIT_STREAMS + units.start + unit as u64), context)
        };
        Ok(map_range(units.end.saturating_sub(units.start) as usize, context, run)?.concat())
    }

    fn run(&self, decoder: &Decoder, stream: &mut Stream, context: &Context) -> Result<Vec<f64>> {
        let (Self { sampler, cases, .. }, mut failures) = (self, Vec::new());
        let faults = &sampler.moves().faults;
        let chance = |case: usize| cases.model.sections()[case].weights[1];
        let mut in_base = vec![false; cases.numbers.len()];
        faults.base.iter().for_each(|&case| in_base[case] = true);
        sampler.visit(decoder, stream, context, &mut |error, failed, log| {
            failures.push((error.to_vec(), failed.to_vec(), log))
        })?;
        let baseline = sampler.baseline(stream, context)?;
        // Post-selection ties the sections together.
        let pivots = (sampler.has_bystanders() && !sampler.moves().selects())
            .then(|| pivots(&failures, &mut Examiner::new(sampler.moves(), decoder, 0, context), stream))
            .transpose()?;
        let gradient = |target: Option<u32>| {
            let own =
                || failures.iter().filter(|failure| target.is_none_or(|target| failure.1.contains(&target)));
            let (log_rate, mut excess) =
                (LogSum::of(own().map(|failure| failure.2)), vec![0.0; in_base.len()]);
            let mut add = |fault: usize, share: f64| {
                for &case in faults.bits.row(fault) {
                    excess[case as usize] += if in_base[case as usize] { -share } else { share };
                }
            };
            if let Some(pivots) = &pivots {
                for pivot in pivots.iter().filter(|pivot| pivot.mends(target)) {
                    let section = faults.of_section(faults.all[pivot.fault].section);
                    // A fault that is put in was drawn by its probability, and counts by its odds.
                    let sign = if pivot.taken_out {
                        1.0
                    } else {
                        1.0 / (baseline[section.clone()].iter().sum::<f64>() - 1.0)
                    };
                    let share = sign * libm::exp2(pivot.log - log_rate);
                    add(pivot.fault, share);
                    section.for_each(|fault| add(fault, -share * baseline[fault]));
                }
            } else {
                for (error, _, log) in own() {
                    let share = libm::exp2(log - log_rate);
                    error.iter().for_each(|&fault| add(fault as usize, share));
                }
                baseline.iter().enumerate().for_each(|(fault, share)| add(fault, -share));
            }
            let ratio = |excess: f64, chance: f64| if chance > 0.0 { excess / chance } else { 0.0 };
            let mut slopes = Vec::from_iter((0..excess.len()).map(|case| ratio(excess[case], chance(case))));
            for group in &cases.sections() {
                let [excess, chance] =
                    group.iter().fold([0.0; 2], |[a, b], &case| [a + excess[case], b + chance(case)]);
                // A group that is certain has no shot without it, whatever rounding says.
                group
                    .iter()
                    .for_each(|&case| slopes[case] += ratio(excess, 1.0 - chance - f64::EPSILON * 16.0));
            }
            [log_rate].into_iter().chain(slopes)
        };
        let targets = (0..self.targets as u32).filter(|_| self.targets > 1).map(Some);
        Ok([None].into_iter().chain(targets).flat_map(gradient).collect())
    }
}
