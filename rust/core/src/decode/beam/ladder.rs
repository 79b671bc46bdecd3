//! Effort by shot: passes that grow wider, for as long as the shot's evidence is in doubt.

use super::audit::Watch;
use super::belief::SHOTS;
use super::evidence::{Evidence, Standard};
use super::graph::{BIT, Graph};
use super::layout::Layout;
use super::outlook::Outlook;
use super::own::Odds;
use super::pass::Reach;
use super::runner::{Request, Runner};
use super::trail::Trail;
use crate::gf2::bits;
use crate::{Context, Result};

/// A syndrome is light if it has enough blocks for each of its ones: this many for each check that a typical move
/// flips, within these limits. The more checks a move flips, the more the priors alone mislead.
const LIGHT_PER_CHECK: f64 = 4.0;
const LIGHT: [f64; 2] = [10.0, 15.0];
/// A heavy syndrome has more than this many times the ones of the heaviest light one.
const HEAVY: f64 = 1.5;

/// The syndromes that a rung is for.
#[derive(Clone, Copy, Debug)]
enum Load {
    Light,
    NotHeavy,
    Heavy,
    Any,
}

/// A few passes of one width.
#[derive(Clone, Copy, Debug)]
pub struct Rung {
    load: Load,
    /// The sweeps of belief propagation. With none, the time of a shot follows the number of its ones.
    pub sweeps: usize,
    pub reach: Reach,
    /// The first route to take, and how many.
    pub routes: [usize; 2],
    pub standard: Standard,
}

const fn rung(
    sweeps: usize,
    width: usize,
    window: i32,
    routes: [usize; 2],
    agreeing: usize,
    shortfall: f64,
    lead: f64,
) -> Rung {
    let reach = Reach { width, window: window * BIT, detour: if width > 256 { 4 * BIT } else { 7 * BIT } };
    Rung { load: Load::Any, sweeps, reach, routes, standard: Standard { routes: agreeing, shortfall, lead } }
}

/// The rungs of the automatic beam. Routes 0 and 1 run opposite ways, and so do 2 and 3.
///
/// Two narrow passes sometimes agree on a wrong class. Without beliefs that would set a floor under the rate at weak
/// noise, so the first rung needs three. On a heavy syndrome it is common, so that has wider first rungs.
pub const RUNGS: [Rung; 8] = [
    rung(0, 8, 9, [0, 3], 3, 9.0, 9.0).only(Load::Light),
    rung(4, 16, 15, [0, 2], 2, 6.0, 8.0).only(Load::NotHeavy),
    rung(4, 48, 18, [0, 2], 2, 6.0, 8.0).only(Load::Heavy),
    rung(6, 128, 20, [2, 2], 2, 6.0, 6.0).only(Load::NotHeavy),
    rung(6, 256, 20, [2, 2], 3, 6.0, 6.0).only(Load::Heavy),
    rung(4, 1024, 24, [0, 2], 2, 6.0, 3.0),
    rung(8, 2048, 26, [2, 2], 2, 10.0, 1.0),
    rung(6, 4096, 26, [0, 2], 2, 16.0, 0.0),
];
/// It takes this many of them to give every shot a pass.
pub const FEWEST_RUNGS: usize = 3;

impl Rung {
    const fn only(self, load: Load) -> Self {
        Self { load, ..self }
    }

    /// Whether the rung is for `shot`, if a light syndrome has up to `light` ones.
    fn admits(&self, shot: &Climber<'_>, light: f64) -> bool {
        let ones = bits::weight(shot.syndrome) as f64;
        match self.load {
            Load::Light => shot.odds.is_none() && ones <= light,
            Load::NotHeavy => ones <= HEAVY * light,
            Load::Heavy => ones > HEAVY * light,
            Load::Any => true,
        }
    }

    /// The one pass of a beam whose width is given.
    pub fn single(width: usize) -> Self {
        rung(4, width, 14 + 2 * width.ilog2() as i32, [0, 1], 1, f64::INFINITY, 0.0)
    }

    /// Passes along two routes that look for the classes that lose, and settle nothing.
    ///
    /// Firm beliefs and a narrow window would favour the winner's errors, which the ladder has found already.
    pub fn for_rivals(width: usize, first_route: usize) -> Self {
        let reach = Reach { width, window: 40 * BIT, detour: 0 };
        Self { reach, ..rung(2, width, 0, [first_route, 2], usize::MAX, 0.0, 0.0) }
    }
}

/// An order of the sections, with the outlook of the priors alone.
pub struct Route {
    pub layout: Layout,
    pub priors: Outlook,
}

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

    /// Gives the passes of `rung` to the shots that are not settled.
    pub fn climb(
        &self,
        rung: &Rung,
        shots: &mut [Climber<'_>],
        runner: &mut Runner,
        context: &Context,
    ) -> Result<()> {
        let (graph, blocks) = (&self.graph, self.routes[0].layout.blocks.len());
        let light = blocks as f64 / (LIGHT_PER_CHECK * graph.degree).clamp(LIGHT[0], LIGHT[1]);
        let mut open: Vec<_> =
            shots.iter_mut().filter(|shot| !shot.settled && rung.admits(shot, light)).collect();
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
                let Route { layout, priors } = &self.routes[number];
                if rung.sweeps > 0 && group.iter().any(|shot| !shot.settled) {
                    runner.look_ahead(graph, layout, context);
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
                    shot.evidence.add(number, answers);
                    shot.settled = match self.paths {
                        true => shot.evidence.settles_error(rung.standard),
                        false => shot
                            .evidence
                            .settles_class(rung.standard, shot.odds.map_or(graph.scale, |odds| odds.scale)),
                    };
                }
            }
        }
        Ok(())
    }
}
