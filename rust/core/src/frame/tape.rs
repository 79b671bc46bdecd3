//! A circuit lowered to the few operations that move a Pauli frame.

use rustc_hash::FxHashMap;

use super::channel::{Channel, errors};
use super::circuit::{Circuit, Instruction, Item, Target};
use super::gates::{Images, Kind, Noise, Pauli, X, Y, Z};
use crate::rng::Gaps;
use crate::rng::PauliNoise;
use crate::rng::RARE;
use crate::{Context, Result};

/// A Pauli product. Like every qubit here, its qubits are numbered by first use, so gaps cost no memory.
pub(super) type Product = Vec<(u32, Pauli)>;

#[derive(Clone, Debug)]
pub(super) enum Op {
    Clifford1(Images, Vec<u32>),
    Clifford2(Images, Vec<u32>),
    Cx(Vec<u32>),
    /// Applies the Pauli in the shots where the record so far back flipped.
    Feedback(u32, (u32, Pauli)),
    Collapse {
        basis: Pauli,
        measure: bool,
        reset: bool,
        qubits: Vec<u32>,
    },
    MeasureProducts(Vec<Product>),
    PhaseProducts(Vec<Product>),
    /// Adds so many records that did not flip.
    Pad(usize),
    /// Noise on so many of the latest records.
    Misread(Gaps, usize),
    Noise1(Channel, Vec<u32>),
    CommonNoise1(Box<PauliNoise>, Vec<u32>),
    Noise2(Channel, Vec<u32>),
    /// Noise that also flips the latest records, one for each qubit.
    Heralded(Channel, Vec<u32>),
    Correlated {
        gaps: Gaps,
        fresh: bool,
        product: Product,
    },
    /// Look-backs, with a zero after those of each detector.
    Detectors(Vec<u32>),
    Observable(usize, Vec<u32>, Product),
    /// Passes on so many of the latest records, now that their noise is in.
    Recorded(usize),
    Repeat(u64),
    End,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Tape {
    pub ops: Vec<Op>,
    /// Where the operations of each item of the circuit end.
    ends: Vec<usize>,
    slots: FxHashMap<u32, u32>,
    /// How many records must be kept.
    pub history: usize,
}

/// The images under the gate in which each of two Paulis controls the other.
fn controlled(first: Pauli, second: Pauli) -> Images {
    let kick = |pauli: Pauli, control: Pauli, other: u8| if pauli == control { 0 } else { other };
    let [a, b] = [X, Z].map(|pauli| pauli | kick(pauli, first, second << 2));
    let [c, d] = [X, Z].map(|pauli| pauli << 2 | kick(pauli, second, first));
    [a, b, c, d]
}

impl Tape {
    pub fn new(circuit: &Circuit, context: &Context) -> Result<Self> {
        let mut tape = Self::default();
        for item in &circuit.items {
            context.check()?;
            match item {
                Item::Instruction(instruction) => tape.lower(instruction),
                Item::Repeat(count, _) => tape.ops.push(Op::Repeat(*count)),
                Item::End => tape.ops.push(Op::End),
            }
            tape.ends.push(tape.ops.len());
        }
        Ok(tape)
    }

    /// The operations that one item of the circuit became. A run of detectors is all in the first.
    pub fn of_item(&self, at: usize) -> &[Op] {
        &self.ops[at.checked_sub(1).map_or(0, |before| self.ends[before])..self.ends[at]]
    }

    pub fn qubits(&self) -> usize {
        self.slots.len()
    }

    /// The qubits among `targets`, with `basis` for those that name no Pauli.
    fn product(&mut self, targets: &[Target], basis: Pauli) -> Product {
        let mut product = Vec::new();
        for target in targets {
            if let Target::Qubit { index, pauli, .. } = *target {
                let next = self.slots.len() as u32;
                product.push((*self.slots.entry(index).or_insert(next), pauli | basis));
            }
        }
        product
    }

    fn slots(&mut self, targets: &[Target]) -> Vec<u32> {
        self.product(targets, 0).into_iter().map(|(slot, _)| slot).collect()
    }

    fn products(&mut self, instruction: &Instruction, basis: Pauli) -> Vec<Product> {
        instruction.groups().map(|group| self.product(group, basis)).collect()
    }

    fn look_backs(&mut self, targets: &[Target]) -> Vec<u32> {
        let back = |target: &Target| if let Target::Record(back) = *target { Some(back) } else { None };
        let backs: Vec<u32> = targets.iter().filter_map(back).collect();
        self.history = backs.iter().fold(self.history, |most, &back| most.max(back as usize));
        backs
    }

    fn lower(&mut self, instruction: &Instruction) {
        let Instruction { gate, arguments, targets, .. } = instruction;
        let collapse = |basis, measure, reset, qubits| Some(Op::Collapse { basis, measure, reset, qubits });
        let op = match gate.kind {
            Kind::Clifford1([X, Z, ..]) | Kind::Tick | Kind::QubitCoords | Kind::ShiftCoords => None,
            Kind::Clifford1(images) => Some(Op::Clifford1(images, self.slots(targets))),
            Kind::Clifford2(images) => Some(Op::Clifford2(images, self.slots(targets))),
            Kind::Controlled(first, second) => return self.lower_controlled(first, second, targets),
            Kind::Reset(basis) => collapse(basis, false, true, self.slots(targets)),
            Kind::Measure(basis) => collapse(basis, true, false, self.slots(targets)),
            Kind::MeasureReset(basis) => collapse(basis, true, true, self.slots(targets)),
            Kind::MeasurePair(basis) => Some(Op::MeasureProducts(self.products(instruction, basis))),
            Kind::MeasureProduct => Some(Op::MeasureProducts(self.products(instruction, 0))),
            Kind::PhaseProduct => Some(Op::PhaseProducts(self.products(instruction, 0))),
            Kind::Pad => Some(Op::Pad(targets.len())),
            Kind::Noise(noise) => self.lower_noise(noise, instruction),
            Kind::Correlated | Kind::ElseCorrelated => Some(Op::Correlated {
                gaps: Gaps::new(arguments[0]),
                fresh: gate.kind == Kind::Correlated,
                product: self.product(targets, 0),
            }),
            Kind::Detector => {
                let mut backs = self.look_backs(targets);
                backs.push(0);
                if let Some(Op::Detectors(earlier)) = self.ops.last_mut() {
                    return earlier.extend(backs);
                }
                Some(Op::Detectors(backs))
            }
            Kind::Observable => Some(Op::Observable(
                arguments[0] as usize,
                self.look_backs(targets),
                self.product(targets, 0),
            )),
        };
        self.ops.extend(op);
        if gate.kind.records() {
            let count = instruction.groups().count();
            self.history = self.history.max(count);
            if !matches!(gate.kind, Kind::Noise(_)) {
                self.ops.extend(arguments.first().map(|&p| Op::Misread(Gaps::new(p), count)));
            }
            self.ops.push(Op::Recorded(count));
        }
    }

    fn lower_controlled(&mut self, first: Pauli, second: Pauli, targets: &[Target]) {
        let quantum = |pair: &[Target; 2]| pair.iter().all(|target| matches!(target, Target::Qubit { .. }));
        for run in targets.as_chunks::<2>().0.chunk_by(|a, b| quantum(a) && quantum(b)) {
            let op = match run[0] {
                pair if quantum(&pair) => {
                    let qubits = self.slots(run.as_flattened());
                    match (first, second) {
                        (Z, X) => Op::Cx(qubits),
                        _ => Op::Clifford2(controlled(first, second), qubits),
                    }
                }
                pair => {
                    let pauli = if matches!(pair[0], Target::Qubit { .. }) { first } else { second };
                    // Sweep bits are all zero, and a gate between two bits does nothing.
                    match (&self.look_backs(&pair)[..], &self.product(&pair, pauli)[..]) {
                        (&[back], &[factor]) => Op::Feedback(back, factor),
                        _ => continue,
                    }
                }
            };
            self.ops.push(op);
        }
    }

    fn lower_noise(&mut self, noise: Noise, instruction: &Instruction) -> Option<Op> {
        let errors = errors(noise, &instruction.arguments);
        self.ops.extend(noise.heralded().then_some(Op::Pad(instruction.targets.len())));
        let (channel, qubits) = (Channel::new(&errors)?, self.slots(&instruction.targets));
        let [px, py, pz] = [X, Y, Z].map(|pauli| errors.iter().find(|e| e.0 == pauli).map_or(0.0, |e| e.1));
        Some(if noise.heralded() {
            Op::Heralded(channel, qubits)
        } else if instruction.gate.kind.paired() {
            Op::Noise2(channel, qubits)
        } else if px + py + pz < RARE {
            Op::Noise1(channel, qubits)
        } else {
            Op::CommonNoise1(Box::new(PauliNoise::new(px, py, pz)), qubits)
        })
    }
}
