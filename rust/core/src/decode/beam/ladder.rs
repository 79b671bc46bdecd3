//! Effort by shot: passes that grow wider, for as long as the shot's evidence is in doubt.

use super::audit::{Truth, Watch, losers};
use super::evidence::{Evidence, Standard};
use super::graph::Graph;
use super::graph::SHOTS;
use super::own::Odds;
use super::rungs::{Rung, Scope};
use super::runner::{Request, Runner};
use super::trail::Trail;
use super::trial::Route;
use crate::gf2::bits;
use crate::{Context, Result};

/// A syndrome is light if it has enough blocks for each of its ones: this many for each check that a typical move
/// flips, within these limits. The more checks a move flips, the more the priors alone mislead.
const LIGHT_PER_CHECK: f64 = 4.0;
const LIGHT: [f64; 2] = [10.0, 15.0];

/// The widths of the automatic beam's audit, each for two routes.
const WIDTHS: [usize; 4] = [256, 2048, 2048, 8192];
/// Past the first, a width is used only if it makes at most this many states in all blocks.
const MAX_STATES: usize = 1 << 22;
/// Wider passes would add little once two routes each find this share of the weight of the losing classes.
const ENOUGH: f64 = 0.9;

pub struct Ladder {
    pub graph: Graph,
    pub routes: Vec<Route>,
    pub rungs: Vec<Rung>,
    /// Whether the likeliest error is wanted, and not the likeliest class.
    pub paths: bool,
}

/// One shot on its way up.
pub struct Climber<'a> {
    pub syndrome: &'a [u64],
    /// The shot's own odds, if it has any.
    pub odds: Option<&'a Odds>,
    pub evidence: Evidence,
    pub settled: bool,
    /// The true error, in an audit.
    pub watch: Option<Watch<'a>>,
}

impl<'a> Climber<'a> {
    pub fn new(syndrome: &'a [u64]) -> Self {
        Self { syndrome, odds: None, evidence: Evidence::default(), settled: false, watch: None }
    }

    /// Whether the best answer so far is about as likely as errors are. Nothing is known of a shot with its own odds.
    fn is_usual(&self, graph: &Graph) -> bool {
        self.odds.is_some() || self.evidence.top() >= graph.usual
    }
}

impl Ladder {
    /// Takes the shots up all rungs, and gives the place of each one's best answer in its evidence.
    pub fn decide(
        &self,
        shots: &mut [Climber<'_>],
        runner: &mut Runner,
        context: &Context,
    ) -> Result<Vec<Option<usize>>> {
        self.rungs.iter().try_for_each(|rung| self.climb(rung, shots, runner, context))?;
        Ok(shots.iter().map(|shot| shot.evidence.best()).collect())
    }

    /// Whether the best answer for `shot` meets `standard`.
    pub fn meets(&self, shot: &Climber<'_>, standard: Standard) -> bool {
        match self.paths {
            true => shot.evidence.settles_error(standard),
            false => {
                shot.evidence.settles_class(standard, shot.odds.map_or(self.graph.scale, |odds| odds.scale))
            }
        }
    }

    /// Whether `rung` is for `shot`.
    fn takes(&self, rung: &Rung, shot: &Climber<'_>) -> bool {
        match rung.scope {
            Scope::Light => {
                let room = (LIGHT_PER_CHECK * self.graph.degree).clamp(LIGHT[0], LIGHT[1]);
                let light = self.routes[0].layout.blocks.len() as f64 / room;
                shot.odds.is_none() && bits::weight(shot.syndrome) as f64 <= light
            }
            Scope::Agreed => self.meets(shot, rung.entry()) && shot.is_usual(&self.graph),
            Scope::Strained(common) => shot.evidence.strain().is_some_and(|strain| strain > common),
            Scope::Unusual => !shot.is_usual(&self.graph),
            Scope::Usual | Scope::Any => true,
        }
    }

    /// Gives the passes of `rung` to the shots that are not settled.
    pub fn climb(
        &self,
        rung: &Rung,
        shots: &mut [Climber<'_>],
        runner: &mut Runner,
        context: &Context,
    ) -> Result<()> {
        let graph = &self.graph;
        let mut open: Vec<_> =
            shots.iter_mut().filter(|shot| !shot.settled && self.takes(rung, shot)).collect();
        for group in open.chunks_mut(SHOTS) {
            runner.own.load(graph, &group.iter().filter_map(|shot| shot.odds).collect::<Vec<_>>());
            if rung.sweeps > 0 {
                runner.believe(
                    graph,
                    &group.iter().map(|shot| shot.syndrome).collect::<Vec<_>>(),
                    rung.sweeps,
                    context,
                )?;
            }
            for number in (rung.routes[0]..).take(rung.routes[1]).map(|number| number % self.routes.len()) {
                let Route { layout, priors, .. } = &self.routes[number];
                if rung.sweeps > 0 && group.iter().any(|shot| !shot.settled) {
                    runner.look_ahead(graph, layout, rung.credit, context);
                }
                for (at, shot) in group.iter_mut().enumerate().filter(|shot| !shot.1.settled) {
                    let outlook = (rung.sweeps == 0).then_some(priors);
                    let request =
                        Request { layout, outlook, shot: at, syndrome: shot.syndrome, reach: rung.reach };
                    let truth = shot.watch.as_ref().and_then(|watch| layout.path_of(graph, watch.error));
                    let trail =
                        if self.paths { Trail::paths() } else { truth.map_or(Trail::Sums, Trail::Truth) };
                    let answers = runner.run(graph, request, trail, context)?;
                    shot.watch.iter_mut().for_each(|watch| watch.note(&runner.pass, &answers));
                    shot.evidence.add(number, runner.pass.signs(), answers);
                    shot.settled =
                        self.meets(shot, rung.standard) && (rung.scope == Scope::Any || shot.is_usual(graph));
                }
            }
        }
        Ok(())
    }
}

impl Ladder {
    /// For each shot, whether the decoder fails although it weighed the true error.
    ///
    /// A beam of a given width is judged by its own pass alone.
    pub fn audit(
        &self,
        truth: &Truth,
        coins: &[f64],
        runner: &mut Runner,
        context: &Context,
    ) -> Result<Vec<bool>> {
        let climber = |shot: usize| {
            let (error, class) = (truth.errors.row(shot), truth.classes.row(shot));
            let watch = Some(Watch { error, class, seen: Vec::new(), losers: Vec::new() });
            Climber { watch, ..Climber::new(truth.syndromes.row(shot)) }
        };
        let mut shots: Vec<_> = (0..truth.errors.rows()).map(climber).collect();
        let choices = self.decide(&mut shots, runner, context)?;
        let blocks = self.routes[0].layout.blocks.len();
        // Where the ladder was cut short because most shots are in doubt, so is the audit.
        let widest = self.rungs[1..].last().map_or(0, |rung| 4 * rung.reach.width);
        let affordable =
            |&(at, width): &(usize, usize)| width <= widest && (at == 0 || width * blocks <= MAX_STATES);
        for (at, width) in WIDTHS.into_iter().enumerate().filter(affordable) {
            for Climber { watch, evidence, settled, .. } in &mut shots {
                let bar = losers(&evidence.answers) + libm::log2(ENOUGH);
                let passes = watch.iter().flat_map(|watch| watch.losers.iter().rev().take(2));
                *settled = at > 0 && passes.filter(|&&log| log > bar).count() == 2;
            }
            self.climb(&Rung::for_rivals(width, 2 * at % 4), &mut shots, runner, context)?;
        }
        let misled = |((shot, choice), &coin): ((&Climber<'_>, Option<usize>), &f64)| {
            shot.watch
                .as_ref()
                .zip(choice)
                .is_some_and(|(watch, at)| watch.misled(&shot.evidence.answers[at], coin))
        };
        Ok(shots.iter().zip(choices).zip(coins).map(misled).collect())
    }
}
