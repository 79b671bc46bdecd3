//! Pair sampling: an unbiased estimate from independent, bounded samples, on a narrow trellis.
//!
//! A decoder fails where two errors of different classes share a syndrome and are about equally likely. Let `r` be
//! the square roots of the probabilities. Drawing the pair `(e, e + L)` with odds `r(e) r(e + L)` takes two steps:
//!
//! 1. Draw a logical error `L` with odds `product of b(L_i)`, where `b(l) = sum over a of r(a) r(a + l)`.
//! 2. Draw each section of `e` with odds `r(a) r(a + L_i)`.
//!
//! The syndrome `s` then has the probability `Q(s) = sum over c != c' of A(s, c) A(s, c') / Z`, where `A` is the
//! sweep of the roots and `Z` the total odds of step 1. A second sweep gives `F(s)`, the probability of `s` together
//! with a class that the decoder does not pick. The mean of `F / Q` is the failure rate. For `ml` no sample exceeds
//! `Z / 2`, which is the Bhattacharyya bound of classical coding theory.

use std::ops::Range;

use super::factors::Factors;
use super::logicals::Logicals;
use super::proposal::{Proposal, mixed};
use super::tuning::{Tuning, tune};
use super::{Estimator, Judge, tally_units};
use crate::decode::Method;
use crate::model::Model;
use crate::simulate::Tally;
use crate::{Context, Result};

/// The samples in a unit.
const UNIT: usize = 256;
/// About the cycles that it takes to draw a section of a pair, and one of a direct shot.
const PAIR_CYCLES: f64 = 60.0;
const SHOT_CYCLES: f64 = 1.0;

/// The pair sampler of one decoder and seed.
pub struct Pairs {
    factors: Factors,
    proposal: Proposal,
    trellises: Vec<Logicals>,
    tuning: Tuning,
    seed: u64,
    /// About the cycles of a sample, and of a direct shot.
    cycles: [f64; 2],
}

impl Pairs {
    /// The sampler, unless the problem is too wide, pairs do not suit its noise, or the decoder is not exact. One that
    /// is not may fail on syndromes that pairs hardly ever have.
    ///
    /// `noise` is the decoder's model, with any post-selected checks.
    pub fn new(judge: &dyn Judge, noise: &Model, seed: u64, context: &Context) -> Result<Option<Self>> {
        let Some(decoder) = judge.decoder() else { return Ok(None) };
        if decoder.prunes()
            || decoder.method() == Method::Greedy
            || noise.is_heralded()
            || noise.approximate()
        {
            return Ok(None);
        }
        let Some(factors) = Factors::new(noise, context)? else { return Ok(None) };
        let Some(tuning) = tune(&factors, decoder, seed, context)? else { return Ok(None) };
        let (proposal, trellises) = Proposal::new(&factors, tuning.beta, context)?;
        let sweeps = factors.list.iter().map(|factor| {
            4.0 * factor.likelihood.program.cycles() + (4 * factors.targets * factor.classes.len()) as f64
        });
        let decoding = if factors.needs_no_decoding(decoder) { 0.0 } else { decoder.cost() };
        let sections = decoder.model().sections().len() as f64;
        let cycles = [
            sweeps.sum::<f64>() + decoding + PAIR_CYCLES * sections,
            decoder.cost() + SHOT_CYCLES * sections,
        ];
        Ok(Some(Self { factors, proposal, trellises, tuning, seed, cycles }))
    }
}

impl Estimator for Pairs {
    fn method(&self) -> &'static str {
        if self.tuning.direct > 0.0 { "mixture" } else { "pairs" }
    }

    fn unit_cycles(&self) -> f64 {
        UNIT as f64 * self.cycles[0]
    }

    fn costs(&self) -> [f64; 2] {
        [self.tuning.spread * self.cycles[0], libm::exp2(-self.tuning.log_rate) * self.cycles[1]]
    }

    fn sample(&self, judge: &dyn Judge, units: Range<u64>, context: &Context) -> Result<Tally> {
        let decoder = judge.decoder().expect("pairs are made only for one of our decoders");
        let Self { factors, proposal, trellises, tuning: Tuning { direct, .. }, .. } = self;
        let width = 1 + factors.targets;
        tally_units(self.seed, units, width, context, |stream| {
            let errors = factors.kept(proposal.draw(factors, trellises, *direct, UNIT, stream), context)?;
            let verdicts = factors.judge(decoder, &errors, context)?;
            let ratios = proposal.log_ratios(factors, &errors, &verdicts, context)?;
            let mut logs = verdicts.failures;
            for (row, ratio) in logs.chunks_exact_mut(width).zip(ratios) {
                let ratio = mixed(ratio, *direct);
                for entry in row {
                    *entry = if *entry > 0.0 && ratio.is_finite() {
                        libm::log2(*entry) - ratio
                    } else {
                        f64::NEG_INFINITY
                    };
                }
            }
            logs.resize(UNIT * width, f64::NEG_INFINITY);
            Ok(logs)
        })
    }
}
