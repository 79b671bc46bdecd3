//! The memory and the steps of decoding a group of shots: beliefs, an outlook for each route, and passes.

use super::belief::{Beliefs, propagate};
use super::evidence::{Answer, answers};
use super::graph::Graph;
use super::layout::Layout;
use super::outlook::{Outlook, look_ahead};
use super::own::GroupOdds;
use super::pass::{Pass, Reach, View, run_pass};
use super::trail::Trail;
use crate::decode::guess::Tally;
use crate::simd::{dispatch, dispatch_narrow};
use crate::{Context, Result};

/// About how many cycles a unit of [`Pass::work`] takes.
pub const WORK_CYCLES: f64 = 60.0;
/// About how many edges of a sweep take that long.
const EDGES_PER_WORK: usize = 32;

#[derive(Default)]
pub struct Runner {
    beliefs: Beliefs,
    outlook: Outlook,
    /// The shots that the beliefs are about.
    shots: usize,
    pub pass: Pass,
    pub own: GroupOdds,
    pub tally: Option<Tally>,
}

impl Runner {
    pub fn new(graph: &Graph) -> Self {
        Self { pass: Pass::new(graph), ..Self::default() }
    }

    /// Forms beliefs about a group of shots.
    pub fn believe(
        &mut self,
        graph: &Graph,
        syndromes: &[&[u64]],
        sweeps: usize,
        context: &Context,
    ) -> Result<()> {
        self.shots = syndromes.len();
        self.pass.work += (self.shots * sweeps * graph.edges.len() / EDGES_PER_WORK) as u64;
        dispatch!(context.level(), |simd| propagate(
            simd,
            &mut self.beliefs,
            graph,
            &self.own,
            syndromes,
            sweeps,
            context
        ))
    }

    /// The probability that each bit of the error is set, by the beliefs about the shot in `lane`.
    pub fn chances(&self, graph: &Graph, syndrome: &[u64], lane: usize) -> Vec<f32> {
        self.beliefs.chances(graph, &self.own, syndrome, lane)
    }

    /// Turns the beliefs into an outlook along `layout`. See [`look_ahead`] for `credit`.
    pub fn look_ahead(&mut self, graph: &Graph, layout: &Layout, credit: f64, context: &Context) -> &Outlook {
        self.pass.work += (self.shots * graph.edges.len() / EDGES_PER_WORK) as u64;
        dispatch!(context.level(), |simd| look_ahead(
            simd,
            &mut self.outlook,
            graph,
            layout,
            &self.beliefs.biases,
            credit,
            &self.own.gains
        ));
        &self.outlook
    }

    /// One pass, whose states stay in [`pass`](Self::pass).
    pub fn run(
        &mut self,
        graph: &Graph,
        request: Request<'_>,
        trail: Trail,
        context: &Context,
    ) -> Result<Vec<Answer>> {
        let Request { layout, outlook, shot, syndrome, reach } = request;
        let forecast = outlook.map_or_else(|| self.outlook.of(shot), |alone| alone.of(0));
        let view = View { layout, forecast, own: &self.own.odds, shot, reach };
        self.pass.trail = trail;
        dispatch_narrow!(context.level(), |simd| run_pass(simd, &mut self.pass, view, syndrome, context))?;
        Ok(answers(&self.pass, graph, layout))
    }
}

/// What a pass is asked to do.
pub struct Request<'a> {
    pub layout: &'a Layout,
    /// The outlook of one shot, to use in place of the runner's.
    pub outlook: Option<&'a Outlook>,
    /// The place of the shot in its group.
    pub shot: usize,
    pub syndrome: &'a [u64],
    pub reach: Reach,
}
