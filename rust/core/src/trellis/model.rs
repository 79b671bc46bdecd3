//! A decoding problem: independent sections, the checks that see them, and the logical bits that they flip.

use crate::error::ensure_input;
use crate::gf2::BitMatrix;
use crate::pauli::{StabilizerGroup, swap_halves};
use crate::{Context, Result};

/// How far a sum of probabilities may miss 1 by rounding alone.
const ROUNDING: f64 = 1e-12;

/// One or two bits of an error that are drawn together: a fault, or a qubit.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Section {
    pub(super) columns: [usize; 2],
    pub(super) bits: usize,
    pub(super) weights: [f64; 4],
}

impl Section {
    /// The bit `column`, set with probability `p`.
    pub fn fault(column: usize, p: f64) -> Self {
        Self { columns: [column; 2], bits: 1, weights: [1.0 - p, p, 0.0, 0.0] }
    }

    /// A qubit with its X and Z bits in `columns`, and the probabilities of X, Y and Z.
    pub fn qubit(columns: [usize; 2], [x, y, z]: [f64; 3]) -> Self {
        let rest = 1.0 - (x + y + z);
        // Three thirds need not add up to 1, and must still leave no room for the identity.
        let identity = if rest < 2.0 * f64::EPSILON && x.max(y).max(z) < 1.0 - ROUNDING { 0.0 } else { rest };
        Self { columns, bits: 2, weights: [identity.max(0.0), x, z, y] }
    }

    /// The bits of the error that belong to this section.
    pub fn columns(&self) -> &[usize] {
        &self.columns[..self.bits]
    }

    /// The probability of each value. Bit `i` of the index is the bit `columns()[i]`.
    pub fn weights(&self) -> &[f64] {
        &self.weights[..1 << self.bits]
    }

    /// The weights, with zeros for the values that a fault lacks.
    pub fn padded_weights(&self) -> [f64; 4] {
        self.weights
    }

    /// The Shannon entropy, in bits.
    pub fn entropy(&self) -> f64 {
        self.weights.iter().filter(|&&weight| weight > 0.0).map(|&weight| -weight * libm::log2(weight)).sum()
    }
}

/// What a decoder knows. An error is a row of bits, and each of them belongs to one section.
#[derive(Clone, Debug, PartialEq)]
pub struct Model {
    pub(super) sections: Vec<Section>,
    pub(super) checks: BitMatrix,
    pub(super) logicals: BitMatrix,
    pub(super) targets: usize,
}

impl Model {
    /// An error `e` has the syndrome `checks * e` and the class `logicals * e`. Each logical bit is a target.
    pub fn new(sections: Vec<Section>, checks: BitMatrix, logicals: BitMatrix) -> Result<Self> {
        let mut columns: Vec<usize> = sections.iter().flat_map(Section::columns).copied().collect();
        columns.sort_unstable();
        ensure_input!(
            columns.into_iter().eq(0..checks.cols()) && logicals.cols() == checks.cols(),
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
        Ok(Self { sections, checks, targets: logicals.rows(), logicals })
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

    /// One row for each syndrome bit.
    pub fn checks(&self) -> &BitMatrix {
        &self.checks
    }

    /// One row for each logical bit.
    pub fn logicals(&self) -> &BitMatrix {
        &self.logicals
    }

    /// The number of logical qubits or observables. Logical bit `i` belongs to target `i % targets`.
    pub fn targets(&self) -> usize {
        self.targets
    }

    /// The number of bits in an error.
    pub fn bits(&self) -> usize {
        self.checks.cols()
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

    /// The same problem with only the given logical bits, each a target of its own.
    pub fn keeping_logicals(&self, rows: impl IntoIterator<Item = usize>) -> Self {
        let logicals = self.logicals.select_rows(rows);
        Self {
            sections: self.sections.clone(),
            checks: self.checks.clone(),
            targets: logicals.rows(),
            logicals,
        }
    }

    /// The sections `chosen`, with their bits numbered afresh in that order, and the old number of each bit.
    pub(super) fn renumber(&self, chosen: &[usize]) -> (Vec<Section>, Vec<usize>) {
        let mut columns = Vec::new();
        let sections = chosen.iter().map(|&at| {
            let (section, first) = (self.sections[at], columns.len());
            columns.extend(section.columns());
            Section { columns: [first, columns.len() - 1], ..section }
        });
        (sections.collect(), columns)
    }

    /// The shape of the minimal trellis with the sections in `order`, and with one goal for each class.
    pub fn profile(&self, order: &[usize], context: &Context) -> Result<super::Profile> {
        let mut sorted = order.to_vec();
        sorted.sort_unstable();
        let count = self.sections.len();
        ensure_input!(
            sorted.into_iter().eq(0..count),
            "the order must hold each of 0 to {} once",
            count.max(1) - 1
        );
        Ok(super::chain::Chain::new(self, order, context)?.profile())
    }
}
