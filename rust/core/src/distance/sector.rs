//! The form in which every method sees a code or a model.

use std::fmt;

use crate::error::{ensure_input, ensure_limit};
use crate::gf2::{BitMatrix, Sparse, bits};
use crate::simd::Level;
use crate::{Error, Result};

/// A sector keeps its checks as a dense matrix.
const MAX_ENTRIES: u128 = 1 << 32;

/// The letter of each Pauli, whose bit 0 is its X part and bit 1 its Z part.
const LETTERS: [char; 4] = ['I', 'X', 'Z', 'Y'];

/// A nonempty set of the Paulis X, Y and Z.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Paulis(u8);

impl Paulis {
    /// X, Y and Z.
    pub const ALL: Self = Self(0b1110);

    /// The set that `letters` spell, in either case and any order.
    pub fn parse(letters: &str) -> Result<Self> {
        ensure_input!(!letters.is_empty(), "paulis must hold at least one of X, Y and Z");
        letters.chars().try_fold(Self(0), |set, letter| {
            let pauli = (1..4).find(|&pauli| LETTERS[pauli] == letter.to_ascii_uppercase());
            let wrong = || Error::Input(format!("paulis must be made of X, Y and Z, not {letter:?}"));
            Ok(Self(set.0 | 1 << pauli.ok_or_else(wrong)?))
        })
    }

    /// How many Paulis the set holds.
    pub fn count(self) -> usize {
        self.0.count_ones() as usize
    }

    /// The members in the order X, Z, Y, so that a third is the product of the first two.
    pub(super) fn members(self) -> Vec<u8> {
        bits::word_ones(self.0.into()).map(|pauli| pauli as u8).collect()
    }
}

impl fmt::Display for Paulis {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        [1, 3, 2].into_iter().filter(|at| self.0 >> at & 1 == 1).try_for_each(|at| LETTERS[at].fmt(f))
    }
}

/// The faults of an error, at most one from each site.
pub type Word = Vec<u32>;

/// Faults that are searched together. Every site has the same number of them.
///
/// Fault `site * letters + i` is the site's letter `i`. With three letters, the third is the sum of the
/// others.
#[derive(Clone, Debug)]
pub struct Sector {
    /// The number of faults at each site, from 1 to 3.
    pub letters: usize,
    /// For each check, the faults that flip it. No row is zero, and lighter rows come first.
    pub checks: BitMatrix,
    /// For each fault, the checks that it flips.
    pub syndromes: BitMatrix,
    /// For each fault, the observables that it flips.
    pub classes: BitMatrix,
    /// Sets of faults of which an error holds at most one. Only the cluster search can keep to them.
    pub exclusive: Sparse,
    /// The Pauli of each fault.
    pub(super) paulis: Vec<u8>,
    /// For each site, its number in the whole problem. Empty if the two are the same.
    pub(super) origins: Vec<u32>,
}

impl Sector {
    pub(super) fn new(
        letters: usize,
        paulis: Vec<u8>,
        checks: &BitMatrix,
        classes: BitMatrix,
        level: Level,
    ) -> Self {
        let mut order: Vec<_> =
            checks.iter_rows().map(bits::weight).zip(0..).filter(|row| row.0 > 0).collect();
        order.sort_unstable();
        let checks = checks.select_rows(order.into_iter().map(|row| row.1));
        let (syndromes, exclusive) = (checks.transpose(level), Sparse::new(paulis.len()));
        Self { letters, syndromes, checks, classes, exclusive, paulis, origins: Vec::new() }
    }

    /// Faults, each with the checks that it flips, its class and its number in the whole problem.
    pub(super) fn of_faults(
        columns: &Sparse,
        classes: BitMatrix,
        origins: Vec<u32>,
        level: Level,
    ) -> Result<Self> {
        let checks = columns.without_empty_cols().0.transposed();
        ensure_limit!(
            checks.rows() as u128 * checks.cols() as u128 <= MAX_ENTRIES,
            "{} faults on {} detectors, which do not form a graph, are past the limit of 2^32 matrix entries for distances",
            checks.cols(),
            checks.rows()
        );
        Ok(Self { origins, ..Self::new(1, vec![1; columns.rows()], &checks.to_dense(), classes, level) })
    }

    /// The site of a fault in the whole problem, and its Pauli.
    pub(super) fn factor(&self, fault: u32) -> (usize, u8) {
        let site = fault as usize / self.letters;
        (self.origins.get(site).map_or(site, |&origin| origin as usize), self.paulis[fault as usize])
    }

    /// The number of faults.
    pub fn faults(&self) -> usize {
        self.paulis.len()
    }

    /// The number of sites.
    pub fn sites(&self) -> usize {
        self.faults() / self.letters
    }

    /// The number of independent faults at each site.
    pub fn site_bits(&self) -> usize {
        self.letters.min(2)
    }

    /// The sector that keeps one letter of each site.
    pub(super) fn only(&self, letter: usize, level: Level) -> Self {
        let faults = (letter..self.faults()).step_by(self.letters);
        let checks = self.syndromes.select_rows(faults.clone()).transpose(level);
        let paulis = faults.clone().map(|fault| self.paulis[fault]).collect();
        Self::new(1, paulis, &checks, self.classes.select_rows(faults), level)
    }
}

/// Sets `sum` to the sum of the given rows.
#[inline(always)]
pub(super) fn sum_rows(matrix: &BitMatrix, rows: &[u32], sum: &mut Vec<u64>) {
    sum.clear();
    sum.resize(matrix.stride(), 0);
    rows.iter().for_each(|&row| bits::xor(sum, matrix.row(row as usize)));
}
