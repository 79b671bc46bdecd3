//! The sizes of a window, from the model alone: no coordinates are read.

use std::hash::BuildHasher;

use rustc_hash::FxBuildHasher;

use super::windows::Windows;
use crate::distance::{Options, model_distance};
use crate::error::{ensure_input, ensure_limit};
use crate::model::OBSERVABLE;
use crate::{Context, Result};

/// A default window commits this many times the rounds that it looks ahead, so a third of the decoding is done twice.
/// `benches/long/test_streams.py` finds that no less accurate than whole shots.
const COMMIT_PER_BUFFER: usize = 2;
/// The rounds, and the steps of the search, from which the distance is estimated. Only an upper bound is needed.
const PROBE_ROUNDS: usize = 3;
const PROBE_STEPS: u64 = 50_000_000;
/// The rounds of an unrolled model in which a period is sought.
const PERIOD_ROUNDS: usize = 8;
const MAX_HELD: usize = 1 << 22;

/// All are numbers of detectors.
#[derive(Clone, Copy)]
pub struct Geometry {
    /// No fault reaches further past its first detector.
    pub span: usize,
    pub round: usize,
    /// A window is the commit region and then the buffer.
    pub commit: usize,
    pub buffer: usize,
    /// What follows the repeated block. A window waits for that many more, to be sure that it ends before them.
    tail: usize,
}

impl Geometry {
    /// Leaves the repeated block of `windows` without an end.
    pub fn new(windows: &mut Windows, rounds: Option<usize>, context: &Context) -> Result<Self> {
        ensure_input!(rounds.is_none_or(|rounds| rounds >= 2), "a window needs at least 2 rounds");
        let folded = &mut windows.folded;
        let reach = |effect: &[u32]| {
            let detectors = &effect[..effect.partition_point(|&target| target < OBSERVABLE)];
            detectors.last().map_or(0, |last| (last - detectors[0]) as usize)
        };
        let faults = folded.runs.iter().flat_map(|run| &run.faults);
        let span = faults.map(|fault| reach(&fault.0)).fold(1, usize::max);
        let (detectors, cycle) = (folded.top.size.detectors, folded.cycle());
        let (middle, period, tail) = match cycle {
            Some(cycle) => {
                folded.set_cycles(u64::MAX);
                let end = cycle.period.saturating_mul(cycle.count).saturating_add(cycle.start);
                (cycle.start, Some(cycle.period as usize), detectors.saturating_sub(end) as usize)
            }
            None => (detectors / 2, period(windows, detectors, span)?, 0),
        };
        // A period may hold several rounds, and a fault of one round reaches into the next.
        let round =
            period.filter(|&period| period > span / 2).map_or(span, |period| period / period.div_ceil(span));
        let probe = windows.model(
            middle..middle + (PROBE_ROUNDS * round) as u64,
            PROBE_ROUNDS * round + span,
            true,
        )?;
        let options = Options { budget: Some(PROBE_STEPS), ..Options::default() };
        let distance = match probe.logical_bits() {
            0 => None,
            _ => model_distance(&probe, &options, &context.silenced())?,
        };
        // A chain of faults from the commit region to the open end must weigh as much as a logical error.
        let ahead = distance.map_or(PROBE_ROUNDS, |found| found.upper);
        let rounds = rounds.unwrap_or(ahead * (1 + COMMIT_PER_BUFFER));
        let ahead = ahead.min(rounds / 2);
        let commit = (rounds - ahead).saturating_mul(round).min(MAX_HELD);
        // Whole periods make all windows alike.
        let commit = commit.next_multiple_of(period.unwrap_or(1).min(MAX_HELD));
        let geometry =
            Self { span, round, commit, buffer: (ahead * round).max(span), tail: tail.min(MAX_HELD) };
        ensure_limit!(
            geometry.held() <= MAX_HELD,
            "a window of {rounds} rounds is past the limit of 2^22 detectors"
        );
        Ok(geometry)
    }

    /// The events that a stream holds when it commits.
    pub fn held(&self) -> usize {
        self.commit + self.buffer + self.tail
    }
}

/// The least shift under which the faults in the middle of the model flip the same detectors and observables.
fn period(windows: &Windows, detectors: u64, span: usize) -> Result<Option<usize>> {
    let length = (detectors / 2).min((PERIOD_ROUNDS * span) as u64);
    let (start, mut hashes) = ((detectors - length) / 2, vec![0u64; length as usize]);
    windows.each_fault(start..start + length, &mut |_, shift, effect, _| {
        if let Some(&first) = effect.first().filter(|&&first| first < OBSERVABLE) {
            let shape: Vec<u32> =
                effect.iter().map(|&at| if at < OBSERVABLE { at - first } else { at }).collect();
            let hash = &mut hashes[(shift + u64::from(first) - start) as usize];
            *hash = hash.wrapping_add(FxBuildHasher.hash_one(shape));
        }
    })?;
    Ok((1..=hashes.len() / 2).find(|&shift| hashes[shift..] == hashes[..hashes.len() - shift]))
}
