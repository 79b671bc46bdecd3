//! A detector error model with its repeated blocks left folded, and the faults of any range of its detectors.
//!
//! A fault *starts* at its first detector, or without one where its instruction stands. Sizes saturate, so a count of
//! `u64::MAX` is a block that never ends.

use std::ops::Range;

use super::builder::MAX_FAULTS;
use super::effect::{Effect, OBSERVABLE};
use crate::Result;
use crate::error::ensure_limit;
use crate::gf2::sum;

/// The size of a block, with the blocks inside it repeated.
#[derive(Clone, Copy, Default)]
pub(crate) struct Size {
    /// Instructions and targets.
    pub steps: u64,
    pub faults: u64,
    pub shift: u64,
    /// One more than the largest detector, counted from the start of the block.
    pub detectors: u64,
}

fn plus(ours: u64, theirs: u64, count: u64) -> u64 {
    ours.saturating_add(theirs.saturating_mul(count))
}

impl Size {
    fn append(&mut self, next: Self, count: u64) {
        if next.detectors > 0 && count > 0 {
            let last = plus(self.shift, next.shift, count - 1).saturating_add(next.detectors);
            self.detectors = self.detectors.max(last);
        }
        self.steps = plus(self.steps, next.steps, count);
        self.faults = plus(self.faults, next.faults, count);
        self.shift = plus(self.shift, next.shift, count);
    }
}

/// Faults that follow each other with no shift between them.
#[derive(Default)]
pub(crate) struct Run {
    pub faults: Vec<(Effect, f64)>,
    /// Where each fault starts, and its place in the run, in increasing order.
    starts: Vec<(usize, usize)>,
}

enum Part {
    Run(usize),
    Shift,
    Repeat(Block, u64),
}

/// Parts in order, each with its size for one repetition.
#[derive(Default)]
pub(crate) struct Block {
    parts: Vec<(Part, Size)>,
    pub size: Size,
}

impl Block {
    pub fn shift(&mut self, shift: u64) {
        let size = Size { steps: 1, shift, ..Size::default() };
        self.size.append(size, 1);
        // A shift of coordinates alone leaves the run open.
        self.parts.extend((shift > 0).then_some((Part::Shift, size)));
    }

    pub fn repeat(&mut self, body: Self, count: u64) {
        let size = Size { steps: body.size.steps.saturating_add(1), ..body.size };
        self.size.append(size, count);
        self.parts.extend((count > 0).then_some((Part::Repeat(body, count), size)));
    }

    /// Lists the runs that may hold faults which start in `range`. The block begins after so much as `before`.
    fn visit(&self, mut before: Size, range: &Range<u64>, pieces: &mut Vec<Piece>) -> Result<()> {
        for (part, size) in &self.parts {
            let count = if let Part::Repeat(_, count) = part { *count } else { 1 };
            // A fault without a detector may stand after the last shift.
            let reach = before.shift.saturating_add(size.detectors.max(size.shift.saturating_add(1)));
            let first = match range.start.checked_sub(reach) {
                None => 0,
                Some(gap) => gap.checked_div(size.shift).map_or(count, |whole| whole.saturating_add(1)),
            };
            for turn in (first..count).take_while(|_| size.faults > 0) {
                let mut here = before;
                here.append(*size, turn);
                match part {
                    _ if here.shift >= range.end && range.end < u64::MAX => return Ok(()),
                    Part::Run(run) => {
                        pieces.push(Piece { run: *run, shift: here.shift, number: here.faults })
                    }
                    Part::Repeat(body, _) => body.visit(here, range, pieces)?,
                    Part::Shift => {}
                }
                let most = (turn - first).max(pieces.len() as u64);
                ensure_limit!(
                    most <= MAX_FAULTS,
                    "one stretch of the model is past the limit of 2^22 faults"
                );
            }
            before.append(*size, count);
        }
        Ok(())
    }
}

/// One repetition of a run.
#[derive(Clone, Copy)]
pub(crate) struct Piece {
    pub run: usize,
    /// What is added to its detectors.
    pub shift: u64,
    /// The number of its first fault in the unrolled model.
    pub number: u64,
}

/// A block that is the only repeated one at the top, and so says how the model grows with its rounds.
#[derive(Clone, Copy)]
pub(crate) struct Cycle {
    /// The first detector, and the detectors of one repetition.
    pub start: u64,
    pub period: u64,
    pub count: u64,
}

#[derive(Default)]
pub(crate) struct Folded {
    pub runs: Vec<Run>,
    pub top: Block,
    pub observables: usize,
}

impl Folded {
    /// Appends a fault that flips each of `targets` in turn. Without a probability, it only declares them.
    pub(super) fn add(&mut self, p: Option<f64>, targets: &[u32]) {
        let mut size =
            Size { steps: 1 + targets.len() as u64, faults: p.is_some().into(), ..Size::default() };
        for &target in targets {
            match target.checked_sub(OBSERVABLE) {
                Some(index) => self.observables = self.observables.max(index as usize + 1),
                None => size.detectors = size.detectors.max(u64::from(target) + 1),
            }
        }
        if !matches!(self.top.parts.last(), Some((Part::Run(_), _))) {
            self.top.parts.push((Part::Run(self.runs.len()), Size::default()));
            self.runs.push(Run::default());
        }
        if let Some((Part::Run(run), own)) = self.top.parts.last_mut() {
            self.runs[*run].faults.extend(p.map(|p| (sum(targets.iter().copied()), p)));
            own.append(size, 1);
        }
        self.top.size.append(size, 1);
    }

    pub(super) fn indexed(mut self) -> Self {
        for run in &mut self.runs {
            let start = |effect: &Effect| {
                effect.first().filter(|&&first| first < OBSERVABLE).map_or(0, |&first| first as usize)
            };
            run.starts = run.faults.iter().map(|fault| start(&fault.0)).zip(0..).collect();
            run.starts.sort_unstable();
        }
        self
    }

    /// The runs that may hold faults which start in `range`, in the order of the text.
    pub fn pieces(&self, range: Range<u64>) -> Result<Vec<Piece>> {
        let mut pieces = Vec::new();
        self.top.visit(Size::default(), &range, &mut pieces).map(|()| pieces)
    }

    /// The places in its run of those faults of a `piece` that start in `range`.
    pub fn places(&self, piece: Piece, range: &Range<u64>) -> impl Iterator<Item = usize> {
        let starts = &self.runs[piece.run].starts;
        let find = |end| starts.partition_point(|start| piece.shift.saturating_add(start.0 as u64) < end);
        starts[find(range.start)..find(range.end)].iter().map(|start| start.1)
    }

    pub fn cycle(&self) -> Option<Cycle> {
        let (mut before, mut cycles) = (Size::default(), Vec::new());
        for (part, size) in &self.top.parts {
            let count = if let Part::Repeat(_, count) = part { *count } else { 1 };
            if matches!(part, Part::Repeat(..)) && size.shift > 0 && size.faults > 0 {
                cycles.push(Cycle { start: before.shift, period: size.shift, count });
            }
            before.append(*size, count);
        }
        cycles.pop().filter(|_| cycles.is_empty())
    }

    /// Repeats the [`cycle`](Self::cycle) so many times.
    pub fn set_cycles(&mut self, cycles: u64) {
        for (part, size) in &mut self.top.parts {
            match part {
                Part::Repeat(_, count) if size.shift > 0 && size.faults > 0 => *count = cycles,
                _ => {}
            }
        }
    }
}
