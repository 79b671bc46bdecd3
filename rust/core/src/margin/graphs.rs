//! Finding the matching graphs of a model, and the correlations between them.
//!
//! Under most noise the faults of a surface code are not edges: a Y flips two detectors of each basis. But its X and
//! Z parts also happen alone. Those are the edges, which join the detectors into connected *graphs*, and the other
//! faults are sums of them. No coordinates are needed, nor a suggested decomposition.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::gf2::Sparse;
use crate::model::{DisjointSets, Faults, row_hashes};

/// A fault with several parts counts at this share of its odds in each edge, while none of the others is seen. One that
/// is seen adds this share of `P(both) / P(the seen one alone)`, since it may be a wrong guess.
///
/// On surface7-si1000-0.002, for equally many accepted mistakes, 3.2% of the guesses are refused. With 0.15 or 0.5 for
/// the first share it is 3.3% at best, and with 0.15 or 0.5 for the second 3.9% and 3.3%.
const SHARE: f64 = 0.3;
/// A seen edge raises no odds past this, so that every edge keeps a positive weight.
const MOST_RAISED: f64 = 0.5;
/// A fault with more detectors than this is not taken apart, since the ways to pair them grow as a factorial.
const MOST_DETECTORS: usize = 8;
/// Odds are at least this, so that their logarithms and inverses are finite.
const LEAST_ODDS: f64 = 1e-100;

/// Whether the odds in one graph depend on the edges that an error holds in the others.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Correlation {
    Ignored,
    Used,
}

/// The faults that flip the same one or two detectors of a graph, and the same observables.
#[derive(Clone, Copy, Debug)]
pub struct Edge {
    /// Its detectors. One that it lacks is the [boundary](Graphs::boundary).
    pub ends: [u32; 2],
    /// The likeliest fault that is this edge and nothing else.
    pub fault: u32,
    /// A linear hash of its observables.
    pub label: u64,
    /// The odds of the faults that are nothing else, and of those that have other parts.
    alone: f64,
    shared: f64,
}

impl Edge {
    /// Its odds, in an error that holds none of its partners.
    pub fn odds(&self, correlation: Correlation) -> f64 {
        let share = if correlation == Correlation::Used { SHARE } else { 1.0 };
        either(self.alone, share * self.shared).max(LEAST_ODDS)
    }

    /// The end that is not `node`.
    pub fn across(&self, node: u32) -> u32 {
        self.ends[0] ^ self.ends[1] ^ node
    }
}

/// An edge that shares a fault with one that an error holds, and its raised odds there.
#[derive(Clone, Copy, Debug)]
pub struct Partner {
    pub edge: u32,
    /// The likeliest fault that holds both.
    pub fault: u32,
    pub llr: f32,
    pub odds: f32,
}

/// A model whose every fault is a sum of edges.
pub struct Graphs {
    pub edges: Vec<Edge>,
    /// For each detector, and then for the boundary, its edges.
    pub incident: Sparse,
    /// For each fault, its edges.
    pub parts: Sparse,
    /// The [`partners`](Self::partners) of all edges in turn, and where those of each start.
    partners: Vec<Partner>,
    starts: Vec<usize>,
    /// For each detector, the least one of its graph.
    pub roots: Vec<u32>,
    /// For each detector, whether an edge of its graph flips an observable.
    pub observed: Vec<bool>,
    /// Whether a fault has several edges in one such graph.
    pub tangled: bool,
}

/// The odds that exactly one of two independent events happens.
fn either(first: f64, second: f64) -> f64 {
    (first + second) / (1.0 + first * second)
}

/// For each detector, the least one of its graph.
///
/// A fault with two detectors joins them, unless it is the sum of two boundary edges. Then it may be a Y at a corner,
/// and joins them only if no fault would have three detectors in the joint graph.
fn roots(faults: &Faults, labels: &[u64]) -> Vec<u32> {
    let rows = || faults.detectors.iter_rows().zip(labels.iter().copied());
    let singles: FxHashMap<u32, u64> =
        rows().filter(|(row, _)| row.len() == 1).map(|(row, label)| (row[0], label)).collect();
    let (mut sets, mut doubtful) = (DisjointSets::new(faults.detectors.cols()), Vec::new());
    for (row, label) in rows() {
        let &[a, b] = row else { continue };
        match singles.get(&a).zip(singles.get(&b)) {
            Some((first, second)) if first ^ second == label => doubtful.push([a as usize, b as usize]),
            _ => sets.join(a as usize, b as usize),
        }
    }
    let (mut members, around, mut apart) =
        (vec![Vec::new(); faults.detectors.cols()], faults.detectors.transposed(), FxHashSet::default());
    (0..members.len()).for_each(|detector| members[sets.find(detector)].push(detector));
    for pair in doubtful {
        let pair @ [a, b] = pair.map(|detector| sets.find(detector));
        if a == b || !apart.insert(pair) {
            continue;
        }
        let [small, large] = if members[a].len() < members[b].len() { [a, b] } else { [b, a] };
        let fits = members[small].iter().flat_map(|&detector| around.row(detector)).all(|&fault| {
            let detectors = faults.detectors.row(fault as usize).iter();
            detectors.filter(|&&detector| pair.contains(&sets.find(detector as usize))).count() <= 2
        });
        if fits {
            sets.join(a, b);
            let moved = std::mem::take(&mut members[small]);
            members[large].extend(moved);
            members.swap(large, a.min(b));
        }
    }
    (0..members.len()).map(|detector| sets.find(detector) as u32).collect()
}

/// The edges that happen alone, and the number of each by its ends and its label.
fn lone_edges(
    faults: &Faults,
    labels: &[u64],
    roots: &[u32],
) -> (Vec<Edge>, FxHashMap<([u32; 2], u64), u32>) {
    let (mut edges, mut numbers, boundary) = (Vec::<Edge>::new(), FxHashMap::default(), roots.len() as u32);
    for (at, (fault, &label)) in faults.all.iter().zip(labels).enumerate() {
        let ends = match *faults.detectors.row(at) {
            [] if label != 0 => [boundary; 2],
            [only] => [only, boundary],
            [a, b] if roots[a as usize] == roots[b as usize] => [a, b],
            _ => continue,
        };
        let number = *numbers.entry((ends, label)).or_insert(edges.len() as u32) as usize;
        if number == edges.len() {
            edges.push(Edge { ends, fault: at as u32, label, alone: 0.0, shared: 0.0 });
        }
        let edge = &mut edges[number];
        edge.alone = either(edge.alone, fault.odds);
        if fault.odds > faults.all[edge.fault as usize].odds {
            edge.fault = at as u32;
        }
    }
    (edges, numbers)
}

/// The search for the edges that add up to one fault.
struct Splitter<'a> {
    edges: &'a [Edge],
    incident: &'a Sparse,
    chosen: Vec<u32>,
}

impl Splitter<'_> {
    /// Adds at most `count` edges to `chosen`, which cover each of the `detectors` in the mask `left` once and have this
    /// `label` in all, and says whether there are any.
    fn split(&mut self, detectors: &[u32], left: u32, label: u64, count: u32) -> bool {
        if left == 0 || left.count_ones() > 2 * count {
            return left == 0 && label == 0;
        }
        let (first, rest) = (detectors[left.trailing_zeros() as usize], left & (left - 1));
        for &number in self.incident.row(first as usize) {
            let edge = &self.edges[number as usize];
            let rest = match detectors.iter().position(|&other| other == edge.across(first)) {
                Some(other) if rest >> other & 1 == 1 => rest ^ 1 << other,
                None if edge.ends[1] as usize == self.incident.rows() - 1 => rest,
                _ => continue,
            };
            if self.split(detectors, rest, label ^ edge.label, count - 1) {
                self.chosen.push(number);
                return true;
            }
        }
        false
    }
}

impl Graphs {
    /// The graphs of a model, if each fault is a sum of edges that also happen alone.
    pub fn new(faults: &Faults) -> Option<Self> {
        let labels = row_hashes(&[&faults.observables]);
        let roots = roots(faults, &labels);
        let (edges, numbers) = lone_edges(faults, &labels, &roots);
        let incident = Sparse::from_rows(roots.len() + 1, edges.iter().map(|edge| edge.ends)).transposed();
        let mut splitter = Splitter { edges: &edges, incident: &incident, chosen: Vec::new() };
        let mut parts = Sparse::new(edges.len());
        for (detectors, &label) in faults.detectors.iter_rows().zip(&labels) {
            let size = Some(detectors.len()).filter(|&size| size <= MOST_DETECTORS)? as u32;
            if size == 0 {
                splitter.chosen.extend(numbers.get(&([roots.len() as u32; 2], label)));
            } else {
                (1..=size).find(|&count| splitter.split(detectors, (1 << size) - 1, label, count))?;
            }
            parts.push(splitter.chosen.drain(..));
        }
        let flipping = edges.iter().filter(|edge| edge.label != 0);
        let flipping: FxHashSet<_> = flipping.filter_map(|edge| roots.get(edge.ends[0] as usize)).collect();
        let observed = roots.iter().map(|root| flipping.contains(root)).collect();
        let (partners, starts) = (Vec::new(), Vec::new());
        let mut graphs = Self { edges, incident, parts, partners, starts, roots, observed, tangled: false };
        graphs.correlate(faults);
        Some(graphs)
    }

    fn correlate(&mut self, faults: &Faults) {
        // For each ordered pair of edges, the odds of the faults that hold both, and the likeliest of them.
        let mut pairs = FxHashMap::<_, (f64, usize)>::default();
        for (at, own) in self.parts.iter_rows().enumerate().filter(|(_, own)| own.len() > 1) {
            let fault = &faults.all[at];
            for &edge in own {
                let shared = &mut self.edges[edge as usize].shared;
                *shared = either(*shared, fault.odds);
                for &other in own.iter().filter(|&&other| other != edge) {
                    let [from, to] = [edge, other].map(|edge| self.edges[edge as usize].ends[0] as usize);
                    if self.observed[to] {
                        let (odds, best) = pairs.entry((edge, other)).or_insert((0.0, at));
                        *odds += fault.odds;
                        *best = if fault.odds > faults.all[*best].odds { at } else { *best };
                        self.tangled |= self.roots[from] == self.roots[to];
                    }
                }
            }
        }
        let mut sorted: Vec<(u32, u32)> = pairs.keys().copied().collect();
        sorted.sort_unstable();
        let partner = |pair @ &(seen, edge): &(u32, u32)| {
            let usual = self.edges[edge as usize].odds(Correlation::Used);
            let raised = usual + SHARE * pairs[pair].0 / self.edges[seen as usize].alone.max(LEAST_ODDS);
            let odds = raised.min(MOST_RAISED).max(usual);
            Partner { edge, fault: pairs[pair].1 as u32, llr: -libm::log(odds) as f32, odds: odds as f32 }
        };
        self.partners = sorted.iter().map(partner).collect();
        self.starts =
            (0..=self.edges.len() as u32).map(|edge| sorted.partition_point(|pair| pair.0 < edge)).collect();
    }

    /// Likely faults that add up to some `edges`: one for two edges where that is likelier than one for each.
    pub fn faults_of(&self, edges: &[u32], faults: &Faults) -> Vec<u32> {
        let (mut left, mut chosen) = (edges.to_vec(), Vec::new());
        left.sort_unstable();
        let llr = |fault: u32| faults.all[fault as usize].llr;
        let alone = |edge: u32| self.edges[edge as usize].fault;
        let mut taken = vec![false; left.len()];
        for (at, &edge) in left.iter().enumerate() {
            let pair = self.partners(edge).iter().find_map(|partner| {
                let other =
                    left.binary_search(&partner.edge).ok().filter(|&other| !taken[at] && !taken[other])?;
                let lighter = llr(partner.fault) < llr(alone(edge)) + llr(alone(partner.edge));
                (lighter && self.parts.row(partner.fault as usize).len() == 2)
                    .then_some((other, partner.fault))
            });
            if let Some((other, fault)) = pair {
                (taken[at], taken[other]) = (true, true);
                chosen.push(fault);
            }
        }
        chosen.extend(left.iter().zip(taken).filter(|(_, taken)| !taken).map(|(&edge, _)| alone(edge)));
        chosen.sort_unstable();
        // The faults of one section add up to another of its faults, or to none.
        let sum = |own: &[u32]| {
            let change = own.iter().fold(0, |sum, &fault| sum ^ faults.all[fault as usize].change);
            faults
                .of_section(faults.all[own[0] as usize].section)
                .find(|&fault| faults.all[fault].change == change)
        };
        let sections =
            chosen.chunk_by(|&a, &b| faults.all[a as usize].section == faults.all[b as usize].section);
        sections.filter_map(sum).map(|fault| fault as u32).collect()
    }

    /// The node that stands for a missing end. The detectors are the nodes below it.
    pub fn boundary(&self) -> u32 {
        self.roots.len() as u32
    }

    /// The edges of [observed](Self::observed) graphs that are likelier in an error that holds `edge`.
    #[inline]
    pub fn partners(&self, edge: u32) -> &[Partner] {
        &self.partners[self.starts[edge as usize]..self.starts[edge as usize + 1]]
    }
}
