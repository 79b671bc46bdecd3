//! Min-sum: the most likely error, by the Viterbi algorithm.
//!
//! A branch costs a whole number in proportion to minus the log of its probability. The sweep gives each state the
//! cost of its cheapest path, and notes a *decision*: the edge by which that path came. Walking back along the
//! decisions gives the error. Narrow numbers fill more lanes, so they go first, and pass on what they cannot settle.

use bytemuck::Pod;

use super::lanes::mark;
use super::memory::{MAX_BYTES, MAX_WIDTH, Workspace};
use super::program::address;
use super::semiring::{MinSum, Saturating, Semiring};
use super::sweep::{Branches, Sweep, branches};
use super::{Generators, Parallel, Program};
use crate::gf2::{BitMatrix, bits};
use crate::model::Model;
use crate::simd::{Simd, dispatch};
use crate::{Context, Result};

const MAX_LANES: usize = 32;
/// Bytes are worth a try if a typical error costs less than this.
const BYTE_COST: f64 = 200.0;

/// The first shot of a batch whose syndrome has probability zero, if there is one.
pub type Impossible = Option<usize>;

/// A type of number that costs are added in.
pub(super) trait Cost: Pod + PartialOrd + Into<f64> {
    /// The cost of no path, or of one too dear to count.
    const NONE: Self;
    type Ring<S: Simd>: Semiring<Weight = Self>;
    fn ring<S: Simd>(simd: S) -> Self::Ring<S>;
}

macro_rules! costs {
    ($($number:ty: $none:expr, $ring:ty;)+) => {$(
        impl Cost for $number {
            const NONE: Self = $none;
            type Ring<S: Simd> = $ring;

            #[inline(always)]
            fn ring<S: Simd>(simd: S) -> $ring {
                simd.into()
            }
        }
    )+};
}

costs! {
    u8: u8::MAX, Saturating<S>;
    f32: f32::INFINITY, MinSum<S, f32>;
    f64: f64::INFINITY, MinSum<S, f64>;
}

/// The min-sum solver of one part.
///
/// If the part has logicals, a first choice among the goals gives the class without tracing any path.
pub struct Viterbi {
    generators: Generators,
    traced: Program,
    untraced: Option<Program>,
    bytes: Option<Vec<Branches<u8>>>,
    single: Vec<Branches<f32>>,
    /// Absent where `f32` is exact.
    double: Option<Vec<Branches<f64>>>,
}

impl Viterbi {
    pub fn new(model: &Model, context: &Context) -> Result<Self> {
        let generators = Generators::new(model, context)?;
        let (costs, traced) = (model.costs(), Program::new(model, &generators, Parallel::Traced)?);
        let total: f64 = costs.iter().flatten().filter(|cost| cost.is_finite()).sum();
        let chances = model.sections().iter().flat_map(|section| section.padded_weights());
        let typical: f64 = chances
            .zip(costs.as_flattened())
            .filter(|pair| pair.0 > 0.0)
            .map(|(chance, cost)| chance * cost)
            .sum();
        let small = typical < BYTE_COST && Workspace::bytes(traced.states, 2 * traced.decisions) <= MAX_BYTES;
        let exact = total < f64::from(1 << f32::MANTISSA_DIGITS);
        Ok(Self {
            untraced: (generators.classes > 0)
                .then(|| Program::new(model, &generators, Parallel::Merged))
                .transpose()?,
            bytes: (exact && small).then(|| branches(model, costs.iter().copied(), |cost| cost as u8)),
            single: branches(model, costs.iter().copied(), |cost| cost as f32),
            double: (!exact).then(|| branches(model, costs, |cost| cost)),
            generators,
            traced,
        })
    }

    /// Replaces each column of `errors` by the likeliest error with its syndrome.
    ///
    /// Unless `whole`, any error of that one's class will do.
    pub fn lighten(&self, errors: &mut BitMatrix, whole: bool, context: &Context) -> Result<Impossible> {
        let untraced = self.untraced.as_ref().filter(|_| !whole);
        let first = untraced.map_or(0, |_| self.generators.first_class());
        let chosen = BitMatrix::zeros(self.generators.rows.len() - first, errors.cols());
        let (program, open) = (untraced.unwrap_or(&self.traced), (0..errors.cols()).collect());
        let mut batch = Batch { program, traced: untraced.is_none(), errors, chosen, open, context };
        if let Some(bytes) = &self.bytes {
            batch.attempt(bytes, 0.0)?;
        }
        match &self.double {
            None => batch.attempt(&self.single, 0.0)?,
            Some(double) => {
                // Rounded costs still show the class, where it leads by more than all the roundings.
                if untraced.is_some() {
                    batch.attempt(&self.single, 4.0 * double.len() as f64 * f64::from(f32::EPSILON))?;
                }
                batch.attempt(double, 0.0)?;
            }
        }
        let Batch { chosen, open, .. } = batch;
        self.generators.apply(first, &chosen, errors);
        Ok(open.first().copied())
    }

    /// About how many cycles a shot takes.
    pub fn cycles(&self) -> f64 {
        self.traced.cycles() * if self.bytes.is_some() { 1.0 } else { 3.0 }
    }
}

/// Shots that are tried in bytes, then in `f32`, then in `f64`, until each is settled.
struct Batch<'a> {
    program: &'a Program,
    traced: bool,
    errors: &'a BitMatrix,
    /// The generators on each shot's lightest path: all of them if it is traced, or else those of its class.
    chosen: BitMatrix,
    /// The shots that are not settled.
    open: Vec<usize>,
    context: &'a Context,
}

impl Batch<'_> {
    /// Settles the open shots whose best goal has a cost, and leads by the share `slack` of it.
    fn attempt<C: Cost>(&mut self, sections: &[Branches<C>], slack: f64) -> Result<()> {
        if self.open.is_empty() {
            return Ok(());
        }
        let some = (self.open.len() < self.errors.cols())
            .then(|| self.errors.select_cols(self.open.iter().copied()));
        let (errors, zero, context) = (some.as_ref().unwrap_or(self.errors), C::zeroed(), self.context);
        let sweep = Sweep { program: self.program, sections, start: zero, unit: zero, errors, context };
        let mut chosen = BitMatrix::zeros(self.chosen.rows(), errors.cols());
        let (level, to) = (context.level(), &mut chosen);
        let unsure = match self.traced {
            true => dispatch!(level, |simd| mark_lightest::<_, C, true>(simd, sweep, slack, to, |_, _| {})),
            false => dispatch!(level, |simd| mark_lightest::<_, C, false>(simd, sweep, slack, to, |_, _| {})),
        }?;
        if some.is_none() {
            self.chosen = chosen;
        } else {
            for row in 0..chosen.rows() {
                self.open
                    .iter()
                    .enumerate()
                    .for_each(|(at, &shot)| self.chosen.set(row, shot, bits::get(chosen.row(row), at)));
            }
        }
        self.open = unsure.into_iter().map(|at| self.open[at]).collect();
        Ok(())
    }
}

/// Marks the generators on each shot's lightest path, and lists the shots that it cannot vouch for.
///
/// `load` may fill a table with the own costs of the shots from some number on.
#[inline(always)]
pub(super) fn mark_lightest<S: Simd, C: Cost, const TRACE: bool>(
    simd: S,
    sweep: Sweep<'_, C>,
    slack: f64,
    chosen: &mut BitMatrix,
    load: impl Fn(usize, &mut Vec<[<C::Ring<S> as Semiring>::Value; 4]>),
) -> Result<Vec<usize>> {
    let (program, shots, words) = (sweep.program, sweep.errors.cols(), C::Ring::<S>::DECISION_WORDS);
    // Portable bytes are not vectorised, and lose to `f32`, which gives the same answers.
    if const { !S::SPECIALISED && size_of::<C>() == 1 } {
        return Ok((0..shots).collect());
    }
    let lanes = size_of::<<C::Ring<S> as Semiring>::Value>() / size_of::<C>();
    let mut space =
        Workspace::new(program.states, if TRACE { words * program.decisions } else { 0 }, sweep.context)?;
    let (goals, first_class, mut unsure) =
        (program.goals(), chosen.rows() - program.goal_slots.len(), Vec::new());
    let mut own = Vec::new();
    for shot in (0..shots).step_by(lanes) {
        load(shot, &mut own);
        sweep.run::<_, TRACE>(C::ring(simd), &own, shot, &mut space)?;
        let (mut best, mut second, mut winners) =
            ([C::NONE; MAX_LANES], [C::NONE; MAX_LANES], [0u32; MAX_LANES]);
        for (goal, &address) in (0..).zip(&goals) {
            for (lane, &cost) in space.state::<C>(address, lanes).iter().enumerate() {
                let wins = cost < best[lane];
                let loser = if wins { best[lane] } else { cost };
                second[lane] = if loser < second[lane] { loser } else { second[lane] };
                (best[lane], winners[lane]) = if wins { (cost, goal) } else { (best[lane], winners[lane]) };
            }
        }
        let present = lanes.min(shots - shot);
        let sure =
            |lane: usize| best[lane] < C::NONE && best[lane].into() * (1.0 + slack) <= second[lane].into();
        unsure.extend((0..present).filter(|&lane| !sure(lane)).map(|lane| shot + lane));
        let planes = &mut [0; MAX_WIDTH][..program.goal_slots.len()];
        for (bit, plane) in planes.iter_mut().enumerate() {
            *plane = (0..lanes).fold(0, |set, lane| set | (winners[lane] >> bit & 1) << lane);
            mark(chosen, first_class + bit, shot, *plane);
        }
        if TRACE {
            trace_back(program, &space.decisions, words, planes, present, &mut |generator, set| {
                mark(chosen, generator, shot, set)
            });
        }
    }
    Ok(unsure)
}

/// Walks back from each lane's goal, and tells `found` which lanes hold each generator that ends.
///
/// The `decisions` have the form that [`Semiring::DECISION_WORDS`] describes.
#[inline(always)]
fn trace_back(
    program: &Program,
    decisions: &[u32],
    words: usize,
    goal: &[u32],
    lanes: usize,
    found: &mut impl FnMut(usize, u32),
) {
    let mut states = [0u32; MAX_LANES];
    let enter = |states: &mut [u32; MAX_LANES], slot: usize, set: u32| {
        states.iter_mut().enumerate().for_each(|(lane, state)| *state |= (set >> lane & 1) << slot);
    };
    program.goal_slots.iter().zip(goal).for_each(|(&slot, &set)| enter(&mut states, slot, set));
    for (step, butterflies) in program.steps.iter().zip(&program.butterflies).rev() {
        let (mut choice, half) = (0u64, 16 * words);
        if !step.ends.is_empty() {
            let (own, mut lane) = (&decisions[words * butterflies.decisions..], 1 | 1 << half);
            for &state in &states[..lanes] {
                let at = &own[words * address(state as usize)..][..words];
                choice |= at.iter().rev().fold(0, |both, &word| both << 32 | u64::from(word)) & lane;
                lane <<= 1;
            }
        }
        let started = step.starts.iter().fold(0, |mask, strand| mask | 1 << strand.slot);
        states.iter_mut().for_each(|state| *state &= !started);
        for (strand, set) in step.ends.iter().zip([choice & ((1 << half) - 1), choice >> half]) {
            enter(&mut states, strand.slot, set as u32);
            found(strand.generator, set as u32);
        }
    }
}
