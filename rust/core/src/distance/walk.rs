//! Walking through the ways to pick items from different groups.

use std::ops::Range;

/// Items in consecutive groups, each with a key. The key of a choice is the exclusive or of its items' keys.
#[derive(Default)]
pub struct Items {
    pub keys: Vec<u128>,
    /// For each item, the first item of the next group.
    after: Vec<u32>,
    /// The first item of each group.
    starts: Vec<u32>,
}

impl Items {
    pub fn push_group(&mut self, keys: &[u128]) {
        self.starts.push(self.keys.len() as u32);
        self.keys.extend(keys);
        self.after.resize(self.keys.len(), self.keys.len() as u32);
    }

    pub fn groups(&self) -> usize {
        self.starts.len()
    }

    /// The end of the items that leave `spare` later groups.
    #[inline(always)]
    fn end(&self, spare: usize) -> u32 {
        let group = self.groups().saturating_sub(spare);
        self.starts.get(group).copied().unwrap_or(self.keys.len() as u32)
    }

    /// The choices of `len` items, in lexicographic order, that start in `first` and leave `spare` later
    /// groups.
    pub fn walk(&self, first: Range<usize>, len: usize, spare: usize) -> Walk<'_> {
        let mut ends: Vec<u32> = (0..len).map(|at| self.end(spare + len - 1 - at)).collect();
        let mut picks = vec![0; len];
        if len > 0 {
            (picks[0], ends[0]) = (first.start as u32, ends[0].min(first.end as u32));
        }
        Walk { items: self, picks, ends, sums: vec![0; len + 1], fresh: true }
    }
}

pub struct Walk<'a> {
    items: &'a Items,
    /// The present choice.
    pub picks: Vec<u32>,
    ends: Vec<u32>,
    sums: Vec<u128>,
    fresh: bool,
}

impl Walk<'_> {
    /// Moves to the next choice and gives its key.
    #[inline(always)]
    pub fn advance(&mut self) -> Option<u128> {
        let len = self.picks.len();
        let mut changed = 0;
        if !std::mem::take(&mut self.fresh) {
            changed = (0..len).rfind(|&at| self.picks[at] + 1 < self.ends[at])?;
            self.picks[changed] += 1;
        } else if len > 0 && self.picks[0] >= self.ends[0] {
            return None;
        }
        for at in changed..len {
            if at > changed {
                self.picks[at] = self.items.after[self.picks[at - 1] as usize];
            }
            self.sums[at + 1] = self.sums[at] ^ self.items.keys[self.picks[at] as usize];
        }
        Some(self.sums[len])
    }

    /// The first item that may follow the present choice.
    #[inline(always)]
    pub fn rest(&self) -> usize {
        self.picks.last().map_or(0, |&last| self.items.after[last as usize] as usize)
    }
}

/// The number of ways to pick `len` items from `groups` groups of `size` items.
pub fn choices(groups: usize, size: f64, len: usize) -> f64 {
    if len > groups {
        return 0.0;
    }
    (0..len).fold(1.0, |count, at| count * size * (groups - at) as f64 / (at + 1) as f64)
}
