//! Stim's detector error models, as decoding problems.

use rustc_hash::FxHashMap;

use super::{Model, Section};
use crate::error::{ensure_input, ensure_limit};
use crate::gf2::BitMatrix;
use crate::syntax::{Line, Statement, quoted, scan, whole};
use crate::{Context, Error, Result};

/// The most instructions and targets, with every repetition counted.
const MAX_STEPS: u64 = 1 << 26;
/// Set-up keeps dense matrices with a row for each detector and observable, and a column for each of those and
/// for each fault.
const MAX_ENTRIES: u128 = 1 << 32;
const MAX_INDEX: u64 = 1 << 16;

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
        ensure_limit!(
            index < MAX_INDEX,
            "the target {} is past the limit of {}",
            quoted(word),
            MAX_INDEX - 1
        );
        Ok(if letter.eq_ignore_ascii_case("L") { OBSERVABLE | index } else { index })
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
        steps = steps.saturating_add(now.saturating_mul(size));
        ensure_limit!(
            steps <= MAX_STEPS,
            "with its blocks repeated, the model is past the limit of 2^26 targets"
        );
        // Nothing in a block that is repeated zero times counts.
        items.extend((now > 0 && !matches!(next, Item::Repeat(0))).then_some(next));
        Ok(())
    })?;
    Ok(items)
}

/// The distinct faults in the order of their first appearance.
#[derive(Default)]
struct Faults {
    numbers: FxHashMap<Vec<u64>, usize>,
    chances: Vec<f64>,
    detectors: u64,
    observables: u64,
}

impl Faults {
    fn add(&mut self, p: f64, targets: &[u64], shift: u64) -> Result<()> {
        let mut flipped = Vec::with_capacity(targets.len());
        for &target in targets {
            if target & OBSERVABLE == 0 {
                ensure_limit!(
                    shift < MAX_INDEX - target,
                    "the model is past the limit of {MAX_INDEX} detectors"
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
            self.chances.resize(self.numbers.len(), 0.0);
            // Two faults with the same effect show when exactly one of them happens.
            let q = self.chances[number];
            self.chances[number] = (p * (1.0 - q) + q * (1.0 - p)).min(1.0);
        }
        let (rows, count) = (u128::from(self.detectors + self.observables), self.chances.len());
        ensure_limit!(
            rows * (rows + count as u128) <= MAX_ENTRIES,
            "{} or more detectors with {count} or more faults are past the limit of 2^32 matrix entries",
            self.detectors
        );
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
        [faults.detectors, faults.observables].map(|rows| BitMatrix::zeros(rows as usize, sorted.len()));
    let mut sections = Vec::new();
    for (column, (targets, number)) in sorted.into_iter().enumerate() {
        for target in targets {
            let matrix = if target & OBSERVABLE == 0 { &mut checks } else { &mut logicals };
            matrix.flip((target & !OBSERVABLE) as usize, column);
        }
        sections.push(Section::fault(column, faults.chances[number]));
    }
    Model::new(sections, checks, logicals)
}
