//! The light logical errors of a graph, as a trellis whose state is one open detector.
//!
//! A logical error is a path between two *sides*, which are the sets of boundary edges that flip different
//! observables. On a torus it is a loop, so the graph is cut open, and the two banks of the cut serve as sides. The
//! nodes are put in *layers* by their hops from the first side. A path of the family never goes back a layer, and within
//! one it runs up or down a fixed order of the nodes, so that it takes no edge twice.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::ops::Range;

use rustc_hash::FxHashMap;

use super::edges::Correlation;
use super::graphs::Graphs;
use crate::gf2::Sparse;
use crate::model::DisjointSets;

/// Each side and each cut of a graph costs a sweep of it. With more than this many, it gets no margin.
const MAX_SWEEPS: usize = 16;
/// Distances count an edge of typical weight as this long.
const UNIT: f64 = 256.0;

/// The row that holds 1. Those of the nodes follow it.
pub const START: u32 = 0;

/// Extends the paths that end in the row `from` by an edge, and adds them to the row `to`.
#[derive(Clone, Copy)]
pub struct Step {
    pub from: u32,
    pub to: u32,
    /// The number of edges stands for an edge with odds 1.
    pub edge: u32,
}

pub struct Layer {
    pub rows: Range<usize>,
    /// The steps from earlier layers.
    pub entering: Range<usize>,
    /// The steps within it. Each goes up, and they are sorted by where they start.
    pub within: Range<usize>,
    /// The steps that finish a path. They go to a rival, and not to a row.
    pub leaving: Range<usize>,
}

/// The sweeps of all graphs, one after another.
pub struct Paths {
    pub layers: Vec<Layer>,
    pub steps: Vec<Step>,
    /// For each class of the paths, the edges of one logical error in it.
    pub rivals: Sparse,
    /// The detector of each row after the first.
    pub nodes: Vec<u32>,
    /// The most layers in one sweep.
    pub depth: u32,
}

/// Where the paths of one sweep start or end: a node with an edge.
type Side = Vec<(u32, u32)>;

struct Builder<'a> {
    graphs: &'a Graphs,
    lengths: Vec<u32>,
    paths: Paths,
}

impl Paths {
    /// No path yet, through any of so many `edges`.
    pub fn empty(edges: usize) -> Self {
        Self {
            layers: Vec::new(),
            steps: Vec::new(),
            rivals: Sparse::new(edges),
            nodes: Vec::new(),
            depth: 0,
        }
    }

    /// Adds a layer with the steps that enter it, those within it and those that leave.
    pub fn push_layer(&mut self, rows: Range<usize>, steps: [Vec<Step>; 3]) {
        let [entering, within, leaving] = steps.map(|more| {
            self.steps.extend(&more);
            self.steps.len() - more.len()..self.steps.len()
        });
        self.layers.push(Layer { rows, entering, within, leaving });
    }

    /// The family of `graphs`, unless one of them has too many sides or cannot be cut open.
    pub fn new(graphs: &Graphs) -> Option<Self> {
        let odds = graphs.edges.odds(Correlation::Ignored);
        let typical =
            odds.iter().map(|&odds| -odds * libm::log(odds)).sum::<f64>() / odds.iter().sum::<f64>();
        let length = |&odds: &f64| 1 + (UNIT * (-libm::log(odds) / typical).min(UNIT)) as u32;
        let paths = Self::empty(odds.len());
        let mut builder = Builder { graphs, lengths: odds.iter().map(length).collect(), paths };
        for (root, _) in
            (0..).zip(&graphs.roots).filter(|&(at, &root)| at == root && graphs.observed[at as usize])
        {
            builder.graph(root)?;
        }
        for (edge, _) in (0..).zip(&graphs.ends).filter(|(_, ends)| ends[0] == graphs.boundary()) {
            let step = Step { from: START, to: builder.paths.rivals.rows() as u32, edge };
            builder.paths.rivals.push([edge]);
            builder.paths.push_layer(0..0, [Vec::new(), Vec::new(), vec![step]]);
        }
        Some(builder.paths)
    }
}

impl Builder<'_> {
    /// The edges of `node` that lead to a detector, each with that detector.
    fn neighbours(&self, node: u32) -> impl Iterator<Item = (u32, u32)> {
        let across = move |&edge: &u32| (edge, self.graphs.across(edge, node));
        self.graphs
            .incident
            .row(node as usize)
            .iter()
            .map(across)
            .filter(|end| end.1 != self.graphs.boundary())
    }

    /// Dijkstra's search: the nodes by increasing distance, each with that and with the last edge of its path.
    fn search(&self, sources: &[u32], length: &dyn Fn(u32) -> Option<u32>) -> Vec<(u32, u64, Option<u32>)> {
        let mut queue: BinaryHeap<_> = sources.iter().map(|&node| Reverse((0, node, None))).collect();
        let mut best: FxHashMap<u32, u64> = sources.iter().map(|&node| (node, 0)).collect();
        let mut found = Vec::new();
        while let Some(Reverse((distance, node, last))) = queue.pop() {
            if distance > best[&node] || found.last().is_some_and(|&(other, _, _)| other == node) {
                continue;
            }
            found.push((node, distance, last));
            for (edge, next) in self.neighbours(node) {
                let Some(further) = length(edge).map(|length| distance + u64::from(length)) else { continue };
                if best.get(&next).is_none_or(|&known| further < known) {
                    best.insert(next, further);
                    queue.push(Reverse((further, next, Some(edge))));
                }
            }
        }
        found
    }

    /// Adds the sweeps of the graph that holds `root`.
    fn graph(&mut self, root: u32) -> Option<()> {
        let (graphs, length) = (self.graphs, |edge: u32| Some(self.lengths[edge as usize]));
        // The distance from a far corner sweeps through space and time, however the detectors are numbered.
        let tree = self.search(&[self.search(&[root], &length).last()?.0], &length);
        // Moving the observables off the tree leaves them on the boundary, and on the cuts that the tree never crosses.
        let mut potentials = FxHashMap::from_iter([(graphs.boundary(), 0)]);
        for &(node, _, last) in &tree {
            potentials.insert(
                node,
                last.map_or(0, |edge| graphs.labels[edge as usize] ^ potentials[&graphs.across(edge, node)]),
            );
        }
        let (mut sides, mut crossing) = (Vec::<(u64, Side)>::new(), FxHashMap::default());
        for (node, &number) in tree
            .iter()
            .flat_map(|&(node, ..)| graphs.incident.row(node as usize).iter().map(move |edge| (node, edge)))
        {
            let [a, b] = graphs.ends[number as usize];
            let label = graphs.labels[number as usize] ^ potentials[&a] ^ potentials[&b];
            if b != graphs.boundary() {
                crossing.extend((label != 0).then_some((number, label)));
            } else if let Some(side) = sides.iter_mut().find(|side| side.0 == label) {
                side.1.push((node, number));
            } else if sides.len() <= MAX_SWEEPS {
                sides.push((label, vec![(node, number)]));
            } else {
                return None;
            }
        }
        let ranks: FxHashMap<u32, u32> = tree.iter().map(|found| found.0).zip(0..).collect();
        // An edge and the ways from its ends to the root. That is a loop, or a path from the boundary.
        let closed = |edge: u32| {
            let step = |&(_, node): &(u32, u32)| {
                let edge = tree[*ranks.get(&node)? as usize].2?;
                Some((edge, graphs.across(edge, node)))
            };
            let ways = graphs.ends[edge as usize].map(|node| std::iter::successors(step(&(0, node)), step));
            ways.into_iter().flatten().map(|step| step.0).chain([edge]).collect::<Vec<_>>()
        };
        for first in 1..sides.len() {
            let (starts, rival) = (&sides[first - 1].1, self.paths.rivals.rows());
            let ends: Vec<_> = sides[first..].iter().map(|side| &side.1).collect();
            ends.iter()
                .for_each(|side| self.paths.rivals.push([closed(starts[0].1), closed(side[0].1)].concat()));
            self.sweep(starts, &ends, rival, &ranks, &|edge| crossing.contains_key(&edge));
        }
        for (edge, cut) in cuts(crossing)? {
            let ([starts, ends], rival) = (self.banks(&cut, &ranks)?, self.paths.rivals.rows());
            self.paths.rivals.push(closed(edge));
            self.sweep(&starts, &[&ends], rival, &ranks, &|edge| cut.binary_search(&edge).is_ok());
        }
        Some(())
    }

    /// The two banks of a cut, unless they touch. A path starts by crossing the cut, and may end anywhere on the far
    /// bank. That counts some paths which do not close, and so errs towards a low margin.
    fn banks(&self, cut: &[u32], ranks: &FxHashMap<u32, u32>) -> Option<[Side; 2]> {
        let (edges, rank) = (&self.graphs.ends, |node: u32| ranks[&node] as usize);
        let mut sets = DisjointSets::new(ranks.len());
        for node in cut.iter().flat_map(|&edge| edges[edge as usize]) {
            let beside = self.neighbours(node).filter(|(edge, _)| cut.binary_search(edge).is_err());
            beside.for_each(|(_, next)| sets.join(rank(node), rank(next)));
        }
        let near = sets.find(rank(edges[cut[0] as usize][0]));
        let (mut starts, mut ends) = (Side::new(), Side::new());
        for &edge in cut {
            let [a, b] = edges[edge as usize];
            let (start, end) = match [a, b].map(|node| sets.find(rank(node)) == near) {
                [true, false] => (a, b),
                [false, true] => (b, a),
                _ => return None,
            };
            starts.push((start, edge));
            ends.push((end, edges.len() as u32));
        }
        ends.sort_unstable();
        ends.dedup();
        Some([starts, ends])
    }

    /// Adds the paths from `starts` to `ends` that take no `barred` edge between. The ends count for the rivals from `rival` on.
    fn sweep(
        &mut self,
        starts: &Side,
        ends: &[&Side],
        rival: usize,
        ranks: &FxHashMap<u32, u32>,
        barred: &dyn Fn(u32) -> bool,
    ) {
        // A very unlikely edge counts as several hops, or else it would bend the layers around itself.
        let hops = |edge: u32| (!barred(edge)).then(|| self.lengths[edge as usize].div_ceil(2 * UNIT as u32));
        let found = self.search(&starts.iter().map(|start| start.0).collect::<Vec<_>>(), &hops);
        let mut nodes: Vec<_> =
            found.iter().map(|&(node, hops, _)| (hops as u32, ranks[&node], node)).collect();
        nodes.sort_unstable();
        let rows: FxHashMap<u32, u32> =
            nodes.iter().map(|place| place.2).zip(START + 1 + self.paths.nodes.len() as u32..).collect();
        self.paths.nodes.extend(nodes.iter().map(|place| place.2));
        self.paths.depth = self.paths.depth.max(nodes.last().map_or(0, |place| place.0 + 1));
        let mut entering: Vec<_> =
            starts.iter().map(|&(node, edge)| Step { from: START, to: rows[&node], edge }).collect();
        for layer in nodes.chunk_by(|a, b| a.0 == b.0) {
            let (first, mut within) = (rows[&layer[0].2], Vec::new());
            let own = first..first + layer.len() as u32;
            for (row, &(.., node)) in own.clone().zip(layer) {
                for (edge, next) in self.neighbours(node).filter(|&(edge, _)| !barred(edge)) {
                    match rows[&next] {
                        from if from < first => entering.push(Step { from, to: row, edge }),
                        to if row < to && to < own.end => within.push(Step { from: row, to, edge }),
                        _ => {}
                    }
                }
            }
            self.paths.push_layer(
                own.start as usize..own.end as usize,
                [in_turns(&std::mem::take(&mut entering)), within, Vec::new()],
            );
        }
        let ends =
            ends.iter().zip(rival as u32..).flat_map(|(side, to)| side.iter().map(move |&end| (end, to)));
        let leaving = ends.filter_map(|((node, edge), to)| Some(Step { from: *rows.get(&node)?, to, edge }));
        self.paths.push_layer(0..0, [Vec::new(), Vec::new(), leaving.collect()]);
    }
}

/// Steps into one row would wait for each other, so the rows take turns.
fn in_turns(steps: &[Step]) -> Vec<Step> {
    let turns = steps.chunk_by(|a, b| a.to == b.to).flat_map(|run| 0..run.len() as u32);
    let mut order: Vec<(u32, u32)> = turns.zip(0..).collect();
    order.sort_unstable();
    order.iter().map(|turn| steps[turn.1 as usize]).collect()
}

/// For each cut, an edge that crosses no other and all its edges in order, from the observables that a loop through each `crossing` edge flips.
///
/// Where two cuts meet, an edge may cross both. Such edges are few, so the commonest labels name the cuts.
fn cuts(mut crossing: FxHashMap<u32, u64>) -> Option<Vec<(u32, Vec<u32>)>> {
    let mut counts = FxHashMap::<u64, u32>::default();
    crossing.values().for_each(|&label| *counts.entry(label).or_default() += 1);
    // A basis in echelon form, in which each row notes the cuts that add up to it.
    let mut basis: Vec<(u64, u32)> = Vec::new();
    let reduce = |basis: &[(u64, u32)], label: u64| {
        basis.iter().fold((label, 0), |(rest, cuts), row| {
            if rest ^ row.0 < rest { (rest ^ row.0, cuts ^ row.1) } else { (rest, cuts) }
        })
    };
    while let Some((_, label)) = counts.iter().map(|(&label, &count)| (count, label)).max() {
        if basis.len() == MAX_SWEEPS {
            return None;
        }
        let (rest, cuts) = reduce(&basis, label);
        basis.push((rest, cuts | 1 << basis.len()));
        counts.retain(|&label, _| reduce(&basis, label).0 != 0);
    }
    crossing.values_mut().for_each(|label| *label = reduce(&basis, *label).1.into());
    let cut = |cut: usize| {
        let mut edges: Vec<u32> =
            crossing.iter().filter(|edge| edge.1 >> cut & 1 == 1).map(|edge| *edge.0).collect();
        edges.sort_unstable();
        Some((*edges.iter().find(|edge| crossing[edge] == 1 << cut)?, edges))
    };
    (0..basis.len()).map(cut).collect()
}
