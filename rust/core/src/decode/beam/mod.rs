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

use super::answers::Status;
use super::lift::Mover;
use super::solver::{ClassPiece, ClassSolver, Piece, Ranking, Solver, SyndromeSolver, Task, Visit};
use crate::error::ensure_limit;
use crate::gf2::{BitMatrix, Sparse, bits};
use crate::model::{Part, ShotWeights};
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
    pub fn piece(part: &Part, aim: Aim, width: Option<usize>, context: &Context) -> Result<ClassPiece> {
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
        Ok(Piece { columns, solver })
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

    /// Adds to each shot's row what its base `flips`, or without that the base itself.
    fn rebase(&self, rows: &mut BitMatrix, flips: Option<&Sparse>, odds: &[Odds]) {
        for shot in 0..rows.rows() {
            for &bit in odds.get(shot).map_or(&self.ladder.graph.faults.base, |odds| &odds.base) {
                flips
                    .map_or(&[bit as u32][..], |flips| flips.row(bit))
                    .iter()
                    .for_each(|&at| rows.flip(shot, at as usize));
            }
        }
    }

    /// The syndromes of the columns of `errors`, one in each row.
    fn syndromes(&self, errors: &BitMatrix, context: &Context) -> Result<BitMatrix> {
        Ok(self.ladder.graph.model.syndromes(errors, context)?.transpose(context.level()))
    }

    /// What the passes find for each of the `syndromes`, and the best answer there.
    ///
    /// The ladder stops once it is sure, often before it has met a second class. A search for `rivals` follows it, and
    /// leaves the choice as it is.
    fn gather(
        &self,
        mut syndromes: BitMatrix,
        odds: &[Odds],
        rivals: bool,
        context: &Context,
    ) -> Result<Vec<(Evidence, Option<usize>)>> {
        self.rebase(&mut syndromes, Some(self.ladder.graph.model.check_flips()), odds);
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

    /// The logical bits of the columns of `errors`, less those of the bases, one shot in each row.
    fn classes(&self, errors: &BitMatrix, odds: &[Odds], context: &Context) -> Result<BitMatrix> {
        let model = &self.ladder.graph.model;
        let mut classes = model.classes(errors, context)?.transpose(context.level());
        self.rebase(&mut classes, Some(model.logical_flips()), odds);
        Ok(classes)
    }
}

impl SyndromeSolver for Beam {
    fn class_bits(&self) -> usize {
        self.ladder.graph.model.logical_bits()
    }

    /// Under [`Aim::Error`], each row is the error itself.
    fn classify(&self, syndromes: BitMatrix, task: Task<'_>) -> Result<BitMatrix> {
        let (model, odds, paths) = (&self.ladder.graph.model, self.odds(task.priors), self.ladder.paths);
        let mut answers =
            BitMatrix::zeros(syndromes.rows(), if paths { model.bits() } else { model.logical_bits() });
        for (shot, (mut evidence, best)) in
            self.gather(syndromes, &odds, false, task.context)?.into_iter().enumerate()
        {
            let answer = match &self.aim {
                Aim::Groups(groups) => evidence.marginal(groups),
                _ => best.map(|best| evidence.answers.swap_remove(best).words),
            };
            task.mark(shot, if answer.is_some() { Status::Pruned } else { Status::Lost });
            bits::xor(answers.row_mut(shot), &answer.unwrap_or_default());
        }
        self.rebase(&mut answers, (!paths).then(|| model.logical_flips()), &odds);
        Ok(answers)
    }
}

impl Solver for Beam {
    fn improve(&self, errors: &mut BitMatrix, task @ Task { context, .. }: Task<'_>) -> Result<Impossible> {
        let mut answers = self.classify(self.syndromes(errors, context)?, task)?.transpose(context.level());
        match &self.mover {
            Some(mover) => {
                bits::xor(answers.words_mut(), self.ladder.graph.model.classes(errors, context)?.words());
                mover.apply(&answers, errors);
            }
            None => *errors = answers,
        }
        Ok(None)
    }

    fn approximate(&self) -> bool {
        true
    }

    fn cost(&self) -> f64 {
        self.cost
    }
}

impl ClassSolver for Beam {
    fn rank(&self, errors: &BitMatrix, task: Task<'_>, visit: Visit<'_>) -> Result<Impossible> {
        let (odds, context) = (self.odds(task.priors), task.context);
        let given = self.classes(errors, &odds, context)?;
        let shots = self.gather(self.syndromes(errors, context)?, &odds, true, context)?;
        for (shot, (evidence, chosen)) in shots.into_iter().enumerate() {
            task.mark(shot, if chosen.is_some() { Status::Pruned } else { Status::Lost });
            let (Some(chosen), top) = (chosen, evidence.top()) else { continue };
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

    fn misled(&self, _: &BitMatrix, truth: &BitMatrix, coins: &[f64], task: Task<'_>) -> Result<Vec<bool>> {
        let (context, checks) = (task.context, self.ladder.graph.model.check_flips());
        let (mut errors, mut syndromes) = (truth.transpose(context.level()), self.syndromes(truth, context)?);
        self.rebase(&mut errors, None, &[]);
        self.rebase(&mut syndromes, Some(checks), &[]);
        let truth = Truth { errors, syndromes, classes: self.classes(truth, &[], context)? };
        self.with_runner(|runner| self.ladder.audit(&truth, coins, runner, context))
    }

    fn on_syndromes(&self) -> Option<&dyn SyndromeSolver> {
        Some(self)
    }
}
