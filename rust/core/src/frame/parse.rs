//! From Stim's text to a checked circuit.

use rustc_hash::FxHashMap;

use super::circuit::{Circuit, Counts, Instruction, Item, Target};
use super::gates::{Gate, Kind, Pauli, X, Y, Z};
use crate::error::{ensure_input, ensure_limit};
use crate::syntax::{Line, Statement, quoted, scan, whole};
use crate::{Context, Error, Result};

/// The largest qubit, look-back or sweep bit, as in Stim.
const MAX_INDEX: u64 = (1 << 24) - 1;
const MAX_OBSERVABLES: f64 = (1 << 20) as f64;
/// How far past 1 rounding may take a sum of probabilities, as in Stim.
const SLACK: f64 = 1e-7;
/// About the passes that Stim makes through a block before it has found the period.
const FOLDED_PASSES: u64 = 4;

impl Circuit {
    /// Reads Stim's text format. An error names its line.
    pub fn parse(text: &str, context: &Context) -> Result<Self> {
        let mut circuit = Self::default();
        let mut open: Vec<(u64, Counts)> = Vec::new();
        scan(text, context, |statement| {
            match statement {
                Statement::Instruction(line) => circuit.push(instruction(line)?)?,
                Statement::Repeat(count, tag) => {
                    ensure_input!(count > 0, "REPEAT needs a count of at least 1");
                    open.push((count, circuit.counts));
                    circuit.items.push(Item::Repeat(count, tag.into()));
                }
                Statement::End => {
                    let (count, before) = open.pop().unwrap_or_default();
                    circuit.counts.repeat_since(before, count)?;
                    circuit.items.push(Item::End);
                }
            }
            Ok(())
        })?;
        Ok(circuit)
    }

    fn push(&mut self, next: Instruction) -> Result<()> {
        let (counts, kind) = (&mut self.counts, next.gate.kind);
        for target in &next.targets {
            match *target {
                Target::Qubit { index, .. } if kind != Kind::Pad => {
                    counts.qubits = counts.qubits.max(u64::from(index) + 1)
                }
                // The first pass through a block has the fewest records behind it.
                Target::Record(back) => ensure_input!(
                    u64::from(back) <= counts.measurements,
                    "{target} of {} looks back past the first measurement",
                    next.gate.name
                ),
                _ => {}
            }
        }
        match kind {
            Kind::Detector => counts.detectors += 1,
            Kind::Tick => counts.ticks += 1,
            Kind::Observable => counts.observables = counts.observables.max(next.arguments[0] as u64 + 1),
            _ if kind.records() => counts.measurements += next.groups().count() as u64,
            _ => {}
        }
        for steps in [&mut counts.steps, &mut counts.folded_steps] {
            *steps = steps.saturating_add(next.targets.len() as u64 + u64::from(!kind.fuses()));
        }
        match self.items.last_mut() {
            Some(Item::Instruction(last))
                if kind.fuses()
                    && (last.gate, &last.tag, &last.arguments) == (next.gate, &next.tag, &next.arguments) =>
            {
                last.targets.extend(next.targets)
            }
            _ => self.items.push(Item::Instruction(next)),
        }
        Ok(())
    }
}

impl Counts {
    /// Counts what was added after `before` as happening `count` times.
    fn repeat_since(&mut self, before: Self, count: u64) -> Result<()> {
        let repeated = |now: u64, then: u64, count| (now - then).saturating_mul(count).saturating_add(then);
        self.steps = repeated(self.steps.saturating_add(1), before.steps, count);
        self.folded_steps =
            repeated(self.folded_steps.saturating_add(1), before.folded_steps, count.min(FOLDED_PASSES));
        for (now, then, name) in [
            (&mut self.measurements, before.measurements, "measurements"),
            (&mut self.detectors, before.detectors, "detectors"),
            (&mut self.ticks, before.ticks, "ticks"),
        ] {
            *now = repeated(*now, then, count);
            ensure_limit!(*now <= 1 << 62, "this block takes the circuit past the limit of 2^62 {name}");
        }
        Ok(())
    }
}

fn instruction(line: Line<'_>) -> Result<Instruction> {
    let gate = Gate::named(line.name)
        .ok_or_else(|| Error::Input(format!("the instruction {} is not supported", quoted(line.name))))?;
    check_arguments(gate, &line.arguments)?;
    let mut targets = Vec::new();
    for (at, part) in line.targets.split('*').enumerate() {
        targets.extend((at > 0).then_some(Target::Combiner));
        for word in part.split_whitespace() {
            targets.push(target(word, gate.name)?);
        }
    }
    let instruction = Instruction { gate, tag: line.tag.into(), arguments: line.arguments, targets };
    check_targets(&instruction)?;
    Ok(instruction)
}

fn target(word: &str, name: &str) -> Result<Target> {
    let index = |digits: &str| {
        let index = whole(digits)
            .ok_or_else(|| Error::Input(format!("{} is not a target that {name} can take", quoted(word))))?;
        ensure_limit!(index <= MAX_INDEX, "the target {} is past the limit of {MAX_INDEX}", quoted(word));
        Ok(index as u32)
    };
    let inside = |prefix: &str| {
        let (start, rest) = word.split_at_checked(prefix.len())?;
        rest.strip_suffix(']').filter(|_| start.eq_ignore_ascii_case(prefix))
    };
    if let Some(digits) = inside("rec[-") {
        let back = index(digits)?;
        ensure_input!(back > 0, "{name} has rec[-0], but the latest measurement is rec[-1]");
        return Ok(Target::Record(back));
    }
    if let Some(digits) = inside("sweep[") {
        return index(digits).map(Target::Sweep);
    }
    let rest = word.strip_prefix('!').unwrap_or(word);
    let pauli = match rest.bytes().next() {
        Some(b'X' | b'x') => X,
        Some(b'Y' | b'y') => Y,
        Some(b'Z' | b'z') => Z,
        _ => 0,
    };
    let index = index(&rest[usize::from(pauli != 0)..])?;
    Ok(Target::Qubit { index, pauli, inverted: rest.len() < word.len() })
}

fn check_arguments(Gate { name, kind }: Gate, arguments: &[f64]) -> Result<()> {
    let ((least, most), given) = (kind.arguments(), arguments.len());
    ensure_input!(
        (least..=most).contains(&given),
        "{name} takes {}{most} argument{} in parentheses, not {given}",
        if least < most { "at most " } else { "" },
        if most == 1 { "" } else { "s" }
    );
    match kind {
        Kind::Detector | Kind::QubitCoords | Kind::ShiftCoords => {}
        Kind::Observable => {
            let index = arguments[0];
            ensure_input!(index >= 0.0 && index.fract() == 0.0, "{name} needs a whole number, not {index:?}");
            ensure_limit!(index < MAX_OBSERVABLES, "observable {index:?} is past the limit of 2^20 - 1");
        }
        _ => {
            for p in arguments {
                ensure_input!((0.0..=1.0).contains(p), "{name} needs probabilities from 0 to 1, not {p:?}");
            }
            let sum: f64 = arguments.iter().sum();
            ensure_input!(sum <= 1.0 + SLACK, "the probabilities of {name} add up to {sum}, more than 1");
        }
    }
    Ok(())
}

/// Whether `target` may stand at position `at` of an instruction.
fn fits(kind: Kind, at: usize, target: Target) -> bool {
    use Kind::*;
    match (target, kind) {
        (_, Tick | ShiftCoords) => false,
        (Target::Record(_), Detector | Observable) => true,
        (Target::Record(_) | Target::Sweep(_), Controlled(first, second)) => [first, second][at % 2] == Z,
        (
            Target::Qubit { pauli, .. },
            MeasureProduct | PhaseProduct | Correlated | ElseCorrelated | Observable,
        ) => pauli != 0,
        (Target::Combiner, MeasureProduct | PhaseProduct | Correlated | ElseCorrelated) => true,
        (Target::Qubit { pauli: 0, index, inverted }, Pad) => index <= 1 && !inverted,
        (Target::Qubit { pauli: 0, inverted, .. }, _) => kind != Detector && (!inverted || kind.records()),
        _ => false,
    }
}

fn check_targets(instruction: &Instruction) -> Result<()> {
    let (Gate { name, kind }, targets) = (instruction.gate, &instruction.targets);
    for (at, &target) in targets.iter().enumerate() {
        let place = match (kind, target) {
            (Kind::Controlled(..), Target::Record(_) | Target::Sweep(_)) => " on that side of a pair",
            _ => "",
        };
        ensure_input!(fits(kind, at, target), "{name} cannot take the target {target}{place}");
    }
    ensure_input!(
        targets.is_empty() || targets.split(|target| *target == Target::Combiner).all(|run| !run.is_empty()),
        "a * of {name} does not stand between two Paulis"
    );
    for group in instruction.groups() {
        match *group {
            [_] => {
                ensure_input!(!kind.paired(), "{name} needs an even number of targets, not {}", targets.len())
            }
            [Target::Qubit { index: a, .. }, Target::Qubit { index: b, .. }] => {
                ensure_input!(a != b, "{name} pairs qubit {a} with itself")
            }
            [_, _] => {}
            _ => ensure_input!(hermitian(group), "a Pauli product of {name} is not Hermitian"),
        }
    }
    Ok(())
}

/// A product is Hermitian when an even number of pairs of its factors anticommute.
fn hermitian(product: &[Target]) -> bool {
    let (mut so_far, mut even) = (FxHashMap::<u32, Pauli>::default(), true);
    for target in product {
        if let Target::Qubit { index, pauli, .. } = *target {
            let earlier = so_far.entry(index).or_default();
            even ^= *earlier != 0 && *earlier != pauli;
            *earlier ^= pauli;
        }
    }
    even
}
