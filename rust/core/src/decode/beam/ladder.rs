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

/// The shots that a rung is for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Scope {
    /// It settles only [usual](Graph::usual) shots, and is tried only on light syndromes.
    Light,
    /// It settles only usual shots. An unusual answer is rare enough to deserve a second look, and under weak noise
    /// it is the mark of a lighter error that was missed.
    Usual,
    /// It is tried only on the other shots.
    Unusual,
    Any,
}

/// A few passes of one width.
#[derive(Clone, Copy, Debug)]
pub struct Rung {
    scope: Scope,
    /// The sweeps of belief propagation. With none, the time of a shot follows the number of its ones.
    sweeps: usize,
    /// See [`LookAhead::credit`](super::outlook::LookAhead::credit).
    credit: f64,
    pub reach: Reach,
    /// The first route to take, and how many.
    pub routes: [usize; 2],
    pub standard: Standard,
}

const fn reach(width: usize, window: i32, few: usize) -> Reach {
    Reach { width, window: window * BIT, detour: if width > 256 { 4 * BIT } else { 7 * BIT }, few }
}

const fn standard(routes: usize, shortfall: f64, lead: f64) -> Standard {
    Standard { routes, shortfall, lead, roomy: false }
}

const fn rung(sweeps: usize, reach: Reach, routes: [usize; 2], standard: Standard) -> Rung {
    Rung { scope: Scope::Any, sweeps, credit: 14.0, reach, routes, standard }
}

/// The rungs of the automatic beam. Routes 0 and 1 run opposite ways, and so does each later pair.
///
/// The windows are narrow for their widths, so the beam fills only in the few stretches of a shot that are hard. Two
/// passes sometimes agree on a wrong class, so most rungs need three. The second does with two if neither was cramped.
/// The third only adds answers: it asks no beliefs and takes routes of its own, so it shares no blind spot with the rest.
pub const RUNGS: [Rung; 6] = [
    Rung { scope: Scope::Light, ..rung(0, reach(8, 9, 0), [0, 3], standard(3, 9.0, 9.0)) },
    Rung {
        scope: Scope::Usual,
        credit: 20.0,
        ..rung(4, reach(128, 11, 4), [0, 4], Standard { roomy: true, ..standard(2, 6.0, 8.0) })
    },
    Rung {
        scope: Scope::Unusual,
        ..rung(0, Reach { detour: 0, ..reach(128, 22, 0) }, [4, 4], standard(usize::MAX, 0.0, 0.0))
    },
    rung(4, reach(1024, 14, 32), [2, 2], standard(3, 6.0, 6.0)),
    rung(4, reach(2048, 18, 128), [0, 2], standard(3, 6.0, 3.0)),
    rung(2, reach(4096, 20, 512), [4, 2], standard(2, 10.0, 0.0)),
];
/// The ladder of a problem that is too large for wide passes.
pub const SHORT: [Rung; 2] =
    [RUNGS[0], Rung { credit: 20.0, ..rung(4, reach(64, 13, 4), [0, 2], standard(2, 6.0, 0.0)) }];

impl Rung {
    /// Whether the rung is for `shot`, if a light syndrome has up to `light` ones.
    fn admits(&self, shot: &Climber<'_>, light: f64, graph: &Graph) -> bool {
        match self.scope {
            Scope::Light => shot.odds.is_none() && bits::weight(shot.syndrome) as f64 <= light,
            Scope::Unusual => !shot.is_usual(graph),
            Scope::Usual | Scope::Any => true,
        }
    }

    /// Whether the rung only adds answers.
    pub fn settles_nothing(&self) -> bool {
        self.standard.routes == usize::MAX
    }

    /// The one pass of a beam whose width is given.
    pub fn single(width: usize) -> Self {
        let reach = reach(width, 14 + 2 * width.ilog2() as i32, 0);
        Self { credit: 20.0, ..rung(4, reach, [0, 1], standard(1, f64::INFINITY, 0.0)) }
    }

    /// Passes along two routes that look for the classes that lose, and settle nothing.
    ///
    /// Firm beliefs and a narrow window would favour the winner's errors, which the ladder has found already.
    pub fn for_rivals(width: usize, first_route: usize) -> Self {
        let reach = Reach { detour: 0, ..reach(width, 40, 0) };
        rung(2, reach, [first_route, 2], standard(usize::MAX, 0.0, 0.0))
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
            shots.iter_mut().filter(|shot| !shot.settled && rung.admits(shot, light, graph)).collect();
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
                    shot.evidence.add(number, runner.pass.cramped, answers);
                    shot.settled =
                        self.meets(shot, rung.standard) && (rung.scope == Scope::Any || shot.is_usual(graph));
                }
            }
        }
        Ok(())
    }
}
