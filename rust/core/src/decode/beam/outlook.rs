//! How likely the sections still ahead are to flip each open check.
//!
//! The weight of a path alone would favour states that put off their explanations. So a state's *score* is the log of
//! its weight, plus the log of these odds for each check that it leaves unmet. Scores only rank states: the weights
//! that a pass reports are exact sums over the paths that it kept.

use std::array::from_fn;
use std::ops::Range;

use super::graph::{BIT, Graph, Lanes, SHOTS, Scores, join_lanes};
use super::layout::Layout;
use crate::simd::{Shorts, Simd};

/// The odds treat checks as independent, and so count one fault once for each check that it flips. Past this many
/// checks for a move, that misleads the beam, and the odds are tempered in proportion.
const SPARSE_DEGREE: f64 = 8.0;
/// No check counts for more than this, since belief propagation on a graph with loops is too sure of itself.
const MOST_BITS: f64 = 12.0;
/// A credit is shared among at most this many checks. With more, each would count for too little to guide the beam.
const MOST_SHARES: f64 = 6.0;

/// The scores along one layout, for a group of shots or for one.
#[derive(Default)]
pub struct Outlook {
    /// The number of shots. Their scores lie side by side.
    shots: usize,
    odds: Vec<i16>,
    gains: Vec<i16>,
    calm: Vec<i16>,
    ahead: Vec<Lanes>,
}

/// One shot's scores among those of its group.
#[derive(Clone, Copy)]
pub struct Column<'a> {
    scores: &'a [i16],
    step: usize,
}

/// One shot's part of an [`Outlook`].
#[derive(Clone, Copy)]
pub struct Forecast<'a> {
    /// For each touch, the score of leaving its check unmet after the block.
    pub odds: Column<'a>,
    /// For each lane, the score of its move from a state that meets every check.
    pub gains: Column<'a>,
    /// For each block, the best of those.
    pub calm: Column<'a>,
}

impl Outlook {
    pub fn of(&self, shot: usize) -> Forecast<'_> {
        let [odds, gains, calm] = [&self.odds, &self.gains, &self.calm]
            .map(|all| Column { scores: all.get(shot..).unwrap_or_default(), step: self.shots });
        Forecast { odds, gains, calm }
    }

    /// The outlook of one shot alone. It is smaller, and a pass reads it in whole vectors.
    pub fn only(&self, shot: usize) -> Self {
        let Forecast { odds, gains, calm } = self.of(shot);
        let [odds, gains, calm] =
            [odds, gains, calm].map(|column| column.scores.iter().step_by(column.step).copied().collect());
        Self { shots: 1, odds, gains, calm, ahead: Vec::new() }
    }
}

impl<'a> Column<'a> {
    #[inline(always)]
    pub fn get(self, at: usize) -> i16 {
        self.scores[at * self.step]
    }

    /// The memory that holds the scores in `places`.
    #[inline(always)]
    pub fn memory(self, places: Range<usize>) -> &'a [i16] {
        self.scores.get(places.start * self.step..places.end * self.step).unwrap_or_default()
    }

    /// The scores from place `at` on, if they lie together and fill `N` vectors.
    #[inline(always)]
    pub fn vectors<const N: usize>(self, at: usize) -> Option<&'a [[i16; 16]; N]> {
        self.scores.get(at..).filter(|_| self.step == 1)?.as_chunks().0.first_chunk()
    }

    /// The first of `places` with a score above `bar`, or else their end.
    #[inline(always)]
    pub fn first_above<S: Simd>(self, simd: S, mut places: Range<usize>, bar: i16) -> usize {
        while let Some(&[scores]) = self.vectors(places.start).filter(|_| !places.is_empty()) {
            match S::Shorts::new(simd, scores).above(bar) {
                0 => places.start += 16,
                above => return places.end.min(places.start + above.trailing_zeros() as usize),
            }
        }
        places.find(|&at| self.get(at) > bar).unwrap_or(places.end)
    }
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
///
/// `credit` is the most bits that all the checks of a typical move count for: where the beliefs are wrong about one
/// fault, the true path falls this far behind. `own` scores each move's odds in each shot, unless they are the model's.
#[inline(always)]
pub fn look_ahead<S: Simd>(
    _: S,
    outlook: &mut Outlook,
    graph: &Graph,
    layout: &Layout,
    biases: &[Lanes],
    credit: f64,
    own: &[Scores],
) {
    let (Outlook { shots, odds, gains, calm, ahead }, temper) = (outlook, Temper::new(graph, credit));
    *shots = SHOTS;
    let [odds, gains, calm] =
        [(odds, layout.touches.len()), (gains, layout.lanes.len()), (calm, layout.blocks.len())].map(
            |(scores, count)| {
                scores.resize(SHOTS * count, 0);
                scores.as_chunks_mut::<SHOTS>().0
            },
        );
    ahead.clear();
    ahead.resize(graph.checks(), [1.0; SHOTS]);
    let ahead = &mut ahead[..];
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
            ahead[check as usize] = join_lanes(ahead[check as usize], biases[edge as usize]);
        }
    }
}
