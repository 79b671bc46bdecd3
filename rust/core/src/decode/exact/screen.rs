//! The `f32` sweep that goes before the `f64` one, and the shots that it cannot vouch for.

use std::sync::OnceLock;

use crate::gf2::{BitMatrix, bits};
use crate::model::{Model, Section, ShotWeights};
use crate::simd::{Float, Simd, dispatch};
use crate::trellis::lanes::{elect, mark};
use crate::trellis::semiring::Single;
use crate::trellis::{
    Branches, Generators, MAX_STEP_BITS, MAX_WIDTH, Program, Spread, Sweep, Windows, Workspace, branches,
    load_lanes,
};
use crate::{Context, Result};

/// The sweep starts at this power of two, which doubles its range. No sum of probabilities can overflow.
const START: i32 = 126;
/// The weight of a step must not underflow.
const LEAST_PRODUCT: f64 = 1e-37;
/// The sweep may divide by weights down to this, since it then starts lower by as much.
const LEAST_DIVISOR: f64 = 1e-8;
/// With fewer edges than this in a step, spreading a shot over the lanes cannot pay.
const SPREAD_EDGES: f64 = 256.0;

pub struct Screen {
    sections: Vec<Branches<f32>>,
    windows: Windows,
    start: f32,
    divides: bool,
    /// What a [`Spread`] is built from, and those that were built so far, by the bits of a lane's number.
    spreads: Option<(Model, [OnceLock<Option<Spread>>; 5])>,
}

/// A trellis, for [`Screen::run`].
#[derive(Clone, Copy)]
pub struct Trellis<'a> {
    pub generators: &'a Generators,
    pub program: &'a Program,
    pub goals: &'a [u32],
}

impl Screen {
    /// Nothing where `f32` has too little range for the weights of a step.
    pub fn new(model: &Model, program: &Program, windows: impl Fn(i32) -> Windows) -> Option<Self> {
        let least = least_product(model.sections());
        let weights = || model.sections().iter().map(Section::padded_weights);
        let divides =
            least > LEAST_DIVISOR && model.sections().iter().all(|section| !section.weights().contains(&0.0));
        let start = START + if divides { libm::log2(least).floor() as i32 } else { 0 };
        let windows = windows(start);
        let wide = windows.is_one() && program.edges > SPREAD_EDGES * program.steps.len() as f64;
        (least > LEAST_PRODUCT).then(|| Self {
            sections: branches(model, weights(), |weight| weight as f32),
            start: libm::scalbnf(1.0, start),
            spreads: wide.then(|| (model.clone(), Default::default())),
            windows,
            divides,
        })
    }

    /// Marks each shot's best goal in `chosen`, and lists the shots where rounding leaves that in doubt.
    pub fn run(
        &self,
        trellis: Trellis<'_>,
        errors: &BitMatrix,
        own: Option<&ShotWeights<'_>>,
        chosen: &mut BitMatrix,
        context: &Context,
    ) -> Result<Vec<usize>> {
        let sweep = Sweep {
            program: trellis.program,
            sections: &self.sections,
            start: self.start,
            unit: 1.0,
            errors,
            context,
        };
        dispatch!(context.level(), |simd| screen_shots(simd, self, trellis, sweep, own, chosen))
    }

    /// A spread, if it is the faster way to sweep so few `shots`.
    fn spread(&self, trellis: Trellis<'_>, lanes: usize, shots: usize) -> Option<&Spread> {
        let (model, built) = self.spreads.as_ref().filter(|_| (1..=lanes / 2).contains(&shots))?;
        let bits = lanes.ilog2() as usize;
        let spread = built[bits].get_or_init(|| Spread::new(model, trellis.generators, bits).ok()).as_ref();
        spread.filter(|spread| 1.5 * shots as f64 * spread.program.cycles() < trellis.program.cycles())
    }
}

/// The least weight, other than zero, that any step over `sections` could have.
fn least_product(sections: &[Section]) -> f64 {
    let from = |first: usize| {
        let near = |section: &&Section| section.columns[1] < sections[first].columns[0] + MAX_STEP_BITS;
        sections[first..].iter().take_while(near).map(Section::least_weight).product()
    };
    (0..sections.len()).map(from).fold(1.0, f64::min)
}

/// Marks each shot's winner, and lists the shots in doubt. `own` has their weights, if those are not the model's.
#[inline(always)]
fn screen_shots<S: Simd>(
    simd: S,
    screen: &Screen,
    trellis: Trellis<'_>,
    sweep: Sweep<'_, f32>,
    own: Option<&ShotWeights<'_>>,
    chosen: &mut BitMatrix,
) -> Result<Vec<usize>> {
    let (ring, lanes, shots) = (Single { simd, divides: screen.divides }, S::F32::LANES, sweep.errors.cols());
    let spread = screen.spread(trellis, lanes, if own.is_some() { 0 } else { shots % lanes });
    let states =
        spread.filter(|_| shots < lanes).map_or(sweep.program.states, |spread| spread.program.states);
    let mut space =
        Workspace::new(states.max(spread.map_or(0, |spread| spread.program.states)), 0, sweep.context)?;
    // All terms are positive, so relative errors add up: at most 8 roundings for a section, in each of two
    // sums. The absolute error is the floor and the underflow of each edge.
    let roundings = 16.0 * (sweep.sections.len() + 1) as f64;
    let margin = S::F32::splat(simd, libm::exp(roundings * f64::from(f32::EPSILON) / 2.0) as f32);
    let edges = sweep.program.edges.max(spread.map_or(0.0, |spread| 16.0 * spread.program.edges));
    let floor = S::F32::splat(simd, (4.0 * edges) as f32 * f32::MIN_POSITIVE);
    let (mut unsure, mut shot) = (Vec::new(), 0);
    let factors = own.and_then(|_| sweep.program.steps.iter().map(|step| step.sections.len()).max());
    let (least, mut table) =
        (factors.map_or(0.0, |most| libm::pow(LEAST_PRODUCT, 1.0 / most as f64)), Vec::new());
    while shot < shots {
        let (goals, count, faint) = match (own, spread.filter(|_| shots - shot < lanes)) {
            (Some(own), _) => {
                let tiny =
                    load_lanes(simd, (sweep.sections, own), shot, least, |weight| weight as f32, &mut table);
                let faint = screen
                    .windows
                    .sweep(&sweep, Single { divides: false, ..ring }, &table, shot, &mut space)?
                    .faint;
                (trellis.goals, lanes.min(shots - shot), tiny | faint)
            }
            (_, Some(spread)) => {
                spread.sweep(&sweep, ring, shot, &mut space).map(|()| (&spread.goals[..], 1, 0))?
            }
            _ => (
                trellis.goals,
                lanes.min(shots - shot),
                screen.windows.sweep(&sweep, ring, &[], shot, &mut space)?.faint,
            ),
        };
        let (planes, present) = (&mut [0; MAX_WIDTH][..chosen.rows()], (1 << count) - 1);
        let (mut best, mut second) = (S::F32::splat(simd, 0.0), S::F32::splat(simd, 0.0));
        for (goal, &address) in goals.iter().enumerate() {
            let weight = S::F32::load(simd, space.state(address, lanes));
            elect(planes, goal, best.less(weight));
            (best, second) = (best.max(weight), second.max(best.min(weight)));
        }
        planes.iter().enumerate().for_each(|(bit, &set)| mark(chosen, bit, shot, set & present));
        let doubtful = (faint | !second.add(floor).mul(margin).less(best)) & present;
        unsure.extend(bits::word_ones(doubtful.into()).map(|lane| shot + lane));
        shot += count;
    }
    Ok(unsure)
}
