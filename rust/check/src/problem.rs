//! The problem that a certificate is about, from a model or from the generators of a code.

use sha2::{Digest, Sha256};

use crate::span::{Span, Stop};
use crate::{Result, Set};

/// A logical error is a set of faults, at most one from each site, that flips an observable and no detector.
#[derive(Clone, Debug)]
pub struct Problem {
    pub(crate) detectors: Vec<Set>,
    pub(crate) observables: Vec<Set>,
    pub(crate) sites: Set,
    /// What a certificate names the problem by.
    pub hash: [u8; 32],
}

fn hash(tables: &[&[Set]]) -> [u8; 32] {
    let mut hash = Sha256::new();
    let mut put = |number: usize| hash.update((number as u32).to_le_bytes());
    for table in tables {
        put(table.len());
        table.iter().for_each(|row| [row.len()].iter().chain(row).for_each(|&number| put(number)));
    }
    hash.finalize().into()
}

impl Problem {
    /// The faults of each detector and observable, and the site of each fault. All must be below `sites.len()`.
    pub fn of_model(detectors: Vec<Set>, observables: Vec<Set>, sites: Set) -> Self {
        let hash = hash(&[&detectors, &observables, std::slice::from_ref(&sites)]);
        Self { detectors, observables, sites, hash }
    }

    /// A code on `n` qubits, by the ones in the `[X|Z]` row of each generator of its stabilizer or gauge group.
    /// Fault `qubit * letters.len() + i` is letter `i` on that qubit, with 1 for X, 2 for Z and 3 for Y.
    pub fn of_code(n: usize, generators: &[Set], letters: &[usize], stop: Stop) -> Result<Self> {
        let exchanged = |row: &Set| row.iter().map(|&one| (one + n) % (2 * n)).collect::<Set>();
        let commutant =
            |rows: &[Set]| Span::of(2 * n, &Vec::from_iter(rows.iter().map(exchanged)), stop)?.kernel();
        // An error is in the group exactly if it commutes with its commutant. The stabilizers commute with both.
        let mut logicals = commutant(generators)?;
        let stabilizers = commutant(&[generators, &logicals].concat())?;
        if logicals.len() == stabilizers.len() {
            // With no logical qubit, every error but the identity counts.
            logicals = (0..2 * n).map(|one| vec![one]).collect();
        }
        let (count, hash) = (letters.len(), hash(&[&[vec![n], letters.to_vec()], generators]));
        let anticommuting = |row: &Set| -> Set {
            let mut seen = vec![0; n];
            row.iter().for_each(|&one| seen[one % n] |= if one < n { 2 } else { 1 });
            (0..n * count).filter(|at| matches!(seen[at / count] & letters[at % count], 1 | 2)).collect()
        };
        let [detectors, observables] =
            [stabilizers, logicals].map(|it| it.iter().map(anticommuting).collect());
        Ok(Self { detectors, observables, sites: (0..n * count).map(|at| at / count).collect(), hash })
    }

    pub(crate) fn is_one_site(&self, faults: &[usize]) -> bool {
        faults.iter().all(|&fault| self.sites[fault] == self.sites[faults[0]])
    }
}
