//! The states that a beam holds, by number and by key.

use hashbrown::HashTable;

/// The vectors of states that are weighed together, so that they share the loading of each factor.
pub const GROUP: usize = 4;
/// Arrays are padded to a group of the widest vectors, with weight zero.
pub const PAD: usize = 8 * GROUP;

pub struct States {
    pub len: usize,
    /// Word `w` of state `i` is `keys[w][i]`, so that a vector holds one word of many states.
    pub keys: Vec<Vec<u64>>,
    pub weights: Vec<f64>,
    /// The error of each state's best path, in `path_words` words. It is kept only for min-sum.
    pub paths: Vec<u64>,
    pub path_words: usize,
    index: HashTable<u32>,
    sorted: Vec<u64>,
}

#[inline(always)]
fn hash(words: impl Iterator<Item = u64>) -> u64 {
    words.fold(0, |sum, word| {
        let product = u128::from(sum ^ word) * 0x9E37_79B9_7F4A_7C15;
        product as u64 ^ (product >> 64) as u64
    })
}

#[inline(always)]
fn hash_of(keys: &[Vec<u64>], state: u32) -> u64 {
    hash(keys.iter().map(|words| words[state as usize]))
}

impl States {
    pub fn new(words: usize, path_words: usize) -> Self {
        let (keys, index) = (vec![Vec::new(); words], HashTable::new());
        Self { len: 0, keys, weights: Vec::new(), paths: Vec::new(), path_words, index, sorted: Vec::new() }
    }

    /// Leaves the one state of the empty path.
    pub fn restart(&mut self) {
        self.index.clear();
        self.weights.clear();
        self.len = 0;
        self.reserve(1);
        let state = self.find_or_add(&vec![0; self.keys.len()]);
        self.weights[state] = 1.0;
        self.paths[..self.path_words].fill(0);
    }

    /// Makes room for `more` states.
    #[inline(always)]
    pub fn reserve(&mut self, more: usize) {
        let room = (self.len + more).next_multiple_of(PAD);
        if room > self.weights.len() {
            self.weights.resize(room, 0.0);
            self.keys.iter_mut().for_each(|words| words.resize(room, 0));
            self.paths.resize(room * self.path_words, 0);
        }
    }

    /// The number of the state with this key. A new one has weight zero.
    #[inline(always)]
    pub fn find_or_add(&mut self, key: &[u64]) -> usize {
        let (code, keys) = (hash(key.iter().copied()), &mut self.keys);
        let same = |state: &u32| keys.iter().zip(key).all(|(words, &word)| words[*state as usize] == word);
        if let Some(&state) = self.index.find(code, same) {
            return state as usize;
        }
        keys.iter_mut().zip(key).for_each(|(words, &word)| words[self.len] = word);
        self.index.insert_unique(code, self.len as u32, |&state| hash_of(keys, state));
        self.len += 1;
        self.len - 1
    }

    #[inline(always)]
    pub fn path(&self, state: usize) -> &[u64] {
        &self.paths[state * self.path_words..][..self.path_words]
    }

    /// Keeps the `most` heaviest states above `floor`, the older of equals first. If that drops any that were above
    /// it, returns the least weight kept.
    pub fn keep_best(&mut self, most: usize, floor: f64) -> Option<f64> {
        // Positive floats sort as their bits do.
        self.sorted.clear();
        self.sorted
            .extend(self.weights[..self.len].iter().filter(|&&weight| weight > floor).map(|w| w.to_bits()));
        let (mut cut, mut equals) = (None, 0);
        if let Some(excess @ 1..) = self.sorted.len().checked_sub(most) {
            let (_, &mut least, above) = self.sorted.select_nth_unstable(excess);
            (cut, equals) =
                (Some(f64::from_bits(least)), 1 + above.iter().filter(|&&bits| bits == least).count());
        }
        let (bar, mut kept) = (cut.unwrap_or(floor), 0);
        for state in 0..self.len {
            let weight = self.weights[state];
            self.weights[kept] = weight;
            self.keys.iter_mut().for_each(|words| words[kept] = words[state]);
            if self.path_words > 0 {
                self.paths.copy_within(
                    state * self.path_words..(state + 1) * self.path_words,
                    kept * self.path_words,
                );
            }
            let tied = (weight == bar) & (equals > 0);
            equals -= usize::from(tied);
            kept += usize::from((weight > bar) | tied);
        }
        self.weights[kept..self.len].fill(0.0);
        self.len = kept;
        self.index.clear();
        for state in 0..kept as u32 {
            self.index.insert_unique(hash_of(&self.keys, state), state, |&state| hash_of(&self.keys, state));
        }
        cut
    }
}
