//! One pass of the beam over one syndrome.
//!
//! For each block in turn: make the children of every state (`crossing.rs`), add up those with equal keys, and keep the
//! best scores. A block is skipped if every state meets all its checks and none of its moves is likely enough to try.

mod crossing;

use crossing::{Branch, Difference};

use super::belief::SHOTS;
use super::graph::{BIT, Graph};
use super::layout::Layout;
use super::outlook::Outlook;
use super::states::{Merger, State, States};
use super::trail::Trail;
use crate::gf2::bits;
use crate::simd::{Kernel, Simd};
use crate::{Context, Result};

/// Weights are kept within this many powers of two of 1.
const RANGE: i32 = 200;
const STRETCH: i32 = 4 * BIT;

/// How much a pass keeps.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Reach {
    /// The number of states.
    pub width: usize,
    /// How far below the best score they may be.
    pub window: i32,
    /// A move that leaves a condition broken needs a second one. This is the score that the second is expected to cost.
    pub detour: i32,
    /// With fewer states than this, more cost little. The window then widens by [`STRETCH`] for each halving.
    pub few: usize,
}

/// The memory of a pass, and its result.
pub struct Pass {
    /// At the end, one state for each class that was reached.
    pub states: States,
    /// The weights are in units of two to this power.
    pub exponent: i32,
    pub trail: Trail,
    /// A count of states and branches, in proportion to the time taken.
    pub work: u64,
    /// Whether the width ever cut into the window. That marks a stretch with many explanations.
    pub cramped: bool,
    fresh: States,
    merger: Merger,
    scores: Vec<i32>,
    differences: Vec<Difference>,
    /// The key that meets every open check. A slot is not cleared when its check closes, here or in the states, so
    /// only the difference between a key and this one has a meaning.
    required: Vec<u64>,
    /// The best state's key, and the slots whose difference from it is known.
    reference: Vec<u64>,
    noted: Vec<u64>,
    /// The key of the present branch.
    key: Vec<u64>,
    /// The block and the slot in which each check with syndrome 1 has yet to open, the last first.
    events: Vec<[u32; 2]>,
    /// For each block, the conditions that such checks flip before they open.
    flipped: Vec<u8>,
    /// The place of the best state, and the best score.
    top: usize,
    best: i32,
    /// How far below `best` a state may stay.
    window: i32,
    /// How far below `best` a new state may be. It follows the score at which the beam was last full.
    gap: i32,
    /// The work at which the gap must narrow, so that one block cannot flood the beam.
    crowded: u64,
}

/// Runs a [`Pass`].
pub struct Shot<'a> {
    pub pass: &'a mut Pass,
    pub view: View<'a>,
    pub syndrome: &'a [u64],
    pub context: &'a Context,
}

/// What stays fixed during a pass.
#[derive(Clone, Copy)]
pub struct View<'a> {
    pub layout: &'a Layout,
    pub outlook: &'a Outlook,
    /// The odds of each move in each shot, or nothing for the model's own.
    pub own: &'a [[f64; SHOTS]],
    /// The shot's lane in the outlook.
    pub shot: usize,
    pub reach: Reach,
}

impl Kernel for Shot<'_> {
    type Output = Result<()>;

    #[inline(always)]
    fn run<S: Simd>(self, simd: S) -> Result<()> {
        let Self { pass, view, syndrome, context } = self;
        pass.start(view, syndrome);
        // A known length turns the loops over a key into straight code.
        match view.layout.words {
            1 => pass.advance(simd, view, 1, context),
            2 => pass.advance(simd, view, 2, context),
            3 => pass.advance(simd, view, 3, context),
            words => pass.advance(simd, view, words, context),
        }
    }
}

impl Pass {
    pub fn new(graph: &Graph) -> Self {
        Self {
            states: States::default(),
            exponent: 0,
            trail: Trail::Sums,
            work: 0,
            cramped: false,
            fresh: States::default(),
            merger: Merger::new(graph),
            scores: Vec::new(),
            differences: Vec::new(),
            required: Vec::new(),
            reference: Vec::new(),
            noted: Vec::new(),
            key: Vec::new(),
            events: Vec::new(),
            flipped: Vec::new(),
            top: 0,
            best: 0,
            window: 0,
            gap: 0,
            crowded: 0,
        }
    }

    fn start(&mut self, View { layout, reach, .. }: View<'_>, syndrome: &[u64]) {
        for key in
            [&mut self.required, &mut self.reference, &mut self.noted, &mut self.key, &mut self.states.keys]
        {
            key.clear();
            key.resize(layout.words, 0);
        }
        self.differences.resize(64 * layout.words, Difference::default());
        self.states.all.clear();
        self.states.all.push(State { weight: 1.0, score: 0, hash: 0, link: self.trail.start() });
        self.events.clear();
        self.events.extend(bits::ones(syndrome).map(|check| layout.openings[check]));
        self.flipped.clear();
        self.flipped.resize(layout.blocks.len(), 0);
        for check in bits::ones(syndrome) {
            layout.foreseen[check]
                .iter()
                .for_each(|condition| self.flipped[*condition as usize / 2] ^= 1 << (condition % 2));
        }
        self.events.sort_unstable_by(|a, b| b.cmp(a));
        (self.exponent, self.top, self.cramped) = (0, 0, false);
        (self.window, self.gap) = (reach.window, reach.window);
    }

    #[inline(always)]
    fn advance<S: Simd>(&mut self, simd: S, view: View<'_>, words: usize, context: &Context) -> Result<()> {
        let mut stacks = (Vec::<Branch<S, 1>>::new(), Vec::<Branch<S, 2>>::new(), Vec::<Branch<S, 4>>::new());
        for (at, block) in view.layout.blocks.iter().enumerate() {
            while let Some([_, slot]) = self.events.pop_if(|event| event[0] as usize == at) {
                bits::flip(&mut self.required, slot as usize);
            }
            let mask = &view.layout.masks[at * words..][..words];
            let calm = i32::from(view.outlook.calm[at][view.shot]) <= view.reach.detour - self.gap;
            if !self.find_unmet(mask) && calm && self.flipped[at] == 0 {
                self.trail.stay(at, &mut self.states.all);
                continue;
            }
            context.check()?;
            match block.lanes.len() {
                0..=16 => self.cross(simd, view, at, mask, &mut stacks.0),
                17..=32 => self.cross(simd, view, at, mask, &mut stacks.1),
                _ => self.cross(simd, view, at, mask, &mut stacks.2),
            }
            if !self.fresh.all.is_empty() {
                self.merger.merge(&mut self.states, &self.fresh, self.best - self.gap, words, &self.trail);
                self.trail.tidy(&mut self.states.all);
            }
            if self.states.all.is_empty() {
                break;
            }
            self.prune(view.reach, words);
        }
        Ok(())
    }

    /// Cuts the states down to the width, finds the best, and sets the next block's window and gap.
    #[inline(always)]
    fn prune(&mut self, reach: Reach, words: usize) {
        let full = self.states.all.len() > reach.width + reach.width / 4;
        let cut = full.then(|| self.states.keep_best(reach.width, words, &mut self.scores));
        self.best = i32::MIN;
        for (at, state) in self.states.all.iter().enumerate() {
            (self.top, self.best) =
                if state.score > self.best { (at, state.score) } else { (self.top, self.best) };
        }
        let bar = cut.unwrap_or(self.best - self.gap);
        let halvings = (reach.few as u32 / self.states.all.len() as u32).max(1).ilog2();
        self.window = reach.window + STRETCH * halvings as i32;
        self.gap = (self.best - bar + BIT).min(self.window);
        self.cramped |= self.gap < reach.window;
        let exponent = (self.states.all[self.top].weight.to_bits() >> 52) as i32 - 1023;
        if exponent.abs() > RANGE {
            let factor = libm::scalbn(1.0, -exponent);
            self.states
                .all
                .iter_mut()
                .for_each(|state| state.weight = (state.weight * factor).clamp(f64::MIN_POSITIVE, 1e250));
            self.exponent += exponent;
        }
    }
}
