//! Fitting the ladder to a problem, by how it does on shots drawn from the model itself.

use super::evidence::Standard;
use super::ladder::{Climber, Ladder};
use super::rungs::{CAREFUL, Rung, SHORT};
use super::runner::{Runner, WORK_CYCLES};
use super::trial::{BUDGET, LOSSY, draw};
use crate::{Context, Result};

/// A rung of more states than this is wide.
const WIDE: usize = 1024;
/// The first rung's passes may fall shorter by this many times their routes' usual loss, and by this many bits at most.
const LENIENCE: [f64; 2] = [3.0, 11.0];

/// Shots on their way up the ladder.
struct Sample<'a> {
    shots: Vec<Climber<'a>>,
    runner: Runner,
}

impl Sample<'_> {
    fn share(&self, counts: impl Fn(&Climber<'_>) -> bool) -> f64 {
        self.shots.iter().filter(|shot| counts(shot)).count() as f64 / self.shots.len() as f64
    }

    /// The share of the shots that are not settled.
    fn open(&self) -> f64 {
        self.share(|shot| !shot.settled)
    }

    fn climb(&mut self, ladder: &Ladder, rung: &Rung, context: &Context) -> Result<()> {
        ladder.climb(rung, &mut self.shots, &mut self.runner, context)
    }

    /// The work so far for each shot.
    fn work(&self) -> f64 {
        self.runner.pass.work as f64 / self.shots.len() as f64
    }
}

/// Fits the rungs to the problem, and returns the cycles that a shot then takes.
pub fn trim(ladder: &mut Ladder, context: &Context) -> Result<f64> {
    let blocks = ladder.routes[0].layout.blocks.len();
    let syndromes = draw(&ladder.graph, (BUDGET / 16 / blocks.max(1)).clamp(4, 64), 0);
    let shots = syndromes.iter_rows().map(Climber::new).collect();
    let mut sample = Sample { shots, runner: Runner::new(&ladder.graph) };
    let untried = match ladder.rungs[..] {
        [only] if only.reach.width * blocks > BUDGET => (only.reach.width * blocks) as f64 / 2.0,
        [only] => sample.climb(ladder, &only, context).map(|()| blocks as f64 / 8.0)?,
        _ => {
            let untried = fit(ladder, &mut sample, blocks, context)?;
            allow_for_loss(ladder);
            untried
        }
    };
    Ok(WORK_CYCLES * (sample.work() + untried))
}

/// Where sound narrow passes drop much weight, a pass that falls short is no sign of a wrong class.
fn allow_for_loss(Ladder { routes, rungs, .. }: &mut Ladder) {
    let taken = &routes[..rungs[0].routes[1].min(routes.len())];
    let loss = taken.iter().map(|route| route.loss).sum::<f64>() / taken.len() as f64;
    rungs[0].standard.shortfall += (LENIENCE[0] * loss).min(LENIENCE[1]);
}

/// Chooses the automatic beam's rungs, and returns the work for each shot of those that the sample did not climb.
///
/// The wide rungs are dropped if many shots would need them. Doubt is that common only near or past the threshold,
/// where wide passes cost much and mend few of the failures.
fn fit(ladder: &mut Ladder, sample: &mut Sample<'_>, blocks: usize, context: &Context) -> Result<f64> {
    let (mut doubt, mut escaping, mut untried) = (1.0, 0.0, blocks as f64 / 8.0);
    for (number, rung) in ladder.rungs.clone().iter().enumerate().filter(|rung| !rung.1.is_second_look()) {
        // A rung is full only here and there. The work of a costly one is known well enough from its width.
        let states = rung.reach.width * blocks / 4;
        let (costly, work) = (states > BUDGET, (states * rung.routes[1]) as f64 / 2.0);
        if rung.reach.width > WIDE && doubt > if costly { 0.5 } else { 1.0 / 3.0 } {
            ladder.rungs.truncate(number);
            return Ok(if costly { work / 8.0 } else { untried });
        } else if costly && doubt > 0.5 {
            ladder.rungs = SHORT.to_vec();
            ladder.routes.truncate(4);
            return Ok((SHORT[1].reach.width * blocks) as f64 * sample.open());
        } else if costly {
            untried = work * sample.open();
            break;
        }
        sample.climb(ladder, rung, context)?;
        let standard = Standard { roomy: false, ..rung.standard };
        if rung.standard.roomy && sample.open() > 0.75 {
            // Where nearly every shot has a cramped stretch, that no longer singles out the hard ones.
            ladder.rungs[number].standard = standard;
            sample.shots.iter_mut().for_each(|shot| shot.settled |= ladder.meets(shot, standard));
        } else if rung.standard.roomy {
            escaping = sample.open();
        }
        doubt = sample.share(|shot| !shot.settled && !ladder.meets(shot, standard));
    }
    // More care pays where narrow passes often lose their way, and wider ones mostly find it.
    if ladder.routes[0].loss > LOSSY && escaping > 0.1 && doubt < 0.2 {
        ladder.rungs = CAREFUL.to_vec();
    }
    Ok(untried)
}
