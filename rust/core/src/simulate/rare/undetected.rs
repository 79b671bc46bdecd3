//! Where every check is post-selected, a shot fails only by an undetected logical error.
//!
//! Any undetected error is some [clusters](super::clusters) side by side. Those that do not meet are independent, and
//! cancel between the failing shots and the kept ones. So the rate among the kept is the sum of the odds of the logical
//! clusters, to within the odds of the clusters that such a one meets. A trial run measures those, and the method is
//! used only where they are negligible.

use std::f64::consts::LOG2_E;
use std::ops::Range;

use super::clusters::{Clusters, Sought};
use super::gradient::{Failing, Visit};
use super::judge::{Examiner, Judge};
use super::moves::Moves;
use super::{Estimator, TRIAL_STREAMS, add_failure, tally_units};
use crate::error::ensure_input;
use crate::gf2::bits;
use crate::model::{Faults, Model};
use crate::rng::{Stream, seeds};
use crate::simulate::Tally;
use crate::simulate::tally::LogSum;
use crate::{Context, Result};

/// The most that the sum may be off, relatively.
pub const CLUSTER_BIAS: f64 = 2e-3;
/// The sets in a level are doubled from the first number towards the second, until the trial runs agree within a factor.
const SIZES: [usize; 2] = [1 << 11, 1 << 16];
const TRIALS: usize = 4;
const AGREEMENT: f64 = 2.0;
/// The sets in a level of each search for a likelier error.
const SEARCHES: [usize; 3] = [1 << 10, 1 << 13, 1 << 15];

/// The sampler of one model and seed. A sample is one run, and its last column is the share of the shots that are kept.
pub struct Undetected {
    moves: Moves,
    clusters: Clusters,
    targets: usize,
    seed: u64,
    size: usize,
    log_kept: f64,
}

impl Undetected {
    /// The sampler, if every check is post-selected, the noise is weak, and `judge` is right where no fault happens.
    pub fn new(model: &Model, judge: &dyn Judge, seed: u64, context: &Context) -> Result<Option<Self>> {
        if model.postselected().len() < model.syndrome_bits().max(1) {
            return Ok(None);
        }
        let moves = Moves::new(model, context)?;
        let right =
            moves.is_kept(&[]) && Examiner::new(&moves, judge, 0, context).failures(&[vec![]])?[0].is_empty();
        let Some(clusters) = Clusters::new(&moves.faults).filter(|_| right) else { return Ok(None) };
        let (stream, detectors) = (&mut Stream::new(seed, TRIAL_STREAMS), &moves.faults.detectors);
        let touched = |faults: &[u32]| {
            let mut all =
                Vec::from_iter(faults.iter().flat_map(|&fault| detectors.row(fault as usize)).copied());
            all.sort_unstable();
            all.dedup();
            all
        };
        let (mut through, mut log_kept) =
            (vec![0.0; detectors.cols()], LOG2_E * moves.noise(1.0).log_clean());
        clusters.run(Sought::All, SIZES[0], stream, context, &mut |faults, _, log| {
            let odds = libm::exp2(log);
            touched(faults).into_iter().for_each(|check| through[check as usize] += odds);
            log_kept += LOG2_E * libm::log1p(odds);
        })?;
        let mut size = SIZES[0];
        loop {
            let (mut totals, mut met) = ([LogSum::ZERO; TRIALS], LogSum::ZERO);
            for total in &mut totals {
                clusters.run(Sought::Logical, size, stream, context, &mut |faults, _, log| {
                    total.add(1.0, log);
                    met.add(touched(faults).iter().map(|&check| through[check as usize]).sum(), log);
                })?;
            }
            let logs = totals.map(LogSum::log2);
            let (sum, least, most) = (
                LogSum::of(logs),
                logs.into_iter().fold(0.0, f64::min),
                logs.into_iter().fold(f64::MIN, f64::max),
            );
            // Two logical errors would also cancel.
            if libm::exp2(met.log2() - sum) + libm::exp2(most) > CLUSTER_BIAS {
                return Ok(None);
            }
            if most - least < libm::log2(AGREEMENT) || size >= SIZES[1] {
                return Ok(Some(Self { moves, clusters, targets: model.targets(), seed, size, log_kept }));
            }
            size *= 2;
        }
    }

    fn run(&self, stream: &mut Stream, context: &Context, visit: Visit<'_>) -> Result<()> {
        let found = &mut |faults: &[u32], class, log| {
            let mut failed = Vec::from_iter(bits::word_ones(class).map(|bit| (bit % self.targets) as u32));
            failed.sort_unstable();
            failed.dedup();
            visit(faults, &failed, log + self.log_kept);
        };
        self.clusters.run(Sought::Logical, self.size, stream, context, found).map(drop)
    }

    /// The log2 of the share of the shots that are kept.
    pub fn log_kept(&self) -> f64 {
        self.log_kept
    }
}

impl Estimator for Undetected {
    fn method(&self) -> &'static str {
        "clusters"
    }

    fn sample(&self, _: &dyn Judge, units: Range<u64>, context: &Context) -> Result<Tally> {
        tally_units(self.seed, units, self.targets + 2, context, |stream| {
            let mut sums = vec![LogSum::ZERO; 1 + self.targets];
            self.run(stream, context, &mut |_, failed, log| add_failure(&mut sums, failed, log))?;
            Ok(sums.into_iter().map(LogSum::log2).chain([self.log_kept]).collect())
        })
    }
}

impl Failing for Undetected {
    fn moves(&self) -> &Moves {
        &self.moves
    }

    fn visit(&self, _: &dyn Judge, stream: &mut Stream, context: &Context, visit: Visit<'_>) -> Result<()> {
        self.run(stream, context, visit)
    }

    /// The clusters come without the faults that other kept shots have too.
    fn baseline(&self, _: &mut Stream, _: &Context) -> Result<Vec<f64>> {
        Ok(vec![0.0; self.moves.faults.all.len()])
    }
}

/// The likeliest undetected logical error that a search finds, and whether it is proven that none is likelier.
///
/// `known` is one such error. Both are given by the user's numbers of their faults.
pub fn likeliest_logical(model: &Model, known: &[usize], context: &Context) -> Result<(Vec<usize>, bool)> {
    let cases = model.cases();
    let faults = Faults::of_cases(&cases);
    ensure_input!(
        faults.base.is_empty(),
        "the likeliest logical error needs every fault to be less likely than not"
    );
    let (mut best, number) =
        (known.to_vec(), |fault: usize| cases.numbers[faults.bits.row(fault)[0] as usize]);
    let Some(clusters) = Clusters::new(&faults) else { return Ok((best, false)) };
    let mut log = (0..faults.all.len())
        .filter(|&fault| known.contains(&number(fault)))
        .map(|fault| -LOG2_E * faults.all[fault].llr)
        .sum();
    let (mut proven, stream) = (false, &mut Stream::new(seeds::CLUSTER_TRIAL, TRIAL_STREAMS));
    for size in SEARCHES {
        // Rounding must not let an equal error pass for a likelier one.
        let bar = Sought::Likelier(libm::exp2(log) * (1.0 + 1e-9));
        proven = proven
            || clusters.run(bar, size, stream, context, &mut |found, _, own| {
                (best, log) = (found.iter().map(|&fault| number(fault as usize)).collect(), own);
            })?;
    }
    best.sort_unstable();
    Ok((best, proven))
}
