//! A model as a sparse table of faults.
//!
//! The *base* is the error in which every section has its likeliest value. A *fault* changes one section to another
//! value, so any error is the base plus a set of faults, and is less likely than the base by the product of their
//! odds. In a detector error model whose probabilities are below 1/2, the base is empty and the faults are its own.

use std::ops::Range;

use super::section::ROUNDING;
use super::{Cases, Model, Section, ShotWeights};
use crate::gf2::{Sparse, bits};
use crate::rng::{Stream, seeds};

/// One row of [`Faults`].
#[derive(Clone, Copy, Debug)]
pub struct Fault {
    /// The section that it changes. The faults of one section exclude each other.
    pub section: usize,
    /// The bits of that section's value that it flips: 1, 2 or 3.
    pub change: usize,
    /// `P(fault) / P(no fault in its section)`.
    pub odds: f64,
    /// The log-likelihood ratio `-ln(odds)`. It stays finite where the odds underflow.
    pub llr: f64,
    /// A linear hash of its detectors and observables: that of a set of faults is the XOR of theirs.
    pub hash: u64,
}

/// The faults of a model, in the order of its sections.
#[derive(Clone, Debug)]
pub struct Faults {
    /// The faults.
    pub all: Vec<Fault>,
    /// For each fault, the bits of an error that it flips.
    pub bits: Sparse,
    /// For each fault, the checks that it flips.
    pub detectors: Sparse,
    /// For each fault, the logical bits that it flips.
    pub observables: Sparse,
    /// The bits that the base sets.
    pub base: Vec<usize>,
    /// Where the faults of each section start, and where the last ones end.
    starts: Vec<usize>,
}

/// The base, and the odds of each fault against it, under one shot's own priors.
pub(crate) struct ShotOdds {
    pub base: Vec<usize>,
    pub odds: Vec<f64>,
}

fn bits_of(section: &Section, value: usize) -> impl Iterator<Item = usize> {
    bits::word_ones(value as u64).map(|bit| section.columns[bit])
}

/// For each row, a random linear hash of its ones in all the `matrices`, which have equally many rows.
pub(crate) fn row_hashes(matrices: &[&Sparse]) -> Vec<u64> {
    let (mut stream, mut hashes) = (Stream::new(seeds::HASHES, 0), vec![0; matrices[0].rows()]);
    for matrix in matrices {
        let words: Vec<u64> = (0..matrix.cols()).map(|_| stream.word()).collect();
        for (hash, row) in hashes.iter_mut().zip(matrix.iter_rows()) {
            row.iter().for_each(|&col| *hash ^= words[col as usize]);
        }
    }
    hashes
}

impl Faults {
    /// The faults of nonzero probability.
    pub fn new(model: &Model) -> Self {
        Self::build(model, Section::mode, false)
    }

    /// Those of probability zero too, which a shot's own priors may allow.
    pub fn with_impossible(model: &Model) -> Self {
        Self::build(model, Section::mode, true)
    }

    /// The faults of nonzero probability against an empty base, as a distance counts them. Odds may exceed 1.
    pub fn from_zero(model: &Model) -> Self {
        Self::build(model, |_| 0, false)
    }

    fn build(model: &Model, start: fn(&Section) -> usize, impossible: bool) -> Self {
        let (mut all, mut base, mut starts) = (Vec::new(), Vec::new(), vec![0]);
        let mut bits = Sparse::new(model.bits());
        for (at, section) in model.sections().iter().enumerate() {
            let (weights, start) = (section.weights(), start(section));
            base.extend(bits_of(section, start));
            for change in (1..weights.len()).filter(|change| impossible || weights[start ^ change] > 0.0) {
                let (with, without) = (weights[start ^ change], weights[start]);
                let llr = libm::log(without) - libm::log(with);
                all.push(Fault { section: at, change, odds: with / without, llr, hash: 0 });
                bits.push(bits_of(section, change).map(|bit| bit as u32));
            }
            starts.push(all.len());
        }
        Self::with_effects(model, all, bits, base, starts)
    }

    /// The faults of nonzero probability, with each group as one section. The bits of an error are the cases.
    pub(crate) fn of_cases(cases: &Cases) -> Self {
        let (mut all, mut base, mut starts) = (Vec::new(), Vec::new(), vec![0]);
        let mut bits = Sparse::new(cases.numbers.len());
        for (section, group) in cases.sections().into_iter().enumerate() {
            let weights = |case: usize| cases.model.sections[case].weights;
            let none = weights(group[0])[0] - group[1..].iter().map(|&case| weights(case)[1]).sum::<f64>();
            // What rounding leaves of a certain group is no chance.
            let mut values = vec![(None, if group.len() > 1 && none < ROUNDING { 0.0 } else { none })];
            values.extend(group.iter().map(|&case| (Some(case), weights(case)[1])));
            let (mode, most) =
                values.iter().fold(values[0], |best, &it| if it.1 > best.1 { it } else { best });
            base.extend(mode);
            for (value, chance) in values.into_iter().filter(|value| value.0 != mode && value.1 > 0.0) {
                let llr = libm::log(most) - libm::log(chance);
                all.push(Fault { section, change: 1, odds: chance / most, llr, hash: 0 });
                bits.push(mode.into_iter().chain(value).map(|case| case as u32));
            }
            starts.push(all.len());
        }
        Self::with_effects(&cases.model, all, bits, base, starts)
    }

    fn with_effects(
        model: &Model,
        mut all: Vec<Fault>,
        bits: Sparse,
        base: Vec<usize>,
        starts: Vec<usize>,
    ) -> Self {
        let [detectors, observables] = [model.check_flips(), model.logical_flips()].map(|flips| {
            let sums =
                bits.iter_rows().map(|own| own.iter().flat_map(|&bit| flips.row(bit as usize)).copied());
            Sparse::from_rows(flips.cols(), sums)
        });
        all.iter_mut()
            .zip(row_hashes(&[&detectors, &observables]))
            .for_each(|(fault, hash)| fault.hash = hash);
        Self { all, bits, detectors, observables, base, starts }
    }

    /// The number of sections.
    pub fn sections(&self) -> usize {
        self.starts.len() - 1
    }

    /// The numbers of the faults of one section.
    #[inline]
    pub fn of_section(&self, section: usize) -> Range<usize> {
        self.starts[section]..self.starts[section + 1]
    }

    /// Whether two faults cannot both be in one error.
    pub fn exclusive(&self, first: usize, second: usize) -> bool {
        self.all[first].section == self.all[second].section
    }

    /// The table's odds in one `shot` of `model`. It must hold the [impossible](Self::with_impossible) faults.
    pub(crate) fn in_shot(&self, model: &Model, own: &ShotWeights<'_>, shot: usize) -> ShotOdds {
        let (mut base, mut odds) = (Vec::new(), Vec::with_capacity(self.all.len()));
        for (at, section) in model.sections().iter().enumerate() {
            let weights = own.get(shot, section.columns[0]);
            let start = Section { weights, ..*section }.mode();
            base.extend(bits_of(section, start));
            odds.extend(
                self.all[self.of_section(at)].iter().map(|it| weights[start ^ it.change] / weights[start]),
            );
        }
        ShotOdds { base, odds }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::random_model;

    #[test]
    fn each_fault_has_the_effects_and_the_odds_of_its_change() {
        for seed in 0..40 {
            let model = random_model(9, 5, 2, 0.4, seed);
            let faults = Faults::new(&model);
            let base = faults.base.iter().fold(0, |word, bit| word | 1 << bit);
            let chance = |error: u64| -> f64 {
                model
                    .sections()
                    .iter()
                    .map(|s| s.weights[(error >> s.columns[0]) as usize % (1 << s.bits)])
                    .product()
            };
            let (detectors, observables) = (faults.detectors.to_dense(), faults.observables.to_dense());
            for (at, fault) in faults.all.iter().enumerate() {
                let change = faults.bits.row(at).iter().fold(0, |word, bit| word | 1 << bit);
                let odds = chance(base ^ change) / chance(base);
                assert!(odds <= 1.0 && (fault.odds / odds - 1.0).abs() < 1e-12);
                assert!(
                    (fault.llr + odds.ln()).abs() < 1e-12 && faults.of_section(fault.section).contains(&at)
                );
                for (table, map) in [(&detectors, model.checks()), (&observables, model.logicals())] {
                    assert!(
                        (0..map.rows()).all(|row| table.get(at, row) == bits::dot(map.row(row), &[change]))
                    );
                }
                for (other, twin) in faults.all.iter().enumerate() {
                    let same =
                        [&detectors, &observables].iter().all(|table| table.row(at) == table.row(other));
                    assert_eq!(fault.hash == twin.hash, same);
                }
            }
        }
    }
}
