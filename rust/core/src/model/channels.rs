//! The model of a circuit's noise channels, each of which has at most one of its cases.
//!
//! Many such channels are exactly a set of independent faults. Let the effects of the cases be all sums of `r` effects,
//! and take any parity `c` of those `r`. Its mean sign under the channel is `m(c)`. Under independent faults it is the
//! product of `1 - 2 q(v)` over the effects `v` that flip `c`. In logarithms that is a linear system, which the
//! Walsh-Hadamard transform solves. The faults exist if no `q(v)` comes out negative.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::Model;
use super::builder::{Builder, MAX_FAULTS};
use super::effect::{Effect, OBSERVABLE, span};
use super::listing::flip;
use crate::Result;
use crate::error::ensure_limit;

/// A channel on three qubits has this many independent effects.
const MAX_RANK: usize = 6;
/// The rounding error of the transform, as a share of the channel's probability.
const ROUNDING: f64 = 16.0 * f64::EPSILON;

/// A case of a channel, or a fault that comes of it.
#[derive(Clone)]
pub(crate) struct Case {
    pub effect: Effect,
    pub chance: f64,
    /// The derivative of `chance` with respect to some parameter.
    pub slope: f64,
}

/// The faults that a channel amounts to, with distinct effects.
struct Resolved {
    faults: Vec<Case>,
    exclusive: bool,
}

impl Resolved {
    fn new(mut cases: Vec<Case>) -> Self {
        // A circuit may overshoot 1 by rounding.
        let total = cases.iter().map(|case| case.chance).sum::<f64>().max(1.0);
        cases.retain(|case| case.chance > 0.0 && !case.effect.is_empty());
        cases.sort_by(|a, b| a.effect.cmp(&b.effect));
        let added = |run: &mut [Case]| Case {
            effect: std::mem::take(&mut run[0].effect),
            chance: run.iter().map(|case| case.chance).sum::<f64>() / total,
            slope: run.iter().map(|case| case.slope).sum(),
        };
        let mut faults: Vec<Case> = cases.chunk_by_mut(|a, b| a.effect == b.effect).map(added).collect();
        let exclusive = faults.len() > 1 && make_independent(&mut faults).is_none();
        Self { faults, exclusive }
    }
}

/// Gives the distinct `cases` the probabilities of independent faults that make the same channel, if there are any.
fn make_independent(cases: &mut [Case]) -> Option<()> {
    let size = Some(cases.len() + 1).filter(|size| size.is_power_of_two())?;
    let effects: Vec<&Effect> = cases.iter().map(|case| &case.effect).collect();
    let (_, values) = span(&effects, MAX_RANK.min(size.ilog2() as usize))?;
    let odd = |parity: usize, value: usize| (parity & value).count_ones() % 2 == 1;
    // The logarithm of a parity's mean sign, and its slope.
    let log_sign = |parity: usize| {
        let flipping = cases.iter().zip(&values).filter(|case| odd(parity, *case.1));
        let [p, slope] =
            flipping.fold([0.0; 2], |[p, slope], (case, _)| [p + case.chance, slope + case.slope]);
        (p < 0.5).then(|| [libm::log1p(-2.0 * p), -2.0 * slope / (1.0 - 2.0 * p)])
    };
    let logs: Vec<[f64; 2]> = (0..size).map(log_sign).collect::<Option<_>>()?;
    let slack = ROUNDING * cases.iter().map(|case| case.chance).sum::<f64>();
    let solve = |&value: &usize| {
        let [log, slope] = [0, 1].map(|at| {
            let signed =
                logs.iter().zip(0..).map(|(log, parity)| if odd(parity, value) { log[at] } else { -log[at] });
            2.0 * signed.sum::<f64>() / size as f64
        });
        let q = -libm::expm1(log) / 2.0;
        (q >= -slack).then_some((q, (q - 0.5) * slope))
    };
    let solved: Vec<_> = values.iter().map(solve).collect::<Option<_>>()?;
    for (case, (q, slope)) in cases.iter_mut().zip(solved) {
        // A case that can happen stays a fault, so that it counts once in a distance.
        (case.chance, case.slope) = (q.max(slack.min(case.chance)), slope);
    }
    Some(())
}

/// Gathers the channels of a circuit, last first.
#[derive(Default)]
pub(crate) struct Channels {
    independent: BTreeMap<Effect, [f64; 2]>,
    exclusive: Vec<Vec<(Effect, f64)>>,
    cases: usize,
}

impl Channels {
    pub fn add(&mut self, cases: Vec<Case>) -> Result<()> {
        let Resolved { faults, exclusive } = Resolved::new(cases);
        if exclusive {
            self.cases += faults.len();
            self.exclusive.push(faults.into_iter().map(|case| (case.effect, case.chance)).collect());
        } else {
            for Case { effect, chance, .. } in faults {
                let known = self.independent.entry(effect).or_insert([1.0, 0.0]);
                *known = flip(*known, chance);
            }
        }
        let faults = (self.independent.len() + self.cases) as u64;
        ensure_limit!(faults <= MAX_FAULTS, "the circuit is past the limit of {MAX_FAULTS} faults");
        Ok(())
    }

    /// The model. It lists the independent faults by their detectors, and then the other channels in their order.
    pub fn into_model(self, detectors: usize, observables: usize) -> Result<Model> {
        let mut builder = Builder::default();
        self.independent.into_iter().try_for_each(|(effect, [_, p])| builder.add(effect, p))?;
        self.exclusive.into_iter().rev().try_for_each(|cases| builder.add_exclusive(cases))?;
        builder.finish(detectors, observables)
    }
}

/// Finds the faults of a circuit's model that each of its channels adds to.
pub(crate) struct Finder {
    /// The number and the probability of each fault that its effect tells.
    by_effect: FxHashMap<Effect, (usize, f64)>,
    /// If the model lists exclusive channels one by one, where the one that is next in the walk ends.
    end: Option<usize>,
}

impl Finder {
    pub fn new(model: &Model) -> Self {
        let (cases, groups) =
            (model.cases(), model.listing.as_ref().and_then(|listing| listing.groups.first()));
        let entry = |at: usize| {
            let observables = cases.model.logical_flips().row(at).iter().map(|bit| bit | OBSERVABLE);
            let effect = cases.model.check_flips().row(at).iter().copied().chain(observables).collect();
            (effect, (cases.numbers[at], cases.model.sections[at].weights[1]))
        };
        let by_effect = (0..groups.map_or(cases.numbers.len(), |first| first.start)).map(entry).collect();
        Self { by_effect, end: groups.map(|_| model.num_faults()) }
    }

    /// The faults of a channel with their numbers. Each slope is that of the whole fault, which other channels may share.
    ///
    /// Channels come last first. One may come several times, and `again` says that it will.
    pub fn find(&mut self, cases: Vec<Case>, again: bool) -> Vec<(usize, Case)> {
        let Resolved { faults, exclusive } = Resolved::new(cases);
        if let Some(end) = self.end.filter(|_| exclusive) {
            let start = end.saturating_sub(faults.len());
            self.end = Some(if again { end } else { start });
            return (start..).zip(faults).collect();
        }
        let find = |case: Case| {
            let &(number, whole) = self.by_effect.get(&case.effect)?;
            // The other channels undo the flip with their own chance.
            let others = Some((1.0 - 2.0 * whole) / (1.0 - 2.0 * case.chance)).filter(|it| it.is_finite());
            Some((number, Case { slope: case.slope * others.unwrap_or(1.0), ..case }))
        };
        faults.into_iter().filter_map(find).collect()
    }
}
