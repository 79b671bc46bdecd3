//! Taking shots through the rounds of a [`Policy`], for as long as each is in doubt.

use std::f64::consts::LOG2_E;

use super::audit::Watch;
use super::evidence::{Answer, Evidence};
use super::graph::{Graph, SHOTS};
use super::own::Odds;
use super::policy::{Audience, BACKING, CREDIT, Guide, Policy, Round, SUSPECT_VOTE, SWEEPS};
use super::runner::{Request, Runner};
use super::trail::Trail;
use super::trial::{BUDGET, Route};
use crate::decode::guess::{Exposed, Guess, ordered_statistics};
use crate::gf2::bits;
use crate::{Context, Result};

/// A round may make this many states for a shot, on average, however large the problem.
const MAX_STATES: f64 = 2e6;
/// Elimination takes the cube of the detectors, and past this many far longer than the passes.
const MAX_ELIMINATED: usize = 5000;
const OSD_SWEEPS: usize = 12;

pub struct Search {
    pub graph: Graph,
    pub routes: Vec<Route>,
    /// None for a beam of a given width.
    pub policy: Option<Policy>,
    pub rounds: Vec<Round>,
    /// The guesser of light syndromes, for a model that matching cannot decode.
    pub exposed: Option<Exposed>,
    /// Whether the likeliest error is wanted, and not the likeliest class.
    pub paths: bool,
}

/// One shot of a search. Its syndrome is less that of the base.
#[derive(Default)]
pub struct Shot<'a> {
    pub syndrome: &'a [u64],
    /// The shot's own odds, if it has any.
    pub odds: Option<&'a Odds>,
    /// The faults of a guess, and the place of its answer in the evidence.
    guess: Option<(Vec<u32>, usize)>,
    /// That place, if its margin speaks for it.
    backed: Option<usize>,
    /// The class of the faults that stand, which are not in the syndrome.
    standing: Vec<u64>,
    pub evidence: Evidence,
    pub settled: bool,
    /// The true error, in an audit.
    pub watch: Option<Watch<'a>>,
    /// The work of its passes so far, and the width of the last.
    pub work: u64,
    widest: usize,
}

impl<'a> Shot<'a> {
    pub fn new(syndrome: &'a [u64], odds: Option<&'a Odds>) -> Self {
        Self { syndrome, odds, ..Self::default() }
    }
}

impl Search {
    pub fn blocks(&self) -> usize {
        self.routes[0].layout.blocks.len()
    }

    fn is_in(&self, audience: Audience, shot: &Shot<'_>) -> bool {
        let light =
            |policy: Policy| policy.light * bits::weight(shot.syndrome) as f64 <= self.blocks() as f64;
        match audience {
            Audience::All => true,
            Audience::Light => shot.odds.is_none() && self.policy.is_some_and(light),
            Audience::Unusual => shot.odds.is_none() && shot.evidence.top() < self.graph.usual,
        }
    }

    /// The log2 of the odds of a `fault`, by a shot's own `odds` if it has any.
    fn log_odds(&self, odds: Option<&Odds>, fault: usize) -> f64 {
        libm::log2(odds.map_or(self.graph.faults.all[fault].odds, |odds| odds.of(fault)))
    }

    /// Enters a guess as a candidate. Its own weight is a lower bound on that of its class.
    pub fn propose(&self, shot: &mut Shot<'_>, Guess { faults, standing, margin }: Guess) {
        let table = &self.graph.faults;
        let flips = if self.paths { &table.bits } else { &table.observables };
        let mut answer = Answer { words: vec![0; flips.cols().div_ceil(64)], log: 0.0 };
        if !standing.is_empty() {
            let flipped = standing.iter().flat_map(|&fault| flips.row(fault as usize));
            flipped.for_each(|&bit| bits::flip(&mut answer.words, bit as usize));
            shot.standing.clone_from(&answer.words);
        }
        for fault in faults.iter().map(|&fault| fault as usize) {
            flips.row(fault).iter().for_each(|&bit| bits::flip(&mut answer.words, bit as usize));
            answer.log += self.log_odds(shot.odds, fault);
        }
        let place = shot.evidence.enter(answer).0;
        (shot.guess, shot.backed) = (Some((faults, place)), (LOG2_E * margin > BACKING).then_some(place));
    }

    /// Searches until each shot is settled, or has had `allowance` of work. Gives the place of each one's best answer.
    pub fn decide(
        &self,
        shots: &mut [Shot<'_>],
        allowance: u64,
        runner: &mut Runner,
        context: &Context,
    ) -> Result<Vec<Option<usize>>> {
        self.guess_light(shots, runner);
        for round in &self.rounds {
            self.run(round, shots, &|shot| !shot.settled && shot.work <= allowance, runner, context)?;
        }
        if self.policy.is_some() {
            self.guess_open(shots, runner, context)?;
        }
        // The errors around a beaten guess are weighed too, as widely as its rival's were.
        let guess = |shot: &Shot<'_>| shot.guess.as_ref().map(|guess| guess.1).filter(|_| !self.paths);
        let mut narrower = 0;
        for round in self.rounds.iter().filter(|round| round.audience == Audience::All) {
            let beaten = |shot: &Shot<'_>| {
                (narrower..=round.reach.width).contains(&shot.widest)
                    && guess(shot).is_some_and(|guess| shot.evidence.best() != Some(guess))
            };
            let around = Round { guide: Guide::Guess, lead: None, orders: 0..2, ..round.clone() };
            self.run(&around, shots, &beaten, runner, context)?;
            narrower = round.reach.width + 1;
        }
        Ok(shots.iter().map(|shot| shot.evidence.choice(guess(shot))).collect())
    }

    /// Settles the light shots whose exposed faults leave no doubt.
    fn guess_light(&self, shots: &mut [Shot<'_>], runner: &mut Runner) {
        let Some(exposed) = &self.exposed else { return };
        let tally = runner.tally.get_or_insert_with(|| exposed.tally());
        for shot in shots.iter_mut().filter(|shot| shot.watch.is_none() && self.is_in(Audience::Light, shot))
        {
            if let Some((guess, sure)) = exposed.guess(&self.graph.faults, shot.syndrome, tally) {
                self.propose(shot, guess);
                shot.settled = sure;
            }
        }
    }

    /// Gives a guess by ordered statistics to each shot that is still in doubt and has none.
    fn guess_open(&self, shots: &mut [Shot<'_>], runner: &mut Runner, context: &Context) -> Result<()> {
        let (graph, small) = (&self.graph, self.graph.checks() <= MAX_ELIMINATED);
        let wanted = |shot: &Shot<'_>| small && !shot.settled && shot.guess.is_none() && shot.watch.is_none();
        for group in shots.iter_mut().filter(|shot| wanted(shot)).collect::<Vec<_>>().chunks_mut(SHOTS) {
            self.prepare(Guide::Beliefs { sweeps: OSD_SWEEPS, credit: 0.0 }, group, runner, context)?;
            for (lane, shot) in group.iter_mut().enumerate() {
                let (chances, odds) =
                    (runner.chances(graph, shot.syndrome, lane), |fault| self.log_odds(shot.odds, fault));
                let guess =
                    ordered_statistics(&graph.model, &graph.faults, shot.syndrome, &chances, &odds, context)?;
                guess.into_iter().for_each(|guess| self.propose(shot, guess));
            }
        }
        Ok(())
    }

    /// Loads the odds and the beliefs of a group of shots, one in each lane. Gives the credit of any beliefs.
    fn prepare(
        &self,
        guide: Guide,
        group: &[&mut Shot<'_>],
        runner: &mut Runner,
        context: &Context,
    ) -> Result<Option<f64>> {
        runner.own.load(&self.graph, &group.iter().filter_map(|shot| shot.odds).collect::<Vec<_>>());
        let syndromes: Vec<_> = group.iter().map(|shot| shot.syndrome).collect();
        match guide {
            Guide::Priors => Ok(None),
            Guide::Beliefs { sweeps, credit } => {
                runner.believe(&self.graph, &syndromes, sweeps, context).map(|()| Some(credit))
            }
            Guide::Guess => {
                for (lane, shot) in group.iter().enumerate() {
                    shot.guess.iter().for_each(|guess| runner.own.favour(&self.graph, &guess.0, lane));
                }
                runner.believe(&self.graph, &syndromes, SWEEPS, context).map(|()| Some(CREDIT))
            }
        }
    }

    /// Gives the passes of `round` to the `wanted` shots of its audience.
    pub fn run(
        &self,
        round: &Round,
        shots: &mut [Shot<'_>],
        wanted: &dyn Fn(&Shot<'_>) -> bool,
        runner: &mut Runner,
        context: &Context,
    ) -> Result<()> {
        let (graph, goes_on) = (&self.graph, |shot: &Shot<'_>| round.lead.is_none() || !shot.settled);
        let mut open: Vec<_> =
            shots.iter_mut().filter(|shot| wanted(shot) && self.is_in(round.audience, shot)).collect();
        for group in open.chunks_mut(SHOTS) {
            let credit = self.prepare(round.guide, group, runner, context)?;
            for order in round.orders.clone().map(|order| order % self.routes.len()) {
                let Route { layout, priors } = &self.routes[order];
                if let Some(credit) = credit.filter(|_| group.iter().any(|shot| goes_on(shot))) {
                    runner.look_ahead(graph, layout, credit, context);
                }
                for (lane, shot) in group.iter_mut().enumerate().filter(|shot| goes_on(shot.1)) {
                    let (outlook, before) = (credit.is_none().then_some(priors), runner.pass.work);
                    let request =
                        Request { layout, outlook, shot: lane, syndrome: shot.syndrome, reach: round.reach };
                    let truth = shot.watch.as_ref().and_then(|watch| layout.path_of(graph, watch.error));
                    let trail =
                        if self.paths { Trail::paths() } else { truth.map_or(Trail::Sums, Trail::Truth) };
                    let mut answers = runner.run(graph, request, trail, context)?;
                    for answer in &mut answers {
                        answer.words.iter_mut().zip(&shot.standing).for_each(|(word, more)| *word ^= more);
                    }
                    (shot.work, shot.widest) = (shot.work + runner.pass.work - before, round.reach.width);
                    shot.watch.iter_mut().for_each(|watch| watch.note(&runner.pass, &answers));
                    let worth = if runner.pass.overflowed { self.worth(round, shot, &answers) } else { 1.0 };
                    shot.evidence.add(order, worth, answers);
                    shot.settled =
                        self.policy.zip(round.lead).is_some_and(|(it, lead)| self.settles(it, lead, shot));
                }
            }
        }
        Ok(())
    }

    /// The vote of a pass whose beam was full. Without beliefs or a guess, one that loses the true error ends on a far
    /// less likely one, and two such often agree. The mark of that is a low weight for the number of detection events.
    fn worth(&self, round: &Round, shot: &Shot<'_>, answers: &[Answer]) -> f64 {
        let typical = self.graph.per_event * bits::weight(shot.syndrome) as f64;
        match round.guide {
            Guide::Priors if shot.guess.is_none() && answers.iter().all(|it| it.log < typical) => {
                SUSPECT_VOTE
            }
            Guide::Priors => 1.0,
            _ => self.policy.map_or(1.0, |policy| policy.discount),
        }
    }

    /// An unusual answer needs twice the votes. Otherwise the halves of bb:144's logical errors fail 50 times as often.
    /// The margin of a guess is a sum over other errors than a pass keeps, so it has a vote of its own.
    fn settles(&self, mut policy: Policy, lead: f64, shot: &Shot<'_>) -> bool {
        policy.votes *= if self.is_in(Audience::Unusual, shot) { 2.0 } else { 1.0 };
        policy.lead = lead;
        if shot.backed.is_some() && shot.backed == shot.evidence.best() {
            (policy.votes, policy.lead) = (policy.votes - 1.0, lead.min(BACKING));
        }
        match self.paths {
            true => shot.evidence.settles_error(policy.votes),
            false => {
                shot.evidence.settles_class(&policy, shot.odds.map_or(self.graph.scale, |odds| odds.scale))
            }
        }
    }

    /// Adds those of the `wider` rounds that few shots would need, and gives the mean work of a shot and its chance of
    /// failing.
    ///
    /// `shots` are those among `count` random ones that need a search. Doubt is common only near or past the
    /// threshold, where wide passes cost much and mend few of the failures.
    pub fn fit(
        &mut self,
        wider: Vec<Round>,
        shots: &mut [Shot<'_>],
        count: usize,
        context: &Context,
    ) -> Result<[f64; 2]> {
        let (mut runner, blocks, count) = (Runner::new(&self.graph), self.blocks() as f64, count as f64);
        let light = shots.iter().filter(|shot| self.is_in(Audience::Light, shot)).count();
        self.guess_light(shots, &mut runner);
        // Where it settles less than half, as on colour codes, it costs more than it saves.
        let pays = self.exposed.is_some() && 2 * shots.iter().filter(|shot| shot.settled).count() > light;
        if !(pays && Exposed::suits(&self.graph.model, context)?) {
            self.exposed = None;
            shots.iter_mut().for_each(|shot| shot.settled = false);
        }
        let (mut untried, mut open, kept) = (blocks / 8.0, 1.0, self.rounds.len());
        let most = self.policy.map_or(f64::INFINITY, |policy| policy.effort.min(MAX_STATES / blocks));
        self.rounds.extend(wider);
        for (number, round) in self.rounds.clone().iter().enumerate() {
            let (width, states) = (round.reach.width as f64, open * round.reach.width as f64);
            if number >= kept && states > most {
                self.rounds.truncate(number);
                break;
            } else if width * blocks <= 4.0 * BUDGET as f64 && states * blocks * count <= 16.0 * BUDGET as f64
            {
                self.run(round, shots, &|shot| !shot.settled, &mut runner, context)?;
                open = (shots.iter().filter(|shot| !shot.settled).count() as f64 + 0.5) / count;
            } else if round.audience == Audience::All {
                // A beam is full only here and there, and a round settles about half of its shots.
                (untried, open) = (untried + states * blocks * round.orders.len() as f64 / 4.0, open / 2.0);
            }
        }
        let doubt: f64 = shots.iter().map(|shot| shot.evidence.doubt()).sum();
        Ok([runner.pass.work as f64 / count + untried, ((doubt + 1.0) / count).max(open / 2.0)])
    }
}
