//! The states that a pass holds between two blocks: merging new ones in, and dropping the worst.

use hashbrown::HashTable;
use hashbrown::hash_table::Entry;

use super::graph::{BIT, Graph};
use super::trail::Trail;

#[derive(Clone, Copy, Default)]
pub struct State {
    /// The summed odds of its paths, or those of its best path.
    pub weight: f64,
    pub score: i32,
    pub hash: u32,
    /// Its mark on the [`Trail`].
    pub link: u32,
}

/// States with their keys, one after another.
#[derive(Default)]
pub struct States {
    pub all: Vec<State>,
    pub keys: Vec<u64>,
}

impl States {
    #[inline(always)]
    pub fn key(&self, at: usize, words: usize) -> &[u64] {
        &self.keys[at * words..][..words]
    }

    #[inline(always)]
    pub fn truncate(&mut self, count: usize, words: usize) {
        self.all.truncate(count);
        self.keys.truncate(count * words);
    }

    /// Puts `state` in place `to`, with the key from place `from`.
    #[inline(always)]
    pub fn put(&mut self, to: usize, state: State, from: usize, words: usize) {
        self.all[to] = state;
        for word in 0..words {
            self.keys[to * words + word] = self.keys[from * words + word];
        }
    }

    /// Keeps the best `width`, the first of equals, and returns the least score among them.
    #[inline(always)]
    pub fn keep_best(&mut self, width: usize, words: usize, scores: &mut Vec<i32>) -> i32 {
        scores.clear();
        scores.extend(self.all.iter().map(|state| -state.score));
        let (better, &mut cut, _) = scores.select_nth_unstable(width - 1);
        let (mut ties, cut, mut kept) = (1 + better.iter().filter(|&&score| score == cut).count(), -cut, 0);
        for at in 0..self.all.len() {
            let state = self.all[at];
            let tied = usize::from(state.score == cut && ties > 0);
            self.put(kept, state, at, words);
            (kept, ties) = (kept + usize::from(state.score > cut) + tied, ties - tied);
        }
        self.truncate(kept, words);
        cut
    }
}

/// Joins the states that a block made to those that it left alone.
pub struct Merger {
    table: HashTable<u32>,
    /// A bit for the hash of each new state. Few old states pass it, so few need a place in the table.
    filter: Vec<u64>,
    /// The score of adding `i / 64` times its own weight to a state.
    rises: [i32; 65],
}

#[inline(always)]
fn spread(hash: u32) -> u64 {
    u64::from(hash) << 32 | u64::from(hash)
}

impl Merger {
    pub fn new(graph: &Graph) -> Self {
        let rise = |share: usize| {
            (graph.scale * f64::from(BIT) * libm::log2(1.0 + (share as f64 + 0.25) / 64.0)).round() as i32
        };
        Self { table: HashTable::new(), filter: Vec::new(), rises: std::array::from_fn(rise) }
    }

    /// Adds the `fresh` states above `bar` to `states`.
    #[inline(always)]
    pub fn merge(&mut self, states: &mut States, fresh: &States, bar: i32, words: usize, trail: &Trail) {
        let size = fresh.all.len().div_ceil(2).next_power_of_two();
        let place = |hash: u32| ((hash >> 6) as usize & (size - 1), 1u64 << (hash % 64));
        self.filter.clear();
        self.filter.resize(size, 0);
        for state in &fresh.all {
            let (word, bit) = place(state.hash);
            self.filter[word] |= bit;
        }
        self.table.clear();
        // Clearing costs as much as the table is large.
        if self.table.capacity() > 64 * fresh.all.len() + 1024 {
            self.table = HashTable::new();
        }
        for (state, at) in states.all.iter().zip(0..) {
            let (word, bit) = place(state.hash);
            if self.filter[word] & bit != 0 {
                self.table
                    .insert_unique(spread(state.hash), at, |&other| spread(states.all[other as usize].hash));
            }
        }
        for (at, new) in fresh.all.iter().enumerate() {
            let key = fresh.key(at, words);
            let same = |&other: &u32| {
                states.key(other as usize, words).iter().zip(key).fold(0, |any, (a, b)| any | a ^ b) == 0
            };
            match self.table.entry(spread(new.hash), same, |&other| spread(states.all[other as usize].hash)) {
                Entry::Occupied(found) => {
                    let old = &mut states.all[*found.get() as usize];
                    let (heavy, light) = if new.weight > old.weight { (*new, *old) } else { (*old, *new) };
                    *old = match trail {
                        Trail::Paths(_) => heavy,
                        _ => State {
                            weight: heavy.weight + light.weight,
                            score: heavy.score
                                + self.rises[((64.0 * light.weight / heavy.weight) as usize).min(64)],
                            link: heavy.link | light.link,
                            ..heavy
                        },
                    };
                }
                Entry::Vacant(room) if new.score > bar => {
                    room.insert(states.all.len() as u32);
                    states.all.push(*new);
                    states.keys.extend_from_slice(key);
                }
                Entry::Vacant(_) => {}
            }
        }
    }
}
