//! Fitting the ladder to a problem, by how it does on shots drawn from the model itself.

use super::evidence::Standard;
use super::graph::{BIT, Graph};
use super::ladder::{Climber, Ladder};
use super::rungs::{CAREFUL, OPENING, RUNGS, Rung, SHORT, Scope};
use super::runner::{Runner, WORK_CYCLES};
use super::trial::{BUDGET, LOSSY, draw};
use crate::gf2::BitMatrix;
use crate::{Context, Result};

/// A rung of more states than this is wide.
const WIDE: usize = 1024;
/// The largest share of the shots that may need five opening passes.
const RECHECKED: f64 = 0.2;
/// The opening passes may fall shorter by this many times their routes' usual loss, and by this many bits at most.
const LENIENCE: [f64; 2] = [3.0, 11.0];

/// The most strain with which two opening passes settle a shot, and with which more do, in standard deviations above
/// the mean. As the worst of many stretches it has nearly Gumbel's distribution, so 14% and 1% of the shots have more.
const STRAINS: [f64; 2] = [1.0, 3.1];
/// One fault can cause a strain of this many typical moves, so no limit is lower.
const ONE_FAULT: f64 = 1.5;

/// Shots on their way up the ladder.
struct Sample<'a> {
    shots: Vec<Climber<'a>>,
    runner: Runner,
}

impl<'a> Sample<'a> {
    fn new(graph: &Graph, syndromes: &'a BitMatrix) -> Self {
        Self { shots: syndromes.iter_rows().map(Climber::new).collect(), runner: Runner::new(graph) }
    }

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
    let mut sample = Sample::new(&ladder.graph, &syndromes);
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

/// The limits on strain that [`STRAINS`] come to on this problem.
fn strain_limits(ladder: &Ladder, context: &Context) -> Result<[i32; 2]> {
    let Ladder { graph, routes, .. } = ladder;
    let syndromes = draw(graph, (BUDGET / 4 / routes[0].layout.blocks.len().max(1)).clamp(24, 256), 1);
    let mut sample = Sample::new(graph, &syndromes);
    sample.climb(ladder, &Rung { routes: [0, 3], ..OPENING[1] }, context)?;
    let strains: Vec<_> =
        sample.shots.iter().filter_map(|shot| shot.evidence.strain()).map(f64::from).collect();
    let count = strains.len().max(1) as f64;
    let mean = strains.iter().sum::<f64>() / count;
    let variance = strains.iter().map(|strain| (strain - mean) * (strain - mean)).sum::<f64>() / count;
    let least = ONE_FAULT * graph.typical * f64::from(BIT);
    Ok(STRAINS.map(|deviations| (mean + deviations * variance.sqrt()).max(least) as i32))
}

/// Sets the standards of the [`OPENING`] rungs, and takes the sample up them.
fn fit_opening(ladder: &mut Ladder, sample: &mut Sample<'_>, context: &Context) -> Result<()> {
    let ([mut two, mut three, mut five, mut strained], [low, high]) =
        (OPENING, strain_limits(ladder, context)?);
    [two.standard.strain, three.standard.strain, five.standard.strain] = [low, high, high];
    strained.scope = Scope::Strained(high);
    // Where sound narrow passes drop much weight, a pass that falls short is no sign of a wrong class.
    let taken = &ladder.routes[..three.standard.routes.min(ladder.routes.len())];
    let loss = taken.iter().map(|route| route.loss).sum::<f64>() / taken.len() as f64;
    for rung in [&mut two, &mut three, &mut five, &mut strained] {
        rung.standard.shortfall += (LENIENCE[0] * loss).min(LENIENCE[1]);
    }
    [two, three].iter().try_for_each(|rung| sample.climb(ladder, rung, context))?;
    // A sign that many shots show does not single out the hard ones, and the further passes would cost too much.
    // Lossy routes always show it, though the few shots of a large problem's sample may not.
    let [one, none] = [1, 0].map(|roomy| Standard { roomy, ..three.standard });
    for milder in [one, none, five.entry()] {
        let rechecked = sample.share(|shot| !shot.settled && ladder.meets(shot, five.entry()));
        if rechecked > RECHECKED || loss > LOSSY {
            three.standard = milder;
            sample.settle(ladder, milder);
        }
    }
    ladder.rungs[..OPENING.len()].copy_from_slice(&[two, three, five, strained]);
    [five, strained].iter().try_for_each(|rung| sample.climb(ladder, rung, context))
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
            // Routes take much memory here, and four are too few for the later opening rungs.
            ladder.rungs[1].standard = ladder.rungs[2].entry();
            ladder.rungs.splice(2.., [SHORT]);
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
