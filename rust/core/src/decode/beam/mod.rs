//! Approximate decoding at any width: a sweep that keeps only the most promising states.
//!
//! A *state* is the parity so far of the checks that are open, with the logical bits. A *pass* takes the sections in
//! some order, its *route*, and after each few keeps only a *beam* of states: the M-algorithm of sequential decoding,
//! with equal states added up so that each class gathers its degenerate errors.
//!
//! | File | Job |
//! |---|---|
//! | `graph`, `orders`, `layout`, `trial` | set-up: the moves, orders of them, and the choice among those |
//! | `belief`, `outlook` | what the rest of the syndrome says about each state's future |
//! | `pass`, `gains`, `states`, `trail` | one pass |
//! | `runner`, `rungs`, `ladder`, `evidence`, `trim` | as many passes as a shot needs, and as the problem repays |
//! | `own` | the odds of shots that have priors of their own |
//! | `audit` | the lower bound on the optimal failure rate |

mod audit;
mod belief;
mod evidence;
mod gains;
mod graph;
mod ladder;
mod layout;
mod orders;
mod outlook;
mod own;
mod pass;
mod rungs;
mod runner;
mod states;
#[cfg(test)]
mod tests;
mod trail;
mod trial;
mod trim;

use std::sync::Mutex;

use audit::Truth;
use evidence::Evidence;
use graph::Graph;
use ladder::{Climber, Ladder};
use orders::{Front, Geometry};
use own::Odds;
use rungs::Rung;
use runner::Runner;

use super::lift::Mover;
use super::solver::{Flags, Piece, Ranking, Solver};
use crate::error::ensure_limit;
use crate::gf2::{BitMatrix, Sparse, bits};
use crate::model::{Part, ShotWeights, invert};
use crate::trellis::{Impossible, MAX_BYTES};
use crate::{Context, Result};

/// The width of the passes that the automatic beam adds for soft output.
const RIVALS_WIDTH: usize = 32;

/// What a beam looks for.
pub enum Aim {
    /// The likeliest error. The part has no logicals.
    Error,
    /// The likeliest class.
    Class,
    /// The likeliest value of each of these groups of one or two logical bits.
    Groups(Vec<Vec<usize>>),
}

/// The beam solver of one part.
pub struct Beam {
    ladder: Ladder,
    aim: Aim,
    mover: Option<Mover>,
    cost: f64,
    /// The memory of earlier calls. Making it anew would cost more than a light shot does.
    idle: Mutex<Vec<Runner>>,
}

impl Beam {
    /// One pass of `width` states, or without one as many passes as each shot needs. The part's own order is one of
    /// those that are tried.
    pub fn piece(part: &Part, aim: Aim, width: Option<usize>, context: &Context) -> Result<Piece> {
        // Belief propagation goes through the sections as they are stored.
        let stored = {
            let given = Graph::new(part.model.clone(), width.is_none())?;
            let straight = Front { direction: [1.0, 0.0, 0.0, 0.0], freedom: 0.0 };
            belief::interleaved(&given, Geometry::new(&given, context)?.order(straight))
        };
        let Part { model, columns } = part.reordered(&stored);
        let graph = Graph::new(model, width.is_none())?;
        let count = if width.is_some() { 1 } else { rungs::ROUTES };
        let routes = trial::routes(&graph, orders::inverted(&stored), count, context)?;
        if let Some(width) = width {
            // One block can make some tens of states for each place in the beam.
            let widest = MAX_BYTES / (32 * (8 * routes[0].layout.words + 32));
            ensure_limit!(
                width <= widest,
                "a beam of {width} states is past the limit of {widest} for this problem"
            );
        }
        let (paths, rungs) =
            (matches!(aim, Aim::Error), width.map_or_else(rungs::all, |width| vec![Rung::single(width)]));
        let mut ladder = Ladder { graph, routes, rungs, paths };
        let cost = trim::trim(&mut ladder, context)?;
        let mover = (!paths).then(|| Mover::new(&ladder.graph.model, context)).transpose()?;
        let solver = Box::new(Self { ladder, aim, mover, cost, idle: Mutex::default() });
        Ok(Piece { columns, solver, guesser: None })
    }

    /// Runs `job` with a runner. Nobody waits for the lock, which a forked child may find held for ever.
    fn with_runner<T>(&self, job: impl FnOnce(&mut Runner) -> Result<T>) -> Result<T> {
        let idle = self.idle.try_lock().ok().and_then(|mut idle| idle.pop());
        let mut runner = idle.unwrap_or_else(|| Runner::new(&self.ladder.graph));
        let result = job(&mut runner)?;
        if let Ok(mut idle) = self.idle.try_lock() {
            idle.push(runner);
        }
        Ok(result)
    }

    /// The odds of each shot, if they are its `own`.
    fn odds(&self, own: Option<&ShotWeights<'_>>) -> Vec<Odds> {
        let each = |own: &ShotWeights<'_>| {
            (0..own.weights.rows.len()).map(|shot| Odds::new(&self.ladder.graph, own, shot)).collect()
        };
        own.map_or(Vec::new(), each)
    }

    /// Adds the base to each column of `errors`: that of its `odds`, or else the model's.
    fn rebase(&self, errors: &mut BitMatrix, odds: &[Odds]) {
        invert(errors, self.ladder.graph.faults.base.iter().copied().filter(|_| odds.is_empty()));
        for (shot, odds) in odds.iter().enumerate() {
            odds.base.iter().for_each(|&bit| errors.flip(bit, shot));
        }
    }

    /// The syndromes of the columns of `errors`, one in each row.
    fn syndromes(&self, errors: &BitMatrix, context: &Context) -> Result<BitMatrix> {
        Ok(self.ladder.graph.model.syndromes(errors, context)?.transpose(context.level()))
    }

    /// What the passes find for each of the `syndromes`, which are less those of the bases, and the best answer there.
    ///
    /// The ladder stops once it is sure, often before it has met a second class. A search for `rivals` follows it, and
    /// leaves the choice as it is.
    fn gather(
        &self,
        syndromes: &BitMatrix,
        odds: &[Odds],
        rivals: bool,
        context: &Context,
    ) -> Result<Vec<(Evidence, Option<usize>)>> {
        let mut shots: Vec<_> = syndromes.iter_rows().map(Climber::new).collect();
        shots.iter_mut().zip(odds).for_each(|(shot, odds)| shot.odds = Some(odds));
        self.with_runner(|runner| {
            let choices = self.ladder.decide(&mut shots, runner, context)?;
            if rivals && self.ladder.rungs.len() > 1 {
                shots.iter_mut().for_each(|shot| shot.settled = false);
                self.ladder.climb(&Rung::for_rivals(RIVALS_WIDTH, 0), &mut shots, runner, context)?;
            }
            Ok(shots.into_iter().map(|shot| shot.evidence).zip(choices).collect())
        })
    }

    /// Writes each shot's answer to its row of `answers`, unless the shot is lost.
    fn answer(
        &self,
        syndromes: &BitMatrix,
        odds: &[Odds],
        answers: &mut BitMatrix,
        flags: &mut Flags,
        context: &Context,
    ) -> Result<()> {
        let shots = self.gather(syndromes, odds, false, context)?;
        for (shot, (mut evidence, best)) in shots.into_iter().enumerate() {
            flags.prune(shot);
            let answer = match &self.aim {
                Aim::Groups(groups) => evidence.marginal(groups),
                _ => best.map(|best| evidence.answers.swap_remove(best).words),
            };
            match answer {
                Some(words) => answers.row_mut(shot)[..words.len()].copy_from_slice(&words),
                None => flags.lose(shot),
            }
        }
        Ok(())
    }

    fn choose(
        &self,
        errors: &mut BitMatrix,
        odds: &[Odds],
        flags: &mut Flags,
        context: &Context,
    ) -> Result<Impossible> {
        let (model, level) = (&self.ladder.graph.model, context.level());
        self.rebase(errors, odds);
        let syndromes = self.syndromes(errors, context)?;
        // A lost shot keeps the error that it came with.
        let before = if self.ladder.paths { errors.clone() } else { model.classes(errors, context)? };
        let mut answers = before.transpose(level);
        self.answer(&syndromes, odds, &mut answers, flags, context)?;
        let mut answers = answers.transpose(level);
        match &self.mover {
            Some(mover) => {
                bits::xor(answers.words_mut(), before.words());
                mover.apply(&answers, errors);
            }
            None => *errors = answers,
        }
        self.rebase(errors, odds);
        Ok(None)
    }
}

impl Solver for Beam {
    fn improve(
        &self,
        errors: &mut BitMatrix,
        _: bool,
        flags: &mut Flags,
        context: &Context,
    ) -> Result<Impossible> {
        self.choose(errors, &[], flags, context)
    }

    fn improve_under(
        &self,
        errors: &mut BitMatrix,
        own: &ShotWeights<'_>,
        flags: &mut Flags,
        context: &Context,
    ) -> Result<Impossible> {
        self.choose(errors, &self.odds(Some(own)), flags, context)
    }

    fn class_bits(&self) -> Option<usize> {
        matches!(self.aim, Aim::Class).then(|| self.ladder.graph.model.logical_bits())
    }

    fn classify(&self, mut syndromes: BitMatrix, flags: &mut Flags, context: &Context) -> Result<BitMatrix> {
        let (model, base) = (&self.ladder.graph.model, &self.ladder.graph.faults.base);
        let add_base = |rows: &mut BitMatrix, flips: &Sparse| {
            let sum = Sparse::from_rows(flips.cols(), [base.iter().flat_map(|&bit| flips.row(bit)).copied()]);
            (0..rows.rows())
                .for_each(|shot| sum.row(0).iter().for_each(|&bit| rows.flip(shot, bit as usize)));
        };
        let mut classes = BitMatrix::zeros(syndromes.rows(), model.logical_bits());
        add_base(&mut syndromes, model.check_flips());
        self.answer(&syndromes, &[], &mut classes, flags, context)?;
        add_base(&mut classes, model.logical_flips());
        Ok(classes)
    }

    fn rank(
        &self,
        errors: &BitMatrix,
        own: Option<&ShotWeights<'_>>,
        flags: &mut Flags,
        context: &Context,
        visit: &mut dyn FnMut(Ranking<'_>),
    ) -> Result<Impossible> {
        let (mut errors, odds) = (errors.clone(), self.odds(own));
        self.rebase(&mut errors, &odds);
        let given = self.ladder.graph.model.classes(&errors, context)?.transpose(context.level());
        let shots = self.gather(&self.syndromes(&errors, context)?, &odds, true, context)?;
        for (shot, (evidence, chosen)) in shots.into_iter().enumerate() {
            flags.prune(shot);
            let Some(chosen) = chosen else {
                flags.lose(shot);
                continue;
            };
            let top = evidence.top();
            let (weights, mut listed): (Vec<_>, Vec<_>) = evidence
                .answers
                .into_iter()
                .map(|answer| (libm::exp2(answer.log - top), answer.words))
                .unzip();
            listed.iter_mut().for_each(|class| bits::xor(class, given.row(shot)));
            visit(Ranking { shot, weights: &weights, listed: Some(&listed), chosen, unlisted: 0.0 });
        }
        Ok(None)
    }

    fn class_errors(&self, context: &Context) -> Result<BitMatrix> {
        let model = &self.ladder.graph.model;
        Ok(Mover::new(model, context)?.units(model))
    }

    fn misled(
        &self,
        _: &BitMatrix,
        truth: &BitMatrix,
        coins: &[f64],
        context: &Context,
    ) -> Result<Vec<bool>> {
        let (model, level, mut errors) = (&self.ladder.graph.model, context.level(), truth.clone());
        self.rebase(&mut errors, &[]);
        let (syndromes, classes) =
            (self.syndromes(&errors, context)?, model.classes(&errors, context)?.transpose(level));
        let truth = Truth { errors: errors.transpose(level), syndromes, classes };
        self.with_runner(|runner| self.ladder.audit(&truth, coins, runner, context))
    }

    fn approximate(&self) -> bool {
        true
    }

    fn cost(&self) -> f64 {
        self.cost
    }
}
