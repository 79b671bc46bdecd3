//! The endless sequence of shots that a seed stands for.
//!
//! Shots come in numbered blocks, each drawn from its own stream. So the counts of two ranges add up to those of
//! their union, whichever threads or machines run them.

use std::fmt::Debug;
use std::ops::Range;
use std::sync::Arc;

use super::{Model, Section};
use crate::error::ensure_limit;
use crate::gf2::{BitMatrix, bits};
use crate::rng::{PauliNoise, Stream};
use crate::{Context, Result};

/// Saved sweeps rest on this size, and on the order in which a block draws its numbers.
pub const BLOCK: u64 = 4096;
/// The first stream of the shots' coins. Blocks and the estimators of rare failures use those below.
const COIN_STREAMS: u64 = 3 << 62;

/// Where the shots of a model come from if its sections cannot give them.
pub trait ShotSource: Debug + Send + Sync {
    /// One block, with a column for each shot, and a row for each check and then for each logical bit.
    fn flips(&self, seed: u64, block: u64, context: &Context) -> Result<BitMatrix>;
}

/// A source adds nothing to what its model's faults say.
impl PartialEq for dyn ShotSource {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

impl Model {
    /// The same model, with its shots from `source`.
    pub(crate) fn drawn_from(self, source: impl ShotSource + 'static) -> Self {
        Self { source: Some(Arc::new(source)), ..self }
    }

    /// Whether the shots of `noise` have errors in this model's bits, and only such as it gives some probability.
    pub(crate) fn allows(&self, noise: &Self) -> bool {
        let untold =
            |at: usize| self.erasure.is_empty() && noise.erasure.get(at).is_some_and(|&rate| rate > 0.0);
        let fits = |(at, (ours, theirs)): (usize, (&Section, &Section))| {
            let allowed = |(&ours, &theirs): (&f64, &f64)| ours > 0.0 || (theirs == 0.0 && !untold(at));
            ours.columns() == theirs.columns() && ours.weights().iter().zip(theirs.weights()).all(allowed)
        };
        noise.source.is_none()
            && (&self.checks, &self.logicals) == (&noise.checks, &noise.logicals)
            && self.sections.iter().zip(&noise.sections).enumerate().all(fits)
    }

    /// Whether this model gives each shot of `noise` its true probability.
    pub(crate) fn is_true_to(&self, noise: &Self) -> bool {
        (&self.sections, &self.heralds, &self.erasure) == (&noise.sections, &noise.heralds, &noise.erasure)
            && self.allows(noise)
    }
}

/// Some shots of one block, one in each column.
pub struct Drawn {
    /// Their errors, or from a [`ShotSource`] what those flip.
    pub errors: BitMatrix,
    /// For a model with erasure, a row for each section that marks where it was erased.
    pub erased: Option<BitMatrix>,
    first: u64,
    /// How far each shot is from the first, unless they follow each other.
    offsets: Option<Vec<usize>>,
}

impl Drawn {
    pub fn len(&self) -> usize {
        self.errors.cols()
    }

    fn offset(&self, column: usize) -> usize {
        self.offsets.as_ref().map_or(column, |offsets| offsets[column])
    }

    /// The number of a shot in its seed's sequence.
    pub fn number(&self, column: usize) -> u64 {
        self.first + self.offset(column) as u64
    }

    pub fn select(&self, columns: impl IntoIterator<Item = usize>) -> Self {
        let columns = Vec::from_iter(columns);
        let cut = |all: &BitMatrix| all.select_cols(columns.iter().copied());
        let offsets = Some(columns.iter().map(|&column| self.offset(column)).collect());
        Self { errors: cut(&self.errors), erased: self.erased.as_ref().map(cut), first: self.first, offsets }
    }

    /// The erasures as [`Priors`](super::Priors) take them.
    pub fn erased_bytes(&self, context: &Context) -> Option<Vec<u8>> {
        let erased = self.erased.as_ref()?;
        let mut bytes = vec![0; erased.rows() * erased.cols()];
        erased.transpose(context.level()).write_bytes(&mut bytes);
        Some(bytes)
    }
}

/// The `shots` cut at each multiple of `size`.
pub fn cut(shots: Range<u64>, size: u64) -> impl ExactSizeIterator<Item = Range<u64>> + Send {
    let first = (shots.start / size) as usize;
    let numbers = first..if shots.is_empty() { first } else { shots.end.div_ceil(size) as usize };
    numbers.map(move |at| shots.start.max(at as u64 * size)..shots.end.min(at as u64 * size + size))
}

/// The shots of one model and seed.
pub struct Draws<'a> {
    model: &'a Model,
    noise: Vec<PauliNoise>,
    seed: u64,
}

impl<'a> Draws<'a> {
    /// No shot from `end` on will be asked for.
    pub fn new(model: &'a Model, seed: u64, end: u64) -> Result<Self> {
        ensure_limit!(end <= 1 << 62, "{end} shots are past the limit of 2^62");
        let mut weights: Vec<_> = model.sections().iter().map(|section| section.padded_weights()).collect();
        // The cases of a herald are drawn together, afterwards.
        model.heralds.iter().flat_map(|herald| &herald.cases).for_each(|case| weights[case.0] = [0.0; 4]);
        let noise = weights.into_iter().map(|[_, x, z, y]| PauliNoise::new(x, y, z));
        Ok(Self { model, noise: noise.collect(), seed })
    }

    /// Random numbers that belong to one shot, and are independent of its error.
    pub fn coins(&self, shot: u64) -> Stream {
        Stream::new(self.seed, COIN_STREAMS + shot)
    }

    /// The `shots`, which lie in one block.
    pub fn draw(&self, shots: Range<u64>, context: &Context) -> Result<Drawn> {
        let block = shots.start / BLOCK;
        let (errors, erased) = match &self.model.source {
            Some(source) => (source.flips(self.seed, block, context)?, None),
            None => self.errors(&mut Stream::new(self.seed, block))?,
        };
        let all = Drawn { errors, erased, first: block * BLOCK, offsets: None };
        let wanted = (shots.start - all.first) as usize..(shots.end - all.first) as usize;
        Ok(if wanted.len() == all.len() { all } else { all.select(wanted) })
    }

    /// The checks that the shots flip, with a column for each shot.
    pub fn syndromes(&self, drawn: &Drawn, context: &Context) -> Result<BitMatrix> {
        match self.model.source {
            Some(_) => Ok(drawn.errors.select_rows(0..self.model.syndrome_bits())),
            None => self.model.syndromes(&drawn.errors, context),
        }
    }

    /// The same for the logical bits.
    pub fn classes(&self, drawn: &Drawn, context: &Context) -> Result<BitMatrix> {
        match self.model.source {
            Some(_) => Ok(drawn.errors.select_rows(self.model.syndrome_bits()..drawn.errors.rows())),
            None => self.model.classes(&drawn.errors, context),
        }
    }

    fn errors(&self, stream: &mut Stream) -> Result<(BitMatrix, Option<BitMatrix>)> {
        let mut errors = BitMatrix::try_zeros(self.model.bits(), BLOCK as usize)?;
        let mut unused = [0; BLOCK as usize / 64];
        for (section, noise) in self.model.sections().iter().zip(&self.noise) {
            let [x, z] = match *section.columns() {
                [x, z] => errors.row_pair(x, z),
                ref columns => [errors.row_mut(columns[0]), &mut unused[..]],
            };
            noise.apply(stream, x, z);
        }
        self.fire_heralds(stream, &mut errors);
        let erased = (!self.model.erasure.is_empty()).then(|| self.erase(stream, &mut errors));
        Ok((errors, erased))
    }

    fn fire_heralds(&self, stream: &mut Stream, errors: &mut BitMatrix) {
        let sections = self.model.sections();
        for herald in &self.model.heralds {
            let cases = || herald.cases.iter().map(|case| &sections[case.0]);
            let total: f64 = cases().map(|case| case.weights[1]).sum();
            for shot in bits::ones(&events(total, stream)) {
                let mut rest = stream.unit() * total;
                let passed = cases().filter(|case| case.weights[1] > 0.0).take_while(|case| {
                    let reached = rest >= 0.0;
                    rest -= case.weights[1];
                    reached
                });
                passed.last().into_iter().for_each(|case| errors.flip(case.columns[0], shot));
            }
        }
    }

    fn erase(&self, stream: &mut Stream, errors: &mut BitMatrix) -> BitMatrix {
        let erased = self.model.sections().iter().zip(&self.model.erasure).map(|(section, &rate)| {
            let erased = events(rate, stream);
            for &bit in section.columns() {
                errors
                    .row_mut(bit)
                    .iter_mut()
                    .zip(erased)
                    .for_each(|(word, mask)| *word ^= mask & stream.word());
            }
            erased
        });
        BitMatrix::from_rows(BLOCK as usize, erased)
    }
}

/// The shots of a block in which something of probability `p` happens.
fn events(p: f64, stream: &mut Stream) -> [u64; BLOCK as usize / 64] {
    let [mut struck, mut unused] = [[0; BLOCK as usize / 64]; 2];
    PauliNoise::new(p, 0.0, 0.0).apply(stream, &mut struck, &mut unused);
    struck
}
