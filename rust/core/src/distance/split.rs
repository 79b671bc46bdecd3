//! From a code to its sectors.

use super::{Paulis, Sector, Word};
use crate::error::{ensure_input, ensure_limit};
use crate::gf2::{BitMatrix, bits};
use crate::{Context, Result};

/// The longest linear code whose distance is sought. An information set takes up to n x n bits.
const MAX_LENGTH: usize = 1 << 16;

/// Sectors that between them hold a lightest error for every purpose.
pub struct Question {
    pub sectors: Vec<Sector>,
    /// The length of a witness.
    pub cols: usize,
}

impl Question {
    /// The errors that commute with `checks`, which have the given rank, classed by their products with
    /// `tests`.
    pub fn quantum(
        checks: &BitMatrix,
        rank: usize,
        tests: &BitMatrix,
        paulis: Paulis,
        context: &Context,
    ) -> Result<Self> {
        let (level, cols) = (context.level(), checks.cols());
        let (n, members) = (cols / 2, paulis.members());
        let (by_check, by_test) = (checks.transpose(level), tests.transpose(level));
        let sector = |letters: usize, paulis: Vec<u8>| {
            let checks = flips(&by_check, letters, &paulis).transpose(level);
            let classes = flips(&by_test, letters, &paulis);
            Sector::new(letters, paulis, &checks, classes, level)
        };
        // Where the checks fall into two kinds, both parts of an undetected error are undetected and no
        // heavier.
        let splits = |halves: &[Vec<u8>; 2]| -> Result<bool> {
            let [first, second] = halves.each_ref().map(|half| flips(&by_check, 1, half).rank(context));
            Ok(first? + second? == rank)
        };
        let mut halves = None;
        if let [first, second, ..] = members[..] {
            halves = Some([vec![first; n], vec![second; n]]);
            if !halves.as_ref().map_or(Ok(false), splits)? {
                halves = if paulis == Paulis::ALL { two_kinds(checks, &by_check) } else { None };
            }
        }
        let sectors = match halves {
            Some(halves) => halves.map(|half| sector(1, half)).into(),
            None => vec![sector(members.len(), members.repeat(n))],
        };
        Ok(Self { sectors, cols })
    }

    /// The codewords, classed by their messages.
    pub fn classical(generator: &BitMatrix, checks: &BitMatrix, context: &Context) -> Result<Self> {
        let (k, n) = (generator.rows(), generator.cols());
        ensure_limit!(n <= MAX_LENGTH, "a length of {n} is past the limit of {MAX_LENGTH} for distances");
        ensure_input!(checks.cols() == n, "the checks have {} columns, not {n}", checks.cols());
        let messages = generator.solve(&BitMatrix::identity(k), context)?;
        let Some(messages) = messages else {
            return Err(crate::Error::Input("the rows of the generator matrix are dependent".into()));
        };
        Ok(Self { sectors: vec![Sector::new(1, vec![1; n], checks, messages, context.level())], cols: n })
    }

    /// The part of an undetected error that lies in sector `index`, unless it holds a forbidden Pauli.
    pub fn part(&self, index: usize, error: &[u64]) -> Option<Word> {
        let (sector, mut word) = (&self.sectors[index], Word::new());
        let (n, letters) = (sector.sites(), sector.letters);
        let mut sites: Vec<usize> = bits::ones(error).map(|col| col % n).collect();
        sites.sort_unstable();
        sites.dedup();
        for site in sites {
            let pauli =
                u8::from(bits::get(error, site)) | u8::from(self.cols > n && bits::get(error, n + site)) << 1;
            if self.sectors.len() == 2 {
                word.extend((pauli != self.sectors[1 - index].paulis[site]).then_some(site as u32));
            } else {
                word.push(
                    (site * letters..(site + 1) * letters).find(|&atom| sector.paulis[atom] == pauli)? as u32
                );
            }
        }
        Some(word)
    }
}

/// For each atom, the operators that anticommute with it. `columns` is the transpose of their `[X|Z]` rows.
fn flips(columns: &BitMatrix, letters: usize, paulis: &[u8]) -> BitMatrix {
    let n = columns.rows() / 2;
    let mut flips = BitMatrix::zeros(paulis.len(), columns.cols());
    for (atom, &pauli) in paulis.iter().enumerate() {
        for (part, offset) in [(1, n), (2, 0)] {
            if pauli & part != 0 {
                bits::xor(flips.row_mut(atom), columns.row(offset + atom / letters));
            }
        }
    }
    flips
}

/// Two Paulis for each qubit such that every check is made of the first ones alone or the second ones alone.
///
/// This finds the codes that one-qubit Cliffords turn into CSS codes row by row, such as the XZZX code.
fn two_kinds(checks: &BitMatrix, columns: &BitMatrix) -> Option<[Vec<u8>; 2]> {
    let n = checks.cols() / 2;
    let pauli =
        |check, qubit| u8::from(checks.get(check, qubit)) | u8::from(checks.get(check, n + qubit)) << 1;
    let mut halves = [vec![0; n], vec![0; n]];
    let mut kinds = vec![None; checks.rows()];
    for root in 0..checks.rows() {
        let mut pending = if kinds[root].is_none() { vec![(root, 0)] } else { continue };
        kinds[root] = Some(0);
        while let Some((check, kind)) = pending.pop() {
            for qubit in bits::ones(checks.row(check)).map(|col| col % n) {
                if halves[0][qubit] | halves[1][qubit] != 0 {
                    continue;
                }
                for other in bits::ones(columns.row(qubit)).chain(bits::ones(columns.row(n + qubit))) {
                    let letter = pauli(other, qubit);
                    let its_kind = kind ^ usize::from(letter != pauli(check, qubit));
                    if kinds[other].is_none() {
                        pending.push((other, its_kind));
                    }
                    let slot = &mut halves[its_kind][qubit];
                    if *kinds[other].get_or_insert(its_kind) != its_kind || ![0, letter].contains(slot) {
                        return None;
                    }
                    *slot = letter;
                }
            }
        }
    }
    // Where the checks leave a choice, any other Pauli will do.
    let [firsts, seconds] = &mut halves;
    for (first, second) in firsts.iter_mut().zip(seconds) {
        *first = if *first == 0 { *second % 3 + 1 } else { *first };
        *second = if *second == 0 { *first % 3 + 1 } else { *second };
    }
    Some(halves)
}
