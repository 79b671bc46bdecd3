//! The sparse view of a sector: its checks and its light trivial errors, as lists of faults.
//!
//! An error is *trivial* if it flips neither a check nor an observable. Those of a code are its stabilizers.

use rustc_hash::{FxHashMap, FxHashSet};

use super::pivots::{Collector, Pivots};
use super::sector::sum_rows;
use super::{Budget, Limited, Sector, Word};
use crate::gf2::{Basis, BitMatrix, Sparse, bits};
use crate::model::row_hashes;
use crate::rng::{Stream, seeds};

/// The most ones in the check matrix, whose lists then take 64 MiB.
const MAX_ONES: usize = 1 << 24;
/// The most pairs of faults that are added up in search of trivial errors.
const MAX_PAIRS: usize = 1 << 22;
/// The most trivial errors of four faults that are kept for each fault, on average.
const QUADRUPLES_PER_FAULT: usize = 4;
/// The most light rows that are kept, as a multiple of the rank.
const REDUNDANCY: usize = 4;

#[derive(Clone)]
pub struct Tanner {
    /// The number of faults at each site.
    pub letters: usize,
    /// Rows that span the checks of the sector.
    pub checks: Sparse,
    pub trivial: Sparse,
}

impl Tanner {
    /// The checks as given, with those of `words` that are trivial. None if the checks are too dense to list.
    pub fn new(sector: &Sector, words: impl Iterator<Item = Word>) -> Option<Self> {
        (bits::weight(sector.checks.words()) <= MAX_ONES).then(|| {
            let mut sum = Vec::new();
            let mut flips_none = |matrix: &BitMatrix, word: &Word| {
                sum_rows(matrix, word, &mut sum);
                bits::first_one(&sum).is_none()
            };
            // With two letters, adding a trivial error could bring in the forbidden third.
            let words = words.filter(|word| sector.letters != 2 && !word.is_empty());
            let words =
                words.filter(|word| flips_none(&sector.classes, word) && flips_none(&sector.syndromes, word));
            let trivial = Sparse::from_rows(sector.faults(), words);
            Self { letters: sector.letters, checks: Sparse::from_dense(&sector.checks), trivial }
        })
    }

    pub fn faults(&self) -> usize {
        self.checks.cols()
    }

    /// The steps that [`Self::add_small_trivial`] takes.
    pub fn small_trivial_cost(&self) -> f64 {
        20.0 * self.checks.iter_rows().map(|row| row.len().pow(2)).sum::<usize>() as f64
    }

    /// Finds trivial errors of three and four faults, for a sector of one letter that knows no stabilizers.
    pub fn add_small_trivial(&mut self, sector: &Sector) {
        let columns = self.checks.transposed();
        let flipped = |fault: usize| {
            let observables =
                bits::ones(sector.classes.row(fault)).map(|observable| self.checks.rows() + observable);
            columns.row(fault).iter().map(|&check| check as usize).chain(observables)
        };
        let keys = row_hashes(&[&columns, &Sparse::from_dense(&sector.classes)]);
        let singles: FxHashMap<u64, u32> = keys.iter().copied().zip(0..).collect();
        let (mut found, mut sums) = (Vec::<Word>::new(), Vec::new());
        for row in self.checks.iter_rows() {
            for (at, &a) in row.iter().enumerate().take_while(|_| row.len().pow(2) <= MAX_PAIRS) {
                for &b in &row[at + 1..] {
                    let key = keys[a as usize] ^ keys[b as usize];
                    match singles.get(&key) {
                        Some(&c) => found.extend((found.len() < MAX_PAIRS).then(|| vec![a, b, c])),
                        None => sums.extend((sums.len() < MAX_PAIRS).then_some((key, a, b))),
                    }
                }
            }
        }
        sums.sort_unstable();
        sums.dedup();
        let mut quadruples = Vec::new();
        // All are kept or none: too many would slow the search, and a part of them would hide its symmetries.
        let most = QUADRUPLES_PER_FAULT * self.faults();
        for run in sums.chunk_by(|a, b| a.0 == b.0) {
            for (at, &(_, a, b)) in run.iter().enumerate().take_while(|_| run.len() <= most) {
                if quadruples.len() <= 3 * most {
                    quadruples.extend(run[at + 1..].iter().map(|&(_, c, d)| vec![a, b, c, d]));
                }
            }
        }
        for list in [&mut found, &mut quadruples] {
            list.iter_mut().for_each(|word| word.sort_unstable());
            list.sort_unstable();
            list.dedup();
        }
        if quadruples.len() <= most {
            found.append(&mut quadruples);
        }
        // Different effects can share a key, so each candidate is checked bit by bit.
        let cancels = |word: &Word| {
            let ones = word.iter().flat_map(|&fault| flipped(fault as usize).map(|at| at as u32));
            Sparse::from_rows(self.checks.rows() + sector.classes.cols(), [ones]).weight() == 0
        };
        found.into_iter().filter(cancels).for_each(|word| self.trivial.push(word));
    }

    /// The same spaces of checks and of trivial errors, each by its lightest members, whichever were given.
    ///
    /// The search takes at most about `steps`.
    pub fn lightened(&self, with_trivial: bool, steps: f64, budget: &Budget) -> Limited<Self> {
        let checks = lightest_rows(&self.checks, steps / 2.0, budget)?;
        let trivial = match self.letters {
            _ if !with_trivial => self.trivial.clone(),
            // X + Z = Y does not hold for lists of faults. It does once each fault is written as the other two of its
            // site, so the search runs in that form.
            3 => {
                let others = |&fault: &u32| [1, 2].map(|step| fault - fault % 3 + (fault + step) % 3);
                let rows = self.trivial.iter_rows().map(|word| word.iter().flat_map(others));
                let light = lightest_rows(&Sparse::from_rows(self.faults(), rows), steps / 2.0, budget)?;
                let third = |pair: &[u32]| pair[0] - pair[0] % 3 + 3 - pair[0] % 3 - pair[1] % 3;
                Sparse::from_rows(self.faults(), light.iter_rows().map(|row| row.chunks(2).map(third)))
            }
            _ => lightest_rows(&self.trivial, steps / 2.0, budget)?,
        };
        Ok(Self { letters: self.letters, checks, trivial })
    }

    /// Whether both have the same rows, in any order.
    pub fn same_rows(&self, other: &Self) -> bool {
        fn set(rows: &Sparse) -> FxHashSet<&[u32]> {
            rows.iter_rows().collect()
        }
        set(&self.checks) == set(&other.checks) && set(&self.trivial) == set(&other.trivial)
    }
}

/// The vectors in the span of `rows` that lighter ones do not span, as far as a random search finds them.
///
/// They are the members of all lightest bases, so they have every symmetry of the span.
fn lightest_rows(rows: &Sparse, steps: f64, budget: &Budget) -> Limited<Sparse> {
    let (cols, context) = (rows.cols(), budget.context);
    let pruning = (rows.rows().pow(2) * cols.div_ceil(64)) as f64;
    let setup = pruning + Pivots::build_cost(cols, cols);
    if rows.rows() == 0 || steps < setup {
        return Ok(rows.clone());
    }
    let mut stream = Stream::new(seeds::LIGHT_ROWS, 0);
    let keys = BitMatrix::from_rows(64, (0..cols).map(|_| [stream.word()]));
    let mut pivots = budget
        .guard(setup, |context| Pivots::new(&rows.to_dense().nullspace(context)?, &keys, 0, context))?;
    let key = |row: &[u32]| row.iter().fold(0, |key, &col| key ^ keys.row(col as usize)[0]);
    let mut pool = Pool {
        seen: rows.iter_rows().map(key).collect(),
        rows: rows.iter_rows().map(<[u32]>::to_vec).collect(),
        ceiling: 0,
        capacity: 2 * REDUNDANCY * rows.rows(),
    };
    pool.prune(cols);
    let (mut spent, mut rounds, mut last_gain) = (setup, 0, 0);
    while spent < steps && rounds < 4 * last_gain + 100 {
        budget.check()?;
        let before = pool.rows.clone();
        pivots.round(&mut pool, context.level());
        spent += pivots.round_cost() + 30.0 * before.len() as f64;
        rounds += 1;
        if pool.rows.len() > before.len() {
            pool.prune(cols);
            spent += pruning;
            last_gain = if pool.rows == before { last_gain } else { rounds };
        }
    }
    Ok(Sparse::from_rows(cols, pool.rows))
}

/// The light vectors found so far. The walk is given random classes, so that a vector's class is a hash of it.
struct Pool {
    rows: Vec<Word>,
    seen: FxHashSet<u64>,
    ceiling: usize,
    capacity: usize,
}

impl Pool {
    /// Drops the rows that lighter ones span.
    fn prune(&mut self, cols: usize) {
        self.rows.sort_by_cached_key(Vec::len);
        let (mut span, mut kept) = (Basis::default(), Vec::new());
        for run in self.rows.chunk_by(|a, b| a.len() == b.len()) {
            let mut dense = Sparse::from_rows(cols, run.iter().cloned()).to_dense();
            (0..run.len()).for_each(|at| span.reduce(dense.row_mut(at)));
            for (row, reduced) in run.iter().zip(dense.iter_rows()) {
                let needed = span.insert(reduced);
                if needed || (bits::first_one(reduced).is_some() && kept.len() < REDUNDANCY * span.rank()) {
                    kept.push(row.clone());
                }
            }
        }
        self.ceiling = kept.last().map_or(0, |row| row.len() + 1);
        self.rows = kept;
    }
}

impl Collector for Pool {
    fn ceiling(&self) -> usize {
        self.ceiling
    }

    fn wants(&mut self, _: usize, class: &mut [u64]) -> bool {
        self.rows.len() < self.capacity && self.seen.insert(class[0])
    }

    fn keep(&mut self, mut word: Word) {
        word.sort_unstable();
        self.rows.push(word);
    }
}
