//! A proof, without a sweep, that an error is too light for a decoder to get wrong.
//!
//! The errors of other classes with the syndrome of `e` are `e + L`, for each logical error `L`. Give each value `l`
//! of a section a *reference* weight `u(l)`, about its odds against the section's likeliest value. Then
//!
//! ```text
//! sum over L of P(e + L) / P(e)  <=  W * product over the sections of g(e_i)
//! ```
//!
//! where `W` is the total reference weight of the logical errors, and the *gain* `g(a)` is the most by which
//! `P(a + l) / P(a)` exceeds `u(l)`. The likeliest value has gain 1, and one sweep at syndrome zero gives `W`. Where
//! the right side is below 1, `e` alone outweighs all other classes together. So its class is the likeliest one, that
//! of the likeliest error, and the likeliest for each target. Under uniform noise with odds `t`, each fault's gain is
//! `1 / t^2`.

use super::likelihood::{Goals, Likelihood};
use crate::gf2::{BitMatrix, bits};
use crate::model::{Model, Section};
use crate::{Context, Result};

/// The other classes may weigh this much of the error, which leaves room for rounding and for ties.
const MARGIN: f64 = 0.9;
/// Up to this entropy in bits, a sweep loses less than `UNDERFLOW` times the weight of the identity's class.
const MAX_ENTROPY: f64 = 1000.0;
const UNDERFLOW: f64 = 1e-250;

/// The certificate of one model.
pub struct Light {
    sections: Vec<Gains>,
    budget: f64,
}

struct Gains {
    section: Section,
    /// The log2 of each value's gain.
    logs: [f64; 4],
    /// The same where the section is erased, and all its values are equally likely.
    erased: f64,
}

/// The odds of each change to the likeliest value, and their reference weights.
fn odds_and_references(section: &Section) -> [[f64; 4]; 2] {
    let mode = section.mode();
    let odds = [0, 1, 2, 3].map(|change| section.weights[mode ^ change] / section.weights[mode]);
    // A change that is impossible by itself may still turn one possible value into another.
    [odds, [0, 1, 2, 3].map(|change| (0..4).map(|a| odds[a] * odds[a ^ change]).fold(0.0, f64::max))]
}

impl Light {
    /// The certificate, unless the noise is so strong that no error has one. It takes one sweep with a goal for each
    /// class, so `model` must be narrow and its bits in trellis order.
    pub fn new(model: &Model, context: &Context) -> Result<Option<Self>> {
        let (mut sections, mut references, mut log_scale) = (Vec::new(), Vec::new(), 0.0);
        for &section in model.sections() {
            let ([odds, reference], mode) = (odds_and_references(&section), section.mode());
            let gain = |a: usize| {
                let possible = (1..4).filter(|change| odds[a ^ change] > 0.0);
                possible.map(|change| odds[a ^ change] / odds[a] / reference[change]).fold(1.0, f64::max)
            };
            let erased = -libm::log2(reference[..1 << section.bits].iter().copied().fold(1.0, f64::min));
            sections.push(Gains {
                section,
                logs: [0, 1, 2, 3].map(|value| libm::log2(gain(value ^ mode))),
                erased,
            });
            let total: f64 = reference.iter().sum();
            references.push(reference.map(|weight| weight / total));
            log_scale += libm::log2(total);
        }
        let weighted = model.reweighted(references);
        if weighted.sections().iter().map(Section::entropy).sum::<f64>() > MAX_ENTROPY {
            return Ok(None);
        }
        let (zero, mut budget) = (BitMatrix::zeros(model.bits(), 1), 0.0);
        Likelihood::new(&weighted, context)?.weigh(
            &zero,
            context,
            &mut |Goals { weights, exponent, .. }| {
                let logical = weights[1..].iter().sum::<f64>() + UNDERFLOW * weights[0];
                budget = libm::log2(MARGIN) - (libm::log2(logical) + exponent + log_scale);
            },
        )?;
        Ok((budget > 0.0).then_some(Self { sections, budget }))
    }

    /// An error is certified if the [`log_gain`](Self::log_gain) of its sections add up to less than this.
    pub fn budget(&self) -> f64 {
        self.budget
    }

    /// The log2 of the gain of `value` in the section numbered `section`.
    pub fn log_gain(&self, section: usize, value: usize) -> f64 {
        self.sections[section].logs[value]
    }

    /// One bit for each column of `errors`, set unless that error outweighs all other classes together, and those
    /// have less than `odds` times its probability. `erased` has the same shape, and marks the bits that were.
    pub fn doubtful(&self, errors: &BitMatrix, erased: Option<&BitMatrix>, odds: f64) -> Vec<u64> {
        let (mut totals, budget) =
            (vec![0.0; 64 * errors.stride()], self.budget + libm::log2(odds / MARGIN).min(0.0));
        for Gains { section, logs, erased: erased_log } in &self.sections {
            for shot in erased.into_iter().flat_map(|all| bits::ones(all.row(section.columns[0]))) {
                // The loop below adds the gain of its value, which does not count here.
                let value = section
                    .columns()
                    .iter()
                    .rev()
                    .fold(0, |sum, &bit| sum << 1 | usize::from(errors.get(bit, shot)));
                totals[shot] += erased_log - logs[value];
            }
            let ([low, high], mode) = (section.columns.map(|bit| errors.row(bit)), section.mode());
            let fill = |set: bool| 0u64.wrapping_sub(set.into());
            let (usual, present) = ([fill(mode & 1 == 1), fill(mode & 2 == 2)], fill(section.bits == 2));
            for ((&low, &high), totals) in low.iter().zip(high).zip(totals.chunks_exact_mut(64)) {
                let high = high & present;
                for lane in bits::word_ones(low ^ usual[0] | high ^ usual[1]) {
                    totals[lane] += logs[(low >> lane & 1 | (high >> lane & 1) << 1) as usize];
                }
            }
        }
        let word =
            |totals: &[f64]| totals.iter().rev().fold(0, |word, &sum| word << 1 | u64::from(sum >= budget));
        let mut words: Vec<u64> = totals[..errors.cols()].chunks(64).map(word).collect();
        words.resize(errors.stride(), 0);
        words
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{contexts, random_model};

    #[test]
    fn a_certified_error_outweighs_all_other_classes() {
        let (contexts, mut certified) = (contexts(), 0);
        for seed in 0..150 {
            let (model, context) =
                (random_model(6, 7, 2, 0.4, seed), &contexts[seed as usize % contexts.len()]);
            // Powers of the weights keep their zeros and their modes, and make the noise weak.
            let model = model.tempered(1.0 + (seed % 4) as f64).compacted().0;
            let model = model.keeping_logicals(model.independent_logicals(context).unwrap());
            let Some(light) = Light::new(&model, context).unwrap() else { continue };
            let all = BitMatrix::from_fn(model.bits(), 1 << model.bits(), |bit, error| error >> bit & 1 == 1);
            let [syndromes, classes] = [model.syndromes(&all, context), model.classes(&all, context)]
                .map(|flips| flips.unwrap().transposed());
            let chance = |error: usize| -> f64 {
                model.sections().iter().map(|s| s.weights[(error >> s.columns[0]) % (1 << s.bits)]).product()
            };
            let doubtful = light.doubtful(&all, None, 1.0);
            for error in (0..all.cols()).filter(|&error| !bits::get(&doubtful, error)) {
                let rival = |&other: &usize| {
                    syndromes.row(other) == syndromes.row(error) && classes.row(other) != classes.row(error)
                };
                let rivals: f64 = (0..all.cols()).filter(rival).map(chance).sum();
                assert!(rivals <= MARGIN * chance(error), "seed {seed}, error {error}");
                certified += usize::from(rivals > 0.0);
            }
        }
        assert!(certified > 100, "only {certified} errors had rivals");
    }
}
