//! The errors with one syndrome, from the lightest on.
//!
//! A forward sweep stores each state's least cost from the start. That is an exact guide for a best-first search
//! backwards, which so reaches the start once for each error, in order, and wastes no step.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::Generators;
use super::program::slots;
use super::steps::{MAX_STEP_BITS, Parallel, Step, Strand, lay_out};
use crate::gf2::bits;
use crate::model::Model;
use crate::{Context, Result};

/// The trellis of a model without logicals, with room for every state at once.
pub struct Lister {
    steps: Vec<Step>,
    /// Each section's costs, and its number of bits.
    sections: Vec<([f64; 4], usize)>,
    /// Where the states before each step start.
    offsets: Vec<usize>,
}

/// The end of a path, from some state on.
#[derive(Clone, Copy)]
struct Tail {
    /// How many steps come before it.
    steps: usize,
    state: usize,
    cost: f64,
    /// The label of its first step, and the tail after that.
    label: usize,
    rest: usize,
}

/// The state and the label of every choice among `strands`.
fn choices(strands: &[Strand]) -> impl Iterator<Item = [usize; 2]> {
    // In Gray-code order, one strand changes at a time.
    (0..1usize << strands.len()).scan([0, 0], |now, number| {
        if let Some(strand) = strands.get(number.trailing_zeros() as usize) {
            *now = [now[0] ^ 1 << strand.slot, now[1] ^ strand.label];
        }
        Some(*now)
    })
}

impl Lister {
    /// The bits of `model` must be in trellis order.
    pub fn new(model: &Model, context: &Context) -> Result<Self> {
        let steps = lay_out(model, &Generators::new(model, context)?, Parallel::Traced, &[]).0;
        let mut offsets = vec![0, 1];
        steps.iter().for_each(|step| {
            offsets.push(offsets[offsets.len() - 1] + (slots(&step.through) | slots(&step.starts)) + 1)
        });
        let sections =
            model.costs().into_iter().zip(model.sections().iter().map(|section| section.bits)).collect();
        Ok(Self { steps, sections, offsets })
    }

    /// The memory that [`list`](Self::list) needs.
    pub fn bytes(&self) -> usize {
        size_of::<f64>() * self.offsets[self.offsets.len() - 1]
    }

    /// The cost of each label of `step`, on top of `error`.
    fn table(&self, step: &Step, error: &[u64]) -> [f64; 1 << MAX_STEP_BITS] {
        let shift = step.bits.clone().rev().fold(0, |sum, bit| 2 * sum + usize::from(bits::get(error, bit)));
        std::array::from_fn(|label| {
            let add = |(sum, values): (f64, usize), (costs, bits): &([f64; 4], usize)| {
                (sum + costs[values % (1 << bits)], values >> bits)
            };
            self.sections[step.sections.clone()].iter().fold((0.0, label ^ shift), add).0
        })
    }

    /// Shows `visit` each possible error that has the syndrome of `error`, until it says `false`. `least` is scratch.
    pub fn list(
        &self,
        error: &[u64],
        least: &mut Vec<f64>,
        context: &Context,
        mut visit: impl FnMut(&[u64]) -> bool,
    ) -> Result<()> {
        least.resize(self.offsets[self.offsets.len() - 1], 0.0);
        let tables: Vec<_> = self.steps.iter().map(|step| self.table(step, error)).collect();
        for ((step, table), offsets) in self.steps.iter().zip(&tables).zip(self.offsets.windows(2)) {
            context.check()?;
            let (before, after) = least[offsets[0]..].split_at_mut(offsets[1] - offsets[0]);
            let (inputs, outputs): (Vec<_>, Vec<_>) =
                (choices(&step.ends).collect(), choices(&step.starts).collect());
            for [state, label] in choices(&step.through) {
                for to in &outputs {
                    let costs =
                        inputs.iter().map(|from| before[state | from[0]] + table[label ^ to[1] ^ from[1]]);
                    after[state | to[0]] = costs.fold(f64::INFINITY, |a, b| if b < a { b } else { a });
                }
            }
        }
        let mut tails = vec![Tail { steps: self.steps.len(), state: 0, cost: 0.0, label: 0, rest: 0 }];
        // Costs are whole numbers. Among equals the longest tail goes first, so that ties never spread the search.
        let mut queue = BinaryHeap::from([Reverse((0, 0, 0))]);
        while let Some(Reverse((_, _, at))) = queue.pop() {
            let tail = tails[at];
            let Some(number) = tail.steps.checked_sub(1) else {
                context.check()?;
                let (mut found, mut tail) = (error.to_vec(), tail);
                while let Some(step) = self.steps.get(tail.steps) {
                    bits::word_ones(tail.label as u64)
                        .for_each(|bit| bits::flip(&mut found, step.bits.start + bit));
                    tail = tails[tail.rest];
                }
                if visit(&found) { continue } else { break }
            };
            let step = &self.steps[number];
            let held =
                step.through.iter().chain(&step.starts).filter(|strand| tail.state >> strand.slot & 1 == 1);
            let label = held.fold(0, |sum, strand| sum ^ strand.label);
            for from in choices(&step.ends) {
                let (state, label) = (tail.state & slots(&step.through) | from[0], label ^ from[1]);
                let cost = tail.cost + tables[number][label];
                let total = cost + least[self.offsets[number] + state];
                if total.is_finite() {
                    queue.push(Reverse((total as u64, number, tails.len())));
                    tails.push(Tail { steps: number, state, cost, label, rest: at });
                }
            }
        }
        Ok(())
    }
}
