//! The faults of a model as sums of *edges*, each within one basis, and the correlations between those.

use rustc_hash::FxHashMap;

use crate::gf2::Sparse;
use crate::model::Faults;

/// A fault with several edges counts at this share of its odds in each, while none of the others is seen. One that is
/// seen adds this share of `P(both) / P(the seen one alone)`, since it may be a wrong guess.
///
/// On surface7-si1000-0.002, for equally many accepted mistakes, 3.2% of the guesses are refused. With 0.5 for the first
/// share it is 3.3%, and with 0.15 or 0.5 for the second 3.9% and 3.3%.
const SHARE: f64 = 0.3;
/// A seen edge raises no odds past this, so that every edge keeps a positive weight.
const MOST_RAISED: f64 = 0.5;
/// Odds are at least this, so that their logarithms and inverses are finite.
const LEAST_ODDS: f64 = 1e-100;

/// Whether the odds of an edge depend on the others that an error holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Correlation {
    Ignored,
    Used,
}

/// The faults that flip the same detectors of one basis, and the same observables.
#[derive(Clone, Copy, Debug)]
pub struct Edge {
    /// The likeliest fault that is this edge and nothing else.
    pub fault: u32,
    /// The odds of the faults that are nothing else, and of those that have other edges.
    alone: f64,
    shared: f64,
}

/// The odds that exactly one of two independent events happens.
fn either(first: f64, second: f64) -> f64 {
    (first + second) / (1.0 + first * second)
}

impl Edge {
    /// The edges of the faults whose detectors are `lone`, and the number of each by the hash of its faults.
    pub fn all(faults: &Faults, lone: &dyn Fn(&[u32]) -> bool) -> (Vec<Self>, FxHashMap<u64, u32>) {
        let (mut edges, mut numbers) = (Vec::<Self>::new(), FxHashMap::default());
        for (at, fault) in faults.all.iter().enumerate() {
            if fault.hash != 0 && lone(faults.detectors.row(at)) {
                let number = *numbers.entry(fault.hash).or_insert(edges.len() as u32) as usize;
                edges.extend((number == edges.len()).then_some(Self {
                    fault: at as u32,
                    alone: 0.0,
                    shared: 0.0,
                }));
                let edge = &mut edges[number];
                edge.alone = either(edge.alone, fault.odds);
                if fault.odds > faults.all[edge.fault as usize].odds {
                    edge.fault = at as u32;
                }
            }
        }
        (edges, numbers)
    }

    /// Its odds, in an error that holds none of its partners.
    pub fn odds(&self, correlation: Correlation) -> f64 {
        let share = if correlation == Correlation::Used { SHARE } else { 1.0 };
        either(self.alone, share * self.shared).max(LEAST_ODDS)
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

pub struct Edges {
    pub all: Vec<Edge>,
    /// For each fault, its edges.
    pub parts: Sparse,
    /// The [`partners`](Self::partners) of all edges in turn, and where those of each start.
    partners: Vec<Partner>,
    starts: Vec<usize>,
}

impl Edges {
    /// Only the `observed` edges, those of a basis that holds an observable, become partners.
    pub fn new(faults: &Faults, mut all: Vec<Edge>, parts: Sparse, observed: &[bool]) -> Self {
        // For each ordered pair of edges, the odds of the faults that hold both, and the likeliest of them.
        let mut pairs = FxHashMap::<_, (f64, usize)>::default();
        for (at, own) in parts.iter_rows().enumerate().filter(|(_, own)| own.len() > 1) {
            let fault = &faults.all[at];
            for &edge in own {
                all[edge as usize].shared = either(all[edge as usize].shared, fault.odds);
                for &other in own.iter().filter(|&&other| other != edge && observed[other as usize]) {
                    let (odds, best) = pairs.entry((edge, other)).or_insert((0.0, at));
                    *odds += fault.odds;
                    *best = if fault.odds > faults.all[*best].odds { at } else { *best };
                }
            }
        }
        let mut sorted: Vec<(u32, u32)> = pairs.keys().copied().collect();
        sorted.sort_unstable();
        let partner = |pair @ &(seen, edge): &(u32, u32)| {
            let (usual, (both, fault)) = (all[edge as usize].odds(Correlation::Used), pairs[pair]);
            let raised = usual + SHARE * both / all[seen as usize].alone.max(LEAST_ODDS);
            let odds = raised.min(MOST_RAISED).max(usual);
            Partner { edge, fault: fault as u32, llr: -libm::log(odds) as f32, odds: odds as f32 }
        };
        let partners = sorted.iter().map(partner).collect();
        let starts =
            (0..=all.len() as u32).map(|edge| sorted.partition_point(|pair| pair.0 < edge)).collect();
        Self { all, parts, partners, starts }
    }

    /// The odds of each edge, in the empty error.
    pub fn odds(&self, correlation: Correlation) -> Vec<f64> {
        self.all.iter().map(|edge| edge.odds(correlation)).collect()
    }

    /// The observed edges that are likelier in an error that holds `edge`.
    #[inline]
    pub fn partners(&self, edge: u32) -> &[Partner] {
        &self.partners[self.starts[edge as usize]..self.starts[edge as usize + 1]]
    }

    /// Likely faults that add up to some `edges`: one for two edges where that is likelier than one for each.
    pub fn faults_of(&self, edges: &[u32], faults: &Faults) -> Vec<u32> {
        let (mut left, mut chosen) = (edges.to_vec(), Vec::new());
        left.sort_unstable();
        let llr = |fault: u32| faults.all[fault as usize].llr;
        let alone = |edge: u32| self.all[edge as usize].fault;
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
}
