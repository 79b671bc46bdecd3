//! Rows whose ones lie close together, and the elimination that keeps them so.
//!
//! A row's *span* runs from its first one, the *start*, to its last, the *end*. In a long, narrow problem all but a
//! few spans are short, so an elimination that always adds the shorter row to the longer takes linear time.

use super::{Sparse, bits};
use crate::error::ensure_limit;
use crate::{Context, Result};

/// The most bits in the spans of one matrix's rows, which take 512 MiB.
const MAX_SPANS: u64 = 1 << 32;

/// A row of bits that stores only the words of its span.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Band {
    /// The number of zero words before `words`.
    skipped: usize,
    /// Neither the first nor the last is zero.
    words: Vec<u64>,
}

impl Band {
    /// The row with ones at `positions`, which increase.
    pub fn new(positions: &[u32]) -> Self {
        let (Some(&first), Some(&last)) = (positions.first(), positions.last()) else {
            return Self::default();
        };
        let skipped = first as usize / 64;
        let mut words = vec![0; last as usize / 64 + 1 - skipped];
        positions.iter().for_each(|&at| bits::flip(&mut words, at as usize - 64 * skipped));
        Self { skipped, words }
    }

    /// The transpose of `columns`, row by row.
    pub fn rows_of(columns: &Sparse) -> Result<Vec<Self>> {
        let rows = columns.transposed();
        let span = |row: &[u32]| row.last().map_or(0, |last| u64::from(last - row[0]));
        ensure_limit!(
            rows.iter_rows().map(span).sum::<u64>() <= MAX_SPANS,
            "{} checks on {} bits reach too far: their spans add up past the limit of 2^32",
            rows.rows(),
            rows.cols()
        );
        Ok(rows.iter_rows().map(Self::new).collect())
    }

    #[inline(always)]
    pub fn get(&self, at: usize) -> bool {
        self.words.get((at / 64).wrapping_sub(self.skipped)).is_some_and(|word| word >> (at % 64) & 1 == 1)
    }

    #[inline(always)]
    pub fn start(&self) -> Option<usize> {
        self.words.first().map(|word| 64 * self.skipped + word.trailing_zeros() as usize)
    }

    #[inline(always)]
    pub fn end(&self) -> Option<usize> {
        self.words.last().map(|word| 64 * (self.skipped + self.words.len() - 1) + word.ilog2() as usize)
    }

    /// The positions of the ones, in increasing order.
    pub fn ones(&self) -> impl Iterator<Item = usize> + '_ {
        bits::ones(&self.words).map(|at| at + 64 * self.skipped)
    }

    /// The inner product with a whole row.
    pub fn dot(&self, words: &[u64]) -> bool {
        bits::dot(&self.words, &words[self.skipped..])
    }

    #[inline]
    pub fn add(&mut self, other: &Self) {
        if other.words.is_empty() {
            return;
        } else if self.words.is_empty() {
            self.skipped = other.skipped;
        } else if other.skipped < self.skipped {
            self.words.splice(..0, std::iter::repeat_n(0, self.skipped - other.skipped));
            self.skipped = other.skipped;
        }
        let offset = other.skipped - self.skipped;
        self.words.resize(self.words.len().max(offset + other.words.len()), 0);
        bits::xor(&mut self.words[offset..], &other.words);
        while self.words.last() == Some(&0) {
            self.words.pop();
        }
        match self.words.iter().position(|&word| word != 0) {
            Some(0) => {}
            Some(zeros) => {
                self.words.drain(..zeros);
                self.skipped += zeros;
            }
            None => self.skipped = 0,
        }
    }
}

/// Which one of a row is its *lead*: the first or the last.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Side {
    Start,
    End,
}

const NO_ROW: u32 = u32::MAX;

/// An echelon form: rows that are zero or lead at distinct columns.
#[derive(Clone)]
pub struct Leads {
    pub rows: Vec<Band>,
    row_of: Vec<u32>,
    side: Side,
}

impl Leads {
    /// The echelon form of `rows`.
    pub fn new(rows: Vec<Band>, cols: usize, side: Side, context: &Context) -> Result<Self> {
        let mut leads = Self { rows: Vec::with_capacity(rows.len()), row_of: vec![NO_ROW; cols], side };
        for row in rows {
            context.check()?;
            leads.insert(row, |_, _| {});
        }
        Ok(leads)
    }

    /// A basis of `rows` with distinct starts and distinct ends, whose spans are the shortest possible.
    pub fn shortest(rows: Vec<Band>, cols: usize, context: &Context) -> Result<Self> {
        // The second elimination adds rows to rows that end later, so the ends stay distinct.
        let rows = Self::new(rows, cols, Side::End, context)?.rows;
        Self::new(rows, cols, Side::Start, context)
    }

    /// Appends `row`, and says whether the rank grew. `added(target, source)` hears of each row operation.
    ///
    /// Of two rows with one lead, the shorter keeps it, so earlier rows may change.
    pub fn insert(&mut self, row: Band, added: impl FnMut(usize, usize)) -> bool {
        self.eliminate(row, true, added)
    }

    /// [`insert`](Self::insert), except that only the new row changes.
    pub fn append(&mut self, row: Band, added: impl FnMut(usize, usize)) -> bool {
        self.eliminate(row, false, added)
    }

    fn eliminate(&mut self, row: Band, shorter_leads: bool, mut added: impl FnMut(usize, usize)) -> bool {
        let length = |row: &Band| row.end().unwrap_or(0) - row.start().unwrap_or(0);
        let mut moving = self.rows.len();
        self.rows.push(row);
        loop {
            let row = &self.rows[moving];
            let Some(lead) = (if self.side == Side::Start { row.start() } else { row.end() }) else {
                return false;
            };
            let Some(mut holder) = self.row_at(lead) else {
                self.row_of[lead] = moving as u32;
                return true;
            };
            if shorter_leads && length(row) < length(&self.rows[holder]) {
                (self.row_of[lead], moving, holder) = (moving as u32, holder, moving);
            }
            self.add(moving, holder);
            added(moving, holder);
        }
    }

    /// The row that leads at `column`.
    #[inline(always)]
    pub fn row_at(&self, column: usize) -> Option<usize> {
        Some(self.row_of[column]).filter(|&row| row != NO_ROW).map(|row| row as usize)
    }

    #[inline(always)]
    pub fn add(&mut self, target: usize, source: usize) {
        let [to, from] = self.rows.get_disjoint_mut([target, source]).expect("the rows differ and exist");
        to.add(from);
    }

    /// Repairs the form when two neighbouring columns trade places, so that `second` now leads before `first`.
    ///
    /// No bits move. The caller alone knows the order of the columns.
    #[inline(always)]
    pub fn overtake(&mut self, first: usize, second: usize) {
        if let Some(row) = self.row_at(first).filter(|&row| self.rows[row].get(second)) {
            match self.row_at(second) {
                None => self.row_of.swap(first, second),
                Some(other) => self.add(row, other),
            }
        }
    }
}
