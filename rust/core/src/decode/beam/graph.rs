//! The Tanner graph of a model, whose edges join sections to checks, with the scores of its faults.
//!
//! A *score* is a whole number in proportion to the logarithm of some odds. Scores only rank the states of a beam.

use std::f64::consts::LOG2_E;
use std::ops::Range;

use crate::Result;
use crate::error::ensure_limit;
use crate::model::{Fault, Faults, Model};

/// Belief propagation holds 64 bytes for each edge.
const MAX_EDGES: usize = 1 << 24;
/// A score counts a factor of two in the odds as this many units.
pub const BIT: i32 = 16;
/// Odds are raised to this at least, so that a few of them can be multiplied.
pub const LEAST_ODDS: f64 = 1e-60;
/// Under weaker noise than this many bits for a typical move, scores are scaled down to it. Then one set of
/// thresholds, and `f32`, suit all noise.
const TYPICAL_BITS: f64 = 11.0;
/// At most this share of the errors are less likely than [`Graph::usual`].
const UNUSUAL: f64 = 0.01;

/// The shots that are worked on together, one in each lane of a vector.
pub const SHOTS: usize = 8;
pub type Lanes = [f32; SHOTS];
pub type Scores = [i16; SHOTS];

/// A check at one section.
#[derive(Clone, Copy)]
pub struct Edge {
    pub check: u32,
    /// Bit `v` says whether flipping the section's bits `v` flips the check.
    pub flips: u8,
    /// The bias of that flip under the priors: `P(even) - P(odd)`.
    pub bias: f32,
    /// The same for the sum over the check's earlier sections.
    pub earlier: f32,
}

pub struct Node {
    pub edges: Range<usize>,
    /// The scaled odds of flipping the bits 1, 2 and 3.
    pub odds: [f32; 3],
    pub two_bits: bool,
}

pub struct Graph {
    pub model: Model,
    /// None has odds below [`LEAST_ODDS`].
    pub faults: Faults,
    pub nodes: Vec<Node>,
    pub edges: Vec<Edge>,
    /// The score of each fault's odds.
    pub gains: Vec<i16>,
    /// The factor from the log of a weight to bits of score.
    pub scale: f64,
    /// The mean number of checks that a move flips, by its odds, and the most that any section has.
    pub degree: f64,
    pub most_edges: usize,
    /// Few errors have log2 odds below this.
    pub usual: f64,
    /// The mean log2 odds of an error, over its mean number of detection events.
    pub per_event: f64,
}

/// The product of two biases. Adding 1 rounds the tiny ones to zero, which keeps out slow subnormal numbers.
#[inline(always)]
pub fn join(a: f32, b: f32) -> f32 {
    (a * b + 1.0) - 1.0
}

#[inline(always)]
pub fn join_lanes(a: Lanes, b: Lanes) -> Lanes {
    std::array::from_fn(|lane| join(a[lane], b[lane]))
}

/// The factor from the log of a weight to bits of score, where a typical move costs so many bits.
pub fn scale_for(typical: f64) -> f64 {
    if typical > TYPICAL_BITS { TYPICAL_BITS / typical } else { 1.0 }
}

/// Log2 odds that all but a share [`UNUSUAL`] of the errors exceed: the best of Chernoff's bounds at tilts 1/2 to 1/32.
fn usual(moves: &[Fault]) -> f64 {
    // For each tilt, a bound on the natural logarithm of the mean of an error's odds to minus that power.
    let mut moments = [0.0; 5];
    for odds in moves.iter().map(|each| each.odds).filter(|&odds| odds > LEAST_ODDS) {
        let mut power = odds;
        for moment in &mut moments {
            power = power.sqrt();
            *moment += odds / power - odds;
        }
    }
    let bound =
        |(moment, halvings): (f64, u8)| (libm::log2(UNUSUAL) - LOG2_E * moment) * f64::from(1 << halvings);
    moments.into_iter().zip(1..).map(bound).fold(f64::MIN, f64::max)
}

fn per_event(faults: &Faults) -> f64 {
    let (mut log, mut biases) = (0.0, vec![1.0; faults.detectors.cols()]);
    for (fault, checks) in faults.all.iter().zip(faults.detectors.iter_rows()) {
        let chance = fault.odds / (1.0 + fault.odds);
        log += chance * libm::log2(fault.odds);
        checks.iter().for_each(|&check| biases[check as usize] *= 1.0 - 2.0 * chance);
    }
    log / biases.iter().map(|bias| (1.0 - bias) / 2.0).sum::<f64>()
}

impl Graph {
    /// With `last_resort`, a value of probability zero gets the least odds, so that no path is a dead end.
    pub fn new(model: Model, last_resort: bool) -> Result<Self> {
        let touched = model.touched_checks();
        ensure_limit!(
            touched.weight() <= MAX_EDGES,
            "the faults flip {} checks in all, past the beam's limit of 2^24",
            touched.weight()
        );
        let mut faults = if last_resort { Faults::with_impossible(&model) } else { Faults::new(&model) };
        faults.all.iter_mut().for_each(|fault| fault.odds = fault.odds.max(LEAST_ODDS));
        let (mut nodes, mut edges, moves) = (Vec::new(), Vec::new(), &faults.all);
        for (section, checks) in model.sections().iter().zip(touched.iter_rows()) {
            let first = edges.len();
            for &check in checks {
                let flipping = section.columns().iter().zip([0b1010, 0b1100]);
                let flipping =
                    flipping.filter(|(bit, _)| model.check_flips().row(**bit).binary_search(&check).is_ok());
                edges.push(Edge {
                    check,
                    flips: flipping.fold(0, |sum, (_, values)| sum ^ values),
                    bias: 1.0,
                    earlier: 1.0,
                });
            }
            nodes.push(Node { edges: first..edges.len(), odds: [0.0; 3], two_bits: section.bits == 2 });
        }
        let mass = moves.iter().map(|each| each.odds).sum::<f64>().max(f64::MIN_POSITIVE);
        let typical = moves.iter().map(|each| -each.odds * libm::log2(each.odds)).sum::<f64>() / mass;
        let scale = scale_for(typical);
        let mut gains = Vec::with_capacity(moves.len());
        for each in moves {
            let bits = scale * libm::log2(each.odds);
            gains.push((bits * f64::from(BIT)).round() as i16);
            nodes[each.section].odds[each.change - 1] = libm::exp2(bits.max(-30.0)) as f32;
        }
        let mut running = vec![1.0; model.syndrome_bits()];
        for node in &nodes {
            for edge in &mut edges[node.edges.clone()] {
                let odd: f32 = (1..4)
                    .filter(|value| edge.flips >> value & 1 == 1)
                    .map(|value| node.odds[value - 1])
                    .sum();
                (edge.bias, edge.earlier) =
                    (1.0 - 2.0 * odd / (1.0 + node.odds.iter().sum::<f32>()), running[edge.check as usize]);
                running[edge.check as usize] = join(edge.earlier, edge.bias);
            }
        }
        let flips = moves.iter().zip(faults.detectors.iter_rows());
        let degree = flips.map(|(each, checks)| each.odds * checks.len() as f64).sum::<f64>() / mass;
        let most_edges = nodes.iter().map(|node| node.edges.len()).max().unwrap_or(0);
        let (usual, per_event) = (usual(moves), per_event(&faults));
        Ok(Self { model, faults, nodes, edges, gains, scale, degree, most_edges, usual, per_event })
    }

    pub fn checks(&self) -> usize {
        self.model.syndrome_bits()
    }

    pub fn edges_of(&self, section: usize) -> &[Edge] {
        &self.edges[self.nodes[section].edges.clone()]
    }

    /// The sum of a section's odds.
    pub fn mass(&self, section: usize) -> f64 {
        self.faults.all[self.faults.of_section(section)].iter().map(|each| each.odds).sum()
    }
}
