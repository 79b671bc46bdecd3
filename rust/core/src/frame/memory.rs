//! A noiseless memory experiment on a given schedule, with a `TICK` after each moment.

use std::ops::Range;

use super::Circuit;
use super::gates::{LETTERS, Pauli, X, Y, Z};
use super::round::{Factors, Layers, Round, factors};
use super::script::Script;
use crate::error::ensure_input;
use crate::pauli::StabilizerGroup;
use crate::{Context, Result};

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
    pub(crate) fn rows(self, k: usize) -> Range<usize> {
        if self == Self::X { 0..k } else { k..2 * k }
    }
}

/// The operations that a memory experiment is written in.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum GateSet {
    /// CX, CY and CZ, with resets and measurements in X and Z.
    Cx,
    /// CZ and one-qubit gates, with resets and measurements in Z.
    Cz,
}

/// A round's layers of CX, CY and CZ.
fn controlled_paulis(round: &Round, layers: &Layers) -> String {
    let (mut script, n) = (Script::default(), round.of_qubit.len());
    for layer in layers {
        for pauli in [X, Y, Z] {
            let gates = layer.iter().filter(|&&(check, qubit)| round.pauli(check, qubit) == pauli);
            let name = format!("C{}", LETTERS[usize::from(pauli)]);
            script.line(&name, gates.flat_map(|&(check, qubit)| [n + check, qubit]));
        }
        script.text += "TICK\n";
    }
    script.text
}

/// A round's layers of CZ, with the changes of basis that they need.
///
/// Each data qubit is held in a basis where one of its Paulis acts as Z, so that a CZ controls that Pauli. Between
/// rounds it is `at_rest`. A qubit changes basis while it is idle, so a moment of one-qubit gates comes only between
/// two layers in a row that need different bases of one qubit.
fn controlled_zs(round: &Round, layers: &Layers, at_rest: Pauli) -> String {
    const CHANGES: [(Pauli, Pauli, &str); 6] =
        [(Z, X, "H"), (X, Z, "H"), (Z, Y, "H_YZ"), (Y, Z, "H_YZ"), (X, Y, "C_XYNZ"), (Y, X, "C_NZYX")];
    let (mut script, n) = (Script::default(), round.of_qubit.len());
    // For each data qubit, the bases that it will need, the next one last.
    let (mut bases, mut needs) = (vec![at_rest; n], vec![vec![at_rest]; n]);
    for &(check, qubit) in layers.iter().rev().flatten() {
        needs[qubit].push(round.pauli(check, qubit));
    }
    let next = |needs: &[Vec<Pauli>], qubit: usize| needs[qubit][needs[qubit].len() - 1];
    let end_moment = |script: &mut Script, bases: &mut [Pauli], needs: &[Vec<Pauli>], busy: &[bool]| {
        for (from, to, name) in CHANGES {
            let changing: Vec<_> =
                (0..n).filter(|&q| !busy[q] && (bases[q], next(needs, q)) == (from, to)).collect();
            changing.iter().for_each(|&qubit| bases[qubit] = to);
            script.line(name, changing);
        }
        script.text += "TICK\n";
    };
    let (ancillas, idle) = (n..n + round.of_check.len(), vec![false; n]);
    script.line("H", ancillas.clone());
    end_moment(&mut script, &mut bases, &needs, &idle);
    for layer in layers {
        if layer.iter().any(|&(_, qubit)| bases[qubit] != next(&needs, qubit)) {
            end_moment(&mut script, &mut bases, &needs, &idle);
        }
        script.line("CZ", layer.iter().flat_map(|&(check, qubit)| [n + check, qubit]));
        let mut busy = idle.clone();
        for &(_, qubit) in layer {
            busy[qubit] = needs[qubit].pop().is_some();
        }
        end_moment(&mut script, &mut bases, &needs, &busy);
    }
    script.line("H", ancillas);
    end_moment(&mut script, &mut bases, &needs, &idle);
    script.text
}

struct Writer<'a> {
    script: Script,
    group: &'a StabilizerGroup,
    round: &'a Round,
    /// The text of a round between its reset and its measurement.
    layers: String,
    /// The instructions that reset and measure in the X basis.
    in_x: [&'static str; 2],
    css: bool,
}

impl Writer<'_> {
    /// From the reset of the ancillas to their measurement, whose moment stays open.
    fn extract(&mut self) {
        let (n, [reset, measure]) = (self.group.n(), self.in_x);
        let ancillas = n..n + self.round.of_check.len();
        // With no ancilla to wait for, the data qubits still take a moment.
        let (name, qubits) = if ancillas.is_empty() { ("I", 0..n) } else { (reset, ancillas.clone()) };
        self.script.line(name, qubits);
        self.script.text += "TICK\n";
        self.script.text += &self.layers;
        let signs = self.group.negative().iter().map(|&minus| if minus { "!" } else { "" });
        self.script.line(measure, ancillas.zip(signs).map(|(qubit, sign)| format!("{sign}{qubit}")));
    }

    /// The fourth coordinate of a CSS code is 0 for X and 3 for Z, as in the public circuits of Tesseract's authors.
    fn detector(&mut self, check: usize, looks_back: impl IntoIterator<Item = usize>) {
        let basis = match (self.css, self.round.letter(check)) {
            (false, _) => "",
            (true, Some(X)) => ", 0",
            (true, _) => ", 3",
        };
        let records = looks_back.into_iter().map(|back| format!("rec[-{back}]"));
        self.script.line(&format!("DETECTOR({check}, 0, 0{basis})"), records);
    }

    /// Compares the latest measurement of each check with the one before.
    fn compare(&mut self) {
        let m = self.round.of_check.len();
        (0..m).for_each(|check| self.detector(check, [m - check, 2 * m - check]));
        self.script.text += "SHIFT_COORDS(0, 0, 1)\n";
    }

    /// Rounds that each follow an earlier measurement of every check.
    fn repeat(&mut self, rounds: u64) {
        if rounds > 0 {
            self.script.text += &format!("REPEAT {rounds} {{\n");
            self.extract();
            self.compare();
            self.script.text += "TICK\n}\n";
        }
    }

    /// The data qubits are reset with the first round's ancillas, and measured with the last round's.
    fn transversal(&mut self, letter: Pauli, logicals: &[Factors], rounds: u64) {
        let (round, n, m) = (self.round, self.group.n(), self.round.of_check.len());
        let fixed = || (0..m).filter(|&check| round.letter(check).is_none_or(|own| own == letter));
        let [reset, measure] = if letter == X { self.in_x } else { ["R", "M"] };
        self.script.line(reset, 0..n);
        self.extract();
        fixed().for_each(|check| self.detector(check, [m - check]));
        self.script.text += "SHIFT_COORDS(0, 0, 1)\n";
        if rounds > 1 {
            self.script.text += "TICK\n";
            self.repeat(rounds - 2);
            self.extract();
            self.compare();
        }
        self.script.line(measure, 0..n);
        for check in fixed() {
            let data = round.of_check[check].iter().map(|&gate| n - round.gates[gate].qubit);
            self.detector(check, data.chain([n + m - check]));
        }
        for (index, logical) in logicals.iter().enumerate() {
            let records = logical.iter().map(|&(qubit, _)| format!("rec[-{}]", n - qubit));
            self.script.line(&format!("OBSERVABLE_INCLUDE({index})"), records);
        }
    }

    fn measure_perfectly(&mut self, operators: &[Factors], negative: &[bool]) {
        for (factors, &minus) in operators.iter().zip(negative) {
            let words: Vec<_> =
                factors.iter().map(|&(q, p)| format!("{}{q}", LETTERS[usize::from(p)])).collect();
            self.script.text += &match words[..] {
                [] => "MPAD 0\n".into(),
                _ => format!("MPP[noiseless] {}{}\n", if minus { "!" } else { "" }, words.join("*")),
            };
        }
    }

    fn observe(&mut self, logicals: &[Factors], negative: &[bool]) {
        self.measure_perfectly(logicals, negative);
        for index in 0..logicals.len() {
            self.script.text += &format!("OBSERVABLE_INCLUDE({index}) rec[-{}]\n", logicals.len() - index);
        }
    }

    /// Perfect measurements of the logicals and the checks stand before the first round and after the last.
    fn ideal(&mut self, logicals: &[Factors], signs: &[bool], rounds: u64) {
        let (group, n) = (self.group, self.group.n());
        let checks: Vec<_> = group.generators().iter_rows().map(|row| factors(row, n)).collect();
        self.script.line("R[noiseless]", 0..n);
        self.observe(logicals, signs);
        self.measure_perfectly(&checks, group.negative());
        self.script.text += "TICK\n";
        self.repeat(rounds);
        self.measure_perfectly(&checks, group.negative());
        self.compare();
        self.observe(logicals, signs);
    }
}

/// `rounds` of the given layers without noise, which keep the logicals of `basis`. Check `i` has ancilla `n + i`.
///
/// Preparation and readout are transversal if each check is all X or all Z, and the logicals are all of one of the two.
pub fn memory_circuit(
    group: &StabilizerGroup,
    logical_negative: &[bool],
    layers: &Layers,
    rounds: u64,
    basis: MemoryBasis,
    gates: GateSet,
    context: &Context,
) -> Result<Circuit> {
    let (n, k, round) = (group.n(), group.k(), &Round::new(group)?);
    ensure_input!(logical_negative.len() == 2 * k, "the logicals need {} signs", 2 * k);
    ensure_input!(rounds > 0, "rounds must be at least 1");
    let layers = &round.layers(&round.times(layers)?);
    let logicals: Vec<_> = basis.rows(k).map(|row| factors(group.logicals().row(row), n)).collect();
    let (css, letters) = (round.is_css(), if basis == MemoryBasis::X { [X, Z] } else { [Z, X] });
    let readout =
        letters.into_iter().find(|&letter| css && logicals.iter().flatten().all(|at| at.1 == letter));
    let (layers, in_x) = match gates {
        GateSet::Cx => (controlled_paulis(round, layers), ["RX", "MX"]),
        GateSet::Cz => (controlled_zs(round, layers, readout.unwrap_or(Z)), ["R", "M"]),
    };
    let mut writer = Writer { script: Script::default(), group, round, layers, in_x, css };
    match readout {
        Some(letter) => writer.transversal(letter, &logicals, rounds),
        None => writer.ideal(&logicals, &logical_negative[basis.rows(k)], rounds),
    }
    Circuit::parse(&writer.script.text, context)
}
