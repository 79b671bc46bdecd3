//! The failure rate as a sum over every syndrome.

use crate::context::share_out;
use crate::decode::{Decoder, Output, Posterior};
use crate::error::ensure_limit;
use crate::gf2::BitMatrix;
use crate::{Context, Result};

/// A few minutes of one core.
const MAX_CYCLES: f64 = 5e11;

/// The probability that `decoder` picks the wrong class.
///
/// It adds up the probabilities of the wrong classes and subtracts nothing, so a tiny rate keeps its digits.
pub fn exact_failure_rate(decoder: &Decoder, context: &Context) -> Result<f64> {
    if decoder.model().targets() == 0 {
        return Ok(0.0);
    }
    let posterior = Posterior::new(decoder.model().clone(), context)?;
    let ((bits, free), classes) = (posterior.free_bits(context)?, posterior.classes());
    let rank = free.len();
    ensure_limit!(
        libm::scalbn(posterior.cost() + decoder.cost(), rank as i32) <= MAX_CYCLES,
        "an exact rate needs 2^{rank} syndromes with {classes} classes each, past the limit of {MAX_CYCLES:e} operations; sample it with simulate"
    );
    let batch = posterior.batch().min(1 << rank);
    context.begin("syndromes", 1 << rank);
    let mut counter = BitMatrix::zeros(bits, batch);
    for (place, &bit) in free.iter().enumerate() {
        (0..batch).for_each(|shot| counter.set(bit, shot, shot >> place & 1 == 1));
    }
    let mut sums = vec![0.0; (1 << rank) / batch];
    let work = |rows: &mut Vec<f64>, (number, sum): (usize, &mut f64)| {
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
            *sum += row.iter().sum::<f64>() * libm::exp2(evidence[shot]);
        }
        context.advance(batch as u64);
        Ok(())
    };
    share_out(sums.iter_mut().enumerate(), context, || vec![0.0; batch * classes], work)?;
    Ok(sums.iter().sum())
}
