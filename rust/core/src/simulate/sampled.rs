//! Monte Carlo over the endless sequence of shots that a seed stands for.
//!
//! Shots come in numbered blocks, each drawn from its own stream. So the counts of two ranges add up to those of
//! their union, whichever threads or machines run them.

use std::ops::Range;

use crate::decode::{Decoder, Output, Session, share_out};
use crate::error::ensure_limit;
use crate::frame::PauliNoise;
use crate::gf2::{BitMatrix, bits};
use crate::rng::Stream;
use crate::trellis::Model;
use crate::{Context, Result};

/// Saved sweeps rest on this size, and on the order in which a block draws its numbers.
const BLOCK: u64 = 4096;

/// What went wrong in some shots.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Counts {
    /// The shots in which any target failed.
    pub errors: u64,
    /// The shots in which each target failed.
    pub target_errors: Vec<u64>,
    /// The shots in which a beam dropped a path.
    pub pruned: u64,
    /// The shots in which it dropped them all. They count as failures of every target.
    pub lost: u64,
}

impl Counts {
    fn none(targets: usize) -> Self {
        Self { target_errors: vec![0; targets], ..Self::default() }
    }

    fn add(mut self, other: &Self) -> Self {
        self.errors += other.errors;
        self.pruned += other.pruned;
        self.lost += other.lost;
        self.target_errors.iter_mut().zip(&other.target_errors).for_each(|(sum, count)| *sum += count);
        self
    }

    /// Counts the two rows of status that end `wrong`, and returns the others with the lost shots set.
    fn take_status(&mut self, wrong: &BitMatrix) -> BitMatrix {
        let count = wrong.rows() - 2;
        let (mut rest, lost) = (wrong.select_rows(0..count), wrong.row(count + 1));
        self.pruned += bits::weight(wrong.row(count)) as u64;
        self.lost += bits::weight(lost) as u64;
        rest.words_mut().iter_mut().zip(lost.iter().cycle()).for_each(|(word, lost)| *word |= lost);
        rest
    }

    /// Counts the columns of `wrong`, which has a row for each logical bit.
    fn record(&mut self, wrong: &BitMatrix) {
        let (targets, mut any) = (self.target_errors.len(), vec![0; wrong.stride()]);
        let or = |sum: &mut [u64], row: &[u64]| sum.iter_mut().zip(row).for_each(|(sum, word)| *sum |= word);
        for (target, count) in self.target_errors.iter_mut().enumerate() {
            let mut failed = vec![0; wrong.stride()];
            wrong.iter_rows().skip(target).step_by(targets).for_each(|row| or(&mut failed, row));
            *count += bits::weight(&failed) as u64;
            or(&mut any, &failed);
        }
        self.errors += bits::weight(&any) as u64;
    }
}

struct Sampler<'a> {
    model: &'a Model,
    noise: Vec<PauliNoise>,
    seed: u64,
    shots: Range<u64>,
}

impl<'a> Sampler<'a> {
    fn new(model: &'a Model, seed: u64, shots: Range<u64>) -> Result<Self> {
        ensure_limit!(shots.end <= 1 << 62, "{} shots are past the limit of 2^62", shots.end);
        let noise = model
            .sections()
            .iter()
            .map(|section| section.padded_weights())
            .map(|[_, x, z, y]| PauliNoise::new(x, y, z));
        Ok(Self { model, noise: noise.collect(), seed, shots })
    }

    fn blocks(&self) -> Range<usize> {
        let first = (self.shots.start / BLOCK) as usize;
        first..if self.shots.is_empty() { first } else { self.shots.end.div_ceil(BLOCK) as usize }
    }

    /// The errors of the wanted shots in `block`, one in each column.
    fn draw(&self, block: usize) -> BitMatrix {
        let mut stream = Stream::new(self.seed, block as u64);
        let mut errors = BitMatrix::zeros(self.model.bits(), BLOCK as usize);
        let mut unused = [0; BLOCK as usize / 64];
        for (section, noise) in self.model.sections().iter().zip(&self.noise) {
            let [x, z] = match *section.columns() {
                [x, z] => errors.row_pair(x, z),
                ref columns => [errors.row_mut(columns[0]), &mut unused[..]],
            };
            noise.apply(&mut stream, x, z);
        }
        let first = block as u64 * BLOCK;
        let wanted =
            self.shots.start.saturating_sub(first) as usize..(self.shots.end - first).min(BLOCK) as usize;
        if wanted.len() == errors.cols() { errors } else { errors.select_cols(wanted) }
    }
}

/// Decodes the shots numbered `shots` under `seed`, in constant memory.
pub fn count_failures(decoder: &Decoder, seed: u64, shots: Range<u64>, context: &Context) -> Result<Counts> {
    let (model, level) = (decoder.model(), context.level());
    context.begin("shots", shots.end.saturating_sub(shots.start));
    let sampler = Sampler::new(model, seed, shots)?;
    let output = if decoder.beam().is_some() { Output::ClassAndStatus } else { Output::Class };
    let start = || (Session::new(decoder, output, context), Counts::none(model.targets()));
    let workers = share_out(sampler.blocks(), context, start, |(session, counts), block| {
        let errors = sampler.draw(block);
        let syndromes = model.checks().product(&errors, context)?.transpose(level);
        let mut wrong = session.decode(&syndromes)?.transpose(level);
        bits::xor(wrong.words_mut(), model.logicals().product(&errors, context)?.words());
        if output == Output::ClassAndStatus {
            wrong = counts.take_status(&wrong);
        }
        counts.record(&wrong);
        context.advance(errors.cols() as u64);
        Ok(())
    })?;
    Ok(workers.iter().fold(Counts::none(model.targets()), |sum, worker| sum.add(&worker.1)))
}

/// The errors that [`count_failures`] decodes, one in each row.
pub fn sample_errors(model: &Model, seed: u64, shots: Range<u64>, context: &Context) -> Result<BitMatrix> {
    let mut errors = BitMatrix::try_zeros(shots.end.saturating_sub(shots.start) as usize, model.bits())?;
    let (sampler, mut filled) = (Sampler::new(model, seed, shots)?, 0);
    for block in sampler.blocks() {
        context.check()?;
        let rows = sampler.draw(block).transpose(context.level());
        errors.words_mut()[filled..][..rows.words().len()].copy_from_slice(rows.words());
        filled += rows.words().len();
    }
    Ok(errors)
}
