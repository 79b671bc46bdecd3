//! The family of light logical errors where faults are no edges of a graph, as in a colour code's circuit.
//!
//! A state of its trellis is a set of open detectors. Those are far too many to list, so the trellis is sampled:
//! chains wander among the light logical errors by adding short cycles, and each error that they meet lays its path.
//! Paths share states, so the trellis holds far more errors than were met. Further chains then tell whether it holds
//! most of the light ones. In a bicycle code it does not, since no short cycles lead from one to another.

use std::collections::VecDeque;

use rustc_hash::{FxHashMap, FxHashSet};

use super::edges::{Correlation, Edge, Edges};
use super::paths::{Paths, START, Step};
use crate::gf2::{Sparse, bits};
use crate::model::{Faults, row_hashes};
use crate::rng::{Stream, seeds};
use crate::{Context, Result};

/// A step of a chain's error: the hash of the edges before it, with its own edge.
type Link = (u64, u32);

/// Past so many observed edges, pairs of them at one detector, or steps that were met, there is no family.
const MAX_EDGES: usize = 12_000;
const MAX_PAIRS: usize = 1 << 22;
const MAX_MET: usize = 1 << 21;
/// A chain never changes its class, so there must be several for each.
const MAX_OBSERVABLES: usize = 2;
/// The chains that lay the paths and those that test them, and the moves of each for each edge.
const CHAINS: [usize; 2] = [64, 8];
const MOVES: usize = 100;
/// The moves between two errors that count, and the share of the moves that come before the first.
const STRIDE: usize = 64;
const SETTLING: usize = 4;
/// The chains weigh an error by its odds to this power. On a distance-7 colour code circuit, the lowest sixteenth of the
/// margins holds 93% of the failures for any power from 0.5 to 1, while the trellis grows fourfold towards 0.5.
const POWER: f64 = 0.65;
/// A step is kept if it was met this often.
const LEAST_MET: u32 = 2;
/// The family must hold this share of the errors that test it. Colour code circuits up to distance 11 reach 0.7 to 0.9,
/// and bicycle circuits 0.
const COVERAGE: f64 = 0.5;

/// The edges of a model, given the lone faults of each basis that holds an observable, and which edges are theirs.
fn edges(faults: &Faults, bases: &[Vec<u32>]) -> (Edges, Vec<u32>) {
    let mut basis = vec![bases.len(); faults.detectors.cols()];
    for (number, lone) in bases.iter().enumerate() {
        let detectors = lone.iter().flat_map(|&fault| faults.detectors.row(fault as usize));
        detectors.for_each(|&detector| basis[detector as usize] = number);
    }
    let lone = |detectors: &[u32]| {
        detectors.windows(2).all(|pair| basis[pair[0] as usize] == basis[pair[1] as usize])
    };
    let (all, numbers) = Edge::all(faults, &lone);
    let detectors = |edge: &Edge| faults.detectors.row(edge.fault as usize);
    let by_detectors: FxHashMap<&[u32], u32> = all.iter().map(detectors).zip(0..).collect();
    let parts = faults.all.iter().zip(faults.detectors.iter_rows()).map(|(fault, own)| {
        let mut sorted: Vec<_> =
            own.iter().map(|&detector| (basis[detector as usize] as u32, detector)).collect();
        sorted.sort_unstable();
        let part = |run: &[(u32, u32)]| {
            by_detectors.get(&run.iter().map(|it| it.1).collect::<Vec<_>>()[..]).copied()
        };
        let parts = || sorted.chunk_by(|a, b| a.0 == b.0).filter_map(part).collect();
        numbers.get(&fault.hash).map_or_else(parts, |&edge| vec![edge])
    });
    let parts = Sparse::from_rows(all.len(), parts);
    let is_observed = |edge| detectors(edge).first().is_none_or(|&first| basis[first as usize] < bases.len());
    let observed: Vec<bool> = all.iter().map(is_observed).collect();
    let members = (0..).zip(&observed).filter(|edge| *edge.1).map(|edge| edge.0).collect();
    (Edges::new(faults, all, parts, &observed), members)
}

/// The observed edges, numbered in the order of the sweep.
struct Space {
    /// The number of each among all edges.
    members: Vec<u32>,
    detectors: Sparse,
    observables: Sparse,
    hashes: Vec<u64>,
    /// The hashes of the detectors alone.
    events: Vec<u64>,
    /// The odds of each to the [`POWER`], and their inverse.
    gains: Vec<[f64; 2]>,
    /// The sets of three or four edges that flip nothing, and those through each edge.
    cycles: Sparse,
    through: Sparse,
}

/// For each edge, twelve times the mean hops from the edges `sources` to its detectors.
fn hops(detectors: &Sparse, sources: impl Iterator<Item = usize>) -> Vec<usize> {
    let (around, mut known) = (detectors.transposed(), vec![None; detectors.cols()]);
    let mut queue: VecDeque<_> = sources.map(|edge| (edge, 0)).collect();
    while let Some((edge, hops)) = queue.pop_front() {
        for &detector in detectors.row(edge) {
            if known[detector as usize].is_none() {
                known[detector as usize] = Some(hops);
                queue.extend(around.row(detector as usize).iter().map(|&next| (next as usize, hops + 1)));
            }
        }
    }
    let sum = |own: &[u32]| own.iter().filter_map(|&detector| known[detector as usize]).sum::<usize>();
    detectors.iter_rows().map(|own| 12 * sum(own) / own.len().max(1)).collect()
}

/// The sets of three or four rows that add up to zero, unless the search is too long.
fn cycles(detectors: &Sparse, hashes: &[u64]) -> Option<Sparse> {
    let around = detectors.transposed();
    if around.iter_rows().map(|edges| edges.len().pow(2) / 2).sum::<usize>() > MAX_PAIRS {
        return None;
    }
    let mut sums: Vec<(u64, [u32; 2])> =
        (0..).zip(hashes).map(|(edge, &hash)| (hash, [edge, u32::MAX])).collect();
    for edges in around.iter_rows() {
        for (at, &a) in edges.iter().enumerate() {
            sums.extend(edges[..at].iter().map(|&b| (hashes[a as usize] ^ hashes[b as usize], [b, a])));
        }
    }
    sums.sort_unstable();
    sums.dedup();
    let (mut cycles, mut seen) = (Sparse::new(hashes.len()), FxHashSet::default());
    for equal in sums.chunk_by(|a, b| a.0 == b.0) {
        for (first, second) in
            equal.iter().enumerate().flat_map(|(at, a)| equal[..at].iter().map(move |b| (a.1, b.1)))
        {
            let mut cycle = [first[0], first[1], second[0], second[1]];
            cycle.sort_unstable();
            if seen.insert(cycle) {
                cycles.push(cycle.into_iter().filter(|&edge| edge != u32::MAX));
            }
        }
    }
    Some(cycles)
}

impl Space {
    fn new(faults: &Faults, edges: &Edges, members: &[u32]) -> Option<Self> {
        let rows = |effects: &Sparse, members: &[u32]| {
            effects.select_rows(members.iter().map(|&edge| edges.all[edge as usize].fault as usize))
        };
        // Logical errors lead away from the observables. The hops from a far corner order the edges within each layer.
        let (detectors, observables) = (rows(&faults.detectors, members), rows(&faults.observables, members));
        let flipping = || (0..members.len()).filter(|&edge| !observables.row(edge).is_empty());
        let corner = hops(&detectors, flipping().take(1)).into_iter().zip(0..).max()?.1;
        let places = hops(&detectors, flipping()).into_iter().zip(hops(&detectors, [corner].into_iter()));
        let mut order: Vec<_> =
            places.zip(members).map(|((layer, within), &edge)| (layer as u32, within as u32, edge)).collect();
        order.sort_unstable();
        let members: Vec<u32> = order.iter().map(|place| place.2).collect();
        let (detectors, observables) =
            (rows(&faults.detectors, &members).without_empty_cols().0, rows(&faults.observables, &members));
        let (hashes, odds) = (row_hashes(&[&detectors, &observables]), edges.odds(Correlation::Ignored));
        let (cycles, events) = (cycles(&detectors, &hashes)?, row_hashes(&[&detectors]));
        let gains = members
            .iter()
            .map(|&edge| [POWER, -POWER].map(|power| libm::pow(odds[edge as usize], power)))
            .collect();
        Some(Self {
            through: cycles.transposed(),
            members,
            detectors,
            observables,
            hashes,
            events,
            gains,
            cycles,
        })
    }

    /// `count` logical errors at random, however heavy.
    fn starts(&self, count: usize, stream: &mut Stream, context: &Context) -> Result<Vec<Vec<u32>>> {
        let mut order: Vec<usize> = (0..self.members.len()).collect();
        stream.shuffle(&mut order);
        let undetected =
            self.detectors.select_rows(order.iter().copied()).transposed().to_dense().nullspace(context)?;
        let errors =
            undetected.iter_rows().map(|row| bits::ones(row).map(|at| order[at] as u32).collect::<Vec<_>>());
        let flips = |error: &Vec<u32>| {
            let flipped = error.iter().flat_map(|&edge| self.observables.row(edge as usize)).copied();
            Sparse::from_rows(self.observables.cols(), [flipped]).weight() > 0
        };
        let logicals: Vec<_> = errors.filter(flips).take(count).collect();
        Ok(logicals.iter().cycle().take(count).cloned().collect())
    }

    /// Moves `error` about, and calls `visit` with the steps of the errors on its way while that returns true.
    fn wander(&self, mut error: Vec<u32>, stream: &mut Stream, visit: &mut dyn FnMut(&[Link]) -> bool) {
        let (moves, mut held, mut steps) =
            (MOVES * self.members.len(), vec![false; self.members.len()], Vec::new());
        error.iter().for_each(|&edge| held[edge as usize] = true);
        for turn in 0..moves {
            let through = self.through.row(error[stream.below(error.len())] as usize);
            let cycle =
                through.get(stream.below(through.len())).map_or(&[][..], |&it| self.cycles.row(it as usize));
            let gain = |&edge: &u32| self.gains[edge as usize][usize::from(held[edge as usize])];
            if stream.unit() < cycle.iter().map(gain).product() {
                cycle.iter().for_each(|&edge| held[edge as usize] ^= true);
                error.retain(|&edge| held[edge as usize]);
                let added: Vec<_> =
                    cycle.iter().filter(|edge| held[**edge as usize] && !error.contains(edge)).collect();
                error.extend(added);
            }
            if turn % STRIDE == 0 && turn >= moves / SETTLING {
                error.sort_unstable();
                steps.clear();
                let (mut hash, mut events, mut closed) = (0, 0, 0);
                for &edge in &error {
                    steps.push((hash, edge));
                    (hash, events) = (hash ^ self.hashes[edge as usize], events ^ self.events[edge as usize]);
                    closed += usize::from(events == 0);
                }
                // An error that closes early is a lighter one with a cycle beside it.
                if closed == 1 && !visit(&steps) {
                    return;
                }
            }
        }
    }

    /// The steps that the chains met often enough, by edge, if they cover the light logical errors.
    fn sample(&self, context: &Context) -> Result<Option<Vec<(u64, u32)>>> {
        let (stream, mut met) = (&mut Stream::new(seeds::LIGHT_LOGICALS, 0), FxHashMap::<_, u32>::default());
        for start in self.starts(CHAINS[0], stream, context)? {
            context.check()?;
            self.wander(start, stream, &mut |steps| {
                steps.iter().for_each(|&step| *met.entry(step).or_default() += 1);
                met.len() <= MAX_MET
            });
            if met.len() > MAX_MET {
                return Ok(None);
            }
        }
        met.retain(|_, count| *count >= LEAST_MET);
        let (mut tried, mut held) = (0.0, 0.0);
        for start in self.starts(CHAINS[1], stream, context)? {
            context.check()?;
            self.wander(start, stream, &mut |steps| {
                (tried, held) =
                    (tried + 1.0, held + f64::from(steps.iter().all(|step| met.contains_key(step))));
                true
            });
        }
        let mut steps: Vec<_> = met.into_keys().map(|(hash, edge)| (u64::from(edge), hash)).collect();
        steps.sort_unstable();
        Ok((held > COVERAGE * tried)
            .then(|| steps.into_iter().map(|(edge, hash)| (hash, edge as u32)).collect()))
    }
}

/// The edges of a model with the family of its `bases`, if a trellis of bearable size holds most light logical errors.
pub fn family(faults: &Faults, bases: &[Vec<u32>], context: &Context) -> Result<Option<(Edges, Paths)>> {
    if bases.iter().map(Vec::len).sum::<usize>() > MAX_EDGES || faults.observables.cols() > MAX_OBSERVABLES {
        return Ok(None);
    }
    let (edges, members) = edges(faults, bases);
    let Some(space) = Space::new(faults, &edges, &members) else { return Ok(None) };
    let Some(met) = space.sample(context)? else { return Ok(None) };
    // Each state has a row, and the hash of its open detectors. Those without any share one row.
    let (end, unit) = (START + 1, edges.all.len() as u32);
    let (mut states, mut steps, mut rows) = (FxHashMap::from_iter([(0, (START, 0))]), Vec::new(), end + 1);
    let mut new_row = || (rows, rows += 1).0;
    for own in met.chunk_by(|a, b| a.1 == b.1) {
        let (at, mut copies, mut moves) = (own[0].1 as usize, Vec::new(), Vec::new());
        let before: Vec<_> = own.iter().filter_map(|step| Some((step.0, *states.get(&step.0)?))).collect();
        for &(hash, (mut from, events)) in &before {
            let (after, events) = (hash ^ space.hashes[at], events ^ space.events[at]);
            // A step that follows its reverse reads a copy, or a path would take the edge twice.
            if after < hash && before.binary_search_by_key(&after, |step| step.0).is_ok() {
                copies.push(Step { from, to: new_row(), edge: unit });
                from = copies[copies.len() - 1].to;
            }
            let to =
                if events == 0 { end } else { states.entry(after).or_insert_with(|| (new_row(), events)).0 };
            moves.push(Step { from, to, edge: space.members[at] });
        }
        steps.extend(copies.into_iter().chain(moves));
    }
    let mut paths = Paths::empty(edges.all.len());
    paths.rivals.push([]);
    let last = Step { from: end, to: 0, edge: unit };
    paths.push_layer(end as usize..rows as usize, [steps, Vec::new(), vec![last]]);
    Ok(Some((edges, paths)))
}
