//! Choosing the routes by how they do on shots drawn from the model itself.
//!
//! The shots have a fixed seed and effort is counted in steps, so every machine makes the same choice.

use super::graph::{BIT, Graph, SHOTS};
use super::layout::Layout;
use super::orders::{Front, Geometry};
use super::outlook::Outlook;
use super::pass::Reach;
use super::runner::{Request, Runner};
use super::trail::Trail;
use crate::gf2::BitMatrix;
use crate::rng::Stream;
use crate::{Context, Error, Result};

/// A narrow beam shows the faults of an order most clearly.
const REACH: Reach = Reach { width: 8, window: 14 * BIT, detour: 7 * BIT, few: 0 };
/// The blocks that all orders together may cross, which takes about a fifth of a second.
pub const BUDGET: usize = 400_000;
/// The edges of all the orders that are tried.
const MAX_EDGES: usize = 2_000_000;
/// A shot that an order loses counts as this many bits of weight at most.
const LOSS: f64 = 30.0;
/// A loss of fewer bits a shot than this hardly matters.
const SLIGHT: f64 = 0.25;
/// Where even the best order loses more bits a shot than this, the choice matters most and a few shots tell least.
const LOSSY: f64 = 2.0;
/// The pairs that then go on to each further heat, which has more shots.
const FINALISTS: [usize; 2] = [7, 5];

/// The directions to try, the most promising first. Each is tried both ways.
const FRONTS: [Front; 9] = {
    const fn front(direction: [f64; 4], freedom: f64) -> Front {
        Front { direction, freedom }
    }
    [
        front([1.0, 0.0, 0.0, 0.0], 4.0),
        front([1.0, 0.5, 0.0, 0.0], 1.0),
        front([0.0, 1.0, 0.0, 0.0], 4.0),
        front([1.0, 0.0, 0.0, 0.0], 0.0),
        front([1.0, -1.0, 0.0, 0.0], 16.0),
        front([0.0, 0.0, 1.0, 0.0], 4.0),
        front([1.0, 0.0, 1.0, 0.0], 2.0),
        front([0.0, 1.0, -1.0, 0.0], 1.0),
        front([0.0, 0.0, 0.0, 1.0], 4.0),
    ]
};

/// The syndromes of `count` random errors, less that of the base.
pub fn draw(graph: &Graph, count: usize, seed: u64) -> BitMatrix {
    let (mut stream, mut syndromes) = (Stream::new(seed, 0), BitMatrix::zeros(count, graph.checks()));
    for section in 0..graph.nodes.len() {
        let total = 1.0 + graph.mass(section);
        for shot in 0..count {
            let mut rest = stream.unit() * total;
            let taken = graph.faults.of_section(section).find(|&fault| {
                rest -= graph.faults.all[fault].odds;
                rest < 0.0
            });
            for &check in taken.iter().flat_map(|&fault| graph.faults.detectors.row(fault)) {
                syndromes.flip(shot, check as usize);
            }
        }
    }
    syndromes
}

/// An order of the sections, with the outlook of the priors alone.
pub struct Route {
    pub layout: Layout,
    pub priors: Outlook,
}

/// An order with its record.
struct Candidate {
    layout: Layout,
    shots: f64,
    /// The bits by which its best weights fell short of those of the other orders.
    lost: f64,
    work: u64,
}

impl Candidate {
    fn loss(&self) -> f64 {
        self.lost / self.shots
    }

    /// Lower is better. What is lost must be made up by more passes, so twice the loss is as bad as twice the work.
    fn penalty(&self) -> f64 {
        (self.loss() + SLIGHT) * self.work.max(1) as f64
    }
}

/// Pairs of orders that run opposite ways: `extra` and its reverse, and those of fronts.
fn candidates(graph: &Graph, extra: Vec<usize>, context: &Context) -> Result<Vec<[Candidate; 2]>> {
    let (geometry, count) =
        (Geometry::new(graph, context)?, (MAX_EDGES / (2 * graph.edges.len() + 1)).max(2));
    let opposite = |front: Front| Front { direction: front.direction.map(|share| -share), ..front };
    let fronts = FRONTS.into_iter().map(|front| [geometry.order(front), geometry.order(opposite(front))]);
    let (mut pairs, mut refusal) = (Vec::new(), None);
    for orders in fronts.take(count).chain([[extra.iter().rev().copied().collect(), extra]]) {
        let candidate = |layout| Candidate { layout, shots: 0.0, lost: 0.0, work: 0 };
        match orders.map(|order| Layout::new(graph, order, context).map(candidate)) {
            [Ok(there), Ok(back)] => pairs.push([there, back]),
            [Err(error @ Error::Limit(_)), _] | [_, Err(error @ Error::Limit(_))] => refusal = Some(error),
            [Err(error), _] | [_, Err(error)] => return Err(error),
        }
    }
    refusal.filter(|_| pairs.is_empty()).map_or(Ok(pairs), Err)
}

/// Runs all `pairs` on `syndromes`, and sorts them by their whole record, with the better route of each first.
fn race(
    graph: &Graph,
    pairs: &mut [[Candidate; 2]],
    syndromes: &BitMatrix,
    runner: &mut Runner,
    context: &Context,
) -> Result<()> {
    let all = pairs.as_flattened_mut();
    for group in syndromes.iter_rows().collect::<Vec<_>>().chunks(SHOTS) {
        runner.believe(graph, group, 4, context)?;
        // The log of the best weight that each order found for each shot.
        let mut logs = vec![[f64::MIN; SHOTS]; all.len()];
        for (Candidate { layout, work, .. }, logs) in all.iter_mut().zip(&mut logs) {
            runner.look_ahead(graph, layout, f64::INFINITY, context);
            runner.pass.work = 0;
            for (shot, syndrome) in group.iter().enumerate() {
                let request = Request { layout, outlook: None, shot, syndrome, reach: REACH };
                let answers = runner.run(graph, request, Trail::Sums, context)?;
                logs[shot] = answers.first().map_or(f64::MIN, |best| best.log);
            }
            *work += runner.pass.work;
        }
        for shot in 0..group.len() {
            let top = logs.iter().map(|logs| logs[shot]).fold(f64::MIN, f64::max);
            for (each, logs) in all.iter_mut().zip(&logs) {
                each.lost += ((top - logs[shot]) * graph.scale).min(LOSS);
                each.shots += 1.0;
            }
        }
    }
    pairs.iter_mut().for_each(|pair| pair.sort_by(|a, b| a.penalty().total_cmp(&b.penalty())));
    pairs.sort_by(|a, b| (a[0].penalty() + a[1].penalty()).total_cmp(&(b[0].penalty() + b[1].penalty())));
    Ok(())
}

/// The best `count` routes, in pairs that run opposite ways. `extra` is one more order to try.
pub fn routes(graph: &Graph, extra: Vec<usize>, count: usize, context: &Context) -> Result<Vec<Route>> {
    let (mut pairs, mut runner) = (candidates(graph, extra, context)?, Runner::new(graph));
    let blocks: usize = pairs.as_flattened().iter().map(|each| each.layout.blocks.len()).sum();
    let shots = (BUDGET / blocks.max(1)).min(2 * graph.nodes.len()).clamp(2, 256);
    race(graph, &mut pairs, &draw(graph, shots, 0), &mut runner, context)?;
    for (heat, entrants) in (1..).zip(FINALISTS) {
        if pairs.len() > entrants && pairs[0][0].loss() > LOSSY && blocks * shots <= BUDGET {
            pairs.truncate(entrants);
            race(graph, &mut pairs, &draw(graph, (heat + 1) * shots, heat as u64), &mut runner, context)?;
        }
    }
    runner.believe(graph, &[], 0, context)?;
    let route = |each: Candidate| Route {
        priors: runner.look_ahead(graph, &each.layout, f64::INFINITY, context).only(0),
        layout: each.layout,
    };
    Ok(pairs.into_iter().flatten().take(count).map(route).collect())
}
