//! The search for an order of the sections that gives few edges.
//!
//! Effort is counted in swaps and never in seconds, so the result is the same on every machine.

use super::chain::Chain;
use super::embedding::Incidence;
use crate::model::Model;
use crate::rng::{Stream, seeds};
use crate::{Context, Result};

/// Swaps for each edge of the best trellis so far. It keeps the search near the cost of a few thousand shots.
const SWAPS_PER_EDGE: f64 = 6.0;
const MIN_SWAPS: f64 = 5e3;
const MAX_SWAPS: f64 = 4e6;
/// Past this many edges, no local search will lead to a trellis that can be decoded.
const HOPELESS: f64 = 1e15;

/// The share of the full search to make.
#[derive(Clone, Copy, Debug)]
pub struct Effort(pub f64);

/// A good order, never worse than the given one.
pub fn find_order(model: &Model, effort: Effort, context: &Context) -> Result<Vec<usize>> {
    let given: Vec<usize> = (0..model.sections().len()).collect();
    if given.len() < 3 {
        return Ok(given);
    }
    let mut starts = starting_points(model, &given, effort, context)?;
    starts.sort_by(|a, b| a.total_edges().total_cmp(&b.total_edges()));
    let mut best = (starts[0].total_edges(), starts[0].order());
    let allowance = |edges: f64| {
        let most = if edges > HOPELESS { MAX_SWAPS / 16.0 } else { MAX_SWAPS };
        // Swaps slow down as the rows grow.
        effort.0 * (edges * SWAPS_PER_EDGE).clamp(MIN_SWAPS, most) / (1.0 + model.bits() as f64 / 2048.0)
    };
    let (mut spent, mut finished) = (0.0, Vec::new());
    // Half of the effort goes to descents from the best starts, and the rest to shaking the winner.
    for chain in starts {
        if spent >= allowance(best.0) / 2.0 {
            break;
        }
        let mut search = Search::new(chain, allowance(best.0) - spent);
        search.descend(context)?;
        spent += search.swaps;
        search.record(&mut best);
        finished.push(search.chain);
    }
    if let Some(chain) = finished.into_iter().min_by(|a, b| a.total_edges().total_cmp(&b.total_edges())) {
        let mut search = Search::new(chain, allowance(best.0) - spent);
        search.anneal(context)?;
        search.record(&mut best);
    }
    Ok(best.1)
}

fn starting_points(model: &Model, given: &[usize], effort: Effort, context: &Context) -> Result<Vec<Chain>> {
    let mut starts = vec![Chain::new(model, given, context)?];
    // Each start costs two eliminations.
    let elimination = (model.syndrome_bits() + model.logical_bits()) as f64 * model.bits() as f64;
    let worthwhile = starts[0].total_edges() / given.len() as f64 / 4.0;
    let count = (effort.0 * (3e7 / elimination).min(worthwhile)).min(24.0) as usize;
    if count > 0 {
        let incidence = Incidence::new(model);
        let points = incidence.layout();
        // An order and its reverse differ in cost only through the logicals, so every other front is reversed.
        let angle = |turn: usize| std::f64::consts::PI * (turn as f64 / count as f64 + turn as f64);
        let fronts = (0..count).map(|turn| incidence.front(&points, angle(turn)));
        for order in incidence.by_check().into_iter().chain(fronts) {
            starts.push(Chain::new(model, &order, context)?);
        }
    }
    Ok(starts)
}

struct Search {
    chain: Chain,
    /// The farthest that one move carries a section.
    reach: usize,
    swaps: f64,
    allowed: f64,
}

impl Search {
    fn new(chain: Chain, allowed: f64) -> Self {
        // A little more than one row of a square lattice.
        let reach = (chain.len().isqrt() * 3 / 2 + 2).min(chain.len() - 1);
        Self { chain, reach, swaps: 0.0, allowed }
    }

    fn record(&self, best: &mut (f64, Vec<usize>)) {
        if self.chain.total_edges() < best.0 {
            *best = (self.chain.total_edges(), self.chain.order());
        }
    }

    /// Moves one section, and returns the change in the number of edges.
    fn carry(&mut self, from: usize, to: usize) -> f64 {
        self.swaps += from.abs_diff(to) as f64;
        (from..to).chain((to..from).rev()).map(|at| self.chain.swap(at)).sum()
    }

    /// Puts the section at `from` in the best place within reach, or the farthest that is no worse than `slack`.
    fn sift(&mut self, from: usize, rightwards: bool, slack: f64) {
        let (mut at, mut change, mut best) = (from, 0.0, (slack, from));
        let end = if rightwards {
            (from + self.reach).min(self.chain.len() - 1)
        } else {
            from.saturating_sub(self.reach)
        };
        while at != end {
            let next = if rightwards { at + 1 } else { at - 1 };
            change += self.carry(at, next);
            at = next;
            if change <= best.0 {
                best = (change, at);
            }
        }
        self.carry(at, best.1);
    }

    /// Reverses the best run of sections that starts at `first`. On a lattice, rows then alternate in direction.
    fn reverse(&mut self, first: usize) {
        let end = (first + self.reach).min(self.chain.len() - 1);
        let (mut change, mut best) = (0.0, (0.0, first));
        for last in first + 1..=end {
            change += self.carry(last, first);
            if change < best.0 {
                best = (change, last);
            }
        }
        for last in (best.1 + 1..=end).rev() {
            self.carry(first, last);
        }
    }

    fn descend(&mut self, context: &Context) -> Result<()> {
        let count = self.chain.len();
        loop {
            let before = self.chain.total_edges();
            for turn in 0..3 * count {
                context.check()?;
                match turn / count {
                    _ if self.swaps >= self.allowed => return Ok(()),
                    0 => self.sift(turn, false, 0.0),
                    1 => self.sift(2 * count - 1 - turn, true, 0.0),
                    _ => self.reverse(turn - 2 * count),
                }
            }
            if self.chain.total_edges() >= before {
                return Ok(());
            }
        }
    }

    /// Random moves that may add edges, fewer and fewer as the effort runs out.
    fn anneal(&mut self, context: &Context) -> Result<()> {
        let (mut stream, count) = (Stream::new(seeds::ORDERS, 1), self.chain.len());
        let typical = self.chain.total_edges() / count as f64;
        while self.swaps < self.allowed {
            context.check()?;
            let heat = (0.8 - self.swaps / self.allowed).max(0.0);
            let (at, kind) = (stream.below(count), stream.below(32));
            self.swaps += 1.0;
            match kind {
                0 => self.reverse(at),
                _ => self.sift(at, kind % 2 == 0, typical * heat * stream.unit()),
            }
        }
        Ok(())
    }
}
