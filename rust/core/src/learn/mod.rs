//! What recorded shots say about the probabilities of faults.
//!
//! Every fit starts from [`coincidences`], which give the mean sign of any few detectors. Where few detectors are open
//! at a time, [`Expectation`] then gives the exact likelihood and each fault's posterior, which is the E step of
//! expectation-maximisation.

mod expectation;
#[cfg(test)]
mod tests;

pub use expectation::{Expectation, Expected};

use crate::context::for_each;
use crate::decode::{Posterior, Priors};
use crate::error::ensure_input;
use crate::gf2::BitMatrix;
use crate::model::Model;
use crate::simd::{Simd, dispatch_narrow};
use crate::{Context, Result};

/// The sets that a thread takes at a time.
const SETS_IN_A_JOB: usize = 256;
/// The probabilities of classes that are held at a time, and then dropped.
const CLASSES_IN_A_BATCH: usize = 1 << 20;

/// The natural log of the probability of each row of `shots`, with every digit however small it is.
pub fn log_likelihoods(model: &Model, shots: &BitMatrix, context: &Context) -> Result<Vec<f64>> {
    let posterior = Posterior::new(model.clone(), context)?;
    let classes = posterior.classes();
    let (step, mut logs) = ((CLASSES_IN_A_BATCH / classes).max(1), Vec::new());
    for first in (0..shots.rows()).step_by(step) {
        let batch = shots.select_rows(first..shots.rows().min(first + step));
        let bits =
            posterior.evidence(&batch, Priors::default(), &mut vec![0.0; batch.rows() * classes], context)?;
        logs.extend(bits.iter().map(|bits| bits * std::f64::consts::LN_2));
    }
    // The sweep is conditional on the heralds.
    for (herald, rate) in model.heralds().into_iter().zip(model.herald_rates()) {
        let terms = [libm::log1p(-rate), libm::log(rate)];
        logs.iter_mut()
            .enumerate()
            .for_each(|(shot, log)| *log += terms[usize::from(shots.get(shot, herald))]);
    }
    Ok(logs)
}

/// For each set of four detectors, the shots in which all of them fire. A smaller set repeats a member.
///
/// `events` has a row for each detector, and a column for each shot.
pub fn coincidences(events: &BitMatrix, sets: &[[u32; 4]], context: &Context) -> Result<Vec<u64>> {
    let known = |&detector: &u32| (detector as usize) < events.rows();
    ensure_input!(sets.as_flattened().iter().all(known), "a set names a detector that the shots lack");
    let mut counts = vec![0; sets.len()];
    let jobs = sets.chunks(SETS_IN_A_JOB).zip(counts.chunks_mut(SETS_IN_A_JOB));
    for_each(jobs, context, |(sets, counts)| {
        dispatch_narrow!(context.level(), |simd| count_together(simd, events, sets, counts));
        Ok(())
    })?;
    Ok(counts)
}

#[inline(always)]
fn count_together<S: Simd>(_: S, events: &BitMatrix, sets: &[[u32; 4]], counts: &mut [u64]) {
    for (set, count) in sets.iter().zip(counts) {
        let [a, b, c, d] = set.map(|detector| events.row(detector as usize));
        for (((a, b), c), d) in a.iter().zip(b).zip(c).zip(d) {
            *count += u64::from((a & b & c & d).count_ones());
        }
    }
}
