//! Decoding detection events as they come, in a sliding window.
//!
//! Time is the order of the detectors. Each step takes two decoders:
//!
//! 1. The first finds a likeliest set of faults for the whole *window*, whose far end is open. Of this only the *carry*
//!    is kept: the detectors past the *commit region* that the faults which start inside that region flip.
//! 2. With the carry fixed, the commit region is a closed problem, and the second finds its likeliest class. So
//!    degenerate errors add up as they do in a whole shot, and the commit has a confidence.
//!
//! The carry is then added to the events that follow, and the window moves on. Where the model splits into graphs,
//! matching goes first. The faults of a guess that its margin vouches for are committed as they are.
//!
//! | File | Job |
//! |---|---|
//! | `geometry` | the sizes of a window, from the model |
//! | `windows` | the decoders of each window, built once for all windows that are alike |
//! | `guess`, `commit` | one step |
//! | `count` | failures, on shots that are drawn window by window |

mod commit;
mod count;
mod geometry;
mod guess;
#[cfg(test)]
mod tests;
mod windows;

use rustc_hash::FxHashMap;

use geometry::Geometry;
use windows::Windows;

use crate::error::{ensure_input, ensure_limit};
use crate::gf2::{BitMatrix, bits};
use crate::model::{Cycle, parse};
use crate::{Context, Error, Result};

/// Goes up whenever a stream's answers change for a reason other than the beam's.
pub const STREAM_REVISION: u32 = 1;
/// The most faults whose own priors may wait for their window.
const MAX_WAITING: usize = 1 << 24;

/// How a stream decodes.
#[derive(Clone, Copy, Debug, Default)]
pub struct StreamOptions {
    /// The rounds in a window. By default it follows from the model's distance.
    pub window: Option<usize>,
    /// Whether each commit gets a confidence, which takes longer and changes no answer.
    pub soft: bool,
}

/// A decoder for shots that are too long to hold, or that have not ended yet.
///
/// If the model has one repeated block, a shot may repeat it any number of times. The answers do not depend on how
/// the events are cut into pushes. After a failed push or finish, only [`reset`](Self::reset) goes on.
pub struct StreamDecoder {
    windows: Windows,
    geometry: Geometry,
    cycle: Option<Cycle>,
    /// The detectors of the model as it was given.
    detectors: u64,
    soft: bool,
    state: State,
}

/// The shots under way, which all have the same length.
struct State {
    /// For each shot, a byte for each detector from `committed` on, with the last carry added.
    events: Vec<u8>,
    committed: u64,
    pushed: u64,
    flips: BitMatrix,
    confidences: Vec<f64>,
    /// The probabilities that replace the model's, by the number of the fault.
    priors: FxHashMap<u64, f64>,
    /// Faults from this number on have been in no window.
    unseen: u64,
    open: bool,
}

impl State {
    fn new(shots: usize, held: usize, observables: usize) -> Result<Self> {
        BitMatrix::check_size(shots, held.saturating_mul(8))?;
        Ok(Self {
            events: vec![0; shots * held],
            committed: 0,
            pushed: 0,
            flips: BitMatrix::try_zeros(shots, observables)?,
            confidences: Vec::new(),
            priors: FxHashMap::default(),
            unseen: 0,
            open: true,
        })
    }

    /// Makes room for one more confidence of each shot, if those are wanted.
    fn begin_commit(&mut self, soft: bool) {
        self.confidences.extend(std::iter::repeat_n(0.0, usize::from(soft) * self.flips.rows()));
    }

    /// The confidences of the latest commit.
    fn latest(&mut self) -> &mut [f64] {
        let first = self.confidences.len().saturating_sub(self.flips.rows());
        &mut self.confidences[first..]
    }

    /// The first `length` events of each shot.
    fn syndromes(&self, length: usize) -> BitMatrix {
        let mut syndromes = BitMatrix::zeros(self.flips.rows(), length);
        for (shot, events) in self.events.chunks(self.events.len() / self.flips.rows()).enumerate() {
            bits::pack(&events[..length], &mut syndromes.row_mut(shot)[..length.div_ceil(64)]);
        }
        syndromes
    }
}

impl StreamDecoder {
    /// A stream of one shot for the text of a detector error model. No repeated block is unrolled.
    pub fn new(text: &str, options: StreamOptions, context: &Context) -> Result<Self> {
        let folded = parse(text, |_| Ok(()), context)?;
        let (detectors, cycle) = (folded.top.size.detectors, folded.cycle());
        ensure_limit!(detectors < 1 << 62, "the model is past the limit of 2^62 detectors");
        let mut windows = Windows::new(folded);
        let geometry = Geometry::new(&mut windows, options.window, context)?;
        let state = State::new(1, geometry.held(), windows.folded.observables)?;
        let mut stream = Self { windows, geometry, cycle, detectors, soft: options.soft, state };
        // The first window and the one that repeats are built now, so that no commit waits for them.
        for start in [0, geometry.commit as u64] {
            if cycle.is_some() || start + geometry.held() as u64 <= detectors {
                stream.windows.sliding(start, geometry, context)?.warm(options.soft, context)?;
            }
        }
        Ok(stream)
    }

    /// Forgets the shots under way, and starts so many new ones, which then move in step.
    pub fn reset(&mut self, shots: usize) -> Result<()> {
        ensure_input!(shots > 0, "a stream needs at least 1 shot");
        self.state = State::new(shots, self.geometry.held(), self.observables())?;
        self.set_cycles(u64::MAX);
        Ok(())
    }

    fn set_cycles(&mut self, count: u64) {
        if self.cycle.is_some() {
            self.windows.folded.set_cycles(count);
        }
    }

    /// The detectors of the model as it was given.
    pub fn detectors(&self) -> u64 {
        self.detectors
    }

    /// The bits in a row of [`flips`](Self::flips).
    pub fn observables(&self) -> usize {
        self.windows.folded.observables
    }

    /// The rounds in a window.
    pub fn window(&self) -> usize {
        (self.geometry.commit + self.geometry.buffer).div_ceil(self.geometry.round)
    }

    /// The events, of all shots together, that the next commit waits for.
    pub fn room(&self) -> usize {
        (self.geometry.held() - (self.state.pushed - self.state.committed) as usize) * self.state.flips.rows()
    }

    /// The detectors whose faults are decided.
    pub fn committed(&self) -> u64 {
        self.state.committed
    }

    /// For each shot, the observables that the committed faults flip.
    pub fn flips(&self) -> &BitMatrix {
        &self.state.flips
    }

    /// For each commit of the last push or finish, and each shot, the estimated probability that it is right.
    pub fn confidences(&self) -> &[f64] {
        &self.state.confidences
    }

    /// Replaces the probabilities of the faults from number `first` on, in every shot. An erased fault has 1/2, and
    /// NaN changes nothing. They must come before the events that those faults flip.
    pub fn set_priors(&mut self, first: u64, priors: &[f64]) -> Result<()> {
        self.check_open()?;
        let given = || (first..u64::MAX).zip(priors.iter().copied()).filter(|prior| !prior.1.is_nan());
        for (fault, p) in given() {
            ensure_input!((0.0..=1.0).contains(&p), "the prior of fault {fault} is {p}, not from 0 to 1");
            ensure_input!(fault >= self.state.unseen, "the prior of fault {fault} comes after its window");
        }
        let waiting = self.state.priors.len() + given().count();
        ensure_limit!(
            waiting <= MAX_WAITING,
            "the priors of more than 2^24 faults would wait for their events"
        );
        self.state.priors.extend(given());
        Ok(())
    }

    fn check_open(&self) -> Result<()> {
        ensure_input!(self.state.open, "this shot has ended or failed; reset the stream");
        Ok(())
    }

    /// Takes the values, 0 or 1, of the next detectors: equally many for each shot, one shot after the other.
    pub fn push(&mut self, events: &[u8], context: &Context) -> Result<()> {
        self.check_open()?;
        let (shots, held) = (self.state.flips.rows(), self.geometry.held());
        let count = events.len() / shots;
        ensure_input!(
            count * shots == events.len(),
            "{} events do not divide among {shots} shots",
            events.len()
        );
        if let Some(at) = events.iter().position(|&event| event > 1) {
            let detector = self.state.pushed + (at % count) as u64;
            return Err(Error::Input(format!("detector {detector} is {}, not 0 or 1", events[at])));
        }
        ensure_input!(
            self.cycle.is_some() || self.state.pushed + count as u64 <= self.detectors,
            "the model has {} detectors, and this push would make {}",
            self.detectors,
            self.state.pushed + count as u64
        );
        self.state.confidences.clear();
        self.state.open = false;
        let mut done = 0;
        while done < count {
            let filled = (self.state.pushed - self.state.committed) as usize;
            let taken = (held - filled).min(count - done);
            for (own, given) in self.state.events.chunks_mut(held).zip(events.chunks(count)) {
                own[filled..][..taken].copy_from_slice(&given[done..][..taken]);
            }
            (done, self.state.pushed) = (done + taken, self.state.pushed + taken as u64);
            if filled + taken == held {
                self.slide(context)?;
            }
        }
        self.state.open = true;
        Ok(())
    }

    /// Ends the shots, and commits the rest. A length that the model cannot have is refused, and loses nothing.
    pub fn finish(&mut self, context: &Context) -> Result<()> {
        self.check_open()?;
        let State { committed, pushed, .. } = self.state;
        let cycles = self.cycles(pushed)?;
        self.set_cycles(cycles);
        self.state.confidences.clear();
        self.state.open = false;
        let length = (pushed - committed) as usize;
        let window = self.windows.last(committed, length, context)?;
        let priors = self.priors(committed..u64::MAX, true)?;
        self.state.begin_commit(self.soft);
        let shots = Vec::from_iter(0..self.state.flips.rows());
        self.commit(&window, &self.state.syndromes(length), &shots, priors, context)?;
        self.state.committed = pushed;
        Ok(())
    }

    /// How often the repeated block runs in a shot of so many detectors.
    fn cycles(&self, length: u64) -> Result<u64> {
        let Some(Cycle { period, count, .. }) = self.cycle else {
            ensure_input!(
                length == self.detectors,
                "the model has {} detectors, not {length}",
                self.detectors
            );
            return Ok(0);
        };
        let least = self.detectors.saturating_sub(count.saturating_mul(period));
        ensure_input!(
            length >= least && (length - least).is_multiple_of(period),
            "a shot of this model has {least} detectors and any multiple of {period} more, not {length}"
        );
        Ok((length - least) / period)
    }
}
