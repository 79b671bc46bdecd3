//! Sweeps in which every shot has weights of its own.
//!
//! A plain sweep copies a section's weight into all lanes. Here each lane loads its own, and the butterflies do not
//! change at all.

use bytemuck::Zeroable;

use super::viterbi::mark_lightest;
use super::{Branches, Generators, Impossible, Parallel, Program, Sweep, branches};
use crate::gf2::BitMatrix;
use crate::model::{Model, Section, ShotWeights};
use crate::simd::{Float, dispatch};
use crate::{Context, Result};

const MAX_LANES: usize = 16;

/// Fills `table` for the shots from `first` on, and returns the mask of the lanes with a weight between 0 and `least`.
///
/// Lanes past the last shot repeat it.
#[inline(always)]
pub fn load_lanes<V: Float, W>(
    simd: V::Simd,
    (sections, own): (&[Branches<W>], &ShotWeights<'_>),
    first: usize,
    least: f64,
    convert: impl Fn(f64) -> V::Lane,
    table: &mut Vec<[V; 4]>,
) -> u32 {
    let (last, mut bit, mut lowest) = (own.weights.rows.len() - 1, 0, [[1.0; 4]; MAX_LANES]);
    table.clear();
    for section in sections {
        let mut lanes = [[V::Lane::zeroed(); MAX_LANES]; 4];
        for lane in 0..V::LANES {
            let weights = own.get(last.min(first + lane), bit);
            for value in 0..4 {
                let (weight, low) = (weights[value], &mut lowest[lane][value]);
                *low = if (weight > 0.0) & (weight < *low) { weight } else { *low };
                lanes[value][lane] = convert(weight);
            }
        }
        let [a, b, c, d] = &lanes;
        table.push([V::load(simd, a), V::load(simd, b), V::load(simd, c), V::load(simd, d)]);
        bit += 1 + usize::from(section.two_bits);
    }
    (0..V::LANES).fold(0, |mask, lane| mask | u32::from(lowest[lane].iter().any(|&low| low < least)) << lane)
}

/// Min-sum under each shot's own weights, for a part without logicals.
pub struct PerShotViterbi {
    generators: Generators,
    program: Program,
    sections: Vec<Branches<f64>>,
}

/// Minus the log of a weight, as a whole number. Sums of them are exact, so rounding cannot break a tie.
#[inline(always)]
fn cost(weight: f64) -> f64 {
    if weight == 0.0 { f64::INFINITY } else { (-libm::log(weight) * f64::from(1 << 30)).floor() }
}

impl PerShotViterbi {
    pub fn new(model: &Model, context: &Context) -> Result<Self> {
        let generators = Generators::new(model, context)?;
        Ok(Self {
            program: Program::new(model, &generators, Parallel::Traced)?,
            sections: branches(model, model.sections().iter().map(Section::padded_weights), cost),
            generators,
        })
    }

    /// Replaces each column of `errors` by the likeliest error with its syndrome.
    pub fn lighten(
        &self,
        errors: &mut BitMatrix,
        own: Option<&ShotWeights<'_>>,
        context: &Context,
    ) -> Result<Impossible> {
        let mut chosen = BitMatrix::zeros(self.generators.rows.len(), errors.cols());
        let sweep = Sweep {
            program: &self.program,
            sections: &self.sections,
            start: 0.0,
            unit: 0.0,
            errors,
            context,
        };
        let impossible = dispatch!(context.level(), |simd| mark_lightest::<_, f64, true>(
            simd,
            sweep,
            0.0,
            &mut chosen,
            #[inline(always)]
            |shot, table| {
                if let Some(own) = own {
                    load_lanes(simd, (&self.sections, own), shot, 0.0, cost, table);
                }
            }
        ))?;
        self.generators.apply(0, &chosen, errors);
        Ok(impossible.first().copied())
    }

    /// About how many cycles a shot takes.
    pub fn cycles(&self) -> f64 {
        4.0 * self.program.cycles() + 100.0 * self.sections.len() as f64
    }
}
