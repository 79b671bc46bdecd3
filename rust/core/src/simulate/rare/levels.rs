//! The failure rate of any decoder on a model that has a [margin](crate::margin), by levels of that margin.
//!
//! This is subset simulation (Au and Beck, 2001) on the margin of the *true* error, so that its moves need no decoder.
//! A *level* holds the errors whose margin is below a bound, and is about a quarter as likely as the one before.
//!
//! 1. Take a pool of errors from a level. The first level is the noise itself.
//! 2. Decode a sample of those that are not in the next level. Each failure adds its probability to the rate.
//! 3. Start chains from the others, and refuse the moves that leave the next level. Their states are its pool.
//!
//! One sample is a whole run. The bounds are fixed beforehand and every error may be decoded, so a run is unbiased
//! whatever the margin is worth. But a failure at a high margin is seldom seen and counts for much. So a run also adds up
//! the squares of its failures' weights, which tell whether the sum has settled.

use std::ops::Range;
use std::sync::OnceLock;

use super::gradient::{Failing, Visit};
use super::judge::{Examiner, Judge};
use super::listed::Listed;
use super::moves::{Moves, Noise};
use super::{Estimator, TRIAL_STREAMS, add_failure, copies, tally_units};
use crate::decode::{Correlated, Memory};
use crate::distance::split_bases;
use crate::margin::{Correlation, Edges, LANES, Lanes, Margin};
use crate::model::{Faults, Model};
use crate::rng::Stream;
use crate::simulate::Tally;
use crate::simulate::tally::LogSum;
use crate::{Context, Result};

/// With fewer faults than this in a shot, moves seldom gain one, and splitting takes over. On a distance-7
/// circuit, the relative variance of a run is 1.4 with half a fault in a shot, and 8 with a fiftieth.
const LEAST_FAULTS: f64 = 0.3;
/// The share of a level that is in the next.
const KEPT: f64 = 0.25;
/// The last level is the first whose bound is below this. About a third of its errors fail.
const LAST_BOUND: f64 = 1.0;
/// No rate above 1e-60 takes more levels.
const MAX_LEVELS: usize = 100;
/// The chains for each level that there is, which keeps the relative variance of a run near 0.3, and those of the trial.
const CHAINS_PER_LEVEL: usize = 6;
const TRIAL_CHAINS: usize = 48;
/// The moves of a chain, and how many lie between two states of the pool. It forgets its margin in about 20.
const MOVES: usize = 64;
const STRIDE: usize = 4;
/// The first pool is this many times as large as the others, since a decoder's own flaws would show there.
const ORDINARY: usize = 4;
/// The last levels weigh little and are hard to decode. Each of so many gets a share [`KEPT`] of the one before.
const THINNED: usize = 2;
/// A slow decoder is spared all but this share of the errors that matching gets right by a wide margin.
const SURE_SHARE: f64 = 1.0 / 64.0;
/// Where there is no matching, it gets at most this share of a level. The states of a chain are alike, so little is lost.
const SLOW_SHARE: f64 = 0.25;
/// It gets the states of at most so many chains, since many levels need more chains but no more failures. On a
/// distance-19 circuit, those of all chains take two thirds of a run, and are worth ten times what the run is.
const SLOW_CHAINS: f64 = 48.0;
/// About the cycles of moving one fault, and the share of the pools that a slow decoder gets.
const FAULT_CYCLES: f64 = 300.0;
const SCREENED_SHARE: f64 = 0.04;

/// An error with its margin.
type State = (f64, Vec<u32>);

/// What measures the margins.
enum Ruler {
    Graphs(Box<Correlated>),
    Wide(Box<(Edges, Margin)>),
}

impl Ruler {
    fn new(faults: &Faults, context: &Context) -> Result<Option<Self>> {
        if let Some(guesser) = Correlated::new(faults, context).filter(|guesser| guesser.margin.is_some()) {
            return Ok(Some(Self::Graphs(Box::new(guesser))));
        }
        let bases = split_bases(faults, &Vec::from_iter(0..faults.all.len() as u32), context)?;
        Ok(Margin::wide(faults, &bases, context)?.map(|wide| Self::Wide(Box::new(wide))))
    }

    fn margin(&self) -> Option<(&Edges, &Margin)> {
        match self {
            Self::Graphs(guesser) => Some((&guesser.graphs.edges, guesser.margin.as_ref()?)),
            Self::Wide(wide) => Some((&wide.0, &wide.1)),
        }
    }
}

/// The sampler of one model, decoder and seed.
///
/// After the rates, a sample has two more columns: the sum of the squares of its failures' weights, and the number of
/// errors that it decoded from the first level.
pub struct Levels {
    moves: Moves,
    noise: Noise,
    ruler: Ruler,
    targets: usize,
    seed: u64,
    /// The bound of each level after the first.
    bounds: Vec<f64>,
    /// Whether the decoder is slow on hard shots.
    slow: bool,
    /// The cycles of a shot for the decoder, and of a run.
    cycles: [f64; 2],
    listed: OnceLock<Listed>,
}

/// The chains of one run.
struct Chains<'a> {
    levels: &'a Levels,
    edges: &'a Edges,
    margin: &'a Margin,
    lanes: Lanes,
    /// The edges of the errors in the lanes.
    held: [Vec<u32>; LANES],
    count: usize,
    context: &'a Context,
}

impl<'a> Chains<'a> {
    fn new(levels: &'a Levels, count: usize, context: &'a Context) -> Option<Self> {
        let (edges, margin) = levels.ruler.margin()?;
        let lanes = margin.lanes(edges, Correlation::Used);
        Some(Self { levels, edges, margin, lanes, held: Default::default(), count, context })
    }

    fn measure(&mut self, errors: Vec<Vec<u32>>) -> Result<Vec<State>> {
        let mut margins = Vec::with_capacity(errors.len());
        for group in errors.chunks(LANES) {
            self.context.check()?;
            for (held, error) in self.held.iter_mut().zip(group) {
                held.clear();
                held.extend(error.iter().flat_map(|&fault| self.edges.parts.row(fault as usize)));
            }
            let held = &self.held[..group.len()];
            margins.extend(self.margin.measure(self.edges, held, &mut self.lanes, self.context.level()));
        }
        Ok(margins.into_iter().zip(errors).collect())
    }

    /// The pool of the first level.
    fn draw(&mut self, stream: &mut Stream) -> Result<Vec<State>> {
        let Levels { moves, noise, .. } = self.levels;
        self.measure((0..ORDINARY * self.count * MOVES / STRIDE).map(|_| moves.draw(noise, stream)).collect())
    }

    /// The pool of the level below `bound`, from some of its states.
    fn wander(&mut self, starts: &[State], bound: f64, stream: &mut Stream) -> Result<Vec<State>> {
        let (Levels { moves, noise, .. }, mut pool) = (self.levels, Vec::new());
        let parents = copies(&vec![1.0; starts.len()], self.count, stream);
        let mut states: Vec<State> = parents.into_iter().map(|parent| starts[parent].clone()).collect();
        for turn in 1..=MOVES {
            let offers = states.iter().map(|state| moves.offer(&state.1, turn, noise, stream)).collect();
            for (offer, state) in self.measure(offers)?.into_iter().zip(&mut states) {
                if offer.0 < bound {
                    *state = offer;
                }
            }
            if turn % STRIDE == 0 {
                pool.extend_from_slice(&states);
            }
        }
        Ok(pool)
    }

    /// The bounds of the levels, unless they never come down to the errors that fail.
    fn bounds(&mut self, stream: &mut Stream) -> Result<Option<Vec<f64>>> {
        let (mut pool, mut bounds) = (self.draw(stream)?, Vec::new());
        while bounds.len() < MAX_LEVELS {
            let mut margins: Vec<_> = pool.iter().map(|state| state.0).collect();
            let bound =
                *margins.select_nth_unstable_by((KEPT * pool.len() as f64) as usize, f64::total_cmp).1;
            pool.retain(|state| state.0 < bound);
            bounds.push(bound);
            if bound < LAST_BOUND || pool.is_empty() {
                return Ok((bound < LAST_BOUND).then_some(bounds));
            }
            pool = self.wander(&pool, bound, stream)?;
        }
        Ok(None)
    }
}

impl Levels {
    /// Finds the levels by a trial run, if the method suits the model. A shot takes the decoder about `cycles`. If it is
    /// `slow` on hard shots, it is given fewer.
    pub fn new(model: &Model, cycles: f64, slow: bool, seed: u64, context: &Context) -> Result<Option<Self>> {
        let faults = model.mean_faults();
        if faults < LEAST_FAULTS {
            return Ok(None);
        }
        let moves = Moves::new(model, context)?;
        let Some(ruler) = Ruler::new(&moves.faults, context)? else { return Ok(None) };
        let mut this = Self {
            noise: moves.noise(1.0),
            moves,
            ruler,
            targets: model.targets(),
            seed,
            bounds: Vec::new(),
            slow,
            cycles: [cycles; 2],
            listed: OnceLock::new(),
        };
        let Some(mut chains) = Chains::new(&this, TRIAL_CHAINS, context) else { return Ok(None) };
        let moving = chains.margin.cycles() + FAULT_CYCLES * faults;
        let Some(bounds) = chains.bounds(&mut Stream::new(seed, TRIAL_STREAMS))? else { return Ok(None) };
        this.bounds = bounds;
        let decoding =
            this.screener().map_or(cycles, |it| 2.0 * it.cost(&this.moves.faults) + SCREENED_SHARE * cycles);
        let states = (ORDINARY + this.bounds.len()) * this.chains() * MOVES / STRIDE;
        this.cycles[1] = states as f64 * (STRIDE as f64 * moving + decoding);
        Ok(Some(this))
    }

    /// What looks at each error before the decoder does.
    fn screener(&self) -> Option<&Correlated> {
        if let (Ruler::Graphs(guesser), true) = (&self.ruler, self.slow) { Some(guesser) } else { None }
    }

    fn chains(&self) -> usize {
        (CHAINS_PER_LEVEL * (1 + self.bounds.len())).next_multiple_of(LANES)
    }

    fn listed(&self, judge: &dyn Judge, context: &Context) -> Result<&Listed> {
        if self.listed.get().is_none() {
            let _ = self.listed.set(Listed::new(&self.moves, judge, self.cycles[0], self.targets, context)?);
        }
        Ok(self.listed.wait())
    }

    /// Visits the failures of one run, and returns the number of errors that it decoded from the first level.
    fn run(&self, examiner: &mut Examiner<'_>, stream: &mut Stream, visit: Visit<'_>) -> Result<usize> {
        let context = examiner.context;
        let Some(mut chains) = Chains::new(self, self.chains(), context) else { return Ok(0) };
        let mut memory = self.screener().map(Correlated::memory);
        let (mut pool, mut mass, mut ordinary) = (chains.draw(stream)?, 1.0, None);
        for (level, &bound) in self.bounds.iter().chain(&[f64::NEG_INFINITY]).enumerate() {
            let thinning = (level + THINNED).saturating_sub(self.bounds.len()).min(level);
            let spared =
                if self.slow && level > 0 { (SLOW_CHAINS / chains.count as f64).min(1.0) } else { 1.0 };
            let most = if self.slow && memory.is_none() { SLOW_SHARE } else { 1.0 };
            let (weight, share) = (mass / pool.len() as f64, spared * KEPT.powi(thinning as i32).min(most));
            let (below, mut rest): (Vec<_>, Vec<_>) = pool.into_iter().partition(|state| state.0 < bound);
            rest.retain(|_| stream.unit() < share);
            let shares = self.screen(&rest, memory.as_mut(), context)?;
            let chosen =
                rest.into_iter().map(|state| state.1).zip(shares).filter(|(_, own)| stream.unit() < *own);
            let (errors, shares): (Vec<_>, Vec<_>) = chosen.unzip();
            for ((failed, own), error) in examiner.failures(&errors)?.iter().zip(shares).zip(&errors) {
                (!failed.is_empty()).then(|| visit(error, failed, libm::log2(weight / share / own)));
            }
            ordinary.get_or_insert(errors.len());
            if below.is_empty() {
                break;
            }
            (pool, mass) = (chains.wander(&below, bound, stream)?, weight * below.len() as f64);
        }
        Ok(ordinary.unwrap_or(0))
    }

    /// The probability with which each error goes to the decoder: about the square root of the probability that a good
    /// one fails on it, which the guess and its margin tell.
    fn screen(&self, states: &[State], memory: Option<&mut Memory>, context: &Context) -> Result<Vec<f64>> {
        let Some((guesser, memory)) = self.screener().zip(memory) else {
            return Ok(vec![1.0; states.len()]);
        };
        let shots = self.moves.effects(&states.iter().map(|state| &state.1[..]).collect::<Vec<_>>());
        let guesses = guesser.guess(&self.moves.faults, &shots.syndromes, false, memory, context)?;
        let share = |(shot, margin): (usize, &f64)| match guesses.classes.row(shot) == shots.classes.row(shot)
        {
            true => libm::exp(-margin / 2.0).clamp(SURE_SHARE, 1.0),
            false => 1.0,
        };
        Ok(guesses.margins.iter().enumerate().map(share).collect())
    }
}

impl Estimator for Levels {
    fn method(&self) -> &'static str {
        "levels"
    }

    fn unit_cycles(&self) -> f64 {
        self.cycles[1]
    }

    fn sample(&self, judge: &dyn Judge, units: Range<u64>, context: &Context) -> Result<Tally> {
        let listed = self.listed(judge, context)?;
        tally_units(self.seed, units, self.targets + 3, context, |stream| {
            let mut sums = vec![LogSum::ZERO; self.targets + 3];
            sums.iter_mut().zip(&listed.logs).for_each(|(sum, &log)| sum.add(1.0, log));
            let examiner = &mut Examiner::new(&self.moves, judge, listed.least, context);
            let ordinary = self.run(examiner, stream, &mut |_, failed, log| {
                add_failure(&mut sums, failed, log);
                sums[self.targets + 1].add(1.0, 2.0 * log);
            })?;
            sums[self.targets + 2].add(ordinary as f64, 0.0);
            Ok(sums.into_iter().map(LogSum::log2).collect())
        })
    }
}

impl Failing for Levels {
    fn has_bystanders(&self) -> bool {
        true
    }

    fn moves(&self) -> &Moves {
        &self.moves
    }

    fn visit(
        &self,
        judge: &dyn Judge,
        stream: &mut Stream,
        context: &Context,
        visit: Visit<'_>,
    ) -> Result<()> {
        let listed = self.listed(judge, context)?;
        listed.visit(visit);
        self.run(&mut Examiner::new(&self.moves, judge, listed.least, context), stream, visit).map(drop)
    }
}
