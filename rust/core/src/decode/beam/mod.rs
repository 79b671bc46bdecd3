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

use std::f64::consts::LN_2;
use std::sync::Mutex;

use audit::Truth;
use evidence::{Answer, Evidence};
use graph::Graph;
use ladder::{Climber, Ladder};
use orders::{Front, Geometry};
use own::Odds;
use rungs::Rung;
use runner::Runner;

use super::answers::Status;
use super::guess::{Correlated, Guess, Guesses, Memory};
use super::lift::Mover;
use super::solver::{ClassPiece, ClassSolver, Piece, Ranking, Solver, SyndromeSolver, Task, Visit};
use crate::error::ensure_limit;
use crate::gf2::{BitMatrix, Sparse, bits};
use crate::model::{Part, ShotWeights};
use crate::trellis::{Impossible, MAX_BYTES};
use crate::{Context, Result};

/// The width of the passes that the automatic beam adds for soft output.
const RIVALS_WIDTH: usize = 32;

/// The shots that tell how many guesses are refused, and how much more such a shot costs than the mean.
const GUESS_TRIALS: usize = 32;
const REFUSED_COST: f64 = 4.0;

/// What a beam looks for.
pub enum Aim {
    /// The likeliest error. The part has no logicals.
    Error,
    /// The likeliest class.
    Class,
    /// The likeliest value of each of these groups of one or two logical bits.
    Groups(Vec<Vec<usize>>),
}

/// What the passes found for a shot, and the place of the best answer there.
type Searched = (Evidence, Option<usize>);

/// The beam solver of one part.
pub struct Beam {
    ladder: Ladder,
    aim: Aim,
    mover: Option<Mover>,
    guesser: Option<Correlated>,
    cost: f64,
    /// The memory of earlier calls. Making it anew would cost more than a light shot does.
    idle: Mutex<Vec<Runner>>,
    idle_guesses: Mutex<Vec<Memory>>,
}

/// Runs `job` with some `idle` memory. Nobody waits for the lock, which a forked child may find held for ever.
fn with_idle<M, T>(
    idle: &Mutex<Vec<M>>,
    new: impl FnOnce() -> M,
    job: impl FnOnce(&mut M) -> Result<T>,
) -> Result<T> {
    let mut memory = idle.try_lock().ok().and_then(|mut idle| idle.pop()).unwrap_or_else(new);
    let result = job(&mut memory)?;
    if let Ok(mut idle) = idle.try_lock() {
        idle.push(memory);
    }
    Ok(result)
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
        let guesser =
            (width.is_none() && !paths).then(|| Correlated::new(&ladder.graph.faults, context)).flatten();
        let mut beam = Self {
            ladder,
            aim,
            mover,
            guesser,
            cost,
            idle: Mutex::default(),
            idle_guesses: Mutex::default(),
        };
        if let Some(guesser) = &beam.guesser {
            let refused =
                beam.guess(&trial::draw(&beam.ladder.graph, GUESS_TRIALS, 0), &[], false, context)?.refused;
            let share = (refused.len() as f64 + 0.5) / GUESS_TRIALS as f64;
            beam.cost = guesser.cost(&beam.ladder.graph.faults) + cost * (REFUSED_COST * share).min(1.0);
        }
        Ok(Piece { columns, solver: Box::new(beam) })
    }

    fn with_runner<T>(&self, job: impl FnOnce(&mut Runner) -> Result<T>) -> Result<T> {
        with_idle(&self.idle, || Runner::new(&self.ladder.graph), job)
    }

    /// The guesses for `syndromes`, which are less those of the bases. Shots with their own `odds` get none.
    fn guess(
        &self,
        syndromes: &BitMatrix,
        odds: &[Odds],
        thorough: bool,
        context: &Context,
    ) -> Result<Guesses> {
        let Graph { model, faults, .. } = &self.ladder.graph;
        match self.guesser.as_ref().filter(|_| odds.is_empty()) {
            Some(guesser) => with_idle(
                &self.idle_guesses,
                || guesser.memory(),
                |memory| guesser.guess(faults, syndromes, thorough, memory, context),
            ),
            None => Ok(Guesses::none(
                syndromes.rows(),
                if self.ladder.paths { model.bits() } else { model.logical_bits() },
            )),
        }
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

    /// The guesses for `syndromes`. For each that is refused, also what the passes find, and the best answer there.
    ///
    /// The ladder stops once it is sure, often before it has met a second class. A search for `rivals` follows it, and
    /// leaves the choice as it is.
    fn gather(
        &self,
        mut syndromes: BitMatrix,
        odds: &[Odds],
        rivals: bool,
        context: &Context,
    ) -> Result<(Guesses, Vec<Searched>)> {
        self.rebase(&mut syndromes, Some(self.ladder.graph.model.check_flips()), odds);
        let guesses = self.guess(&syndromes, odds, rivals, context)?;
        // The passes see only the stretch in doubt, so the rest of a guess is taken out, and put back into their answers.
        let faults = &self.ladder.graph.faults;
        let add = |row: &mut [u64], effects: &Sparse, some: &[u32]| {
            some.iter()
                .flat_map(|&fault| effects.row(fault as usize))
                .for_each(|&bit| bits::flip(row, bit as usize));
        };
        for (shot, guess) in &guesses.refused {
            guess.iter().for_each(|guess| add(syndromes.row_mut(*shot), &faults.detectors, &guess.standing));
        }
        let climber = |&(shot, ref guess): &(usize, Option<Guess>)| {
            let mut climber = Climber { odds: odds.get(shot), ..Climber::new(syndromes.row(shot)) };
            let mut words = guesses.class(shot).to_vec();
            guess.iter().for_each(|guess| add(&mut words, &faults.observables, &guess.standing));
            climber.evidence.answers.extend(guess.as_ref().map(|guess| Answer {
                words,
                log: -guess.faults.iter().map(|&fault| faults.all[fault as usize].llr).sum::<f64>() / LN_2,
            }));
            climber
        };
        let mut shots: Vec<_> = guesses.refused.iter().map(climber).collect();
        let mut searched: Vec<Searched> = self.with_runner(|runner| {
            let choices = self.ladder.decide(&mut shots, runner, context)?;
            if rivals && self.ladder.rungs.len() > 1 {
                shots.iter_mut().for_each(|shot| shot.settled = false);
                self.ladder.climb(&Rung::for_rivals(RIVALS_WIDTH, 0), &mut shots, runner, context)?;
            }
            Ok(shots.into_iter().map(|shot| shot.evidence).zip(choices).collect())
        })?;
        for ((evidence, _), (_, guess)) in searched.iter_mut().zip(&guesses.refused) {
            for (answer, guess) in evidence.answers.iter_mut().zip(guess.iter().cycle()) {
                add(&mut answer.words, &faults.observables, &guess.standing);
            }
        }
        Ok((guesses, searched))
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
        let (Guesses { classes: mut answers, refused, .. }, searched) =
            self.gather(syndromes, &odds, false, task.context)?;
        (0..answers.rows()).for_each(|shot| task.mark(shot, Status::Pruned));
        for ((shot, _), (mut evidence, best)) in refused.into_iter().zip(searched) {
            let answer = match &self.aim {
                Aim::Groups(groups) => evidence.marginal(groups),
                _ => best.map(|best| evidence.answers.swap_remove(best).words),
            };
            match answer {
                Some(words) => answers.row_mut(shot)[..words.len()].copy_from_slice(&words),
                None => task.mark(shot, Status::Lost),
            }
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
        let (guesses, searched) = self.gather(self.syndromes(errors, context)?, &odds, true, context)?;
        let mut searched = guesses.refused.iter().map(|refused| refused.0).zip(searched).peekable();
        for shot in 0..given.rows() {
            let (mut weights, mut listed, chosen) = match searched.next_if(|next| next.0 == shot) {
                None => (vec![1.0], vec![guesses.class(shot).to_vec()], Some(0)),
                Some((_, (evidence, chosen))) => {
                    let top = evidence.top();
                    let answers = evidence.answers.into_iter();
                    let (weights, listed) = answers.map(|it| (libm::exp2(it.log - top), it.words)).unzip();
                    (weights, listed, chosen)
                }
            };
            task.mark(shot, if chosen.is_some() { Status::Pruned } else { Status::Lost });
            let Some(chosen) = chosen else { continue };
            if let Some(guesser) = &self.guesser {
                guesser.add_rivals(&guesses, shot, &mut listed, &mut weights);
            }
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
