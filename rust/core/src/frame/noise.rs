//! Noise models for circuits.
//!
//! A *moment* is a set of operations that happen at once. It ends at a `TICK`, at the edge of a block, and where a
//! qubit would be used twice. The uniform and SI1000 models put noise after each operation, and on the qubits that a
//! moment leaves idle (Gidney, Newman, Fowler and Broughton, 2021; McEwen, Bacon and Gidney, 2023). The
//! phenomenological model has perfect gates: it flips results, and depolarizes the data qubits once a round.

use std::collections::BTreeSet;

use rustc_hash::FxHashSet;

use super::circuit::{Circuit, Instruction, Item, Target, is_classical, qubits};
use super::data_qubits::{data_qubits, round_starts};
use super::gates::{Kind, X};
use super::script::Script;
use crate::error::{ensure_input, ensure_limit};
use crate::syntax::{MAX_TEXT, quoted};
use crate::{Context, Error, Result};

/// The tags that keep noise away: ours, stimflow's, and qLDPC's for operations and for qubits.
const NOISELESS: [&str; 4] =
    ["noiseless", "noiseless-virtual", "__IMMUNE_TO_NOISE__", "__IMMUNE_QUBIT_TO_NOISE__"];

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
    /// Depolarizing of the data qubits before a round.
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

fn is_noiseless(tag: &str) -> bool {
    tag.split(|c: char| !c.is_alphanumeric() && !"_-".contains(c)).any(|word| NOISELESS.contains(&word))
}

/// Whether each item is an operation that no tag, of its own or of a block around it, keeps perfect.
fn noisy_items(items: &[Item]) -> Vec<bool> {
    let mut blocks = Vec::new();
    let noisy = |item: &Item| {
        match item {
            Item::Repeat(_, tag) => blocks.push(is_noiseless(tag)),
            Item::End => _ = blocks.pop(),
            Item::Instruction(it) => {
                return it.gate.kind.operates() && !is_noiseless(&it.tag) && !blocks.contains(&true);
            }
        }
        false
    };
    items.iter().map(noisy).collect()
}

#[derive(Default)]
struct Writer {
    script: Script,
    rates: Rates,
    /// The qubits that get idle noise, and those that never get any noise.
    all: Vec<u32>,
    immune: FxHashSet<u32>,
    /// The qubits of the present moment: in a noisy operation, in one that measures or resets, and in a perfect one.
    busy: FxHashSet<u32>,
    collapsed: FxHashSet<u32>,
    spared: FxHashSet<u32>,
}

impl Writer {
    fn write(&mut self, like: &Instruction, arguments: Vec<f64>, groups: &[&[Target]]) {
        let line =
            Instruction { gate: like.gate, tag: like.tag.clone(), arguments, targets: groups.concat() };
        self.script.text += &format!("{line}\n");
    }

    fn end_moment(&mut self) -> Result<()> {
        for (p, active) in [(self.rates.single, &mut self.busy), (self.rates.waiting, &mut self.collapsed)] {
            if !active.is_empty() {
                let idle =
                    self.all.iter().filter(|qubit| !active.contains(qubit) && !self.spared.contains(qubit));
                self.script.channel("DEPOLARIZE1", p, idle);
                active.clear();
            }
        }
        self.spared.clear();
        self.check_size()
    }

    /// Writes groups of `instruction` that share no qubit, and then their noise.
    fn operate(&mut self, instruction: &Instruction, groups: &[&[Target]]) -> Result<()> {
        if groups.is_empty() {
            return Ok(());
        }
        let (kind, rates) = (instruction.gate.kind, self.rates);
        let arguments = if kind.records() && rates.result > 0.0 { vec![rates.result] } else { Vec::new() };
        self.write(instruction, arguments, groups);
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
                     write {name}[noiseless] to leave it perfect",
                    name = instruction.gate.name
                ),
            }
        }
        let [single, pair] = if kind.records() { [rates.measured; 2] } else { [rates.single, rates.pair] };
        self.script.channel("DEPOLARIZE1", single, &by_size[0]);
        self.script.channel("DEPOLARIZE2", pair, &by_size[1]);
        Ok(())
    }

    fn operation(&mut self, instruction: &Instruction, noisy: bool) -> Result<()> {
        let (kind, mut run) = (instruction.gate.kind, Vec::new());
        for group in instruction.groups() {
            if !noisy || qubits(group).any(|qubit| self.immune.contains(&qubit)) {
                self.operate(instruction, &std::mem::take(&mut run))?;
                self.write(instruction, instruction.arguments.clone(), &[group]);
                self.spared.extend(qubits(group));
                continue;
            }
            // A Pauli that a bit controls is tracked in software, so it takes no time and cannot fail.
            if !is_classical(group) {
                if qubits(group).any(|qubit| self.busy.contains(&qubit)) {
                    self.operate(instruction, &std::mem::take(&mut run))?;
                    self.end_moment()?;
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

impl Circuit {
    /// The name of the first instruction that has noise.
    fn first_noise(&self) -> Option<&'static str> {
        let mut takers = self.instructions().filter(|it| it.gate.kind.is_noise() || it.gate.kind.records());
        takers.find(|it| it.arguments.iter().any(|&p| p > 0.0)).map(|it| it.gate.name)
    }

    /// This noiseless circuit under a model of strength `p`.
    ///
    /// `data` lists the data qubits for phenomenological noise. Without it they are found from the circuit.
    pub fn with_noise(
        &self,
        noise: CircuitNoise,
        p: f64,
        data: Option<&[u32]>,
        context: &Context,
    ) -> Result<Self> {
        let (rates, noisy) = (noise.rates(p)?, noisy_items(&self.items));
        if let Some(name) = self.first_noise() {
            return Err(Error::Input(format!("the circuit already has noise, in {name}")));
        }
        let marked =
            self.instructions().filter(|it| it.gate.kind == Kind::QubitCoords && is_noiseless(&it.tag));
        let immune: FxHashSet<u32> = marked.flat_map(|it| qubits(&it.targets)).collect();
        let used = self.used_qubits();
        let listed: Option<BTreeSet<u32>> = data.map(|data| data.iter().copied().collect());
        if let Some(listed) = &listed {
            ensure_input!(!listed.is_empty(), "the list of data qubits is empty");
            ensure_input!(
                noise == CircuitNoise::Phenomenological,
                "only phenomenological noise takes data qubits"
            );
            if let Some(qubit) = listed.difference(&used).next() {
                return Err(Error::Input(format!("the circuit does not use the data qubit {qubit}")));
            }
        }
        let starts = round_starts(&self.items, &noisy);
        ensure_input!(
            rates.round == 0.0 || starts.contains(&true),
            "phenomenological noise comes before each round of checks, and the circuit has no round"
        );
        let found = match listed {
            None if rates.round > 0.0 => data_qubits(&self.items, &starts, context)?,
            _ => Vec::new(),
        };
        let all = used.into_iter().filter(|qubit| !immune.contains(qubit)).collect();
        let mut writer = Writer { rates, all, immune, ..Writer::default() };
        for (at, item) in self.items.iter().enumerate() {
            context.check()?;
            writer.check_size()?;
            if starts[at] {
                let data = listed.iter().flatten().chain(found.get(at).into_iter().flatten());
                writer.script.channel(
                    "DEPOLARIZE1",
                    rates.round,
                    data.filter(|qubit| !writer.immune.contains(qubit)),
                );
            }
            let line = match item {
                Item::Instruction(it) if it.gate.kind.operates() => {
                    writer.operation(it, noisy[at])?;
                    continue;
                }
                Item::Instruction(it) => format!("{it}\n"),
                Item::Repeat(count, tag) => format!("REPEAT[{tag}] {count} {{\n"),
                Item::End => "}\n".into(),
            };
            if !matches!(item, Item::Instruction(it) if it.gate.kind != Kind::Tick) {
                writer.end_moment()?;
            }
            writer.script.text += &line;
        }
        writer.end_moment()?;
        let circuit = Self::parse(&writer.script.text, context)?;
        ensure_input!(
            p == 0.0 || circuit.first_noise().is_some(),
            "the noise would change nothing, since no operation of the circuit can fail"
        );
        Ok(circuit)
    }
}
