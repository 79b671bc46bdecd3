//! The distribution from which pair sampling draws its errors, and the exact density of their syndromes.
//!
//! An *aim* is a set of classes: those that spoil the block, or those that spoil one target. Each aim gets a share of
//! the samples, so that a well protected qubit is measured as precisely as the others. A sample has its pair in one
//! factor, and true noise in the rest.

use super::factors::{Factors, Verdicts};
use super::logicals::Logicals;
use super::{pick, pick_running, running};
use crate::decode::{Goals, Likelihood};
use crate::gf2::{BitMatrix, bits};
use crate::model::{Section, invert};
use crate::rng::Stream;
use crate::simulate::tally::LogSum;
use crate::{Context, Result};

/// The square roots of one factor's tempered probabilities.
struct Roots {
    weights: Vec<[f64; 4]>,
    /// Sweeps the roots, each section scaled to add up to 1.
    likelihood: Likelihood,
    /// The log2 of what that scaling took out.
    log_scale: f64,
}

pub struct Proposal {
    roots: Vec<Roots>,
    /// For the block and then for each of several targets, the log2 of its share over its total weight.
    aims: Vec<f64>,
    /// The factor and the goal of each kind of logical error, and the running sums of their odds.
    kinds: Vec<(usize, usize)>,
    odds: Vec<f64>,
}

/// The sum over all ordered pairs of distinct weights of their product.
fn cross(weights: &[f64], total: f64) -> f64 {
    let step =
        |(before, sum): (f64, f64), weight: &f64| (before + weight / total, sum + before * (weight / total));
    2.0 * weights.iter().fold((0.0, 0.0), step).1
}

impl Proposal {
    /// The proposal at `beta`, and the trellises that drawing from it needs.
    pub fn new(factors: &Factors, beta: f64, context: &Context) -> Result<(Self, Vec<Logicals>)> {
        let (mut roots, mut trellises) = (Vec::new(), Vec::new());
        for factor in &factors.list {
            let model = factor.part.model.tempered(beta);
            let weights: Vec<[f64; 4]> =
                model.sections().iter().map(|section| section.weights.map(f64::sqrt)).collect();
            let overlaps: Vec<[f64; 4]> = weights
                .iter()
                .map(|r| [0, 1, 2, 3].map(|change| (0..4).map(|a| r[a] * r[a ^ change]).sum()))
                .collect();
            trellises.push(Logicals::new(&model, &factor.likelihood.generators, &overlaps, context)?);
            let log_scale = weights.iter().map(|r| libm::log2(r.iter().sum())).sum();
            roots.push(Roots {
                weights,
                likelihood: Likelihood::new(&model.tempered(0.5), context)?,
                log_scale,
            });
        }
        let goals =
            |(at, logicals): (usize, &Logicals)| (1..logicals.totals.len()).map(move |goal| (at, goal));
        let total = |&(at, goal): &(usize, usize)| trellises[at].totals[goal];
        let kinds: Vec<_> =
            trellises.iter().enumerate().flat_map(goals).filter(|kind| total(kind).is_finite()).collect();
        let serves = |aim: usize, &(at, goal): &(usize, usize)| {
            aim == 0 || factors.value(factors.list[at].classes[goal], aim - 1) != 0
        };
        let count = if factors.targets > 1 { 1 + factors.targets } else { 1 };
        let totals: Vec<f64> = (0..count)
            .map(|aim| LogSum::of(kinds.iter().filter(|kind| serves(aim, kind)).map(total)))
            .collect();
        let targets = totals[1..].iter().filter(|total| total.is_finite()).count() as f64;
        // The block has as many samples as the targets together.
        let share = |aim: usize| {
            if targets == 0.0 {
                1.0
            } else if aim == 0 {
                0.5
            } else {
                0.5 / targets
            }
        };
        let aim = |aim: usize| {
            if totals[aim].is_finite() { libm::log2(share(aim)) - totals[aim] } else { f64::NEG_INFINITY }
        };
        let aims: Vec<f64> = (0..count).map(aim).collect();
        let chance = |kind| {
            (0..count).filter(|&aim| serves(aim, kind)).map(|aim| libm::exp2(aims[aim] + total(kind))).sum()
        };
        let odds = running(kinds.iter().map(chance));
        Ok((Self { roots, aims, kinds, odds }, trellises))
    }

    /// Whether no two possible errors have the same syndrome and different classes.
    pub fn is_empty(&self) -> bool {
        self.kinds.is_empty()
    }

    /// Errors of the support, one in each column. A share `direct` of them are drawn from the true noise.
    pub fn draw(
        &self,
        factors: &Factors,
        trellises: &[Logicals],
        direct: f64,
        shots: usize,
        stream: &mut Stream,
    ) -> BitMatrix {
        let whole = &factors.support.model;
        let mut errors = BitMatrix::zeros(whole.bits(), shots);
        // The parts outside the factors cannot change a class, and only need to be possible.
        let usual = |section: &Section| {
            bits::word_ones(section.mode() as u64).map(|bit| section.columns[bit]).collect::<Vec<_>>()
        };
        invert(&mut errors, whole.sections().iter().flat_map(usual));
        for shot in 0..shots {
            let paired = (!self.is_empty() && stream.unit() >= direct)
                .then(|| self.kinds[pick_running(&self.odds, stream)]);
            for (at, factor) in factors.list.iter().enumerate() {
                let sections = factor.part.model.sections();
                let mut write = |section: &Section, value: usize| {
                    for (bit, &column) in section.columns().iter().enumerate() {
                        errors.set(factor.part.columns[column], shot, value >> bit & 1 == 1);
                    }
                };
                match paired.filter(|kind| kind.0 == at) {
                    Some((_, goal)) => trellises[at].draw(goal, stream, |place, change, stream| {
                        let r = &self.roots[at].weights[place];
                        write(&sections[place], pick(&[0, 1, 2, 3].map(|a| r[a] * r[a ^ change]), stream));
                    }),
                    None => {
                        sections.iter().for_each(|section| write(section, pick(section.weights(), stream)))
                    }
                }
            }
        }
        errors
    }

    /// For each shot, the log2 of how much likelier its syndrome is among pairs than under the true noise.
    pub fn log_ratios(
        &self,
        factors: &Factors,
        errors: &BitMatrix,
        verdicts: &Verdicts,
        context: &Context,
    ) -> Result<Vec<f64>> {
        let mut ratios = vec![LogSum::ZERO; errors.cols()];
        for ((factor, roots), evidence) in factors.list.iter().zip(&self.roots).zip(&verdicts.evidence) {
            let own = errors.select_rows(factor.part.columns.iter().copied());
            roots.likelihood.weigh(&own, context, &mut |Goals { shot, weights, exponent }| {
                let total: f64 = weights.iter().sum();
                let log = 2.0 * (libm::log2(total) + exponent + roots.log_scale) - evidence[shot];
                ratios[shot].add(cross(weights, total), log + self.aims[0]);
                for (target, aim) in self.aims[1..].iter().enumerate() {
                    ratios[shot].add(cross(&factors.by_value(factor, weights, target), total), log + aim);
                }
            })?;
        }
        Ok(ratios.into_iter().map(LogSum::log2).collect())
    }
}

/// The log2 of a ratio of [`Proposal::log_ratios`], once a share `direct` of the samples are direct ones.
pub fn mixed(log_ratio: f64, direct: f64) -> f64 {
    if direct == 0.0 {
        log_ratio
    } else {
        LogSum::of([libm::log2(direct), libm::log2(1.0 - direct) + log_ratio])
    }
}
