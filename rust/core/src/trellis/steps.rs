//! Grouping sections into steps, and giving each live generator a bit of the state's number.

use std::ops::Range;

use super::Generators;
use crate::model::Model;

/// The most error bits in a step, which bounds its table of weights.
pub const MAX_STEP_BITS: usize = 4;
/// The most generators that start, or that end, in a step. The 16 weights of a butterfly then fit in registers.
const MAX_TURNOVER: usize = 2;

/// What becomes of a generator that starts and ends within one step.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Parallel {
    /// Its branches are merged in the table of weights.
    Merged,
    /// It enters the state all the same, so that a path can be traced through it.
    Traced,
}

/// A generator as one step sees it.
#[derive(Clone, Copy, Debug)]
pub struct Strand {
    /// The row in [`Generators`].
    pub generator: usize,
    /// Its bit in the state's number.
    pub slot: usize,
    /// Its bits within the step.
    pub label: usize,
}

/// Neighbouring sections that are swept together.
#[derive(Clone, Debug, Default)]
pub struct Step {
    /// The sections.
    pub sections: Range<usize>,
    /// Their error bits.
    pub bits: Range<usize>,
    /// The generators that leave the state.
    pub ends: Vec<Strand>,
    /// The generators that enter the state.
    pub starts: Vec<Strand>,
    /// The generators that stay.
    pub through: Vec<Strand>,
    /// The labels of the merged generators.
    pub merged: Vec<usize>,
}

/// Where the generators start and end.
struct Spans {
    starting: Vec<Option<usize>>,
    ends: Vec<usize>,
    /// The number of generators across the cut before each bit.
    live: Vec<usize>,
}

impl Spans {
    fn new(generators: &Generators, count: usize) -> Self {
        let mut spans = Self { starting: vec![None; count], ends: Vec::new(), live: vec![0; count + 1] };
        for (at, row) in generators.rows.iter().enumerate() {
            let start = row.start().unwrap_or(0);
            let end = row.end().filter(|_| at < generators.first_class()).unwrap_or(count);
            spans.starting[start] = Some(at);
            spans.ends.push(end);
            spans.live[start + 1..=end].iter_mut().for_each(|live| *live += 1);
        }
        spans
    }

    /// The generators that start within `bits`: those that outlast them, and those that do not.
    fn new_in(&self, bits: &Range<usize>) -> (Vec<usize>, Vec<usize>) {
        self.starting[bits.clone()].iter().flatten().partition(|&&at| self.ends[at] >= bits.end)
    }

    /// The estimated cycles of one step, if it is allowed.
    fn cost(&self, bits: &Range<usize>, alone: bool, parallel: Parallel) -> Option<f64> {
        let (starts, inner) = self.new_in(bits);
        let through = self.live[bits.end] - starts.len();
        let ends = self.live[bits.start] - through;
        let fits =
            ends.max(starts.len()) <= MAX_TURNOVER && (parallel == Parallel::Merged || inner.is_empty());
        let (loads, stores) = ((1u32 << ends) as f64, (1u32 << starts.len()) as f64);
        let butterfly = (loads * stores / 2.0).max(stores).max((loads * stores + loads + stores + 3.0) / 3.5);
        let table = ((1 + inner.len()) << bits.len()) as f64;
        (fits || alone).then(|| butterfly * (1u64 << through) as f64 + 2.0 * table + 40.0)
    }
}

/// The cheapest steps, and the slot of each class generator. The bits of `model` must be in trellis order.
///
/// A step starts at each of the sections `cuts`, which are sorted.
pub fn lay_out(
    model: &Model,
    generators: &Generators,
    parallel: Parallel,
    cuts: &[usize],
) -> (Vec<Step>, Vec<usize>) {
    let spans = Spans::new(generators, model.bits());
    let (mut steps, mut live) = (Vec::new(), Vec::<Strand>::new());
    for (sections, bits) in groups(model, &spans, parallel, cuts) {
        let label = |at: usize| {
            bits.clone().rev().fold(0, |sum, bit| 2 * sum + usize::from(generators.rows[at].get(bit)))
        };
        let relabelled = live.iter().map(|&strand| Strand { label: label(strand.generator), ..strand });
        let (through, ends): (Vec<_>, Vec<_>) =
            relabelled.partition(|strand| spans.ends[strand.generator] >= bits.end);
        let (mut entering, mut inner) = spans.new_in(&bits);
        let lasting = entering.len();
        if parallel == Parallel::Traced {
            entering.append(&mut inner);
        }
        // Taking over the slots just freed keeps the sweep in place.
        let mut freed: Vec<usize> = ends.iter().map(|strand| strand.slot).collect();
        freed.sort_unstable();
        let unused = (0..).filter(|&slot| live.iter().all(|strand| strand.slot != slot));
        let slots = freed.into_iter().chain(unused);
        let starts: Vec<Strand> = entering
            .iter()
            .zip(slots)
            .map(|(&generator, slot)| Strand { generator, slot, label: label(generator) })
            .collect();
        live = [&through, &starts[..lasting]].concat();
        let unlabelled =
            |strands: &[Strand]| strands.iter().map(|&strand| Strand { label: 0, ..strand }).collect();
        let closing = (starts.len() > lasting).then(|| Step {
            ends: unlabelled(&starts[lasting..]),
            through: unlabelled(&live),
            ..Step::default()
        });
        let merged = inner.into_iter().map(label).collect();
        steps.push(Step { sections, bits, ends, starts, through, merged });
        steps.extend(closing);
    }
    live.sort_by_cached_key(|strand| strand.generator);
    (steps, live.iter().map(|strand| strand.slot).collect())
}

/// The sections and the bits of each step, by dynamic programming.
fn groups(
    model: &Model,
    spans: &Spans,
    parallel: Parallel,
    cuts: &[usize],
) -> Vec<(Range<usize>, Range<usize>)> {
    let count = model.sections().len();
    let bits_of = |first: usize, end: usize| {
        model.sections()[first].columns[0]..model.sections()[end - 1].columns[1] + 1
    };
    let mut best = vec![(0.0, 0); count + 1];
    for end in 1..=count {
        let cut = cuts[..cuts.partition_point(|&cut| cut < end)].last().copied().unwrap_or(0);
        let firsts = (cut..end).rev().take_while(|&first| bits_of(first, end).len() <= MAX_STEP_BITS);
        let options = firsts.filter_map(|first| {
            Some((best[first].0 + spans.cost(&bits_of(first, end), first + 1 == end, parallel)?, first))
        });
        best[end] = options.min_by(|a, b| a.0.total_cmp(&b.0)).unwrap_or_default();
    }
    let ends = std::iter::successors(Some(count), |&end| Some(best[end].1)).take_while(|&end| end > 0);
    let mut groups: Vec<_> = ends.map(|end| (best[end].1..end, bits_of(best[end].1, end))).collect();
    groups.reverse();
    groups
}
