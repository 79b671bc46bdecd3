//! One round of syndrome extraction, with an ancilla for each check.
//!
//! The ancilla starts in |+>, controls one *gate* for each factor of its check, and is measured in X. The *times* say
//! in which layer each gate stands. They are valid if no check and no qubit has two gates in one layer, and if each
//! check goes before each other on an even number of the qubits where their Paulis differ. An odd number would leave a
//! CZ between the two ancillas, and make both outcomes random.

use rustc_hash::FxHashMap;

use super::gates::{Pauli, X, Z};
use crate::error::{ensure_input, ensure_limit};
use crate::gf2::bits;
use crate::pauli::StabilizerGroup;
use crate::{Context, Error, Result};

/// The most ordered pairs of gates that share a check or a qubit.
const MAX_PAIRS: usize = 1 << 22;

/// A controlled Pauli from the ancilla of a check to a data qubit.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Coupling {
    pub check: usize,
    pub qubit: usize,
    pub pauli: Pauli,
}

/// The gates that a round of a code needs, numbered by check and then by qubit.
#[derive(Clone, Debug)]
pub struct Round {
    pub(crate) gates: Vec<Coupling>,
    pub(crate) of_check: Vec<Vec<usize>>,
    pub(crate) of_qubit: Vec<Vec<usize>>,
}

/// For each layer, its gates as `(check, qubit)`.
pub type Layers = Vec<Vec<(usize, usize)>>;

/// The qubits that an operator acts on, each with its Pauli.
pub(super) type Factors = Vec<(usize, Pauli)>;

pub(crate) fn factors(row: &[u64], n: usize) -> Factors {
    let letter = |qubit| u8::from(bits::get(row, qubit)) | u8::from(bits::get(row, n + qubit)) << 1;
    (0..n).map(|qubit| (qubit, letter(qubit))).filter(|&(_, pauli)| pauli != 0).collect()
}

/// Whether two one-qubit Paulis anticommute.
pub(crate) fn anticommute(a: Pauli, b: Pauli) -> bool {
    a != 0 && b != 0 && a != b
}

/// The number of layers that `times` span.
pub(crate) fn depth(times: &[usize]) -> usize {
    times.iter().max().map_or(0, |last| last + 1)
}

impl Round {
    /// One gate for each factor of each generator.
    pub fn new(group: &StabilizerGroup) -> Result<Self> {
        ensure_input!(group.gauge().is_none(), "a subsystem code has no schedule");
        let (n, m) = (group.n(), group.generators().rows());
        let mut round =
            Self { gates: Vec::new(), of_check: vec![Vec::new(); m], of_qubit: vec![Vec::new(); n] };
        let mut pairs = 0;
        for (check, row) in group.generators().iter_rows().enumerate() {
            for (qubit, pauli) in factors(row, n) {
                for list in [&mut round.of_check[check], &mut round.of_qubit[qubit]] {
                    pairs += 2 * list.len();
                    list.push(round.gates.len());
                }
                round.gates.push(Coupling { check, qubit, pauli });
            }
            ensure_limit!(
                pairs <= MAX_PAIRS,
                "the checks are too many or too heavy for a schedule: \
                 the pairs of gates that share a check or a qubit are past the limit of 2^22"
            );
        }
        Ok(round)
    }

    fn gate(&self, check: usize, qubit: usize) -> Option<usize> {
        let gates = &self.of_check[check];
        gates.binary_search_by_key(&qubit, |&gate| self.gates[gate].qubit).ok().map(|at| gates[at])
    }

    pub(super) fn pauli(&self, check: usize, qubit: usize) -> Pauli {
        self.gate(check, qubit).map_or(0, |gate| self.gates[gate].pauli)
    }

    /// The one Pauli that all gates of a check have, if it has gates and they agree.
    pub(crate) fn letter(&self, check: usize) -> Option<Pauli> {
        let mut paulis = self.of_check[check].iter().map(|&gate| self.gates[gate].pauli);
        paulis.next().filter(|&first| paulis.all(|pauli| pauli == first))
    }

    /// Whether each check is all X or all Z.
    pub(crate) fn is_css(&self) -> bool {
        (0..self.of_check.len())
            .all(|check| self.of_check[check].is_empty() || matches!(self.letter(check), Some(X | Z)))
    }

    /// For each two checks whose Paulis differ somewhere, their two gates on each such qubit.
    pub(crate) fn crossings(&self) -> Vec<Vec<(usize, usize)>> {
        let (mut places, mut crossings) = (FxHashMap::default(), Vec::new());
        for gates in &self.of_qubit {
            for (at, &a) in gates.iter().enumerate() {
                for &b in gates[at + 1..].iter().filter(|&&b| self.gates[a].pauli != self.gates[b].pauli) {
                    let place =
                        *places.entry((self.gates[a].check, self.gates[b].check)).or_insert_with(|| {
                            crossings.push(Vec::new());
                            crossings.len() - 1
                        });
                    crossings[place].push((a, b));
                }
            }
        }
        crossings
    }

    /// The time of each gate, if the layers are a valid round.
    pub fn times(&self, layers: &Layers) -> Result<Vec<usize>> {
        let (m, n) = (self.of_check.len(), self.of_qubit.len());
        let (mut times, mut busy) = (vec![usize::MAX; self.gates.len()], vec![usize::MAX; m + n]);
        for (time, layer) in layers.iter().enumerate() {
            ensure_input!(!layer.is_empty(), "layer {time} is empty");
            for &(check, qubit) in layer {
                ensure_input!(check < m, "layer {time} names check {check}, but the code has {m} checks");
                let gate = self.gate(check, qubit).ok_or_else(|| {
                    Error::Input(format!("layer {time}: check {check} does not act on qubit {qubit}"))
                })?;
                ensure_input!(
                    std::mem::replace(&mut times[gate], time) == usize::MAX,
                    "layer {time} repeats the gate of check {check} on qubit {qubit}"
                );
                for (place, kind, index) in [(check, "check", check), (m + qubit, "qubit", qubit)] {
                    let last = std::mem::replace(&mut busy[place], time);
                    ensure_input!(last != time, "layer {time} uses {kind} {index} twice");
                }
            }
        }
        if let Some(gate) = times.iter().position(|&time| time == usize::MAX) {
            let Coupling { check, qubit, .. } = self.gates[gate];
            return Err(Error::Input(format!("no layer has the gate of check {check} on qubit {qubit}")));
        }
        for pairs in self.crossings() {
            ensure_input!(
                pairs.iter().filter(|&&(a, b)| times[a] < times[b]).count() % 2 == 0,
                "checks {} and {} would give random outcomes: \
                 each must go first on an even number of the qubits where their Paulis differ",
                self.gates[pairs[0].0].check,
                self.gates[pairs[0].1].check
            );
        }
        Ok(times)
    }

    /// The inverse of [`Self::times`].
    pub fn layers(&self, times: &[usize]) -> Layers {
        let mut layers = vec![Vec::new(); depth(times)];
        self.gates.iter().zip(times).for_each(|(gate, &time)| layers[time].push((gate.check, gate.qubit)));
        layers
    }

    /// The same order on each check and each qubit, with every gate as early as that allows.
    pub(crate) fn compacted(&self, times: &[usize]) -> Vec<usize> {
        let mut order: Vec<usize> = (0..times.len()).collect();
        order.sort_by_key(|&gate| times[gate]);
        let (mut checks, mut qubits) = (vec![0; self.of_check.len()], vec![0; self.of_qubit.len()]);
        let mut early = vec![0; times.len()];
        for gate in order {
            let Coupling { check, qubit, .. } = self.gates[gate];
            early[gate] = checks[check].max(qubits[qubit]);
            (checks[check], qubits[qubit]) = (early[gate] + 1, early[gate] + 1);
        }
        early
    }

    /// Valid times that are tuned for nothing.
    ///
    /// Checks are put in stages whose members agree on every qubit that they share. All the gates of a stage commute,
    /// so any order within it measures its checks.
    pub(crate) fn plain_times(&self, context: &Context) -> Result<Vec<usize>> {
        let (n, mut stages) = (self.of_qubit.len(), Vec::<(Vec<Pauli>, Vec<Vec<usize>>)>::new());
        for gates in &self.of_check {
            context.check()?;
            let own = || gates.iter().map(|&gate| self.gates[gate]);
            let agrees = |paulis: &[Pauli]| own().all(|gate| !anticommute(gate.pauli, paulis[gate.qubit]));
            let at = stages.iter().position(|(paulis, _)| agrees(paulis)).unwrap_or(stages.len());
            stages.extend((at == stages.len()).then(|| (vec![0; n], Vec::new())));
            own().for_each(|gate| stages[at].0[gate.qubit] = gate.pauli);
            stages[at].1.push(gates.clone());
        }
        let (mut times, mut busy, mut time) = (vec![0; self.gates.len()], vec![usize::MAX; n], 0);
        for (_, mut waiting) in stages {
            while !waiting.is_empty() {
                context.check()?;
                waiting.retain_mut(|left| {
                    if let Some(at) = left.iter().position(|&gate| busy[self.gates[gate].qubit] != time) {
                        let gate = left.remove(at);
                        (times[gate], busy[self.gates[gate].qubit]) = (time, time);
                    }
                    !left.is_empty()
                });
                time += 1;
            }
        }
        Ok(self.compacted(&times))
    }
}
