//! Counting the failures of a decoder on sampled shots.

use std::ops::Range;
use std::sync::atomic::{AtomicBool, Ordering};

use crate::context::share_out;
use crate::decode::{Decoder, Method, Output, Priors, Session, Status};
use crate::gf2::{BitMatrix, bits};
use crate::model::{Draws, Model};
use crate::{Context, Result};

/// About the most cycles between two reports of progress.
const REPORT_CYCLES: f64 = 2e9;

/// Light errors are sifted out only if decoding would take this many cycles for each bit of the model.
const SIEVE_SET_UP_CYCLES: f64 = 2e4;

/// What went wrong in some shots.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Failures {
    /// The shots in which any target failed.
    pub errors: u64,
    /// The shots in which each target failed.
    pub target_errors: Vec<u64>,
    /// The shots in which a beam dropped a path.
    pub pruned: u64,
    /// The shots in which it dropped them all. They count as failures of every target.
    pub lost: u64,
    /// For `ml` and `marginal`, failures whose rate is a lower bound on that of the optimal decoder.
    pub unavoidable: Option<u64>,
}

impl Failures {
    fn none(targets: usize) -> Self {
        Self { target_errors: vec![0; targets], ..Self::default() }
    }

    pub(super) fn add(mut self, other: &Self) -> Self {
        self.errors += other.errors;
        self.pruned += other.pruned;
        self.lost += other.lost;
        self.unavoidable = Some(self.unavoidable.unwrap_or(0) + other.unavoidable.unwrap_or(0));
        self.target_errors.iter_mut().zip(&other.target_errors).for_each(|(sum, count)| *sum += count);
        self
    }

    /// Counts each `status`, and sets every logical bit of a lost shot in `wrong`.
    fn record_status(&mut self, status: &[Status], wrong: &mut BitMatrix) {
        for (shot, &status) in status.iter().enumerate().filter(|shot| *shot.1 != Status::Exact) {
            self.pruned += 1;
            if status == Status::Lost {
                self.lost += 1;
                (0..wrong.rows()).for_each(|bit| wrong.set(bit, shot, true));
            }
        }
    }

    /// Counts the columns of `wrong`, which has a row for each logical bit, and marks those that failed.
    fn record(&mut self, wrong: &BitMatrix) -> Vec<u64> {
        let (targets, mut any) = (self.target_errors.len(), vec![0; wrong.stride()]);
        let or = |sum: &mut [u64], row: &[u64]| sum.iter_mut().zip(row).for_each(|(sum, word)| *sum |= word);
        for (target, count) in self.target_errors.iter_mut().enumerate() {
            let mut failed = vec![0; wrong.stride()];
            wrong.iter_rows().skip(target).step_by(targets).for_each(|row| or(&mut failed, row));
            *count += bits::weight(&failed) as u64;
            or(&mut any, &failed);
        }
        self.errors += bits::weight(&any) as u64;
        any
    }
}

/// Decodes the shots numbered `shots` under `seed`, in constant memory.
pub fn count_failures(
    decoder: &Decoder,
    seed: u64,
    shots: Range<u64>,
    context: &Context,
) -> Result<Failures> {
    let (model, level) = (decoder.model(), context.level());
    if model.is_heralded() {
        let experiment = super::Experiment { noise: model, discard: None };
        return experiment.run(decoder, seed, shots, context).map(|outcome| outcome.failures);
    }
    let total = shots.end.saturating_sub(shots.start);
    context.begin("shots", total);
    let draws = Draws::new(model, seed, shots)?;
    let bounded = matches!(decoder.method(), Method::Ml | Method::Marginal);
    let start = || (Session::new(decoder, Output::Class, context), Failures::none(model.targets()));
    let count = |(session, counts): &mut (Session<'_>, Failures), errors: &BitMatrix, first: u64| {
        let syndromes = model.syndromes(errors, context)?.transpose(level);
        let answers = session.answer(&syndromes, Priors::default())?;
        let mut wrong = answers.prediction.transpose(level);
        bits::xor(wrong.words_mut(), model.classes(errors, context)?.words());
        counts.record_status(&answers.status, &mut wrong);
        let failed = counts.record(&wrong);
        // Only shots that failed are looked at again, which can only lower the bound.
        let misled = match bounded && decoder.prunes() {
            true => {
                // A decoder that prunes has no sieve, so the columns are still consecutive shots.
                let shots: Vec<u64> = bits::ones(&failed).map(|column| first + column as u64).collect();
                let coins = |at: usize| draws.coins(shots[at]);
                decoder.count_misled(&errors.select_cols(bits::ones(&failed)), coins, context)?
            }
            false => bits::weight(&failed) as u64,
        };
        counts.unavoidable = Some(counts.unavoidable.unwrap_or(0) + misled);
        context.advance(errors.cols() as u64);
        Ok(())
    };
    let step = ((REPORT_CYCLES / decoder.cost()) as usize).clamp(128, 1 << 20).next_multiple_of(128);
    let bits = model.bits() as f64;
    let sifting = decoder.cost() >= 4.0 * bits && total as f64 * decoder.cost() >= SIEVE_SET_UP_CYCLES * bits;
    let (sieve, idle) = (if sifting { decoder.sieve(context)? } else { None }, AtomicBool::new(false));
    let workers = share_out(draws.blocks(), context, start, |worker, block| {
        let mut errors = draws.draw(block);
        // The counts are the same with the sieve and without, so it may stop as soon as it does not pay.
        if let Some(sieve) = sieve.as_ref().filter(|_| !idle.load(Ordering::Relaxed)) {
            let (all, doubtful) = (errors.cols(), sieve(&errors));
            let spared = all - bits::weight(&doubtful);
            idle.fetch_or(
                all >= 256 && spared as f64 * decoder.cost() < 2.0 * bits * all as f64,
                Ordering::Relaxed,
            );
            context.advance(spared as u64);
            if spared == all {
                worker.1.unavoidable.get_or_insert(0);
                return Ok(());
            }
            errors = errors.select_cols(bits::ones(&doubtful));
        }
        match errors.cols() {
            all if all <= step => count(worker, &errors, draws.first(block)),
            all => (0..all).step_by(step).try_for_each(|at| {
                count(worker, &errors.select_cols(at..all.min(at + step)), draws.first(block) + at as u64)
            }),
        }
    })?;
    let sum = workers.iter().fold(Failures::none(model.targets()), |sum, worker| sum.add(&worker.1));
    Ok(Failures { unavoidable: sum.unavoidable.filter(|_| bounded), ..sum })
}

/// The errors that [`count_failures`] decodes, one in each row.
pub fn sample_errors(model: &Model, seed: u64, shots: Range<u64>, context: &Context) -> Result<BitMatrix> {
    let mut errors = BitMatrix::try_zeros(shots.end.saturating_sub(shots.start) as usize, model.bits())?;
    let (draws, mut filled) = (Draws::new(model, seed, shots)?, 0);
    for block in draws.blocks() {
        context.check()?;
        let drawn = draws.draw(block);
        fill(&mut errors, filled, &drawn, context);
        filled += drawn.cols();
    }
    Ok(errors)
}

/// What a decoder sees of some shots, and what it should answer. Both have one row for each shot.
pub struct Shots {
    /// The checks that each error flips.
    pub syndromes: BitMatrix,
    /// The logical bits that each error flips.
    pub classes: BitMatrix,
}

/// The shots that [`count_failures`] decodes, for another decoder to try.
pub fn sample_shots(model: &Model, seed: u64, shots: Range<u64>, context: &Context) -> Result<Shots> {
    let count = shots.end.saturating_sub(shots.start) as usize;
    let mut syndromes = BitMatrix::try_zeros(count, model.syndrome_bits())?;
    let mut classes = BitMatrix::try_zeros(count, model.logical_bits())?;
    let (draws, mut filled) = (Draws::new(model, seed, shots)?, 0);
    for block in draws.blocks() {
        context.check()?;
        let errors = draws.draw(block);
        fill(&mut syndromes, filled, &model.syndromes(&errors, context)?, context);
        fill(&mut classes, filled, &model.classes(&errors, context)?, context);
        filled += errors.cols();
    }
    Ok(Shots { syndromes, classes })
}

/// Writes the columns of `sliced` as the rows of `matrix` from `first` on.
fn fill(matrix: &mut BitMatrix, first: usize, sliced: &BitMatrix, context: &Context) {
    let (rows, start) = (sliced.transpose(context.level()), first * matrix.stride());
    matrix.words_mut()[start..][..rows.words().len()].copy_from_slice(rows.words());
}
