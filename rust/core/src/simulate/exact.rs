//! The failure rate as a sum over every syndrome, or with post-selection over those that are kept.
//!
//! It adds up the probabilities of the wrong classes and subtracts nothing, so a tiny rate keeps its digits.

use super::Tally;
use super::experiment::{check_fit, ruled_out};
use super::tally::LogSum;
use crate::context::share_out;
use crate::decode::{Decoder, Output, Posterior};
use crate::error::{ensure_input, ensure_limit};
use crate::gf2::{Band, BitMatrix, Leads, Side, bits};
use crate::model::{Conditional, Model, Priors, Support, invert};
use crate::{Context, Error, Result};

/// A few minutes of one core.
const MAX_CYCLES: f64 = 5e11;
/// Each pattern of erasures has a trellis of its own.
const MAX_HERALDS: usize = 16;
/// About the cycles of building a small trellis, for each bit of its model.
pub(super) const SET_UP_CYCLES: f64 = 1e5;

/// The probability that `decoder` picks the wrong class.
pub fn exact_failure_rate(decoder: &Decoder, context: &Context) -> Result<f64> {
    exact_failure_rate_under(decoder, decoder.model(), context)
}

/// The same among the kept shots of `noise`, which the decoder may not assume.
pub fn exact_failure_rate_under(decoder: &Decoder, noise: &Model, context: &Context) -> Result<f64> {
    let logs = log_sums_of(decoder, noise, 0, context)?;
    Ok(libm::exp2(logs[0] - logs[1]))
}

/// The exact rates of the block and of each target, as a single sample. With post-selection they are the probabilities
/// that a shot is kept and fails, and that of being kept follows.
pub fn exact_rates(decoder: &Decoder, noise: &Model, context: &Context) -> Result<Tally> {
    let mut logs = log_sums_of(decoder, noise, noise.targets(), context)?;
    logs.truncate(logs.len() - usize::from(noise.postselected().is_empty()));
    Ok(Tally::of_logs(&logs, logs.len()))
}

/// About how many cycles [`exact_rates`] takes. Past its limits they are infinite.
pub fn exact_cycles(decoder: &Decoder, noise: &Model, context: &Context) -> Result<f64> {
    if decoder.prunes() {
        Ok(f64::INFINITY)
    } else {
        cycles_of_sum(noise, decoder.cost(), MAX_CYCLES, context)
    }
}

/// The same where the answer to a syndrome takes so many cycles of `decoding`, and the `limit` is given.
pub(super) fn cycles_of_sum(noise: &Model, decoding: f64, limit: f64, context: &Context) -> Result<f64> {
    let patterns = libm::scalbn(1.0, Patterns::of(noise).open.len() as i32);
    if noise.approximate() || patterns > (1 << MAX_HERALDS) as f64 {
        return Ok(f64::INFINITY);
    }
    let widest = noise.given(&Patterns::of(noise).get(usize::MAX))?;
    let Some(syndromes) = Syndromes::new(&widest, noise.postselected(), context)? else { return Ok(0.0) };
    let count = libm::scalbn(patterns, syndromes.axes.len() as i32);
    let decoding = decoding + libm::scalbn(noise.targets() as f64, noise.logical_bits() as i32);
    // The search for a trellis is the costly part, and a wide problem needs none to be turned down.
    if count * decoding > limit {
        return Ok(f64::INFINITY);
    }
    let set_up = (patterns - 1.0) * SET_UP_CYCLES * noise.bits() as f64;
    let cycles = match Posterior::new(widest, context) {
        Err(Error::Limit(_)) => f64::INFINITY,
        posterior => count * (posterior?.cost() + decoding) + set_up,
    };
    Ok(if cycles <= limit { cycles } else { f64::INFINITY })
}

/// Which heralds fire or which sections are erased, in the shots that are kept.
struct Patterns {
    rates: Vec<f64>,
    /// Those that can go either way.
    open: Vec<usize>,
}

impl Patterns {
    fn of(noise: &Model) -> Self {
        let (rates, heralds) = (noise.herald_rates(), noise.heralds());
        let discarded =
            |at: usize| heralds.get(at).is_some_and(|it| noise.postselected().binary_search(it).is_ok());
        let open =
            (0..rates.len()).filter(|&at| 0.0 < rates[at] && rates[at] < 1.0 && !discarded(at)).collect();
        Self { rates, open }
    }

    /// The pattern with a bit of `number` for each open place.
    fn get(&self, number: usize) -> Vec<u8> {
        let mut pattern: Vec<u8> = self.rates.iter().map(|&rate| u8::from(rate == 1.0)).collect();
        self.open.iter().enumerate().for_each(|(place, &at)| pattern[at] = (number >> place & 1) as u8);
        pattern
    }

    fn log_chance(&self, pattern: &[u8]) -> f64 {
        let chance = |(&rate, &struck): (&f64, &u8)| if struck == 1 { rate } else { 1.0 - rate };
        self.rates.iter().zip(pattern).map(chance).map(libm::log2).sum()
    }
}

/// An error for each kept syndrome: `start` plus any sum of the `axes`. All are lists of the support's bits.
struct Syndromes {
    bits: usize,
    start: Vec<usize>,
    axes: Vec<Vec<usize>>,
}

impl Syndromes {
    /// Nothing, if every syndrome fires a `postselected` check.
    fn new(model: &Model, postselected: &[usize], context: &Context) -> Result<Option<Self>> {
        let support = Support::new(model, true);
        let (checks, bits) = (support.model.check_flips(), support.model.bits());
        let leads = Leads::new(Band::rows_of(checks)?, bits, Side::Start, context)?;
        let free: Vec<usize> = (0..bits).filter(|&bit| leads.row_at(bit).is_some()).collect();
        // With more axes than this, the sum is refused whatever they are.
        if postselected.is_empty() || free.len() > postselected.len() + 64 {
            let axes = free[postselected.len()..].iter().map(|&bit| vec![bit]).collect();
            return Ok(Some(Self { bits, start: Vec::new(), axes }));
        }
        BitMatrix::check_size(postselected.len(), free.len())?;
        let fired = checks.select_rows(free.iter().copied()).transposed();
        let (fired, base) = (
            fired.select_rows(postselected.iter().copied()).to_dense(),
            support.offsets(model.check_flips()),
        );
        let base =
            BitMatrix::from_fn(postselected.len(), 1, |at, _| base.binary_search(&postselected[at]).is_ok());
        let Some(start) = fired.solve(&base, context)? else { return Ok(None) };
        let error = |row: &[u64]| bits::ones(row).map(|at| free[at]).collect();
        let axes = fired.nullspace(context)?.iter_rows().map(error).collect();
        Ok(Some(Self { bits, start: error(start.transposed().row(0)), axes }))
    }

    /// The first `count` errors less the start, one in each column.
    fn first(&self, count: usize) -> BitMatrix {
        let mut errors = BitMatrix::zeros(self.bits, count);
        for (place, axis) in self.axes.iter().enumerate() {
            let shots = || (0..count).filter(|shot| shot >> place & 1 == 1);
            axis.iter().for_each(|&bit| shots().for_each(|shot| errors.flip(bit, shot)));
        }
        errors
    }

    /// The error of the syndrome numbered `number`. A bit that comes twice cancels.
    fn error(&self, number: usize) -> impl Iterator<Item = usize> {
        bits::word_ones(number as u64).flat_map(|place| &self.axes[place]).chain(&self.start).copied()
    }
}

/// Gives for each syndrome a row with a bit for each class, set for those among which a decoder picks at random.
pub(super) type Decide<'a> = &'a (dyn Fn(&BitMatrix, Priors<'_>, &Context) -> Result<BitMatrix> + Sync);

fn log_sums_of(decoder: &Decoder, noise: &Model, targets: usize, context: &Context) -> Result<Vec<f64>> {
    check_fit(noise, decoder.model())?;
    let decide = |syndromes: &BitMatrix, priors: Priors<'_>, context: &Context| {
        let priors = if decoder.model().erasure().is_empty() { Priors::default() } else { priors };
        let answers =
            decoder.solve(syndromes, priors, Output::Class, context).map_err(ruled_out)?.complete()?;
        Ok(BitMatrix::units(
            &Vec::from_iter(answers.iter_rows().map(|row| row[0] as usize)),
            1 << answers.cols(),
        ))
    };
    log_sums(&decide, decoder.cost(), noise, targets, context)
}

/// The log2 of the probability that a shot is kept: with a failure of the block, with one of each of the first
/// `targets` targets, and at all. An answer takes about `cycles`.
pub(super) fn log_sums(
    decide: Decide<'_>,
    cycles: f64,
    noise: &Model,
    targets: usize,
    context: &Context,
) -> Result<Vec<f64>> {
    ensure_input!(
        !noise.approximate(),
        "the circuit has a channel with more exclusive cases than a trellis can hold, so it has no exact rate; \
         sample it with simulate or estimate_failure_rate"
    );
    if noise.targets() == 0 {
        return Ok(vec![f64::NEG_INFINITY, 0.0]);
    }
    let (patterns, conditional) = (Patterns::of(noise), Conditional::new(noise));
    let open = patterns.open.len();
    ensure_limit!(
        open <= MAX_HERALDS,
        "an exact rate needs 2^{open} patterns of erasures, past the limit of 2^{MAX_HERALDS}; sample it with simulate"
    );
    context.begin("patterns of erasures", 1 << open);
    let inner = if open > 0 { &context.silenced() } else { context };
    let mut totals = vec![LogSum::ZERO; 2 + targets];
    // The first pattern has the most syndromes, so a refusal comes at once.
    for number in (0..1usize << open).rev() {
        let pattern = patterns.get(number);
        let priors =
            Priors { probabilities: None, erased: (!noise.erasure().is_empty()).then_some(&pattern) };
        let decide = |mut syndromes: BitMatrix| {
            conditional.iter().for_each(|conditional| conditional.fire(&pattern, &mut syndromes));
            decide(&syndromes, priors, inner)
        };
        let model = noise.given(&pattern)?;
        let Some(syndromes) = Syndromes::new(&model, noise.postselected(), inner)? else { continue };
        let posterior = Posterior::new(model, inner)?;
        let (all, classes) = (syndromes.axes.len() + open, posterior.classes());
        ensure_limit!(
            libm::scalbn(posterior.cost() + cycles, all as i32) <= MAX_CYCLES,
            "an exact rate needs 2^{all} syndromes with {classes} classes each, past the limit of {MAX_CYCLES:e} operations; sample it with simulate or estimate_failure_rate"
        );
        let mask = |target| (target..noise.logical_bits()).step_by(noise.targets()).map(|bit| 1 << bit).sum();
        let masks: Vec<usize> = (0..targets).map(mask).collect();
        let sums = sum_over_syndromes(&posterior, &syndromes, &decide, &masks, inner)?;
        let log = patterns.log_chance(&pattern);
        totals.iter_mut().zip(sums).for_each(|(total, sum)| total.add(1.0, log + sum.log2()));
        context.advance(u64::from(open > 0));
    }
    // Without post-selection the total is 1, but for rounding.
    let kept = totals.pop().filter(|_| !noise.postselected().is_empty()).map_or(0.0, LogSum::log2);
    ensure_input!(kept.is_finite(), "postselect keeps no shot, since one of its detectors always fires");
    Ok(totals.into_iter().map(LogSum::log2).chain([kept]).collect())
}

/// The probabilities that `decide` gets any bit wrong, that it gets a bit of each of the
/// `masks` wrong, and of all the `syndromes`.
fn sum_over_syndromes(
    posterior: &Posterior,
    syndromes: &Syndromes,
    decide: &(dyn Fn(BitMatrix) -> Result<BitMatrix> + Sync),
    masks: &[usize],
    context: &Context,
) -> Result<Vec<LogSum>> {
    let (count, classes, width) = (1usize << syndromes.axes.len(), posterior.classes(), 2 + masks.len());
    let batch = posterior.batch().min(count);
    context.begin("syndromes", count as u64);
    let (first, mut sums) = (syndromes.first(batch), vec![LogSum::ZERO; width * (count / batch)]);
    let work = |rows: &mut Vec<f64>, (number, sums): (usize, &mut [LogSum])| {
        let mut errors = first.clone();
        invert(&mut errors, syndromes.error(number * batch));
        let evidence = posterior.weigh(&errors, rows, context)?;
        let possible: Vec<usize> = (0..batch).filter(|&shot| evidence[shot].is_finite()).collect();
        let answers = decide(posterior.syndromes(&errors, context)?.select_rows(possible.iter().copied()))?;
        for (&shot, chosen) in possible.iter().zip(answers.iter_rows()) {
            let (row, share) = (&rows[shot * classes..][..classes], 1.0 / bits::weight(chosen) as f64);
            for chosen in bits::ones(chosen) {
                for (sum, mask) in sums.iter_mut().zip([usize::MAX].iter().chain(masks)) {
                    let wrong =
                        (0..classes).filter(|class| (class ^ chosen) & mask != 0).map(|class| row[class]);
                    sum.add(share * wrong.sum::<f64>(), evidence[shot]);
                }
            }
            sums[width - 1].add(1.0, evidence[shot]);
        }
        context.advance(batch as u64);
        Ok(())
    };
    share_out(sums.chunks_mut(width).enumerate(), context, || vec![0.0; batch * classes], work)?;
    let mut totals = vec![LogSum::ZERO; width];
    sums.iter().enumerate().for_each(|(at, &sum)| totals[at % width].merge(sum));
    Ok(totals)
}
