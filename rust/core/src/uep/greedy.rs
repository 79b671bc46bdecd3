//! Short linear codes with a wanted separation, by the construction of lexicographic codes.
//!
//! Rows are added from the least protected up. Each is a vector as far as possible from the code so far, with
//! ones in enough new positions to make up its separation.

use crate::error::ensure_limit;
use crate::gf2::{BitMatrix, bits};
use crate::pauli::MAX_QUBITS;
use crate::{Context, Result};

/// Candidates for the next row: the sums of some sets of positions, each with its distance from the code.
struct Candidates {
    /// Bit `i` of a candidate's index stands for the positions `blocks[i]`.
    blocks: Vec<Vec<usize>>,
    distances: Vec<u16>,
}

/// `index` with a zero put in at bit `at`.
fn spread(index: usize, at: usize) -> usize {
    (index >> at << (at + 1)) | (index & ((1 << at) - 1))
}

impl Candidates {
    fn add_position(&mut self, position: usize, max_blocks: usize) {
        if self.blocks.len() == max_blocks {
            // Neighbouring blocks tend to be alike, so merging the smallest such pair loses few good candidates.
            let size = |&at: &usize| self.blocks[at].len() + self.blocks[at + 1].len();
            let at = (0..max_blocks - 1).min_by_key(size).unwrap_or(0);
            let tied = |index: usize| self.distances[spread(index, at) | (index & 1 << at)];
            self.distances = (0..self.distances.len() / 2).map(tied).collect();
            let absorbed = self.blocks.remove(at + 1);
            self.blocks[at].extend(absorbed);
        }
        self.blocks.push(vec![position]);
        let known = self.distances.len();
        self.distances.extend_from_within(..);
        self.distances[known..].iter_mut().for_each(|distance| *distance += 1);
    }

    /// Makes the first candidate at `distance` or more a codeword, and gives its positions.
    fn take(&mut self, distance: usize) -> Option<Vec<usize>> {
        let row = self.distances.iter().position(|&known| usize::from(known) >= distance)?;
        let positions = bits::word_ones(row as u64).flat_map(|at| self.blocks[at].clone()).collect();
        let top = row.ilog2() as usize;
        let nearer =
            |index: usize| self.distances[spread(index, top)].min(self.distances[spread(index, top) ^ row]);
        self.distances = (0..self.distances.len() / 2).map(nearer).collect();
        self.blocks.remove(top);
        Some(positions)
    }
}

/// A generator matrix whose row `i` has at least `separation[i]`, from tables of up to `2^effort` entries.
pub fn greedy_generator(separation: &[usize], effort: usize, context: &Context) -> Result<BitMatrix> {
    let mut order: Vec<usize> = (0..separation.len()).rev().collect();
    order.sort_by_cached_key(|&row| separation[row]);
    let mut candidates = Candidates { blocks: Vec::new(), distances: vec![0] };
    let (mut rows, mut n) = (vec![Vec::new(); order.len()], 0);
    for row in order {
        rows[row] = loop {
            context.check()?;
            if let Some(positions) = candidates.take(separation[row].max(1)) {
                break positions;
            }
            ensure_limit!(
                n < MAX_QUBITS && separation[row] <= MAX_QUBITS,
                "the code would have more qubits than the limit of {MAX_QUBITS}"
            );
            candidates.add_position(n, effort.clamp(2, 24));
            n += 1;
        };
    }
    let mut generator = BitMatrix::zeros(rows.len(), n);
    for (row, positions) in rows.iter().enumerate() {
        positions.iter().for_each(|&col| generator.flip(row, col));
    }
    Ok(generator)
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::testing::seeded;

    #[test]
    fn equal_separations_give_the_hamming_and_golay_lengths() {
        let context = Context::from_env().unwrap();
        for (n, k, d) in [(7, 4, 3), (31, 26, 3), (23, 12, 7)] {
            assert_eq!(greedy_generator(&vec![d; k], 16, &context).unwrap().cols(), n);
        }
    }

    proptest! {
        #![proptest_config(seeded(100))]

        #[test]
        fn every_row_gets_its_separation(wanted in prop::collection::vec(1..20usize, 1..8), effort in 2..12usize) {
            let generator = greedy_generator(&wanted, effort, &Context::from_env().unwrap()).unwrap();
            for message in 1..1u64 << wanted.len() {
                let mut word = vec![0; generator.stride()];
                bits::word_ones(message).for_each(|row| bits::xor(&mut word, generator.row(row)));
                prop_assert!(bits::word_ones(message).all(|row| bits::weight(&word) >= wanted[row]));
            }
        }
    }
}
