//! Changes to the whole state, cut into parts that touch different amplitudes.

use std::marker::PhantomData;
use std::ops::Range;

use num_complex::Complex64;

use super::index::Selector;
use super::pauli::GroupPauli;
use super::tile::{Pass, run_tiles};
use crate::simd::{Level, Simd, dispatch};

/// The amplitudes in one part of an update or of a sum.
pub(super) const CHUNK: usize = 1 << 13;

/// Amplitudes that several threads change at once, each at indices of its own.
#[derive(Clone, Copy)]
pub(super) struct Shared<'a> {
    start: *mut Complex64,
    len: usize,
    borrow: PhantomData<&'a mut [Complex64]>,
}

// SAFETY: every access is unsafe, and its caller promises that no other thread uses the same index.
unsafe impl Sync for Shared<'_> {}

impl<'a> Shared<'a> {
    pub fn new(amplitudes: &'a mut [Complex64]) -> Self {
        Self { start: amplitudes.as_mut_ptr(), len: amplitudes.len(), borrow: PhantomData }
    }

    /// # Safety
    /// The `N` amplitudes from `index` on exist, and no other thread uses them.
    #[inline(always)]
    pub unsafe fn read<const N: usize>(self, index: usize) -> [Complex64; N] {
        debug_assert!(index + N <= self.len);
        // SAFETY: the caller vouches for the range.
        unsafe { self.start.add(index).cast::<[Complex64; N]>().read() }
    }

    /// # Safety
    /// As for [`read`](Self::read).
    #[inline(always)]
    pub unsafe fn write<const N: usize>(self, index: usize, values: [Complex64; N]) {
        debug_assert!(index + N <= self.len);
        // SAFETY: the caller vouches for the range.
        unsafe { self.start.add(index).cast::<[Complex64; N]>().write(values) }
    }
}

/// A change to every amplitude.
#[derive(Clone, Debug)]
pub(super) enum Update {
    Gates(Pass),
    /// Where the table holds for the inputs, flips the bit `target`, or the sign if `target` is zero.
    Oracle {
        inputs: Selector,
        table: Vec<bool>,
        target: usize,
    },
    /// Scales the amplitudes whose bits under `mask` are `value`, and clears the rest.
    Collapse {
        mask: usize,
        value: usize,
        scale: f64,
    },
    /// Multiplies by `scale + pauli`.
    Combine {
        pauli: Box<GroupPauli>,
        scale: Complex64,
    },
}

impl Update {
    /// The number of parts, and about how many operations on eight amplitudes each takes.
    pub fn parts(&self, len: usize) -> (usize, usize) {
        match self {
            Self::Gates(pass) => (pass.tiles(), pass.tile_cost()),
            _ => (len.div_ceil(CHUNK), len.min(CHUNK)),
        }
    }

    /// # Safety
    /// The update was made for a state of this length, a power of two of at least 8. The parts exist, and no other
    /// thread runs the same parts or uses the amplitudes in another way.
    pub unsafe fn run(&self, parts: Range<usize>, amplitudes: Shared<'_>, level: Level) {
        let indices = parts.start * CHUNK..amplitudes.len.min(parts.end * CHUNK);
        // SAFETY: the caller's promise covers these parts.
        unsafe {
            match self {
                Self::Gates(pass) => dispatch!(level, |simd| run_tiles(simd, pass, parts, amplitudes)),
                _ => dispatch!(level, |simd| run_linear(simd, self, indices, amplitudes)),
            }
        }
    }
}

/// An update in index order. Of two amplitudes that mix, both belong to the part that holds the first.
///
/// # Safety
/// As for [`Update::run`], whose parts cover `indices`.
#[inline(always)]
unsafe fn run_linear<S: Simd>(_: S, update: &Update, indices: Range<usize>, amplitudes: Shared<'_>) {
    match update {
        Update::Gates(_) => {}
        Update::Oracle { inputs, table, target } => {
            for index in indices.filter(|&index| index & target == 0 && table[inputs.read(index)]) {
                // SAFETY: the pair belongs to this part, and `target` is a bit of the state or zero.
                unsafe {
                    let ([a], [b]) = (amplitudes.read(index), amplitudes.read(index | target));
                    amplitudes.write(index | target, [a]);
                    amplitudes.write(index, [if *target == 0 { -a } else { b }]);
                }
            }
        }
        Update::Collapse { mask, value, scale } => {
            let kept: [f64; 8] =
                std::array::from_fn(|at| if (at ^ value) & mask & 7 == 0 { *scale } else { 0.0 });
            for start in indices.step_by(8) {
                let mut group = [Complex64::ZERO; 8];
                if (start ^ value) & mask & !7 == 0 {
                    // SAFETY: the group lies in this part.
                    group = unsafe { amplitudes.read(start) };
                    group.iter_mut().zip(kept).for_each(|(amplitude, scale)| *amplitude *= scale);
                }
                // SAFETY: the group lies in this part.
                unsafe { amplitudes.write(start, group) };
            }
        }
        Update::Combine { pauli, scale } => {
            for start in indices.step_by(8).filter(|&start| start <= pauli.partner(start)) {
                let partner = pauli.partner(start);
                // SAFETY: both groups belong to this part, and the Pauli acts on bits of the state.
                let (mut a, mut b) = unsafe { (amplitudes.read(start), amplitudes.read(partner)) };
                let (from_a, from_b) = (pauli.image(start, &a), pauli.image(partner, &b));
                for at in 0..8 {
                    (a[at], b[at]) = (a[at] * scale + from_b[at], b[at] * scale + from_a[at]);
                }
                // SAFETY: the groups that were just read.
                unsafe {
                    amplitudes.write(start, a);
                    amplitudes.write(partner, b);
                }
            }
        }
    }
}
