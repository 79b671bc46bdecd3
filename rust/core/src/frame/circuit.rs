//! A checked circuit, and its text.

use std::collections::BTreeSet;
use std::fmt::{self, Display, Formatter};

use super::gates::{Gate, Kind, LETTERS, Pauli};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Target {
    /// With `pauli` 0 this is a plain qubit.
    Qubit {
        index: u32,
        pauli: Pauli,
        inverted: bool,
    },
    /// So many measurements back.
    Record(u32),
    Sweep(u32),
    Combiner,
}

#[derive(Clone, Debug, PartialEq)]
pub(super) struct Instruction {
    pub gate: Gate,
    pub tag: String,
    pub arguments: Vec<f64>,
    pub targets: Vec<Target>,
}

/// Blocks are marked and not nested, so that nothing recurses on a circuit.
#[derive(Clone, Debug, PartialEq)]
pub(super) enum Item {
    Instruction(Instruction),
    Repeat(u64, String),
    End,
}

/// The size of a circuit, with every repetition counted.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Counts {
    /// One more than the largest qubit index.
    pub qubits: u64,
    /// Measurement records, heralds and padding included.
    pub measurements: u64,
    /// `DETECTOR` instructions.
    pub detectors: u64,
    /// One more than the largest observable index.
    pub observables: u64,
    /// `TICK` instructions.
    pub ticks: u64,
    /// Instructions, targets and passes through blocks: a measure of the time for a shot. It saturates.
    pub steps: u64,
    /// The same with each block repeated a few times at most, as an analysis that finds its period does.
    pub folded_steps: u64,
}

/// A stabilizer circuit in Stim's format. [`Display`] prints text that parses to an equal circuit.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Circuit {
    pub(super) items: Vec<Item>,
    pub(super) counts: Counts,
}

impl Circuit {
    /// How large the circuit is.
    pub fn counts(&self) -> Counts {
        self.counts
    }

    /// The qubits that a gate, a reset or a measurement acts on.
    pub fn used_qubits(&self) -> BTreeSet<u32> {
        self.instructions().filter(|it| it.gate.kind.operates()).flat_map(|it| qubits(&it.targets)).collect()
    }

    /// Each instruction once, whatever blocks it is in.
    pub(super) fn instructions(&self) -> impl Iterator<Item = &Instruction> {
        self.items.iter().filter_map(|item| match item {
            Item::Instruction(instruction) => Some(instruction),
            _ => None,
        })
    }
}

pub(super) fn qubits(targets: &[Target]) -> impl Iterator<Item = u32> + Clone {
    targets.iter().filter_map(|target| match *target {
        Target::Qubit { index, .. } => Some(index),
        _ => None,
    })
}

/// Whether a record or a sweep bit is among the targets.
pub(super) fn is_classical(group: &[Target]) -> bool {
    group.iter().any(|target| matches!(target, Target::Record(_) | Target::Sweep(_)))
}

impl Instruction {
    /// The targets that are acted on together: single ones, pairs, or products with their combiners.
    pub fn groups(&self) -> Box<dyn Iterator<Item = &[Target]> + '_> {
        match self.gate.kind {
            Kind::MeasureProduct | Kind::PhaseProduct => {
                Box::new(self.targets.chunk_by(|a, b| *a == Target::Combiner || *b == Target::Combiner))
            }
            kind => Box::new(self.targets.chunks(1 + usize::from(kind.paired()))),
        }
    }
}

impl Display for Target {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Qubit { index, pauli, inverted } => {
                f.write_str(if inverted { "!" } else { "" })?;
                if pauli != 0 {
                    write!(f, "{}", LETTERS[usize::from(pauli)])?;
                }
                write!(f, "{index}")
            }
            Self::Record(back) => write!(f, "rec[-{back}]"),
            Self::Sweep(index) => write!(f, "sweep[{index}]"),
            Self::Combiner => f.write_str("*"),
        }
    }
}

fn write_name(f: &mut Formatter<'_>, name: &str, tag: &str) -> fmt::Result {
    if tag.is_empty() { f.write_str(name) } else { write!(f, "{name}[{tag}]") }
}

impl Display for Instruction {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        write_name(f, self.gate.name, &self.tag)?;
        if !self.arguments.is_empty() {
            // The debug form is the shortest that reads back exactly, and uses exponents.
            let texts: Vec<String> = self.arguments.iter().map(|value| format!("{value:?}")).collect();
            let short: Vec<&str> = texts.iter().map(|text| text.trim_end_matches(".0")).collect();
            write!(f, "({})", short.join(", "))?;
        }
        let mut joined = false;
        for target in &self.targets {
            let combiner = *target == Target::Combiner;
            write!(f, "{}{target}", if joined || combiner { "" } else { " " })?;
            joined = combiner;
        }
        Ok(())
    }
}

impl Display for Circuit {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let mut indent = 0;
        for (at, item) in self.items.iter().enumerate() {
            indent -= if *item == Item::End { 4 } else { 0 };
            write!(f, "{}{:indent$}", if at == 0 { "" } else { "\n" }, "")?;
            match item {
                Item::Instruction(instruction) => instruction.fmt(f)?,
                Item::Repeat(count, tag) => {
                    write_name(f, "REPEAT", tag)?;
                    write!(f, " {count} {{")?;
                    indent += 4;
                }
                Item::End => f.write_str("}")?,
            }
        }
        Ok(())
    }
}
