//! The guess for a light syndrome of any model: the likeliest error made of faults that show.
//!
//! Under weak noise, faults seldom cancel each other's detection events. So call a fault *exposed* if most of its
//! detectors fired. The exposed faults are few, and fall into small clusters that share no detector. A depth-first search
//! of each cluster finds its likeliest explanation, and the nearest one of another class.

use super::correlated::Guess;
use crate::distance::{Options, model_distance};
use crate::gf2::{Sparse, bits};
use crate::model::{DisjointSets, Faults, Model};
use crate::{Context, Result};

/// A fault is exposed if this share of its detectors fired.
const SHARE: f64 = 0.6;
/// A guess is sure if no exposed explanation of another class comes within this log-likelihood ratio of it, and if its
/// faults cancel at no more than [`CANCELLED`] detectors of any cluster.
const MARGIN: f64 = 3.0;
/// On bb72-uniform-0.001-z-only, the passes alone fail 31 times, and so does this. With 2 it is 35.
const CANCELLED: usize = 1;
/// A rival that is not exposed goes unseen. That doubles the failures of a colour code circuit of distance 4, and adds 4%
/// on bb72-uniform-0.001-z-only, of distance 6.
const LEAST_DISTANCE: usize = 9;
const DISTANCE_STEPS: u64 = 100_000_000;
/// The steps after which the search of a cluster gives up.
const PATIENCE: usize = 1000;
const UNUSED: u32 = u32::MAX;

pub struct Exposed {
    /// The faults of each detector.
    faults_at: Sparse,
    /// For each fault, how many of its detectors must fire.
    needed: Vec<u16>,
}

/// One thread's memory. Between shots, it holds what [`Exposed::tally`] gives.
pub struct Tally {
    missing: Vec<u16>,
    /// For each detector, its number within the shot.
    nodes: Vec<u32>,
}

/// An exposed fault within its cluster.
#[derive(Clone, Copy)]
struct Candidate {
    fault: u32,
    /// A bit for each of the cluster's detectors that it flips.
    flips: u128,
    llr: f64,
    hash: u64,
    open: bool,
}

/// The search of one cluster.
#[derive(Default)]
struct Cluster {
    candidates: Vec<Candidate>,
    /// For each detector, its candidates, and the least that one of them costs for each detector that it flips.
    options: Vec<Vec<usize>>,
    shares: Vec<f64>,
    taken: Vec<u32>,
    closed: Vec<usize>,
    steps: usize,
    /// The cost, the hash and the faults of the best explanation, and the cost of the best of another class.
    best: (f64, u64, Vec<u32>),
    rival: f64,
}

fn ones(set: u128) -> impl Iterator<Item = usize> {
    bits::word_ones(set as u64).chain(bits::word_ones((set >> 64) as u64).map(|bit| bit + 64))
}

impl Cluster {
    /// Tries each fault of the first detector that is `unmet`. One that was tried is closed to its later siblings.
    fn descend(&mut self, unmet: u128, spent: f64, hash: u64) {
        self.steps += 1;
        let bound = spent + ones(unmet).map(|node| self.shares[node]).sum::<f64>();
        if self.steps > PATIENCE || bound >= self.rival.min(self.best.0 + MARGIN) {
            return;
        } else if unmet == 0 {
            if hash != self.best.1 {
                self.rival = spent.max(self.best.0);
            }
            if spent < self.best.0 {
                self.best = (spent, hash, self.taken.clone());
            }
            return;
        }
        let (node, first) = (unmet.trailing_zeros() as usize, self.closed.len());
        for place in 0..self.options[node].len() {
            let at = self.options[node][place];
            let Candidate { fault, flips, llr, hash: own, open: true } = self.candidates[at] else {
                continue;
            };
            self.candidates[at].open = false;
            self.closed.push(at);
            self.taken.push(fault);
            self.descend(unmet ^ flips, spent + llr, hash ^ own);
            self.taken.pop();
        }
        self.closed.drain(first..).for_each(|at| self.candidates[at].open = true);
    }
}

impl Exposed {
    /// Whether the logical errors of `model` are so long that half of one seldom passes for sure.
    pub fn suits(model: &Model, context: &Context) -> Result<bool> {
        let options = Options { budget: Some(DISTANCE_STEPS), ..Options::default() };
        let found = (model.logical_bits() > 0).then(|| model_distance(model, &options, &context.silenced()));
        Ok(found.transpose()?.flatten().is_none_or(|found| found.upper >= LEAST_DISTANCE))
    }

    pub fn new(faults: &Faults) -> Self {
        let needed = faults.detectors.iter_rows().zip(&faults.all).map(|(detectors, fault)| {
            match fault.llr.is_finite() {
                true => (SHARE * detectors.len() as f64).ceil() as u16,
                false => u16::MAX,
            }
        });
        Self { faults_at: faults.detectors.transposed(), needed: needed.collect() }
    }

    pub fn tally(&self) -> Tally {
        Tally { missing: self.needed.clone(), nodes: vec![UNUSED; self.faults_at.rows()] }
    }

    /// The guess for `syndrome`, if its exposed faults explain it. With it comes whether it is sure.
    pub fn guess(
        &self,
        faults: &Faults,
        syndrome: &[u64],
        Tally { missing, nodes }: &mut Tally,
    ) -> Option<(Guess, bool)> {
        let (mut detectors, mut exposed): (Vec<u32>, _) =
            (bits::ones(syndrome).map(|event| event as u32).collect(), Vec::new());
        let (events, touched) =
            (detectors.len(), detectors.clone().into_iter().map(|event| self.faults_at.row(event as usize)));
        for own in touched.clone() {
            for &fault in own {
                missing[fault as usize] = missing[fault as usize].wrapping_sub(1);
                if missing[fault as usize] == 0 {
                    exposed.push(fault);
                }
            }
        }
        touched.for_each(|own| {
            own.iter().for_each(|&fault| missing[fault as usize] = self.needed[fault as usize])
        });
        detectors.iter().zip(0..).for_each(|(&event, node)| nodes[event as usize] = node);
        // The events come first among the nodes, and count as two faults, since they need only one.
        let mut counts = vec![2; events];
        for &detector in exposed.iter().flat_map(|&fault| faults.detectors.row(fault as usize)) {
            if nodes[detector as usize] == UNUSED {
                nodes[detector as usize] = detectors.len() as u32;
                detectors.push(detector);
                counts.push(0);
            }
            counts[nodes[detector as usize] as usize] += 1;
        }
        let nodes_of =
            |fault: u32| faults.detectors.row(fault as usize).iter().map(|&at| nodes[at as usize] as usize);
        // A detector that did not fire needs two faults or none.
        for _ in 0..2 {
            exposed.retain(|&fault| {
                let paired = nodes_of(fault).all(|node| counts[node] > 1);
                nodes_of(fault).for_each(|node| counts[node] -= usize::from(!paired));
                paired
            });
        }
        let guess = self.explain(faults, &exposed, events, &counts, &nodes_of);
        detectors.iter().for_each(|&detector| nodes[detector as usize] = UNUSED);
        guess
    }

    fn explain<N: Iterator<Item = usize>>(
        &self,
        faults: &Faults,
        exposed: &[u32],
        events: usize,
        counts: &[usize],
        nodes_of: &impl Fn(u32) -> N,
    ) -> Option<(Guess, bool)> {
        let (mut joined, mut members) = (DisjointSets::new(counts.len()), vec![Vec::new(); counts.len()]);
        for &fault in exposed {
            joined.join_all(nodes_of(fault));
            nodes_of(fault).take(1).for_each(|node| members[node].push(fault));
        }
        let (mut guess, mut sure, mut places) = (Guess::default(), true, vec![0; counts.len()]);
        let mut cluster = Cluster { options: vec![Vec::new(); 128], ..Cluster::default() };
        for mut nodes in joined.sets().into_iter().filter(|nodes| nodes[0] < events) {
            // The search goes first where it has least choice.
            (nodes.len() <= 128)
                .then(|| nodes.sort_by_cached_key(|&node| (usize::from(node < events), counts[node])))?;
            nodes.iter().enumerate().for_each(|(place, &node)| places[node] = place);
            cluster.candidates.clear();
            cluster.options[..nodes.len()].iter_mut().for_each(Vec::clear);
            cluster.shares = vec![f64::INFINITY; nodes.len()];
            let mut own: Vec<u32> = nodes.iter().flat_map(|&node| &members[node]).copied().collect();
            let cost = |fault: u32| faults.all[fault as usize].llr;
            own.sort_by_cached_key(|&fault| {
                (cost(fault) / nodes_of(fault).filter(|&node| node < events).count() as f64).to_bits()
                    as usize
            });
            for fault in own {
                let flips = nodes_of(fault).fold(0u128, |set, node| set | 1 << places[node]);
                for place in ones(flips) {
                    cluster.options[place].push(cluster.candidates.len());
                    cluster.shares[place] =
                        cluster.shares[place].min(cost(fault) / f64::from(flips.count_ones()));
                }
                cluster.candidates.push(Candidate {
                    fault,
                    flips,
                    llr: cost(fault),
                    hash: faults.all[fault as usize].hash,
                    open: true,
                });
            }
            (cluster.steps, cluster.best.0, cluster.rival) = (0, f64::INFINITY, f64::INFINITY);
            cluster.descend(
                nodes.iter().rev().fold(0, |set, &node| set << 1 | u128::from(node < events)),
                0.0,
                0,
            );
            let touched: usize =
                cluster.best.2.iter().map(|&fault| faults.detectors.row(fault as usize).len()).sum();
            let fired = nodes.iter().filter(|&&node| node < events).count();
            sure &= touched <= fired + 2 * CANCELLED && cluster.rival >= cluster.best.0 + MARGIN;
            (cluster.best.0.is_finite() && cluster.steps <= PATIENCE)
                .then(|| guess.faults.append(&mut cluster.best.2))?;
        }
        guess.faults.sort_unstable();
        let possible =
            guess.faults.windows(2).all(|pair| !faults.exclusive(pair[0] as usize, pair[1] as usize));
        possible.then_some((guess, sure))
    }
}
