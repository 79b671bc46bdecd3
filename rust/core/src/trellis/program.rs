//! The program of a sweep: which states each step touches, in an order that stays in the first-level cache.
//!
//! A step is a set of equal butterflies, one for each choice of the generators that pass through it. Steps are
//! gathered into passes that change only a few slots. A pass runs all its steps on one tile of states, those that
//! agree in every other slot, before it moves to the next tile.

use std::ops::Range;

use super::Generators;
use super::memory::{MAX_BYTES, Workspace};
use super::steps::{self, Parallel, Step, Strand};
use crate::Result;
use crate::error::ensure_limit;
use crate::model::Model;

/// A tile of 64-byte states fills half of a 32 KiB cache.
const TILE_SLOTS: usize = 8;
/// The most steps in a pass, whose tables of weights share the cache with the tile.
pub const MAX_PASS_STEPS: usize = 8;

/// Where state number `state` is stored. The padding spreads any tile over all sets of the cache.
///
/// The address of a union of slots is the sum of their addresses.
#[inline(always)]
pub fn address(state: usize) -> usize {
    state + (state >> 6) + (state >> 12) + (state >> 18)
}

/// What a choice of generators adds to a state's address and to an edge's label.
#[derive(Clone, Copy, Default)]
pub struct Choice {
    pub address: usize,
    pub label: usize,
}

/// The butterflies of one step within one tile.
pub struct Butterflies {
    /// The numbers of inputs and of outputs: 1, 2 or 4.
    pub shape: (usize, usize),
    pub inputs: [Choice; 4],
    pub outputs: [Choice; 4],
    pub stages: Option<Stages>,
    /// The labels lie below this.
    pub label_count: usize,
    /// The number of butterflies in a run.
    pub run: usize,
    /// Butterflies whose through generators add the same label form a *run*, and share their weights. This is that
    /// label for each run.
    pub labels: Vec<usize>,
    /// The addresses of the butterflies in the tile, in equally long runs.
    pub places: Vec<u32>,
    /// The label that each outer slot of the pass adds.
    pub outer_labels: Vec<usize>,
    /// Where the step's decisions start, if paths are traced.
    pub decisions: usize,
}

/// A butterfly of four states as two smaller ones in a row, with no store between them.
///
/// That works where an ending generator and a starting one share no section. The first stage sums over the ending one,
/// which the starting one then cannot affect. Its weights are quotients, so that one of each two is 1.
#[derive(Clone, Copy)]
pub struct Stages {
    /// Input 1 chooses that ending generator, and output 2 that starting one.
    pub inputs: [Choice; 4],
    pub outputs: [Choice; 4],
    /// The label bits of the ending generator's sections.
    pub mask: usize,
}

impl Stages {
    fn new(model: &Model, step: &Step) -> Option<Self> {
        let ([a, b], [c, d]) = (&step.ends[..], &step.starts[..]) else { return None };
        let sections = model.sections()[step.sections.clone()].iter();
        let masks =
            sections.map(|section| ((1 << section.bits) - 1) << (section.columns[0] - step.bits.start));
        let attempt = |(ends, starts): ([&Strand; 2], [&Strand; 2])| {
            let mask: usize = masks.clone().filter(|mask| mask & ends[0].label != 0).sum();
            let (inputs, outputs) = (choices(ends).try_into().ok()?, choices(starts).try_into().ok()?);
            (mask & starts[1].label == 0).then_some(Self { inputs, outputs, mask })
        };
        // Few butterflies would not repay the divisions.
        let worthwhile = step.merged.is_empty() && step.through.len() >= 3;
        [([a, b], [c, d]), ([a, b], [d, c]), ([b, a], [c, d]), ([b, a], [d, c])]
            .into_iter()
            .filter(|_| worthwhile)
            .find_map(attempt)
    }
}

/// Steps that share their tiles.
pub struct Pass {
    pub steps: Range<usize>,
    /// The address of each slot that tells tiles apart.
    pub outer: Vec<usize>,
}

/// All that a sweep needs but the weights.
///
/// Every address that a pass forms is a sum over distinct slots, and so less than `states`.
pub struct Program {
    pub steps: Vec<Step>,
    pub butterflies: Vec<Butterflies>,
    pub passes: Vec<Pass>,
    /// The slot of each class generator after the last step.
    pub goal_slots: Vec<usize>,
    /// The length of the array of states.
    pub states: usize,
    /// The length of the array of decisions: one for each output of each step that has a choice.
    pub decisions: usize,
    /// The number of multiply-adds in a sweep.
    pub edges: f64,
}

impl Program {
    /// The program of an arranged model, unless its workspace is too large. It must have fewer than 2^30 states.
    pub fn new(model: &Model, generators: &Generators, parallel: Parallel) -> Result<Self> {
        Self::with_cuts(model, generators, parallel, &[])
    }

    /// A program in which a pass starts at each of the sections `cuts`, which are sorted.
    pub fn with_cuts(
        model: &Model,
        generators: &Generators,
        parallel: Parallel,
        cuts: &[usize],
    ) -> Result<Self> {
        let (steps, goal_slots) = steps::lay_out(model, generators, parallel, cuts);
        let (mut passes, mut butterflies, mut decisions) = (Vec::new(), Vec::new(), 0);
        while butterflies.len() < steps.len() {
            let first = butterflies.len();
            let uncut = |step: &&Step| cuts.binary_search(&step.sections.start).is_err();
            let more = steps[first + 1..].iter().take(MAX_PASS_STEPS - 1).take_while(uncut).count();
            let (count, outer) = next_pass(&steps[first..=first + more]);
            for step in &steps[first..first + count] {
                butterflies.push(Butterflies::new(model, step, &outer, decisions));
                if !step.ends.is_empty() {
                    decisions += address(slots(&step.through) | slots(&step.starts)) + 1;
                }
            }
            passes.push(Pass {
                steps: first..first + count,
                outer: outer.iter().map(|slot| address(1 << slot)).collect(),
            });
        }
        let states = address(steps.iter().fold(0, |all, step| all | slots(&step.starts))) + 1;
        let edges = steps
            .iter()
            .map(|step| (1u64 << (step.through.len() + step.ends.len() + step.starts.len())) as f64);
        let bytes = Workspace::bytes(states, if parallel == Parallel::Traced { decisions } else { 0 });
        ensure_limit!(
            bytes <= MAX_BYTES,
            "tracing paths through a trellis of width 2^{} states needs {} GiB, past the limit of {} GiB; use a beam",
            states.ilog2(),
            bytes.div_ceil(1 << 30),
            MAX_BYTES >> 30
        );
        Ok(Self { edges: edges.sum(), steps, butterflies, passes, goal_slots, states, decisions })
    }

    /// The cycles that one shot takes at 16 lanes.
    pub fn cycles(&self) -> f64 {
        self.edges / 24.0 + 6.0 * self.steps.len() as f64
    }

    /// The address of each goal. Bit `i` of the index chooses class generator `i`.
    pub fn goals(&self) -> Vec<u32> {
        self.goal_slots.iter().fold(vec![0], |mut goals, slot| {
            goals.extend_from_within(..);
            let half = goals.len() / 2;
            goals[half..].iter_mut().for_each(|goal| *goal += address(1 << slot) as u32);
            goals
        })
    }
}

/// The mask of the strands' slots.
pub fn slots(strands: &[Strand]) -> usize {
    strands.iter().fold(0, |mask, strand| mask | 1 << strand.slot)
}

/// How many of `steps` the next pass takes, and its outer slots.
fn next_pass(steps: &[Step]) -> (usize, Vec<usize>) {
    let changed = |step: &Step| slots(&step.ends) | slots(&step.starts);
    let (mut count, mut tile) = (1, changed(&steps[0]));
    if (tile | slots(&steps[0].through)).count_ones() as usize <= TILE_SLOTS {
        return (1, Vec::new());
    }
    while let Some(step) = steps.get(count) {
        if (tile | changed(step)).count_ones() as usize > TILE_SLOTS {
            break;
        }
        (count, tile) = (count + 1, tile | changed(step));
    }
    // Spare room in the tile goes to the slots that add the fewest labels, which makes the runs longer.
    let labelled = |slot: usize| {
        steps[..count]
            .iter()
            .flat_map(|step| &step.through)
            .filter(|strand| strand.slot == slot && strand.label != 0)
            .count()
    };
    let mut outer: Vec<usize> =
        steps[0].through.iter().map(|strand| strand.slot).filter(|slot| tile >> slot & 1 == 0).collect();
    outer.sort_by_cached_key(|&slot| (labelled(slot), slot));
    let mut outer = outer.split_off((TILE_SLOTS - tile.count_ones() as usize).min(outer.len()));
    outer.sort_unstable();
    (count, outer)
}

/// Every choice among `strands`. Bit `i` of the index chooses strand `i`.
fn choices<'a>(strands: impl IntoIterator<Item = &'a Strand>) -> Vec<Choice> {
    strands.into_iter().fold(vec![Choice::default()], |without, strand| {
        let add = |old: &Choice| Choice {
            address: old.address + address(1 << strand.slot),
            label: old.label ^ strand.label,
        };
        without.iter().copied().chain(without.iter().map(add)).collect()
    })
}

impl Butterflies {
    fn new(model: &Model, step: &Step, outer: &[usize], decisions: usize) -> Self {
        let (inputs, outputs) = (choices(&step.ends), choices(&step.starts));
        let padded =
            |choices: &[Choice]| std::array::from_fn(|at| choices.get(at).copied().unwrap_or_default());
        let mut all = choices(step.through.iter().filter(|strand| !outer.contains(&strand.slot)));
        all.sort_unstable_by_key(|choice| (choice.label, choice.address));
        let mut labels: Vec<usize> = all.iter().map(|choice| choice.label).collect();
        labels.dedup();
        let label_of = |slot: &usize| {
            step.through.iter().find(|strand| strand.slot == *slot).map_or(0, |strand| strand.label)
        };
        Self {
            shape: (inputs.len(), outputs.len()),
            inputs: padded(&inputs),
            outputs: padded(&outputs),
            stages: Stages::new(model, step),
            label_count: 1 << step.bits.len(),
            run: all.len() / labels.len(),
            labels,
            places: all.iter().map(|choice| choice.address as u32).collect(),
            outer_labels: outer.iter().map(label_of).collect(),
            decisions,
        }
    }
}
