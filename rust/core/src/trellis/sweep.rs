//! The forward sweep: the one kernel behind sum-product and min-sum.
//!
//! Each lane is a shot. A shot's syndrome enters only as a fixed error, which permutes each section's weights, so
//! the butterflies have no branch and are the same in every lane.

use std::mem::MaybeUninit;
use std::ops::Range;

use super::memory::Workspace;
use super::program::{MAX_PASS_STEPS, Program};
use super::semiring::Semiring;
use super::steps::{MAX_STEP_BITS, Step};
use super::tile::{Tile, divide};
use crate::gf2::BitMatrix;
use crate::model::Model;
use crate::{Context, Result};

const LABELS: usize = 1 << MAX_STEP_BITS;

/// The weights of one section.
#[derive(Clone, Copy)]
pub struct Branches<W> {
    pub two_bits: bool,
    pub weights: [W; 4],
}

/// The sections' `weights`, converted for a semiring.
pub fn branches<W>(
    model: &Model,
    weights: impl IntoIterator<Item = [f64; 4]>,
    convert: impl Fn(f64) -> W,
) -> Vec<Branches<W>> {
    let sections = model.sections().iter().zip(weights);
    sections
        .map(|(section, weights)| Branches {
            two_bits: section.columns().len() == 2,
            weights: weights.map(&convert),
        })
        .collect()
}

/// One sweep over a group of neighbouring shots.
pub struct Sweep<'a, W> {
    pub program: &'a Program,
    pub sections: &'a [Branches<W>],
    /// The weight of the empty path.
    pub start: W,
    /// The weight that changes nothing.
    pub unit: W,
    /// For each shot, a column with an error that has its syndrome.
    pub errors: &'a BitMatrix,
    pub context: &'a Context,
}

impl<W: Copy> Sweep<'_, W> {
    /// Sweeps the shots from `shot` on, a multiple of the lanes, and leaves each goal's weight in the workspace.
    ///
    /// Unless it is empty, `own` has each section's weights lane by lane, in place of the model's.
    /// With `TRACE`, each state's decision says which of the ending generators its best path holds.
    #[inline(always)]
    pub fn run<R: Semiring<Weight = W>, const TRACE: bool>(
        &self,
        ring: R,
        own: &[[R::Value; 4]],
        shot: usize,
        space: &mut Workspace,
    ) -> Result<()> {
        self.run_passes::<R, TRACE>(ring, own, shot, 0..self.program.passes.len(), space)
    }

    /// A part of [`run`](Self::run). The workspace must hold what the earlier passes left.
    #[inline(always)]
    pub fn run_passes<R: Semiring<Weight = W>, const TRACE: bool>(
        &self,
        ring: R,
        own: &[[R::Value; 4]],
        shot: usize,
        passes: Range<usize>,
        space: &mut Workspace,
    ) -> Result<()> {
        ring.outlined(
            #[inline(always)]
            || self.each_pass::<R, TRACE>(ring, own, shot, passes, space),
        )
    }

    #[inline(always)]
    fn each_pass<R: Semiring<Weight = W>, const TRACE: bool>(
        &self,
        ring: R,
        own: &[[R::Value; 4]],
        shot: usize,
        passes: Range<usize>,
        space: &mut Workspace,
    ) -> Result<()> {
        let program = self.program;
        let (states, decisions) = space.pointers::<R::Value>(
            program.states,
            if TRACE { R::DECISION_WORDS * program.decisions } else { 0 },
        );
        if passes.start == 0 {
            debug_assert!(program.states > 0);
            // SAFETY: `states` holds `program.states` values, at least one.
            unsafe { states.write(ring.splat(self.start)) };
        }
        let mut tables = [const { MaybeUninit::<[R::Value; LABELS]>::uninit() }; MAX_PASS_STEPS];
        let mut quotients = [const { MaybeUninit::<[R::Value; LABELS]>::uninit() }; MAX_PASS_STEPS];
        for pass in &program.passes[passes] {
            let (steps, all) = (&program.steps[pass.steps.clone()], &program.butterflies[pass.steps.clone()]);
            for (step, table) in steps.iter().zip(&mut tables) {
                self.tabulate(ring, own, step, shot, table);
            }
            for ((butterflies, table), to) in all.iter().zip(&tables).zip(&mut quotients) {
                if let Some(stages) = butterflies.stages.as_ref().filter(|_| ring.divides()) {
                    debug_assert!(stages.mask < butterflies.label_count && butterflies.label_count <= LABELS);
                    // SAFETY: `tabulate` has just written every label within the step's bits.
                    unsafe { divide::<R>(stages, table.as_ptr().cast(), to.as_mut_ptr().cast()) };
                }
            }
            // Tiles come in Gray-code order, so that one outer slot changes at a time.
            let (mut base, mut labels) = (0, [0; MAX_PASS_STEPS]);
            for tile in 1..=1usize << pass.outer.len() {
                for (((butterflies, table), quotients), &label) in
                    all.iter().zip(&tables).zip(&quotients).zip(&labels)
                {
                    let tile = Tile {
                        butterflies,
                        table: table.as_ptr().cast(),
                        quotients: quotients.as_ptr().cast(),
                        label,
                        states: states.wrapping_add(base),
                        decisions: decisions.wrapping_add(R::DECISION_WORDS * (butterflies.decisions + base)),
                        room: [
                            program.states - base,
                            program.decisions.saturating_sub(butterflies.decisions + base),
                        ],
                    };
                    // SAFETY: a `Program` forms only addresses below its `states` and `decisions`, and only labels
                    // within a step's bits, all of which `tabulate` and `divide` have just written.
                    unsafe { tile.dispatch::<R, TRACE>(ring) };
                }
                let slot = tile.trailing_zeros() as usize;
                if let Some(&stride) = pass.outer.get(slot) {
                    base = if tile >> slot & 2 == 0 { base + stride } else { base - stride };
                    labels.iter_mut().zip(all).for_each(|(label, step)| *label ^= step.outer_labels[slot]);
                    self.context.check()?;
                }
            }
        }
        self.context.check()
    }

    /// Writes the weight of each of the step's `2^bits` labels: that of the label's bits plus each lane's error.
    #[inline(always)]
    fn tabulate<R: Semiring<Weight = W>>(
        &self,
        ring: R,
        own: &[[R::Value; 4]],
        step: &Step,
        shot: usize,
        table: &mut MaybeUninit<[R::Value; LABELS]>,
    ) {
        let table = table.as_mut_ptr().cast::<R::Value>();
        let lanes = |bit: usize| (self.errors.row(bit)[shot / 64] >> (shot % 64)) as u32;
        let (mut size, mut bit) = (1, step.bits.start);
        assert!(step.bits.len() <= MAX_STEP_BITS);
        // SAFETY: `size` doubles for each of the step's bits, so it stays within the table, and only entries below
        // the `size` so far are read. A merged label has no more bits than the step.
        unsafe {
            table.write(ring.splat(self.unit));
            for (at, section) in step.sections.clone().zip(&self.sections[step.sections.clone()]) {
                let [a, b, c, d] = section.weights;
                let [a, b, c, d] = match own.get(at) {
                    Some(&weights) => weights,
                    None => [ring.splat(a), ring.splat(b), ring.splat(c), ring.splat(d)],
                };
                let low = lanes(bit);
                let (a, b) = (R::blend(a, low, b), R::blend(b, low, a));
                if section.two_bits {
                    let high = lanes(bit + 1);
                    let (c, d) = (R::blend(c, low, d), R::blend(d, low, c));
                    let shifted = [
                        R::blend(a, high, c),
                        R::blend(b, high, d),
                        R::blend(c, high, a),
                        R::blend(d, high, b),
                    ];
                    extend::<R, 4>(table, size, shifted);
                    (size, bit) = (4 * size, bit + 2);
                } else {
                    extend::<R, 2>(table, size, [a, b]);
                    (size, bit) = (2 * size, bit + 1);
                }
            }
            debug_assert_eq!(size, 1 << step.bits.len());
            for &merged in &step.merged {
                debug_assert!(merged < size);
                for label in 0..size {
                    if label < label ^ merged {
                        let sum = R::plus(*table.add(label), *table.add(label ^ merged));
                        (*table.add(label), *table.add(label ^ merged)) = (sum, sum);
                    }
                }
            }
        }
    }
}

/// Replaces the first `size` entries by their outer product with `weights`.
///
/// # Safety
/// `table` must hold `size` values and have room for `LABELS`, which must be at least `N * size`.
#[inline(always)]
unsafe fn extend<R: Semiring, const N: usize>(table: *mut R::Value, size: usize, weights: [R::Value; N]) {
    debug_assert!(N * size <= LABELS);
    // SAFETY: every index is below `N * size`, and only those below `size` are read.
    unsafe {
        if size == 1 {
            return table.cast::<[R::Value; N]>().write(weights);
        }
        for label in 0..size {
            let old = *table.add(label);
            for (value, &weight) in weights.iter().enumerate() {
                table.add(label + value * size).write(R::times(old, weight));
            }
        }
    }
}
