//! Sum-product: the probability of each class, and the most likely one.
//!
//! The answer is defined by the `f64` sweep, whose bits are the same everywhere. An `f32` sweep goes first, and
//! stands wherever its winner leads by more than its worst rounding error. A sweep with unbounded exponents takes
//! the shots that underflow.

use super::screen::{Screen, Trellis};
use crate::decode::solver::{ClassSolver, Ranking, Solver, TIE, Task, Visit};
use crate::gf2::{BitMatrix, Sparse, bits};
use crate::model::{Model, Section, ShotWeights};
use crate::simd::{Simd, dispatch};
use crate::trellis::semiring::{Double, Extended};
use crate::trellis::{
    Branches, Generators, Impossible, Parallel, Program, Scales, Sweep, Windows, Workspace, branches,
    load_lanes,
};
use crate::{Context, Result};

/// The sweep starts at this power of two, which doubles its range. No sum of probabilities can overflow.
const DOUBLE_START: i32 = 1000;
/// A step multiplies four weights at most, and four of these do not underflow.
const LEAST_WEIGHT: f64 = 1e-75;

/// The sum-product solver of one part.
pub struct Likelihood {
    pub generators: Generators,
    pub program: Program,
    goals: Vec<u32>,
    logicals: Sparse,
    /// The class of each class generator.
    classes: Vec<usize>,
    /// Absent where `f32` has too little range to be worth a try.
    screen: Option<Screen>,
    double: Vec<Branches<f64>>,
    /// Whether the product of a step's weights never underflows in `f64`.
    double_is_safe: bool,
    double_windows: Windows,
}

/// One shot's goals: the probability of goal `i` is `weights[i] * 2^exponent`.
pub struct Goals<'a> {
    pub shot: usize,
    pub weights: &'a [f64],
    pub exponent: f64,
}

impl Likelihood {
    pub fn new(model: &Model, context: &Context) -> Result<Self> {
        let generators = Generators::new(model, context)?;
        let program = Program::new(model, &generators, Parallel::Merged)?;
        let products = program
            .steps
            .iter()
            .map(|step| model.sections()[step.sections.clone()].iter().map(Section::least_weight).product());
        let least_product = products.fold(1.0, f64::min);
        let rank = model.bits() - generators.rows.len();
        let surprise = model.sections().iter().map(Section::entropy).sum::<f64>().min(rank as f64);
        let weights = || model.sections().iter().map(Section::padded_weights);
        // A sweep's range is twice its start. `f64` uses less of it, since what underflows there is slow to rescue.
        let windows = |start: i32, range: f64| match surprise < range * f64::from(start) {
            true => Windows::one(&program),
            false => Windows::new(model, &program, f64::from(start) / 3.0),
        };
        Ok(Self {
            goals: program.goals(),
            logicals: model.logical_flips().clone(),
            classes: generators.class_numbers(|bit| model.logical_flips().row(bit)),
            double_windows: windows(DOUBLE_START, 1.2),
            screen: Screen::new(model, &program, |start| windows(start, 1.9)),
            double: branches(model, weights(), |weight| weight),
            double_is_safe: least_product > 1e-300,
            generators,
            program,
        })
    }

    /// Calls `visit` for each shot in turn, with weights good to about 1e-12 of their sum.
    pub fn weigh(
        &self,
        errors: &BitMatrix,
        context: &Context,
        visit: &mut dyn FnMut(Goals<'_>),
    ) -> Result<()> {
        self.weigh_under(errors, None, context, visit)
    }

    /// [`weigh`](Self::weigh) under the shots' `own` weights, if they have any.
    pub fn weigh_under(
        &self,
        errors: &BitMatrix,
        own: Option<&ShotWeights<'_>>,
        context: &Context,
        visit: &mut dyn FnMut(Goals<'_>),
    ) -> Result<()> {
        let mut space = Workspace::new(self.program.states, 0, context)?;
        let sweep = |start| Sweep {
            program: &self.program,
            sections: &self.double,
            start,
            unit: 1.0,
            errors,
            context,
        };
        // Each edge loses less than the least normal number to underflow, and no later weight exceeds 1.
        let trusted = self.program.edges * f64::MIN_POSITIVE * 1e30;
        let (mut weights, mut first) = (vec![0.0; self.goals.len()], 0);
        while first < errors.cols() {
            let (windows, start) = (&self.double_windows, libm::scalbn(1.0, DOUBLE_START));
            let scales = dispatch!(context.level(), |simd| sweep_precisely(
                simd,
                sweep(start),
                own,
                windows,
                first,
                &mut space
            ))?;
            let lanes = scales.lanes;
            let mut rescued = Vec::new();
            let shots = first..errors.cols().min(first + lanes);
            // The extended sweep overwrites the states, so the other lanes go first.
            for shot in shots.clone() {
                let read = self.goals.iter().map(|&goal| space.state::<f64>(goal, lanes)[shot - first]);
                weights.iter_mut().zip(read).for_each(|(to, from)| *to = from);
                let sound = self.double_is_safe && scales.faint >> (shot - first) & 1 == 0;
                if sound && weights.iter().any(|&weight| weight > trusted) {
                    let exponent = -f64::from(DOUBLE_START) - scales.raised[shot - first];
                    visit(Goals { shot, weights: &weights, exponent });
                } else {
                    rescued.push(shot);
                }
            }
            for shot in rescued {
                let own = own.map(|own| self.branches_of(own, shot));
                let sections = own.as_ref().unwrap_or(&self.double);
                Sweep { sections, ..sweep(1.0) }.run::<_, false>(Extended, &[], shot, &mut space)?;
                let read = self.goals.iter().map(|&goal| space.state::<[f64; 2]>(goal, 1)[0]);
                // Two digits of headroom keep the small weights from underflowing on the way out.
                let top = read.clone().map(|value| value[1]).fold(f64::MIN, f64::max) - 2.0;
                weights.iter_mut().zip(read).for_each(|(to, from)| *to = Extended::scaled(from, top));
                visit(Goals { shot, weights: &weights, exponent: top * Extended::DIGIT_BITS });
            }
            first = shots.end;
        }
        Ok(())
    }

    /// The sections with one shot's `own` weights.
    fn branches_of(&self, own: &ShotWeights<'_>, shot: usize) -> Vec<Branches<f64>> {
        let mut next = 0;
        let section = |&Branches { two_bits, .. }: &Branches<f64>| {
            next += 1 + usize::from(two_bits);
            Branches { two_bits, weights: own.get(shot, next - 1) }
        };
        self.double.iter().map(section).collect()
    }
}

impl Solver for Likelihood {
    fn improve(&self, errors: &mut BitMatrix, task: Task<'_>) -> Result<Impossible> {
        let Task { priors: own, context, .. } = task;
        let mut chosen = BitMatrix::zeros(self.generators.classes, errors.cols());
        let trellis = Trellis { generators: &self.generators, program: &self.program, goals: &self.goals };
        let unsure = match &self.screen {
            Some(screen) => screen.run(trellis, errors, own, &mut chosen, context)?,
            None => (0..errors.cols()).collect(),
        };
        let mut settle = |priors: Option<&ShotWeights<'_>>| {
            let errors =
                BitMatrix::from_fn(errors.rows(), unsure.len(), |bit, at| errors.get(bit, unsure[at]));
            self.rank(&errors, Task { priors, ..task }, &mut |Ranking { shot, chosen: goal, .. }| {
                (0..chosen.rows()).for_each(|bit| chosen.set(bit, unsure[shot], goal >> bit & 1 == 1));
            })
        };
        let impossible = match own {
            _ if unsure.is_empty() => None,
            Some(own) => own.of_shots(&unsure, |own| settle(Some(own)))?,
            None => settle(None)?,
        };
        self.generators.apply(self.generators.first_class(), &chosen, errors);
        Ok(impossible.map(|at| unsure[at]))
    }

    fn cost(&self) -> f64 {
        self.program.cycles()
    }
}

impl ClassSolver for Likelihood {
    fn rank(&self, errors: &BitMatrix, task: Task<'_>, visit: Visit<'_>) -> Result<Impossible> {
        let offsets = self.logicals.scatter(errors);
        let mut impossible = None;
        self.weigh_under(errors, task.priors, task.context, &mut |Goals { shot, weights, .. }| {
            let offset =
                (0..offsets.rows()).fold(0, |class, bit| class | usize::from(offsets.get(bit, shot)) << bit);
            let class = |goal: &usize| {
                bits::word_ones(*goal as u64).fold(offset, |class, bit| class ^ self.classes[bit])
            };
            let top = weights.iter().copied().fold(0.0, f64::max);
            let tied = (0..weights.len()).filter(|&goal| weights[goal] >= top * (1.0 - TIE));
            let chosen = tied.min_by_key(class).unwrap_or(0);
            match top > 0.0 {
                true => visit(Ranking::of(shot, weights, None, chosen)),
                false => impossible = impossible.or(Some(shot)),
            }
        })?;
        Ok(impossible)
    }

    fn class_errors(&self, _: &Context) -> Result<BitMatrix> {
        let mut errors = BitMatrix::zeros(self.logicals.rows(), self.generators.classes);
        self.generators.apply(
            self.generators.first_class(),
            &BitMatrix::identity(errors.cols()),
            &mut errors,
        );
        Ok(errors)
    }

    fn misled(&self, _: &BitMatrix, truth: &BitMatrix, _: &[f64], task: Task<'_>) -> Result<Vec<bool>> {
        // Classes are counted from that of the given error, and the winner depends on the syndrome alone.
        let mut misled = vec![false; truth.cols()];
        self.rank(truth, task, &mut |ranking| misled[ranking.shot] = ranking.chosen != 0)?;
        Ok(misled)
    }
}

/// The `f64` sweep of one group of shots.
#[inline(always)]
fn sweep_precisely<S: Simd>(
    simd: S,
    sweep: Sweep<'_, f64>,
    own: Option<&ShotWeights<'_>>,
    windows: &Windows,
    shot: usize,
    space: &mut Workspace,
) -> Result<Scales> {
    let ring = Double { simd };
    let Some(own) = own else { return windows.sweep(&sweep, ring, &[], shot, space) };
    let mut table = Vec::with_capacity(sweep.sections.len());
    let tiny = load_lanes(simd, (sweep.sections, own), shot, LEAST_WEIGHT, |weight| weight, &mut table);
    let scales = windows.sweep(&sweep, ring, &table, shot, space)?;
    Ok(Scales { faint: scales.faint | tiny, ..scales })
}
