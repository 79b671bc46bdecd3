//! Gaussian elimination over GF(2), on sets as rows of bits.

use crate::{Result, Set, require};

/// The most bits in a basis, which then takes 512 MiB.
const MAX_BITS: usize = 1 << 32;

pub type Stop<'a> = &'a dyn Fn() -> bool;

pub fn has(bits: &[u64], member: usize) -> bool {
    bits[member / 64] >> (member % 64) & 1 == 1
}

/// Adds `row` to `target` if that clears the bit `pivot`.
fn clear(target: &mut [u64], (pivot, row): &(usize, Vec<u64>)) {
    if has(target, *pivot) {
        target.iter_mut().zip(row).for_each(|(to, from)| *to ^= from);
    }
}

/// The sums of some sets.
#[derive(Clone)]
pub struct Span<'a> {
    pub columns: usize,
    pub stop: Stop<'a>,
    /// Each row after its pivot, which no other row holds.
    basis: Vec<(usize, Vec<u64>)>,
}

impl<'a> Span<'a> {
    pub fn of(columns: usize, sets: &[Set], stop: Stop<'a>) -> Result<Self> {
        let mut span = Self { columns, stop, basis: Vec::new() };
        sets.iter().try_for_each(|set| span.insert(set)).map(|()| span)
    }

    /// What is left of a set beside the basis, after its first one. None if it is in the span.
    fn remainder(&self, set: &[usize]) -> Result<Option<(usize, Vec<u64>)>> {
        require(!(self.stop)(), "it was stopped")?;
        let mut bits = vec![0; self.columns.div_ceil(64)];
        set.iter().for_each(|member| bits[member / 64] ^= 1 << (member % 64));
        self.basis.iter().for_each(|row| clear(&mut bits, row));
        Ok(bits
            .iter()
            .position(|&word| word != 0)
            .map(|at| (64 * at + bits[at].trailing_zeros() as usize, bits)))
    }

    pub fn holds(&self, sets: &[Set]) -> Result<bool> {
        sets.iter().try_fold(true, |all, set| Ok(all && self.remainder(set)?.is_none()))
    }

    pub fn insert(&mut self, set: &[usize]) -> Result<()> {
        if let Some(row) = self.remainder(set)? {
            self.basis.iter_mut().for_each(|(_, earlier)| clear(earlier, &row));
            self.basis.push(row);
        }
        require(self.basis.len() * self.columns <= MAX_BITS, "faults times detectors are past 2^32")
    }

    /// A basis of the sets that meet each of these in an even number.
    pub fn kernel(self) -> Result<Vec<Set>> {
        let pivots = |column| self.basis.iter().filter(move |row| has(&row.1, column)).map(|row| row.0);
        let member = |column| {
            require(!(self.stop)(), "it was stopped").map(|()| pivots(column).chain([column]).collect())
        };
        (0..self.columns).filter(|&column| pivots(column).ne([column])).map(member).collect()
    }
}
