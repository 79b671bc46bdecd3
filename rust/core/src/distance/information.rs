//! Information sets: light undetected errors as sums of a few rows of a basis.
//!
//! Reduce a basis of the undetected errors so that each row has a column in which all other rows are zero. The row
//! *owns* that column's site, and the owned sites are an *information set*. A site with two bits can have two owners.
//! The owners of one site form a *group*, and an *item* is a nonzero sum within a group. A sum of items from `t` groups
//! is nonzero on exactly `t` owned sites, so trying all such sums for a small `t`, the *level*, finds every error that
//! is light there.
//!
//! The weight of a sum on the other sites is first bounded from below by a *key* of 128 bits. Key bit `i` is the
//! exclusive or of the X bits of the unowned sites in one of 64 bins, and bit `64 + i` that of their Z bits. A bin that
//! is not zero holds a site that is not, so most sums are turned down by one count of bits.

use super::records::Records;
use super::sector::sum_rows;
use super::tasks::{Tasks, Watch};
use super::walk::{Items, choices};
use super::{Budget, Limited, Sector, Word};
use crate::gf2::{BitMatrix, bits};
use crate::simd::{Simd, dispatch};
use crate::{Context, Result};

const EVEN_BITS: u64 = 0x5555_5555_5555_5555;
/// The most endings in a table, which then stays in the first-level cache.
const MAX_ENDINGS: f64 = 2000.0;

/// A reduced basis of a sector's undetected errors.
pub struct InformationSet<'a> {
    sector: &'a Sector,
    /// The sites in the order of the columns.
    order: Vec<usize>,
    /// The site of each group.
    pub owned: Vec<usize>,
    rows: BitMatrix,
    classes: BitMatrix,
    /// The items of each group, with their keys.
    items: Items,
    /// The one or two rows that make each item.
    parts: Vec<[Option<u32>; 2]>,
}

impl<'a> InformationSet<'a> {
    /// The set that owns the latest sites of `order` that it can.
    pub fn new(sector: &'a Sector, order: Vec<usize>, budget: &Budget) -> Limited<Self> {
        budget.guard(Self::build_cost(sector), |context| Self::build(sector, order, context))
    }

    fn build(sector: &'a Sector, order: Vec<usize>, context: &Context) -> Result<Self> {
        let width = sector.site_bits();
        let faults = order.iter().flat_map(|site| site * sector.letters..site * sector.letters + width);
        let checks = sector.syndromes.select_rows(faults.clone()).transpose(context.level());
        let rows = checks.nullspace(context)?;
        let classes = rows.product(&sector.classes.select_rows(faults), context)?;
        let places: Vec<usize> = rows.iter_rows().filter_map(bits::last_one).map(|col| col / width).collect();
        let mut unowned = vec![!0; rows.stride()];
        let groups = || places.chunk_by(|a, b| a == b);
        for group in groups() {
            (0..width).for_each(|bit| bits::flip(&mut unowned, group[0] * width + bit));
        }
        let key = |row: u32| {
            let words = rows.row(row as usize).iter().zip(&unowned).map(|(word, mask)| word & mask);
            words.enumerate().fold(0, |key, (at, word)| {
                let plane = |bit: usize| u128::from((word >> bit & EVEN_BITS) << (at % 2)) << (64 * bit);
                key ^ if width == 1 { word.into() } else { plane(0) | plane(1) }
            })
        };
        let (mut items, mut parts, mut owned, mut row) = (Items::default(), Vec::new(), Vec::new(), 0);
        for group in groups() {
            owned.push(order[group[0]]);
            if group.len() == 1 {
                items.push_group(&[key(row)]);
                parts.push([Some(row), None]);
            } else {
                let (a, b) = (key(row), key(row + 1));
                items.push_group(&[a, b, a ^ b][..sector.letters]);
                let sums = [[Some(row), None], [Some(row + 1), None], [Some(row), Some(row + 1)]];
                parts.extend(&sums[..sector.letters]);
            }
            row += group.len() as u32;
        }
        Ok(Self { sector, order, owned, rows, classes, items, parts })
    }

    /// The steps that [`Self::new`] takes.
    pub fn build_cost(sector: &Sector) -> f64 {
        let (checks, cols) = (sector.checks.rows() as f64, (sector.sites() * sector.site_bits()) as f64);
        let products = cols * (checks * checks.min(cols) + cols * sector.classes.cols() as f64 / 2.0);
        3000.0 + cols * (100.0 + checks) + products / 1000.0
    }

    /// The steps to try every choice of `level` groups, among `groups` of `size` items.
    pub fn level_cost(groups: usize, size: f64, level: usize) -> f64 {
        300.0 + 60.0 * groups as f64 * size + choices(groups, size, level)
    }

    /// The mean number of items in a group.
    pub fn group_size(&self) -> f64 {
        self.parts.len() as f64 / self.owned.len().max(1) as f64
    }

    /// Offers the wanted errors that are drawn from exactly `level` groups, until the ceiling is down to
    /// `floor`.
    pub fn search(&self, level: usize, floor: usize, records: &mut Records, budget: &Budget) -> Limited<()> {
        let (groups, size) = (self.items.groups(), self.group_size());
        let fits = |&len: &usize| len == 1 || choices(groups, size, len) <= MAX_ENDINGS;
        let endings = Endings::new(&self.items, (1..level).take_while(fits).last().unwrap_or(0));
        let cost = Self::level_cost(groups, size, level);
        let tasks = Tasks { sector: self.sector, count: self.parts.len(), cost, floor };
        tasks.run(records, budget, &|first, records, watch| {
            dispatch!(budget.context.level(), |simd| try_sums(
                simd, self, &endings, level, first, records, watch
            ))
        })
    }

    /// The sum of `items`, if it is allowed and wanted.
    fn judge(&self, items: [&[u32]; 2], records: &Records, scratch: &mut Scratch) -> Option<Word> {
        let Scratch { rows, class, sum } = scratch;
        rows.clear();
        rows.extend(items.into_iter().flatten().flat_map(|&item| self.parts[item as usize]).flatten());
        sum_rows(&self.classes, rows, class);
        bits::first_one(class)?;
        sum_rows(&self.rows, rows, sum);
        let (letters, width) = (self.sector.letters, self.sector.site_bits());
        let doubled = |word: &u64| if width == 2 { (word & word >> 1 & EVEN_BITS).count_ones() } else { 0 };
        let doubles = sum.iter().map(doubled).sum::<u32>() as usize;
        if (letters == 2 && doubles > 0) || !records.wants(bits::weight(sum) - doubles, class) {
            return None;
        }
        let fault = |(place, site): (usize, &usize)| {
            let value = (sum[place * width / 64] >> (place * width % 64)) as usize & ((1 << width) - 1);
            (value > 0).then(|| (site * letters + value - 1) as u32)
        };
        Some(self.order.iter().enumerate().filter_map(fault).collect())
    }
}

#[derive(Default)]
struct Scratch {
    rows: Vec<u32>,
    class: Vec<u64>,
    sum: Vec<u64>,
}

/// Every choice of the last few items, so that the inner loop is long enough to fill vectors.
struct Endings {
    len: usize,
    /// The X half and the Z half of each ending's key.
    planes: [Vec<u64>; 2],
    /// The `len` items of each ending.
    picks: Vec<u32>,
    /// For each item, the first ending that starts there or later.
    starts: Vec<usize>,
}

impl Endings {
    fn new(items: &Items, len: usize) -> Self {
        let mut endings = Self { len, planes: Default::default(), picks: Vec::new(), starts: Vec::new() };
        let mut walk = items.walk(0..items.keys.len(), len, 0);
        while let Some(key) = walk.advance() {
            let first = walk.picks.first().map_or(items.keys.len(), |&first| first as usize);
            endings.starts.resize(first + 1, endings.planes[0].len());
            endings.planes[0].push(key as u64);
            endings.planes[1].push((key >> 64) as u64);
            endings.picks.extend(&walk.picks);
        }
        endings.starts.resize(items.keys.len() + 1, endings.planes[0].len());
        endings
    }
}

/// The choices that start with one item.
#[inline(always)]
fn try_sums<S: Simd>(
    _: S,
    set: &InformationSet<'_>,
    endings: &Endings,
    level: usize,
    first: usize,
    records: &Records,
    watch: &mut Watch<'_>,
) -> Option<Word> {
    // A sum weighs at least `level` plus the nonzero bins of its key, so with this many it is not wanted.
    let too_many = records.ceiling().saturating_sub(level).min(65) as u64;
    let mut walk = set.items.walk(first..first + 1, level - endings.len, endings.len);
    let mut scratch = Scratch::default();
    while let Some(key) = walk.advance() {
        let (x, z, start) = (key as u64, (key >> 64) as u64, endings.starts[walk.rest()]);
        let (xs, zs) = (&endings.planes[0][start..], &endings.planes[1][start..]);
        // A count below `too_many` wraps around and sets the top bit. With no branch in it, the compiler turns this
        // loop into vector code.
        let mut borrows = 0;
        for (a, b) in xs.iter().zip(zs) {
            borrows |= u64::from(((a ^ x) | (b ^ z)).count_ones()).wrapping_sub(too_many);
        }
        if borrows >> 63 == 1 {
            for (at, (a, b)) in (start..).zip(xs.iter().zip(zs)) {
                if u64::from(((a ^ x) | (b ^ z)).count_ones()) < too_many {
                    let ending = &endings.picks[at * endings.len..][..endings.len];
                    if let Some(word) = set.judge([&walk.picks, ending], records, &mut scratch) {
                        return Some(word);
                    }
                    watch.owe(level * set.rows.stride());
                }
            }
        }
        if watch.spent(xs.len()) {
            return None;
        }
    }
    None
}
