//! The beam as the solver of one part: guess, check, and search only where the check fails.

use std::sync::Mutex;

use super::audit::Watch;
use super::belief::interleaved;
use super::graph::Graph;
use super::orders::{Front, Geometry, inverted};
use super::own::Odds;
use super::policy::{ORDERS, Policy, RIVALS_WINDOW, Round};
use super::runner::{Runner, WORK_CYCLES};
use super::search::{Search, Shot};
use super::trial::{BUDGET, draw, routes};
use crate::decode::answers::Status;
use crate::decode::guess::{Correlated, Exposed, Guesses, Memory};
use crate::decode::lift::Mover;
use crate::decode::solver::{ClassPiece, ClassSolver, Piece, Ranking, Solver, SyndromeSolver, Task, Visit};
use crate::error::ensure_limit;
use crate::gf2::{BitMatrix, Sparse, bits};
use crate::model::Part;
use crate::trellis::{Impossible, MAX_BYTES};
use crate::{Context, Result};

/// The width of the passes that the automatic beam adds for soft output.
const RIVALS_WIDTH: usize = 32;
/// The widths of the passes that it adds for the bound on the optimal rate, for as long as they can be afforded.
const AUDIT_WIDTHS: [usize; 5] = [64, 256, 1024, 2048, 8192];
/// The share of the work of decoding that this bound is planned to add. The last pass overshoots, so with 0.5 it adds
/// 0.7 on surface:7 at p = 0.005. With 0.25, the bound there is a sixth lower.
const AUDIT_SHARE: f64 = 0.35;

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
    search: Search,
    aim: Aim,
    mover: Option<Mover>,
    guesser: Option<Correlated>,
    cost: f64,
    /// The work that the bound on the optimal rate may spend on a shot that failed.
    allowance: u64,
    /// The memory of earlier calls. Making it anew would cost more than a light shot does.
    runners: Mutex<Vec<Runner>>,
    guessing: Mutex<Vec<Memory>>,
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
        let (policy, paths) = (width.is_none().then(Policy::chosen), matches!(aim, Aim::Error));
        // Belief propagation goes through the sections as they are stored.
        let stored = {
            let given = Graph::new(part.model.clone(), policy.is_some())?;
            let straight = Front { direction: [1.0, 0.0, 0.0, 0.0], freedom: 0.0 };
            interleaved(&given, Geometry::new(&given, context)?.order(straight))
        };
        let Part { model, columns } = part.reordered(&stored);
        let graph = Graph::new(model, policy.is_some())?;
        let routes = routes(&graph, inverted(&stored), if width.is_some() { 1 } else { ORDERS }, context)?;
        // One block can make some tens of states for each place in the beam.
        let (width, widest) = (width.unwrap_or(1), MAX_BYTES / (32 * (8 * routes[0].layout.words + 32)));
        ensure_limit!(
            width <= widest,
            "a beam of {width} states is past the limit of {widest} for this problem"
        );
        let [rounds, wider] =
            policy.map_or_else(|| [vec![Round::single(width)], Vec::new()], |policy| policy.rounds());
        let guesser = policy.filter(|_| !paths).and_then(|_| Correlated::new(&graph.faults, context));
        let exposed = policy.filter(|_| !paths && guesser.is_none()).map(|_| Exposed::new(&graph.faults));
        let mut beam = Self {
            mover: (!paths).then(|| Mover::new(&graph.model, context)).transpose()?,
            guesser,
            search: Search { graph, routes, policy, rounds, exposed, paths },
            aim,
            cost: 0.0,
            allowance: u64::MAX,
            runners: Mutex::default(),
            guessing: Mutex::default(),
        };
        beam.fit(wider, context)?;
        Ok(Piece { columns, solver: Box::new(beam) })
    }

    /// Fits the effort to the problem, on shots drawn from the model itself.
    fn fit(&mut self, wider: Vec<Round>, context: &Context) -> Result<()> {
        let count = (BUDGET / 16 / self.search.blocks().max(1)).clamp(4, 128);
        let mut syndromes = draw(&self.search.graph, count, 0);
        let mut shots = self.guess(&mut syndromes, &[], false, context)?.1;
        let [work, failing] = self.search.fit(wider, &mut shots, count, context)?;
        let guessing = self.guesser.as_ref().map_or(0.0, |guesser| guesser.cost(&self.search.graph.faults));
        self.cost = WORK_CYCLES * work + guessing;
        if self.search.policy.is_some() {
            self.allowance = (AUDIT_SHARE * self.cost / WORK_CYCLES / failing) as u64;
        }
        Ok(())
    }

    fn with_runner<T>(&self, job: impl FnOnce(&mut Runner) -> Result<T>) -> Result<T> {
        with_idle(&self.runners, || Runner::new(&self.search.graph), job)
    }

    /// The guesses for `syndromes`, and a shot to search for each that is refused. Shots with their own `odds` get none.
    fn guess<'a>(
        &self,
        syndromes: &'a mut BitMatrix,
        odds: &'a [Odds],
        thorough: bool,
        context: &Context,
    ) -> Result<(Guesses, Vec<Shot<'a>>)> {
        let Graph { model, faults, .. } = &self.search.graph;
        let mut guesses = match self.guesser.as_ref().filter(|_| odds.is_empty()) {
            Some(guesser) => with_idle(
                &self.guessing,
                || guesser.memory(),
                |memory| guesser.guess(faults, syndromes, thorough, memory, context),
            )?,
            None => Guesses::none(
                syndromes.rows(),
                if self.search.paths { model.bits() } else { model.logical_bits() },
            ),
        };
        // The passes see only the stretch in doubt, so the rest of a guess is taken out of the syndrome.
        for (at, guess) in &guesses.refused {
            let standing = guess.iter().flat_map(|guess| &guess.standing);
            let flipped = standing.flat_map(|&fault| faults.detectors.row(fault as usize));
            flipped.for_each(|&detector| syndromes.flip(*at, detector as usize));
        }
        let mut shots = Vec::new();
        for (at, guess) in &mut guesses.refused {
            let mut shot = Shot::new(syndromes.row(*at), odds.get(*at));
            guess.take().into_iter().for_each(|guess| self.search.propose(&mut shot, guess));
            shots.push(shot);
        }
        Ok((guesses, shots))
    }

    /// The odds of each shot, if it has priors of its own.
    fn odds(&self, Task { priors, status, .. }: Task<'_>) -> Vec<Odds> {
        let each = |own| (0..status.len()).map(move |shot| Odds::new(&self.search.graph, own, shot));
        priors.into_iter().flat_map(each).collect()
    }

    /// Adds to each shot's row what its base `flips`, or without that the base itself.
    fn rebased(&self, mut rows: BitMatrix, flips: Option<&Sparse>, odds: &[Odds]) -> BitMatrix {
        for shot in 0..rows.rows() {
            for &bit in odds.get(shot).map_or(&self.search.graph.faults.base, |odds| &odds.base) {
                flips
                    .map_or(&[bit as u32][..], |flips| flips.row(bit))
                    .iter()
                    .for_each(|&at| rows.flip(shot, at as usize));
            }
        }
        rows
    }

    /// The syndromes and the classes of the columns of `errors`, less those of the bases, one shot in each row.
    fn effects(&self, errors: &BitMatrix, odds: &[Odds], context: &Context) -> Result<[BitMatrix; 2]> {
        let model = &self.search.graph.model;
        Ok([
            (model.syndromes(errors, context)?, model.check_flips()),
            (model.classes(errors, context)?, model.logical_flips()),
        ]
        .map(|(sliced, flips)| self.rebased(sliced.transpose(context.level()), Some(flips), odds)))
    }
}

impl SyndromeSolver for Beam {
    fn class_bits(&self) -> usize {
        self.search.graph.model.logical_bits()
    }

    /// Under [`Aim::Error`], each row is the error itself.
    fn classify(&self, syndromes: BitMatrix, task: Task<'_>) -> Result<BitMatrix> {
        let (model, odds, context) = (&self.search.graph.model, self.odds(task), task.context);
        let mut syndromes = self.rebased(syndromes, Some(model.check_flips()), &odds);
        let (Guesses { classes: mut answers, refused, .. }, mut shots) =
            self.guess(&mut syndromes, &odds, false, context)?;
        let choices = self.with_runner(|runner| self.search.decide(&mut shots, u64::MAX, runner, context))?;
        (0..answers.rows()).for_each(|shot| task.mark(shot, Status::Pruned));
        for (((at, _), Shot { mut evidence, .. }), best) in refused.into_iter().zip(shots).zip(choices) {
            let answer = match &self.aim {
                Aim::Groups(groups) if best == evidence.best() => evidence.marginal(groups),
                _ => best.map(|best| evidence.answers.swap_remove(best).words),
            };
            match answer {
                Some(words) => answers.row_mut(at)[..words.len()].copy_from_slice(&words),
                None => task.mark(at, Status::Lost),
            }
        }
        Ok(self.rebased(answers, (!self.search.paths).then(|| model.logical_flips()), &odds))
    }
}

impl Solver for Beam {
    fn improve(&self, errors: &mut BitMatrix, task @ Task { context, .. }: Task<'_>) -> Result<Impossible> {
        let (model, level) = (&self.search.graph.model, context.level());
        let mut answers =
            self.classify(model.syndromes(errors, context)?.transpose(level), task)?.transpose(level);
        match &self.mover {
            Some(mover) => {
                bits::xor(answers.words_mut(), model.classes(errors, context)?.words());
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
    /// The search stops once it is sure, often before it has met a second class. Passes that look for rivals follow
    /// it, and leave the choice as it is.
    fn rank(&self, errors: &BitMatrix, task: Task<'_>, visit: Visit<'_>) -> Result<Impossible> {
        let (Self { search, .. }, odds, context) = (self, self.odds(task), task.context);
        let [mut syndromes, given] = self.effects(errors, &odds, context)?;
        let (guesses, mut shots) = self.guess(&mut syndromes, &odds, true, context)?;
        let choices = self.with_runner(|runner| {
            let choices = search.decide(&mut shots, u64::MAX, runner, context)?;
            let rivals = Round::for_rivals(RIVALS_WIDTH, 0);
            search.run(&rivals, &mut shots, &|_| search.policy.is_some(), runner, context).map(|()| choices)
        })?;
        let mut searched =
            guesses.refused.iter().map(|refused| refused.0).zip(shots.into_iter().zip(choices)).peekable();
        for shot in 0..given.rows() {
            let (mut weights, mut listed, chosen) = match searched.next_if(|next| next.0 == shot) {
                None => (vec![1.0], vec![guesses.class(shot).to_vec()], Some(0)),
                Some((_, (Shot { evidence, .. }, chosen))) => {
                    let top = evidence.top();
                    let (weights, listed) =
                        evidence.answers.into_iter().map(|it| (libm::exp2(it.log - top), it.words)).unzip();
                    (weights, listed, chosen)
                }
            };
            task.mark(shot, if chosen.is_some() { Status::Pruned } else { Status::Lost });
            let Some(chosen) = chosen else { continue };
            self.guesser
                .iter()
                .for_each(|guesser| guesser.add_rivals(&guesses, shot, &mut listed, &mut weights));
            listed.iter_mut().for_each(|class| bits::xor(class, given.row(shot)));
            // A class that no pass met is taken to be at the edge of their window, or as light as the lightest.
            let edge =
                libm::exp2(-RIVALS_WINDOW / odds.get(shot).map_or(search.graph.scale, |odds| odds.scale));
            let unseen = weights.iter().copied().fold(edge, f64::min).max(f64::MIN_POSITIVE)
                * f64::from(self.class_bits() > 0);
            visit(Ranking { unseen, ..Ranking::of(shot, &weights, Some(&listed), chosen) });
        }
        Ok(None)
    }

    fn class_errors(&self, context: &Context) -> Result<BitMatrix> {
        let model = &self.search.graph.model;
        Ok(Mover::new(model, context)?.units(model))
    }

    /// The bound holds for any search that depends on the syndrome alone, so this one takes no guess and stops at
    /// the allowance. A beam of a given width is judged by its own pass.
    fn misled(&self, _: &BitMatrix, truth: &BitMatrix, coins: &[f64], task: Task<'_>) -> Result<Vec<bool>> {
        let (Self { search, allowance, .. }, odds, context) = (self, self.odds(task), task.context);
        let [syndromes, classes] = self.effects(truth, &odds, context)?;
        let errors = self.rebased(truth.transpose(context.level()), None, &odds);
        let mut shots: Vec<_> =
            (0..errors.rows()).map(|at| Shot::new(syndromes.row(at), odds.get(at))).collect();
        (0..)
            .zip(&mut shots)
            .for_each(|(at, shot)| shot.watch = Some(Watch::new(errors.row(at), classes.row(at))));
        let choices = self.with_runner(|runner| {
            let choices = search.decide(&mut shots, allowance / 2, runner, context)?;
            for (at, width) in AUDIT_WIDTHS.into_iter().enumerate().filter(|_| search.policy.is_some()) {
                let affordable =
                    |shot: &Shot<'_>| shot.work + (4 * width * search.blocks()) as u64 <= *allowance;
                search.run(
                    &Round::for_rivals(width, 2 * at % 4),
                    &mut shots,
                    &affordable,
                    runner,
                    context,
                )?;
            }
            Ok(choices)
        })?;
        let misled = |((shot, choice), &coin): ((&Shot<'_>, Option<usize>), &f64)| {
            shot.watch
                .as_ref()
                .zip(choice)
                .is_some_and(|(watch, at)| watch.misled(&shot.evidence.answers[at], coin))
        };
        Ok(shots.iter().zip(choices).zip(coins).map(misled).collect())
    }

    fn on_syndromes(&self) -> Option<&dyn SyndromeSolver> {
        Some(self)
    }
}
