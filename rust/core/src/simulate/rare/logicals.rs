//! Drawing a logical error of a given class, with odds that are a product over its sections.
//!
//! A forward sweep at syndrome zero notes, for each state, the share of its weight that came along each edge. Walking
//! back from a goal by those shares draws a path with exactly the wanted odds.

use crate::model::Model;
use crate::rng::Stream;
use crate::trellis::Generators;
use crate::trellis::semiring::{Extended, Semiring};
use crate::{Context, Result};

/// One section of the trellis. The number of an edge has a bit for each generator that is live in it, oldest first.
struct Layer {
    /// For each bit of the section, the generators that hold it.
    masks: [usize; 2],
    /// The places of the generators that end here, in increasing order.
    ends: Vec<usize>,
    /// The number of generators that were live before it.
    older: usize,
    /// For each state after it, the running shares of all its edges but the last.
    shares: Vec<f64>,
}

impl Layer {
    /// The edge into `state` on which the generators that end have the values `choice`.
    #[inline]
    fn edge(&self, state: usize, choice: usize) -> usize {
        let insert = |edge: usize, (at, &place): (usize, &usize)| {
            (edge >> place << 1 | choice >> at & 1) << place | edge & ((1 << place) - 1)
        };
        self.ends.iter().enumerate().fold(state, insert)
    }

    /// The section's value on `edge`, and the state that it comes from.
    #[inline]
    fn follow(&self, edge: usize) -> (usize, usize) {
        let [low, high] = self.masks.map(|mask| (edge & mask).count_ones() as usize & 1);
        (low | high << 1, edge & ((1 << self.older) - 1))
    }
}

/// The stored trellis of the undetected errors.
pub struct Logicals {
    layers: Vec<Layer>,
    /// The goal of each last state.
    goals: Vec<usize>,
    /// The log2 of the total weight of each goal.
    pub totals: Vec<f64>,
}

impl Logicals {
    /// `weights` has those of each section's values. The bits of `model` must be in trellis order.
    pub fn new(
        model: &Model,
        generators: &Generators,
        weights: &[[f64; 4]],
        context: &Context,
    ) -> Result<Self> {
        let (rows, first_class) = (&generators.rows, generators.first_class());
        let mut starter = vec![None; model.bits()];
        rows.iter().enumerate().for_each(|(at, row)| starter[row.start().unwrap_or(0)] = Some(at));
        let (mut live, mut layers, mut states) = (Vec::new(), Vec::new(), vec![Extended.splat(1.0)]);
        for (section, weights) in model.sections().iter().zip(weights) {
            context.check()?;
            let older = live.len();
            live.extend(section.columns().iter().filter_map(|&bit| starter[bit]));
            let holders = |&bit: &usize| {
                live.iter().rev().fold(0, |mask, &at| mask << 1 | usize::from(rows[at].get(bit)))
            };
            let masks = [0, 1].map(|bit| section.columns().get(bit).map_or(0, holders));
            let ending = |at: usize| at < first_class && rows[at].end() <= Some(section.columns[1]);
            let ends = (0..live.len()).filter(|&place| ending(live[place])).collect();
            let mut layer = Layer { masks, ends, older, shares: Vec::new() };
            live.retain(|&at| !ending(at));
            states =
                layer_forward(&mut layer, &states, live.len(), weights.map(|weight| Extended.splat(weight)));
            layers.push(layer);
        }
        let goal = |state: usize| {
            (0..live.len()).map(|place| (state >> place & 1) << (live[place] - first_class)).sum()
        };
        let (goals, mut totals): (Vec<usize>, _) =
            ((0..states.len()).map(goal).collect(), vec![0.0; states.len()]);
        for (&goal, [mantissa, digits]) in goals.iter().zip(states) {
            totals[goal] = libm::log2(mantissa) + digits * Extended::DIGIT_BITS;
        }
        Ok(Self { layers, goals, totals })
    }

    /// Draws a path to `goal`, whose total is not zero, and calls `visit(section, value)` from the last to the first.
    pub fn draw(&self, goal: usize, stream: &mut Stream, mut visit: impl FnMut(usize, usize, &mut Stream)) {
        let mut state = self.goals.iter().position(|&each| each == goal).unwrap_or(0);
        for (at, layer) in self.layers.iter().enumerate().rev() {
            let count = (1 << layer.ends.len()) - 1;
            let point = if count == 0 { 0.0 } else { stream.unit() };
            let choice =
                layer.shares[state * count..][..count].iter().filter(|&&share| share <= point).count();
            let (value, before) = layer.follow(layer.edge(state, choice));
            visit(at, value, stream);
            state = before;
        }
    }
}

/// The weights of the `2^width` states after `layer`, whose shares this fills in.
fn layer_forward(
    layer: &mut Layer,
    before: &[[f64; 2]],
    width: usize,
    weights: [[f64; 2]; 4],
) -> Vec<[f64; 2]> {
    let choices = 1 << layer.ends.len();
    let mut shares = Vec::with_capacity((choices - 1) << width);
    let after = (0..1 << width).map(|state| {
        let mut sums = [[0.0; 2]; 4];
        for choice in 0..choices {
            let (value, from) = layer.follow(layer.edge(state, choice));
            let term = Extended::times(before[from], weights[value]);
            sums[choice] = if choice == 0 { term } else { Extended::plus(sums[choice - 1], term) };
        }
        let total = sums[choices - 1];
        shares.extend(sums[..choices - 1].iter().map(|&sum| Extended::scaled(sum, total[1]) / total[0]));
        total
    });
    let after = after.collect();
    layer.shares = shares;
    after
}
