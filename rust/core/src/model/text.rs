//! Stim's detector error models, as decoding problems.

use rustc_hash::FxHashMap;

use super::{Model, Section};
use crate::error::{ensure_input, ensure_limit};
use crate::gf2::Sparse;
use crate::syntax::{Line, Statement, quoted, scan, whole};
use crate::{Context, Error, Result};

/// The most instructions and targets, with every repetition counted.
const MAX_STEPS: u64 = 1 << 26;
const MAX_DETECTORS: u64 = 1 << 22;
const MAX_OBSERVABLES: u64 = 1 << 16;

/// Observables sort after every detector.
const OBSERVABLE: u64 = 1 << 63;

enum Item {
    /// A fault with what it flips. A declaration is a fault that never happens.
    Fault(f64, Vec<u64>),
    Shift(u64),
    Repeat(u64),
    End,
}

fn targets(line: &Line<'_>, letters: &str) -> Result<Vec<u64>> {
    let target = |word: &str| {
        let (letter, digits) = word.split_at_checked(1).unwrap_or_default();
        let index = whole(digits).filter(|_| letters.contains(&letter.to_ascii_uppercase()));
        let index = index.ok_or_else(|| {
            Error::Input(format!("{} is not a target that {} can take", quoted(word), line.name))
        })?;
        let (kind, limit) =
            if letter.eq_ignore_ascii_case("L") { (OBSERVABLE, MAX_OBSERVABLES) } else { (0, MAX_DETECTORS) };
        ensure_limit!(index < limit, "the target {} is past the limit of {}", quoted(word), limit - 1);
        Ok(kind | index)
    };
    // A separator only suggests how to split a fault into edges. The fault flips all of its parts at once.
    let parts: Vec<&str> = line.targets.split('^').collect();
    ensure_input!(
        parts.len() == 1 || parts.iter().all(|part| !part.trim().is_empty()),
        "a ^ does not stand between two targets"
    );
    parts.iter().flat_map(|part| part.split_whitespace()).map(target).collect()
}

fn item(line: &Line<'_>) -> Result<Item> {
    match (line.name.to_ascii_lowercase().as_str(), &line.arguments[..]) {
        ("error", &[p]) if (0.0..=1.0).contains(&p) => Ok(Item::Fault(p, targets(line, "DL")?)),
        ("error", _) => Err(Error::Input("error needs one probability from 0 to 1 in parentheses".into())),
        ("detector", _) => Ok(Item::Fault(0.0, targets(line, "D")?)),
        ("logical_observable", _) => Ok(Item::Fault(0.0, targets(line, "L")?)),
        ("shift_detectors", _) => whole(line.targets.trim())
            .map(Item::Shift)
            .ok_or_else(|| Error::Input("shift_detectors needs one whole number".into())),
        _ => Err(Error::Input(format!(
            "{} is not an instruction of a detector error model",
            quoted(line.name)
        ))),
    }
}

fn parse(text: &str, context: &Context) -> Result<Vec<Item>> {
    let (mut items, mut passes, mut steps) = (Vec::new(), vec![1u64], 0u64);
    scan(text, context, |statement| {
        let now = passes[passes.len() - 1];
        let next = match statement {
            Statement::Instruction(line) => item(&line)?,
            Statement::Repeat(count, _) => {
                passes.push(now.saturating_mul(count));
                Item::Repeat(count)
            }
            Statement::End => {
                passes.pop();
                Item::End
            }
        };
        let size = if let Item::Fault(_, targets) = &next { 1 + targets.len() as u64 } else { 1 };
        steps = steps.saturating_add(now.max(1).saturating_mul(size));
        ensure_limit!(
            steps <= MAX_STEPS,
            "with its blocks repeated, the model is past the limit of 2^26 targets"
        );
        match next {
            // As in Stim, a block that is repeated zero times still declares its observables, and does nothing else.
            Item::Fault(_, targets) if now == 0 => {
                items.push(Item::Fault(
                    0.0,
                    targets.into_iter().filter(|target| target & OBSERVABLE != 0).collect(),
                ));
            }
            Item::Repeat(0) => {}
            _ => items.extend((now > 0).then_some(next)),
        }
        Ok(())
    })?;
    Ok(items)
}

/// The distinct faults in the order of their first appearance.
#[derive(Default)]
struct Faults {
    numbers: FxHashMap<Vec<u64>, usize>,
    /// The probabilities that each does not show, and that it does. Neither can be had from the other near 0 or 1.
    chances: Vec<[f64; 2]>,
    detectors: u64,
    observables: u64,
}

impl Faults {
    fn add(&mut self, p: f64, targets: &[u64], shift: u64) -> Result<()> {
        let mut flipped = Vec::with_capacity(targets.len());
        for &target in targets {
            if target & OBSERVABLE == 0 {
                ensure_limit!(
                    shift < MAX_DETECTORS - target,
                    "the model is past the limit of {MAX_DETECTORS} detectors"
                );
                self.detectors = self.detectors.max(target + shift + 1);
                flipped.push(target + shift);
            } else {
                self.observables = self.observables.max((target ^ OBSERVABLE) + 1);
                flipped.push(target);
            }
        }
        flipped.sort_unstable();
        let odd: Vec<u64> =
            flipped.chunk_by(u64::eq).filter(|run| run.len() % 2 == 1).map(|run| run[0]).collect();
        if p > 0.0 && !odd.is_empty() {
            let number = *self.numbers.entry(odd).or_insert(self.chances.len());
            self.chances.resize(self.numbers.len(), [1.0, 0.0]);
            // Two faults with the same effect show when exactly one of them happens.
            let [off, on] = self.chances[number];
            let (off, on) = (off * (1.0 - p) + on * p, (p * off + on * (1.0 - p)).min(1.0));
            self.chances[number] = [if on <= 0.5 { 1.0 - on } else { off }, on];
        }
        Ok(())
    }
}

/// The problem in the text of a detector error model. Its checks are the detectors, its logical bits are the
/// observables, and it has a section for each distinct effect of a fault, in the order of their detectors.
pub fn detector_model(text: &str, context: &Context) -> Result<Model> {
    let (items, mut faults) = (parse(text, context)?, Faults::default());
    let (mut next, mut shift, mut loops) = (0, 0u64, Vec::new());
    while let Some(item) = items.get(next) {
        context.check()?;
        next += 1;
        match item {
            Item::Fault(p, targets) => faults.add(*p, targets, shift)?,
            Item::Shift(count) => shift = shift.saturating_add(*count),
            Item::Repeat(count) => loops.push((next, *count)),
            Item::End => {
                if let Some((start, left @ 2..)) = loops.pop() {
                    loops.push((start, left - 1));
                    next = start;
                }
            }
        }
    }
    let mut sorted: Vec<_> = faults.numbers.into_iter().collect();
    sorted.sort_unstable();
    let [mut checks, mut logicals] =
        [faults.detectors, faults.observables].map(|count| Sparse::new(count as usize));
    let mut sections = Vec::new();
    for (column, (targets, number)) in sorted.into_iter().enumerate() {
        let (detectors, observables) =
            targets.split_at(targets.partition_point(|&target| target < OBSERVABLE));
        checks.push(detectors.iter().map(|&target| target as u32));
        logicals.push(observables.iter().map(|&target| (target ^ OBSERVABLE) as u32));
        let [off, on] = faults.chances[number];
        sections.push(Section { weights: [off, on, 0.0, 0.0], ..Section::fault(column, on) });
    }
    Model::from_flips(sections, checks, logicals)
}
