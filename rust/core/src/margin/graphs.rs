//! Finding the matching graphs of a model.
//!
//! Under most noise the faults of a surface code are not edges: a Y flips two detectors of each basis. But its X and
//! Z parts also happen alone. Those are the edges, which join the detectors into connected *graphs*, and the other
//! faults are sums of them. No coordinates are needed, nor a suggested decomposition.

use rustc_hash::{FxHashMap, FxHashSet};

use super::edges::{Edge, Edges};
use crate::gf2::Sparse;
use crate::model::{DisjointSets, Faults, row_hashes};

/// A fault with more detectors than this is not taken apart, since the ways to pair them grow as a factorial.
const MOST_DETECTORS: usize = 8;

/// A model whose every fault is a sum of edges with one or two detectors.
pub struct Graphs {
    pub edges: Edges,
    /// For each edge, its detectors. One that it lacks is the [boundary](Self::boundary).
    pub ends: Vec<[u32; 2]>,
    /// For each edge, a linear hash of its observables.
    pub labels: Vec<u64>,
    /// For each detector, and then for the boundary, its edges.
    pub incident: Sparse,
    /// For each detector, the least one of its graph.
    pub roots: Vec<u32>,
    /// For each detector, whether an edge of its graph flips an observable.
    pub observed: Vec<bool>,
    /// Whether a fault has several edges in one such graph.
    pub tangled: bool,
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

/// The search for the edges that add up to one fault.
struct Splitter<'a> {
    ends: &'a [[u32; 2]],
    labels: &'a [u64],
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
            let [a, b] = self.ends[number as usize];
            let rest = match detectors.iter().position(|&other| other == a ^ b ^ first) {
                Some(other) if rest >> other & 1 == 1 => rest ^ 1 << other,
                None if b as usize == self.incident.rows() - 1 => rest,
                _ => continue,
            };
            if self.split(detectors, rest, label ^ self.labels[number as usize], count - 1) {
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
        let of_faults = row_hashes(&[&faults.observables]);
        let (roots, boundary) = (roots(faults, &of_faults), faults.detectors.cols() as u32);
        let root = |node: u32| roots.get(node as usize).copied();
        let (all, numbers) =
            Edge::all(faults, &|own| own.len() < 2 || own.len() == 2 && root(own[0]) == root(own[1]));
        let end =
            |edge: &Edge, at: usize| *faults.detectors.row(edge.fault as usize).get(at).unwrap_or(&boundary);
        let ends: Vec<_> = all.iter().map(|edge| [end(edge, 0), end(edge, 1)]).collect();
        let labels: Vec<_> = all.iter().map(|edge| of_faults[edge.fault as usize]).collect();
        let incident = Sparse::from_rows(roots.len() + 1, ends.iter().copied()).transposed();
        let mut splitter = Splitter { ends: &ends, labels: &labels, incident: &incident, chosen: Vec::new() };
        let mut parts = Sparse::new(all.len());
        for ((fault, detectors), &label) in
            faults.all.iter().zip(faults.detectors.iter_rows()).zip(&of_faults)
        {
            splitter.chosen.extend(numbers.get(&fault.hash));
            if splitter.chosen.is_empty() && fault.hash != 0 {
                let size = Some(detectors.len()).filter(|&size| size <= MOST_DETECTORS)? as u32;
                (2..=size).find(|&count| splitter.split(detectors, (1 << size) - 1, label, count))?;
            }
            parts.push(splitter.chosen.drain(..));
        }
        let graph = |edge: u32| root(ends[edge as usize][0]);
        let flipping: FxHashSet<_> =
            (0..).zip(&labels).filter(|it| *it.1 != 0).map(|it| graph(it.0)).collect();
        let held: Vec<_> = (0..all.len() as u32).map(|edge| flipping.contains(&graph(edge))).collect();
        let together = |own: &[u32], at: usize| {
            held[own[at] as usize] && own[..at].iter().any(|&it| graph(it) == graph(own[at]))
        };
        let tangled = parts.iter_rows().any(|own| (1..own.len()).any(|at| together(own, at)));
        let observed = roots.iter().map(|&root| flipping.contains(&Some(root))).collect();
        Some(Self {
            edges: Edges::new(faults, all, parts, &held),
            ends,
            labels,
            incident,
            roots,
            observed,
            tangled,
        })
    }

    /// The node that stands for a missing end. The detectors are the nodes below it.
    pub fn boundary(&self) -> u32 {
        self.roots.len() as u32
    }

    /// The end of `edge` that is not `node`.
    pub fn across(&self, edge: u32, node: u32) -> u32 {
        self.ends[edge as usize][0] ^ self.ends[edge as usize][1] ^ node
    }
}
