//! Witnesses that a symmetry leaves in place.
//!
//! Such an error is a union of cycles of the symmetry. With each cycle as one fault, a symmetry of order m *folds* the
//! sector into one that is m times shorter, where a light error is far easier to hit. The lightest errors of
//! quasi-cyclic codes are often of this kind, or lie within a few orbits of the whole group.

use super::pivots::{Collector, Pivots};
use super::sector::sum_rows;
use super::symmetry::Symmetries;
use super::{Sector, Word};
use crate::gf2::BitMatrix;
use crate::rng::Stream;
use crate::{Context, Result};

/// The generators in a random symmetry.
const FACTORS: usize = 40;

/// Walks on one random fold of a sector of one letter for at most about `steps`. Returns those it took.
pub fn search(
    sector: &Sector,
    symmetries: &Symmetries,
    steps: f64,
    stream: &mut Stream,
    collector: &mut dyn Collector,
    context: &Context,
) -> Result<f64> {
    let cycles = random_cycles(sector.faults(), symmetries, stream);
    let sums = |matrix: &BitMatrix| {
        let sum = |cycle: &Word| {
            let mut sum = Vec::new();
            sum_rows(matrix, cycle, &mut sum);
            sum
        };
        BitMatrix::from_rows(matrix.cols(), cycles.iter().map(sum))
    };
    let checks = sums(&sector.syndromes).transpose(context.level());
    let mut walk = Pivots::new(&checks, &sums(&sector.classes), stream.word(), context)?;
    let setup =
        Pivots::build_cost(checks.rows(), checks.cols()) + (100 + FACTORS) as f64 * sector.faults() as f64;
    if !walk.has_logicals() {
        return Ok(setup);
    }
    let length = cycles.iter().map(Vec::len).max().unwrap_or(1);
    let mut unfolder = Unfolder { cycles: &cycles, length, collector };
    walk.offer_rows(&mut unfolder);
    // A short fold is soon exhausted.
    let rounds = (cycles.len().pow(2) / 100).min((steps / walk.round_cost()) as usize);
    (0..rounds).for_each(|_| walk.round(&mut unfolder, context.level()));
    Ok(setup + rounds as f64 * walk.round_cost())
}

/// The cycles of a random power of a random symmetry, at times within some of the orbits only.
fn random_cycles(faults: usize, symmetries: &Symmetries, stream: &mut Stream) -> Vec<Word> {
    let maps: Vec<&[u32]> = symmetries.maps().collect();
    let mut images: Vec<u32> = (0..faults as u32).collect();
    for _ in 0..FACTORS + stream.below(FACTORS) {
        let map = maps[stream.below(maps.len())];
        images.iter_mut().for_each(|image| *image = map[*image as usize]);
    }
    let (mut seen, orbits) = (vec![false; faults], symmetries.orbits(faults));
    if stream.below(3) == 0 {
        let kept = stream.below(orbits.len());
        let dropped = orbits.iter().enumerate().filter(|&(at, _)| at != kept && stream.below(4) > 0);
        dropped.flat_map(|(_, orbit)| orbit).for_each(|&fault| seen[fault as usize] = true);
    }
    let cycle = |first: u32| -> Word {
        let onward = std::iter::successors(Some(first), |&fault| Some(images[fault as usize]));
        onward.take_while(|&fault| !std::mem::replace(&mut seen[fault as usize], true)).collect()
    };
    let cycles: Vec<Word> = (0..faults as u32).map(cycle).filter(|cycle| !cycle.is_empty()).collect();
    let longest = cycles.iter().map(Vec::len).max().unwrap_or(1);
    let powers: Vec<usize> = (1..=longest).filter(|&power| longest.is_multiple_of(power)).collect();
    let power = powers[stream.below(powers.len())];
    // A power cuts a cycle into as many as their greatest common divisor.
    let cut = |cycle: &Word| {
        let count = (1..=power)
            .rfind(|&count| power.is_multiple_of(count) && cycle.len().is_multiple_of(count))
            .unwrap_or(1);
        (0..count).map(|first| cycle[first..].iter().step_by(count).copied().collect()).collect::<Vec<Word>>()
    };
    cycles.iter().flat_map(cut).collect()
}

/// Turns errors of the fold into errors of the sector. It judges them as if every cycle were as long as the longest.
struct Unfolder<'a> {
    cycles: &'a [Word],
    length: usize,
    collector: &'a mut dyn Collector,
}

impl Collector for Unfolder<'_> {
    fn ceiling(&self) -> usize {
        self.collector.ceiling().div_ceil(self.length)
    }

    fn wants(&mut self, weight: usize, class: &mut [u64]) -> bool {
        self.collector.wants(weight * self.length, class)
    }

    fn keep(&mut self, word: Word) {
        self.collector.keep(word.iter().flat_map(|&cycle| &self.cycles[cycle as usize]).copied().collect());
    }
}
