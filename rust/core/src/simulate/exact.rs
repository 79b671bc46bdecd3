//! The failure rate as a sum over every syndrome.

use super::Tally;
use super::tally::LogSum;
use crate::context::share_out;
use crate::decode::{Decoder, Output, Posterior};
use crate::error::ensure_limit;
use crate::gf2::{Band, BitMatrix, Leads, Side};
use crate::model::Support;
use crate::{Context, Error, Result};

/// A few minutes of one core.
const MAX_CYCLES: f64 = 5e11;

/// The probability that `decoder` picks the wrong class.
///
/// It adds up the probabilities of the wrong classes and subtracts nothing, so a tiny rate keeps its digits.
pub fn exact_failure_rate(decoder: &Decoder, context: &Context) -> Result<f64> {
    Ok(sum_over_syndromes(decoder, 0, context)?[0].value())
}

/// The exact rates of the block and of each target, as a single sample.
pub fn exact_rates(decoder: &Decoder, context: &Context) -> Result<Tally> {
    let sums = sum_over_syndromes(decoder, decoder.model().targets(), context)?;
    Ok(Tally::of_logs(&sums.iter().map(|sum| sum.log2()).collect::<Vec<_>>(), sums.len()))
}

/// About how many cycles [`exact_rates`] takes. Past its limits they are infinite.
pub fn exact_cycles(decoder: &Decoder, context: &Context) -> Result<f64> {
    if decoder.prunes() {
        return Ok(f64::INFINITY);
    }
    let model = Support::new(decoder.model(), true).model;
    let rank = Leads::new(Band::rows_of(model.check_flips())?, model.bits(), Side::Start, context)?;
    let syndromes =
        libm::scalbn(1.0, (0..model.bits()).filter(|&bit| rank.row_at(bit).is_some()).count() as i32);
    let targets = libm::scalbn(model.targets() as f64, model.logical_bits() as i32);
    // The search for a trellis is the costly part, and a wide problem needs none to be turned down.
    if syndromes * (decoder.cost() + targets) > MAX_CYCLES {
        return Ok(f64::INFINITY);
    }
    let cycles = match Posterior::new(decoder.model().clone(), context) {
        Err(Error::Limit(_)) => f64::INFINITY,
        posterior => syndromes * (posterior?.cost() + decoder.cost() + targets),
    };
    Ok(if cycles <= MAX_CYCLES { cycles } else { f64::INFINITY })
}

/// The failure rate of the block, and then of the first `targets` targets.
fn sum_over_syndromes(decoder: &Decoder, targets: usize, context: &Context) -> Result<Vec<LogSum>> {
    let model = decoder.model();
    if model.targets() == 0 {
        return Ok(vec![LogSum::ZERO]);
    }
    let posterior = Posterior::new(decoder.model().clone(), context)?;
    let ((bits, free), classes) = (posterior.free_bits(context)?, posterior.classes());
    let rank = free.len();
    ensure_limit!(
        libm::scalbn(posterior.cost() + decoder.cost(), rank as i32) <= MAX_CYCLES,
        "an exact rate needs 2^{rank} syndromes with {classes} classes each, past the limit of {MAX_CYCLES:e} operations; sample it with simulate or estimate_failure_rate"
    );
    let batch = posterior.batch().min(1 << rank);
    context.begin("syndromes", 1 << rank);
    let mut counter = BitMatrix::zeros(bits, batch);
    for (place, &bit) in free.iter().enumerate() {
        (0..batch).for_each(|shot| counter.set(bit, shot, shot >> place & 1 == 1));
    }
    let mask =
        |target: usize| (target..model.logical_bits()).step_by(model.targets()).map(|bit| 1 << bit).sum();
    let masks: Vec<usize> = (0..targets).map(mask).collect();
    let mut sums = vec![LogSum::ZERO; (1 + targets) * ((1 << rank) / batch)];
    let work = |rows: &mut Vec<f64>, (number, sums): (usize, &mut [LogSum])| {
        let mut errors = counter.clone();
        let high = crate::gf2::bits::word_ones((number * batch) as u64).map(|place| free[place]);
        crate::model::invert(&mut errors, high);
        let evidence = posterior.weigh(&errors, rows, context)?;
        let possible: Vec<usize> = (0..batch).filter(|&shot| evidence[shot].is_finite()).collect();
        let syndromes = posterior.syndromes(&errors, context)?.select_rows(possible.iter().copied());
        for (&shot, chosen) in
            possible.iter().zip(decoder.solve(&syndromes, Output::Class, context)?.iter_rows())
        {
            let row = &mut rows[shot * classes..][..classes];
            row[chosen[0] as usize] = 0.0;
            sums[0].add(row.iter().sum(), evidence[shot]);
            for (sum, mask) in sums[1..].iter_mut().zip(&masks) {
                let wrong = (0..classes).filter(|class| (class ^ chosen[0] as usize) & mask != 0);
                sum.add(wrong.map(|class| row[class]).sum(), evidence[shot]);
            }
        }
        context.advance(batch as u64);
        Ok(())
    };
    share_out(sums.chunks_mut(1 + targets).enumerate(), context, || vec![0.0; batch * classes], work)?;
    let mut totals = vec![LogSum::ZERO; 1 + targets];
    sums.iter().enumerate().for_each(|(at, &sum)| totals[at % (1 + targets)].merge(sum));
    Ok(totals)
}
