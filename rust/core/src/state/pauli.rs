//! Pauli operators on the bits of an index.

use num_complex::Complex64;

use super::vector::check_size;
use crate::Result;
use crate::gf2::bits;

/// The powers of i.
pub(super) const TURNS: [Complex64; 4] =
    [Complex64::ONE, Complex64::I, Complex64::new(-1.0, 0.0), Complex64::new(0.0, -1.0)];

/// The operator `i^turns X^x Z^z`. The default is the identity.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Pauli {
    pub(super) x: usize,
    pub(super) z: usize,
    pub(super) turns: u32,
}

impl Pauli {
    /// The Hermitian Pauli on `n` qubits with the given X and Z bits at each listed qubit below `n`.
    pub fn new(
        n: usize,
        factors: impl IntoIterator<Item = (usize, bool, bool)>,
        negative: bool,
    ) -> Result<Self> {
        check_size(n)?;
        let (mut x, mut z) = (0, 0);
        for (qubit, has_x, has_z) in factors {
            let bit = super::vector::bit_of(qubit, n)?;
            x ^= bit * usize::from(has_x);
            z ^= bit * usize::from(has_z);
        }
        Ok(Self { x, z, turns: ((x & z).count_ones() + 2 * u32::from(negative)) % 4 })
    }

    /// The Pauli of a packed `[X|Z]` row whose entries belong to `qubits`.
    pub fn from_row(n: usize, row: &[u64], qubits: &[usize], negative: bool) -> Result<Self> {
        let factor = |(at, &qubit)| (qubit, bits::get(row, at), bits::get(row, qubits.len() + at));
        Self::new(n, qubits.iter().enumerate().map(factor), negative)
    }

    /// The operator product, with `right` acting first.
    pub(super) fn times(self, right: Self) -> Self {
        let turns = (self.turns + right.turns + 2 * (self.z & right.x).count_ones()) % 4;
        Self { x: self.x ^ right.x, z: self.z ^ right.z, turns }
    }

    /// The image of the basis state `i^turns |index>`, in the same form.
    #[inline(always)]
    pub(super) fn image(self, (index, turns): (usize, u32)) -> (usize, u32) {
        (index ^ self.x, (turns + self.turns + 2 * (self.z & index).count_ones()) % 4)
    }
}

/// A Pauli prepared to act on aligned groups of eight amplitudes.
#[derive(Clone, Copy, Debug)]
pub(super) struct GroupPauli {
    pauli: Pauli,
    /// The factor that lands on each place, for a source group of even and of odd sign.
    factors: [[Complex64; 8]; 2],
}

impl GroupPauli {
    /// The operator `scale * pauli`.
    pub fn new(pauli: Pauli, scale: Complex64) -> Self {
        let factor = |turns, at: usize| scale * TURNS[pauli.image((at ^ pauli.x & 7, turns)).1 as usize];
        Self { pauli, factors: [0, 2].map(|turns| std::array::from_fn(|at| factor(turns, at))) }
    }

    /// The start of the group that the Pauli exchanges with the group at `start`.
    #[inline(always)]
    pub fn partner(&self, start: usize) -> usize {
        start ^ self.pauli.x & !7
    }

    /// What the group `source`, which starts at `start`, puts in its partner's place.
    #[inline(always)]
    pub fn image(&self, start: usize, source: &[Complex64; 8]) -> [Complex64; 8] {
        let mut image = self.factors[(start & self.pauli.z).count_ones() as usize % 2];
        for (at, value) in image.iter_mut().enumerate() {
            *value *= source[at ^ self.pauli.x & 7];
        }
        image
    }
}
