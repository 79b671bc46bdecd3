//! The faults of a round, and the orders of gates that each rests on.
//!
//! After a gate, any Pauli may hit its two qubits. On the ancilla, Z flips the result and X is a hook. On the data
//! qubit, it shows in this round's result of each check that comes later, and in the next round's for the others.

use std::hash::BuildHasher;
use std::ops::Range;

use rustc_hash::{FxBuildHasher, FxHashSet};

use crate::Result;
use crate::frame::{Pauli, Round, X, Y, Z, anticommute, factors};
use crate::gf2::{Sparse, sum};
use crate::model::{Model, Section};
use crate::pauli::StabilizerGroup;

/// How much of a circuit is modelled.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum View {
    /// The code, with each hook as one more error. No circuit of these orders has a lower distance.
    Hooks,
    /// So many rounds, with a detector for each check in each round and after the last.
    Rounds(usize),
}

/// A sector's logical operators. A CSS code has a sector of X errors and one of Z errors; any other code has one.
pub struct SectorLogicals {
    letter: Option<Pauli>,
    /// For each qubit, the logicals that act on it and their Paulis there.
    logicals: Vec<Vec<(u32, Pauli)>>,
    count: usize,
}

impl SectorLogicals {
    /// The errors of `letter` that flip one of these `rows` of the logicals.
    pub fn new(group: &StabilizerGroup, letter: Option<Pauli>, rows: Range<usize>) -> Self {
        let mut logicals = vec![Vec::new(); group.n()];
        for (row, index) in rows.clone().zip(0..) {
            let factors = factors(group.logicals().row(row), group.n());
            factors.into_iter().for_each(|(qubit, pauli)| logicals[qubit].push((index, pauli)));
        }
        Self { letter, logicals, count: rows.len() }
    }
}

#[derive(Clone, Copy, Debug)]
struct RoundFault {
    /// The gate that it follows. One with none hits a data qubit before the round.
    gate: Option<usize>,
    data: Pauli,
    ancilla: Pauli,
}

/// Gates `(a, b)` of which `a` comes first in each pair. If it is `reversible`, `b` may come first in each.
#[derive(Clone, Debug)]
pub struct Order {
    pub pairs: Vec<(usize, usize)>,
    pub reversible: bool,
}

/// What a schedule needs in order to have some fault.
#[derive(Clone, Debug)]
pub struct Cause {
    pub orders: Vec<Order>,
    /// The effect of a hook is also that of this many more data errors, under any schedule. None if timing matters.
    pub extra_faults: Option<usize>,
}

/// The faults with distinct effects.
pub struct RoundModel<'a> {
    round: &'a Round,
    times: &'a [usize],
    view: View,
    list: Vec<RoundFault>,
    pub model: Model,
    /// A hash of the effects, whatever their order.
    pub key: u64,
    /// The steps that listing them took, with those of setting up a search.
    pub cost: f64,
}

/// Each fault with its effect: the detectors of its round, then those of the next, then the logicals.
fn effects(
    round: &Round,
    times: &[usize],
    sector: &SectorLogicals,
    timed: bool,
) -> Vec<(RoundFault, Vec<u32>)> {
    let m = round.of_check.len() as u32;
    let on_data = |qubit: usize, pauli: Pauli, after: Option<usize>| {
        let seen =
            round.of_qubit[qubit].iter().filter(move |&&gate| anticommute(pauli, round.gates[gate].pauli));
        let missed = move |gate: usize| timed && after.is_some_and(|after| times[gate] <= times[after]);
        let flipped = sector.logicals[qubit].iter().filter(move |logical| anticommute(pauli, logical.1));
        seen.map(move |&gate| round.gates[gate].check as u32 + m * u32::from(missed(gate)))
            .chain(flipped.map(move |logical| 2 * m + logical.0))
    };
    let allowed = |pauli: Pauli| pauli == 0 || sector.letter.is_none_or(|letter| letter == pauli);
    let mut effects = Vec::new();
    for qubit in 0..round.of_qubit.len() {
        for data in [X, Y, Z].into_iter().filter(|&pauli| allowed(pauli)) {
            effects.push((RoundFault { gate: None, data, ancilla: 0 }, sum(on_data(qubit, data, None))));
        }
    }
    for (check, gates) in (0..).zip(&round.of_check) {
        let (mut gates, mut hook) = (gates.clone(), Vec::new());
        gates.sort_unstable_by_key(|&gate| times[gate]);
        for gate in gates.into_iter().rev() {
            let (qubit, own) = (round.gates[gate].qubit, round.gates[gate].pauli);
            for ancilla in [0, Z, X, Y] {
                let (hooks, flips) = (ancilla & X != 0, ancilla & Z != 0);
                if (hooks && !allowed(own))
                    || (flips && sector.letter == Some(own))
                    || !(timed || ancilla == X)
                {
                    continue;
                }
                for data in [0, X, Y, Z].into_iter().filter(|&pauli| allowed(pauli)) {
                    let mut bits: Vec<u32> = on_data(qubit, data, Some(gate)).collect();
                    bits.extend(hook.iter().filter(|_| hooks));
                    bits.extend([check, m + check].iter().filter(|_| flips));
                    effects.push((RoundFault { gate: Some(gate), data, ancilla }, sum(bits)));
                }
            }
            hook.extend(on_data(qubit, own, Some(gate)));
            hook = sum(hook);
        }
    }
    // Of the faults with one effect the first is kept, so those that ask least of the schedule lead.
    effects.sort_by_key(|(it, _)| (it.gate.is_some(), it.ancilla & X, it.data != 0, it.ancilla & Z));
    effects
}

impl<'a> RoundModel<'a> {
    pub fn new(round: &'a Round, times: &'a [usize], sector: &SectorLogicals, view: View) -> Result<Self> {
        let (m, mut seen, mut list) = (round.of_check.len() as u32, FxHashSet::default(), Vec::new());
        let (rounds, layers) = if let View::Rounds(rounds) = view { (rounds, rounds + 1) } else { (1, 1) };
        let (mut checks, mut logicals) = (Sparse::new(layers * m as usize), Sparse::new(sector.count));
        let (mut key, mut cost) = (0u64, 1e5);
        for (fault, effect) in effects(round, times, sector, view != View::Hooks) {
            let (detectors, class) = effect.split_at(effect.partition_point(|&bit| bit < 2 * m));
            for time in
                (0..if fault.gate.is_some() { rounds } else { layers } as u32).filter(|_| !effect.is_empty())
            {
                let placed: Vec<u32> = detectors.iter().map(|bit| bit + time * m).collect();
                let hash = FxBuildHasher.hash_one((&placed, class));
                cost += 200.0 + 20.0 * effect.len() as f64;
                if seen.insert((placed.clone(), class.to_vec())) {
                    key = key.wrapping_add((hash ^ hash >> 32).wrapping_mul(hash | 1));
                    checks.push(placed);
                    logicals.push(class.iter().map(|bit| bit - 2 * m));
                    list.push(fault);
                }
            }
        }
        cost += (list.len() * (1000 + checks.cols())) as f64;
        let sections = (0..list.len()).map(|fault| Section::fault(fault, 0.01)).collect();
        let model = Model::from_flips(sections, checks, logicals)?;
        Ok(Self { round, times, view, list, model, key, cost })
    }

    /// The orders under which any valid schedule has a fault with the effect of this one.
    pub fn cause(&self, fault: usize) -> Cause {
        let (Self { round, times, .. }, RoundFault { gate, data, ancilla }) = (self, self.list[fault]);
        let Some(gate) = gate else { return Cause { orders: Vec::new(), extra_faults: Some(0) } };
        let split = |gates: &mut dyn Iterator<Item = usize>| -> (Vec<usize>, Vec<usize>) {
            gates.partition(|&other| times[other] <= times[gate])
        };
        let across = |head: &[usize], tail: &[usize]| -> Vec<(usize, usize)> {
            head.iter().flat_map(|&a| tail.iter().map(move |&b| (a, b))).collect()
        };
        // The gates on the qubit of `gate` that notice `pauli`.
        let detecting = |gate: usize, pauli: Pauli| {
            let gates = round.of_qubit[round.gates[gate].qubit].iter().copied();
            gates.filter(move |&other| anticommute(pauli, round.gates[other].pauli))
        };
        let place = |gate: usize, pauli: Pauli| {
            let others = detecting(gate, pauli).filter(move |&other| other != gate);
            others.map(move |other| if times[other] < times[gate] { (other, gate) } else { (gate, other) })
        };
        let (mut orders, mut timing, mut extra_faults) = (Vec::new(), Vec::new(), None);
        if ancilla == 0 {
            let (head, tail) = split(&mut detecting(gate, data));
            timing = across(&head, &tail);
        } else {
            timing.extend(place(gate, data));
        }
        if ancilla & X != 0 {
            // A whole check is harmless, so a hook on its first gates equals one on the rest.
            let (head, tail) = split(&mut round.of_check[round.gates[gate].check].iter().copied());
            let shorter = if head.len() < tail.len() { &head } else { &tail };
            timing.extend(shorter.iter().flat_map(|&other| place(other, round.gates[other].pauli)));
            let (pairs, weight) = if data == 0 {
                (across(&head, &tail), shorter.len())
            } else {
                let earlier: Vec<usize> = head.iter().copied().filter(|&other| other != gate).collect();
                (
                    [across(&earlier, &[gate]), across(&[gate], &tail)].concat(),
                    earlier.len().min(tail.len()) + 1,
                )
            };
            orders.push(Order { pairs, reversible: true });
            extra_faults = Some(weight.saturating_sub(1));
        }
        if self.view != View::Hooks {
            orders.push(Order { pairs: timing, reversible: false });
            extra_faults = None;
        }
        Cause { orders, extra_faults }
    }
}
