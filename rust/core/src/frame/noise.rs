//! Noise models for circuits.
//!
//! A *moment* is a set of operations that happen at once. It ends at a `TICK`, at the edge of a block, and where a
//! qubit would be used twice. The uniform and SI1000 models put noise after each operation, and on the qubits that a
//! moment leaves idle (Gidney, Newman, Fowler and Broughton, 2021; McEwen, Bacon and Gidney, 2023). The
//! phenomenological model has perfect gates: it flips results, and depolarizes the data qubits once a round.

use std::collections::BTreeSet;

use rustc_hash::{FxHashMap, FxHashSet};

use super::circuit::{Circuit, Instruction, Item, Target};
use super::gates::{Kind, X};
use super::memory::Script;
use crate::error::{ensure_input, ensure_limit};
use crate::syntax::quoted;
use crate::{Context, Error, Result};

/// The tag of an instruction that noise models pass over.
pub(super) const NOISELESS: &str = "noiseless";
const MAX_TEXT: usize = 1 << 28;

/// A rule that puts noise of one strength into any circuit.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum CircuitNoise {
    /// Flipped results, and depolarized data qubits before each round.
    Phenomenological,
    /// Every operation and every idle qubit fails alike.
    Uniform,
    /// The superconducting-inspired model, where measuring is slow and noisy.
    Si1000,
}

/// The probability of each kind of fault.
#[derive(Clone, Copy, Default)]
struct Rates {
    /// A one-qubit gate, or a moment with none.
    single: f64,
    pair: f64,
    reset: f64,
    result: f64,
    /// Depolarizing after a measurement.
    measured: f64,
    /// More depolarizing while other qubits are measured or reset.
    waiting: f64,
    round: f64,
}

impl CircuitNoise {
    /// Each model with its name.
    pub const NAMED: [(&str, Self); 3] =
        [("phenomenological", Self::Phenomenological), ("uniform", Self::Uniform), ("si1000", Self::Si1000)];

    /// The model of this name, in any case.
    pub fn named(name: &str) -> Result<Self> {
        let found = Self::NAMED.iter().find(|known| known.0.eq_ignore_ascii_case(name));
        found.map(|known| known.1).ok_or_else(|| {
            let names = Self::NAMED.map(|known| known.0).join(", ");
            Error::Input(format!("noise must be one of {names}, not {}", quoted(name)))
        })
    }

    fn rates(self, p: f64) -> Result<Rates> {
        let none = Rates::default();
        let (most, rates) = match self {
            Self::Phenomenological => (0.75, Rates { result: p, round: p, ..none }),
            Self::Uniform => (0.75, Rates { single: p, pair: p, reset: p, result: p, measured: p, ..none }),
            Self::Si1000 => {
                let (single, reset, result) = (p / 10.0, 2.0 * p, 5.0 * p);
                (0.2, Rates { single, pair: p, reset, result, measured: p, waiting: reset, ..none })
            }
        };
        ensure_input!((0.0..=most).contains(&p), "p must be from 0 to {most} for this noise, not {p}");
        Ok(rates)
    }
}

fn qubits(targets: &[Target]) -> impl Iterator<Item = u32> + Clone {
    targets.iter().filter_map(|target| match *target {
        Target::Qubit { index, .. } => Some(index),
        _ => None,
    })
}

impl Instruction {
    /// Whether it is a gate, a reset or a measurement that can fail.
    fn can_fail(&self) -> bool {
        use Kind::*;
        let annotates =
            matches!(self.gate.kind, Pad | Detector | Observable | Tick | QubitCoords | ShiftCoords);
        !annotates && !self.is_noise() && self.tag != NOISELESS
    }

    fn is_noise(&self) -> bool {
        matches!(self.gate.kind, Kind::Noise(_) | Kind::Correlated | Kind::ElseCorrelated)
    }

    fn entangles(&self) -> bool {
        self.can_fail() && self.groups().any(|group| qubits(group).count() > 1)
    }

    fn measures(&self) -> bool {
        self.can_fail() && self.gate.kind.records()
    }
}

fn instructions(items: &[Item]) -> impl DoubleEndedIterator<Item = &Instruction> {
    items.iter().filter_map(|item| match item {
        Item::Instruction(instruction) => Some(instruction),
        _ => None,
    })
}

/// The qubits that are measured by themselves in more than one round, or else before the final readout.
fn ancillas(items: &[Item]) -> FxHashSet<u32> {
    let records = |item: &Item| matches!(item, Item::Instruction(it) if it.gate.kind.records());
    let last = items.iter().rposition(records).unwrap_or(0);
    let readout = items[..last].iter().rposition(|item| !records(item)).map_or(0, |at| at + 1);
    let (mut counts, mut early, mut blocks) = (FxHashMap::default(), FxHashSet::default(), 0);
    for (at, item) in items.iter().enumerate() {
        match item {
            Item::Repeat(..) => blocks += 1,
            Item::End => blocks -= 1,
            Item::Instruction(it) if it.measures() && !it.entangles() => {
                let again = blocks > 0 || matches!(it.gate.kind, Kind::MeasureReset(_));
                for qubit in qubits(&it.targets) {
                    *counts.entry(qubit).or_insert(0) += 1 + usize::from(again);
                    early.extend((at < readout).then_some(qubit));
                }
            }
            Item::Instruction(_) => {}
        }
    }
    counts.retain(|_, count| *count > 1);
    if counts.is_empty() { early } else { counts.into_keys().collect() }
}

/// The body of the block that `items` start in.
fn body(items: &[Item]) -> &[Item] {
    let mut open = 1;
    let closes = |item: &Item| {
        open += i32::from(matches!(item, Item::Repeat(..))) - i32::from(*item == Item::End);
        open == 0
    };
    &items[..items.iter().position(closes).unwrap_or(items.len())]
}

struct Writer {
    script: Script,
    rates: Rates,
    all: Vec<u32>,
    data: Vec<u32>,
    /// The qubits of the present moment, and those among them that are measured or reset.
    busy: FxHashSet<u32>,
    collapsed: FxHashSet<u32>,
    /// Whether the next operation on several qubits starts a round.
    between_rounds: bool,
    /// Whether only measurements have come since the latest one. Those belong to its round.
    measuring: bool,
}

impl Writer {
    fn start_round(&mut self) {
        if std::mem::take(&mut self.between_rounds) {
            self.script.channel("DEPOLARIZE1", self.rates.round, &self.data);
        }
    }

    fn end_moment(&mut self) {
        for (p, spared) in [(self.rates.single, &mut self.busy), (self.rates.waiting, &mut self.collapsed)] {
            if !spared.is_empty() {
                self.script.channel(
                    "DEPOLARIZE1",
                    p,
                    self.all.iter().filter(|qubit| !spared.contains(qubit)),
                );
                spared.clear();
            }
        }
    }

    /// Writes groups of `instruction` that share no qubit, and then their noise.
    fn operate(&mut self, instruction: &Instruction, groups: &[&[Target]]) -> Result<()> {
        let (kind, rates) = (instruction.gate.kind, self.rates);
        let arguments = if kind.records() && rates.result > 0.0 { vec![rates.result] } else { Vec::new() };
        let (tag, targets) = (instruction.tag.clone(), groups.concat());
        self.script.text += &format!("{}\n", Instruction { gate: instruction.gate, tag, arguments, targets });
        if let Kind::Reset(basis) | Kind::MeasureReset(basis) = kind {
            let flip = if basis == X { "Z_ERROR" } else { "X_ERROR" };
            self.script.channel(flip, rates.reset, groups.iter().flat_map(|group| qubits(group)));
            return Ok(());
        }
        let mut by_size = [Vec::new(), Vec::new()];
        for group in groups.iter().filter(|group| !is_classical(group)) {
            let touched: BTreeSet<u32> = qubits(group).collect();
            match touched.len() {
                1 => by_size[0].extend(touched),
                2 if kind.paired() => by_size[1].extend(qubits(group)),
                2 => by_size[1].extend(touched),
                size => ensure_input!(
                    rates.pair == 0.0,
                    "this noise is defined for one or two qubits at a time, and {name} acts on {size}; \
                     write {name}[{NOISELESS}] to leave it perfect",
                    name = instruction.gate.name
                ),
            }
        }
        let [single, pair] = if kind.records() { [rates.measured; 2] } else { [rates.single, rates.pair] };
        self.script.channel("DEPOLARIZE1", single, &by_size[0]);
        self.script.channel("DEPOLARIZE2", pair, &by_size[1]);
        Ok(())
    }

    fn instruction(&mut self, instruction: &Instruction) -> Result<()> {
        let kind = instruction.gate.kind;
        if instruction.entangles() && !(self.measuring && kind.records()) {
            self.start_round();
        }
        self.measuring = instruction.measures();
        self.between_rounds |= self.measuring;
        if kind == Kind::Tick {
            self.end_moment();
        }
        if !instruction.can_fail() {
            self.script.text += &format!("{instruction}\n");
            return Ok(());
        }
        let mut run = Vec::new();
        for group in instruction.groups() {
            if !is_classical(group) {
                if qubits(group).any(|qubit| self.busy.contains(&qubit)) {
                    if !run.is_empty() {
                        self.operate(instruction, &std::mem::take(&mut run))?;
                    }
                    self.end_moment();
                    self.check_size()?;
                }
                self.busy.extend(qubits(group));
                if kind.records() || matches!(kind, Kind::Reset(_)) {
                    self.collapsed.extend(qubits(group));
                }
            }
            run.push(group);
        }
        self.operate(instruction, &run)
    }

    fn check_size(&self) -> Result<()> {
        ensure_limit!(
            self.script.text.len() <= MAX_TEXT,
            "with noise, the circuit is past the limit of 256 MiB"
        );
        Ok(())
    }
}

/// A Pauli that a bit controls is tracked in software, so it takes no time and cannot fail.
fn is_classical(group: &[Target]) -> bool {
    group.iter().any(|target| matches!(target, Target::Record(_) | Target::Sweep(_)))
}

impl Circuit {
    /// This noiseless circuit under a model of strength `p`.
    pub fn with_noise(&self, noise: CircuitNoise, p: f64, context: &Context) -> Result<Self> {
        let rates = noise.rates(p)?;
        for it in instructions(&self.items).filter(|it| it.is_noise() || it.gate.kind.records()) {
            let perfect = it.arguments.iter().all(|&p| p == 0.0);
            ensure_input!(perfect, "the circuit already has noise, in {}", it.gate.name);
        }
        let used = instructions(&self.items).filter(|it| it.can_fail() || it.tag == NOISELESS);
        let all: BTreeSet<u32> =
            used.filter(|it| it.gate.kind != Kind::Pad).flat_map(|it| qubits(&it.targets)).collect();
        let ancillas = ancillas(&self.items);
        let data: Vec<u32> = all.iter().copied().filter(|qubit| !ancillas.contains(qubit)).collect();
        ensure_input!(
            rates.round == 0.0 || !data.is_empty(),
            "phenomenological noise needs data qubits, which only the final readout measures, and there are none"
        );
        let mut writer = Writer {
            script: Script::default(),
            rates,
            all: all.into_iter().collect(),
            data,
            busy: FxHashSet::default(),
            collapsed: FxHashSet::default(),
            between_rounds: true,
            measuring: false,
        };
        for (at, item) in self.items.iter().enumerate() {
            context.check()?;
            writer.check_size()?;
            if let Item::Instruction(instruction) = item {
                writer.instruction(instruction)?;
                continue;
            }
            writer.end_moment();
            writer.measuring = false;
            let Item::Repeat(count, tag) = item else {
                writer.script.text += "}\n";
                continue;
            };
            // Every pass through a block must start as the one before it ends.
            match instructions(body(&self.items[at + 1..])).rfind(|it| it.measures() || it.entangles()) {
                Some(last) if last.measures() => writer.between_rounds = true,
                Some(_) => writer.start_round(),
                None => {}
            }
            writer.script.text += &format!("REPEAT[{tag}] {count} {{\n");
        }
        writer.end_moment();
        Self::parse(&writer.script.text, context)
    }
}
