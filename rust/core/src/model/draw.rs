//! The endless sequence of errors that a seed stands for.
//!
//! Shots come in numbered blocks, each drawn from its own stream. So the counts of two ranges add up to those of
//! their union, whichever threads or machines run them.

use std::ops::Range;

use super::Model;
use crate::Result;
use crate::error::ensure_limit;
use crate::gf2::BitMatrix;
use crate::rng::{PauliNoise, Stream};

/// Saved sweeps rest on this size, and on the order in which a block draws its numbers.
const BLOCK: u64 = 4096;

/// Some shots of one seed.
pub struct Draws<'a> {
    model: &'a Model,
    noise: Vec<PauliNoise>,
    seed: u64,
    shots: Range<u64>,
}

impl<'a> Draws<'a> {
    pub fn new(model: &'a Model, seed: u64, shots: Range<u64>) -> Result<Self> {
        ensure_limit!(shots.end <= 1 << 62, "{} shots are past the limit of 2^62", shots.end);
        let noise = model
            .sections()
            .iter()
            .map(|section| section.padded_weights())
            .map(|[_, x, z, y]| PauliNoise::new(x, y, z));
        Ok(Self { model, noise: noise.collect(), seed, shots })
    }

    pub fn blocks(&self) -> Range<usize> {
        let first = (self.shots.start / BLOCK) as usize;
        first..if self.shots.is_empty() { first } else { self.shots.end.div_ceil(BLOCK) as usize }
    }

    /// The errors of the wanted shots in `block`, one in each column.
    pub fn draw(&self, block: usize) -> BitMatrix {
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
