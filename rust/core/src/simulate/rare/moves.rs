//! Errors as short lists of faults, and the random moves among them.
//!
//! An error lists its [`Faults`] in increasing order, and its *cost* is the sum of their log-likelihood ratios. Each
//! move is reversible under the noise, so a chain that refuses to leave some set of errors samples that set.

use std::ops::Range;

use super::{pick, pick_running, running};
use crate::gf2::{BitMatrix, Sparse, bits};
use crate::model::{Faults, Model, Support, row_hashes};
use crate::rng::Stream;
use crate::simulate::Shots;
use crate::{Context, Result};

/// The shares of an error that one move may change. The best is near one over the faults that make it fail.
const SHARES: [f64; 4] = [0.06, 0.1, 0.17, 0.3];

pub struct Moves {
    pub faults: Faults,
    sections: usize,
    /// The faults of each check, and the running sums of their square-root odds.
    members: Sparse,
    member_odds: Vec<Vec<f64>>,
    /// The syndrome and the class of the error with no faults.
    base: Shots,
    /// With post-selection, a hash of the post-selected checks that each fault flips, and last of those of the base.
    watched: Option<Vec<u64>>,
}

/// The noise at one `beta`.
pub struct Noise {
    pub beta: f64,
    odds: Vec<f64>,
    /// The running sums over the sections of `-ln P(no fault)`.
    hazards: Vec<f64>,
}

impl Noise {
    /// The natural logarithm of the probability of the error with no faults.
    pub fn log_clean(&self) -> f64 {
        -self.hazards.last().unwrap_or(&0.0)
    }
}

impl Moves {
    pub fn new(original: &Model, context: &Context) -> Result<Self> {
        let with_base = |faults: &Faults| {
            let mut base = BitMatrix::zeros(faults.bits.cols(), 1);
            faults.base.iter().for_each(|&bit| base.flip(bit, 0));
            base
        };
        // Sections need not say which faults exclude each other.
        let cases = (original.lists_groups() || original.has_heralds()).then(|| original.cases());
        let (faults, usual, model) = if let Some(cases) = &cases {
            let faults = Faults::of_cases(cases);
            let usual = with_base(&faults);
            (faults, usual, &cases.model)
        } else {
            let support = Support::new(original, true);
            let faults = Faults::new(&support.model);
            let usual = support.expand(&with_base(&faults));
            (faults, usual, original)
        };
        let members = faults.detectors.transposed();
        let root = |&fault: &u32| libm::exp(-faults.all[fault as usize].llr / 2.0);
        let member_odds = members.iter_rows().map(|row| running(row.iter().map(root))).collect();
        let base = Shots {
            syndromes: model.syndromes(&usual, context)?.transposed(),
            classes: model.classes(&usual, context)?.transposed(),
        };
        let watched = (!original.postselected().is_empty()).then(|| {
            let all = Sparse::from_dense(&base.syndromes);
            let all = Sparse::from_rows(
                all.cols(),
                faults.detectors.iter_rows().chain(all.iter_rows()).map(|row| row.iter().copied()),
            );
            row_hashes(&[&all.select_cols(original.postselected().iter().copied())])
        });
        Ok(Self { sections: faults.sections(), faults, members, member_odds, base, watched })
    }

    /// Whether any check is post-selected.
    pub fn selects(&self) -> bool {
        self.watched.is_some()
    }

    /// Whether post-selection keeps the shot of `error`.
    pub fn is_kept(&self, error: &[u32]) -> bool {
        let hash =
            |all: &Vec<u64>| error.iter().fold(all[all.len() - 1], |hash, &fault| hash ^ all[fault as usize]);
        self.watched.as_ref().is_none_or(|all| hash(all) == 0)
    }

    /// The faults of each section.
    pub fn sections(&self) -> impl ExactSizeIterator<Item = Range<usize>> {
        (0..self.sections).map(|section| self.faults.of_section(section))
    }

    /// The faults of the sections after those of `error`.
    pub fn after(&self, error: &[u32]) -> Range<u32> {
        let first = error.last().map_or(0, |&last| self.faults.of_section(self.section(last)).end);
        first as u32..self.faults.all.len() as u32
    }

    fn section(&self, fault: u32) -> usize {
        self.faults.all[fault as usize].section
    }

    pub fn cost(&self, error: &[u32]) -> f64 {
        error.iter().map(|&fault| self.faults.all[fault as usize].llr).sum()
    }

    /// A hash of the syndrome and the class.
    pub fn key(&self, error: &[u32]) -> u64 {
        error.iter().fold(0, |key, &fault| key ^ self.faults.all[fault as usize].hash)
    }

    /// What the faults of each error flip.
    pub fn effects(&self, errors: &[&[u32]]) -> Shots {
        let effects = |flips: &Sparse| {
            let mut rows = BitMatrix::zeros(errors.len(), flips.cols());
            for (shot, error) in errors.iter().enumerate() {
                let flipped = error.iter().flat_map(|&fault| flips.row(fault as usize));
                flipped.for_each(|&bit| rows.flip(shot, bit as usize));
            }
            rows
        };
        Shots { syndromes: effects(&self.faults.detectors), classes: effects(&self.faults.observables) }
    }

    /// The same with the base, as a decoder sees it.
    pub fn shots(&self, errors: &[&[u32]]) -> Shots {
        let mut shots = self.effects(errors);
        for shot in 0..errors.len() {
            bits::xor(shots.syndromes.row_mut(shot), self.base.syndromes.row(0));
            bits::xor(shots.classes.row_mut(shot), self.base.classes.row(0));
        }
        shots
    }

    pub fn noise(&self, beta: f64) -> Noise {
        let odds: Vec<f64> = self.faults.all.iter().map(|fault| libm::exp(-beta * fault.llr)).collect();
        let hazards = running(self.sections().map(|own| libm::log1p(odds[own].iter().sum())));
        Noise { beta, odds, hazards }
    }

    /// About the standard deviation of a failing error's cost: that of the noise, and of one fault more or less.
    pub fn deviation(&self, noise: &Noise) -> f64 {
        let (mut variance, mut squares, mut faults) = (0.0, 0.0, f64::MIN_POSITIVE);
        for own in self.sections() {
            let total = 1.0 + noise.odds[own.clone()].iter().sum::<f64>();
            let terms = || own.clone().map(|fault| (noise.odds[fault] / total, self.faults.all[fault].llr));
            let (mean, square) =
                terms().fold((0.0, 0.0), |(a, b), (p, cost)| (a + p * cost, b + p * cost * cost));
            (variance, squares) = (variance + square - mean * mean, squares + square);
            faults += terms().map(|term| term.0).sum::<f64>();
        }
        (variance + squares / faults).sqrt()
    }

    /// An error from the noise.
    pub fn draw(&self, noise: &Noise, stream: &mut Stream) -> Vec<u32> {
        self.refresh(&[], noise, 1.0, stream)
    }

    /// The move that a chain is offered at its `turn`. Every other one changes the number of faults.
    ///
    /// On a distance-15 circuit, chains by levels of margin need a quarter more time if one move in three slides half as
    /// many faults, and more again with twice the shares.
    pub fn offer(&self, error: &[u32], turn: usize, noise: &Noise, stream: &mut Stream) -> Vec<u32> {
        let share = SHARES[stream.below(SHARES.len())];
        match turn % 2 {
            1 => self.slide(error, noise, 1 + (share * error.len() as f64) as usize, stream),
            _ => self.refresh(error, noise, share, stream),
        }
    }

    /// Sheds about a `share` of the faults, and gains as many. It takes one step for each fault, however many sections lie
    /// between them.
    ///
    /// An empty section gains a fault as under `share` times its hazard. A full one loses it with that probability
    /// over its odds, which makes the move reversible.
    fn refresh(&self, error: &[u32], noise: &Noise, share: f64, stream: &mut Stream) -> Vec<u32> {
        let (mut moved, mut passed) = (Vec::with_capacity(error.len() + 8), 0.0);
        let mut old = error.iter().copied().peekable();
        loop {
            let point = passed - libm::log1p(-stream.unit()) / share;
            let section = noise.hazards.partition_point(|&hazard| hazard <= point);
            let own = if section < self.sections {
                self.faults.of_section(section)
            } else {
                usize::MAX..usize::MAX
            };
            let mut full = false;
            while let Some(fault) = old.next_if(|&fault| (fault as usize) < own.end) {
                full = fault as usize >= own.start;
                let chance = stream.unit();
                if chance >= share || chance >= self.shedding(fault, noise, share) {
                    moved.push(fault);
                }
            }
            let Some(&hazard) = noise.hazards.get(section) else { return moved };
            if !full {
                moved.push((own.start + pick(&noise.odds[own], stream)) as u32);
            }
            passed = hazard;
        }
    }

    /// The probability that [`refresh`](Self::refresh) sheds `fault`, which is at most `share`.
    fn shedding(&self, fault: u32, noise: &Noise, share: f64) -> f64 {
        let odds: f64 = noise.odds[self.faults.of_section(self.section(fault))].iter().sum();
        if odds > 0.0 { -libm::expm1(-share * libm::log1p(odds)) / odds } else { share }
    }

    /// `steps` times, offers to trade a fault for one that shares a check with it. This moves an error along a logical
    /// one, even where the noise is too weak to add faults.
    fn slide(&self, error: &[u32], noise: &Noise, steps: usize, stream: &mut Stream) -> Vec<u32> {
        let (mut error, Faults { all, detectors, .. }) = (error.to_vec(), &self.faults);
        for _ in 0..if error.is_empty() { 0 } else { steps } {
            let place = stream.below(error.len());
            let (old, checks) = (error[place], detectors.row(error[place] as usize));
            let Some(&check) = checks.get(stream.below(checks.len())) else { continue };
            let new =
                self.members.row(check as usize)[pick_running(&self.member_odds[check as usize], stream)];
            // The Metropolis-Hastings ratio. The way back goes through the same check, whose total odds cancel.
            let gain = libm::exp((noise.beta - 0.5) * (all[old as usize].llr - all[new as usize].llr));
            if stream.unit() < gain * checks.len() as f64 / detectors.row(new as usize).len() as f64 {
                error.remove(place);
                let own = self.faults.of_section(self.section(new));
                let next = error.partition_point(|&other| (other as usize) < own.start);
                match error.get(next).is_some_and(|&other| (other as usize) < own.end) {
                    true => error.insert(place, old),
                    false => error.insert(next, new),
                }
            }
        }
        error
    }
}
