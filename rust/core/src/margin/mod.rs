//! The margin of an error: how far it outweighs the nearby errors of other classes.
//!
//! For a set of faults `x` it is `-ln sum P(x + L) / P(x)`, over a fixed family of light logical errors `L`. Each term
//! is a product over the faults of `L`: of the odds of those that `x` lacks, and of the inverse odds of those that it
//! holds. So the sum is one sweep over a trellis of the family, which needs no decoder and has no branch, and each
//! vector lane takes one error.
//!
//! It is a measure, not a proof. A decoder accepts a guess whose margin is large, and a sampler of rare failures seeks
//! the errors whose margin is small.
//!
//! | File | Job |
//! |---|---|
//! | `edges` | the faults as sums of edges, with their correlations |
//! | `graphs`, `paths` | the matching graphs of a model, and their family |
//! | `wide` | the family of a model that has no graphs |

mod edges;
mod graphs;
mod paths;
#[cfg(test)]
pub mod tests;
mod wide;

pub use edges::{Correlation, Edges};
pub use graphs::Graphs;
use paths::{Paths, START, Step};

use crate::gf2::Sparse;
use crate::model::Faults;
use crate::simd::{Float, Level, Simd, dispatch};
use crate::{Context, Result};

/// The errors in one sweep. Their sums span hundreds of orders of magnitude, and so take `f64`.
pub const LANES: usize = 8;

#[derive(Clone, Copy)]
#[repr(align(64))]
struct Row([f64; LANES]);

impl Row {
    /// `self + first * second`. It is never fused, so that every instruction set gives the same bits.
    #[inline(always)]
    fn add_product<S: Simd>(&mut self, simd: S, first: &Self, second: &Self) {
        for lane in (0..LANES).step_by(S::F64::LANES) {
            let product = S::F64::load(simd, &first.0[lane..]).mul(S::F64::load(simd, &second.0[lane..]));
            S::F64::load(simd, &self.0[lane..]).add(product).store(&mut self.0[lane..]);
        }
    }
}

/// The family of logical errors of some [`Edges`].
pub struct Margin {
    /// Its steps name a place in [`Lanes::odds`] for an edge.
    paths: Paths,
    /// The place of each edge, and then that of odds 1. They come in the order of the sweep, for the cache's sake.
    /// The edges that no path takes share place 0.
    places: Vec<u32>,
}

/// One thread's memory for the sweeps of a [`Margin`].
pub struct Lanes {
    correlation: Correlation,
    /// The odds in each place for the empty error. Between sweeps, `odds` holds them in every lane.
    usual: Vec<f64>,
    odds: Vec<Row>,
    changed: Vec<u32>,
    /// For each node, the paths that end there, and those of them that last went down within its layer.
    sums: Vec<Row>,
    down: Vec<Row>,
    /// The sum of each step that finishes paths, and of each rival.
    ends: Vec<Row>,
    totals: Vec<Row>,
}

impl Lanes {
    /// The part of the last sum in `lane` that came from the class of a [rival](Margin::rivals).
    pub fn rival(&self, rival: usize, lane: usize) -> f64 {
        self.totals[rival].0[lane].max(f64::MIN_POSITIVE)
    }
}

impl Margin {
    /// The margin of `graphs`, if their sides can be found.
    pub fn new(graphs: &Graphs) -> Option<Self> {
        Paths::new(graphs).map(|paths| Self::of(paths, &graphs.edges))
    }

    /// The edges and the margin of a model that is no graph, if most of its light logical errors fit in a trellis.
    /// `bases` has the lone faults of each basis that holds an observable. Such a margin names no rivals.
    pub fn wide(faults: &Faults, bases: &[Vec<u32>], context: &Context) -> Result<Option<(Edges, Self)>> {
        Ok(wide::family(faults, bases, context)?.map(|(edges, paths)| {
            let margin = Self::of(paths, &edges);
            (edges, margin)
        }))
    }

    fn of(mut paths: Paths, edges: &Edges) -> Self {
        let (mut places, mut last) = (vec![0; edges.all.len() + 1], 0);
        for step in &mut paths.steps {
            let place = &mut places[step.edge as usize];
            if *place == 0 {
                last += 1;
                *place = last;
            }
            step.edge = *place;
        }
        Self { paths, places }
    }

    /// About how many cycles a sweep takes for each error.
    pub fn cycles(&self) -> f64 {
        self.paths.steps.len() as f64
    }

    /// For each class of the family, the edges of one logical error in it.
    pub fn rivals(&self) -> &Sparse {
        &self.paths.rivals
    }

    /// The layers that a path of the family crosses.
    pub fn depth(&self) -> u32 {
        self.paths.depth
    }

    /// The detectors at which paths end that added more than `least` to the last sum in `lane`.
    pub fn heavy_ends(&self, lanes: &Lanes, lane: usize, least: f64) -> Vec<u32> {
        let ends = self.paths.layers.iter().flat_map(|layer| &self.paths.steps[layer.leaving.clone()]);
        let heavy = ends.zip(&lanes.ends).filter(|(step, sum)| step.from != START && sum.0[lane] > least);
        heavy.map(|(step, _)| self.paths.nodes[(step.from - START - 1) as usize]).collect()
    }

    pub fn lanes(&self, edges: &Edges, correlation: Correlation) -> Lanes {
        let mut usual = vec![1.0; self.places.iter().max().map_or(0, |&last| last as usize + 1)];
        for (edge, &place) in edges.all.iter().zip(&self.places) {
            usual[place as usize] = edge.odds(correlation);
        }
        let rows = || self.paths.layers.iter().map(|layer| layer.rows.clone());
        let zero = Row([0.0; LANES]);
        Lanes {
            correlation,
            odds: usual.iter().map(|&odds| Row([odds; LANES])).collect(),
            usual,
            changed: Vec::new(),
            sums: vec![zero; rows().map(|rows| rows.end).fold(START as usize + 1, usize::max)],
            down: vec![zero; rows().map(|rows| rows.len()).fold(0, usize::max)],
            ends: Vec::new(),
            totals: vec![zero; self.paths.rivals.rows()],
        }
    }

    /// The margins of up to [`LANES`] errors, each given by its edges.
    pub fn measure(
        &self,
        edges: &Edges,
        errors: &[Vec<u32>],
        lanes: &mut Lanes,
        level: Level,
    ) -> [f64; LANES] {
        for (lane, error) in errors.iter().enumerate() {
            self.load(edges, error, lane, lanes);
        }
        let total = dispatch!(level, |simd| sweep(simd, &self.paths, lanes));
        total.0.map(|sum| -libm::log(sum.max(f64::MIN_POSITIVE)))
    }

    fn load(&self, edges: &Edges, error: &[u32], lane: usize, lanes: &mut Lanes) {
        let Lanes { odds, changed, correlation, .. } = lanes;
        for &edge in error.iter().filter(|_| *correlation == Correlation::Used) {
            for partner in edges.partners(edge) {
                let place = self.places[partner.edge as usize];
                let odds = &mut odds[place as usize].0[lane];
                *odds = odds.max(partner.odds.into());
                changed.push(place);
            }
        }
        for place in error.iter().map(|&edge| self.places[edge as usize]) {
            odds[place as usize].0[lane] = odds[place as usize].0[lane].recip();
            changed.push(place);
        }
    }
}

/// The summed odds of the rivals in each lane. It puts the changed odds back.
#[inline(always)]
fn sweep<S: Simd>(simd: S, paths: &Paths, lanes: &mut Lanes) -> Row {
    let (Lanes { odds, sums, down, ends, totals, usual, changed, .. }, steps) = (lanes, &paths.steps[..]);
    let (odds, sums, down) = (&mut odds[..], &mut sums[..], &mut down[..]);
    let (zero, one) = (Row([0.0; LANES]), Row([1.0; LANES]));
    sums[START as usize] = one;
    totals.fill(zero);
    ends.clear();
    for layer in &paths.layers {
        let rows = layer.rows.clone();
        sums[rows.clone()].fill(zero);
        for &Step { from, to, edge } in &steps[layer.entering.clone()] {
            let before = sums[from as usize];
            sums[to as usize].add_product(simd, &before, &odds[edge as usize]);
        }
        down[..rows.len()].fill(zero);
        let within = &steps[layer.within.clone()];
        for &Step { from: low, to: high, edge } in within.iter().rev() {
            let mut before = sums[high as usize];
            before.add_product(simd, &down[high as usize - rows.start], &one);
            down[low as usize - rows.start].add_product(simd, &before, &odds[edge as usize]);
        }
        for &Step { from, to, edge } in within {
            let before = sums[from as usize];
            sums[to as usize].add_product(simd, &before, &odds[edge as usize]);
        }
        for (sum, down) in sums[rows].iter_mut().zip(&*down) {
            sum.add_product(simd, down, &one);
        }
        for &Step { from, to, edge } in &steps[layer.leaving.clone()] {
            let mut end = zero;
            end.add_product(simd, &sums[from as usize], &odds[edge as usize]);
            totals[to as usize].add_product(simd, &end, &one);
            ends.push(end);
        }
    }
    for place in changed.drain(..) {
        odds[place as usize] = Row([usual[place as usize]; LANES]);
    }
    let mut total = zero;
    for rival in totals {
        total.add_product(simd, rival, &one);
    }
    total
}
