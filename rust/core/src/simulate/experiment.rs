//! The Monte Carlo loop.
//!
//! ```text
//! for each block of shots:
//!     draw them
//!     discard those that fire a post-selected check
//!     skip those whose error is too light to fail, if the decoder is exact
//!     decode the rest, and count those whose answer is not their class
//! ```
//!
//! To discard the least confident shots as well, the counting waits for a whole [window](super::ranking).

use std::ops::Range;
use std::sync::atomic::{AtomicBool, Ordering};

use super::counts::{Failures, Outcome, Verdicts};
use super::ranking::{count_ranked, window};
use crate::context::share_out;
use crate::decode::{Certificates, Decoder, Method, Output, Priors, Session};
use crate::error::ensure_input;
use crate::gf2::bits;
use crate::model::{BLOCK, Drawn, Draws, Model, cut};
use crate::{Context, Error, Result};

/// About the most cycles between two reports of progress.
const REPORT_CYCLES: f64 = 2e9;
/// For each bit of the model, about the cycles of setting up the test for light errors, and of testing one shot.
const SET_UP_CYCLES: f64 = 2e4;
const TEST_CYCLES: f64 = 2.0;

/// Where the shots come from, and which of them count.
#[derive(Clone, Copy)]
pub struct Experiment<'a> {
    /// The true noise, with its post-selected checks. It needs the decoder's checks and logical bits, but may have other
    /// faults. Its erasures are told to a decoder whose own model has erasure.
    pub noise: &'a Model,
    /// The share of the shots to reject, the least confident first, among those that post-selection keeps.
    pub discard: Option<f64>,
}

impl Experiment<'_> {
    /// Decodes the shots numbered `shots` under `seed`, in constant memory.
    pub fn run(&self, decoder: &Decoder, seed: u64, shots: Range<u64>, context: &Context) -> Result<Outcome> {
        let (run, size) =
            (Run::new(*self, decoder, seed, &shots, context)?, self.discard.map_or(BLOCK, window));
        let whole = |own: &Range<u64>| match self.discard {
            Some(_) if !own.is_empty() => own.start / size * size..own.end.next_multiple_of(size),
            _ => own.clone(),
        };
        context.begin("shots", whole(&shots).end.saturating_sub(whole(&shots).start));
        let none = || Outcome::none(self.noise.targets(), run.bounded);
        let output = if self.discard.is_some() { Output::Soft } else { Output::Class };
        let work = |(session, outcome): &mut (Session<'_>, Outcome), own: Range<u64>| match self.discard {
            Some(share) => run.rank(session, share, whole(&own), own, outcome),
            None => run.count(session, own, outcome),
        };
        let workers =
            share_out(cut(shots, size), context, || (Session::new(decoder, output, context), none()), work)?;
        Ok(workers.iter().fold(none(), |sum, worker| sum.add(&worker.1)))
    }
}

/// What the threads of one call share.
struct Run<'a> {
    noise: &'a Model,
    decoder: &'a Decoder,
    draws: Draws<'a>,
    context: &'a Context,
    /// Whether some of the failures bound the optimal decoder's from below.
    bounded: bool,
    certificates: Option<&'a Certificates>,
    /// The counts are the same whether or not light errors are skipped, so that stops as soon as it does not pay.
    skipping: AtomicBool,
}

impl<'a> Run<'a> {
    fn new(
        Experiment { noise, discard }: Experiment<'a>,
        decoder: &'a Decoder,
        seed: u64,
        shots: &Range<u64>,
        context: &'a Context,
    ) -> Result<Self> {
        let (assumed, draws) = (decoder.model(), Draws::new(noise, seed, shots.end)?);
        check_fit(noise, assumed)?;
        if let Some(share) = discard {
            ensure_input!(
                (0.0..1.0).contains(&share),
                "discard must be at least 0 and less than 1, not {share}"
            );
            ensure_input!(
                decoder.method() == Method::Ml,
                "discard ranks the shots by the confidence of the likeliest class, so it needs the method ml"
            );
        }
        let bounded = matches!(decoder.method(), Method::Ml | Method::Marginal)
            && discard.is_none()
            && assumed.is_true_to(noise)
            && !(assumed.is_heralded() && decoder.approximate());
        let (cycles, total) = (decoder.cost() / assumed.bits() as f64, shots.end.saturating_sub(shots.start));
        let skipping =
            cycles >= 2.0 * TEST_CYCLES && total as f64 * cycles >= SET_UP_CYCLES && assumed.allows(noise);
        let certificates = if skipping { decoder.certificates(context)? } else { None };
        Ok(Self { noise, decoder, draws, context, bounded, certificates, skipping: skipping.into() })
    }

    /// Those of the `shots` of one block that post-selection keeps, with the erasures that the decoder is told of.
    fn draw(&self, shots: Range<u64>) -> Result<Drawn> {
        let mut drawn = self.draws.draw(shots, self.context)?;
        drawn.erased.take_if(|_| self.decoder.model().erasure().is_empty());
        if self.noise.postselected().is_empty() {
            return Ok(drawn);
        }
        let kept = drawn.select(bits::ones(&self.noise.kept(&self.draws.syndromes(&drawn, self.context)?)));
        self.context.advance((drawn.len() - kept.len()) as u64);
        Ok(kept)
    }

    /// The shots that might fail, or all of them.
    fn without_light(&self, drawn: Drawn) -> Drawn {
        let Some(certificates) = self.certificates.filter(|_| self.skipping.load(Ordering::Relaxed)) else {
            return drawn;
        };
        let heavy = certificates.doubtful(&drawn, f64::INFINITY);
        self.note_skipped(drawn.len() - bits::weight(&heavy), drawn.len());
        drawn.select(bits::ones(&heavy))
    }

    fn note_skipped(&self, skipped: usize, tested: usize) {
        let spent = TEST_CYCLES * (self.decoder.model().bits() * tested) as f64;
        self.skipping
            .fetch_and(tested < 256 || skipped as f64 * self.decoder.cost() >= spent, Ordering::Relaxed);
        self.context.advance(skipped as u64);
    }

    /// Decodes the shots, a few seconds' worth at a time.
    fn decode(
        &self,
        session: &mut Session<'_>,
        drawn: &Drawn,
        visit: &mut dyn FnMut(&Drawn, Verdicts) -> Result<()>,
    ) -> Result<()> {
        let (context, assumed) = (self.context, self.decoder.model());
        let step = ((REPORT_CYCLES / self.decoder.cost()) as usize).clamp(128, 1 << 20).next_multiple_of(128);
        for first in (0..drawn.len()).step_by(step) {
            let part = (drawn.len() > step).then(|| drawn.select(first..drawn.len().min(first + step)));
            let part = part.as_ref().unwrap_or(drawn);
            let syndromes = self.draws.syndromes(part, context)?.transpose(context.level());
            let erased = part.erased_bytes(context);
            let priors = Priors { probabilities: None, erased: erased.as_deref() };
            let answers = session.answer(&syndromes, priors).map_err(ruled_out)?;
            let classes = self.draws.classes(part, context)?;
            visit(part, Verdicts::new(part, &syndromes, answers, &classes, assumed.targets(), context))?;
            context.advance(part.len() as u64);
        }
        Ok(())
    }

    /// Adds the `shots` of one block to `outcome`.
    fn count(&self, session: &mut Session<'_>, shots: Range<u64>, outcome: &mut Outcome) -> Result<()> {
        let drawn = self.draw(shots.clone())?;
        outcome.discards += shots.end - shots.start - drawn.len() as u64;
        self.decode(session, &self.without_light(drawn), &mut |part, verdicts| {
            let failed = verdicts.failed();
            outcome.failures.record(&verdicts);
            let Some(unavoidable) = &mut outcome.failures.unavoidable else { return Ok(()) };
            *unavoidable += match self.decoder.prunes() {
                // Only shots that failed are looked at again, which can only lower the bound.
                true => {
                    let failed = part.select(bits::ones(&failed));
                    let coins = |column| self.draws.coins(failed.number(column));
                    self.decoder.count_misled(&failed.errors, coins, self.context)?
                }
                false => bits::weight(&failed) as u64,
            };
            Ok(())
        })
    }

    /// Ranks the shots of one `window`, and adds those that are `wanted` to `outcome`.
    ///
    /// Where all are wanted, only the ranks of the failures matter. So a shot needs no decoding if it is proven to be
    /// in less doubt than every failure.
    fn rank(
        &self,
        session: &mut Session<'_>,
        share: f64,
        window: Range<u64>,
        wanted: Range<u64>,
        outcome: &mut Outcome,
    ) -> Result<()> {
        let certificates =
            self.certificates.filter(|_| wanted == window && self.skipping.load(Ordering::Relaxed));
        let (mut decoded, mut light, mut kept) = (Vec::new(), Vec::new(), 0);
        let mut decode = |drawn: &Drawn, decoded: &mut Vec<Verdicts>| {
            self.decode(session, drawn, &mut |_, verdicts| {
                decoded.push(verdicts);
                Ok(())
            })
        };
        for block in cut(window.clone(), BLOCK) {
            let mut drawn = self.draw(block)?;
            kept += drawn.len();
            if let Some(certificates) = certificates {
                let heavy = certificates.doubtful(&drawn, f64::INFINITY);
                light.push(drawn.select((0..drawn.len()).filter(|&column| !bits::get(&heavy, column))));
                drawn = drawn.select(bits::ones(&heavy));
            }
            decode(&drawn, &mut decoded)?;
        }
        if let Some(certificates) = certificates {
            let least = decoded.iter().map(Verdicts::least_doubt_of_a_failure).fold(f64::INFINITY, f64::min);
            for drawn in light {
                // The half leaves room for rounding.
                decode(&drawn.select(bits::ones(&certificates.doubtful(&drawn, least / 2.0))), &mut decoded)?;
            }
            self.note_skipped(kept - decoded.iter().map(Verdicts::len).sum::<usize>(), kept);
        }
        count_ranked(decoded, kept as u64, share, window, wanted, outcome);
        Ok(())
    }
}

/// The failures of a decoder under its own model.
pub fn count_failures(
    decoder: &Decoder,
    seed: u64,
    shots: Range<u64>,
    context: &Context,
) -> Result<Failures> {
    Ok(Experiment { noise: decoder.model(), discard: None }.run(decoder, seed, shots, context)?.failures)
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
