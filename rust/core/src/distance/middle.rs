//! Meet in the middle: the first faults of an undetected error have the same syndrome as the rest.
//!
//! To rule out a weight, store every choice of up to half that many faults under a hash of its syndrome. Then look up
//! every choice of the remaining number, a *probe*. The work is near the square root of trying all errors.

use super::records::Records;
use super::sector::sum_rows;
use super::tasks::{Tasks, Watch};
use super::walk::{Items, choices};
use super::{Budget, Limited, Sector, Word};
use crate::gf2::{BitMatrix, bits};
use crate::rng::{Stream, seeds};

/// The most entries in a table, which then takes under 300 MiB.
const MAX_ENTRIES: f64 = (1 << 23) as f64;
const NONE: u32 = u32::MAX;

/// How to rule out one weight.
#[derive(Clone, Copy)]
pub struct Middle {
    weight: usize,
    /// How many of the faults go into the table.
    stored: usize,
    pub cost: f64,
}

struct Entry {
    key: u64,
    /// The faults, packed with the last one lowest.
    faults: u64,
    next: u32,
}

/// A chained hash table behind a bit filter, which stays in cache for longer and turns most probes away.
///
/// Many entries share a key, and the order of a chain decides the witness. With hashbrown to hold the chains' heads,
/// small and large tables were both over a third slower.
struct Table {
    filter: Vec<u64>,
    heads: Vec<u32>,
    entries: Vec<Entry>,
}

fn fault_bits(sector: &Sector) -> usize {
    sector.faults().max(2).next_power_of_two().ilog2() as usize
}

impl Middle {
    /// The cheapest split of `weight` whose table fits.
    pub fn plan(sector: &Sector, weight: usize) -> Self {
        let count = |len: usize| choices(sector.sites() - (weight - len), sector.letters as f64, len);
        let split = |stored: usize| {
            let (entries, probes) = (count(stored), count(weight - stored));
            let slowdown = if entries > 1e6 {
                6.0
            } else if entries > 5e4 {
                2.0
            } else {
                1.0
            };
            let chance = libm::exp2(-(sector.checks.rows() as f64));
            let matches = entries * probes * chance + if 2 * stored == weight { entries } else { 0.0 };
            let cost = slowdown * (15.0 * entries + 2.5 * probes + 10.0 * matches);
            Self { weight, stored, cost: if cost.is_nan() { f64::INFINITY } else { cost } }
        };
        let fitting =
            (1..=(weight / 2).min(64 / fault_bits(sector))).filter(|&len| count(len) <= MAX_ENTRIES);
        fitting.map(split).fold(split(0), |best, other| if other.cost < best.cost { other } else { best })
    }

    /// Offers the wanted errors of the planned weight. `items` is from [`hashed_syndromes`].
    pub fn run(&self, sector: &Sector, items: &Items, records: &mut Records, budget: &Budget) -> Limited<()> {
        let table = self.fill(sector, items, budget)?;
        let keys: Vec<u64> = items.keys.iter().map(|&key| key as u64).collect();
        let lead = self.weight - self.stored - 1;
        let count = if lead == 0 { 1 } else { sector.faults() };
        let tasks = Tasks { sector, count, cost: self.cost, floor: self.weight };
        tasks.run(records, budget, &|first, records, watch| {
            if lead > 0 && first < self.stored * sector.letters {
                return None;
            }
            let (mut walk, mut scratch) = (items.walk(first..first + 1, lead, 1), Default::default());
            while let Some(sum) = walk.advance() {
                let (rest, sum) = (walk.rest(), sum as u64);
                let mut from = rest;
                while let Some(skipped) = first_passing(&table.filter, &keys[from..], sum) {
                    let last = from + skipped;
                    let probe = Probe { key: keys[last] ^ sum, lead: &walk.picks, last: last as u32 };
                    if let Some(word) = self.meet(sector, &table, &probe, records, watch, &mut scratch) {
                        return Some(word);
                    }
                    if watch.spent(1) {
                        return None;
                    }
                    from = last + 1;
                }
                if watch.spent(keys.len() - rest) {
                    return None;
                }
            }
            None
        })
    }

    fn fill(&self, sector: &Sector, items: &Items, budget: &Budget) -> Limited<Table> {
        let spare = self.weight - self.stored;
        let size = choices(sector.sites() - spare, sector.letters as f64, self.stored).round() as usize;
        let buckets = size.next_power_of_two();
        let mut table = Table {
            filter: vec![0; (buckets / 2).max((4 * buckets).min(4096))],
            heads: vec![NONE; buckets],
            entries: Vec::with_capacity(size),
        };
        let (mut walk, width) = (items.walk(0..sector.faults(), self.stored, spare), fault_bits(sector));
        while let Some(key) = walk.advance() {
            if table.entries.len().is_multiple_of(1 << 16) {
                budget.check()?;
            }
            let key = key as u64;
            let bit = key as usize & (64 * table.filter.len() - 1);
            table.filter[bit / 64] |= 1 << (bit % 64);
            let head = &mut table.heads[(key >> 32) as usize & (buckets - 1)];
            let next = std::mem::replace(head, table.entries.len() as u32);
            let faults = walk.picks.iter().fold(0, |faults, &fault| faults << width | u64::from(fault));
            table.entries.push(Entry { key, faults, next });
        }
        Ok(table)
    }

    /// A wanted error that starts with a stored half and ends with the probe.
    fn meet(
        &self,
        sector: &Sector,
        table: &Table,
        probe: &Probe,
        records: &Records,
        watch: &mut Watch,
        (word, sum): &mut (Word, Vec<u64>),
    ) -> Option<Word> {
        let mut at = table.heads[(probe.key >> 32) as usize & (table.heads.len() - 1)];
        let (width, letters) = (fault_bits(sector), sector.letters as u32);
        let mut steps = 0;
        while let Some(entry) = table.entries.get(at as usize) {
            (at, steps) = (entry.next, steps + 1);
            let fault = |index: usize| (entry.faults >> (index * width)) as u32 & ((1 << width) - 1);
            let first = *probe.lead.first().unwrap_or(&probe.last);
            if entry.key != probe.key || (self.stored > 0 && fault(0) >= first - first % letters) {
                continue;
            }
            word.clear();
            word.extend((0..self.stored).map(fault).chain(probe.lead.iter().copied()).chain([probe.last]));
            if records.wants_word(sector, word, sum) {
                // Different syndromes can share a key.
                sum_rows(&sector.syndromes, word, sum);
                if bits::first_one(sum).is_none() {
                    return Some(word.clone());
                }
            }
        }
        watch.owe(steps);
        None
    }
}

/// The first of `keys` whose sum with `offset` passes the filter. Kept apart so that it runs in registers.
#[inline(never)]
fn first_passing(filter: &[u64], keys: &[u64], offset: u64) -> Option<usize> {
    let mask = filter.len().checked_sub(1)?;
    keys.iter()
        .position(|key| filter[((key ^ offset) >> 6) as usize & mask] >> ((key ^ offset) % 64) & 1 == 1)
}

struct Probe<'a> {
    key: u64,
    lead: &'a [u32],
    last: u32,
}

/// The faults by site, keyed by a linear hash of their syndromes.
pub fn hashed_syndromes(sector: &Sector, budget: &Budget) -> Limited<Items> {
    let mut stream = Stream::new(seeds::HASHES, 0);
    let hash = BitMatrix::from_rows(64, (0..sector.checks.rows()).map(|_| [stream.word()]));
    let keys = sector.syndromes.product(&hash, budget.context)?;
    let keys: Vec<u128> = keys.words().iter().map(|&key| key.into()).collect();
    let mut items = Items::default();
    keys.chunks(sector.letters).for_each(|site| items.push_group(site));
    Ok(items)
}
