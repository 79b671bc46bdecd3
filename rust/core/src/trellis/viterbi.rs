//! Min-sum: the most likely error.

use std::marker::PhantomData;

use super::lanes::{elect, mark};
use super::memory::{MAX_WIDTH, Workspace};
use super::program::address;
use super::semiring::MinSum;
use super::sweep::{Branches, Sweep, branches};
use super::{Generators, Parallel, Program};
use crate::gf2::BitMatrix;
use crate::model::Model;
use crate::simd::{Float, Kernel, Real, Simd};
use crate::{Context, Result};

/// The first shot of a batch whose syndrome has probability zero, if there is one.
pub type Impossible = Option<usize>;

enum Costs {
    Small(Vec<Branches<f32>>),
    Large(Vec<Branches<f64>>),
}

/// The min-sum solver of one part.
///
/// If the part has logicals, a first choice among the goals gives the class without tracing any path.
pub struct Viterbi {
    generators: Generators,
    traced: Program,
    untraced: Option<Program>,
    costs: Costs,
}

impl Viterbi {
    pub fn new(model: &Model, context: &Context) -> Result<Self> {
        let generators = Generators::new(model, context)?;
        let costs = model.costs();
        let total: f64 = costs.iter().flatten().filter(|cost| cost.is_finite()).sum();
        Ok(Self {
            traced: Program::new(model, &generators, Parallel::Traced)?,
            untraced: (generators.classes > 0)
                .then(|| Program::new(model, &generators, Parallel::Merged))
                .transpose()?,
            costs: if total < f64::from(1 << f32::MANTISSA_DIGITS) {
                Costs::Small(branches(model, costs, |cost| cost as f32))
            } else {
                Costs::Large(branches(model, costs, |cost| cost))
            },
            generators,
        })
    }

    fn search<R: Real>(
        &self,
        sections: &[Branches<R>],
        errors: &mut BitMatrix,
        whole: bool,
        context: &Context,
    ) -> Result<Impossible> {
        let untraced = self.untraced.as_ref().filter(|_| !whole);
        let first = untraced.map_or(0, |_| self.generators.first_class());
        let mut chosen = BitMatrix::zeros(self.generators.rows.len() - first, errors.cols());
        let (program, zero) = (untraced.unwrap_or(&self.traced), R::nearest(0.0));
        let sweep = Sweep { program, sections, start: zero, unit: zero, errors, context };
        let impossible = match untraced {
            Some(_) => context.level().run(Lightest::<R, false> { sweep, chosen: &mut chosen }),
            None => context.level().run(Lightest::<R, true> { sweep, chosen: &mut chosen }),
        }?;
        self.generators.apply(first, &chosen, errors);
        Ok(impossible)
    }

    /// Replaces each column of `errors` by the likeliest error with its syndrome.
    ///
    /// Unless `whole`, any error of that one's class will do.
    pub fn lighten(&self, errors: &mut BitMatrix, whole: bool, context: &Context) -> Result<Impossible> {
        match &self.costs {
            Costs::Small(sections) => self.search(sections, errors, whole, context),
            Costs::Large(sections) => self.search(sections, errors, whole, context),
        }
    }

    /// About how many cycles a shot takes.
    pub fn cycles(&self) -> f64 {
        3.0 * self.traced.cycles()
    }
}

/// Marks the generators on each shot's lightest path: all of them with `TRACE`, or else those of its class.
struct Lightest<'a, R, const TRACE: bool> {
    sweep: Sweep<'a, R>,
    chosen: &'a mut BitMatrix,
}

impl<R: Real, const TRACE: bool> Kernel for Lightest<'_, R, TRACE> {
    type Output = Result<Impossible>;

    #[inline(always)]
    fn run<S: Simd>(self, simd: S) -> Self::Output {
        let Self { sweep, chosen } = self;
        let (program, shots, lanes) = (sweep.program, sweep.errors.cols(), R::Vector::<S>::LANES);
        let mut space =
            Workspace::new(program.states, if TRACE { program.decisions } else { 0 }, sweep.context)?;
        let (goals, infinite) = (program.goals(), R::Vector::<S>::splat(simd, R::nearest(f64::INFINITY)));
        let first_class = chosen.rows() - program.goal_slots.len();
        for shot in (0..shots).step_by(lanes) {
            sweep.run::<_, TRACE>(MinSum { simd, real: PhantomData::<R> }, shot, &mut space)?;
            let (planes, mut best) = (&mut [0; MAX_WIDTH][..program.goal_slots.len()], infinite);
            for (goal, &address) in goals.iter().enumerate() {
                let cost = R::Vector::<S>::load(simd, space.state(address, lanes));
                elect(planes, goal, cost.less(best));
                best = best.min(cost);
            }
            let lane = best.less(infinite).trailing_ones() as usize;
            if lane < lanes.min(shots - shot) {
                return Ok(Some(shot + lane));
            }
            planes.iter().enumerate().for_each(|(bit, &set)| mark(chosen, first_class + bit, shot, set));
            if TRACE {
                trace_back(program, &space.decisions, planes, lanes, &mut |generator, set| {
                    mark(chosen, generator, shot, set)
                });
            }
        }
        Ok(None)
    }
}

/// Walks back from each lane's goal, and tells `found` which lanes hold each generator that ends.
#[inline(always)]
fn trace_back(
    program: &Program,
    decisions: &[u32],
    goal: &[u32],
    lanes: usize,
    found: &mut impl FnMut(usize, u32),
) {
    let states = &mut [0u32; 16][..lanes];
    let enter = |states: &mut [u32], slot: usize, set: u32| {
        states.iter_mut().enumerate().for_each(|(lane, state)| *state |= (set >> lane & 1) << slot);
    };
    program.goal_slots.iter().zip(goal).for_each(|(&slot, &set)| enter(states, slot, set));
    for (step, butterflies) in program.steps.iter().zip(&program.butterflies).rev() {
        let mut choice = 0;
        if !step.ends.is_empty() {
            for (lane, &state) in states.iter().enumerate() {
                choice |= decisions[butterflies.decisions + address(state as usize)] & 0x1_0001 << lane;
            }
        }
        let started = step.starts.iter().fold(0, |mask, strand| mask | 1 << strand.slot);
        states.iter_mut().for_each(|state| *state &= !started);
        for (strand, set) in step.ends.iter().zip([choice & 0xFFFF, choice >> 16]) {
            enter(states, strand.slot, set);
            found(strand.generator, set);
        }
    }
}
