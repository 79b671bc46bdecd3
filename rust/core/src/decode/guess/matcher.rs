//! The lightest set of edges with given detection events: shortest paths between the events, for [`Matching`].
//!
//! The paths are searched afresh for each shot, only as far as the matching asks. So there are no tables to build, and
//! the weights may change from one shot to the next, as correlated matching needs.

use super::blossom::{BOUNDARY, FAR, Matching};
use crate::margin::{Correlation, Graphs};

/// Weights are whole numbers of at most this many units for each nat.
const RESOLUTION: f64 = 64.0;
const NONE: u32 = u32::MAX;

/// One direction of an edge.
#[derive(Clone, Copy)]
struct Arc {
    to: u32,
    weight: i32,
}

/// Where an edge is held, and its usual weight. An edge to the boundary names its one arc twice.
#[derive(Clone, Copy)]
struct Place {
    arcs: [u32; 2],
    ends: [u32; 2],
    weight: i32,
}

#[derive(Clone, Copy)]
struct Node {
    /// A path through it ends no sooner than this far on: 0 at an event or the boundary, and else its lightest edge.
    onward: i32,
    lightest: i32,
    event: u32,
    /// Its last place in [`Matcher::visits`]. It counts only if that visit is to this node, in this search.
    visit: u32,
}

/// A path from an event.
#[derive(Clone, Copy)]
struct Visit {
    node: u32,
    length: i32,
    /// The visit before it, and the arc from there.
    before: u32,
    arc: u32,
}

/// One thread's memory for matching, with its own copy of the weights.
pub struct Matcher {
    search: Search,
    matching: Matching,
}

struct Search {
    /// Where the arcs of each node start. The boundary, which is the last node, has none.
    starts: Vec<u32>,
    arcs: Vec<Arc>,
    /// The edge of each arc, and the place of each edge.
    edges: Vec<u32>,
    places: Vec<Place>,
    nodes: Vec<Node>,
    visits: Vec<Visit>,
    /// The edges whose weights are lowered.
    lowered: Vec<u32>,
    units: f32,
    /// The weight of a typical edge.
    stride: i32,
}

impl Matcher {
    /// A path may also end at each of the first detectors that has a probability in `exits`, by no edge of the graphs.
    pub fn new(graphs: &Graphs, correlation: Correlation, exits: &[f64]) -> Self {
        let odds = graphs.edges.odds(correlation);
        let llrs: Vec<_> = odds.iter().map(|&odds| -libm::log(odds)).collect();
        // No path may come near `FAR`.
        let longest = f64::from(graphs.boundary()) * llrs.iter().copied().fold(1.0, f64::max);
        let mut search = Search {
            starts: vec![0],
            arcs: Vec::new(),
            edges: Vec::new(),
            places: graphs.ends.iter().map(|&ends| Place { arcs: [NONE; 2], ends, weight: 0 }).collect(),
            nodes: Vec::new(),
            visits: Vec::new(),
            lowered: Vec::new(),
            units: RESOLUTION.min(f64::from(FAR / 16) / longest) as f32,
            stride: 0,
        };
        let typical =
            odds.iter().zip(&llrs).map(|(odds, llr)| odds * llr).sum::<f64>() / odds.iter().sum::<f64>();
        search.stride = search.weight(typical as f32);
        for node in 0..graphs.boundary() {
            let mut lightest = FAR;
            for &edge in graphs.incident.row(node as usize) {
                let (to, weight) = (graphs.across(edge, node), search.weight(llrs[edge as usize] as f32));
                let (place, arc) = (&mut search.places[edge as usize], search.arcs.len() as u32);
                (place.arcs, place.weight) = ([place.arcs[0].min(arc), arc], weight);
                search.arcs.push(Arc { to, weight });
                search.edges.push(edge);
                lightest = lightest.min(weight);
            }
            if let Some(&p) = exits.get(node as usize).filter(|&&p| p > 0.0) {
                let weight = search.weight(-libm::log(p) as f32);
                search.arcs.push(Arc { to: graphs.boundary(), weight });
                search.edges.push(NONE);
                lightest = lightest.min(weight);
            }
            search.starts.push(search.arcs.len() as u32);
            search.nodes.push(Node { onward: lightest, lightest, event: NONE, visit: 0 });
        }
        search.starts.push(search.arcs.len() as u32);
        search.nodes.push(Node { onward: 0, lightest: 0, event: BOUNDARY, visit: 0 });
        Self { search, matching: Matching::default() }
    }

    /// Adds to `found` the lightest edges that flip just the detectors `events`, and says whether there are any.
    /// The partners of the edges `seen` weigh less.
    pub fn solve(&mut self, graphs: &Graphs, events: &[u32], seen: &[u32], found: &mut Vec<u32>) -> bool {
        let Self { search, matching } = self;
        seen.iter()
            .flat_map(|&edge| graphs.edges.partners(edge))
            .for_each(|partner| search.lower(partner.edge, partner.llr));
        for (event, &node) in (0..).zip(events) {
            let node = &mut search.nodes[node as usize];
            (node.event, node.onward) = (event, 0);
        }
        search.visits.clear();
        matching.reset(events.len());
        for (event, &node) in (0..).zip(events) {
            search.explore(matching, event, node, search.first_horizon(node));
            matching.pair(event);
        }
        let complete = matching.complete(&mut |matching, event| {
            let horizon = matching.horizon(event);
            search.explore(matching, event, events[event as usize], horizon + search.stride.max(horizon / 4));
        });
        if complete {
            matching.for_each_pair(|mut visit| {
                while let Visit { before, arc, .. } = search.visits[visit as usize]
                    && before != NONE
                {
                    found.extend(Some(search.edges[arc as usize]).filter(|&edge| edge != NONE));
                    visit = before;
                }
            });
        }
        search.restore(events);
        complete
    }
}

impl Search {
    fn weight(&self, llr: f32) -> i32 {
        2 * ((0.5 * self.units * llr + 0.5) as i32).max(1)
    }

    #[inline]
    fn arcs(&self, node: u32) -> std::ops::Range<usize> {
        self.starts[node as usize] as usize..self.starts[node as usize + 1] as usize
    }

    fn lower(&mut self, edge: u32, llr: f32) {
        let (Place { arcs, ends, .. }, weight) = (self.places[edge as usize], self.weight(llr));
        self.lowered.push(edge);
        for (arc, node) in arcs.into_iter().zip(ends) {
            let (arc, node) = (&mut self.arcs[arc as usize], &mut self.nodes[node as usize]);
            (arc.weight, node.onward) = (arc.weight.min(weight), node.onward.min(weight));
        }
    }

    fn restore(&mut self, events: &[u32]) {
        for edge in self.lowered.drain(..) {
            let Place { arcs, ends, weight } = self.places[edge as usize];
            for (arc, node) in arcs.into_iter().zip(ends) {
                let node = &mut self.nodes[node as usize];
                (self.arcs[arc as usize].weight, node.onward) = (weight, node.lightest);
            }
        }
        for &node in events {
            let node = &mut self.nodes[node as usize];
            (node.event, node.onward) = (NONE, node.lightest);
        }
    }

    /// Twice the radius at which `node` would touch a neighbouring event or the boundary.
    #[inline]
    fn first_horizon(&self, node: u32) -> i32 {
        let reach = |arc: &Arc| match self.nodes[arc.to as usize].event {
            NONE => FAR,
            event => arc.weight << u32::from(event == BOUNDARY),
        };
        self.arcs[self.arcs(node)].iter().map(reach).fold(2 * self.stride, i32::min)
    }

    /// Links `event` to all within `horizon` of its `node`. Most searches are a step or two deep, so that a queue is
    /// quicker than a heap, although it may come to a node twice.
    #[inline]
    fn explore(&mut self, matching: &mut Matching, event: u32, node: u32, horizon: i32) {
        let first = self.visits.len();
        self.nodes[node as usize].visit = first as u32;
        self.visits.push(Visit { node, length: 0, before: NONE, arc: NONE });
        let mut at = first;
        while let Some(&Visit { node, length, .. }) = self.visits.get(at) {
            let here = self.nodes[node as usize];
            if here.visit == at as u32 && length + here.onward <= horizon {
                for arc in self.arcs(node) {
                    let Arc { to, weight } = self.arcs[arc];
                    let (next, length) = (&mut self.nodes[to as usize], length + weight);
                    if length + next.onward > horizon {
                        continue;
                    }
                    let known = self.visits.get(next.visit as usize).filter(|_| next.visit as usize >= first);
                    if known.is_none_or(|known| known.node != to || length < known.length) {
                        next.visit = self.visits.len() as u32;
                        self.visits.push(Visit { node: to, length, before: at as u32, arc: arc as u32 });
                    }
                }
            }
            at += 1;
        }
        for at in first + 1..self.visits.len() {
            let Visit { node, length, .. } = self.visits[at];
            let node = self.nodes[node as usize];
            if node.event != NONE && node.visit == at as u32 {
                matching.link(event, node.event, length, at as u32);
            }
        }
        matching.widen(event, if horizon < FAR / 8 { horizon } else { FAR });
    }
}
