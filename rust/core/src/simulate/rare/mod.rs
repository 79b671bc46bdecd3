//! Failure rates too small to count.
//!
//! Direct sampling needs about `1 / rate` shots for each failure. The methods here draw errors that fail often, and
//! weigh them so that the mean of independent samples is the true rate.
//!
//! | Method | Needs | Files |
//! |---|---|---|
//! | pair sampling | a narrow trellis and an exact decoder | `pairs`, `factors`, `proposal`, `logicals`, `tuning` |
//! | levels of margin | a model that has a margin, and a decoder's answers | `levels` |
//! | splitting | nothing but a decoder's answers | `splitting`, `population` |
//! | clusters | every check post-selected | `undetected`, `clusters` |
//!
//! Levels and splitting share `moves`, `judge` and `listed`. Pairs and splitting use *tempered* noise, in which each probability is raised to a power `beta` and each section normalised
//! again. A `beta` below 1 makes the noise stronger, and keeps the order of any two errors' probabilities.
//!
//! With post-selection, a sample is of the probability that a shot is kept and fails. `kept` gives the divisor.
//!
//! Samples come in numbered *units*, each drawn from its own stream. So the tallies of two ranges add up to that of
//! their union, whichever threads or machines run them.

mod clusters;
mod factors;
mod gradient;
mod judge;
mod kept;
mod levels;
mod listed;
mod logicals;
mod moves;
mod pairs;
mod pivots;
mod population;
mod proposal;
mod splitting;
#[cfg(test)]
mod tests;
mod tuning;
mod undetected;

use std::ops::Range;

pub use gradient::Gradients;
pub use judge::Judge;
pub use kept::log_kept;
pub use levels::Levels;
pub use pairs::Pairs;
pub use splitting::Splitting;
pub use undetected::{CLUSTER_BIAS, Undetected, likeliest_logical};

use super::Tally;
use super::tally::LogSum;
use crate::context::share_out;
use crate::error::ensure_limit;
use crate::rng::Stream;
use crate::{Context, Result};

/// Goes up whenever a seed's pairs or exact sums change, so that old sums are never pooled with new.
pub const ESTIMATOR_REVISION: u32 = 2;
/// The same for the methods that move errors about: levels and splitting.
pub const MOVES_REVISION: u32 = 4;

/// The first stream of the units, and of the trial runs that tune a method. Direct shots use the streams below both.
const UNIT_STREAMS: u64 = 1 << 62;
const TRIAL_STREAMS: u64 = 1 << 63;

/// A method for one model, decoder and seed, after its trial runs.
pub trait Estimator: Send + Sync {
    /// Its name in results and files.
    fn method(&self) -> &'static str;

    /// About how many cycles a unit takes, or 0 if that is unknown.
    fn unit_cycles(&self) -> f64 {
        0.0
    }

    /// About the cycles that bring the relative variance down to 1, by this method and by counting, if the trial tells.
    fn costs(&self) -> [f64; 2] {
        [f64::NAN; 2]
    }

    /// The tally of the numbered `units`. `judge` is the one that this was made for.
    fn sample(&self, judge: &dyn Judge, units: Range<u64>, context: &Context) -> Result<Tally>;
}

/// Adds up the `units`. For each, `run` gives rows of `width` log2.
fn tally_units(
    seed: u64,
    units: Range<u64>,
    width: usize,
    context: &Context,
    run: impl Fn(&mut Stream) -> Result<Vec<f64>> + Sync,
) -> Result<Tally> {
    ensure_limit!(units.end <= UNIT_STREAMS, "{} units of samples are past the limit of 2^62", units.end);
    context.begin("samples", units.end.saturating_sub(units.start));
    let workers =
        share_out(units.start as usize..units.end as usize, context, Tally::default, |tally, unit| {
            let logs = run(&mut Stream::new(seed, UNIT_STREAMS + unit as u64))?;
            *tally = Tally::of_logs(&logs, width).add(tally);
            context.advance(1);
            Ok(())
        })?;
    Ok(workers.iter().fold(Tally::default(), Tally::add))
}

/// Adds a failure of weight `2^log` to the `sums` of the block and of each target that `failed`.
fn add_failure(sums: &mut [LogSum], failed: &[u32], log: f64) {
    sums[0].add(1.0, log);
    failed.iter().for_each(|&target| sums[1 + target as usize].add(1.0, log));
}

/// An index drawn with odds `weights`, of which at least one is positive.
#[inline]
fn pick(weights: &[f64], stream: &mut Stream) -> usize {
    let (mut rest, mut last) = (stream.unit() * weights.iter().sum::<f64>(), 0);
    for (at, &weight) in weights.iter().enumerate().filter(|entry| *entry.1 > 0.0) {
        if rest < weight {
            return at;
        }
        (rest, last) = (rest - weight, at);
    }
    last
}

/// The running sums of `weights`.
fn running(weights: impl IntoIterator<Item = f64>) -> Vec<f64> {
    let add = |sum: &mut f64, weight: f64| {
        *sum += weight;
        Some(*sum)
    };
    weights.into_iter().scan(0.0, add).collect()
}

/// [`pick`] for many weights, given by their [`running`] sums.
fn pick_running(sums: &[f64], stream: &mut Stream) -> usize {
    let point = stream.unit() * sums[sums.len() - 1];
    sums.partition_point(|&sum| sum <= point).min(sums.len() - 1)
}

/// `count` indices in increasing order, among which each comes as often as its weight says, to within one.
fn copies(weights: &[f64], count: usize, stream: &mut Stream) -> Vec<usize> {
    let (sums, offset) = (running(weights.iter().copied()), stream.unit());
    let (last, step) = (sums.len() - 1, sums[sums.len() - 1] / count as f64);
    (0..count).map(|at| sums.partition_point(|&sum| sum <= (at as f64 + offset) * step).min(last)).collect()
}
