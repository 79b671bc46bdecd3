//! Noise that changes from shot to shot: what a caller gives, and the weights that solvers read.

use super::listing::weigh;
use super::section::ROUNDING;
use super::{Model, Section};
use crate::error::ensure_input;
use crate::{Error, Result};

/// What is known of each shot besides its syndrome. The default is nothing.
///
/// Each slice has one row for each shot, or one row for all. Faults come in the order in which the user listed them.
#[derive(Clone, Copy, Debug, Default)]
pub struct Priors<'a> {
    /// These replace the model's own. A row has `p` for each fault and `px, py, pz` for each qubit.
    pub probabilities: Option<&'a [f64]>,
    /// A row has a byte for each qubit or fault. Where it is 1, all values of its section are equally likely.
    pub erased: Option<&'a [u8]>,
}

impl Model {
    /// The same model with other `probabilities`, which are a row of [`Priors`].
    pub(crate) fn with_probabilities(&self, probabilities: &[f64]) -> Result<Self> {
        let (mut model, mut weights) = (self.clone(), vec![[0.0; 4]; self.sections.len()]);
        Reader::new(Priors { probabilities: Some(probabilities), erased: None }, self, 1)?
            .read(0, &mut weights)?;
        model.sections.iter_mut().zip(weights).for_each(|(section, weights)| section.weights = weights);
        Ok(model)
    }
}

/// The weights of a section that is erased.
pub(crate) fn uniform(section: &Section) -> [f64; 4] {
    if section.bits == 2 { [0.25; 4] } else { [0.5, 0.5, 0.0, 0.0] }
}

fn row_of<T>(all: &[T], length: usize, shot: usize) -> &[T] {
    if all.len() == length { all } else { &all[shot * length..][..length] }
}

/// [`Priors`] whose sizes fit a model.
pub(crate) struct Reader<'a> {
    priors: Priors<'a>,
    model: &'a Model,
    /// The probabilities in a row.
    length: usize,
}

impl Priors<'_> {
    /// Whether every shot has the model's own noise.
    pub fn is_empty(&self) -> bool {
        self.probabilities.is_none() && self.erased.is_none()
    }
}

impl<'a> Reader<'a> {
    pub fn new(priors: Priors<'a>, model: &'a Model, shots: usize) -> Result<Self> {
        let length = match model.listing {
            Some(_) => model.num_faults(),
            None => model.sections.iter().map(|section| section.weights().len() - 1).sum(),
        };
        let given = [
            ("priors", priors.probabilities.map(<[f64]>::len), length),
            ("erased", priors.erased.map(<[u8]>::len), model.num_faults()),
        ];
        for (name, size, row) in given {
            ensure_input!(
                size.is_none_or(|size| size == row || Some(size) == row.checked_mul(shots)),
                "{name} must have {row} numbers for each of the {shots} shots, or for all, not {} in all",
                size.unwrap_or(0)
            );
        }
        Ok(Self { priors, model, length })
    }

    /// Writes the weights of each section in one shot.
    pub fn read(&self, shot: usize, weights: &mut [[f64; 4]]) -> Result<()> {
        let Model { sections, .. } = self.model;
        match self.priors.probabilities {
            Some(all) => self.convert(row_of(all, self.length, shot), shot, weights)?,
            None => weights.iter_mut().zip(sections).for_each(|(to, section)| *to = section.weights),
        }
        let erased = self.priors.erased.map_or(&[][..], |all| row_of(all, self.model.num_faults(), shot));
        for (at, &flag) in erased.iter().enumerate().filter(|flag| *flag.1 != 0) {
            ensure_input!(flag == 1, "entry ({shot}, {at}) of erased is {flag}, not 0 or 1");
            let section = self.model.section_of(at);
            weights[section] = uniform(&sections[section]);
        }
        Ok(())
    }

    fn convert(&self, mut row: &[f64], shot: usize, weights: &mut [[f64; 4]]) -> Result<()> {
        if let Some(listing) = &self.model.listing {
            return match row.iter().position(|p| !(0.0..=1.0).contains(p)) {
                Some(at) => Err(refusal(&row[at..=at], shot, at)),
                None => weigh(&listing.places, row, weights),
            };
        }
        for (at, (to, section)) in weights.iter_mut().zip(&self.model.sections).enumerate() {
            // Every comparison is false for NaN.
            (*to, row) = match (section.bits, row) {
                (1, [p, rest @ ..]) if (0.0..=1.0).contains(p) => ([1.0 - p, *p, 0.0, 0.0], rest),
                (2, &[x, y, z, ref rest @ ..])
                    if x >= 0.0 && y >= 0.0 && z >= 0.0 && x + y + z <= 1.0 + ROUNDING =>
                {
                    (Section::qubit([0, 1], [x, y, z]).weights, rest)
                }
                _ => return Err(refusal(&row[..section.weights().len() - 1], shot, at)),
            };
        }
        Ok(())
    }
}

#[cold]
fn refusal(given: &[f64], shot: usize, at: usize) -> Error {
    Error::Input(match given {
        [p] => format!("priors must be from 0 to 1, not {p:?} for fault {at} of shot {shot}"),
        _ => format!(
            "priors must be at least 0 and add up to at most 1, not {given:?} on qubit {at} of shot {shot}"
        ),
    })
}

/// Some shots, with the weights of every section of a model in each.
#[derive(Clone, Copy)]
pub(crate) struct Weights<'a> {
    /// Rows of `sections` entries.
    pub table: &'a [[f64; 4]],
    pub sections: usize,
    /// The row of each shot.
    pub rows: &'a [usize],
}

/// Where a bit of a [`Support`](super::Support) finds its weights in the original model.
#[derive(Clone, Copy)]
pub(crate) struct Source {
    pub section: usize,
    /// The value of that section which the bit stands for, or 0 if the section was kept whole.
    pub axis: usize,
}

/// [`Weights`] as one part of a model sees them.
pub(crate) struct ShotWeights<'a> {
    pub weights: Weights<'a>,
    /// One for each bit of the part.
    pub sources: Vec<Source>,
}

impl ShotWeights<'_> {
    /// The same for some of the bits.
    pub fn of_bits(&self, bits: &[usize]) -> Self {
        Self { weights: self.weights, sources: bits.iter().map(|&bit| self.sources[bit]).collect() }
    }

    /// Runs `job` on the same for some of the shots.
    pub fn of_shots<T>(&self, shots: &[usize], job: impl FnOnce(&ShotWeights<'_>) -> T) -> T {
        let rows: Vec<usize> = shots.iter().map(|&shot| self.weights.rows[shot]).collect();
        job(&ShotWeights { weights: Weights { rows: &rows, ..self.weights }, sources: self.sources.clone() })
    }

    /// The weights in one shot of the section that holds `bit`.
    #[inline(always)]
    pub fn get(&self, shot: usize, bit: usize) -> [f64; 4] {
        let Source { section, axis } = self.sources[bit];
        let w = self.weights.table[self.weights.rows[shot] * self.weights.sections + section];
        match axis {
            0 => w,
            1 => [w[0] + w[2], w[1] + w[3], 0.0, 0.0],
            2 => [w[0] + w[1], w[2] + w[3], 0.0, 0.0],
            _ => [w[0], w[3], 0.0, 0.0],
        }
    }
}
