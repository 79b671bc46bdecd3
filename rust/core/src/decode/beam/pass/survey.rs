//! What the present block offers to each key.
//!
//! A key's prospect differs from the best state's only by the touched slots in which the two keys differ. Among few
//! states, those are added one by one. Among many, the processor cannot foresee how many there are, so the slots are
//! grouped into *digits*, and a table holds the sum for each value of each digit.

use std::ops::Range;

use super::view::View;
use crate::decode::beam::gains::{Gains, Row};
use crate::decode::beam::layout::Layout;
use crate::decode::beam::states::States;
use crate::gf2::bits;
use crate::simd::Simd;

/// Up to this many states, it pays to find out which of a block's checks concern them.
const FEW: usize = 24;
/// Past this many, tables pay.
const MANY: usize = 96;
/// The rows of the tables that fit the nearest cache.
const CACHED_ROWS: usize = 768;

/// What one slot means, for a key that differs there from the best state's.
#[derive(Clone, Copy, Default)]
struct Difference {
    /// The moves whose gain changes, and by how much.
    lanes: u64,
    change: i16,
    /// The change in the score of taking no move.
    shift: i16,
    conditions: u8,
}

/// Some slots of one word of a key.
struct Digit {
    slots: u64,
    /// That word of the best state's key.
    reference: u64,
    word: usize,
    /// The table's entry for the value 0.
    first: usize,
}

/// What the block offers to one key.
#[derive(Clone, Copy)]
pub struct Prospect<S: Simd, const N: usize> {
    pub gains: Gains<S, N>,
    /// The change in the score of taking no move.
    pub shift: i32,
    /// The conditions that the key breaks.
    pub broken: u8,
}

#[derive(Default)]
pub struct Survey {
    /// The key that meets every open check. A slot is not cleared when its check closes, here or in the states, so
    /// only the difference between a key and this one has a meaning.
    pub required: Vec<u64>,
    /// The slots in which some state differs from it.
    unmet: Vec<u64>,
    /// The best state's key, and the slots whose difference from it is known.
    reference: Vec<u64>,
    noted: Vec<u64>,
    differences: Vec<Difference>,
    /// Empty if there are no tables.
    digits: Vec<Digit>,
    /// For each entry of the tables, its changes to the gains, and its shift and conditions.
    rows: Vec<Row>,
    effects: Vec<(i32, u8)>,
}

impl Survey {
    pub fn start(&mut self, words: usize) {
        for key in [&mut self.required, &mut self.unmet, &mut self.reference, &mut self.noted] {
            key.clear();
            key.resize(words, 0);
        }
        self.differences.resize(64 * words, Difference::default());
    }

    /// Notes the slots of `mask` in which some state is unmet, and says whether there are any.
    #[inline(always)]
    pub fn find_unmet(&mut self, states: &States, mask: &[u64]) -> bool {
        let words = mask.len();
        let (unmet, required, noted) =
            (&mut self.unmet[..words], &self.required[..words], &mut self.noted[..words]);
        // Among many states nearly all of them are.
        let few = states.len() <= FEW;
        unmet.fill(if few { 0 } else { u64::MAX });
        for key in states.keys(words).take(if few { FEW } else { 0 }) {
            (0..words).for_each(|word| unmet[word] |= key[word] ^ required[word]);
        }
        (0..words).fold(0, |any, word| {
            noted[word] = unmet[word] & mask[word];
            any | noted[word]
        }) != 0
    }

    /// The first of `blocks` for which [`find_unmet`](Self::find_unmet) would say yes to the same states, or else
    /// their end.
    #[inline(always)]
    pub fn next_unmet(&self, layout: &Layout, blocks: Range<usize>, words: usize) -> usize {
        let mut end = blocks.end;
        for word in 0..words {
            let unmet = self.unmet[word] & layout.touched[word];
            if unmet != 0 {
                end = (blocks.start..end)
                    .find(|at| layout.masks[at * words + word] & unmet != 0)
                    .unwrap_or(end);
            }
        }
        end
    }

    /// Begins block `at`, after [`find_unmet`](Self::find_unmet), and gives the prospect of the `best` key.
    #[inline(always)]
    pub fn open<S: Simd, const N: usize>(
        &mut self,
        simd: S,
        view: View<'_>,
        at: usize,
        mask: &[u64],
        best: &[u64],
        states: usize,
    ) -> Prospect<S, N> {
        let gains = Gains::new(simd, view.forecast.gains, view.layout.blocks[at].lanes.clone());
        let mut root = Prospect { gains, shift: 0, broken: 0 };
        for word in 0..mask.len() {
            self.reference[word] = best[word];
            self.note(view, at, mask, word, self.noted[word]);
            for slot in bits::word_ones((best[word] ^ self.required[word]) & mask[word]) {
                let difference = self.differences[64 * word + slot];
                root.gains.add_masked(difference.lanes, -difference.change);
                root.shift -= i32::from(difference.shift);
                root.broken ^= difference.conditions;
            }
        }
        self.digits.clear();
        if states > MANY {
            self.tabulate::<S, N>(simd, mask, states);
        }
        root
    }

    /// Fills in the differences of the slots in `wanted`, one word of a key.
    #[inline(always)]
    fn note(&mut self, view: View<'_>, at: usize, mask: &[u64], word: usize, wanted: u64) {
        let first = view.layout.blocks[at].touches.start + bits::weight(&mask[..word]);
        let unmet = self.reference[word] ^ self.required[word];
        for slot in bits::word_ones(wanted) {
            let at = first + (mask[word] & ((1 << slot) - 1)).count_ones() as usize;
            let (touch, sign) = (&view.layout.touches[at], 1 - 2 * (unmet >> slot & 1) as i16);
            let [now, before] = [view.forecast.odds.get(at), view.forecast.odds.get(touch.before as usize)];
            let (change, shift) = (-2 * sign * now, sign * (now - before));
            self.differences[64 * word + slot] =
                Difference { lanes: touch.lanes, change, shift, conditions: touch.conditions };
        }
    }

    /// Prepares for the prospects of `keys` that no state had when the block began.
    #[inline(always)]
    pub fn admit(&mut self, view: View<'_>, at: usize, mask: &[u64], keys: &[u64]) {
        if self.digits.is_empty() {
            for word in 0..mask.len() {
                let differing =
                    keys.chunks_exact(mask.len()).fold(0, |all, key| all | key[word] ^ self.reference[word]);
                let new = differing & mask[word] & !self.noted[word];
                self.note(view, at, mask, word, new);
                self.noted[word] |= new;
            }
        }
    }

    /// Splits the slots of each word evenly into digits, of a size that so many `states` repay.
    #[inline(always)]
    fn tabulate<S: Simd, const N: usize>(&mut self, simd: S, mask: &[u64], states: usize) {
        let (touches, mut size) = (bits::weight(mask), (states.ilog2() as usize - 1).min(8));
        while size > 4 && (touches * N) << size > CACHED_ROWS * size {
            size -= 1;
        }
        for (word, mut rest) in mask.iter().copied().enumerate() {
            for left in (1..=rest.count_ones().div_ceil(size as u32)).rev() {
                let count = rest.count_ones().div_ceil(left);
                let later = (0..count).fold(rest, |slots, _| slots & (slots - 1));
                self.add_digit::<S, N>(simd, word, rest ^ later);
                rest = later;
            }
        }
    }

    /// Appends a digit and its table. Each slot doubles the table.
    #[inline(always)]
    fn add_digit<S: Simd, const N: usize>(&mut self, simd: S, word: usize, slots: u64) {
        let first = self.digits.last().map_or(0, |digit| digit.first + (1 << digit.slots.count_ones()));
        let end = first + (1 << slots.count_ones());
        self.digits.push(Digit { slots, reference: self.reference[word], word, first });
        self.rows.resize(self.rows.len().max(N * end), Row::default());
        self.effects.resize(self.effects.len().max(end), (0, 0));
        let (rows, effects) =
            (self.rows[N * first..N * end].as_chunks_mut().0, &mut self.effects[first..end]);
        (rows[0], effects[0]) = ([Row::default(); N], (0, 0));
        for (place, slot) in bits::word_ones(slots).enumerate() {
            let (half, difference) = (1 << place, self.differences[64 * word + slot]);
            let mut change = Gains::<S, N>::load(simd, &[Row::default(); N]);
            change.add_masked(difference.lanes, difference.change);
            for value in 0..half {
                let (shift, conditions) = effects[value];
                rows[half + value] = change.plus(Gains::load(simd, &rows[value])).rows();
                effects[half + value] =
                    (shift + i32::from(difference.shift), conditions ^ difference.conditions);
            }
        }
    }

    #[inline(always)]
    pub fn chart<'a>(&'a self, mask: &'a [u64]) -> Chart<'a> {
        let Self { reference, differences, digits, rows, effects, .. } = self;
        let (reference, differences) = (&reference[..mask.len()], &differences[..64 * mask.len()]);
        Chart { mask, reference, differences, digits, rows, effects }
    }
}

/// A [`Survey`] of one block, for reading. Slices can stay in registers, where the survey's vectors would not.
pub struct Chart<'a> {
    mask: &'a [u64],
    reference: &'a [u64],
    differences: &'a [Difference],
    digits: &'a [Digit],
    rows: &'a [Row],
    effects: &'a [(i32, u8)],
}

impl Chart<'_> {
    /// The prospect of `key`, given the `root` one of the best state.
    #[inline(always)]
    pub fn prospect<S: Simd, const N: usize>(
        &self,
        simd: S,
        root: Prospect<S, N>,
        key: &[u64],
    ) -> Prospect<S, N> {
        let Prospect { mut gains, mut shift, mut broken } = root;
        if self.digits.is_empty() {
            for (word, (key, reference)) in key.iter().zip(self.reference).enumerate() {
                for slot in bits::word_ones((key ^ reference) & self.mask[word]) {
                    let difference = self.differences[64 * word + slot];
                    gains.add_masked(difference.lanes, difference.change);
                    (shift, broken) = (shift + i32::from(difference.shift), broken ^ difference.conditions);
                }
            }
        }
        let (rows, effects) = (self.rows.as_chunks().0, self.effects);
        for digit in self.digits {
            let entry = digit.first + simd.extract(key[digit.word] ^ digit.reference, digit.slots) as usize;
            gains = gains.plus(Gains::load(simd, &rows[entry]));
            (shift, broken) = (shift + effects[entry].0, broken ^ effects[entry].1);
        }
        Prospect { gains, shift, broken }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::decode::beam::graph::Graph;
    use crate::decode::beam::pass::Reach;
    use crate::decode::beam::runner::Runner;
    use crate::rng::Stream;
    use crate::simd::dispatch;
    use crate::testing::{contexts, random_model};

    /// Compares the prospects of random keys in every block with sums over the block's touches.
    #[inline(always)]
    fn compare<S: Simd>(simd: S, view: View<'_>, states: usize) {
        let (mut stream, mut survey) = (Stream::new(1, 0), Survey::default());
        let View { layout, forecast, .. } = view;
        let mut random = || (0..layout.words).map(|_| stream.word()).collect::<Vec<_>>();
        survey.start(layout.words);
        for (at, (block, mask)) in layout.blocks.iter().zip(layout.masks.chunks(layout.words)).enumerate() {
            (survey.required, survey.noted) = (random(), mask.to_vec());
            let (best, required) = (random(), survey.required.clone());
            let root = survey.open::<S, 4>(simd, view, at, mask, &best, states);
            let plain = |key: &[u64]| {
                let mut gains: Vec<i32> =
                    block.lanes.clone().map(|lane| forecast.gains.get(lane).into()).collect();
                let (mut shift, mut broken) = (0, 0);
                for (number, touch) in block.touches.clone().map(|number| (number, &layout.touches[number])) {
                    if bits::get(key, touch.slot as usize) != bits::get(&required, touch.slot as usize) {
                        let now = i32::from(forecast.odds.get(number));
                        bits::word_ones(touch.lanes).for_each(|lane| gains[lane] -= 2 * now);
                        shift += now - i32::from(forecast.odds.get(touch.before as usize));
                        broken ^= touch.conditions;
                    }
                }
                (gains, shift, broken)
            };
            for key in (0..8).map(|_| random()) {
                let Prospect { gains, shift, broken } = survey.chart(mask).prospect(simd, root, &key);
                let gains = (0..block.lanes.len()).map(|lane| gains.get(lane)).collect();
                assert_eq!((gains, shift, broken), plain(&key));
            }
        }
    }

    #[test]
    fn prospects_are_plain_sums_with_and_without_tables() {
        for (sections, checks, density) in [(60, 5, 0.4), (150, 70, 0.1), (300, 200, 0.1)] {
            let graph =
                Graph::new(random_model(sections, checks, 3, density, 1).tempered(12.0), true).unwrap();
            for context in &contexts() {
                let layout = Layout::new(&graph, (0..sections).collect(), context).unwrap();
                let mut runner = Runner::new(&graph);
                runner.believe(&graph, &[&[], &[0b10110]], 2, context).unwrap();
                let outlook = runner.look_ahead(&graph, &layout, 14.0, context);
                let reach = Reach { width: 1, window: 1, detour: 0, few: 0 };
                for forecast in [outlook.of(1), outlook.only(1).of(0)] {
                    let view = View { layout: &layout, forecast, own: &[], shot: 1, reach };
                    for states in [1, MANY + 1, 200, 5000] {
                        dispatch!(context.level(), |simd| compare(simd, view, states));
                    }
                }
            }
        }
    }
}
