//! A random walk through information sets, which finds light undetected errors of one letter and proves nothing.
//!
//! Choose *pivot* faults whose syndromes are a basis of all syndromes. Every other fault is then undetected together
//! with certain pivots: that is its *row*. A light error with only one or two faults outside the pivots is a row, or
//! the sum of two. Exchanging one pivot costs far less than a new elimination (Canteaut and Chabaud, 1998), and two
//! rows with a light sum probably agree on a few given pivots, so sorting finds them (Stern, 1989).

use super::Word;
use crate::gf2::{BitMatrix, bits};
use crate::rng::{Stream, seeds};
use crate::simd::{Level, Simd, dispatch_narrow};
use crate::{Context, Result};

/// The exchanges in a round, and the searches for pairs after them.
const EXCHANGES: usize = 12;
const WINDOWS: usize = 2;
/// How many earlier rows that agree with a row are tried with it.
const MAX_MATCHES: usize = 4;
const NONE: u32 = u32::MAX;

/// Receives the errors that a walk finds.
pub trait Collector {
    /// Only lighter errors are offered.
    fn ceiling(&self) -> usize;
    /// Whether to list the faults of an error of this weight and nonzero class. It may overwrite `class`.
    fn wants(&mut self, weight: usize, class: &mut [u64]) -> bool;
    fn keep(&mut self, word: Word);
}

#[derive(Clone)]
pub struct Pivots {
    /// The fault of each pivot, and of each row.
    pivots: Vec<u32>,
    owners: Vec<u32>,
    rows: BitMatrix,
    /// The class of each row.
    classes: BitMatrix,
    stream: Stream,
}

impl Pivots {
    /// `checks` has a column for each fault, and `classes` a row.
    pub fn new(checks: &BitMatrix, classes: &BitMatrix, seed: u64, context: &Context) -> Result<Self> {
        let (level, mut stream) = (context.level(), Stream::new(seeds::INFORMATION_SETS, seed));
        let mut order: Vec<usize> = (0..checks.cols()).collect();
        stream.shuffle(&mut order);
        let echelon =
            checks.transpose(level).select_rows(order.iter().copied()).transpose(level).rref(context)?;
        let others: Vec<usize> =
            (0..order.len()).filter(|at| echelon.pivots.binary_search(at).is_err()).collect();
        let rows = echelon.matrix.select_rows(0..echelon.pivots.len()).transpose(level);
        let rows = rows.select_rows(others.iter().copied());
        let [pivots, owners] = [&echelon.pivots, &others].map(|places| places.iter().map(|&at| order[at]));
        let mut sums = rows.product(&classes.select_rows(pivots.clone()), context)?;
        bits::xor(sums.words_mut(), classes.select_rows(owners.clone()).words());
        let [pivots, owners] = [pivots, owners].map(|faults| faults.map(|fault| fault as u32).collect());
        Ok(Self { pivots, owners, rows, classes: sums, stream })
    }

    /// The steps that [`Self::new`] takes.
    pub fn build_cost(checks: usize, faults: usize) -> f64 {
        let (rows, cols) = (checks as f64, faults as f64);
        3000.0 + cols * (60.0 + rows / 8.0 + rows * rows.min(cols) / 1000.0)
    }

    /// The words of memory that the walk takes.
    pub fn size(&self) -> usize {
        self.rows.words().len()
    }

    /// The same walk with other random choices ahead.
    pub fn fork(&self, seed: u64) -> Self {
        Self { stream: Stream::new(seeds::INFORMATION_SETS, seed), ..self.clone() }
    }

    /// Whether every undetected error has an even weight.
    pub fn even(&self) -> bool {
        (0..self.owners.len()).all(|row| bits::weight(self.rows.row(row)) % 2 == 1)
    }

    /// Whether some undetected error has a nonzero class.
    pub fn has_logicals(&self) -> bool {
        self.classes.first_one().is_some()
    }

    /// Offers every row. They span all undetected errors, so they hold a witness for whatever has one.
    pub fn offer_rows(&self, collector: &mut dyn Collector) {
        for row in 0..self.owners.len() {
            let weight = 1 + bits::weight(self.rows.row(row));
            if weight < collector.ceiling() {
                self.offer(&[row], weight, collector, &mut Vec::new());
            }
        }
    }

    /// Takes a few steps, and offers the light errors on the way.
    pub fn round(&mut self, collector: &mut dyn Collector, level: Level) {
        if !self.owners.is_empty() && !self.pivots.is_empty() {
            dispatch_narrow!(level, |simd| exchange_unrolled(simd, self, collector));
        }
    }

    /// The steps that a round takes.
    pub fn round_cost(&self) -> f64 {
        let (rows, words) = (self.owners.len() as f64, (self.rows.stride() + self.classes.stride()) as f64);
        500.0 + rows * (EXCHANGES as f64 * (1.5 + 0.3 * words) + WINDOWS as f64 * (12.0 + words))
    }

    #[inline(always)]
    fn offer(&self, rows: &[usize], weight: usize, collector: &mut dyn Collector, class: &mut Vec<u64>) {
        class.clear();
        class.extend(self.classes.row(rows[0]));
        rows[1..].iter().for_each(|&row| bits::xor(class, self.classes.row(row)));
        if bits::first_one(class).is_some() && collector.wants(weight, class) {
            let mut sum = vec![0; self.rows.stride()];
            rows.iter().for_each(|&row| bits::xor(&mut sum, self.rows.row(row)));
            let pivots = bits::ones(&sum).map(|pivot| self.pivots[pivot]);
            collector.keep(rows.iter().map(|&row| self.owners[row]).chain(pivots).collect());
        }
    }
}

/// A known length unrolls the loops over a row.
#[inline(always)]
fn exchange_unrolled<S: Simd>(_: S, walk: &mut Pivots, collector: &mut dyn Collector) {
    match walk.rows.stride() {
        1 if const { S::SPECIALISED } => exchange(walk, collector, 1),
        2 if const { S::SPECIALISED } => exchange(walk, collector, 2),
        3 if const { S::SPECIALISED } => exchange(walk, collector, 3),
        4 if const { S::SPECIALISED } => exchange(walk, collector, 4),
        5 if const { S::SPECIALISED } => exchange(walk, collector, 5),
        6 if const { S::SPECIALISED } => exchange(walk, collector, 6),
        stride => exchange(walk, collector, stride),
    }
}

#[inline(always)]
fn exchange(walk: &mut Pivots, collector: &mut dyn Collector, stride: usize) {
    let count = walk.owners.len();
    let (mut listed, mut source, mut class) = (vec![0u32; count + 1], vec![0; stride], Vec::new());
    let mut source_class = vec![0; walk.classes.stride()];
    let ceiling = collector.ceiling();
    for _ in 0..EXCHANGES {
        let pivot = walk.stream.below(walk.pivots.len());
        let mut holders = 0;
        for (row, words) in walk.rows.words().chunks_exact(stride).enumerate() {
            listed[holders] = row as u32;
            holders += usize::from(bits::get(words, pivot));
        }
        if holders == 0 {
            continue;
        }
        listed.swap(walk.stream.below(holders), holders - 1);
        let chosen = listed[holders - 1] as usize;
        std::mem::swap(&mut walk.pivots[pivot], &mut walk.owners[chosen]);
        // Adding the chosen row takes the old pivot out of the other rows that hold it. The new pivot comes in at
        // the same bit, so that bit stays set.
        source.copy_from_slice(walk.rows.row(chosen));
        bits::flip(&mut source, pivot);
        source_class.copy_from_slice(walk.classes.row(chosen));
        for &row in &listed[..holders - 1] {
            let words = &mut walk.rows.words_mut()[row as usize * stride..][..stride];
            bits::xor(words, &source[..stride]);
            let weight = 1 + bits::weight(words);
            bits::xor(walk.classes.row_mut(row as usize), &source_class);
            if weight < ceiling {
                walk.offer(&[row as usize], weight, collector, &mut class);
            }
        }
    }
    let width = (count.ilog2() as usize).min(walk.pivots.len());
    let mut heads = vec![NONE; 1 << width];
    for _ in 0..WINDOWS {
        // Rows are put in buckets by a window of `width` pivots, which lies within one word.
        let start = walk.stream.below(walk.pivots.len() - width + 1);
        let (at, shift) = (start / 64, (start % 64).min(64 - width.max(1)));
        heads.fill(NONE);
        for (row, words) in walk.rows.words().chunks_exact(stride).enumerate() {
            let head = &mut heads[(words[at] >> shift) as usize & ((1 << width) - 1)];
            let mut other = std::mem::replace(head, row as u32);
            listed[row] = other;
            for _ in 0..MAX_MATCHES {
                if other == NONE {
                    break;
                }
                let others = &walk.rows.words()[other as usize * stride..][..stride];
                let weight = 2 + (0..stride).map(|at| (words[at] ^ others[at]).count_ones()).sum::<u32>();
                if (weight as usize) < ceiling {
                    walk.offer(&[row, other as usize], weight as usize, collector, &mut class);
                }
                other = listed[other as usize];
            }
        }
    }
}
