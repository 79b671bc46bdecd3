//! Sum-product over a long problem, whose probabilities would underflow on the way.
//!
//! The sweep stops after each *window* of passes, and multiplies each lane's states by a power of two, which is exact.
//! What underflow took from a state within the window is negligible unless that state is itself nearly too small. A
//! lane with such a state is *faint*, and its shot must be swept in wider numbers.

use std::ops::{Add, Mul, Range};

use super::program::{address, slots};
use super::semiring::Semiring;
use super::{Program, Sweep, Workspace};
use crate::Result;
use crate::model::{Model, Section};

const MAX_LANES: usize = 16;

/// A floating-point type of the sweep.
pub trait Weight: bytemuck::Pod + PartialOrd + Add<Output = Self> + Mul<Output = Self> + Into<f64> {
    /// The least number that one edge's underflow changes by less than a rounding does.
    const CLEAR: f64;
    /// The greatest exponent.
    const TOP: i32;
    fn power_of_two(exponent: i32) -> Self;
}

impl Weight for f32 {
    const CLEAR: f64 = (4.0 * f32::MIN_POSITIVE / f32::EPSILON) as f64;
    const TOP: i32 = f32::MAX_EXP - 1;

    fn power_of_two(exponent: i32) -> Self {
        libm::scalbnf(1.0, exponent)
    }
}

impl Weight for f64 {
    const CLEAR: f64 = 4.0 * f64::MIN_POSITIVE / f64::EPSILON;
    const TOP: i32 = f64::MAX_EXP - 1;

    fn power_of_two(exponent: i32) -> Self {
        libm::scalbn(1.0, exponent)
    }
}

struct Window {
    passes: Range<usize>,
    /// The mask of the slots in use after those passes.
    live: usize,
}

/// The windows of one program.
pub struct Windows(Vec<Window>);

/// How a sweep rescaled each lane.
pub struct Scales {
    pub lanes: usize,
    /// Each lane's weights were multiplied by two to this power.
    pub raised: [f64; MAX_LANES],
    /// The mask of the faint lanes.
    pub faint: u32,
}

impl Windows {
    /// No stops.
    pub fn one(program: &Program) -> Self {
        Self(vec![Window { passes: 0..program.passes.len(), live: 0 }])
    }

    /// Whether there are no stops.
    pub fn is_one(&self) -> bool {
        self.0.len() == 1
    }

    /// Windows in which a typical shot loses a factor of about `2^entropy`.
    pub fn new(model: &Model, program: &Program, entropy: f64) -> Self {
        let (mut windows, mut first, mut lost) = (Vec::new(), 0, 0.0);
        for (pass, end) in program.passes.iter().zip(1..) {
            let steps = &program.steps[pass.steps.clone()];
            lost += steps
                .iter()
                .flat_map(|step| &model.sections()[step.sections.clone()])
                .map(Section::entropy)
                .sum::<f64>();
            if let Some(last) = steps.last().filter(|_| lost > entropy) {
                windows.push(Window { passes: first..end, live: slots(&last.through) | slots(&last.starts) });
                (first, lost) = (end, 0.0);
            }
        }
        windows.push(Window { passes: first..program.passes.len(), live: 0 });
        Self(windows)
    }

    /// [`Sweep::run`] with the stops.
    #[inline(always)]
    pub fn sweep<W: Weight, R: Semiring<Weight = W>>(
        &self,
        sweep: &Sweep<'_, W>,
        ring: R,
        own: &[[R::Value; 4]],
        shot: usize,
        space: &mut Workspace,
    ) -> Result<Scales> {
        let lanes = size_of::<R::Value>() / size_of::<W>();
        let (mut scales, all) = (Scales { lanes, raised: [0.0; MAX_LANES], faint: 0 }, (1 << lanes) - 1);
        for window in &self.0 {
            sweep.run_passes::<R, false>(ring, own, shot, window.passes.clone(), space)?;
            if window.passes.end < sweep.program.passes.len() {
                scales.raise(
                    space.numbers(),
                    lanes,
                    window.live,
                    sweep.start,
                    sweep.program.edges * W::CLEAR,
                );
            }
            if scales.faint == all {
                break;
            }
        }
        Ok(scales)
    }
}

impl Scales {
    /// Brings each lane's sum up to just below `start`. A lane with a state below `clear` becomes faint.
    #[inline(always)]
    fn raise<W: Weight>(&mut self, states: &mut [W], lanes: usize, live: usize, start: W, clear: f64) {
        let places = std::iter::successors(Some(live), |&state| (state > 0).then(|| (state - 1) & live));
        let places = places.map(|state| address(state) * lanes);
        let (mut sums, mut least) = ([W::zeroed(); MAX_LANES], [start; MAX_LANES]);
        for place in places.clone() {
            for (lane, &weight) in states[place..][..lanes].iter().enumerate() {
                (sums[lane], least[lane]) =
                    (sums[lane] + weight, if weight < least[lane] { weight } else { least[lane] });
            }
        }
        let mut factors = [start; MAX_LANES];
        for lane in 0..lanes {
            self.faint |= u32::from(least[lane].into() < clear) << lane;
            let exponent =
                (libm::frexp(start.into()).1 - 1 - libm::frexp(sums[lane].into()).1).clamp(0, W::TOP);
            self.raised[lane] += f64::from(exponent);
            factors[lane] = W::power_of_two(exponent);
        }
        for place in places {
            states[place..][..lanes]
                .iter_mut()
                .zip(factors)
                .for_each(|(weight, factor)| *weight = *weight * factor);
        }
    }
}
