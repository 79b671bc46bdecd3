//! How likely the sections still ahead are to flip each open check.
//!
//! The weight of a path alone would favour states that put off their explanations. So a state's *score* is the log of
//! its weight, plus the log of these odds for each check that it leaves unmet. Scores only rank states: the weights
//! that a pass reports are exact sums over the paths that it kept.

use std::array::from_fn;

use super::belief::{Lanes, SHOTS, join};
use super::graph::{BIT, Graph};
use super::layout::Layout;
use crate::simd::{Kernel, Simd};

/// A score for each shot.
pub type Scores = [i16; SHOTS];

/// The odds treat checks as independent, and so count one fault once for each check that it flips. Past this many
/// checks for a move, that misleads the beam, and the odds are tempered in proportion.
const SPARSE_DEGREE: f64 = 8.0;
/// No check counts for more than this, since belief propagation on a graph with loops is too sure of itself.
const MOST_BITS: f64 = 12.0;
/// A credit is shared among at most this many checks. With more, each would count for too little to guide the beam.
const MOST_SHARES: f64 = 6.0;

#[derive(Default)]
pub struct Outlook {
    /// For each touch, the score of leaving its check unmet after the block.
    pub odds: Vec<Scores>,
    /// For each lane, the score of its move from a state that meets every check.
    pub gains: Vec<Scores>,
    /// For each block, the best of those.
    pub calm: Vec<Scores>,
    ahead: Vec<Lanes>,
}

/// How biases become scores.
#[derive(Clone, Copy)]
struct Temper {
    /// The steps of score in a bit of odds, times 16.
    factor: i32,
    /// The largest score of a check. No sum over a move's checks can overflow.
    most: i32,
}

impl Temper {
    fn new(graph: &Graph, credit: f64) -> Self {
        let share = (SPARSE_DEGREE / graph.degree).min(1.0);
        let bits = (credit / graph.degree.min(MOST_SHARES)).min(MOST_BITS);
        Self {
            factor: (share * f64::from(16 * BIT)).round() as i32,
            most: (20_000 / graph.most_edges.max(1) as i32).min((bits * f64::from(BIT)) as i32),
        }
    }

    /// The bits of a float, read as an integer, are nearly its logarithm.
    #[inline(always)]
    fn score(self, bias: f32) -> i16 {
        let log = ((1.0 - bias).to_bits() as i32 - (1.0 + bias).to_bits() as i32) >> 15;
        ((log * self.factor) >> 12).min(self.most).max(-self.most) as i16
    }
}

/// Fills an [`Outlook`] from the bias of each edge.
pub struct LookAhead<'a> {
    pub outlook: &'a mut Outlook,
    pub graph: &'a Graph,
    pub layout: &'a Layout,
    pub biases: &'a [Lanes],
    /// The most bits that all the checks of a typical move count for. Where the beliefs are wrong about one fault,
    /// the true path falls this far behind.
    pub credit: f64,
    /// The score of each move's odds in each shot, or nothing for the model's own.
    pub own: &'a [Scores],
}

impl Kernel for LookAhead<'_> {
    type Output = ();

    #[inline(always)]
    fn run<S: Simd>(self, _: S) {
        let Self { outlook: Outlook { odds, gains, calm, ahead }, graph, layout, biases, credit, own } = self;
        let temper = Temper::new(graph, credit);
        odds.resize(layout.touches.len(), [0; SHOTS]);
        gains.resize(layout.lanes.len(), [0; SHOTS]);
        calm.resize(layout.blocks.len(), [0; SHOTS]);
        ahead.clear();
        ahead.resize(graph.checks(), [1.0; SHOTS]);
        let (odds, gains, ahead) = (&mut odds[..], &mut gains[..], &mut ahead[..]);
        for (block, calm) in layout.blocks.iter().zip(calm).rev() {
            for (touch, odds) in
                layout.touches[block.touches.clone()].iter().zip(&mut odds[block.touches.clone()])
            {
                let bias = ahead[touch.check as usize];
                *odds = if touch.closes { [0; SHOTS] } else { from_fn(|lane| temper.score(bias[lane])) };
            }
            *calm = [i16::MIN; SHOTS];
            for at in block.lanes.clone() {
                let lane = &layout.lanes[at];
                let mut gain = own.get(lane.number as usize).copied().unwrap_or([lane.gain; SHOTS]);
                for &touch in layout.flipped.row(at) {
                    let odds = odds[touch as usize];
                    gain = from_fn(|lane| gain[lane] + odds[lane]);
                }
                (gains[at], *calm) = (gain, from_fn(|lane| calm[lane].max(gain[lane])));
            }
            for &[edge, check] in &layout.edges[block.edges.clone()] {
                ahead[check as usize] = join(ahead[check as usize], biases[edge as usize]);
            }
        }
    }
}
