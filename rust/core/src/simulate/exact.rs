//! The failure rate as a sum over every syndrome.

use super::Tally;
use super::experiment::{check_fit, ruled_out};
use super::tally::LogSum;
use crate::context::share_out;
use crate::decode::{Decoder, Output, Posterior};
use crate::error::ensure_limit;
use crate::gf2::{Band, BitMatrix, Leads, Side};
use crate::model::{Conditional, Model, Priors, Support};
use crate::{Context, Error, Result};

/// A few minutes of one core.
const MAX_CYCLES: f64 = 5e11;
/// Each pattern of erasures has a trellis of its own.
const MAX_HERALDS: usize = 16;

/// The probability that `decoder` picks the wrong class.
///
/// It adds up the probabilities of the wrong classes and subtracts nothing, so a tiny rate keeps its digits.
pub fn exact_failure_rate(decoder: &Decoder, context: &Context) -> Result<f64> {
    exact_failure_rate_under(decoder, decoder.model(), context)
}

/// [`exact_failure_rate`] when the shots come from `noise`, which the decoder may not assume.
pub fn exact_failure_rate_under(decoder: &Decoder, noise: &Model, context: &Context) -> Result<f64> {
    Ok(sum_over_patterns(decoder, noise, 0, context)?[0].value())
}

/// The exact rates of the block and of each target, as a single sample.
pub fn exact_rates(decoder: &Decoder, context: &Context) -> Result<Tally> {
    let sums = sum_over_patterns(decoder, decoder.model(), decoder.model().targets(), context)?;
    Ok(Tally::of_logs(&sums.iter().map(|sum| sum.log2()).collect::<Vec<_>>(), sums.len()))
}

/// About how many cycles [`exact_rates`] takes. Past its limits they are infinite.
pub fn exact_cycles(decoder: &Decoder, context: &Context) -> Result<f64> {
    if decoder.prunes() || decoder.model().is_heralded() {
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

/// The failure rate of the block, and then of the first `targets` targets, over every pattern of heralds or erasures.
fn sum_over_patterns(
    decoder: &Decoder,
    noise: &Model,
    targets: usize,
    context: &Context,
) -> Result<Vec<LogSum>> {
    check_fit(noise, decoder.model())?;
    let mut totals = vec![LogSum::ZERO; 1 + targets];
    if noise.targets() == 0 {
        return Ok(totals);
    }
    if !noise.is_heralded() {
        let decide = |syndromes: BitMatrix| {
            decoder
                .solve(&syndromes, Priors::default(), Output::Class, context)
                .map_err(ruled_out)?
                .complete()
        };
        return sum_over_syndromes(
            noise,
            &Judge { decide: &decide, cycles: decoder.cost(), heralds: 0 },
            targets,
            context,
        );
    }
    let (rates, conditional) = (noise.herald_rates(), Conditional::new(noise));
    let open: Vec<usize> = (0..rates.len()).filter(|&at| 0.0 < rates[at] && rates[at] < 1.0).collect();
    ensure_limit!(
        open.len() <= MAX_HERALDS,
        "an exact rate needs 2^{} patterns of erasures, past the limit of 2^{MAX_HERALDS}; sample it with simulate",
        open.len()
    );
    context.begin("patterns of erasures", 1 << open.len());
    let (told, quiet) =
        (!noise.erasure().is_empty() && !decoder.model().erasure().is_empty(), context.silenced());
    // The first pattern has the most syndromes, so a refusal comes at once.
    for number in (0..1usize << open.len()).rev() {
        let mut pattern: Vec<u8> = rates.iter().map(|&rate| u8::from(rate == 1.0)).collect();
        open.iter().enumerate().for_each(|(place, &at)| pattern[at] = (number >> place & 1) as u8);
        let priors = Priors { probabilities: None, erased: told.then_some(&pattern) };
        let decide = |mut syndromes: BitMatrix| {
            conditional.iter().for_each(|conditional| conditional.fire(&pattern, &mut syndromes));
            decoder.decode_with_priors(&syndromes, priors, Output::Class, &quiet).map_err(ruled_out)
        };
        let judge = Judge { decide: &decide, cycles: decoder.cost(), heralds: open.len() };
        let sums = sum_over_syndromes(&noise.given(&pattern)?, &judge, targets, &quiet)?;
        let chances =
            rates.iter().zip(&pattern).map(|(&rate, &struck)| if struck == 1 { rate } else { 1.0 - rate });
        let log: f64 = chances.map(libm::log2).sum();
        totals.iter_mut().zip(sums).for_each(|(total, sum)| total.add(1.0, log + sum.log2()));
        context.advance(1);
    }
    Ok(totals)
}

/// A decoder that knows the pattern.
struct Judge<'a> {
    /// From syndromes to classes.
    decide: &'a (dyn Fn(BitMatrix) -> Result<BitMatrix> + Sync),
    cycles: f64,
    /// There are two to this power patterns in all.
    heralds: usize,
}

/// The same rates for one pattern, which leaves the noise `model`.
fn sum_over_syndromes(
    model: &Model,
    judge: &Judge<'_>,
    targets: usize,
    context: &Context,
) -> Result<Vec<LogSum>> {
    let posterior = Posterior::new(model.clone(), context)?;
    let ((bits, free), classes) = (posterior.free_bits(context)?, posterior.classes());
    let (rank, all) = (free.len(), free.len() + judge.heralds);
    ensure_limit!(
        libm::scalbn(posterior.cost() + judge.cycles, all as i32) <= MAX_CYCLES,
        "an exact rate needs 2^{all} syndromes with {classes} classes each, past the limit of {MAX_CYCLES:e} operations; sample it with simulate or estimate_failure_rate"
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
        for (&shot, chosen) in possible.iter().zip((judge.decide)(syndromes)?.iter_rows()) {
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
