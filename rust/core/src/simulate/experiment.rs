//! Simulations beyond the plain one: a decoder that assumes other noise, erasures, and post-selection.
//!
//! Post-selection ranks the shots of each *window* by the decoder's confidence, and discards the same share of every
//! window. The windows are fixed ranges of a seed's shots, so the counts of two ranges still add up to those of their
//! union.

use std::ops::Range;

use super::Failures;
use crate::context::share_out;
use crate::decode::{Decoder, Method, Output, Status};
use crate::error::{ensure_input, ensure_limit};
use crate::gf2::{BitMatrix, bits};
use crate::model::{BLOCK, Draws, Model, Priors};
use crate::{Context, Error, Result};

/// The shares of discards at which every post-selected run also counts its failures.
pub const SHARES: [f64; 10] = [0.0, 0.001, 0.002, 0.005, 0.01, 0.02, 0.05, 0.1, 0.2, 0.5];
/// A window is long enough to discard this many shots, up to a limit.
const DISCARDS_IN_A_WINDOW: f64 = 32.0;
const MAX_WINDOW: u64 = 1 << 16;
/// About the most cycles between two reports of progress.
const REPORT_CYCLES: f64 = 2e9;

/// Where the shots come from, and which of them count.
#[derive(Clone, Copy)]
pub struct Experiment<'a> {
    /// The true noise. It needs the decoder's checks and logical bits, but may have other faults. Its erasures are
    /// told to a decoder whose own model has erasure.
    pub noise: &'a Model,
    /// The share of the shots to reject, the least confident first.
    pub discard: Option<f64>,
}

/// What one share of discards leaves.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Selection {
    /// The shots that were rejected.
    pub discards: u64,
    /// The failures among the others.
    pub errors: u64,
}

/// The counts of an [`Experiment`].
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Outcome {
    /// What went wrong in the shots that were kept. Only an exact decoder of the true noise has `unavoidable`.
    pub failures: Failures,
    /// The shots that were rejected.
    pub discards: u64,
    /// With post-selection, what each of [`SHARES`] would have left.
    pub curve: [Selection; SHARES.len()],
}

/// Some shots, with one row for each.
pub(super) struct Drawn {
    pub syndromes: BitMatrix,
    pub classes: BitMatrix,
    erased: Option<Vec<u8>>,
}

impl Drawn {
    /// The `shots`, which lie in one block.
    pub fn new(model: &Model, seed: u64, shots: Range<u64>, context: &Context) -> Result<Self> {
        let (level, block) = (context.level(), (shots.start / BLOCK) as usize);
        let (errors, erased) = Draws::new(model, seed, shots)?.draw_with_erasures(block);
        let bytes = |erased: BitMatrix| {
            let mut bytes = vec![0; erased.rows() * erased.cols()];
            erased.transpose(level).write_bytes(&mut bytes);
            bytes
        };
        Ok(Self {
            syndromes: model.syndromes(&errors, context)?.transpose(level),
            classes: model.classes(&errors, context)?.transpose(level),
            erased: erased.map(bytes),
        })
    }

    pub fn priors(&self) -> Priors<'_> {
        Priors { probabilities: None, erased: self.erased.as_deref() }
    }
}

/// The `shots` cut at each multiple of `size`.
pub(super) fn cut(shots: Range<u64>, size: u64) -> impl ExactSizeIterator<Item = Range<u64>> + Send {
    let first = (shots.start / size) as usize;
    let numbers = first..if shots.is_empty() { first } else { shots.end.div_ceil(size) as usize };
    numbers.map(move |at| shots.start.max(at as u64 * size)..shots.end.min(at as u64 * size + size))
}

/// The shots in a window of post-selection. A run that covers part of a window decodes all of it.
#[doc(hidden)]
pub fn window(share: f64) -> u64 {
    let wanted = if share > 0.0 { DISCARDS_IN_A_WINDOW / share } else { 0.0 };
    (wanted.min(MAX_WINDOW as f64) as u64).next_power_of_two().max(BLOCK)
}

/// How many of the shots before `end`, a multiple of the window, are discarded.
fn quota(share: f64, end: u64) -> u64 {
    let fraction = (share * (1u64 << 60) as f64) as u128;
    ((fraction * u128::from(end) + (1 << 59)) >> 60) as u64
}

/// How some shots were decoded.
#[derive(Default)]
struct Verdicts {
    /// For each shot that failed, its place and the targets that failed.
    failed: Vec<(usize, Vec<usize>)>,
    status: Vec<Status>,
    /// With post-selection, each shot's doubt and the ones in its syndrome.
    doubts: Vec<(f64, usize)>,
}

impl Experiment<'_> {
    /// Decodes the shots numbered `shots` under `seed`, which are those of [`sample_shots`](super::sample_shots).
    pub fn run(&self, decoder: &Decoder, seed: u64, shots: Range<u64>, context: &Context) -> Result<Outcome> {
        self.check(decoder)?;
        ensure_limit!(shots.end <= 1 << 62, "{} shots are past the limit of 2^62", shots.end);
        let size = self.discard.map_or(BLOCK, window);
        let whole = |own: &Range<u64>| match self.discard {
            Some(_) if !own.is_empty() => own.start / size * size..own.end.next_multiple_of(size),
            _ => own.clone(),
        };
        context.begin("shots", whole(&shots).end.saturating_sub(whole(&shots).start));
        let none = || {
            let failures = Failures { target_errors: vec![0; self.noise.targets()], ..Failures::default() };
            Outcome { failures, ..Outcome::default() }
        };
        let work = |outcome: &mut Outcome, own: Range<u64>| {
            let window = whole(&own);
            let verdicts = self.judge(decoder, seed, window.clone(), context)?;
            let wanted = (own.start - window.start) as usize..(own.end - window.start) as usize;
            outcome.count(&verdicts, wanted, window, self.discard);
            Ok(())
        };
        let mut sum = share_out(cut(shots, size), context, none, work)?.iter().fold(none(), Outcome::add);
        let optimal = matches!(decoder.method(), Method::Ml | Method::Marginal) && !decoder.approximate();
        if optimal && self.discard.is_none() && self.noise == decoder.model() {
            sum.failures.unavoidable = Some(sum.failures.errors);
        }
        Ok(sum)
    }

    fn check(&self, decoder: &Decoder) -> Result<()> {
        check_fit(self.noise, decoder.model())?;
        let Some(share) = self.discard else { return Ok(()) };
        ensure_input!((0.0..1.0).contains(&share), "discard must be at least 0 and less than 1, not {share}");
        ensure_input!(
            decoder.method() == Method::Ml,
            "discard ranks the shots by the confidence of the likeliest class, so it needs the method ml"
        );
        Ok(())
    }

    fn judge(&self, decoder: &Decoder, seed: u64, shots: Range<u64>, context: &Context) -> Result<Verdicts> {
        let (mut verdicts, targets) = (Verdicts::default(), self.noise.targets());
        let step = ((REPORT_CYCLES / decoder.cost()) as u64).next_power_of_two().clamp(128, BLOCK);
        for own in cut(shots, step) {
            let drawn = Drawn::new(self.noise, seed, own.clone(), context)?;
            let priors =
                if decoder.model().erasure().is_empty() { Priors::default() } else { drawn.priors() };
            let (first, output) =
                (verdicts.status.len(), if self.discard.is_some() { Output::Soft } else { Output::Class });
            let answers = decoder.answer(&drawn.syndromes, priors, output, context).map_err(ruled_out)?;
            verdicts.status.extend(answers.status);
            verdicts
                .doubts
                .extend(answers.doubt.into_iter().zip(drawn.syndromes.iter_rows().map(bits::weight)));
            let mut wrong = answers.prediction;
            bits::xor(wrong.words_mut(), drawn.classes.words());
            for (shot, row) in (first..).zip(wrong.iter_rows()) {
                let mut failed: Vec<usize> = match verdicts.status[shot] {
                    Status::Lost => (0..targets).collect(),
                    _ => bits::ones(row).map(|bit| bit % targets).collect(),
                };
                failed.sort_unstable();
                failed.dedup();
                verdicts.failed.extend((!failed.is_empty()).then_some((shot, failed)));
            }
            context.advance(own.end - own.start);
        }
        Ok(verdicts)
    }
}

/// Refuses true noise whose shots the decoder of `assumed` cannot read.
pub(super) fn check_fit(noise: &Model, assumed: &Model) -> Result<()> {
    let sizes = |model: &Model| (model.syndrome_bits(), model.logical_bits(), model.targets());
    let (theirs, ours) = (sizes(assumed), sizes(noise));
    ensure_input!(
        theirs == ours,
        "the assumed noise has {} checks and {} logical bits, but the true noise has {} and {}",
        theirs.0,
        theirs.1,
        ours.0,
        ours.1
    );
    let erasures = [noise, assumed].map(|model| model.erasure().len());
    ensure_input!(
        erasures[0] == erasures[1] || erasures.contains(&0),
        "the assumed noise and the true noise erase different sections"
    );
    Ok(())
}

pub(super) fn ruled_out(error: Error) -> Error {
    match error {
        Error::Input(cause) => Error::Input(format!(
            "the assumed noise rules out a shot that happened, so give each error some probability ({cause})"
        )),
        other => other,
    }
}

impl Outcome {
    /// Counts the `wanted` ones among the shots of `window`.
    fn count(&mut self, verdicts: &Verdicts, wanted: Range<usize>, window: Range<u64>, discard: Option<f64>) {
        // A beam that reached no rival has no doubt, and is wrong most often where the syndrome is heavy.
        // Among equals, the reversed number spreads the discards evenly over the window.
        let mut order: Vec<_> = verdicts
            .doubts
            .iter()
            .zip(0u32..)
            .map(|(&(doubt, ones), at)| (!doubt.to_bits(), !ones, at.reverse_bits()))
            .collect();
        order.sort_unstable();
        let mut ranks = vec![0; verdicts.status.len()];
        order.iter().zip(0..).for_each(|(key, rank)| ranks[key.2.reverse_bits() as usize] = rank);
        let bar = |share: f64| quota(share, window.end) - quota(share, window.start);
        let kept = |share: f64| {
            let (ranks, bar) = (&ranks, bar(share));
            move |shot: &usize| ranks[*shot] >= bar
        };
        let failed = || verdicts.failed.iter().filter(|failure| wanted.contains(&failure.0));
        let discards = |share: f64| (wanted.len() - wanted.clone().filter(kept(share)).count()) as u64;
        for (selection, &share) in self.curve.iter_mut().zip(&SHARES).filter(|_| discard.is_some()) {
            selection.discards += discards(share);
            selection.errors += failed().map(|failure| failure.0).filter(kept(share)).count() as u64;
        }
        let (share, failures) = (discard.unwrap_or(0.0), &mut self.failures);
        self.discards += discards(share);
        for (_, targets) in failed().filter(|failure| kept(share)(&failure.0)) {
            failures.errors += 1;
            targets.iter().for_each(|&target| failures.target_errors[target] += 1);
        }
        for status in wanted.clone().filter(kept(share)).map(|shot| verdicts.status[shot]) {
            failures.pruned += u64::from(status != Status::Exact);
            failures.lost += u64::from(status == Status::Lost);
        }
    }

    fn add(mut self, other: &Self) -> Self {
        self.failures = Failures { unavoidable: None, ..self.failures.add(&other.failures) };
        self.discards += other.discards;
        for (sum, own) in self.curve.iter_mut().zip(other.curve) {
            (sum.discards, sum.errors) = (sum.discards + own.discards, sum.errors + own.errors);
        }
        self
    }
}
