//! Tying gates to one time by symmetries of the code.
//!
//! A group of symmetries ties each orbit of gates. It is of use only if no orbit has two gates on one check or one
//! qubit. Such groups are grown at random, one symmetry at a time, and each size on the way is a candidate: a large
//! group is quick to search, and a small one leaves more freedom.

use crate::distance::set_symmetries;
use crate::frame::{Wiring, X, Y, Z};
use crate::gf2::Sparse;
use crate::model::DisjointSets;
use crate::rng::Stream;
use crate::{Context, Result};

/// Finding symmetries takes a dense matrix of checks by gates.
const MAX_GATES: usize = 1 << 15;
const CHAINS: usize = 24;
const TRIES_IN_A_CHAIN: usize = 16;
const KEPT_OF_ONE_SIZE: usize = 3;
const MAX_KEPT: usize = 12;

/// Classes of gates that share a time.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Ties {
    pub class: Vec<usize>,
    /// The first gate of each class.
    pub leaders: Vec<usize>,
}

impl Ties {
    pub fn none(gates: usize) -> Self {
        Self { class: (0..gates).collect(), leaders: (0..gates).collect() }
    }

    /// These ties and those of one more symmetry, if they are new and leave each check and qubit distinct times.
    fn joined(&self, map: &[u32], wiring: &Wiring) -> Option<Self> {
        let mut classes = DisjointSets::new(self.leaders.len());
        self.class
            .iter()
            .zip(map)
            .for_each(|(&class, &image)| classes.join(class, self.class[image as usize]));
        let (mut numbers, mut leaders) = (vec![0; self.leaders.len()], Vec::new());
        for (class, &leader) in self.leaders.iter().enumerate() {
            let first = classes.find(class);
            numbers[class] = if first == class { leaders.len() } else { numbers[first] };
            leaders.extend((first == class).then_some(leader));
        }
        let class: Vec<usize> = self.class.iter().map(|&old| numbers[old]).collect();
        let mut seen = vec![usize::MAX; leaders.len()];
        let distinct = (wiring.of_check.iter().chain(&wiring.of_qubit).enumerate())
            .all(|(at, gates)| gates.iter().all(|&gate| std::mem::replace(&mut seen[class[gate]], at) != at));
        (distinct && leaders.len() < self.leaders.len()).then_some(Self { class, leaders })
    }
}

/// Permutations of the gates that keep checks and qubits together, and equal Paulis on a qubit equal.
fn generators(wiring: &Wiring, steps: f64, context: &Context) -> Result<Vec<Vec<u32>>> {
    let count = wiring.gates.len();
    let sets = |lists: &mut dyn Iterator<Item = Vec<usize>>| {
        let lists = lists.filter(|list| !list.is_empty());
        Sparse::from_rows(count, lists.map(|list| list.into_iter().map(|gate| gate as u32)))
    };
    let alike = wiring.of_qubit.iter().flat_map(|gates| {
        [X, Y, Z]
            .map(|pauli| gates.iter().copied().filter(|&gate| wiring.gates[gate].pauli == pauli).collect())
    });
    let qubits = sets(&mut wiring.of_qubit.iter().cloned().chain(alike));
    set_symmetries(sets(&mut wiring.of_check.iter().cloned()), qubits, steps, context)
}

fn compose(first: &[u32], second: &[u32]) -> Vec<u32> {
    first.iter().map(|&gate| second[gate as usize]).collect()
}

/// The ties to try, those with the fewest classes first. The last ties nothing.
pub fn candidates(wiring: &Wiring, steps: f64, context: &Context) -> Result<Vec<Ties>> {
    let count = wiring.gates.len();
    let generators =
        if (1..=MAX_GATES).contains(&count) { generators(wiring, steps, context)? } else { Vec::new() };
    let (mut stream, mut found) = (Stream::new(17, 0), Vec::<(bool, Ties)>::new());
    let mut walk: Vec<u32> = (0..count as u32).collect();
    for chain in (0..CHAINS).filter(|_| !generators.is_empty()) {
        context.check()?;
        // A symmetry that swaps X and Z often asks too much, so most chains go without.
        let (mut ties, swaps) = (Ties::none(count), chain % 3 == 2);
        for _ in 0..TRIES_IN_A_CHAIN {
            for _ in 0..8 + stream.below(8) {
                walk = compose(&walk, &generators[stream.below(generators.len())]);
            }
            let map = (0..[0, 0, 1, 2][stream.below(4)]).fold(walk.clone(), |map, _| compose(&map, &walk));
            let keeps = |(gate, &image): (usize, &u32)| {
                wiring.gates[gate].pauli == wiring.gates[image as usize].pauli
            };
            if let Some(more) =
                ties.joined(&map, wiring).filter(|_| swaps || map.iter().enumerate().all(keeps))
            {
                ties = more;
                if found.iter().all(|known| known.1 != ties) {
                    found.push((swaps, ties.clone()));
                }
            }
        }
    }
    found.sort_by_key(|(swaps, ties)| (ties.leaders.len(), *swaps));
    let sizes = found.chunk_by(|a, b| a.1.leaders.len() == b.1.leaders.len());
    let kept = sizes.flat_map(|run| run.iter().take(KEPT_OF_ONE_SIZE)).take(MAX_KEPT);
    Ok(kept.map(|known| known.1.clone()).chain([Ties::none(count)]).collect())
}
