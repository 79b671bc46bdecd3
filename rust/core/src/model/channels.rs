//! The model of a circuit's noise channels, each of which has at most one of its cases.
//!
//! Many such channels are exactly a set of independent faults. Let the effects of the cases be all sums of `r` effects,
//! and take any parity `c` of those `r`. Its mean sign under the channel is `m(c)`. Under independent faults it is the
//! product of `1 - 2 q(v)` over the effects `v` that flip `c`. In logarithms that is a linear system, which the
//! Walsh-Hadamard transform solves. The faults exist if no `q(v)` comes out negative.

use std::collections::BTreeMap;

use super::Model;
use super::builder::{Builder, MAX_FAULTS};
use super::effect::{Effect, span};
use super::listing::flip;
use crate::Result;
use crate::error::ensure_limit;

/// A channel on three qubits has this many independent effects.
const MAX_RANK: usize = 6;
/// The rounding error of the transform, as a share of the channel's probability.
const ROUNDING: f64 = 16.0 * f64::EPSILON;

/// Gathers the channels of a circuit.
#[derive(Default)]
pub(crate) struct Channels {
    independent: BTreeMap<Effect, [f64; 2]>,
    exclusive: Vec<Vec<(Effect, f64)>>,
    cases: usize,
}

/// The `cases` that have an effect and a chance, with equal effects added up.
fn distinct(mut cases: Vec<(Effect, f64)>) -> Vec<(Effect, f64)> {
    // A circuit may overshoot 1 by rounding.
    let total = cases.iter().map(|case| case.1).sum::<f64>().max(1.0);
    cases.retain(|(effect, p)| *p > 0.0 && !effect.is_empty());
    cases.sort_by(|a, b| a.0.cmp(&b.0));
    let added = |run: &mut [(Effect, f64)]| {
        (std::mem::take(&mut run[0].0), run.iter().map(|case| case.1).sum::<f64>() / total)
    };
    cases.chunk_by_mut(|a, b| a.0 == b.0).map(added).collect()
}

/// The probabilities of independent faults with the effects of the distinct `cases`, if there are any that make
/// the same channel.
fn independent(cases: &[(Effect, f64)]) -> Option<Vec<f64>> {
    if cases.len() < 2 {
        return Some(cases.iter().map(|case| case.1).collect());
    }
    let size = Some(cases.len() + 1).filter(|size| size.is_power_of_two())?;
    let effects: Vec<&Effect> = cases.iter().map(|case| &case.0).collect();
    let (_, values) = span(&effects, MAX_RANK.min(size.ilog2() as usize))?;
    let odd = |parity: usize, value: usize| (parity & value).count_ones() % 2 == 1;
    let log_sign = |parity: usize| {
        let flipping = cases.iter().zip(&values).filter(|case| odd(parity, *case.1));
        libm::log1p(-2.0 * flipping.map(|(case, _)| case.1).sum::<f64>())
    };
    let logs: Vec<f64> = (0..size).map(log_sign).collect();
    logs.iter().all(|log| log.is_finite()).then_some(())?;
    let slack = ROUNDING * cases.iter().map(|case| case.1).sum::<f64>();
    let chance = |(case, &value): (&(Effect, f64), &usize)| {
        let signed =
            logs.iter().enumerate().map(|(parity, &log)| if odd(parity, value) { log } else { -log });
        let q = -libm::expm1(2.0 * signed.sum::<f64>() / size as f64) / 2.0;
        // A case that can happen stays a fault, so that it counts once in a distance.
        (q >= -slack).then(|| q.max(slack.min(case.1)))
    };
    cases.iter().zip(&values).map(chance).collect()
}

impl Channels {
    /// Adds a channel, given the effect and the probability of each case.
    pub fn add(&mut self, cases: Vec<(Effect, f64)>) -> Result<()> {
        let cases = distinct(cases);
        if let Some(chances) = independent(&cases) {
            for ((effect, _), p) in cases.into_iter().zip(chances) {
                let known = self.independent.entry(effect).or_insert([1.0, 0.0]);
                *known = flip(*known, p);
            }
        } else {
            self.cases += cases.len();
            self.exclusive.push(cases);
        }
        let faults = (self.independent.len() + self.cases) as u64;
        ensure_limit!(faults <= MAX_FAULTS, "the circuit is past the limit of 2^22 faults");
        Ok(())
    }

    /// The model. It lists the independent faults by their detectors, and then the other channels, last added first.
    pub fn into_model(self, detectors: usize, observables: usize) -> Result<Model> {
        let mut builder = Builder::default();
        self.independent.into_iter().try_for_each(|(effect, [_, p])| builder.add(effect, p))?;
        self.exclusive.into_iter().rev().try_for_each(|cases| builder.add_exclusive(cases))?;
        builder.finish(detectors, observables)
    }
}
