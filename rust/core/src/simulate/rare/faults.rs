//! Errors as short lists of faults, and the random moves of splitting.
//!
//! A *fault* is a possible value of a section other than its likeliest, and its *cost* is the natural logarithm of
//! the odds against it. An error lists its faults in increasing order. Each move is reversible under the noise, so a
//! chain that refuses the moves to corrected errors samples the failing ones.

use super::{pick, pick_running, running};
use crate::gf2::{BitMatrix, Sparse, bits};
use crate::model::{Model, Support};
use crate::rng::Stream;
use crate::simulate::Shots;
use crate::{Context, Result};

pub struct Faults {
    /// Where the faults of each section start, and where the last ones end.
    starts: Vec<usize>,
    owners: Vec<usize>,
    costs: Vec<f64>,
    checks: Sparse,
    logicals: Sparse,
    /// A random linear hash of each fault's syndrome and class.
    keys: Vec<u64>,
    /// The faults of each check, and the running sums of their square-root odds.
    members: Sparse,
    member_odds: Vec<Vec<f64>>,
    /// The syndrome and the class of the error with no faults.
    base: Shots,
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

impl Faults {
    pub fn new(original: &Model, context: &Context) -> Result<Self> {
        let support = Support::new(original, true);
        let (model, mut usual) = (&support.model, BitMatrix::zeros(support.model.bits(), 1));
        let (mut starts, mut owners, mut costs) = (vec![0], Vec::new(), Vec::new());
        let (mut checks, mut logicals) =
            (Sparse::new(model.syndrome_bits()), Sparse::new(model.logical_bits()));
        for (at, section) in model.sections().iter().enumerate() {
            let (mode, columns) = (section.mode(), |value: usize| {
                bits::word_ones(value as u64).map(|bit| section.columns[bit])
            });
            columns(mode).for_each(|bit| usual.flip(bit, 0));
            for value in (0..4).filter(|&value| value != mode && section.weights[value] > 0.0) {
                owners.push(at);
                costs.push(libm::log(section.weights[mode]) - libm::log(section.weights[value]));
                checks.push(columns(value ^ mode).flat_map(|bit| model.check_flips().row(bit)).copied());
                logicals.push(columns(value ^ mode).flat_map(|bit| model.logical_flips().row(bit)).copied());
            }
            starts.push(owners.len());
        }
        let mut stream = Stream::new(0, 0);
        let mut keys = vec![0; costs.len()];
        for flips in [&checks, &logicals] {
            let words: Vec<u64> = (0..flips.cols()).map(|_| stream.word()).collect();
            for (key, row) in keys.iter_mut().zip(flips.iter_rows()) {
                row.iter().for_each(|&bit| *key ^= words[bit as usize]);
            }
        }
        let (members, usual) = (checks.transposed(), support.expand(&usual));
        let member_odds = members
            .iter_rows()
            .map(|row| running(row.iter().map(|&fault| libm::exp(-costs[fault as usize] / 2.0))))
            .collect();
        let base = Shots {
            syndromes: original.syndromes(&usual, context)?.transposed(),
            classes: original.classes(&usual, context)?.transposed(),
        };
        Ok(Self { starts, owners, costs, checks, logicals, keys, members, member_odds, base })
    }

    pub fn syndrome_bits(&self) -> usize {
        self.checks.cols()
    }

    /// The faults of each section.
    pub fn sections(&self) -> impl ExactSizeIterator<Item = std::ops::Range<usize>> {
        self.starts.windows(2).map(|ends| ends[0]..ends[1])
    }

    /// The faults of the sections after those of `error`.
    pub fn after(&self, error: &[u32]) -> std::ops::Range<u32> {
        error.last().map_or(0, |&last| self.starts[self.owner(last) + 1] as u32)..self.costs.len() as u32
    }

    fn owner(&self, fault: u32) -> usize {
        self.owners[fault as usize]
    }

    pub fn cost(&self, error: &[u32]) -> f64 {
        error.iter().map(|&fault| self.costs[fault as usize]).sum()
    }

    /// A hash of the syndrome and the class.
    pub fn key(&self, error: &[u32]) -> u64 {
        error.iter().fold(0, |key, &fault| key ^ self.keys[fault as usize])
    }

    pub fn shots<'a>(&self, errors: impl ExactSizeIterator<Item = &'a [u32]> + Clone) -> Shots {
        let effects = |base: &BitMatrix, flips: &Sparse| {
            let mut rows = base.select_rows(std::iter::repeat_n(0, errors.len()));
            for (shot, error) in errors.clone().enumerate() {
                error
                    .iter()
                    .flat_map(|&fault| flips.row(fault as usize))
                    .for_each(|&bit| rows.flip(shot, bit as usize));
            }
            rows
        };
        Shots {
            syndromes: effects(&self.base.syndromes, &self.checks),
            classes: effects(&self.base.classes, &self.logicals),
        }
    }

    pub fn noise(&self, beta: f64) -> Noise {
        let odds: Vec<f64> = self.costs.iter().map(|cost| libm::exp(-beta * cost)).collect();
        let hazards = running(self.sections().map(|own| libm::log1p(odds[own].iter().sum())));
        Noise { beta, odds, hazards }
    }

    /// About the standard deviation of a failing error's cost: that of the noise, and of one fault more or less.
    pub fn deviation(&self, noise: &Noise) -> f64 {
        let (mut variance, mut squares, mut faults) = (0.0, 0.0, f64::MIN_POSITIVE);
        for own in self.sections() {
            let total = 1.0 + noise.odds[own.clone()].iter().sum::<f64>();
            let terms = || own.clone().map(|fault| (noise.odds[fault] / total, self.costs[fault]));
            let (mean, square) =
                terms().fold((0.0, 0.0), |(a, b), (p, cost)| (a + p * cost, b + p * cost * cost));
            (variance, squares) = (variance + square - mean * mean, squares + square);
            faults += terms().map(|term| term.0).sum::<f64>();
        }
        (variance + squares / faults).sqrt()
    }

    /// An error from the noise. It takes one step for each fault, however many sections lie between them.
    pub fn draw(&self, noise: &Noise, stream: &mut Stream) -> Vec<u32> {
        let (mut error, mut passed) = (Vec::new(), 0.0);
        loop {
            let point = passed - libm::log1p(-stream.unit());
            let section = noise.hazards.partition_point(|&hazard| hazard <= point);
            let Some(&hazard) = noise.hazards.get(section) else { return error };
            let own = self.starts[section]..self.starts[section + 1];
            error.push((own.start + pick(&noise.odds[own], stream)) as u32);
            passed = hazard;
        }
    }

    /// Draws each section afresh with probability `share`. This sheds and gains faults.
    pub fn refresh(&self, error: &[u32], noise: &Noise, share: f64, stream: &mut Stream) -> Vec<u32> {
        let old = error.iter().map(|&fault| (fault, false));
        let mut both: Vec<_> =
            old.chain(self.draw(noise, stream).into_iter().map(|fault| (fault, true))).collect();
        both.sort_unstable();
        let sections = both.chunk_by(|a, b| self.owner(a.0) == self.owner(b.0));
        let chosen = sections.filter_map(|own| {
            let fresh = stream.unit() < share;
            own.iter().find(|entry| entry.1 == fresh).map(|entry| entry.0)
        });
        chosen.collect()
    }

    /// `steps` times, offers to trade a fault for one that shares a check with it. This moves an error along a logical
    /// one, even where the noise is too weak to add faults.
    pub fn slide(&self, error: &[u32], noise: &Noise, steps: usize, stream: &mut Stream) -> Vec<u32> {
        let mut error = error.to_vec();
        for _ in 0..if error.is_empty() { 0 } else { steps } {
            let place = stream.below(error.len());
            let (old, checks) = (error[place], self.checks.row(error[place] as usize));
            let Some(&check) = checks.get(stream.below(checks.len())) else { continue };
            let new =
                self.members.row(check as usize)[pick_running(&self.member_odds[check as usize], stream)];
            // The Metropolis-Hastings ratio. The way back goes through the same check, whose total odds cancel.
            let gain = libm::exp((noise.beta - 0.5) * (self.costs[old as usize] - self.costs[new as usize]));
            let ratio = gain * checks.len() as f64 / self.checks.row(new as usize).len() as f64;
            let free = error.iter().all(|&other| other == old || self.owner(other) != self.owner(new));
            if free && stream.unit() < ratio {
                error[place] = new;
            }
        }
        error.sort_unstable();
        error
    }
}
