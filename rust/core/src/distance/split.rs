//! From a code to its sectors.

use super::pivots::Pivots;
use super::{Budget, Paulis, Sector, Word};
use crate::context::unless_exhausted;
use crate::error::{ensure_input, ensure_limit};
use crate::gf2::{BitMatrix, bits};
use crate::pauli::{StabilizerGroup, swap_halves};
use crate::simd::Level;
use crate::{Context, Result};

/// The longest linear code whose distance is sought. An information set takes up to n x n bits.
const MAX_LENGTH: usize = 1 << 16;
/// The number of qubits from which an elimination takes longer than a pass over the checks.
const LARGE: usize = 2000;

/// Sectors that between them hold a lightest witness, whatever is sought.
pub struct Problem<'a> {
    pub sectors: Vec<Sector>,
    /// Rows that span the trivial errors, if they are known.
    pub trivial: Option<&'a BitMatrix>,
    /// The length of a witness.
    pub cols: usize,
}

impl<'a> Problem<'a> {
    /// The logical errors of a code.
    pub fn of_logicals(group: &'a StabilizerGroup, paulis: Paulis, budget: &Budget) -> Result<Self> {
        let problem = Self::quantum(group.generators(), group.rank(), group.logicals(), paulis, budget)?;
        Ok(Self { trivial: Some(group.gauge().unwrap_or(group.generators())), ..problem })
    }

    /// The stabilizers other than the identity.
    pub fn of_stabilizers(group: &StabilizerGroup, paulis: Paulis, budget: &Budget) -> Result<Self> {
        // They are what commutes with the whole normalizer, and each is nonzero on some pivot column.
        let checks = group.generators().vstack(group.logicals());
        let pivots = group.generators().rref(budget.context)?.pivots;
        let observables = swap_halves(&BitMatrix::units(&pivots, checks.cols()));
        Self::quantum(&checks, group.n() + group.k(), &observables, paulis, budget)
    }

    /// The errors that commute with `checks`, which have the given rank, classed by their products with
    /// `observables`.
    pub fn quantum(
        checks: &BitMatrix,
        rank: usize,
        observables: &BitMatrix,
        paulis: Paulis,
        budget: &Budget,
    ) -> Result<Self> {
        let (level, cols) = (budget.context.level(), checks.cols());
        let (n, members) = (cols / 2, paulis.members());
        let (by_check, by_observable) = (checks.transpose(level), observables.transpose(level));
        let sector =
            |letters: usize, paulis: Vec<u8>| sector(&by_check, &by_observable, letters, paulis, level);
        // In a CSS code, the X part and the Z part of an undetected error are each undetected and no heavier. So two
        // sectors of one letter will do, if each check sees only one of the two `halves`, in some basis of the checks.
        let splits = |halves: &[Vec<u8>; 2]| -> Result<bool> {
            let seen = halves.each_ref().map(|half| flips(&by_check, 1, half));
            let [first, second] = seen.each_ref().map(used_columns);
            if first.iter().zip(&second).all(|(a, b)| a & b == 0) {
                return Ok(true);
            }
            // Splitting only saves time, so it is given up when that runs out.
            let ranks = |context: &Context| Ok(seen[0].rank(context)? + seen[1].rank(context)?);
            Ok(unless_exhausted(budget.guard(Pivots::build_cost(checks.rows(), cols), ranks))? == Some(rank))
        };
        let mut halves = None;
        if let [first, second, ..] = members[..] {
            let plain = [vec![first; n], vec![second; n]];
            // A large code is spared the eliminations where its rows already show the two kinds.
            let early = paulis == Paulis::ALL && n >= LARGE;
            let kinds = |now: bool| if now { two_kinds(checks, &by_check) } else { None };
            halves = match kinds(early) {
                None if splits(&plain)? => Some(plain),
                None => kinds(paulis == Paulis::ALL && !early),
                found => found,
            };
        }
        let sectors = match halves {
            Some(halves) => halves.map(|half| sector(1, half)).into(),
            None => vec![sector(members.len(), members.repeat(n))],
        };
        Ok(Self { sectors, trivial: None, cols })
    }

    /// About the steps that [`Self::quantum`] takes to lay out `checks`.
    pub fn cost(checks: &BitMatrix) -> f64 {
        checks.rows() as f64 * checks.cols() as f64
    }

    /// The same errors as [`Self::quantum`], all in one sector.
    pub fn unsplit(checks: &BitMatrix, observables: &BitMatrix, paulis: Paulis, level: Level) -> Self {
        let (cols, members) = (checks.cols(), paulis.members());
        let whole = sector(
            &checks.transpose(level),
            &observables.transpose(level),
            members.len(),
            members.repeat(cols / 2),
            level,
        );
        Self { sectors: vec![whole], trivial: None, cols }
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
        let sectors = vec![Sector::new(1, vec![1; n], checks, messages, context.level())];
        Ok(Self { sectors, trivial: None, cols: n })
    }

    /// The parts of the known trivial errors in sector `index`.
    pub fn trivial_parts(&self, index: usize) -> impl Iterator<Item = Word> {
        self.trivial.iter().flat_map(|rows| rows.iter_rows()).filter_map(move |row| self.part(index, row))
    }

    /// The part of an undetected error that lies in sector `index`, unless it holds a forbidden Pauli.
    pub fn part(&self, index: usize, error: &[u64]) -> Option<Word> {
        let (n, mut word) = (self.sectors[index].sites(), Word::new());
        let mut sites: Vec<usize> = bits::ones(error).map(|col| col % n).collect();
        sites.sort_unstable();
        sites.dedup();
        for site in sites {
            let pauli =
                u8::from(bits::get(error, site)) | u8::from(self.cols > n && bits::get(error, n + site)) << 1;
            match self.fault(index, site, pauli) {
                None if self.sectors.len() == 1 => return None,
                fault => word.extend(fault),
            }
        }
        Some(word)
    }

    /// The fault of sector `index` that a Pauli on a site holds, if any.
    pub fn fault(&self, index: usize, site: usize, pauli: u8) -> Option<u32> {
        if self.sectors.len() == 2 {
            return (pauli != self.sectors[1 - index].paulis[site]).then_some(site as u32);
        }
        let Sector { letters, paulis, .. } = &self.sectors[index];
        (site * letters..(site + 1) * letters).find(|&fault| paulis[fault] == pauli).map(|fault| fault as u32)
    }
}

/// The sector of the given faults, from the transposes of the checks and of the observables.
fn sector(
    by_check: &BitMatrix,
    by_observable: &BitMatrix,
    letters: usize,
    paulis: Vec<u8>,
    level: Level,
) -> Sector {
    let checks = flips(by_check, letters, &paulis).transpose(level);
    let classes = flips(by_observable, letters, &paulis);
    Sector::new(letters, paulis, &checks, classes, level)
}

/// The columns that are not zero.
fn used_columns(matrix: &BitMatrix) -> Vec<u64> {
    let mut used = vec![0; matrix.stride()];
    matrix.iter_rows().for_each(|row| used.iter_mut().zip(row).for_each(|(all, word)| *all |= word));
    used
}

/// For each fault, the operators that anticommute with it. `columns` is the transpose of their `[X|Z]` rows.
fn flips(columns: &BitMatrix, letters: usize, paulis: &[u8]) -> BitMatrix {
    let n = columns.rows() / 2;
    let mut flips = BitMatrix::zeros(paulis.len(), columns.cols());
    for (fault, &pauli) in paulis.iter().enumerate() {
        for (part, offset) in [(1, n), (2, 0)] {
            if pauli & part != 0 {
                bits::xor(flips.row_mut(fault), columns.row(offset + fault / letters));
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
                    let known = &mut halves[its_kind][qubit];
                    if *kinds[other].get_or_insert(its_kind) != its_kind || ![0, letter].contains(known) {
                        return None;
                    }
                    *known = letter;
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
