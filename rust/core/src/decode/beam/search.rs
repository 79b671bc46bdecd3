//! One shot's pass through the sections.
//!
//! Value 0 of a section leaves a state's key alone, so most of the work is scaling weights in place, a vector at
//! a time. Only the other branches that are heavy enough reach the hash table. There is no fused multiply-add, so
//! every SIMD level prunes alike.

use super::layout::{Layout, Stage};
use super::outlook::Outlook;
use super::states::{GROUP, PAD, States};
use crate::gf2::bits;
use crate::simd::{Float, Kernel, Simd, Words};
use crate::{Context, Result};

/// A state this far below the best one could underflow within a step, which counts as pruning it.
const FAINT: f64 = 1e-140;
/// The same for a branch of a section.
const FAINT_BRANCH: f64 = 1e-100;

/// What one open check multiplies into each branch.
struct Factor {
    slot: usize,
    flips: u8,
    /// For the branches that leave the check alone and for those that flip it: the bits of the factor where the
    /// slot holds 1, and their XOR with those where it holds 0.
    pairs: [[u64; 2]; 2],
}

/// An open check.
#[derive(Clone, Copy)]
struct Slot {
    /// What the slot holds in states that satisfy the check. Those that survive keep it for the next check.
    goal: bool,
    /// The factor that the weights of all other states now carry.
    odds: f64,
}

pub struct Search<'a> {
    layout: &'a Layout,
    width: usize,
    outlook: Outlook<'a>,
    pub states: States,
    /// Whether a path of nonzero weight was dropped.
    pub pruned: bool,
    /// The greatest weight, and the share of it that a new state needs.
    top: f64,
    floor: f64,
    lowest_floor: f64,
    slots: Vec<Slot>,
    factors: Vec<Factor>,
    /// The weight of each state's branches 1 to 3.
    branches: [Vec<f64>; 3],
    /// The state and the value of each branch that is followed, and the paths that they had before any merge.
    chosen: Vec<(u32, u32)>,
    parents: Vec<u64>,
    key: Vec<u64>,
}

/// [`Search`] on one syndrome of the layout's checks. It leaves one live state for each class that it reached.
pub struct Shot<'a, 'b> {
    pub search: &'b mut Search<'a>,
    pub syndrome: &'b [u64],
    pub context: &'b Context,
}

impl Kernel for Shot<'_, '_> {
    type Output = Result<()>;

    #[inline(always)]
    fn run<S: Simd>(self, simd: S) -> Result<()> {
        let Self { search, syndrome, context } = self;
        search.outlook.prepare(syndrome);
        search.states.restart();
        search.slots.fill(Slot { goal: false, odds: 1.0 });
        (search.pruned, search.top, search.floor) = (false, 1.0, 0.0);
        for stage in &search.layout.stages {
            context.check()?;
            search.set_factors(stage, syndrome);
            if stage.bits.len() == 1 {
                search.step::<S, 2>(simd, stage)
            } else {
                search.step::<S, 4>(simd, stage)
            }
            if search.top == 0.0 {
                break;
            }
        }
        Ok(())
    }
}

impl<'a> Search<'a> {
    /// With `paths`, a state keeps its likeliest path. Without, it sums them all.
    pub fn new(layout: &'a Layout, width: usize, paths: bool) -> Self {
        // Once pruning has begun, filling the beam with states that are two typical faults behind only costs time.
        let unlikely =
            |stage: &Stage| stage.weights.iter().sum::<f64>() - stage.weights.into_iter().fold(0.0, f64::max);
        let typical = layout.stages.iter().map(unlikely).sum::<f64>() / layout.stages.len() as f64;
        let rarity = typical.min(0.25 / width as f64);
        Self {
            layout,
            width,
            outlook: Outlook::new(layout),
            states: States::new(layout.words(), if paths { layout.moves.rows().div_ceil(64) } else { 0 }),
            pruned: false,
            top: 1.0,
            floor: 0.0,
            lowest_floor: (rarity * rarity).max(FAINT),
            slots: vec![Slot { goal: false, odds: 1.0 }; layout.moves.cols()],
            factors: Vec::new(),
            branches: Default::default(),
            chosen: Vec::new(),
            parents: Vec::new(),
            key: vec![0; layout.words()],
        }
    }

    /// Trades each touched check's old odds for its new ones. The odds of a closed check are zero.
    #[inline(always)]
    fn set_factors(&mut self, stage: &Stage, syndrome: &[u64]) {
        self.factors.clear();
        for (at, touch) in stage.touches.clone().zip(&self.layout.touches[stage.touches.clone()]) {
            let slot = &mut self.slots[touch.slot as usize];
            if touch.opens {
                *slot = Slot { goal: slot.goal ^ bits::get(syndrome, touch.check as usize), odds: 1.0 };
            }
            let (back, odds) = (1.0 / slot.odds, if touch.closes { 0.0 } else { self.outlook.odds(at) });
            // By whether the branch flips the check, and then by whether the state satisfied it.
            let pairs = [[1.0, back * odds], [odds, back]].map(|[met, unmet]| {
                [if slot.goal { met } else { unmet }.to_bits(), met.to_bits() ^ unmet.to_bits()]
            });
            self.factors.push(Factor { slot: touch.slot as usize, flips: touch.flips, pairs });
            slot.odds = odds;
        }
    }

    #[inline(always)]
    fn step<S: Simd, const VALUES: usize>(&mut self, simd: S, stage: &Stage) {
        self.weigh::<S, VALUES>(simd, stage);
        let strong = self.choose::<S, VALUES>(simd);
        if !self.chosen.is_empty() {
            self.follow(stage);
        }
        if self.states.len > 2 * self.width {
            if let Some(least) = self.states.keep_best(self.width, self.floor * self.top) {
                (self.pruned, self.floor) = (true, (least / self.top).min(0.5).max(self.lowest_floor));
            }
        } else if 2 * strong < self.width && self.floor > 0.0 {
            self.floor = (self.floor * 0.5).max(self.lowest_floor);
            if self.states.len > 3 * strong + 16 {
                self.states.keep_best(self.width, self.floor * self.top);
            }
        }
    }

    /// Finds the weight of every branch of every state, scaled so that the best state had weight 1.
    #[inline(always)]
    fn weigh<S: Simd, const VALUES: usize>(&mut self, simd: S, stage: &Stage) {
        let (padded, states) = (self.states.len.next_multiple_of(PAD), &mut self.states);
        for weights in &mut self.branches[..VALUES - 1] {
            weights.resize(padded.max(weights.len()), 0.0);
        }
        let (zero, one, minus_one) =
            (S::F64::splat(simd, 0.0), S::Words::splat(simd, 1), S::Words::splat(simd, !0));
        let (scale, faint) = (S::F64::splat(simd, 1.0 / self.top), S::F64::splat(simd, FAINT));
        let (mut top, mut fading, mut bits, lanes) = (zero, 0, [0u64; 8], S::F64::LANES);
        for at in (0..padded).step_by(GROUP * lanes) {
            let (weights, mut after) = (&mut states.weights[at..][..GROUP * lanes], [[zero; GROUP]; VALUES]);
            for vector in 0..GROUP {
                let before = S::F64::load(simd, &weights[vector * lanes..]).mul(scale);
                fading |= zero.less(before) & before.less(faint);
                for (after, &chance) in after.iter_mut().zip(&stage.weights) {
                    after[vector] = before.mul(S::F64::splat(simd, chance));
                }
            }
            for Factor { slot, flips, pairs } in &self.factors {
                let keys = &states.keys[slot / 64][at..][..GROUP * lanes];
                for (value, after) in after.iter_mut().enumerate() {
                    let [set, change] = pairs[if value == 0 { 0 } else { usize::from(flips >> value & 1) }];
                    let (set, change) = (S::Words::splat(simd, set), S::Words::splat(simd, change));
                    for (vector, weight) in after.iter_mut().enumerate() {
                        let words = S::Words::load(simd, &keys[vector * lanes..]);
                        let clear = words.shr(*slot as u32 % 64).and(one).add(minus_one);
                        change.and(clear).xor(set).store(&mut bits);
                        *weight = weight.mul(S::F64::load(simd, bytemuck::cast_slice(&bits)));
                    }
                }
            }
            for (value, after) in after.iter().enumerate() {
                let to = if value == 0 {
                    &mut *weights
                } else {
                    &mut self.branches[value - 1][at..][..GROUP * lanes]
                };
                for (vector, weight) in after.iter().enumerate() {
                    weight.store(&mut to[vector * lanes..]);
                }
                top = top.max(after[0].max(after[1]).max(after[2].max(after[3])));
            }
        }
        let mut tops = [0.0; 8];
        top.store(&mut tops);
        self.top = tops.into_iter().fold(0.0, |top, weight| if weight > top { weight } else { top });
        self.pruned |=
            fading != 0 || stage.weights.iter().any(|&weight| weight > 0.0 && weight < FAINT_BRANCH);
        if self.top < f64::MIN_POSITIVE {
            self.top = 0.0;
            states.weights.fill(0.0);
        }
    }

    /// Lists the branches above the floor, and returns how many those are with the states that stay above it.
    #[inline(always)]
    fn choose<S: Simd, const VALUES: usize>(&mut self, simd: S) -> usize {
        let bar = S::F64::splat(simd, if self.top > 0.0 { self.floor * self.top } else { 1.0 });
        let mut staying = 0;
        self.chosen.clear();
        for at in (0..self.states.len).step_by(S::F64::LANES) {
            staying += bar.less(S::F64::load(simd, &self.states.weights[at..])).count_ones() as usize;
        }
        // Value by value, so that the order of the states does not depend on the number of lanes.
        for (weights, value) in self.branches[..VALUES - 1].iter().zip(1..) {
            for (group, weights) in weights[..self.states.len.next_multiple_of(PAD)].chunks(64).enumerate() {
                let mut heavy = 0;
                for (vector, weights) in weights.chunks_exact(S::F64::LANES).enumerate() {
                    heavy |= u64::from(bar.less(S::F64::load(simd, weights))) << (vector * S::F64::LANES);
                }
                for lane in bits::word_ones(heavy) {
                    self.chosen.push(((64 * group + lane) as u32, value));
                }
            }
        }
        staying + self.chosen.len()
    }

    /// Merges each chosen branch into the state that it leads to.
    #[inline(always)]
    fn follow(&mut self, stage: &Stage) {
        let (states, first) = (&mut self.states, stage.bits.start);
        let moves = [first, stage.bits.end - 1].map(|bit| self.layout.moves.row(bit));
        states.reserve(self.chosen.len());
        self.parents.clear();
        if states.path_words > 0 {
            self.chosen.iter().for_each(|&(state, _)| self.parents.extend(states.path(state as usize)));
        }
        for (number, &(state, value)) in self.chosen.iter().enumerate() {
            let (state, value) = (state as usize, u64::from(value));
            for (at, (word, words)) in self.key.iter_mut().zip(&states.keys).enumerate() {
                *word = words[state] ^ (moves[0][at] * (value & 1)) ^ (moves[1][at] * (value >> 1));
            }
            let (to, weight) = (states.find_or_add(&self.key), self.branches[value as usize - 1][state]);
            if states.path_words == 0 {
                states.weights[to] += weight;
            } else if weight > states.weights[to] {
                states.weights[to] = weight;
                let path = &mut states.paths[to * states.path_words..][..states.path_words];
                path.copy_from_slice(&self.parents[number * path.len()..][..path.len()]);
                bits::word_ones(value).for_each(|bit| bits::flip(path, first + bit));
            }
        }
    }
}
