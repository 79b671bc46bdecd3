//! The one problem type, which a code under a channel and a detector error model both become.
//!
//! An *error* is a row of bits. A *section* is one or two of those bits, drawn together and independently of all
//! others: a fault, or a qubit. Each bit flips some *checks* and some *logical bits*. The checks that an error flips
//! are its *syndrome*, which a decoder sees. The logical bits are its *class*, which a decoder must guess.
//!
//! A section's *value* is the setting of its bits, and a value's *weight* is its probability. A *target* is a logical
//! qubit or an observable, and owns two logical bits or one. An error with syndrome zero is *undetected*.

mod builder;
mod channels;
mod compact;
mod disjoint;
mod draw;
mod effect;
mod faults;
mod folded;
mod heralds;
mod listing;
mod parts;
mod postselect;
mod priors;
mod section;
mod shape;
mod support;
mod text;

use std::sync::{Arc, OnceLock};

pub(crate) use builder::Builder;
pub(crate) use channels::{Case, Channels, Finder};
pub(crate) use disjoint::DisjointSets;
pub(crate) use draw::{BLOCK, Drawn, Draws, ShotSource, cut};
pub(crate) use effect::{Effect, OBSERVABLE};
#[doc(hidden)]
pub use faults::{Fault, Faults};
pub(crate) use faults::{ShotOdds, row_hashes};
pub(crate) use folded::{Cycle, Folded};
pub(crate) use heralds::Conditional;
pub use listing::Cases;
pub(crate) use parts::{Part, split};
pub use priors::Priors;
pub(crate) use priors::{Reader, ShotWeights, Source, Weights};
use section::ROUNDING;
pub use section::Section;
pub(crate) use shape::Shape;
pub(crate) use support::{Support, invert};
pub use text::detector_model;
pub(crate) use text::parse;

use crate::error::ensure_input;
use crate::gf2::{BitMatrix, Sparse};
use crate::pauli::{StabilizerGroup, swap_halves};
use crate::{Context, Result};

/// A linear map on errors.
#[derive(Clone, Debug)]
struct Effects {
    /// For each bit of an error, what it flips.
    by_bit: Sparse,
    /// The transpose, built on first use. A long problem never needs it.
    dense: OnceLock<BitMatrix>,
}

impl Effects {
    fn new(by_bit: Sparse) -> Self {
        Self { by_bit, dense: OnceLock::new() }
    }

    fn dense(&self) -> &BitMatrix {
        self.dense.get_or_init(|| self.by_bit.transposed().to_dense())
    }

    fn of(&self, errors: &BitMatrix, context: &Context) -> Result<BitMatrix> {
        // The dense product has vector kernels, and takes no more room once one entry in 32 is set.
        if self.by_bit.weight() >= self.by_bit.rows() * self.by_bit.cols() / 32 {
            return self.dense().product(errors, context);
        }
        Ok(self.by_bit.scatter(errors))
    }
}

impl PartialEq for Effects {
    fn eq(&self, other: &Self) -> bool {
        self.by_bit == other.by_bit
    }
}

/// What a decoder knows. An error is a row of bits, and each of them belongs to one section.
#[derive(Clone, Debug, PartialEq)]
pub struct Model {
    sections: Vec<Section>,
    checks: Effects,
    logicals: Effects,
    targets: usize,
    heralds: Vec<heralds::Herald>,
    erasure: Vec<f64>,
    /// The user's faults, unless they are the sections themselves.
    listing: Option<Arc<listing::Listing>>,
    source: Option<Arc<dyn ShotSource>>,
    postselected: Vec<usize>,
}

impl Model {
    /// An error `e` has the syndrome `checks * e` and the class `logicals * e`. Each logical bit is a target.
    pub fn new(sections: Vec<Section>, checks: BitMatrix, logicals: BitMatrix) -> Result<Self> {
        let [checks, logicals] = [checks, logicals].map(|matrix| Sparse::from_dense(&matrix.transposed()));
        Self::from_flips(sections, checks, logicals)
    }

    /// [`new`](Self::new) from the checks and the logical bits that each bit of an error flips.
    #[doc(hidden)]
    pub fn from_flips(sections: Vec<Section>, checks: Sparse, logicals: Sparse) -> Result<Self> {
        let mut columns: Vec<usize> = sections.iter().flat_map(Section::columns).copied().collect();
        columns.sort_unstable();
        ensure_input!(
            columns.into_iter().eq(0..checks.rows()) && logicals.rows() == checks.rows(),
            "each column of the checks and of the logicals must belong to exactly one section"
        );
        for (at, section) in sections.iter().enumerate() {
            let weights = section.weights();
            ensure_input!(
                weights.iter().all(|&weight| weight >= 0.0) && weights.iter().sum::<f64>() <= 1.0 + ROUNDING,
                "the probabilities {:?} of section {at} must be at least 0 and add up to at most 1",
                &weights[1..]
            );
        }
        Ok(Self::unchecked(sections, checks, logicals))
    }

    fn unchecked(sections: Vec<Section>, checks: Sparse, logicals: Sparse) -> Self {
        Self::plain(sections, Effects::new(checks), Effects::new(logicals))
    }

    fn plain(sections: Vec<Section>, checks: Effects, logicals: Effects) -> Self {
        let (targets, heralds, erasure, postselected) =
            (logicals.by_bit.cols(), Vec::new(), Vec::new(), Vec::new());
        Self {
            sections,
            checks,
            logicals,
            targets,
            heralds,
            erasure,
            listing: None,
            source: None,
            postselected,
        }
    }

    /// A code under a Pauli channel with `[px, py, pz]` on each qubit. Errors are rows `[X|Z]`.
    ///
    /// Logical bit `i` says that an error acts as logical X on qubit `i`, and bit `k + i` as logical Z.
    pub fn of_code(group: &StabilizerGroup, channel: &[[f64; 3]]) -> Result<Self> {
        let (n, k) = (group.n(), group.k());
        ensure_input!(channel.len() == n, "the channel has {} qubits, but the code has {n}", channel.len());
        let sections = channel.iter().enumerate().map(|(qubit, &p)| Section::qubit([qubit, n + qubit], p));
        let logicals = swap_halves(&group.logicals().select_rows((k..2 * k).chain(0..k)));
        let model = Self::new(sections.collect(), swap_halves(group.generators()), logicals)?;
        Ok(Self { targets: k, ..model })
    }

    /// The sections, in trellis order.
    pub fn sections(&self) -> &[Section] {
        &self.sections
    }

    /// One row for each syndrome bit. The first call builds this dense matrix.
    pub fn checks(&self) -> &BitMatrix {
        self.checks.dense()
    }

    /// One row for each logical bit. The first call builds this dense matrix.
    pub fn logicals(&self) -> &BitMatrix {
        self.logicals.dense()
    }

    /// For each bit of an error, the checks that it flips.
    #[doc(hidden)]
    pub fn check_flips(&self) -> &Sparse {
        &self.checks.by_bit
    }

    /// For each bit of an error, the logical bits that it flips.
    #[doc(hidden)]
    pub fn logical_flips(&self) -> &Sparse {
        &self.logicals.by_bit
    }

    /// The number of bits in a syndrome.
    pub fn syndrome_bits(&self) -> usize {
        self.check_flips().cols()
    }

    /// The number of bits in a class.
    pub fn logical_bits(&self) -> usize {
        self.logical_flips().cols()
    }

    /// The number of logical qubits or observables. Logical bit `i` belongs to target `i % targets`.
    pub fn targets(&self) -> usize {
        self.targets
    }

    /// The number of bits in an error.
    pub fn bits(&self) -> usize {
        self.check_flips().rows()
    }

    /// The syndromes of `errors`. Both have one column for each shot.
    pub(crate) fn syndromes(&self, errors: &BitMatrix, context: &Context) -> Result<BitMatrix> {
        self.checks.of(errors, context)
    }

    /// The classes of `errors`. Both have one column for each shot.
    pub(crate) fn classes(&self, errors: &BitMatrix, context: &Context) -> Result<BitMatrix> {
        self.logicals.of(errors, context)
    }

    /// For each bit of an error, its section.
    pub(crate) fn owners(&self) -> Vec<usize> {
        let mut owners = vec![0; self.bits()];
        for (at, section) in self.sections.iter().enumerate() {
            section.columns().iter().for_each(|&column| owners[column] = at);
        }
        owners
    }

    /// For each section, whole numbers in proportion to `log(likeliest / weight)`, infinite for weight zero.
    ///
    /// Their sums are exact in `f64`, so rounding cannot flip a tie between two paths.
    pub fn costs(&self) -> Vec<[f64; 4]> {
        let logs = |section: &Section| {
            let top = libm::log2(section.weights.into_iter().fold(0.0, f64::max));
            section.weights.map(|weight| top - libm::log2(weight))
        };
        let costs: Vec<[f64; 4]> = self.sections.iter().map(logs).collect();
        let steps = || costs.iter().flatten().copied().filter(|&cost| cost > 0.0 && cost.is_finite());
        let first = steps().next().unwrap_or(1.0);
        // Uniform noise only counts errors, and such small numbers fit the wider vectors of `f32`.
        let unit = if steps().all(|cost| cost == first) {
            first
        } else {
            steps().sum::<f64>() / (1u64 << 52) as f64
        };
        costs.iter().map(|section| section.map(|cost| (cost / unit).round())).collect()
    }

    /// The same problem with other probabilities for each section's values, and with no heralds or erasure.
    pub(crate) fn reweighted(&self, weights: impl IntoIterator<Item = [f64; 4]>) -> Self {
        let sections =
            self.sections.iter().zip(weights).map(|(&section, weights)| Section { weights, ..section });
        Self {
            targets: self.targets,
            ..Self::plain(sections.collect(), self.checks.clone(), self.logicals.clone())
        }
    }

    /// The same problem with each possible value's odds raised to the power `beta`.
    pub(crate) fn tempered(&self, beta: f64) -> Self {
        self.reweighted(self.sections.iter().map(|section| {
            let powers =
                section.weights.map(|weight| if weight > 0.0 { libm::pow(weight, beta) } else { 0.0 });
            powers.map(|power| power / powers.iter().sum::<f64>())
        }))
    }

    /// The mean number of sections that differ from their likeliest value.
    pub(crate) fn mean_faults(&self) -> f64 {
        let others =
            |section: &Section| (1..4).map(|change| section.weights[section.mode() ^ change]).sum::<f64>();
        self.sections.iter().map(others).sum()
    }

    /// The same problem with only the given logical bits, each a target of its own.
    pub fn keeping_logicals(&self, rows: impl IntoIterator<Item = usize>) -> Self {
        let rows: Vec<usize> = rows.into_iter().collect();
        let kept = match rows.is_empty() {
            true => Sparse::from_rows(0, (0..self.bits()).map(|_| [])),
            false => self.logical_flips().select_cols(rows),
        };
        Self::unchecked(self.sections.clone(), self.check_flips().clone(), kept)
    }

    /// The problem in which the class is known too. Its undetected errors are the stabilizers.
    pub(crate) fn logicals_as_checks(&self) -> Self {
        let (checks, logicals) = (self.check_flips(), self.logical_flips());
        let both = checks.iter_rows().zip(logicals.iter_rows());
        let both = both.map(|(first, second)| {
            first.iter().copied().chain(second.iter().map(|bit| bit + checks.cols() as u32))
        });
        let none = Sparse::from_rows(0, (0..self.bits()).map(|_| []));
        Self::unchecked(self.sections.clone(), Sparse::from_rows(checks.cols() + logicals.cols(), both), none)
    }

    /// The problem on the sections `chosen`, in that order, and the old number of each bit.
    pub(crate) fn selected(&self, chosen: &[usize]) -> (Self, Vec<usize>) {
        let (sections, columns) = self.renumber(chosen);
        let [checks, logicals] = [self.check_flips(), self.logical_flips()]
            .map(|flips| flips.select_rows(columns.iter().copied()));
        (Self { targets: self.targets, ..Self::unchecked(sections, checks, logicals) }, columns)
    }

    /// The sections `chosen`, with their bits numbered afresh in that order, and the old number of each bit.
    pub(crate) fn renumber(&self, chosen: &[usize]) -> (Vec<Section>, Vec<usize>) {
        let mut columns = Vec::new();
        let sections = chosen.iter().map(|&at| {
            let (section, first) = (self.sections[at], columns.len());
            columns.extend(section.columns());
            Section { columns: [first, columns.len() - 1], ..section }
        });
        (sections.collect(), columns)
    }
}
