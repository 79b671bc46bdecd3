//! Lists of the states of a pass: filling them, and dropping the worst.

use std::ops::Range;

#[derive(Clone, Copy, Default)]
pub struct State {
    /// The summed odds of its paths, or those of its best path.
    pub weight: f64,
    pub score: i32,
    pub hash: u32,
    /// Its mark on the [`Trail`](super::trail::Trail).
    pub link: u32,
}

/// States with their keys, one after another, and room for more behind them.
#[derive(Default)]
pub struct States {
    all: Vec<State>,
    keys: Vec<u64>,
    len: usize,
}

impl States {
    #[inline(always)]
    pub fn len(&self) -> usize {
        self.len
    }

    #[inline(always)]
    pub fn is_empty(&self) -> bool {
        self.len == 0
    }

    #[inline(always)]
    pub fn clear(&mut self) {
        self.len = 0;
    }

    #[inline(always)]
    pub fn all(&self) -> &[State] {
        &self.all[..self.len]
    }

    #[inline(always)]
    pub fn all_mut(&mut self) -> &mut [State] {
        &mut self.all[..self.len]
    }

    #[inline(always)]
    pub fn key(&self, at: usize, words: usize) -> &[u64] {
        &self.keys[at * words..][..words]
    }

    #[inline(always)]
    pub fn keys(&self, words: usize) -> impl Iterator<Item = &[u64]> {
        // Chunks would cost a division.
        (0..self.len).map(move |at| self.key(at, words))
    }

    /// Makes sure that a [`Writer`] can be offered so many `more` states.
    #[inline(always)]
    pub fn make_room(&mut self, more: usize, words: usize) {
        let count = self.len + more;
        if self.all.len() < count || self.keys.len() < count * words {
            self.grow(count + count / 4, words);
        }
    }

    #[cold]
    fn grow(&mut self, count: usize, words: usize) {
        self.all.resize(count, State::default());
        self.keys.resize(count * words, 0);
    }

    /// Appends to the list.
    #[inline(always)]
    pub fn writer(&mut self) -> Writer<'_> {
        Writer { all: &mut self.all, keys: &mut self.keys, len: self.len, stored: &mut self.len }
    }

    /// Starts the list anew, to be filled from its own old states in order.
    #[inline(always)]
    pub fn rewriter(&mut self) -> Writer<'_> {
        self.clear();
        self.writer()
    }

    /// Keeps the best `width`, the first of equals, and returns the least score among them.
    #[inline(always)]
    pub fn keep_best(&mut self, width: usize, words: usize, scores: &mut Vec<i32>) -> i32 {
        scores.clear();
        scores.extend(self.all().iter().map(|state| -state.score));
        let (better, &mut cut, _) = scores.select_nth_unstable(width - 1);
        let (mut ties, cut) = (1 + better.iter().filter(|&&score| score == cut).count(), -cut);
        let mut kept = self.rewriter();
        for at in 0..scores.len() {
            let score = kept.state_mut(at).score;
            let tied = (score == cut) & (ties > 0);
            kept.keep(at, words, (score > cut) | tied);
            ties -= usize::from(tied);
        }
        cut
    }
}

/// Fills a list without branching on what it is given. The list has its new length once this is dropped.
pub struct Writer<'a> {
    all: &'a mut [State],
    keys: &'a mut [u64],
    len: usize,
    stored: &'a mut usize,
}

impl Writer<'_> {
    #[inline(always)]
    pub fn len(&self) -> usize {
        self.len
    }

    #[inline(always)]
    pub fn get(&self, at: usize, words: usize) -> (State, &[u64]) {
        (self.all[at], &self.keys[at * words..][..words])
    }

    /// Some of the old states, and their keys.
    #[inline(always)]
    pub fn part(&mut self, places: Range<usize>, words: usize) -> (&mut [State], &[u64]) {
        (&mut self.all[places.clone()], &self.keys[places.start * words..places.end * words])
    }

    #[inline(always)]
    pub fn state_mut(&mut self, at: usize) -> &mut State {
        &mut self.all[at]
    }

    /// Appends `state` if it is `wanted`.
    #[inline(always)]
    pub fn offer(&mut self, state: State, key: impl ExactSizeIterator<Item = u64>, wanted: bool) {
        let words = key.len();
        self.all[self.len] = state;
        self.keys[self.len * words..][..words].iter_mut().zip(key).for_each(|(to, word)| *to = word);
        self.len += usize::from(wanted);
    }

    /// The same for the old state in place `from`.
    #[inline(always)]
    pub fn keep(&mut self, from: usize, words: usize, wanted: bool) {
        self.all[self.len] = self.all[from];
        self.keys.copy_within(from * words..from * words + words, self.len * words);
        self.len += usize::from(wanted);
    }
}

impl Drop for Writer<'_> {
    #[inline(always)]
    fn drop(&mut self) {
        *self.stored = self.len;
    }
}
