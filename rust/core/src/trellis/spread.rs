//! One shot in all the lanes of a vector, for when there are too few shots to fill them.
//!
//! A generator need not be part of the state. Instead, one bit of the lane's number can choose it: the lanes with that
//! bit get it added to their error. After its last section, adding up those lanes and the others sums over the choice,
//! and frees the bit for a later generator. With `b` such bits, the sweep has up to `2^b` times fewer states.

use super::program::{address, slots};
use super::semiring::Single;
use super::sweep::Sweep;
use super::{Generators, Parallel, Program, Workspace};
use crate::Result;
use crate::gf2::BitMatrix;
use crate::model::Model;
use crate::simd::{Float, Simd};

/// For each bit of a lane's number, the lanes that have it.
const LANES_WITH: [u16; 4] = [0xAAAA, 0xCCCC, 0xF0F0, 0xFF00];

/// The sum over a generator that has ended.
struct Fold {
    /// The passes that come before it.
    passes: usize,
    lane_bit: usize,
    /// The mask of the slots in use.
    live: usize,
}

/// The program of a model for one number of lanes.
pub struct Spread {
    pub program: Program,
    pub goals: Vec<u32>,
    /// For each bit of an error, the lanes whose generators flip it.
    patterns: Vec<u16>,
    folds: Vec<Fold>,
}

impl Spread {
    /// The bits of `model` must be in trellis order.
    pub fn new(model: &Model, generators: &Generators, lane_bits: usize) -> Result<Self> {
        let owners = model.owners();
        let section_of = |bit: Option<usize>| owners[bit.unwrap_or(0)];
        let mut spans: Vec<_> = generators
            .rows
            .iter()
            .map(|row| Some(section_of(row.start())..section_of(row.end()) + 1))
            .collect();
        let mut states = vec![1.0; model.sections().len()];
        for (at, span) in spans.iter().flatten().enumerate() {
            let end = if at < generators.first_class() { span.end - 1 } else { states.len() };
            states[span.start..end].iter_mut().for_each(|count| *count *= 2.0);
        }
        let (mut patterns, mut ends) = (vec![0; model.bits()], Vec::new());
        for (lane_bit, lanes) in LANES_WITH.into_iter().enumerate().take(lane_bits) {
            for at in best_sequence(&spans[..generators.first_class()], &states) {
                let Some(span) = spans[at].take() else { continue };
                generators.rows[at].ones().for_each(|bit| patterns[bit] ^= lanes);
                states[span.start..span.end - 1].iter_mut().for_each(|count| *count /= 2.0);
                ends.push((span.end, lane_bit));
            }
        }
        ends.sort_unstable();
        let rows =
            generators.rows.iter().zip(&spans).filter(|pair| pair.1.is_some()).map(|pair| pair.0.clone());
        let rest = Generators { rows: rows.collect(), classes: generators.classes };
        let cuts: Vec<usize> = ends.iter().map(|end| end.0).collect();
        let program = Program::with_cuts(model, &rest, Parallel::Merged, &cuts)?;
        let fold = |(end, lane_bit): (usize, usize)| {
            let passes =
                program.passes.partition_point(|pass| program.steps[pass.steps.start].sections.start < end);
            let last = &program.steps[program.passes[passes - 1].steps.end - 1];
            Fold { passes, lane_bit, live: slots(&last.through) | slots(&last.starts) }
        };
        Ok(Self { folds: ends.into_iter().map(fold).collect(), goals: program.goals(), patterns, program })
    }

    /// Sweeps one shot of `batch`, and leaves each goal's weight in every lane.
    #[inline(always)]
    pub fn sweep<S: Simd>(
        &self,
        batch: &Sweep<'_, f32>,
        ring: Single<S>,
        shot: usize,
        space: &mut Workspace,
    ) -> Result<()> {
        let (lanes, mut errors) = (S::F32::LANES, BitMatrix::zeros(self.patterns.len(), 16));
        for (bit, &pattern) in self.patterns.iter().enumerate() {
            errors.row_mut(bit)[0] = u64::from(if batch.errors.get(bit, shot) { !pattern } else { pattern });
        }
        let (sweep, mut done) = (Sweep { program: &self.program, errors: &errors, ..*batch }, 0);
        for &Fold { passes, lane_bit, live } in &self.folds {
            sweep.run_passes::<_, false>(ring, &[], 0, done..passes, space)?;
            done = passes;
            match lane_bit {
                0 => fold::<1>(space.numbers(), lanes, live),
                1 => fold::<2>(space.numbers(), lanes, live),
                2 => fold::<4>(space.numbers(), lanes, live),
                _ => fold::<8>(space.numbers(), lanes, live),
            }
        }
        sweep.run_passes::<_, false>(ring, &[], 0, done..self.program.passes.len(), space)
    }
}

/// In each state of the slots `live`, adds to every lane the one whose number differs by `BIT`.
#[inline(always)]
fn fold<const BIT: usize>(numbers: &mut [f32], lanes: usize, live: usize) {
    let mut state = live;
    loop {
        let (vector, mut old) = (&mut numbers[address(state) * lanes..][..lanes], [0.0; 16]);
        old[..lanes].copy_from_slice(vector);
        vector.iter_mut().enumerate().for_each(|(lane, weight)| *weight = old[lane] + old[lane ^ BIT]);
        if state == 0 {
            return;
        }
        state = (state - 1) & live;
    }
}

/// The generators with disjoint spans that spare the most work, given the states after each section.
fn best_sequence(spans: &[Option<std::ops::Range<usize>>], states: &[f64]) -> Vec<usize> {
    let mut starting = vec![Vec::new(); states.len()];
    for (at, span) in spans.iter().enumerate() {
        span.iter().for_each(|span| starting[span.start].push((at, span.end)));
    }
    // From each section on: the work spared, and the first generator with its end.
    let mut best = vec![(0.0, None); states.len() + 1];
    for first in (0..states.len()).rev() {
        best[first] = best[first + 1];
        for &(at, end) in &starting[first] {
            let spared = states[first..end - 1].iter().sum::<f64>() - states[end - 1] / 2.0 + best[end].0;
            if spared > best[first].0 {
                best[first] = (spared, Some((at, end)));
            }
        }
    }
    std::iter::successors(best[0].1, |&(_, end)| best[end].1).map(|pair| pair.0).collect()
}
