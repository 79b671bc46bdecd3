//! Orders for the beam, from the structure of the checks alone.
//!
//! A beam does well when each guess is tested soon. So the checks are put in an order, and each section joins the
//! first check that it flips, which then closes. Diffusion between the checks reveals directions, such as time in a
//! circuit. A front moves along one of them, and prefers the checks that have the least left undecided.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::graph::Graph;
use crate::gf2::Sparse;
use crate::rng::{Stream, seeds};
use crate::{Context, Result};

/// The slowest modes of diffusion that are found.
const MODES: usize = 4;
/// The visits to an edge that diffusion may take.
const MAX_VISITS: usize = 5_000_000;

type Point = [f64; MODES];

pub struct Geometry<'a> {
    graph: &'a Graph,
    /// The sections of each check.
    members: Sparse,
    /// How much each section counts. The root lets many faint sections outweigh a likely one.
    pulls: Vec<f64>,
    /// The sum of that over each check.
    totals: Vec<f64>,
    points: Vec<Point>,
}

/// How a front moves.
#[derive(Clone, Copy, Debug)]
pub struct Front {
    pub direction: Point,
    /// How many layers of checks it may run ahead to reach one that is nearly decided.
    pub freedom: f64,
}

impl<'a> Geometry<'a> {
    pub fn new(graph: &'a Graph, context: &Context) -> Result<Self> {
        let members = graph.model.touched_checks().transposed();
        let pulls: Vec<f64> = (0..graph.nodes.len()).map(|section| graph.mass(section).sqrt()).collect();
        let totals = members
            .iter_rows()
            .map(|row| row.iter().map(|&at| pulls[at as usize]).sum::<f64>().max(1e-100))
            .collect();
        let mut geometry = Self { graph, members, pulls, totals, points: Vec::new() };
        geometry.diffuse(context)?;
        Ok(geometry)
    }

    /// The steps from check `start` to each other.
    fn distances(&self, start: usize) -> Vec<usize> {
        let (mut distances, mut queue) =
            (vec![0; self.totals.len()], std::collections::VecDeque::from([start]));
        distances[start] = 1;
        while let Some(check) = queue.pop_front() {
            for edge in
                self.members.row(check).iter().flat_map(|&section| self.graph.edges_of(section as usize))
            {
                if distances[edge.check as usize] == 0 {
                    distances[edge.check as usize] = distances[check] + 1;
                    queue.push_back(edge.check as usize);
                }
            }
        }
        distances
    }

    fn diffuse(&mut self, context: &Context) -> Result<()> {
        let (count, mut stream) = (self.totals.len(), Stream::new(seeds::ORDERS, 0));
        if count == 0 {
            return Ok(());
        }
        // Diffusion alone would take too long to cross a long problem, so the first mode starts from one end.
        let near = self.distances(0);
        let far = self.distances((0..count).max_by_key(|&check| near[check]).unwrap_or(0));
        let start = |steps: &usize| {
            std::array::from_fn(|mode| if mode == 0 { *steps as f64 } else { 0.0 } + 0.1 * stream.unit())
        };
        self.points = far.iter().map(start).collect();
        for _ in 0..(MAX_VISITS / self.graph.edges.len().max(1)).min(count + 50) {
            context.check()?;
            let mut next = vec![[0.0; MODES]; count];
            for (section, pull) in self.pulls.iter().enumerate() {
                let edges = self.graph.edges_of(section);
                let sum = edges
                    .iter()
                    .fold([0.0; MODES], |sum, edge| plus(sum, self.points[edge.check as usize], 1.0));
                let share = pull / edges.len() as f64;
                edges
                    .iter()
                    .for_each(|edge| next[edge.check as usize] = plus(next[edge.check as usize], sum, share));
            }
            self.points =
                next.iter().zip(&self.totals).map(|(sum, total)| sum.map(|value| value / total)).collect();
            self.orthonormalise();
        }
        Ok(())
    }

    fn orthonormalise(&mut self) {
        let all: f64 = self.totals.iter().sum();
        let mean = |points: &[Point], term: &dyn Fn(&Point) -> f64| {
            points.iter().zip(&self.totals).map(|(point, total)| term(point) * total).sum::<f64>() / all
        };
        for mode in 0..MODES {
            let centre = mean(&self.points, &|point| point[mode]);
            self.points.iter_mut().for_each(|point| point[mode] -= centre);
            for earlier in 0..mode {
                let overlap = mean(&self.points, &|point| point[mode] * point[earlier]);
                self.points.iter_mut().for_each(|point| point[mode] -= overlap * point[earlier]);
            }
            let spread = mean(&self.points, &|point| point[mode] * point[mode]).sqrt().max(1e-100);
            self.points.iter_mut().for_each(|point| point[mode] /= spread);
        }
    }

    /// The checks in the order in which `front` closes them.
    fn checks_along(&self, front: Front) -> Vec<usize> {
        let height = |check: usize| {
            self.points[check].iter().zip(front.direction).map(|(at, share)| at * share).sum::<f64>()
        };
        let mut straight: Vec<usize> = (0..self.points.len()).collect();
        straight.sort_by(|&a, &b| height(a).total_cmp(&height(b)));
        if front.freedom == 0.0 {
            return straight;
        }
        let places = inverted(&straight);
        let span = |section: usize| {
            let places = self.graph.edges_of(section).iter().map(|edge| places[edge.check as usize]);
            (places.clone().max().unwrap_or(0) - places.min().unwrap_or(0)) as f64
        };
        // A layer is as many checks as a typical section spans.
        let layer = self.pulls.iter().enumerate().map(|(section, pull)| pull * span(section)).sum::<f64>()
            / self.pulls.iter().sum::<f64>();
        let key = |check: usize, left: f64| {
            let left = left / self.totals[check];
            Reverse(((1024.0 * (places[check] as f64 + front.freedom * layer * left)) as u64, check))
        };
        let (mut left, mut closed, mut decided) =
            (self.totals.clone(), vec![false; places.len()], vec![false; self.pulls.len()]);
        let (mut queue, mut order, mut straight) = (BinaryHeap::new(), Vec::new(), straight.into_iter());
        while let Some(check) = queue.pop().map(|Reverse((_, check))| check).or_else(|| straight.next()) {
            if std::mem::replace(&mut closed[check], true) {
                continue;
            }
            order.push(check);
            for section in self
                .members
                .row(check)
                .iter()
                .map(|&at| at as usize)
                .filter(|&at| !std::mem::replace(&mut decided[at], true))
            {
                for other in self
                    .graph
                    .edges_of(section)
                    .iter()
                    .map(|edge| edge.check as usize)
                    .filter(|&other| !closed[other])
                {
                    left[other] -= self.pulls[section];
                    queue.push(key(other, left[other].max(0.0)));
                }
            }
        }
        order
    }

    /// The sections by the first check of theirs that `front` closes.
    pub fn order(&self, front: Front) -> Vec<usize> {
        by_first_check(self.graph, &inverted(&self.checks_along(front)))
    }
}

/// The sections by their first check, and then by their last, given the place of each check.
fn by_first_check(graph: &Graph, places: &[usize]) -> Vec<usize> {
    let mut order: Vec<usize> = (0..graph.nodes.len()).collect();
    order.sort_by_cached_key(|&section| {
        let places = graph.edges_of(section).iter().map(|edge| places[edge.check as usize]);
        (places.clone().min().unwrap_or(usize::MAX), places.max())
    });
    order
}

fn plus(sum: Point, point: Point, share: f64) -> Point {
    std::array::from_fn(|mode| sum[mode] + share * point[mode])
}

/// The place of each item of `order`.
pub fn inverted(order: &[usize]) -> Vec<usize> {
    let mut places = vec![0; order.len()];
    order.iter().enumerate().for_each(|(place, &item)| places[item] = place);
    places
}
