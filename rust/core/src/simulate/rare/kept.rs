//! The shots that post-selection keeps. They need no decoder.

use super::TRIAL_STREAMS;
use super::judge::Judge;
use super::listed::Listed;
use super::moves::Moves;
use crate::decode::Posterior;
use crate::error::ensure_limit;
use crate::gf2::BitMatrix;
use crate::model::{Model, Priors};
use crate::rng::Stream;
use crate::simulate::Shots;
use crate::{Context, Error, Result};

/// A sweep of a few seconds is worth an exact share.
const SWEEP_CYCLES: f64 = 1e10;
/// Otherwise so many kept errors give the share to 0.2%.
const SAMPLES: usize = 1 << 18;
/// Drawing gives up where it keeps less than one error in so many.
const MAX_DRAWS_EACH: u64 = 1 << 12;

/// Draws errors until `count` are kept, hands those to `visit`, and returns the number of draws.
pub fn draw_kept(
    moves: &Moves,
    count: usize,
    stream: &mut Stream,
    context: &Context,
    visit: &mut dyn FnMut(&[u32]),
) -> Result<u64> {
    let (noise, mut kept, mut draws) = (moves.noise(1.0), 0, 0);
    while kept < count {
        context.check()?;
        ensure_limit!(
            draws < MAX_DRAWS_EACH * (kept as u64 + 100),
            "postselect keeps less than 1 shot in {MAX_DRAWS_EACH}, past the limit for estimating a wide problem in which only some detectors are post-selected"
        );
        let error = moves.draw(&noise, stream);
        if moves.is_kept(&error) {
            visit(&error);
            kept += 1;
        }
        draws += 1;
    }
    Ok(draws)
}

/// A decoder that fails on every shot that is kept.
struct Always;

impl Judge for Always {
    fn failures(&self, shots: &Shots, _: &Context) -> Result<BitMatrix> {
        Ok(BitMatrix::from_fn(shots.classes.rows(), 1, |_, _| true))
    }
}

/// The log2 of the share of the shots that are kept. It is one sweep over the post-selected checks, a sum over
/// all errors, or else sampled.
pub fn log_kept(model: &Model, seed: u64, context: &Context) -> Result<f64> {
    let independent = !model.is_heralded() && !model.approximate();
    match independent.then(|| Posterior::new(model.watched(), context)) {
        Some(Ok(sweep)) if sweep.cost() <= SWEEP_CYCLES => {
            let silence = BitMatrix::zeros(1, model.postselected().len());
            Ok(sweep.evidence(&silence, Priors::default(), &mut [0.0], context)?[0])
        }
        Some(Err(error)) if !matches!(error, Error::Limit(_)) => Err(error),
        _ => {
            let (moves, stream) = (Moves::new(model, context)?, &mut Stream::new(seed, TRIAL_STREAMS + 1));
            let listed = Listed::new(&moves, &Always, 1.0, 1, context)?;
            if listed.is_complete(&moves) {
                return Ok(listed.logs[0]);
            }
            Ok(libm::log2(SAMPLES as f64 / draw_kept(&moves, SAMPLES, stream, context, &mut |_| {})? as f64))
        }
    }
}
