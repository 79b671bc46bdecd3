//! Joining the states that a block made to those that it left alone.

use hashbrown::HashTable;
use hashbrown::hash_table::Entry;

use crate::decode::beam::graph::{BIT, Graph};
use crate::decode::beam::states::{State, States};
use crate::decode::beam::trail::Trail;

#[derive(Default)]
pub struct Merger {
    table: HashTable<u32>,
    /// Two bits for each hash: whether a new state has it, and whether a second state does too. Most states are alone
    /// with their bits, and need no place in the table.
    filter: Vec<[u64; 2]>,
    /// The score of adding `i / 64` times its own weight to a state.
    rises: Vec<i32>,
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
        Self { rises: (0..=64).map(rise).collect(), ..Self::default() }
    }

    /// Adds the `fresh` states above `bar` to `states`.
    #[inline(always)]
    pub fn merge(&mut self, states: &mut States, fresh: &States, bar: i32, words: usize, trail: &Trail) {
        let size = fresh.len().next_power_of_two();
        let place = |hash: u32| ((hash >> 6) as usize & (size - 1), 1u64 << (hash % 64));
        self.filter.clear();
        self.filter.resize(size, [0; 2]);
        let filter = &mut self.filter[..size];
        for state in fresh.all() {
            let (word, bit) = place(state.hash);
            let [once, twice] = filter[word];
            filter[word] = [once | bit, twice | once & bit];
        }
        self.table.clear();
        // Clearing costs as much as the table is large.
        if self.table.capacity() > 64 * fresh.len() + 1024 {
            self.table = HashTable::new();
        }
        let old = states.all();
        for (state, at) in old.iter().zip(0..) {
            let (word, bit) = place(state.hash);
            if filter[word][0] & bit != 0 {
                filter[word][1] |= bit;
                self.table.insert_unique(spread(state.hash), at, |&other| spread(old[other as usize].hash));
            }
        }
        states.make_room(fresh.len(), words);
        let mut states = states.writer();
        for (&new, key) in fresh.all().iter().zip(fresh.keys(words)) {
            let (word, bit) = place(new.hash);
            if filter[word][1] & bit != 0 {
                let stored = |other: &u32| states.get(*other as usize, words);
                let same =
                    |other: &u32| stored(other).1.iter().zip(key).fold(0, |any, (a, b)| any | a ^ b) == 0;
                match self.table.entry(spread(new.hash), same, |other| spread(stored(other).0.hash)) {
                    Entry::Occupied(found) => {
                        let old = states.state_mut(*found.get() as usize);
                        *old = joined(*old, new, &self.rises, trail);
                        continue;
                    }
                    Entry::Vacant(room) if new.score > bar => drop(room.insert(states.len() as u32)),
                    Entry::Vacant(_) => {}
                }
            }
            states.offer(new, key.iter().copied(), new.score > bar);
        }
    }
}

/// The one state that stands for two with the same key.
#[inline(always)]
fn joined(old: State, new: State, rises: &[i32], trail: &Trail) -> State {
    let (heavy, light) = if new.weight > old.weight { (new, old) } else { (old, new) };
    match trail {
        Trail::Paths(_) => heavy,
        _ => State {
            weight: heavy.weight + light.weight,
            score: heavy.score + rises[((64.0 * light.weight / heavy.weight) as usize).min(64)],
            link: heavy.link | light.link,
            ..heavy
        },
    }
}
