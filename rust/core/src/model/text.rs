//! Stim's detector error models, as decoding problems.

use super::Model;
use super::builder::{Builder, MAX_FAULTS};
use super::effect::OBSERVABLE;
use super::folded::{Block, Folded, Size};
use crate::error::{ensure_input, ensure_limit};
use crate::syntax::{Line, Statement, quoted, scan, whole};
use crate::{Context, Error, Result};

/// The most instructions and targets, with every repetition counted.
const MAX_STEPS: u64 = 1 << 26;
const MAX_DETECTORS: u64 = 1 << 22;
const MAX_OBSERVABLES: u64 = 1 << 16;

enum Item {
    /// A fault with what it flips, or without a probability a declaration.
    Fault(Option<f64>, Vec<u32>),
    Shift(u64),
}

/// Refuses a size that cannot be unrolled.
fn check_size(size: Size) -> Result<()> {
    let limits = [
        (size.steps, MAX_STEPS, "targets"),
        (size.faults, MAX_FAULTS, "faults"),
        (size.detectors, MAX_DETECTORS, "detectors"),
    ];
    for (size, limit, name) in limits {
        let power = limit.ilog2();
        ensure_limit!(
            size <= limit,
            "with its blocks repeated, the model is past the limit of 2^{power} = {limit} {name}"
        );
    }
    Ok(())
}

fn targets(line: &Line<'_>, letters: &str) -> Result<Vec<u32>> {
    let target = |word: &str| {
        let (letter, digits) = word.split_at_checked(1).unwrap_or_default();
        let index = whole(digits).filter(|_| letters.contains(&letter.to_ascii_uppercase()));
        let index = index.ok_or_else(|| {
            Error::Input(format!("{} is not a target that {} can take", quoted(word), line.name))
        })?;
        let (kind, limit) =
            if letter.eq_ignore_ascii_case("L") { (OBSERVABLE, MAX_OBSERVABLES) } else { (0, MAX_DETECTORS) };
        ensure_limit!(index < limit, "the target {} is past the limit of {}", quoted(word), limit - 1);
        Ok(kind | index as u32)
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
        ("error", &[p]) if (0.0..=1.0).contains(&p) => Ok(Item::Fault(Some(p), targets(line, "DL")?)),
        ("error", _) => Err(Error::Input("error needs one probability from 0 to 1 in parentheses".into())),
        ("detector", _) => Ok(Item::Fault(None, targets(line, "D")?)),
        ("logical_observable", _) => Ok(Item::Fault(None, targets(line, "L")?)),
        ("shift_detectors", _) => whole(line.targets.trim())
            .map(Item::Shift)
            .ok_or_else(|| Error::Input("shift_detectors needs one whole number".into())),
        _ => Err(Error::Input(format!(
            "{} is not an instruction of a detector error model",
            quoted(line.name)
        ))),
    }
}

/// Reads the text without unrolling it. `check` sees the size of a block each time that it grows.
pub(crate) fn parse(text: &str, check: fn(Size) -> Result<()>, context: &Context) -> Result<Folded> {
    let mut folded = Folded::default();
    // For each open block, its count and what came before it.
    let mut open: Vec<(u64, Block)> = Vec::new();
    scan(text, context, |statement| {
        match statement {
            Statement::Instruction(line) => match item(&line)? {
                Item::Fault(p, targets) => folded.add(p, &targets),
                Item::Shift(count) => folded.top.shift(count),
            },
            Statement::Repeat(count, _) => open.push((count, std::mem::take(&mut folded.top))),
            Statement::End => {
                let (count, before) = open.pop().unwrap_or_default();
                let body = std::mem::replace(&mut folded.top, before);
                folded.top.repeat(body, count);
            }
        }
        // As in Stim, a block that is repeated zero times still declares its observables, and does nothing else.
        if open.iter().all(|block| block.0 > 0) { check(folded.top.size) } else { Ok(()) }
    })?;
    Ok(folded.indexed())
}

/// The problem in the text of a detector error model. Its checks are the detectors, and its logical bits are the
/// observables. Each `error` is a fault, numbered by its place once the blocks are repeated.
pub fn detector_model(text: &str, context: &Context) -> Result<Model> {
    let (folded, mut faults) = (parse(text, check_size, context)?, Builder::default());
    for piece in folded.pieces(0..u64::MAX)? {
        for (effect, p) in &folded.runs[piece.run].faults {
            context.check()?;
            let shifted =
                |&target: &u32| if target < OBSERVABLE { target + piece.shift as u32 } else { target };
            faults.add(effect.iter().map(shifted).collect(), *p)?;
        }
    }
    faults.finish(folded.top.size.detectors as usize, folded.observables)
}
