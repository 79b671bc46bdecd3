//! One shot of a circuit on amplitudes.
//!
//! The input is the text that a checked circuit prints, with one instruction on a line and no aliases. A Pauli
//! frame forgets the signs that tell S from its inverse, so this layer gives the names their meaning afresh.

use super::named::{named_gate, root_factors};
use super::pauli::Pauli;
use super::vector::State;
use crate::error::{ensure_input, ensure_limit};
use crate::rng::Stream;
use crate::syntax::{Cursor, Line, Statement, next_statement};
use crate::{Context, Error, Result};

const MAX_RECORDS: usize = 1 << 28;

fn number<T: std::str::FromStr>(text: &str) -> Result<T> {
    text.trim().parse().map_err(|_| Error::Input(format!("cannot read {text:?} in the circuit")))
}

struct Trajectory<'a> {
    state: &'a mut State,
    qubits: &'a [usize],
    stream: &'a mut Stream,
    context: &'a Context,
    records: Vec<bool>,
    /// Whether an error of the present chain of correlated errors has happened.
    chain_fired: bool,
}

impl State {
    /// Runs the printed text of a circuit whose qubit i is `qubits[i]`, and returns the measurement record.
    ///
    /// Noise is sampled, and sweep bits are 0.
    pub fn run(
        &mut self,
        text: &str,
        qubits: &[usize],
        stream: &mut Stream,
        context: &Context,
    ) -> Result<Vec<bool>> {
        self.bits(qubits.iter().copied())?;
        let statements = text.lines().filter_map(|mut line| next_statement(&mut line).transpose());
        let statements = statements.collect::<Result<Vec<_>>>()?;
        let mut shot =
            Trajectory { state: self, qubits, stream, context, records: Vec::new(), chain_fired: false };
        let mut cursor = Cursor::default();
        while let Some(statement) = cursor.advance(&statements) {
            context.check()?;
            match statement {
                Statement::Repeat(count, _) => cursor.open_block(*count),
                Statement::End => cursor.close_block(),
                Statement::Instruction(Line { name, arguments, targets, .. }) => {
                    shot.instruction(name, arguments, &targets.split_whitespace().collect::<Vec<_>>())?
                }
            }
            ensure_limit!(
                shot.records.len() <= MAX_RECORDS,
                "the circuit is past the limit of 2^28 measurements"
            );
        }
        Ok(shot.records)
    }
}

impl Trajectory<'_> {
    fn qubit(&self, target: &str) -> Result<usize> {
        let index: usize = number(target.trim_start_matches(['!', 'X', 'Y', 'Z']))?;
        let missing =
            || Error::Input(format!("the circuit uses qubit {index} of {} qubits", self.qubits.len()));
        self.qubits.get(index).copied().ok_or_else(missing)
    }

    /// The product of targets such as `!X3`. A bare qubit takes the next of `letters`.
    fn product<'t>(&self, targets: impl IntoIterator<Item = &'t str>, letters: &str) -> Result<Pauli> {
        let mut letters = letters.chars();
        targets.into_iter().flat_map(|target| target.split('*')).try_fold(
            Pauli::default(),
            |product, target| {
                let letter =
                    target.chars().find(char::is_ascii_uppercase).or_else(|| letters.next()).unwrap_or('Z');
                let factor = (self.qubit(target)?, "XY".contains(letter), "YZ".contains(letter));
                Ok(product.times(Pauli::new(self.state.n(), [factor], target.starts_with('!'))?))
            },
        )
    }

    fn chance(&mut self, arguments: &[f64]) -> bool {
        arguments.first().is_some_and(|&p| self.stream.unit() < p)
    }

    /// The value of a classical target, if it is one.
    fn classical(&self, target: &str) -> Result<Option<bool>> {
        let Some(back) = target.strip_prefix("rec[-") else {
            return Ok(target.starts_with("sweep").then_some(false));
        };
        let back: usize = number(back.trim_end_matches(']'))?;
        ensure_input!((1..=self.records.len()).contains(&back), "{target} is not a measurement");
        Ok(Some(self.records[self.records.len() - back]))
    }

    fn instruction(&mut self, name: &str, arguments: &[f64], targets: &[&str]) -> Result<()> {
        let all = targets.iter().copied();
        let shares = |count: usize| vec![arguments.first().unwrap_or(&0.0) / count as f64; count];
        match name {
            "TICK" | "DETECTOR" | "OBSERVABLE_INCLUDE" | "QUBIT_COORDS" | "SHIFT_COORDS" => {}
            "I_ERROR" | "II_ERROR" => {}
            "M" | "MX" | "MY" | "MR" | "MRX" | "MRY" | "R" | "RX" | "RY" | "MXX" | "MYY" | "MZZ" | "MPP" => {
                let basis = name.trim_start_matches(['M', 'R', 'P']);
                for group in targets.chunks(basis.len().max(1)) {
                    self.measure(name, basis, arguments, group)?;
                }
            }
            "MPAD" => {
                for target in all {
                    let flipped = self.chance(arguments);
                    self.records.push((target == "1") ^ flipped);
                }
            }
            "SPP" | "SPP_DAG" => {
                let [a, b] = root_factors(name == "SPP_DAG");
                for target in all {
                    self.state.combine(a, b, self.product([target], "")?)?;
                }
            }
            "E" | "ELSE_CORRELATED_ERROR" => {
                self.chain_fired &= name != "E";
                if !self.chain_fired && self.chance(arguments) {
                    self.chain_fired = true;
                    self.state.apply_pauli(self.product(all, "")?)?;
                }
            }
            "X_ERROR" | "Y_ERROR" | "Z_ERROR" => {
                self.noise(targets, 1, usize::from(name.as_bytes()[0] - b'W'), &shares(1))?
            }
            "DEPOLARIZE1" => self.noise(targets, 1, 1, &shares(3))?,
            "DEPOLARIZE2" => self.noise(targets, 2, 1, &shares(15))?,
            "PAULI_CHANNEL_1" => self.noise(targets, 1, 1, arguments)?,
            "PAULI_CHANNEL_2" => self.noise(targets, 2, 1, arguments)?,
            "HERALDED_ERASE" => self.noise(targets, 1, 0, &shares(4))?,
            "HERALDED_PAULI_CHANNEL_1" => self.noise(targets, 1, 0, arguments)?,
            _ => self.unitary(name, targets)?,
        }
        self.relieve()
    }

    fn relieve(&mut self) -> Result<()> {
        if self.state.is_full() { self.state.settle(self.context).map(drop) } else { Ok(()) }
    }

    fn measure(&mut self, name: &str, basis: &str, arguments: &[f64], group: &[&str]) -> Result<()> {
        let pauli = self.product(group.iter().copied(), basis)?;
        let minus = self.state.measure_pauli(pauli, self.stream, self.context)?;
        if name.starts_with('M') {
            let flipped = self.chance(arguments);
            self.records.push(minus ^ flipped);
        }
        if name.contains('R') && minus != group[0].starts_with('!') {
            let fix = if basis.is_empty() { "X" } else { "Z" };
            self.state.apply_pauli(self.product([group[0].trim_start_matches('!')], fix)?)?;
        }
        Ok(())
    }

    /// Samples Paulis on `width` qubits at a time, whose probabilities count from `first` in the order I, X, Y, Z.
    ///
    /// Only heralded channels give the identity a probability.
    fn noise(&mut self, targets: &[&str], width: usize, first: usize, probabilities: &[f64]) -> Result<()> {
        for group in targets.chunks(width) {
            let mut point = self.stream.unit();
            let event = probabilities.iter().position(|p| {
                point -= p;
                point < 0.0
            });
            if first == 0 {
                // As in Stim, a ! before the qubit does not invert a herald.
                self.records.push(event.is_some());
            }
            if let Some(event) = event {
                let letter = |place: usize| ['I', 'X', 'Y', 'Z'][(first + event) >> (2 * place) & 3];
                let letters: String = (0..width).rev().map(letter).collect();
                let bare = group.iter().map(|target| target.trim_start_matches('!'));
                self.state.apply_pauli(self.product(bare, &letters)?)?;
            }
        }
        Ok(())
    }

    fn unitary(&mut self, name: &str, targets: &[&str]) -> Result<()> {
        let matrix = named_gate(name).ok_or_else(|| Error::Input(format!("a state cannot run {name:?}")))?;
        for group in targets.chunks(matrix.len().ilog2() as usize / 2) {
            let (first, last) = (group[0], group[group.len() - 1]);
            // With a classical bit on one side of a controlled gate, what is left is the other side's Pauli.
            let (set, target, letter) = match (self.classical(first)?, self.classical(last)?) {
                (None, None) => {
                    let qubits = group.iter().map(|target| self.qubit(target)).collect::<Result<Vec<_>>>()?;
                    self.state.apply(&matrix, &qubits, &[])?;
                    self.relieve()?;
                    continue;
                }
                (Some(set), None) => (set, last, &name[name.len() - 1..]),
                (None, Some(set)) => (set, first, if name == "CZ" { "Z" } else { &name[..1] }),
                (Some(_), Some(_)) => continue,
            };
            if set {
                self.state.apply_pauli(self.product([target], letter)?)?;
            }
        }
        Ok(())
    }
}
