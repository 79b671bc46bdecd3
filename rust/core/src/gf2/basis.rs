//! A subspace that grows one vector at a time.
//!
//! [`Leads`](super::Leads) clears only a row's lead. This clears every pivot, in place in the caller's dense row, so
//! that all members of a coset reduce to the same bits and can serve as its name.

use super::bits;

/// An echelon basis: no vector has a one at the pivot of an earlier vector.
#[derive(Clone, Debug, Default)]
pub struct Basis {
    vectors: Vec<(usize, Vec<u64>)>,
}

impl Basis {
    /// The span of `vectors`, which have equal lengths.
    pub fn spanning<'a>(vectors: impl IntoIterator<Item = &'a [u64]>) -> Self {
        let mut basis = Self::default();
        for vector in vectors {
            basis.insert(vector);
        }
        basis
    }

    /// The dimension.
    pub fn rank(&self) -> usize {
        self.vectors.len()
    }

    /// Replaces `vector` by the member of its coset that is zero at every pivot.
    pub fn reduce(&self, vector: &mut [u64]) {
        for (pivot, member) in &self.vectors {
            if bits::get(vector, *pivot) {
                bits::xor(vector, member);
            }
        }
    }

    /// Adds `vector` to the span, and says whether the span grew.
    pub fn insert(&mut self, vector: &[u64]) -> bool {
        let mut vector = vector.to_vec();
        self.reduce(&mut vector);
        bits::first_one(&vector).map(|pivot| self.vectors.push((pivot, vector))).is_some()
    }
}
