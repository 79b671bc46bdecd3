//! A memory experiment for any stabilizer code, with a plain order of gates and its own noise.

use std::fmt::Display;

use super::Circuit;
use super::gates::{LETTERS, Pauli, X, Y, Z};
use crate::error::{ensure_input, ensure_limit};
use crate::gf2::bits;
use crate::pauli::StabilizerGroup;
use crate::{Context, Result};

const MAX_WEIGHT: usize = 1 << 22;

/// Which logical operators a memory experiment tracks.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum MemoryBasis {
    /// The logical X operators.
    X,
    /// The logical Z operators.
    Z,
}

impl MemoryBasis {
    /// Its rows among the logicals of a code with `k` logical qubits.
    pub(crate) fn rows(self, k: usize) -> std::ops::Range<usize> {
        if self == Self::X { 0..k } else { k..2 * k }
    }
}

pub(super) type Factors = Vec<(usize, Pauli)>;

pub(crate) fn factors(row: &[u64], n: usize) -> Factors {
    let letter = |qubit| u8::from(bits::get(row, qubit)) | u8::from(bits::get(row, n + qubit)) << 1;
    (0..n).map(|qubit| (qubit, letter(qubit))).filter(|&(_, pauli)| pauli != 0).collect()
}

/// Layers of `(check, qubit, pauli)` in which no check and no qubit comes twice.
///
/// Checks are put in stages whose members agree on every qubit that they share. All the gates of a stage commute,
/// so any order within it measures its checks.
pub(super) fn staged_layers(
    checks: &[Factors],
    n: usize,
    context: &Context,
) -> Result<Vec<Vec<(usize, usize, Pauli)>>> {
    let mut stages: Vec<(Vec<Pauli>, Vec<usize>)> = Vec::new();
    for (check, factors) in checks.iter().enumerate() {
        context.check()?;
        let agrees = |letters: &[Pauli]| factors.iter().all(|&(q, pauli)| [0, pauli].contains(&letters[q]));
        let at = stages.iter().position(|(letters, _)| agrees(letters)).unwrap_or(stages.len());
        stages.extend((at == stages.len()).then(|| (vec![0; n], Vec::new())));
        factors.iter().for_each(|&(qubit, pauli)| stages[at].0[qubit] = pauli);
        stages[at].1.push(check);
    }
    let (mut layers, mut busy) = (Vec::new(), vec![usize::MAX; n]);
    for (_, members) in stages {
        let mut waiting: Vec<_> = members.into_iter().map(|check| (check, checks[check].clone())).collect();
        while !waiting.is_empty() {
            context.check()?;
            let mut layer = Vec::new();
            waiting.retain_mut(|(check, left)| {
                if let Some(at) = left.iter().position(|&(qubit, _)| busy[qubit] != layers.len()) {
                    let (qubit, pauli) = left.remove(at);
                    busy[qubit] = layers.len();
                    layer.push((*check, qubit, pauli));
                }
                !left.is_empty()
            });
            layers.push(layer);
        }
    }
    Ok(layers)
}

/// The text of a circuit, as it is written.
#[derive(Default)]
pub(super) struct Script {
    pub text: String,
    /// What follows the name of each `MPP`.
    pub tag: String,
}

impl Script {
    /// Writes nothing if there are no targets.
    pub fn line<T: Display>(&mut self, head: &str, targets: impl IntoIterator<Item = T>) {
        let targets: String = targets.into_iter().map(|target| format!(" {target}")).collect();
        if !targets.is_empty() {
            self.text += &format!("{head}{targets}\n");
        }
    }

    pub fn channel<T: Display>(&mut self, name: &str, p: f64, targets: impl IntoIterator<Item = T>) {
        if p > 0.0 {
            self.line(&format!("{name}({p:?})"), targets);
        }
    }

    /// Measures each operator without noise.
    pub fn measure(&mut self, operators: &[Factors], negative: &[bool]) {
        for (factors, &minus) in operators.iter().zip(negative) {
            let words: Vec<_> =
                factors.iter().map(|&(q, p)| format!("{}{q}", LETTERS[usize::from(p)])).collect();
            match words[..] {
                [] => self.line("MPAD", [0]),
                _ => self.line(
                    &format!("MPP{}", self.tag),
                    [format!("{}{}", if minus { "!" } else { "" }, words.join("*"))],
                ),
            }
        }
    }

    /// Compares the latest `m` records with the `m` before them.
    fn compare(&mut self, m: usize) {
        self.text += "SHIFT_COORDS(0, 1)\n";
        for check in 0..m {
            self.text += &format!("DETECTOR({check}, 0) rec[-{}] rec[-{}]\n", m - check, 2 * m - check);
        }
    }

    pub fn observe(&mut self, logicals: &[Factors], negative: &[bool]) {
        self.measure(logicals, negative);
        for index in 0..logicals.len() {
            self.text += &format!("OBSERVABLE_INCLUDE({index}) rec[-{}]\n", logicals.len() - index);
        }
    }
}

/// `rounds` of noisy syndrome extraction between two noiseless measurements of the generators and logicals.
///
/// Generator `i` is measured through qubit `n + i`. With probability `p` each, data qubits depolarize before a
/// round, two-qubit gates depolarize, and ancillas flip after their reset and before their measurement.
pub fn memory_circuit(
    group: &StabilizerGroup,
    logical_negative: &[bool],
    rounds: u64,
    p: f64,
    basis: MemoryBasis,
    context: &Context,
) -> Result<Circuit> {
    let (n, k, m) = (group.n(), group.k(), group.generators().rows());
    ensure_input!(logical_negative.len() == 2 * k, "the logicals need {} signs", 2 * k);
    ensure_input!(rounds > 0, "rounds must be at least 1");
    ensure_input!((0.0..=1.0).contains(&p), "p must be from 0 to 1, not {p}");
    let weight = bits::weight(group.generators().words()) + bits::weight(group.logicals().words());
    ensure_limit!(weight <= MAX_WEIGHT, "the code's matrices have {weight} ones, past the limit of 2^22");
    let tracked = basis.rows(k);
    let checks: Vec<_> = group.generators().iter_rows().map(|row| factors(row, n)).collect();
    let logicals: Vec<_> = tracked.clone().map(|row| factors(group.logicals().row(row), n)).collect();
    let signs = &logical_negative[tracked];

    let mut script = Script::default();
    script.line(if basis == MemoryBasis::X { "RX" } else { "R" }, 0..n);
    script.observe(&logicals, signs);
    script.measure(&checks, group.negative());
    script.text += &format!("REPEAT {rounds} {{\nTICK\n");
    script.channel("DEPOLARIZE1", p, 0..n);
    script.line("RX", n..n + m);
    script.channel("Z_ERROR", p, n..n + m);
    for layer in staged_layers(&checks, n, context)?.iter().filter(|layer| !layer.is_empty()) {
        script.text += "TICK\n";
        let pair = |&(check, qubit, _): &(usize, usize, Pauli)| [n + check, qubit];
        for (name, pauli) in [("CX", X), ("CY", Y), ("CZ", Z)] {
            script.line(name, layer.iter().filter(|gate| gate.2 == pauli).flat_map(pair));
        }
        script.channel("DEPOLARIZE2", p, layer.iter().flat_map(pair));
    }
    script.text += "TICK\n";
    script.channel("Z_ERROR", p, n..n + m);
    script.line("MX", (0..m).map(|at| format!("{}{}", if group.negative()[at] { "!" } else { "" }, n + at)));
    script.compare(m);
    script.text += "}\nTICK\n";
    script.measure(&checks, group.negative());
    script.compare(m);
    script.observe(&logicals, signs);
    Circuit::parse(&script.text, context)
}
