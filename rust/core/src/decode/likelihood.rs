//! Sum-product: the probability of each class, and the most likely one.
//!
//! The answer is defined by the `f64` sweep, whose bits are the same everywhere. An `f32` sweep goes first, and
//! stands wherever its winner leads by more than its worst rounding error. A sweep with unbounded exponents takes
//! the shots that underflow.

use super::screen::{Screen, Trellis};
use super::solver::{Flags, Solver, TIE};
use crate::gf2::{BitMatrix, Sparse, bits};
use crate::model::{Model, Section};
use crate::simd::{Kernel, Simd};
use crate::trellis::semiring::{Double, Extended};
use crate::trellis::{
    Branches, Generators, Impossible, Parallel, Program, Scales, Sweep, Windows, Workspace, branches,
};
use crate::{Context, Result};

/// The sweep starts at this power of two, which doubles its range. No sum of probabilities can overflow.
const DOUBLE_START: i32 = 1000;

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
        let windows = |start: i32| match surprise < 1.9 * f64::from(start) {
            true => Windows::one(&program),
            false => Windows::new(model, &program, f64::from(start) / 3.0),
        };
        Ok(Self {
            goals: program.goals(),
            logicals: model.logical_flips().clone(),
            classes: generators.class_numbers(|bit| model.logical_flips().row(bit)),
            double_windows: windows(DOUBLE_START),
            screen: Screen::new(model, &program, windows),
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
            let scales = context.level().run(Precise {
                sweep: sweep(start),
                windows,
                shot: first,
                space: &mut space,
            })?;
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
                sweep(1.0).run::<_, false>(Extended, shot, &mut space)?;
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

    /// Marks the best goal of the shots numbered `shots` in `chosen`.
    fn settle(
        &self,
        errors: &BitMatrix,
        shots: &[usize],
        chosen: &mut BitMatrix,
        context: &Context,
    ) -> Result<Impossible> {
        let errors = BitMatrix::from_fn(errors.rows(), shots.len(), |bit, at| errors.get(bit, shots[at]));
        let offsets = self.logicals.scatter(&errors);
        let mut impossible = None;
        self.weigh(&errors, context, &mut |Goals { shot, weights, .. }| {
            let offset =
                (0..offsets.rows()).fold(0, |class, bit| class | usize::from(offsets.get(bit, shot)) << bit);
            let class = |goal: &usize| {
                bits::word_ones(*goal as u64).fold(offset, |class, bit| class ^ self.classes[bit])
            };
            let top = weights.iter().copied().fold(0.0, f64::max);
            let tied = (0..weights.len()).filter(|&goal| weights[goal] >= top * (1.0 - TIE));
            let winner = tied.min_by_key(class).unwrap_or(0);
            (0..chosen.rows()).for_each(|bit| chosen.set(bit, shots[shot], winner >> bit & 1 == 1));
            impossible = impossible.or((top == 0.0).then_some(shots[shot]));
        })?;
        Ok(impossible)
    }
}

impl Solver for Likelihood {
    fn improve(
        &self,
        errors: &mut BitMatrix,
        _whole: bool,
        _: &mut Flags,
        context: &Context,
    ) -> Result<Impossible> {
        let mut chosen = BitMatrix::zeros(self.generators.classes, errors.cols());
        let trellis = Trellis { generators: &self.generators, program: &self.program, goals: &self.goals };
        let unsure = match &self.screen {
            Some(screen) => screen.run(trellis, errors, &mut chosen, context)?,
            None => (0..errors.cols()).collect(),
        };
        let impossible =
            if unsure.is_empty() { None } else { self.settle(errors, &unsure, &mut chosen, context)? };
        self.generators.apply(self.generators.first_class(), &chosen, errors);
        Ok(impossible)
    }

    fn misled(&self, _: &BitMatrix, truth: &BitMatrix, context: &Context) -> Result<Vec<bool>> {
        // The winner depends on the syndrome alone, and only a change of class changes the error.
        let mut chosen = truth.clone();
        self.improve(&mut chosen, false, &mut Flags::new(truth.cols()), context)?;
        bits::xor(chosen.words_mut(), truth.words());
        Ok(chosen
            .transpose(context.level())
            .iter_rows()
            .map(|change| bits::first_one(change).is_some())
            .collect())
    }

    fn cost(&self) -> f64 {
        self.program.cycles()
    }
}

/// The `f64` sweep of one group of shots.
struct Precise<'a> {
    sweep: Sweep<'a, f64>,
    windows: &'a Windows,
    shot: usize,
    space: &'a mut Workspace,
}

impl Kernel for Precise<'_> {
    type Output = Result<Scales>;

    #[inline(always)]
    fn run<S: Simd>(self, simd: S) -> Result<Scales> {
        self.windows.sweep(&self.sweep, Double { simd }, self.shot, self.space)
    }
}
