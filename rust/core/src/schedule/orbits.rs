//! Symmetries of the code, under which all the gates of an orbit share one time.
//!
//! A group of symmetries is of use only if no orbit has two gates on one check or one
//! qubit. Such groups are grown at random, one symmetry at a time, and each size on the way is a candidate: a large
//! group is quick to search, and a small one leaves more freedom.

use crate::distance::set_symmetries;
use crate::frame::{Round, X, Y, Z};
use crate::gf2::Sparse;
use crate::model::DisjointSets;
use crate::rng::{Stream, seeds};
use crate::{Context, Result};

/// Finding symmetries takes a dense matrix of checks by gates.
const MAX_GATES: usize = 1 << 15;
/// The groups that are grown, and the symmetries that each tries to take in.
const CHAINS: usize = 24;
const TRIES_IN_A_CHAIN: usize = 16;
const KEPT_OF_ONE_SIZE: usize = 3;
const MAX_KEPT: usize = 12;

/// The orbits of the gates under a group of symmetries.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct GateOrbits {
    pub orbit_of: Vec<usize>,
    /// The first gate of each orbit.
    pub first_gates: Vec<usize>,
}

impl GateOrbits {
    pub fn trivial(gates: usize) -> Self {
        Self { orbit_of: (0..gates).collect(), first_gates: (0..gates).collect() }
    }

    /// The orbits with one more symmetry, if they are fewer and leave each check and qubit distinct times.
    fn joined(&self, map: &[u32], round: &Round) -> Option<Self> {
        let mut classes = DisjointSets::new(self.first_gates.len());
        self.orbit_of
            .iter()
            .zip(map)
            .for_each(|(&class, &image)| classes.join(class, self.orbit_of[image as usize]));
        let (mut numbers, mut first_gates) = (vec![0; self.first_gates.len()], Vec::new());
        for (class, &first_gate) in self.first_gates.iter().enumerate() {
            let first = classes.find(class);
            numbers[class] = if first == class { first_gates.len() } else { numbers[first] };
            first_gates.extend((first == class).then_some(first_gate));
        }
        let class: Vec<usize> = self.orbit_of.iter().map(|&old| numbers[old]).collect();
        let mut seen = vec![usize::MAX; first_gates.len()];
        let distinct = (round.of_check.iter().chain(&round.of_qubit).enumerate())
            .all(|(at, gates)| gates.iter().all(|&gate| std::mem::replace(&mut seen[class[gate]], at) != at));
        (distinct && first_gates.len() < self.first_gates.len())
            .then_some(Self { orbit_of: class, first_gates })
    }
}

/// Permutations of the gates that keep checks and qubits together, and equal Paulis on a qubit equal.
fn generators(round: &Round, steps: f64, context: &Context) -> Result<Vec<Vec<u32>>> {
    let count = round.gates.len();
    let sets = |lists: &mut dyn Iterator<Item = Vec<usize>>| {
        let lists = lists.filter(|list| !list.is_empty());
        Sparse::from_rows(count, lists.map(|list| list.into_iter().map(|gate| gate as u32)))
    };
    let alike = round.of_qubit.iter().flat_map(|gates| {
        [X, Y, Z]
            .map(|pauli| gates.iter().copied().filter(|&gate| round.gates[gate].pauli == pauli).collect())
    });
    let qubits = sets(&mut round.of_qubit.iter().cloned().chain(alike));
    set_symmetries(sets(&mut round.of_check.iter().cloned()), qubits, steps, context)
}

fn compose(first: &[u32], second: &[u32]) -> Vec<u32> {
    first.iter().map(|&gate| second[gate as usize]).collect()
}

/// The groups to try, those with the fewest orbits first. The last is the trivial group.
pub fn candidates(round: &Round, steps: f64, context: &Context) -> Result<Vec<GateOrbits>> {
    let count = round.gates.len();
    let generators =
        if (1..=MAX_GATES).contains(&count) { generators(round, steps, context)? } else { Vec::new() };
    let (mut stream, mut found) = (Stream::new(seeds::GATE_ORBITS, 0), Vec::<(bool, GateOrbits)>::new());
    let mut walk: Vec<u32> = (0..count as u32).collect();
    for chain in (0..CHAINS).filter(|_| !generators.is_empty()) {
        context.check()?;
        // A symmetry that swaps X and Z often asks too much, so most chains go without.
        let (mut orbits, swaps) = (GateOrbits::trivial(count), chain % 3 == 2);
        for _ in 0..TRIES_IN_A_CHAIN {
            for _ in 0..8 + stream.below(8) {
                walk = compose(&walk, &generators[stream.below(generators.len())]);
            }
            let map = (0..[0, 0, 1, 2][stream.below(4)]).fold(walk.clone(), |map, _| compose(&map, &walk));
            let keeps =
                |(gate, &image): (usize, &u32)| round.gates[gate].pauli == round.gates[image as usize].pauli;
            if let Some(more) =
                orbits.joined(&map, round).filter(|_| swaps || map.iter().enumerate().all(keeps))
            {
                orbits = more;
                if found.iter().all(|known| known.1 != orbits) {
                    found.push((swaps, orbits.clone()));
                }
            }
        }
    }
    found.sort_by_key(|(swaps, orbits)| (orbits.first_gates.len(), *swaps));
    let sizes = found.chunk_by(|a, b| a.1.first_gates.len() == b.1.first_gates.len());
    let kept = sizes.flat_map(|run| run.iter().take(KEPT_OF_ONE_SIZE)).take(MAX_KEPT);
    Ok(kept.map(|known| known.1.clone()).chain([GateOrbits::trivial(count)]).collect())
}
