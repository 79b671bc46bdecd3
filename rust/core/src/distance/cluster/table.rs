//! The syndromes that one or two faults can clear.

use crate::gf2::{Sparse, bits};
use crate::model::row_hashes;

/// The most pairs of faults to list, which then take 4 MiB.
const MAX_PAIRS: usize = 1 << 21;
const BITS_PER_ENTRY: usize = 16;

/// A syndrome's *key* is the exclusive or of a random word for each odd check. A filter has a bit set for each key
/// that it lists, so it may let a wrong syndrome pass but never stops a right one.
pub struct Table {
    /// The key of each fault.
    pub keys: Vec<u64>,
    /// Filter `i` lists the sums of at most `i` faults. Its length is a power of two.
    filters: Vec<Vec<u64>>,
}

impl Table {
    /// Pairs are listed only if that costs little beside `effort`.
    pub fn new(columns: &Sparse, wanted: bool, effort: f64) -> Self {
        let keys = row_hashes(&[columns]);
        let singles = || keys.iter().copied().chain([0]);
        let mut filters = Vec::new();
        if wanted {
            filters.extend([filter(keys.len(), [0].into_iter()), filter(keys.len(), singles())]);
            let count = keys.len() * keys.len() / 2;
            if count <= MAX_PAIRS && 50.0 * count as f64 <= effort {
                let pairs = singles().enumerate().flat_map(|(at, a)| singles().skip(at).map(move |b| a ^ b));
                filters.push(filter(count, pairs));
            }
        }
        Self { keys, filters }
    }

    /// False only if no `left` faults or fewer have this key.
    #[inline(always)]
    pub fn allows(&self, key: u64, left: usize) -> bool {
        self.filters.get(left).is_none_or(|filter| bits::get(filter, key as usize & (64 * filter.len() - 1)))
    }
}

fn filter(count: usize, keys: impl Iterator<Item = u64>) -> Vec<u64> {
    let mut filter = vec![0; (count * BITS_PER_ENTRY / 64 + 1).next_power_of_two()];
    let mask = 64 * filter.len() - 1;
    keys.for_each(|key| filter[(key as usize & mask) / 64] |= 1 << (key % 64));
    filter
}
