//! Belief propagation on the whole syndrome, with one shot in each lane.
//!
//! A *bias* is `P(even) - P(odd)`, so the bias of a sum of independent bits is the product of theirs. Sections are
//! updated in turn, there and back, which carries evidence the whole way in one sweep. Nothing is fused or
//! reordered, so every instruction set gives the same bits.

use std::array::from_fn;

use super::graph::{Edge, Graph, Lanes, SHOTS, join, join_lanes};
use super::own::GroupOdds;
use crate::gf2::bits;
use crate::rng::{Stream, seeds};
use crate::simd::Simd;
use crate::{Context, Result};

/// Keeps every message short of certainty, so that it can be divided out again.
const TRUST: f32 = 1.0 - 3e-5;
/// A belief is brought back into range after this many messages, before it could underflow.
const RUN: usize = 4;

#[derive(Default)]
pub struct Beliefs {
    /// For each edge, the bias of the section's flip of the check, from all evidence but that check.
    pub biases: Vec<Lanes>,
    /// For each edge, the bias of the check's sections on the side that the last sweep came from.
    beyond: Vec<Lanes>,
    /// For each check, the bias of the sections swept so far.
    running: Vec<Lanes>,
}

impl Beliefs {
    /// The probability that each bit of the error is set, in the shot of one `lane`.
    pub fn chances(&self, graph: &Graph, own: &GroupOdds, syndrome: &[u64], lane: usize) -> Vec<f32> {
        // A check's message to a section is its syndrome's sign times the biases before and after that section.
        let sign = |check| if bits::get(syndrome, check) { -TRUST } else { TRUST };
        let (mut before, mut after): (Vec<f32>, _) =
            ((0..graph.checks()).map(sign).collect(), vec![1.0; graph.checks()]);
        let (edges, mut messages) = (graph.edges.iter().zip(&self.biases), vec![1.0; graph.edges.len()]);
        let pass = |running: &mut [f32], (edge, bias): (&Edge, &Lanes), message: &mut f32| {
            *message = join(*message, running[edge.check as usize]);
            running[edge.check as usize] = join(running[edge.check as usize], bias[lane]);
        };
        edges.clone().zip(&mut messages).for_each(|(edge, message)| pass(&mut before, edge, message));
        edges.zip(&mut messages).rev().for_each(|(edge, message)| pass(&mut after, edge, message));
        let mut chances = vec![0.0; graph.model.bits()];
        for (at, (node, section)) in graph.nodes.iter().zip(graph.model.sections()).enumerate() {
            let odds = own.nodes.get(at).map_or(node.odds, |odds| odds.map(|lanes| lanes[lane]));
            let [x, z, y] = [1, 2, 3].map(|value| {
                let flipped = node.edges.clone().filter(|&edge| graph.edges[edge].flips >> value & 1 == 1);
                let ratios = flipped.map(|edge| f64::from((1.0 - messages[edge]) / (1.0 + messages[edge])));
                ratios.fold(f64::from(odds[value - 1]), |odds, ratio| (odds * ratio).min(1e100))
            });
            for (&bit, odds) in section.columns().iter().zip([x + y, z + y]) {
                chances[bit] = (odds / (1.0 + x + z + y)) as f32;
            }
        }
        chances
    }
}

/// `order` shuffled within short runs, and sorted there by the number of checks.
///
/// Neighbours then seldom wait for each other's messages, and the processor foresees the length of each loop.
pub fn interleaved(graph: &Graph, mut order: Vec<usize>) -> Vec<usize> {
    let (mut stream, run) = (Stream::new(seeds::ORDERS, 0), (order.len() / 16).clamp(1, 512));
    for sections in order.chunks_mut(run) {
        stream.shuffle(sections);
        sections.sort_by_key(|&section| graph.edges_of(section).len());
    }
    order
}

/// Fills [`Beliefs::biases`] for up to [`SHOTS`] syndromes.
///
/// They are the mean over the `sweeps`, which tempers them where they swing. With none, they are the priors'.
#[inline(always)]
pub fn propagate<S: Simd>(
    _: S,
    beliefs: &mut Beliefs,
    graph: &Graph,
    group: &GroupOdds,
    syndromes: &[&[u64]],
    sweeps: usize,
    context: &Context,
) -> Result<()> {
    let Beliefs { biases, beyond, running } = beliefs;
    biases.resize(graph.edges.len(), [0.0; SHOTS]);
    beyond.resize(graph.edges.len(), [0.0; SHOTS]);
    running.resize(graph.checks(), [0.0; SHOTS]);
    if sweeps == 0 {
        biases.iter_mut().zip(&graph.edges).for_each(|(bias, edge)| *bias = [edge.bias; SHOTS]);
    }
    beyond[..group.earlier.len()].copy_from_slice(&group.earlier);
    for sweep in 0..sweeps {
        context.check()?;
        // A check's message is the product of the biases before and after the section. The syndrome's sign must
        // enter it once, so only the backward direction starts with it.
        let backward = sweep % 2 == 0;
        running.fill([if backward { TRUST } else { 1.0 }; SHOTS]);
        for (lane, syndrome) in syndromes.iter().enumerate().filter(|_| backward) {
            bits::ones(syndrome).for_each(|check| running[check][lane] = -TRUST);
        }
        let share = 1.0 / (sweep + 1) as f32;
        for at in 0..graph.nodes.len() {
            let at = if backward { graph.nodes.len() - 1 - at } else { at };
            let (node, first) = (&graph.nodes[at], sweep == 0);
            let (own, [x, z, y]) = (node.edges.clone(), node.odds);
            let odds = group.nodes.get(at).copied().unwrap_or([[x; SHOTS], [z; SHOTS], [y; SHOTS]]);
            let fresh = first && group.nodes.is_empty();
            let update = Update { odds, edges: &graph.edges[own.clone()], first, fresh, share };
            match node.two_bits {
                false => update.run::<2>(running, &mut beyond[own.clone()], &mut biases[own]),
                true => update.run::<4>(running, &mut beyond[own.clone()], &mut biases[own]),
            }
        }
    }
    Ok(())
}

/// One section's turn in a sweep.
struct Update<'a> {
    odds: [Lanes; 3],
    edges: &'a [Edge],
    first: bool,
    /// Whether the far side is still that of the model's priors.
    fresh: bool,
    /// How much of the kept biases the new ones replace.
    share: f32,
}

impl Update<'_> {
    #[inline(always)]
    fn run<const VALUES: usize>(self, running: &mut [Lanes], beyond: &mut [Lanes], biases: &mut [Lanes]) {
        let Self { odds, edges, first, fresh, share } = self;
        let mut belief = [[1.0; SHOTS]; VALUES];
        belief[1..].copy_from_slice(&odds[..VALUES - 1]);
        let flips = |edge: &Edge, value: usize| value > 0 && (VALUES == 2 || edge.flips >> value & 1 == 1);
        for (count, (edge, stored)) in edges.iter().zip(beyond.iter_mut()).enumerate() {
            if count > 0 && count % RUN == 0 {
                let mut sum = [0.0; SHOTS];
                for value in belief {
                    sum = from_fn(|lane| sum[lane] + value[lane]);
                }
                let factor: Lanes = from_fn(|lane| 1.0 / sum[lane]);
                for value in &mut belief {
                    *value = from_fn(|lane| value[lane] * factor[lane] + 1e-12);
                }
            }
            let (near, far) =
                (running[edge.check as usize], if fresh { [edge.earlier; SHOTS] } else { *stored });
            let message: Lanes = from_fn(|lane| near[lane] * far[lane]);
            *stored = message;
            for (value, belief) in belief.iter_mut().enumerate() {
                let sign = if flips(edge, value) { -1.0 } else { 1.0 };
                *belief = from_fn(|lane| belief[lane] * (1.0 + sign * message[lane]));
            }
        }
        for ((edge, stored), kept) in edges.iter().zip(beyond).zip(biases) {
            let (mut even, mut odd) = (belief[0], if VALUES == 2 { belief[1] } else { [0.0; SHOTS] });
            for (value, belief) in belief.iter().enumerate().skip(1).filter(|_| VALUES == 4) {
                let flipped = f32::from(u8::from(flips(edge, value)));
                even = from_fn(|lane| even[lane] + (1.0 - flipped) * belief[lane]);
                odd = from_fn(|lane| odd[lane] + flipped * belief[lane]);
            }
            // Cross-multiplying takes the check's own message back out.
            let (message, near) = (*stored, running[edge.check as usize]);
            let bias: Lanes = from_fn(|lane| {
                let (even, odd) = (even[lane] * (1.0 - message[lane]), odd[lane] * (1.0 + message[lane]));
                (even - odd) / (even + odd)
            });
            (*stored, running[edge.check as usize]) = (near, join_lanes(near, bias));
            *kept =
                if first { bias } else { from_fn(|lane| (1.0 - share) * kept[lane] + share * bias[lane]) };
        }
    }
}
