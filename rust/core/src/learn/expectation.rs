//! The likelihood of shots and the posteriors of faults, by a forward and a backward sweep.
//!
//! The plain sweep keeps the probability of each setting of the *open* detectors: those that a fault so far flips, and
//! whose value has not yet been used. It takes one pass over those states for each fault. This one keeps their
//! Walsh-Hadamard transform, the mean sign of each set of open detectors. There a fault only multiplies the sets that it
//! flips an odd part of by `1 - 2p`, so all the faults of one detector are one table of factors that every shot shares:
//!
//! ```text
//! for each detector:
//!     signs[set] *= factors[set]
//!     signs[set] = (signs[set] ± signs[set with the detector]) / 2, with minus if it fired
//! ```
//!
//! A circuit has about 15 faults for each detector, so that saves as many passes. The price is cancellation: a state
//! that is 1e-16 of the likeliest is lost. A shot needs such a state about that seldom, which a fit can bear.

use crate::context::map_range;
use crate::error::{ensure_input, ensure_limit};
use crate::gf2::{BitMatrix, Sparse};
use crate::simd::{Simd, dispatch};
use crate::{Context, Result};

/// The most states of all steps together. Each thread holds two numbers for each.
const MAX_STATES: usize = 1 << 24;
/// Below this, the probability of a detector's value given the earlier ones may be rounding alone.
const LEAST_CHANCE: f64 = 1e-12;
/// The shots are summed in this many parts whatever the threads, so that rounding does not depend on those.
const PARTS: usize = 16;

/// One detector, with the faults that flip it and no earlier one.
struct Step {
    detector: usize,
    /// The detectors that it opens. They take the low bits of a set's number, so old ones stand for long runs.
    opened: usize,
    /// Its own bit in that number.
    bit: usize,
    /// Its place in a table over the sets of every step.
    sets: std::ops::Range<usize>,
    /// Each fault, with the set that it flips.
    faults: Vec<(usize, usize)>,
}

/// The sweeps of one set of independent faults.
pub struct Expectation {
    steps: Vec<Step>,
    faults: usize,
}

/// What [`Expectation::of`] finds.
#[derive(Clone, Debug, PartialEq)]
pub struct Expected {
    /// The natural log of each shot's probability, or minus infinity if that is zero or too small to tell.
    pub log_likelihoods: Vec<f64>,
    /// For each fault, its posterior summed over the other shots. Empty unless asked for.
    pub counts: Vec<f64>,
}

fn walsh_hadamard(values: &mut [f64]) {
    for half in (0..values.len().ilog2()).map(|bit| 1 << bit) {
        for pair in values.chunks_exact_mut(2 * half) {
            let (low, high) = pair.split_at_mut(half);
            low.iter_mut().zip(high).for_each(|(a, b)| (*a, *b) = (*a + *b, *a - *b));
        }
    }
}

impl Expectation {
    /// `flips` has a row of detectors for each fault. The sweep takes the detectors in `order`.
    pub fn new(flips: &Sparse, order: &[usize]) -> Result<Self> {
        let mut sorted = order.to_vec();
        sorted.sort_unstable();
        ensure_input!(sorted.into_iter().eq(0..flips.cols()), "the order must hold each detector once");
        let (of_detector, mut taken) = (flips.transposed(), vec![false; flips.rows()]);
        let (mut steps, mut open, mut states) = (Vec::new(), Vec::new(), 0);
        for &detector in order {
            let all = of_detector.row(detector).iter().map(|&fault| fault as usize);
            let faults: Vec<usize> =
                all.filter(|&fault| !std::mem::replace(&mut taken[fault], true)).collect();
            let (before, own) = (open.len(), detector as u32);
            for other in std::iter::once(&own).chain(faults.iter().flat_map(|&fault| flips.row(fault))) {
                if !open.contains(other) {
                    open.insert(0, *other);
                    ensure_limit!(states + (1 << open.len()) <= MAX_STATES, "the sweep is past 2^24 states");
                }
            }
            let bit = |detector: &u32| open.iter().position(|other| other == detector).unwrap_or(0);
            let set =
                |fault: usize| flips.row(fault).iter().map(|detector| 1 << bit(detector)).sum::<usize>();
            let (sets, own) = (states..states + (1 << open.len()), bit(&own));
            let faults = faults.into_iter().map(|fault| (fault, set(fault))).collect();
            states = sets.end;
            steps.push(Step { detector, opened: open.len() - before, bit: own, sets, faults });
            open.remove(own);
        }
        Ok(Self { steps, faults: flips.rows() })
    }

    /// The states that one sweep visits. With the backward sweep, each takes about three cycles.
    pub fn states(&self) -> usize {
        self.steps.last().map_or(0, |step| step.sets.end)
    }

    fn factors(&self, chances: &[f64]) -> Vec<f64> {
        let mut factors = vec![0.0; self.states()];
        for step in &self.steps {
            let table = &mut factors[step.sets.clone()];
            step.faults.iter().for_each(|&(fault, set)| table[set] += libm::log1p(-2.0 * chances[fault]));
            // The transform is the sum over the even faults less that over the odd ones.
            walsh_hadamard(table);
            let all = table[0];
            table.iter_mut().for_each(|entry| *entry = libm::exp((all - *entry) / 2.0));
        }
        factors
    }

    /// The likelihood of each row of `shots`, and the posteriors if `repeats` says how often each row was seen.
    pub fn of(
        &self,
        chances: &[f64],
        shots: &BitMatrix,
        repeats: Option<&[f64]>,
        context: &Context,
    ) -> Result<Expected> {
        ensure_input!(
            chances.len() == self.faults && chances.iter().all(|p| (0.0..0.5).contains(p)),
            "each fault needs a probability below 1/2"
        );
        ensure_input!(
            shots.cols() == self.steps.len() && repeats.is_none_or(|repeats| repeats.len() == shots.rows()),
            "each shot needs a bit for each detector, and one count"
        );
        let factors = &self.factors(chances);
        let parts = map_range(PARTS, context, |part| {
            let rows = shots.rows() * part / PARTS..shots.rows() * (part + 1) / PARTS;
            let mut slopes = vec![0.0; repeats.map_or(0, |_| factors.len())];
            let part = Part { steps: &self.steps, factors, shots, rows: rows.clone(), repeats };
            let logs = dispatch!(context.level(), |simd| sweep(simd, part, &mut slopes, context))?;
            let Some(repeats) = repeats else { return Ok((logs, Vec::new())) };
            let seen: f64 =
                repeats[rows].iter().zip(&logs).filter(|it| it.1.is_finite()).map(|it| it.0).sum();
            let mut counts: Vec<f64> = chances.iter().map(|p| seen * p).collect();
            for step in &self.steps {
                let table = &mut slopes[step.sets.clone()];
                walsh_hadamard(table);
                // A posterior is p + p (1 - p) d ln(likelihood) / dp.
                for &(fault, set) in &step.faults {
                    let p = chances[fault];
                    counts[fault] += p * (1.0 - p) * (table[set] - table[0]) / (1.0 - 2.0 * p);
                }
            }
            Ok((logs, counts))
        })?;
        let mut all = Expected { log_likelihoods: Vec::new(), counts: vec![0.0; parts[0].1.len()] };
        for (logs, counts) in parts {
            all.log_likelihoods.extend(logs);
            all.counts.iter_mut().zip(counts).for_each(|(sum, count)| *sum += count);
        }
        Ok(all)
    }
}

/// The shots of one job.
struct Part<'a> {
    steps: &'a [Step],
    factors: &'a [f64],
    shots: &'a BitMatrix,
    rows: std::ops::Range<usize>,
    repeats: Option<&'a [f64]>,
}

/// Calls `function` with a constant run length where that is short, so that its loop is vectorised across the runs.
macro_rules! with_run {
    ($bits:expr, $function:ident($($argument:expr),*)) => {
        match $bits {
            0 => $function(1, $($argument),*),
            1 => $function(2, $($argument),*),
            bits => $function(1 << bits, $($argument),*),
        }
    };
}

/// A detector that has just opened is 0, so a set's sign does not yet depend on it.
#[inline(always)]
fn open(run: usize, signs: &[f64], scale: f64, factors: &[f64], products: &mut [f64]) {
    for ((products, factors), sign) in
        products.chunks_exact_mut(run).zip(factors.chunks_exact(run)).zip(signs)
    {
        for (product, factor) in products.iter_mut().zip(factors) {
            *product = sign * scale * factor;
        }
    }
}

#[inline(always)]
fn close(run: usize, products: &[f64], sign: f64, signs: &mut [f64]) {
    for (pair, signs) in products.chunks_exact(2 * run).zip(signs.chunks_exact_mut(run)) {
        for ((new, without), with) in signs.iter_mut().zip(&pair[..run]).zip(&pair[run..]) {
            *new = (without + sign * with) / 2.0;
        }
    }
}

/// The transpose of [`close`].
#[inline(always)]
fn reopen(run: usize, later: &[f64], sign: f64, wide: &mut [f64]) {
    for (pair, later) in wide.chunks_exact_mut(2 * run).zip(later.chunks_exact(run)) {
        let (without, with) = pair.split_at_mut(run);
        for ((without, with), later) in without.iter_mut().zip(with).zip(later) {
            (*without, *with) = (later / 2.0, sign * later / 2.0);
        }
    }
}

/// The transpose of [`open`].
#[inline(always)]
fn unopen(run: usize, wide: &[f64], scale: f64, factors: &[f64], later: &mut [f64]) {
    for ((wide, factors), later) in wide.chunks_exact(run).zip(factors.chunks_exact(run)).zip(later) {
        let mut sum = 0.0;
        for (value, factor) in wide.iter().zip(factors) {
            sum += value * factor;
        }
        *later = sum * scale;
    }
}

/// Gives the log-likelihoods of a part, and adds up their derivatives by the log of each factor.
#[inline(always)]
fn sweep<S: Simd>(_: S, part: Part<'_>, slopes: &mut [f64], context: &Context) -> Result<Vec<f64>> {
    let Part { steps, factors, shots, rows, repeats } = part;
    let widest = steps.iter().map(|step| step.sets.len()).max().unwrap_or(1);
    let (mut signs, mut wide, mut products) =
        (vec![0.0; widest], vec![0.0; widest], vec![0.0; factors.len()]);
    let (mut logs, mut scales) = (Vec::new(), vec![1.0; steps.len() + 1]);
    'shots: for shot in rows {
        context.check()?;
        let sign = |step: &Step| if shots.get(shot, step.detector) { -1.0 } else { 1.0 };
        let mut log = 0.0;
        signs[0] = 1.0;
        for (at, step) in steps.iter().enumerate() {
            let products = &mut products[step.sets.clone()];
            with_run!(step.opened, open(&signs, scales[at], &factors[step.sets.clone()], products));
            with_run!(step.bit, close(products, sign(step), &mut signs));
            // The empty set holds the probability of this detector's value, given the earlier ones.
            if !(LEAST_CHANCE..2.0).contains(&signs[0]) {
                logs.push(f64::NEG_INFINITY);
                continue 'shots;
            }
            (scales[at + 1], log) = (signs[0].recip(), log + libm::log(signs[0]));
        }
        logs.push(log);
        let Some(repeats) = repeats else { continue };
        signs[0] = repeats[shot] * scales[steps.len()];
        for (at, step) in steps.iter().enumerate().rev() {
            let (sets, wide) = (step.sets.clone(), &mut wide[..step.sets.len()]);
            with_run!(step.bit, reopen(&signs, sign(step), wide));
            for ((slope, product), later) in
                slopes[sets.clone()].iter_mut().zip(&products[sets.clone()]).zip(&*wide)
            {
                *slope += product * later;
            }
            with_run!(step.opened, unopen(wide, scales[at], &factors[sets], &mut signs));
        }
    }
    Ok(logs)
}
