//! Fitting the ladder to a problem, by how it does on shots drawn from the model itself.

use super::evidence::Standard;
use super::ladder::{Climber, Ladder};
use super::rungs::{CAREFUL, OPENING, RUNGS, Rung, SHORT, Scope};
use super::runner::{Runner, WORK_CYCLES};
use super::trial::{BUDGET, LOSSY, draw};
use crate::{Context, Result};

/// A rung of more states than this is wide.
const WIDE: usize = 1024;
/// The largest share of the shots that may go on to the second rung.
const RECHECKED: f64 = 0.2;
/// The opening passes may fall shorter by this many times their routes' usual loss, and by this many bits at most.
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

    /// Settles the shots that meet `standard`.
    fn settle(&mut self, ladder: &Ladder, standard: Standard) {
        self.shots.iter_mut().for_each(|shot| shot.settled |= ladder.meets(shot, standard));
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
            fit_opening(ladder, &mut sample, context)?;
            fit(ladder, &mut sample, blocks, context)?
        }
    };
    Ok(WORK_CYCLES * (sample.work() + untried))
}

/// Sets the standards of the [`OPENING`] rungs, and takes the sample up them.
fn fit_opening(ladder: &mut Ladder, sample: &mut Sample<'_>, context: &Context) -> Result<()> {
    let [mut first, mut second] = OPENING;
    // Where sound narrow passes drop much weight, a pass that falls short is no sign of a wrong class.
    let taken = &ladder.routes[..first.routes[1].min(ladder.routes.len())];
    let loss = taken.iter().map(|route| route.loss).sum::<f64>() / taken.len() as f64;
    for rung in [&mut first, &mut second] {
        rung.standard.shortfall += (LENIENCE[0] * loss).min(LENIENCE[1]);
    }
    sample.climb(ladder, &first, context)?;
    // A sign that many shots show does not single out the hard ones, and the further passes would cost too much.
    // Lossy routes always show it, though the few shots of a large problem's sample may not.
    let [one, none] = [1, 0].map(|roomy| Standard { roomy, ..first.standard });
    for milder in [one, none, second.entry()] {
        let rechecked = sample.share(|shot| !shot.settled && ladder.meets(shot, second.entry()));
        if rechecked > RECHECKED || loss > LOSSY {
            first.standard = milder;
            sample.settle(ladder, milder);
        }
    }
    ladder.rungs[..OPENING.len()].copy_from_slice(&[first, second]);
    sample.climb(ladder, &second, context)
}

/// Chooses the later rungs, and returns the work for each shot of those that the sample did not climb.
///
/// The wide rungs are dropped if many shots would need them. Doubt is that common only near or past the threshold,
/// where wide passes cost much and mend few of the failures.
fn fit(ladder: &mut Ladder, sample: &mut Sample<'_>, blocks: usize, context: &Context) -> Result<f64> {
    let (mut doubt, mut escaping, mut untried) = (sample.open(), 0.0, blocks as f64 / 8.0);
    for (number, rung) in (OPENING.len()..).zip(&RUNGS).filter(|rung| rung.1.scope != Scope::Unusual) {
        // A rung is full only here and there. The work of a costly one is known well enough from its width.
        let states = rung.reach.width * blocks / 4;
        let (costly, work) = (states > BUDGET, (states * rung.routes[1]) as f64 / 2.0);
        if rung.reach.width > WIDE && doubt > if costly { 0.5 } else { 1.0 / 3.0 } {
            ladder.rungs.truncate(number);
            return Ok(if costly { work / 8.0 } else { untried });
        } else if costly && doubt > 0.5 {
            // Routes take much memory here, and four are too few for the second rung.
            ladder.rungs = vec![Rung { standard: ladder.rungs[1].entry(), ..ladder.rungs[0] }, SHORT];
            ladder.routes.truncate(4);
            return Ok((SHORT.reach.width * blocks) as f64 * sample.open());
        } else if costly {
            untried = work * sample.open();
            break;
        }
        sample.climb(ladder, rung, context)?;
        let standard = Standard { roomy: 0, ..rung.standard };
        if rung.standard.roomy > 0 && sample.open() > 0.75 {
            // Where nearly every shot has a cramped stretch, that no longer singles out the hard ones.
            ladder.rungs[number].standard = standard;
            sample.settle(ladder, standard);
        } else if rung.standard.roomy > 0 {
            escaping = sample.open();
        }
        doubt = sample.share(|shot| !shot.settled && !ladder.meets(shot, standard));
    }
    // More care pays where narrow passes often lose their way, and wider ones mostly find it.
    if ladder.routes[0].loss > LOSSY && escaping > 0.1 && doubt < 0.2 {
        ladder.rungs.splice(OPENING.len().., CAREFUL);
    }
    Ok(untried)
}
