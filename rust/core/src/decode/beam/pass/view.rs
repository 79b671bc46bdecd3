//! What stays fixed during a pass.

use crate::decode::beam::graph::SHOTS;
use crate::decode::beam::layout::Layout;
use crate::decode::beam::outlook::Forecast;
use crate::simd::prefetch;

/// The touches of a layout that stays in the cache from one pass to the next.
const CACHED_TOUCHES: usize = 1 << 13;

/// How much a pass keeps.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Reach {
    /// The number of states.
    pub width: usize,
    /// How far below the best score they may be.
    pub window: i32,
    /// A move that leaves a condition broken needs a second one. This is the score that the second is expected to cost.
    pub detour: i32,
    /// With fewer states than this, more cost little. The window then widens by a few bits for each halving.
    pub few: usize,
}

#[derive(Clone, Copy)]
pub struct View<'a> {
    pub layout: &'a Layout,
    pub forecast: Forecast<'a>,
    /// The odds of each move in each shot, or nothing for the model's own.
    pub own: &'a [[f64; SHOTS]],
    /// The shot's lane in those.
    pub shot: usize,
    pub reach: Reach,
}

impl View<'_> {
    /// A pass reads too few of a block's touches for the processor to see which come next.
    #[inline(always)]
    pub fn prefetch(&self, at: usize) {
        if let Some(block) = self.layout.blocks.get(at).filter(|_| self.layout.touches.len() > CACHED_TOUCHES)
        {
            prefetch(&self.layout.touches[block.touches.clone()]);
            prefetch(self.forecast.odds.memory(block.touches.clone()));
        }
    }
}
