//! A noiseless memory experiment on a given schedule, with a `TICK` after each moment.

use super::Circuit;
use super::gates::{LETTERS, Pauli, X, Y, Z};
use super::memory::{Factors, MemoryBasis, Script, factors};
use super::noise::NOISELESS;
use super::wiring::{Layers, Wiring, depth};
use crate::error::ensure_input;
use crate::pauli::StabilizerGroup;
use crate::{Context, Result};

struct Experiment<'a> {
    script: Script,
    group: &'a StabilizerGroup,
    wiring: &'a Wiring,
    /// The gates of a round.
    layers: String,
    css: bool,
}

impl Experiment<'_> {
    fn ancillas(&self) -> std::ops::Range<usize> {
        self.group.n()..self.group.n() + self.wiring.of_check.len()
    }

    /// From the reset of the ancillas to their measurement, whose moment stays open.
    fn round(&mut self) {
        // With no ancilla to wait for, the data qubits still take a moment.
        let (name, qubits) =
            if self.ancillas().is_empty() { ("I", 0..self.group.n()) } else { ("RX", self.ancillas()) };
        self.script.line(name, qubits);
        self.script.text += "TICK\n";
        self.script.text += &self.layers;
        let signs = self.group.negative().iter().map(|&minus| if minus { "!" } else { "" });
        self.script.line("MX", self.ancillas().zip(signs).map(|(qubit, sign)| format!("{sign}{qubit}")));
    }

    /// The fourth coordinate of a CSS code is 0 for X and 3 for Z, as in the public circuits of Tesseract's authors.
    fn detector(&mut self, check: usize, looks_back: impl IntoIterator<Item = usize>) {
        let basis = match (self.css, self.wiring.letter(check)) {
            (false, _) => "",
            (true, Some(X)) => ", 0",
            (true, _) => ", 3",
        };
        let records = looks_back.into_iter().map(|back| format!("rec[-{back}]"));
        self.script.line(&format!("DETECTOR({check}, 0, 0{basis})"), records);
    }

    /// Compares the latest measurement of each check with the one before.
    fn compare(&mut self) {
        let m = self.wiring.of_check.len();
        (0..m).for_each(|check| self.detector(check, [m - check, 2 * m - check]));
        self.script.text += "SHIFT_COORDS(0, 0, 1)\n";
    }

    /// Rounds that each follow an earlier measurement of every check.
    fn repeat(&mut self, rounds: u64) {
        if rounds > 0 {
            self.script.text += &format!("REPEAT {rounds} {{\n");
            self.round();
            self.compare();
            self.script.text += "TICK\n}\n";
        }
    }

    /// The data qubits are reset with the first round's ancillas, and measured with the last round's.
    fn transversal(&mut self, letter: Pauli, logicals: &[Factors], rounds: u64) {
        let (wiring, n, m) = (self.wiring, self.group.n(), self.wiring.of_check.len());
        let fixed = || (0..m).filter(|&check| wiring.letter(check).is_none_or(|own| own == letter));
        self.script.line(if letter == X { "RX" } else { "R" }, 0..n);
        self.round();
        fixed().for_each(|check| self.detector(check, [m - check]));
        self.script.text += "SHIFT_COORDS(0, 0, 1)\n";
        if rounds > 1 {
            self.script.text += "TICK\n";
            self.repeat(rounds - 2);
            self.round();
            self.compare();
        }
        self.script.line(if letter == X { "MX" } else { "M" }, 0..n);
        for check in fixed() {
            let data = wiring.of_check[check].iter().map(|&gate| n - wiring.gates[gate].qubit);
            self.detector(check, data.chain([n + m - check]));
        }
        for (index, logical) in logicals.iter().enumerate() {
            let records = logical.iter().map(|&(qubit, _)| format!("rec[-{}]", n - qubit));
            self.script.line(&format!("OBSERVABLE_INCLUDE({index})"), records);
        }
    }

    /// Perfect measurements of the logicals and the checks stand before the first round and after the last.
    fn ideal(&mut self, logicals: &[Factors], signs: &[bool], rounds: u64) {
        let (group, n) = (self.group, self.group.n());
        let checks: Vec<_> = group.generators().iter_rows().map(|row| factors(row, n)).collect();
        self.script.line(&format!("R[{NOISELESS}]"), 0..n);
        self.script.observe(logicals, signs);
        self.script.measure(&checks, group.negative());
        self.script.text += "TICK\n";
        self.repeat(rounds);
        self.script.measure(&checks, group.negative());
        self.compare();
        self.script.observe(logicals, signs);
    }
}

/// `rounds` of the given layers, which keep the logicals of `basis`. Check `i` is measured through qubit `n + i`.
///
/// Preparation and readout are transversal if each check is all X or all Z, and the logicals are all of one of the two.
pub fn memory_experiment(
    group: &StabilizerGroup,
    logical_negative: &[bool],
    layers: &Layers,
    rounds: u64,
    basis: MemoryBasis,
    context: &Context,
) -> Result<Circuit> {
    let (n, k, wiring) = (group.n(), group.k(), &Wiring::new(group)?);
    ensure_input!(logical_negative.len() == 2 * k, "the logicals need {} signs", 2 * k);
    ensure_input!(rounds > 0, "rounds must be at least 1");
    let times = wiring.times(layers)?;
    let mut by_time = vec![Vec::new(); depth(&times)];
    wiring.gates.iter().zip(times).for_each(|(gate, time)| by_time[time].push(gate));
    let mut gates = Script::default();
    for layer in by_time {
        for pauli in [X, Y, Z] {
            let pairs = layer.iter().filter(|gate| gate.pauli == pauli);
            let name = format!("C{}", LETTERS[usize::from(pauli)]);
            gates.line(&name, pairs.flat_map(|gate| [n + gate.check, gate.qubit]));
        }
        gates.text += "TICK\n";
    }
    let logicals: Vec<_> = basis.rows(k).map(|row| factors(group.logicals().row(row), n)).collect();
    let (css, letters) = (wiring.is_css(), if basis == MemoryBasis::X { [X, Z] } else { [Z, X] });
    let script = Script { tag: format!("[{NOISELESS}]"), ..Script::default() };
    let mut experiment = Experiment { script, group, wiring, layers: gates.text, css };
    match letters.into_iter().find(|&letter| css && logicals.iter().flatten().all(|at| at.1 == letter)) {
        Some(letter) => experiment.transversal(letter, &logicals, rounds),
        None => experiment.ideal(&logicals, &logical_negative[basis.rows(k)], rounds),
    }
    Circuit::parse(&experiment.script.text, context)
}
