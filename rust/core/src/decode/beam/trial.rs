//! Choosing the routes and the rungs by how they do on shots drawn from the model itself.
//!
//! The shots have a fixed seed and effort is counted in steps, so every machine makes the same choice.

use super::belief::SHOTS;
use super::evidence::Standard;
use super::graph::{BIT, Graph};
use super::ladder::{Climber, Ladder, Route, SHORT};
use super::layout::Layout;
use super::orders::{Front, Geometry};
use super::pass::Reach;
use super::runner::{Request, Runner, WORK_CYCLES};
use super::trail::Trail;
use crate::gf2::{BitMatrix, bits};
use crate::rng::Stream;
use crate::{Context, Error, Result};

/// A narrow beam shows the faults of an order most clearly.
const REACH: Reach = Reach { width: 8, window: 14 * BIT, detour: 7 * BIT, few: 0 };
/// The blocks that all orders together may cross, which takes about a fifth of a second.
const BUDGET: usize = 400_000;
/// The edges of all the orders that are tried.
const MAX_EDGES: usize = 2_000_000;
/// A shot that an order loses counts as this many bits of weight at most.
const LOSS: f64 = 30.0;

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
fn draw(graph: &Graph, count: usize) -> BitMatrix {
    let (mut stream, mut syndromes) = (Stream::new(0, 0), BitMatrix::zeros(count, graph.checks()));
    for (section, node) in graph.nodes.iter().enumerate() {
        let total = 1.0 + graph.mass(section);
        for shot in 0..count {
            let mut rest = stream.unit() * total;
            let taken = graph.moves[node.moves.clone()].iter().find(|each| {
                rest -= each.odds;
                rest < 0.0
            });
            for edge in taken.iter().flat_map(|each| {
                graph.edges_of(section).iter().filter(|edge| edge.flips >> each.value & 1 == 1)
            }) {
                bits::flip(syndromes.row_mut(shot), edge.check as usize);
            }
        }
    }
    syndromes
}

/// An order with its record.
struct Candidate {
    layout: Layout,
    /// The log of the best weight that it found for each shot.
    logs: Vec<f64>,
    work: u64,
    /// Lower is better.
    penalty: f64,
}

/// Pairs of orders that run opposite ways: `extra` and its reverse, and those of fronts.
fn candidates(graph: &Graph, extra: Vec<usize>, context: &Context) -> Result<Vec<[Candidate; 2]>> {
    let (geometry, count) =
        (Geometry::new(graph, context)?, (MAX_EDGES / (2 * graph.edges.len() + 1)).max(2));
    let opposite = |front: Front| Front { direction: front.direction.map(|share| -share), ..front };
    let fronts = FRONTS.into_iter().map(|front| [geometry.order(front), geometry.order(opposite(front))]);
    let (mut pairs, mut refusal) = (Vec::new(), None);
    for orders in fronts.take(count).chain([[extra.iter().rev().copied().collect(), extra]]) {
        let candidate = |layout| Candidate { layout, logs: Vec::new(), work: 0, penalty: 0.0 };
        match orders.map(|order| Layout::new(graph, order, context).map(candidate)) {
            [Ok(there), Ok(back)] => pairs.push([there, back]),
            [Err(error @ Error::Limit(_)), _] | [_, Err(error @ Error::Limit(_))] => refusal = Some(error),
            [Err(error), _] | [_, Err(error)] => return Err(error),
        }
    }
    refusal.filter(|_| pairs.is_empty()).map_or(Ok(pairs), Err)
}

/// The best four pairs of routes, with the better route of each first. `extra` is one more order to try.
pub fn routes(graph: &Graph, extra: Vec<usize>, context: &Context) -> Result<Vec<Route>> {
    let (mut pairs, mut runner) = (candidates(graph, extra, context)?, Runner::new(graph));
    let blocks: usize = pairs.as_flattened().iter().map(|each| each.layout.blocks.len()).sum();
    let syndromes = draw(graph, (BUDGET / blocks.max(1)).min(2 * graph.nodes.len()).clamp(2, 256));
    for group in syndromes.iter_rows().collect::<Vec<_>>().chunks(SHOTS) {
        runner.believe(graph, group, 4, context)?;
        for Candidate { layout, logs, work, .. } in pairs.as_flattened_mut() {
            runner.look_ahead(graph, layout, f64::INFINITY, context);
            runner.pass.work = 0;
            for (shot, syndrome) in group.iter().enumerate() {
                let request = Request { layout, outlook: None, shot, syndrome, reach: REACH };
                logs.push(
                    runner
                        .run(graph, request, Trail::Sums, context)?
                        .first()
                        .map_or(f64::MIN, |best| best.log),
                );
            }
            *work += runner.pass.work;
        }
    }
    let all = pairs.as_flattened_mut();
    let tops: Vec<f64> = (0..syndromes.rows())
        .map(|shot| all.iter().map(|each| each.logs[shot]).fold(f64::MIN, f64::max))
        .collect();
    let least = all.iter().map(|each| each.work).min().unwrap_or(0).max(1);
    for each in all {
        let lost: f64 =
            tops.iter().zip(&each.logs).map(|(top, log)| ((top - log) * graph.scale).min(LOSS)).sum();
        // Twice the work is as bad as a bit of weight lost in every shot.
        each.penalty = lost / tops.len() as f64 + libm::log2(each.work.max(1) as f64 / least as f64);
    }
    pairs.iter_mut().for_each(|pair| pair.sort_by(|a, b| a.penalty.total_cmp(&b.penalty)));
    pairs.sort_by(|a, b| (a[0].penalty + a[1].penalty).total_cmp(&(b[0].penalty + b[1].penalty)));
    runner.believe(graph, &[], 0, context)?;
    let route = |Candidate { layout, .. }| Route {
        priors: std::mem::take(runner.look_ahead(graph, &layout, f64::INFINITY, context)),
        layout,
    };
    Ok(pairs.into_iter().take(4).flatten().map(route).collect())
}

/// The share of the shots that are not settled.
fn open(shots: &[Climber<'_>]) -> f64 {
    shots.iter().filter(|shot| !shot.settled).count() as f64 / shots.len() as f64
}

/// Drops the wide rungs if many shots would need them, and returns the cycles that a shot then takes.
///
/// Doubt is that common only near or past the threshold. There, wide passes cost much and mend few of the failures.
pub fn trim(ladder: &mut Ladder, context: &Context) -> Result<f64> {
    let blocks = ladder.routes[0].layout.blocks.len();
    let syndromes = draw(&ladder.graph, (BUDGET / 16 / blocks.max(1)).clamp(4, 64));
    let mut shots: Vec<_> = syndromes.iter_rows().map(Climber::new).collect();
    let (mut runner, mut estimate, mut each) = (Runner::new(&ladder.graph), 0.0, blocks as f64);
    let (single, mut doubt) = (ladder.rungs.len() == 1, 1.0);
    for (number, rung) in ladder.rungs.clone().iter().enumerate().filter(|rung| !rung.1.settles_nothing()) {
        // A rung of the automatic beam is full only here and there.
        let states = rung.reach.width * blocks / if single { 1 } else { 4 };
        // The work of a wide pass is known well enough from its width.
        if states > BUDGET {
            each = each.max((states * rung.routes[1]) as f64 / 2.0);
            if doubt > 0.5 && rung.reach.width > 1024 && !single {
                ladder.rungs.truncate(number);
                break;
            } else if doubt > 0.5 && !single {
                ladder.rungs = SHORT.to_vec();
                ladder.routes.truncate(4);
                each = (SHORT[1].reach.width * blocks) as f64;
            }
            return Ok(WORK_CYCLES * (estimate + each * open(&shots)));
        }
        if rung.reach.width > 1024 && doubt > 1.0 / 3.0 && !single {
            ladder.rungs.truncate(number);
            break;
        }
        runner.pass.work = 0;
        ladder.climb(rung, &mut shots, &mut runner, context)?;
        estimate += runner.pass.work as f64 / shots.len() as f64;
        let standard = Standard { roomy: false, ..rung.standard };
        // Where nearly every shot has a cramped stretch, that no longer singles out the hard ones.
        if rung.standard.roomy && open(&shots) > 0.75 {
            ladder.rungs[number].standard = standard;
            shots.iter_mut().for_each(|shot| shot.settled |= ladder.meets(shot, standard));
        }
        let doubted = shots.iter().filter(|shot| !shot.settled && !ladder.meets(shot, standard));
        doubt = doubted.count() as f64 / shots.len() as f64;
    }
    Ok(WORK_CYCLES * (estimate + each / 8.0))
}
