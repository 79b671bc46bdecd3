//! The choice of a proposal for pair sampling, from a trial run.
//!
//! At very weak noise, a few samples in which two classes tie carry much of the rate, and warmer noise draws them more
//! often. At strong noise, pairs come with too many other faults, and colder noise or direct samples help. A proposal
//! that misses such samples looks good on its own draws, so each is judged on the draws of all together.

use super::TRIAL_STREAMS;
use super::factors::Factors;
use super::proposal::{Proposal, mixed};
use crate::context::share_out;
use crate::decode::Decoder;
use crate::rng::Stream;
use crate::simulate::tally::LogSum;
use crate::{Context, Result};

/// The warmest proposal has about this many faults besides its pair.
const WARM_FAULTS: f64 = 0.5;
/// The share of direct samples in a mixture.
const DIRECT: f64 = 0.5;
/// The samples of a proposal in a batch, and the batches in each round of the trial.
const BATCH: usize = 128;
const ROUNDS: [usize; 3] = [2, 6, 24];
/// A trial is believed once its samples are worth this many equal ones.
const ENOUGH: f64 = 20.0;

/// What the trial chose, and what it expects.
#[derive(Clone, Copy, Debug)]
pub struct Tuning {
    pub beta: f64,
    pub direct: f64,
    pub log_rate: f64,
    /// The mean square of a sample over the square of the rate.
    pub spread: f64,
}

fn betas(factors: &Factors) -> Vec<f64> {
    let faults = |beta: f64| {
        factors.list.iter().map(|factor| factor.part.model.tempered(beta).mean_faults()).fold(0.0, f64::max)
    };
    if faults(1.0) >= WARM_FAULTS {
        return vec![1.0, 1.1, 1.25];
    }
    let (mut warm, mut cold) = (0.0, 1.0);
    for _ in 0..12 {
        let middle = (warm + cold) / 2.0;
        if faults(middle) > WARM_FAULTS { warm = middle } else { cold = middle }
    }
    if cold > 0.9 { vec![cold, 1.0] } else { vec![cold, (2.0 * cold + 1.0) / 3.0, 1.0] }
}

/// One sample of the trial, as log2: its chance of failure, and its ratio under each proposal.
struct Sample {
    failure: f64,
    ratios: Vec<f64>,
}

/// The best tuning, and how many equal samples the trial is worth.
fn best(betas: &[f64], samples: &[Sample]) -> (Tuning, f64) {
    let (count, log_count) = (samples.len() as f64, libm::log2(samples.len() as f64));
    let failing = || samples.iter().filter(|sample| sample.failure.is_finite());
    let weight = |sample: &Sample| {
        sample.failure
            - mixed(LogSum::of(sample.ratios.iter().copied()) - libm::log2(betas.len() as f64), 0.25)
    };
    let log_rate = LogSum::of(failing().map(weight)) - log_count;
    let spread = |log_square: f64| libm::exp2(log_square - log_count - 2.0 * log_rate);
    let tuning = |(at, direct): (usize, f64)| {
        let squares =
            failing().map(|sample| weight(sample) + sample.failure - mixed(sample.ratios[at], direct));
        Tuning { beta: betas[at], direct, log_rate, spread: spread(LogSum::of(squares)) }
    };
    let options =
        [0.0, DIRECT].into_iter().flat_map(|direct| (0..betas.len()).map(move |at| (at, direct))).map(tuning);
    let best = options.reduce(|best, other| if other.spread < best.spread { other } else { best });
    (best.expect("there is a beta"), count / spread(LogSum::of(failing().map(|sample| 2.0 * weight(sample)))))
}

/// The best proposal, unless all give so few useful samples that even their variance is unknown.
pub fn tune(factors: &Factors, decoder: &Decoder, seed: u64, context: &Context) -> Result<Option<Tuning>> {
    let (betas, mut samples, mut streams) = (betas(factors), Vec::new(), TRIAL_STREAMS..);
    for batches in ROUNDS {
        let (mut proposals, mut jobs) = (Vec::new(), Vec::new());
        for &beta in &betas {
            // The trellises are large, so only one set exists at a time.
            let (proposal, trellises) = Proposal::new(factors, beta, context)?;
            if proposal.is_empty() {
                return Ok(Some(Tuning { beta, direct: 0.0, log_rate: f64::NEG_INFINITY, spread: 1.0 }));
            }
            let draw =
                |stream| proposal.draw(factors, &trellises, 0.25, BATCH, &mut Stream::new(seed, stream));
            jobs.extend(streams.by_ref().take(batches).map(draw).map(|errors| (errors, Vec::new())));
            proposals.push(proposal);
        }
        share_out(
            jobs.iter_mut(),
            context,
            || (),
            |(), (errors, found)| {
                let errors = &factors.kept(errors.clone(), context)?;
                let verdicts = factors.judge(decoder, errors, context)?;
                let ratios =
                    proposals.iter().map(|proposal| proposal.log_ratios(factors, errors, &verdicts, context));
                let ratios = ratios.collect::<Result<Vec<_>>>()?;
                found.extend((0..errors.cols()).map(|shot| Sample {
                    failure: libm::log2(verdicts.failures[shot * (1 + factors.targets)]),
                    ratios: ratios.iter().map(|all| all[shot]).collect(),
                }));
                found.resize_with(BATCH, || Sample { failure: f64::NEG_INFINITY, ratios: Vec::new() });
                Ok(())
            },
        )?;
        samples.extend(jobs.into_iter().flat_map(|job| job.1));
        let (tuning, worth) = best(&betas, &samples);
        if worth >= ENOUGH {
            return Ok(Some(tuning));
        }
    }
    Ok(None)
}
