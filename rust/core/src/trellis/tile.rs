//! The innermost loop of a sweep: one step on one tile of states.
//!
//! A *butterfly* reads the one, two or four states that differ in the generators that end, and writes those that
//! differ in the generators that start. Each output is a sum over the inputs, with the weight of the edge's label.

use super::program::{Butterflies, Stages};
use super::semiring::Semiring;

pub struct Tile<'a, V> {
    pub butterflies: &'a Butterflies,
    /// The weight of each label.
    pub table: *const V,
    /// What [`divide`] wrote, if the step has stages and the semiring divides.
    pub quotients: *const V,
    /// What the generators in the tile's outer slots add to each label.
    pub label: usize,
    pub states: *mut V,
    pub decisions: *mut u32,
    /// How many states and decisions exist from those pointers on, for debug assertions.
    pub room: [usize; 2],
}

/// Writes the factor by which the first stage's generator changes the weight of each label of its sections.
///
/// # Safety
/// `table` must hold every label of the step, and `quotients` must have room for them.
#[inline(always)]
pub unsafe fn divide<R: Semiring>(stages: &Stages, table: *const R::Value, quotients: *mut R::Value) {
    debug_assert_eq!(stages.inputs[1].label & !stages.mask, 0);
    for label in (0..=stages.mask).filter(|label| label & !stages.mask == 0) {
        // SAFETY: both labels lie within the mask, which lies within the step's bits.
        unsafe {
            quotients
                .add(label)
                .write(R::quotient(*table.add(label ^ stages.inputs[1].label), *table.add(label)))
        };
    }
}

impl<V: Copy> Tile<'_, V> {
    /// # Safety
    /// The pointers must be valid at every address and label that the butterflies form.
    #[inline(always)]
    pub unsafe fn dispatch<R: Semiring<Value = V>, const TRACE: bool>(&self, ring: R) {
        // SAFETY: passed on to the caller.
        unsafe {
            if let Some(stages) = self.butterflies.stages.as_ref().filter(|_| ring.divides()) {
                return self.run_stages(ring, stages);
            }
            match self.butterflies.shape {
                (1, 1) => self.run::<R, TRACE, 1, 1>(ring),
                (1, 2) => self.run::<R, TRACE, 1, 2>(ring),
                (1, _) => self.run::<R, TRACE, 1, 4>(ring),
                (2, 1) => self.run::<R, TRACE, 2, 1>(ring),
                (2, 2) => self.run::<R, TRACE, 2, 2>(ring),
                (2, _) => self.run::<R, TRACE, 2, 4>(ring),
                (_, 1) => self.run::<R, TRACE, 4, 1>(ring),
                (_, 2) => self.run::<R, TRACE, 4, 2>(ring),
                (_, _) => self.run::<R, TRACE, 4, 4>(ring),
            }
        }
    }

    /// # Safety
    /// `label` must lie within the step's bits.
    #[inline(always)]
    unsafe fn weight(&self, label: usize) -> V {
        debug_assert!(label < self.butterflies.label_count);
        // SAFETY: the table holds every such label.
        unsafe { *self.table.add(label) }
    }

    /// The state at `offset` from a butterfly's `place`.
    #[inline(always)]
    fn state(&self, place: u32, offset: usize) -> *mut V {
        debug_assert!(place as usize + offset < self.room[0]);
        self.states.wrapping_add(place as usize).wrapping_add(offset)
    }

    /// # Safety
    /// As for `dispatch`.
    #[inline(always)]
    unsafe fn run<R: Semiring<Value = V>, const TRACE: bool, const IN: usize, const OUT: usize>(
        &self,
        ring: R,
    ) {
        let Butterflies { inputs, outputs, labels, places, run, .. } = self.butterflies;
        let (inputs, outputs, mut places) = (*inputs, *outputs, places.as_slice());
        debug_assert_eq!(places.len(), run * labels.len());
        // SAFETY: only the addresses and labels of the butterflies are formed, and there is a run for each label.
        unsafe {
            for &label in labels {
                let label = label ^ self.label;
                let mut weights = [[self.weight(0); IN]; OUT];
                for to in 0..OUT {
                    for from in 0..IN {
                        weights[to][from] = self.weight(label ^ inputs[from].label ^ outputs[to].label);
                    }
                }
                let (now, later) = places.split_at_unchecked(*run);
                places = later;
                for &place in now {
                    let mut old = [*self.state(place, 0); IN];
                    for from in 1..IN {
                        old[from] = *self.state(place, inputs[from].address);
                    }
                    for to in 0..OUT {
                        let offset = if to == 0 { 0 } else { outputs[to].address };
                        if TRACE && IN > 1 {
                            let (new, [low, high]) = choose::<R, IN>(&old, &weights[to]);
                            *self.state(place, offset) = new;
                            debug_assert!(place as usize + offset < self.room[1]);
                            let at = self.decisions.add(R::DECISION_WORDS * (place as usize + offset));
                            match R::DECISION_WORDS {
                                1 => at.write(low | high << 16),
                                _ => at.cast::<[u32; 2]>().write([low, high]),
                            }
                        } else {
                            let mut sum = ring.first(old[0], weights[to][0]);
                            for from in 1..IN {
                                sum = R::then(sum, old[from], weights[to][from]);
                            }
                            *self.state(place, offset) = sum;
                        }
                    }
                }
            }
        }
    }

    /// Butterflies of four states in two [`Stages`], with 12 multiply-adds in place of 16.
    ///
    /// # Safety
    /// As for `dispatch`.
    #[inline(always)]
    unsafe fn run_stages<R: Semiring<Value = V>>(&self, ring: R, stages: &Stages) {
        let (Butterflies { labels, places, run, .. }, &Stages { inputs, outputs, mask }) =
            (self.butterflies, stages);
        let mut places = places.as_slice();
        debug_assert_eq!(places.len(), run * labels.len());
        // SAFETY: as in `run`. A quotient is read only at a label within the mask.
        unsafe {
            for &label in labels {
                let (mut first, mut second) = ([[self.weight(0); 2]; 2], [[self.weight(0); 2]; 4]);
                for to in 0..4 {
                    for pair in 0..2 {
                        let label = label ^ self.label ^ inputs[2 * pair].label ^ outputs[to].label;
                        second[to][pair] = self.weight(label);
                        if to < 2 {
                            debug_assert!(label & mask < self.butterflies.label_count);
                            first[to][pair] = *self.quotients.add(label & mask);
                        }
                    }
                }
                let (now, later) = places.split_at_unchecked(*run);
                places = later;
                for &place in now {
                    let (a, b) = (*self.state(place, 0), *self.state(place, inputs[1].address));
                    let (c, d) =
                        (*self.state(place, inputs[2].address), *self.state(place, inputs[3].address));
                    for (side, [left, right]) in first.into_iter().enumerate() {
                        let (low, high) = (R::then(a, b, left), R::then(c, d, right));
                        for to in [side, side + 2] {
                            let offset = if to == 0 { 0 } else { outputs[to].address };
                            *self.state(place, offset) =
                                R::then(ring.first(low, second[to][0]), high, second[to][1]);
                        }
                    }
                }
            }
        }
    }
}

/// The weight of one new state, and the two bits of the input that each lane chose. The first of equals wins.
#[inline(always)]
fn choose<R: Semiring, const IN: usize>(
    old: &[R::Value; IN],
    weights: &[R::Value; IN],
) -> (R::Value, [u32; 2]) {
    let (old, weights) = (old.as_slice(), weights.as_slice());
    let first = R::times(old[0], weights[0]);
    let pair = R::plus(first, R::times(old[1], weights[1]));
    if IN == 2 {
        return (pair, [R::passed_over(pair, first), 0]);
    }
    let third = R::times(old[2], weights[2]);
    let best = R::plus(pair, R::plus(third, R::times(old[3], weights[3])));
    let high = R::passed_over(best, pair);
    (best, [R::passed_over(best, first) & (R::passed_over(best, third) | !high), high])
}
