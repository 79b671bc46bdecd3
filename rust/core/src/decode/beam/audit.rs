//! Failures that not even the optimal decoder could avoid as often.
//!
//! Of a few passes, take for each class the errors that survive the pass which gives that class most weight. This set
//! depends on the syndrome alone. Imagine a helper who reveals the true error whenever it is not in the set. With that
//! help the best answer is the set's heaviest class, and help cannot hurt. So the shots whose true error is in the set,
//! but not of that class, are a lower bound on the optimal decoder's failures. The true error only watches: it steers
//! neither the pruning nor the choice of the passes.

use super::belief::SHOTS;
use super::evidence::{Answer, Evidence};
use super::graph::BIT;
use super::ladder::{Ladder, Rung};
use super::pass::Reach;
use super::runner::{Request, Runner};
use super::trail::Trail;
use crate::gf2::BitMatrix;
use crate::{Context, Result};

/// The widths of the automatic beam's audit, each for two routes.
const WIDTHS: [usize; 4] = [256, 2048, 8192, 32768];
/// Past the first two, a width is used only if it makes at most this many states in all blocks.
const MAX_STATES: usize = 1 << 22;
/// A true path often holds a rare fault that likelier ones could stand in for, so the window is wide.
const WINDOW: i32 = 40 * BIT;
/// Wider passes would add little once two routes each find this share of the weight of the losing classes.
const ENOUGH: f64 = 0.9;

/// The truth about some shots, less the base, with one row for each.
pub struct Truth {
    pub errors: BitMatrix,
    pub syndromes: BitMatrix,
    pub classes: BitMatrix,
}

/// One shot under audit.
#[derive(Default)]
struct Case {
    shot: usize,
    evidence: Evidence,
    /// The log2 of the best weight of the true class, and whether the true error was part of that weight.
    truth: Option<(f64, bool)>,
    /// For each pass, the log2 of the weight of its losing classes.
    losers: Vec<f64>,
}

/// The log2 of the weight of all answers but the heaviest.
fn losers(answers: &[Answer]) -> f64 {
    let mut logs: Vec<f64> = answers.iter().map(|answer| answer.log).collect();
    logs.sort_by(|a, b| b.total_cmp(a));
    let Some(&second) = logs.get(1) else { return f64::NEG_INFINITY };
    second + libm::log2(logs[1..].iter().map(|log| libm::exp2(log - second)).sum())
}

impl Case {
    fn converged(&self) -> bool {
        let bar = losers(&self.evidence.answers) + libm::log2(ENOUGH);
        self.losers.iter().filter(|&&log| log > bar).count() >= 2
    }
}

impl Ladder {
    /// For each shot, whether its true error is among those that were weighed, and another class won.
    ///
    /// A beam of a given width is judged by its own pass.
    pub fn audit(&self, truth: &Truth, runner: &mut Runner, context: &Context) -> Result<Vec<bool>> {
        let blocks = self.routes[0].layout.blocks.len();
        let widths =
            WIDTHS.into_iter().enumerate().filter(|&(at, width)| at < 2 || width * blocks <= MAX_STATES);
        let wide = |(at, width)| Rung {
            routes: [2 * at, 2],
            reach: Reach { width, window: WINDOW, detour: 0 },
            ..Rung::single(width)
        };
        let rungs = if self.rungs.len() == 1 { self.rungs.clone() } else { widths.map(wide).collect() };
        let mut cases: Vec<_> =
            (0..truth.errors.rows()).map(|shot| Case { shot, ..Case::default() }).collect();
        for rung in &rungs {
            let mut open: Vec<_> = cases.iter_mut().filter(|case| !case.converged()).collect();
            open.chunks_mut(SHOTS).try_for_each(|group| self.watch(rung, group, truth, runner, context))?;
        }
        let misled = |Case { shot, evidence, truth: seen, .. }: Case| {
            let wrong = |best: usize| !is_class(&evidence.answers[best], truth.classes.row(shot));
            seen.is_some_and(|seen| seen.1) && evidence.best().is_some_and(wrong)
        };
        Ok(cases.into_iter().map(misled).collect())
    }

    /// Gives the passes of `rung` to a group of shots, and follows their true errors.
    fn watch(
        &self,
        rung: &Rung,
        group: &mut [&mut Case],
        truth: &Truth,
        runner: &mut Runner,
        context: &Context,
    ) -> Result<()> {
        let (graph, syndromes): (_, Vec<_>) =
            (&self.graph, group.iter().map(|case| truth.syndromes.row(case.shot)).collect());
        runner.believe(graph, &syndromes, rung.sweeps, context)?;
        for number in (rung.routes[0]..).take(rung.routes[1]).map(|number| number % self.routes.len()) {
            let layout = &self.routes[number].layout;
            runner.look_ahead(graph, layout, context);
            for (shot, (case, syndrome)) in group.iter_mut().zip(&syndromes).enumerate() {
                let trail =
                    layout.path_of(graph, truth.errors.row(case.shot)).map_or(Trail::Sums, Trail::Truth);
                let answers = runner.run(
                    graph,
                    Request { layout, outlook: None, shot, syndrome, reach: rung.reach },
                    trail,
                    context,
                )?;
                let own = answers.iter().find(|answer| is_class(answer, truth.classes.row(case.shot)));
                if let Some(own) = own.filter(|own| case.truth.is_none_or(|before| own.log > before.0)) {
                    case.truth = Some((own.log, runner.pass.states.all.iter().any(|state| state.link == 1)));
                }
                case.losers.push(losers(&answers));
                case.evidence.add(number, answers);
            }
        }
        Ok(())
    }
}

fn is_class(answer: &Answer, class: &[u64]) -> bool {
    answer.words.iter().zip(class).all(|(a, b)| a == b)
}
