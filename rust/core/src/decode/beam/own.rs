//! Shots with weights of their own. The routes stay the same, and each shot has its own base and odds.

use super::graph::{BIT, Graph, LEAST_ODDS, Lanes, SHOTS, Scores, join_lanes, scale_for};
use crate::model::{ShotOdds, ShotWeights};

/// Moves with higher odds, such as those of erased qubits, say nothing of how weak the rest of the noise is.
const RARE: f64 = 0.25;

/// What [`Graph`] holds for the model's own weights, for one shot. The graph must have a move for every value.
pub struct Odds {
    pub base: Vec<usize>,
    pub scale: f64,
    /// The odds of each move, and their log2.
    moves: Vec<(f64, f32)>,
}

impl Odds {
    pub fn new(graph: &Graph, own: &ShotWeights<'_>, shot: usize) -> Self {
        let ShotOdds { base, odds } = graph.faults.in_shot(&graph.model, own, shot);
        let (mut mass, mut sum, mut last) = (f64::MIN_POSITIVE, 0.0, (1.0, 0.0));
        let with_log = |odds: f64| {
            let odds = odds.max(LEAST_ODDS);
            if odds != last.0 {
                last = (odds, libm::log2(odds) as f32);
            }
            if LEAST_ODDS < odds && odds < RARE {
                (mass, sum) = (mass + odds, sum - odds * f64::from(last.1));
            }
            last
        };
        let moves = odds.into_iter().map(with_log).collect();
        Self { base, scale: scale_for(sum / mass), moves }
    }

    pub fn of(&self, fault: usize) -> f64 {
        self.moves[fault].0
    }
}

/// The [`Odds`] of a group, with one shot in each lane. It is empty for shots that have the model's weights.
#[derive(Default)]
pub struct GroupOdds {
    /// For each move, its odds and their score.
    pub odds: Vec<[f64; SHOTS]>,
    pub gains: Vec<Scores>,
    /// [`Node::odds`](super::graph::Node::odds) and [`Edge::earlier`](super::graph::Edge::earlier).
    pub nodes: Vec<[Lanes; 3]>,
    pub earlier: Vec<Lanes>,
}

impl GroupOdds {
    pub fn load(&mut self, graph: &Graph, shots: &[&Odds]) {
        self.odds.clear();
        self.gains.clear();
        self.nodes.clear();
        self.earlier.clear();
        let Some(&last) = shots.last() else { return };
        let shots: [&Odds; SHOTS] = std::array::from_fn(|lane| *shots.get(lane).unwrap_or(&last));
        self.nodes.resize(graph.nodes.len(), [[0.0; SHOTS]; 3]);
        for (at, each) in graph.faults.all.iter().enumerate() {
            let scaled = shots.map(|shot| shot.scale as f32 * shot.moves[at].1);
            self.odds.push(shots.map(|shot| shot.moves[at].0));
            self.gains.push(scaled.map(|bits| (bits * BIT as f32 - 0.5) as i16));
            self.nodes[each.section][each.change - 1] = std::array::from_fn(|lane| match shots[lane] {
                shot if shot.scale == 1.0 => (shot.moves[at].0 as f32).max(1e-9),
                _ => libm::exp2f(scaled[lane].max(-30.0)),
            });
        }
        let mut running = vec![[1.0; SHOTS]; graph.checks()];
        for (node, [x, z, y]) in graph.nodes.iter().zip(&self.nodes) {
            for edge in &graph.edges[node.edges.clone()] {
                let [a, b, c] = [1, 2, 3].map(|value| 1.0 - 2.0 * f32::from(edge.flips >> value & 1));
                let bias = std::array::from_fn(|lane| {
                    (1.0 + a * x[lane] + b * z[lane] + c * y[lane]) / (1.0 + x[lane] + z[lane] + y[lane])
                });
                let before = running[edge.check as usize];
                self.earlier.push(before);
                running[edge.check as usize] = join_lanes(before, bias);
            }
        }
    }

    /// Makes belief propagation, but no pass, take some `faults` of the shot in `lane` for likelier than they are.
    /// Their odds go to the power 1/2. With 0.3, a pass on toric:41 loses several more bits, and with 0.7 it strays.
    pub fn favour(&mut self, graph: &Graph, faults: &[u32], lane: usize) {
        if self.nodes.is_empty() {
            self.nodes.extend(graph.nodes.iter().map(|node| node.odds.map(|odds| [odds; SHOTS])));
            self.earlier.extend(graph.edges.iter().map(|edge| [edge.earlier; SHOTS]));
        }
        for fault in faults.iter().map(|&fault| &graph.faults.all[fault as usize]) {
            let odds = &mut self.nodes[fault.section][fault.change - 1][lane];
            *odds = odds.sqrt();
        }
    }
}
