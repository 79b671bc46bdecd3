//! Splitting: the failure rate of any decoder on any model, reached in steps from noise at which it can be counted.
//!
//! The noise is tempered to a ladder of *levels*. One sample is a whole run of sequential Monte Carlo (Del Moral,
//! Doucet and Jasra, 2006), with Metropolis moves among failing errors as in Bravyi and Vargo (arXiv:1308.6270):
//!
//! 1. At the hottest level, sample directly. The failures are the population, and their share is the rate.
//! 2. Weigh each member by how much likelier it is at the next level. The mean weight multiplies the rate.
//! 3. Copy the members by their weights, move them at random, and go back to 2.
//!
//! A run is unbiased however badly the moves mix. But if it rarely meets the errors that matter most, nearly every
//! run is too low. So the lightest errors are all decoded and counted apart, the effort grows until several
//! families survive, and each run also samples directly at a level on its way, as a check.

use std::f64::consts::LOG2_E;
use std::ops::Range;

use super::faults::Faults;
use super::judge::{Examiner, Judge};
use super::population::Population;
use super::{TRIAL_STREAMS, tally_units};
use crate::model::Model;
use crate::rng::Stream;
use crate::simulate::Tally;
use crate::simulate::tally::LogSum;
use crate::{Context, Result};

/// The standard deviation of the natural logarithm of the members' weights over one stride of the ladder.
const STRIDE: f64 = 0.6;
/// The most errors that are listed, and the most cycles that decoding them may take.
const MAX_LISTED: f64 = 1e5;
const LISTING_CYCLES: f64 = 4e9;
/// The hottest level is the first with this many failures in a trial of this many shots.
const HOT_FAILURES: usize = 16;
const HOT_SHOTS: usize = 2048;
/// The levels in a stride, and then the members, are doubled from the first number towards the second until enough
/// families survive. Levels come first, since short steps with moves between them lose fewer families for their cost.
const CUTS: [usize; 2] = [3, 12];
const SIZES: [usize; 2] = [64, 1 << 13];
const FAMILIES: f64 = 5.0;
/// The check is where the rate has fallen by this many bits. It expects one failure for this many members.
const CHECK_BITS: f64 = 3.0;
const CHECK_MEMBERS: f64 = 16.0;
/// About the cycles of drawing or moving an error, besides its decoding.
const MOVE_CYCLES: f64 = 1000.0;

/// The splitting sampler of one model, decoder and seed.
///
/// After the rates, a sample has four more columns: the surviving families, and at the level of the check the mean
/// number of faults, the rate by splitting and the rate by direct sampling.
pub struct Splitting {
    faults: Faults,
    targets: usize,
    seed: u64,
    /// Errors with fewer faults than this were listed. `listed` has the log2 of their part of each rate.
    least: usize,
    listed: Vec<f64>,
    /// From the hottest level to the true noise. There are none if no other error was seen to fail.
    betas: Vec<f64>,
    hot_rate: f64,
    size: usize,
    check: Check,
    cycles: f64,
}

#[derive(Default)]
struct Check {
    level: usize,
    shots: usize,
    mean_faults: f64,
}

/// One run, with the log2 of its rate at each level.
struct Run {
    population: Population,
    log_rates: Vec<f64>,
}

/// The least number of faults for which there are more than `limit` errors with that many or fewer.
fn first_unlisted(faults: &Faults, limit: f64) -> usize {
    // There are 2^w errors within any w sections, so few weights can be listed.
    let mut counts = vec![0.0; 2 + MAX_LISTED.log2() as usize];
    counts[0] = 1.0;
    for own in faults.sections() {
        (1..counts.len()).rev().for_each(|weight| counts[weight] += counts[weight - 1] * own.len() as f64);
    }
    super::running(counts).partition_point(|&count| count <= limit).max(1)
}

impl Splitting {
    /// About how many direct shots for each failure cost as much as splitting does. An `adaptive` decoder spends far
    /// more on the shots that splitting visits than on ordinary ones, and more so the more faults those have.
    pub fn patience(model: &Model, adaptive: bool) -> f64 {
        let faults = 1.0 + model.mean_faults();
        if adaptive { 2e4 * faults } else { 5e3 * faults.sqrt() }
    }

    /// Lists the light errors and makes the trial runs. A shot takes `judge` about `cycles`.
    pub fn new(model: &Model, judge: &dyn Judge, cycles: f64, seed: u64, context: &Context) -> Result<Self> {
        let (faults, targets) = (Faults::new(model, context)?, model.targets());
        let least = first_unlisted(&faults, MAX_LISTED.min(LISTING_CYCLES / cycles));
        let listed = list(&mut Examiner::new(&faults, judge, 0, context), least, targets)?;
        let stream = &mut Stream::new(seed, TRIAL_STREAMS);
        let (strides, hot_rate) = ladder(&mut Examiner::new(&faults, judge, least, context), stream)?;
        let mut this = Self {
            faults,
            targets,
            seed,
            least,
            listed,
            betas: levels(&strides, CUTS[0]),
            hot_rate,
            size: SIZES[0],
            check: Check::default(),
            cycles: MOVE_CYCLES,
        };
        let mut cuts = CUTS[0];
        while !this.betas.is_empty() {
            let mut examiner = Examiner::new(&this.faults, judge, least, context);
            let Run { population, log_rates } = this.run(&mut examiner, stream)?;
            let families = population.families();
            this.cycles = examiner.decoded as f64 * (cycles + MOVE_CYCLES);
            if families >= FAMILIES || this.size >= SIZES[1] {
                let level = log_rates
                    .iter()
                    .position(|&log| log <= log_rates[0] - CHECK_BITS)
                    .unwrap_or(log_rates.len() - 1);
                let rate = libm::exp2(log_rates[level]).max(hot_rate / 256.0);
                let mean_faults = model.tempered(this.betas[level]).mean_faults();
                this.check =
                    Check { level, shots: (this.size as f64 / CHECK_MEMBERS / rate) as usize, mean_faults };
                break;
            }
            if cuts < CUTS[1] {
                cuts *= 2;
                this.betas = levels(&strides, cuts);
            } else {
                this.size *= 2;
            }
        }
        Ok(this)
    }

    /// About how many cycles a unit takes, which is one run.
    pub fn unit_cycles(&self) -> f64 {
        self.cycles
    }

    fn run(&self, examiner: &mut Examiner<'_>, stream: &mut Stream) -> Result<Run> {
        let mut noise = self.faults.noise(self.betas[0]);
        let mut population =
            Population::sampled(examiner, &noise, (self.size as f64 / self.hot_rate) as usize, stream)?;
        let mut log_rates = vec![population.log_rate];
        for (level, &beta) in self.betas.iter().enumerate().skip(1) {
            if level > 1 {
                population.resample(self.size, stream);
                population.stir(examiner, &noise, stream)?;
            }
            let next = self.faults.noise(beta);
            population.reweigh(examiner, &noise, &next);
            log_rates.push(population.log_rate);
            noise = next;
        }
        Ok(Run { population, log_rates })
    }

    /// The tally of the numbered `units`. `judge` is the one that this was made for.
    pub fn sample(&self, judge: &dyn Judge, units: Range<u64>, context: &Context) -> Result<Tally> {
        tally_units(self.seed, units, self.targets + 5, context, |stream| {
            if self.betas.is_empty() {
                // One family and no check stand for a list that holds every error.
                let families = if self.least > self.faults.sections().len() { 1.0 } else { 0.0 };
                return Ok(self
                    .listed
                    .iter()
                    .copied()
                    .chain([families, 0.0, 0.0, 0.0].map(libm::log2))
                    .collect());
            }
            let (examiner, check) =
                (&mut Examiner::new(&self.faults, judge, self.least, context), &self.check);
            let Run { population, log_rates } = self.run(examiner, stream)?;
            let direct = Population::sampled(
                examiner,
                &self.faults.noise(self.betas[check.level]),
                check.shots,
                stream,
            )?;
            let shares = [1.0].into_iter().chain(population.shares(self.targets));
            let rates = shares
                .zip(&self.listed)
                .map(|(share, &listed)| LogSum::of([listed, population.log_rate + libm::log2(share)]));
            let others = [
                libm::log2(population.families()),
                libm::log2(check.mean_faults),
                log_rates[check.level],
                direct.log_rate,
            ];
            Ok(rates.chain(others).collect())
        })
    }
}

/// The log2 of the probability of a failure with fewer than `least` faults: of the block, and of each target.
fn list(examiner: &mut Examiner<'_>, least: usize, targets: usize) -> Result<Vec<f64>> {
    let (faults, mut sums, mut errors) = (examiner.faults, vec![LogSum::ZERO; 1 + targets], vec![Vec::new()]);
    let clean = faults.noise(1.0).log_clean();
    for weight in 0..least {
        if weight > 0 {
            errors = errors
                .iter()
                .flat_map(|error| faults.after(error).map(move |fault| [&error[..], &[fault]].concat()))
                .collect();
        }
        for (error, failed) in
            errors.iter().zip(examiner.failures(&errors)?).filter(|shot| !shot.1.is_empty())
        {
            let columns = [0].into_iter().chain(failed.into_iter().map(|target| 1 + target as usize));
            columns.for_each(|column| sums[column].add(1.0, LOG2_E * (clean - faults.cost(error))));
        }
    }
    Ok(sums.into_iter().map(LogSum::log2).collect())
}

/// The ends of the `strides`, with each stride cut into `cuts` equal steps.
fn levels(strides: &[f64], cuts: usize) -> Vec<f64> {
    let steps = strides.windows(2).flat_map(|ends| {
        (0..cuts).map(move |step| ends[0] + (ends[1] - ends[0]) * step as f64 / cuts as f64)
    });
    steps.chain(strides.last().copied()).collect()
}

/// The ends of the strides from the hottest down, and the rate at the hottest.
fn ladder(examiner: &mut Examiner<'_>, stream: &mut Stream) -> Result<(Vec<f64>, f64)> {
    let (faults, mut betas, mut beta) = (examiner.faults, Vec::new(), 1.0);
    // Should no level fail often enough, this is the count and the length of the ladder that came nearest.
    let mut best = (0, 0);
    loop {
        let noise = faults.noise(beta);
        betas.push(beta);
        if Population::sampled(examiner, &noise, HOT_SHOTS / 8, stream)?.len() > 0 {
            best = best
                .max((Population::sampled(examiner, &noise, HOT_SHOTS, stream)?.len().max(1), betas.len()));
        }
        if best.0 >= HOT_FAILURES || beta == 0.0 {
            return Ok((betas[..best.1].iter().rev().copied().collect(), best.0 as f64 / HOT_SHOTS as f64));
        }
        beta = (beta - STRIDE / faults.deviation(&noise)).max(0.0);
    }
}
