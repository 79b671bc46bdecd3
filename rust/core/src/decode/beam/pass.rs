//! One pass of the beam over one syndrome.
//!
//! For each block in turn: make the children of every state (`crossing.rs`), add up those with equal keys (`merger.rs`),
//! and keep the best scores. A block is skipped if every state meets all its checks and none of its moves is likely
//! enough to try.

mod agenda;
mod batch;
mod crossing;
mod memory;
mod merger;
mod survey;
mod view;

pub use memory::Pass;
pub use view::{Reach, View};

use super::graph::BIT;
use super::states::State;
use crate::gf2::bits;
use crate::simd::Simd;
use crate::{Context, Result};

/// Weights are kept within this many powers of two of 1.
const RANGE: i32 = 200;
const STRETCH: i32 = 4 * BIT;

/// Runs a [`Pass`].
#[inline(always)]
pub fn run_pass<S: Simd>(
    simd: S,
    pass: &mut Pass,
    view: View<'_>,
    syndrome: &[u64],
    context: &Context,
) -> Result<()> {
    pass.start(view, syndrome);
    // A known length turns the loops over a key into straight code.
    match view.layout.words {
        1 if const { S::SPECIALISED } => simd.outlined(
            #[inline(always)]
            || pass.advance(simd, view, 1, context),
        ),
        2 if const { S::SPECIALISED } => simd.outlined(
            #[inline(always)]
            || pass.advance(simd, view, 2, context),
        ),
        3 if const { S::SPECIALISED } => simd.outlined(
            #[inline(always)]
            || pass.advance(simd, view, 3, context),
        ),
        words => pass.advance(simd, view, words, context),
    }
}

impl Pass {
    fn start(&mut self, View { layout, reach, .. }: View<'_>, syndrome: &[u64]) {
        self.survey.start(layout.words);
        self.states.clear();
        self.states.make_room(1, layout.words);
        let state = State { weight: 1.0, score: 0, hash: 0, link: self.trail.start() };
        self.states.writer().offer(state, std::iter::repeat_n(0, layout.words), true);
        self.agenda.start(layout, syndrome);
        (self.exponent, self.top, self.overflowed) = (0, 0, false);
        (self.window, self.gap) = (reach.window, reach.window);
    }

    #[inline(always)]
    fn advance<S: Simd>(&mut self, simd: S, view: View<'_>, words: usize, context: &Context) -> Result<()> {
        let mut at = 0;
        while let Some(block) = view.layout.blocks.get(at) {
            while let Some(slot) = self.agenda.open(at) {
                bits::flip(&mut self.survey.required, slot);
            }
            let mask = &view.layout.masks[at * words..][..words];
            if !self.survey.find_unmet(&self.states, mask) && self.is_calm(view, at) {
                let end = self.quiet_until(simd, view, at + 1, words);
                self.trail.stay(at..end, self.states.all_mut());
                at = end;
                continue;
            }
            context.check()?;
            view.prefetch(at + 1);
            match block.lanes.len() {
                0..=16 => self.cross::<S, 1>(simd, view, at, mask),
                17..=32 => self.cross::<S, 2>(simd, view, at, mask),
                _ => self.cross::<S, 4>(simd, view, at, mask),
            }
            if !self.fresh.is_empty() {
                self.merger.merge(&mut self.states, &self.fresh, self.best - self.gap, words, &self.trail);
                self.trail.tidy(self.states.all_mut());
            }
            if self.states.is_empty() {
                break;
            }
            self.prune(view.reach, words);
            at += 1;
        }
        Ok(())
    }

    /// The gain above which a state that meets every check would try a move.
    #[inline(always)]
    fn restless(&self, reach: Reach) -> i16 {
        (reach.detour - self.gap).max(i16::MIN.into()) as i16
    }

    /// Whether block `at` has nothing for a state that meets its checks.
    #[inline(always)]
    fn is_calm(&self, view: View<'_>, at: usize) -> bool {
        view.forecast.calm.get(at) <= self.restless(view.reach) && self.agenda.flipped(at) == 0
    }

    /// The first block from `start` that may matter. The states stay as they are until then.
    #[inline(always)]
    fn quiet_until<S: Simd>(&self, simd: S, view: View<'_>, start: usize, words: usize) -> usize {
        #[cfg(test)]
        if self.block_by_block {
            return start;
        }
        let end = self.agenda.next_opening().unwrap_or(view.layout.blocks.len());
        let end = self.survey.next_unmet(view.layout, start..end, words);
        let end = self.agenda.next_flipped(start..end);
        view.forecast.calm.first_above(simd, start..end, self.restless(view.reach))
    }

    /// Cuts the states down to the width, finds the best, and sets the next block's window and gap.
    #[inline(always)]
    fn prune(&mut self, reach: Reach, words: usize) {
        let full = self.states.len() > reach.width + reach.width / 4;
        let cut = if full { Some(self.states.keep_best(reach.width, words, &mut self.scores)) } else { None };
        self.best = i32::MIN;
        for (at, state) in self.states.all().iter().enumerate() {
            (self.top, self.best) =
                if state.score > self.best { (at, state.score) } else { (self.top, self.best) };
        }
        let bar = cut.unwrap_or(self.best - self.gap);
        let halvings = (reach.few as u32 / self.states.len() as u32).max(1).ilog2();
        self.window = reach.window + STRETCH * halvings as i32;
        self.gap = (self.best - bar + BIT).min(self.window);
        self.overflowed |= self.gap < reach.window;
        let exponent = (self.states.all()[self.top].weight.to_bits() >> 52) as i32 - 1023;
        if exponent.abs() > RANGE {
            let factor = libm::scalbn(1.0, -exponent);
            self.states
                .all_mut()
                .iter_mut()
                .for_each(|state| state.weight = (state.weight * factor).clamp(f64::MIN_POSITIVE, 1e250));
            self.exponent += exponent;
        }
    }
}
