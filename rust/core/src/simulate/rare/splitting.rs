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

use std::ops::Range;

use super::gradient::{Failing, Visit};
use super::judge::{Examiner, Judge};
use super::listed::Listed;
use super::moves::Moves;
use super::population::Population;
use super::{Estimator, TRIAL_STREAMS, tally_units};
use crate::model::Model;
use crate::rng::Stream;
use crate::simulate::Tally;
use crate::simulate::tally::LogSum;
use crate::{Context, Result};

/// The standard deviation of the natural logarithm of the members' weights over one stride of the ladder.
const STRIDE: f64 = 0.6;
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
    moves: Moves,
    targets: usize,
    seed: u64,
    listed: Listed,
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

impl Splitting {
    /// About how many direct shots for each failure cost as much as splitting does. An `adaptive` decoder spends far
    /// more on the shots that splitting visits than on ordinary ones, and more so the more faults those have.
    pub fn patience(model: &Model, adaptive: bool) -> f64 {
        let faults = 1.0 + model.mean_faults();
        if adaptive { 2e4 * faults } else { 5e3 * faults.sqrt() }
    }

    /// Lists the light errors and makes the trial runs. A shot takes `judge` about `cycles`.
    pub fn new(model: &Model, judge: &dyn Judge, cycles: f64, seed: u64, context: &Context) -> Result<Self> {
        let (moves, targets) = (Moves::new(model, context)?, model.targets());
        let listed @ Listed { least, .. } = Listed::new(&moves, judge, cycles, targets, context)?;
        let stream = &mut Stream::new(seed, TRIAL_STREAMS);
        let (strides, hot_rate) = ladder(&mut Examiner::new(&moves, judge, least, context), stream)?;
        let mut this = Self {
            moves,
            targets,
            seed,
            listed,
            betas: levels(&strides, CUTS[0]),
            hot_rate,
            size: SIZES[0],
            check: Check::default(),
            cycles: MOVE_CYCLES,
        };
        let mut cuts = CUTS[0];
        while !this.betas.is_empty() {
            let mut examiner = Examiner::new(&this.moves, judge, least, context);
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

    fn run(&self, examiner: &mut Examiner<'_>, stream: &mut Stream) -> Result<Run> {
        let mut noise = self.moves.noise(self.betas[0]);
        let mut population =
            Population::sampled(examiner, &noise, (self.size as f64 / self.hot_rate) as usize, stream)?;
        let mut log_rates = vec![population.log_rate];
        for (level, &beta) in self.betas.iter().enumerate().skip(1) {
            if level > 1 {
                population.resample(self.size, stream);
                population.stir(examiner, &noise, stream)?;
            }
            let next = self.moves.noise(beta);
            population.reweigh(examiner, &noise, &next);
            log_rates.push(population.log_rate);
            noise = next;
        }
        Ok(Run { population, log_rates })
    }
}

impl Estimator for Splitting {
    fn method(&self) -> &'static str {
        "splitting"
    }

    fn unit_cycles(&self) -> f64 {
        self.cycles
    }

    fn sample(&self, judge: &dyn Judge, units: Range<u64>, context: &Context) -> Result<Tally> {
        tally_units(self.seed, units, self.targets + 5, context, |stream| {
            if self.betas.is_empty() {
                // One family and no check stand for a list that holds every error.
                let families = if self.listed.is_complete(&self.moves) { 1.0 } else { 0.0 };
                return Ok(self
                    .listed
                    .logs
                    .iter()
                    .copied()
                    .chain([families, 0.0, 0.0, 0.0].map(libm::log2))
                    .collect());
            }
            let (examiner, check) =
                (&mut Examiner::new(&self.moves, judge, self.listed.least, context), &self.check);
            let Run { population, log_rates } = self.run(examiner, stream)?;
            let direct = Population::sampled(
                examiner,
                &self.moves.noise(self.betas[check.level]),
                check.shots,
                stream,
            )?;
            let shares = [1.0].into_iter().chain(population.shares(self.targets));
            let rates = shares
                .zip(&self.listed.logs)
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

impl Failing for Splitting {
    fn moves(&self) -> &Moves {
        &self.moves
    }

    /// The last population is moved on for as long as it took to reach, so that the faults that do not matter average out.
    fn visit(
        &self,
        judge: &dyn Judge,
        stream: &mut Stream,
        context: &Context,
        visit: Visit<'_>,
    ) -> Result<()> {
        self.listed.visit(visit);
        if self.betas.is_empty() {
            return Ok(());
        }
        let (examiner, noise) =
            (&mut Examiner::new(&self.moves, judge, self.listed.least, context), self.moves.noise(1.0));
        let (mut population, looks) = (self.run(examiner, stream)?.population, self.betas.len());
        for _ in 0..looks {
            population.stir(examiner, &noise, stream)?;
            population.visit(&mut |error, failed, log| visit(error, failed, log - libm::log2(looks as f64)));
        }
        Ok(())
    }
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
    let (moves, mut betas, mut beta) = (examiner.moves, Vec::new(), 1.0);
    // Should no level fail often enough, this is the count and the length of the ladder that came nearest.
    let mut best = (0, 0);
    loop {
        let noise = moves.noise(beta);
        betas.push(beta);
        if Population::sampled(examiner, &noise, HOT_SHOTS / 8, stream)?.len() > 0 {
            best = best
                .max((Population::sampled(examiner, &noise, HOT_SHOTS, stream)?.len().max(1), betas.len()));
        }
        if best.0 >= HOT_FAILURES || beta == 0.0 {
            return Ok((betas[..best.1].iter().rev().copied().collect(), best.0 as f64 / HOT_SHOTS as f64));
        }
        beta = (beta - STRIDE / moves.deviation(&noise)).max(0.0);
    }
}
