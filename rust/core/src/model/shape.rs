//! Models that leave room for any weights of one kind.
//!
//! A trellis depends on which values are possible, and on which bits are independent, but not on the weights. So each
//! shot is sorted into one of six *shapes*, and one trellis serves all shots of a shape.

use super::section::ROUNDING;
use super::{Model, Section};

/// The error rate that a section of a model with no noise is given.
const USUAL_RATE: f64 = 0.05;
const LEAST_RATE: f64 = 1e-6;
const MOST_RATE: f64 = 0.3;

/// What all the qubits of a shot have in common.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Shape {
    /// X and Z strike independently, as on an erased qubit. A CSS code then splits in two.
    Independent,
    OnlyX,
    OnlyZ,
    OnlyY,
    Any,
    /// Pure erasure: X and Z strike independently, and each is certain or else a fair coin.
    Erased,
}

fn is_independent([i, x, z, y]: [f64; 4]) -> bool {
    let (even, odd) = (i * y, x * z);
    // A product that rounds to zero proves nothing.
    let vanishes = (i == 0.0 || y == 0.0) && (x == 0.0 || z == 0.0);
    vanishes || (even > 1e-290 && (even - odd).abs() <= 1e-12 * even)
}

/// Whether all the possible values are equally likely, and X and Z independent.
fn is_erased_or_known(weights: [f64; 4]) -> bool {
    let top = weights.into_iter().fold(0.0, f64::max);
    weights.iter().all(|&weight| weight == 0.0 || weight >= top * (1.0 - ROUNDING)) && is_independent(weights)
}

impl Shape {
    pub const COUNT: usize = 6;

    /// The narrowest shape that holds one shot's weights.
    pub fn of(model: &Model, weights: &[[f64; 4]]) -> Self {
        if weights.iter().copied().all(is_erased_or_known) {
            return Self::Erased;
        }
        let (mut possible, mut independent) = (0u32, true);
        for (_, w) in model.sections.iter().zip(weights).filter(|(section, _)| section.bits == 2) {
            possible |= u32::from(w[1] > 0.0) | u32::from(w[2] > 0.0) << 1 | u32::from(w[3] > 0.0) << 2;
            independent &= is_independent(*w);
            if !independent && possible != 0b100 {
                return Self::Any;
            }
        }
        match possible {
            0b001 => Self::OnlyX,
            0b010 => Self::OnlyZ,
            0b100 => Self::OnlyY,
            _ => Self::Independent,
        }
    }

    /// The shape that holds the model's own weights, whichever sections are erased.
    pub fn under_erasure(model: &Model) -> Self {
        match model.sections.iter().all(|section| is_independent(section.weights)) {
            true if model.sections.iter().all(|section| is_erased_or_known(section.weights)) => Self::Erased,
            true => Self::Independent,
            false => Self::Any,
        }
    }

    /// The model with every value of this shape possible. Its rates stay near the old ones, which guide a beam's set-up.
    pub fn open(self, model: &Model) -> Model {
        let erasure = |at: usize| model.erasure().get(at).map_or(0.0, |rate| rate / 2.0);
        let rates: Vec<f64> = (model.sections.iter().enumerate())
            .map(|(at, section)| section.weights[1..].iter().sum::<f64>() + erasure(at))
            .collect();
        let mean = rates.iter().sum::<f64>() / rates.len().max(1) as f64;
        let opened = |(section, &rate): (&Section, &f64)| {
            let rate = [rate, mean].into_iter().find(|&rate| rate > 0.0).unwrap_or(USUAL_RATE);
            // With few digits, the products below are exact enough to count as independent.
            let rate = f64::from(rate.clamp(LEAST_RATE, MOST_RATE) as f32);
            let half = rate / 2.0;
            let paulis = match self {
                _ if section.bits == 1 => return Section::fault(section.columns[0], rate),
                Self::Independent | Self::Erased => [half * (1.0 - half), half * half, half * (1.0 - half)],
                Self::OnlyX => [rate, 0.0, 0.0],
                Self::OnlyY => [0.0, rate, 0.0],
                Self::OnlyZ => [0.0, 0.0, rate],
                Self::Any => [rate / 3.0; 3],
            };
            Section::qubit(section.columns, paulis)
        };
        model.reweighted(model.sections.iter().zip(&rates).map(opened).map(|section| section.weights))
    }
}
