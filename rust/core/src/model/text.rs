//! Stim's detector error models, as decoding problems.

use super::Model;
use super::builder::{Builder, MAX_FAULTS};
use super::effect::{OBSERVABLE, sum};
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
    Repeat(u64),
    End,
}

/// The size of a block, with the blocks inside it repeated. The numbers saturate.
#[derive(Clone, Copy, Default)]
struct Size {
    steps: u64,
    faults: u64,
    shift: u64,
    /// One more than the largest detector, counted from the start of the block.
    detectors: u64,
}

impl Size {
    fn of(item: &Item) -> Self {
        let one = Self { steps: 1, ..Self::default() };
        match item {
            Item::Fault(p, targets) => {
                let detectors = targets.iter().filter(|&&target| target < OBSERVABLE);
                let detectors = detectors.max().map_or(0, |&last| u64::from(last) + 1);
                Self { steps: 1 + targets.len() as u64, faults: p.is_some().into(), detectors, ..one }
            }
            Item::Shift(shift) => Self { shift: *shift, ..one },
            Item::Repeat(_) | Item::End => one,
        }
    }

    /// Appends `count` copies of `next`, and refuses what is then past a limit.
    fn append(&mut self, next: Self, count: u64) -> Result<()> {
        let plus = |ours: u64, theirs: u64, count: u64| ours.saturating_add(theirs.saturating_mul(count));
        if next.detectors > 0 && count > 0 {
            let last = plus(self.shift, next.shift, count - 1).saturating_add(next.detectors);
            self.detectors = self.detectors.max(last);
        }
        self.steps = plus(self.steps, next.steps, count);
        self.faults = plus(self.faults, next.faults, count);
        self.shift = plus(self.shift, next.shift, count);
        let limits = [
            (self.steps, MAX_STEPS, "targets"),
            (self.faults, MAX_FAULTS, "faults"),
            (self.detectors, MAX_DETECTORS, "detectors"),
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

/// The items that run, and the numbers of detectors and of observables. Nothing is unrolled yet.
fn parse(text: &str, context: &Context) -> Result<(Vec<Item>, [usize; 2])> {
    let (mut items, mut size, mut observables) = (Vec::new(), Size::default(), 0);
    // For each open block, its count and the size of what came before it.
    let mut open: Vec<(u64, Size)> = Vec::new();
    scan(text, context, |statement| {
        let next = match statement {
            Statement::Instruction(line) => item(&line)?,
            Statement::Repeat(count, _) => {
                open.push((count, std::mem::take(&mut size)));
                Item::Repeat(count)
            }
            Statement::End => Item::End,
        };
        // As in Stim, a block that is repeated zero times still declares its observables, and does nothing else.
        if let Item::Fault(_, targets) = &next {
            let declared = targets.iter().filter_map(|target| target.checked_sub(OBSERVABLE));
            observables = declared.fold(observables, |count, index| count.max(index as usize + 1));
        }
        let (runs, ends) = (open.iter().all(|block| block.0 > 0), matches!(next, Item::End));
        if runs {
            size.append(Size::of(&next), 1)?;
            items.push(next);
        }
        if let Some((count, before)) = open.pop_if(|_| ends) {
            let block = std::mem::replace(&mut size, before);
            size.append(block, count)?;
        }
        Ok(())
    })?;
    Ok((items, [size.detectors as usize, observables]))
}

/// The problem in the text of a detector error model. Its checks are the detectors, and its logical bits are the
/// observables. Each `error` is a fault, numbered by its place once the blocks are repeated.
pub fn detector_model(text: &str, context: &Context) -> Result<Model> {
    let ((items, [detectors, observables]), mut faults) = (parse(text, context)?, Builder::default());
    let (mut next, mut shift, mut loops) = (0, 0u64, Vec::new());
    while let Some(item) = items.get(next) {
        context.check()?;
        next += 1;
        match item {
            Item::Fault(None, _) => {}
            Item::Fault(Some(p), targets) => {
                let shifted =
                    |&target: &u32| if target < OBSERVABLE { target + shift as u32 } else { target };
                faults.add(sum(targets.iter().map(shifted)), *p)?;
            }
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
    faults.finish(detectors, observables)
}
