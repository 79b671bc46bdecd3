//! The endless sequence of errors that a seed stands for.
//!
//! Shots come in numbered blocks, each drawn from its own stream. So the counts of two ranges add up to those of
//! their union, whichever threads or machines run them.

use std::ops::Range;

use super::Model;
use crate::Result;
use crate::error::ensure_limit;
use crate::gf2::{BitMatrix, bits};
use crate::rng::{PauliNoise, Stream};

/// Saved sweeps rest on this size, and on the order in which a block draws its numbers.
pub const BLOCK: u64 = 4096;
/// The first stream of the shots' coins. Blocks and the estimators of rare failures use those below.
const COIN_STREAMS: u64 = 3 << 62;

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
        let mut weights: Vec<_> = model.sections().iter().map(|section| section.padded_weights()).collect();
        // The cases of a herald are drawn together, afterwards.
        model.heralds.iter().flat_map(|herald| &herald.cases).for_each(|case| weights[case.0] = [0.0; 4]);
        let noise = weights.into_iter().map(|[_, x, z, y]| PauliNoise::new(x, y, z));
        Ok(Self { model, noise: noise.collect(), seed, shots })
    }

    pub fn blocks(&self) -> Range<usize> {
        let first = (self.shots.start / BLOCK) as usize;
        first..if self.shots.is_empty() { first } else { self.shots.end.div_ceil(BLOCK) as usize }
    }

    /// The number of the first wanted shot in `block`.
    pub fn first(&self, block: usize) -> u64 {
        self.shots.start.max(block as u64 * BLOCK)
    }

    /// Random numbers that belong to one shot, and are independent of its error.
    pub fn coins(&self, shot: u64) -> Stream {
        Stream::new(self.seed, COIN_STREAMS + shot)
    }

    /// The errors of the wanted shots in `block`, one in each column.
    pub fn draw(&self, block: usize) -> BitMatrix {
        self.draw_with_erasures(block).0
    }

    /// The same, and for a model with erasure a row for each section that marks where it was erased.
    pub fn draw_with_erasures(&self, block: usize) -> (BitMatrix, Option<BitMatrix>) {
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
        self.fire_heralds(&mut stream, &mut errors);
        let erased = (!self.model.erasure.is_empty()).then(|| self.erase(&mut stream, &mut errors));
        let first = block as u64 * BLOCK;
        let wanted =
            self.shots.start.saturating_sub(first) as usize..(self.shots.end - first).min(BLOCK) as usize;
        let cut =
            |all: BitMatrix| if wanted.len() == all.cols() { all } else { all.select_cols(wanted.clone()) };
        (cut(errors), erased.map(cut))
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
