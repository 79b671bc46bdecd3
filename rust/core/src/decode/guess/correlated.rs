//! The guess for a model that splits into graphs: matching, checked by its margin.
//!
//! The first round matches only the graphs that hold observables, which settles most shots. The second matches the
//! other graphs too, and then the first again, with lighter weights where a fault would explain an edge of each.

use super::matcher::Matcher;
use super::stretch::Line;
use crate::gf2::{BitMatrix, Sparse, bits};
use crate::margin::{Correlation, Graphs, LANES, Lanes, Margin};
use crate::model::{Fault, Faults};
use crate::{Context, Result};

/// A round accepts a guess whose margin is above a constant plus a share of the margin of the empty error.
///
/// Of the shots that matching fails, about `exp(-t / 2)` have a margin above `t`. But it fails more often than the
/// optimal decoder, by a factor that grows as a power of that one's rate, and the rate is about `exp(-margin / 2)` of
/// the empty error. Accepted mistakes must stay below 2% of the failures. With 3.9 for 4.3, they just pass that on
/// surface5-si1000-0.001, and with 4.5 and 0.11 on surface11-si1000-0.001.
const ROUNDS: [(Correlation, [f64; 2]); 2] =
    [(Correlation::Ignored, [6.0, 0.27]), (Correlation::Used, [4.3, 0.14])];
/// Where a fault has several edges in one graph, a logical error can be lighter than its edges say. The share then grows
/// by this much, which allows for one such fault in every four.
const TANGLED: f64 = 0.2;
/// The paths that end at one detector are in doubt if they alone use up this share of what the threshold allows.
const DOUBTFUL_SHARE: f64 = 0.1;
/// About the cycles of matching one detection event.
const EVENT_CYCLES: f64 = 500.0;

pub struct Correlated {
    pub graphs: Graphs,
    pub margin: Option<Margin>,
    /// For each edge, and for each [rival](Margin::rivals), the observables that it flips.
    observables: Sparse,
    rivals: Sparse,
    thresholds: [f64; 2],
    line: Line,
    exits: Vec<f64>,
}

/// One thread's memory for guessing.
pub struct Memory {
    matchers: [Matcher; 2],
    /// Those of each round, if there is a margin.
    lanes: Vec<Lanes>,
    /// The edges of each shot of a group.
    edges: [Vec<u32>; LANES],
    /// The events of one shot in the other graphs, and in those that hold observables.
    events: [Vec<u32>; 2],
    seen: Vec<u32>,
}

/// An error with a shot's syndrome, which was not good enough to be its answer.
#[derive(Default)]
pub struct Guess {
    /// Its [faults](crate::model::Faults) in the stretch that is in doubt, and those that stand. Both are sorted.
    pub faults: Vec<u32>,
    pub standing: Vec<u32>,
    /// Its margin, or 0 if it has none.
    pub margin: f64,
}

/// What the guesser makes of a batch.
pub struct Guesses {
    /// For each shot, the class of its guess.
    pub classes: BitMatrix,
    /// For each shot, the margin of its guess. It is minus infinity where there is none.
    pub margins: Vec<f64>,
    /// For each shot and each of [`Correlated::rivals`], the weight of the class that differs by it, over the guess's.
    rivals: Vec<f64>,
    /// In a window, the edges of each shot's guess if that is accepted.
    pub accepted: Vec<Vec<u32>>,
    /// The shots whose guess is not accepted, in order, each with that guess unless no faults explain the shot.
    pub refused: Vec<(usize, Option<Guess>)>,
}

impl Guesses {
    /// No guess for any of the `shots`, whose answers have so many `bits`.
    pub fn none(shots: usize, bits: usize) -> Self {
        let refused = (0..shots).map(|shot| (shot, None)).collect();
        Self {
            classes: BitMatrix::zeros(shots, bits),
            margins: vec![f64::NEG_INFINITY; shots],
            rivals: Vec::new(),
            accepted: Vec::new(),
            refused,
        }
    }

    /// The words of one class, without the padding of its row.
    pub fn class(&self, shot: usize) -> &[u64] {
        &self.classes.row(shot)[..self.classes.cols().div_ceil(64)]
    }
}

impl Correlated {
    /// The guesser of a model, if that splits into graphs.
    pub fn new(faults: &Faults, context: &Context) -> Option<Self> {
        let graphs = Graphs::new(faults)?;
        let observables =
            faults.observables.select_rows(graphs.edges.all.iter().map(|edge| edge.fault as usize));
        let (margin, mut rivals, mut thresholds) =
            (Margin::new(&graphs), Sparse::new(observables.cols()), [0.0; 2]);
        if let Some(margin) = &margin {
            for edges in margin.rivals().iter_rows() {
                rivals.push(edges.iter().flat_map(|&edge| observables.row(edge as usize)).copied());
            }
            let [empty, ..] = margin.measure(
                &graphs.edges,
                &[],
                &mut margin.lanes(&graphs.edges, Correlation::Used),
                context.level(),
            );
            let more = if graphs.tangled { TANGLED } else { 0.0 };
            thresholds = ROUNDS.map(|(_, [least, share])| least + (share + more) * empty.max(0.0));
        }
        let line = Line::new(faults, margin.as_ref().map_or(0, Margin::depth));
        Some(Self { graphs, margin, observables, rivals, thresholds, line, exits: Vec::new() })
    }

    /// The guesser of a window, in which a chain may leave by each detector with its probability in `exits`. It
    /// matches every graph, and keeps the edges that it accepts.
    pub fn with_exits(self, exits: Vec<f64>) -> Self {
        Self { exits, ..self }
    }

    pub fn memory(&self) -> Memory {
        Memory {
            matchers: ROUNDS.map(|round| Matcher::new(&self.graphs, round.0, &self.exits)),
            lanes: self
                .margin
                .iter()
                .flat_map(|margin| ROUNDS.map(|round| margin.lanes(&self.graphs.edges, round.0)))
                .collect(),
            edges: Default::default(),
            events: Default::default(),
            seen: Vec::new(),
        }
    }

    /// About how many cycles the first round takes for a shot of the model.
    pub fn cost(&self, faults: &Faults) -> f64 {
        let events = |(fault, detectors): (&Fault, &[u32])| {
            fault.odds * detectors.iter().filter(|&&node| self.graphs.observed[node as usize]).count() as f64
        };
        let events: f64 = faults.all.iter().zip(faults.detectors.iter_rows()).map(events).sum();
        EVENT_CYCLES * events + self.margin.as_ref().map_or(0.0, Margin::cycles)
    }

    /// Guesses for each row of `syndromes`. If `thorough`, the second round also weighs the guesses that the first
    /// has accepted.
    pub fn guess(
        &self,
        faults: &Faults,
        syndromes: &BitMatrix,
        thorough: bool,
        memory: &mut Memory,
        context: &Context,
    ) -> Result<Guesses> {
        let (shots, count) = (syndromes.rows(), self.rivals.rows());
        let (mut classes, mut rivals) =
            (BitMatrix::zeros(shots, self.rivals.cols()), vec![0.0; shots * count]);
        let (mut margins, mut refused) = (vec![f64::NEG_INFINITY; shots], Vec::new());
        let mut open: Vec<(usize, Vec<u32>)> = (0..shots).map(|shot| (shot, Vec::new())).collect();
        let mut kept = vec![Vec::new(); if self.exits.is_empty() { 0 } else { shots }];
        let mut class = vec![0; classes.stride()];
        for (round, threshold) in self.thresholds.into_iter().enumerate() {
            for group in std::mem::take(&mut open).chunks(LANES) {
                context.check()?;
                let mut explained = [false; LANES];
                for (lane, (shot, before)) in group.iter().enumerate() {
                    explained[lane] = self.solve(syndromes.row(*shot), round, before, lane, memory);
                }
                let (edges, mut found) = (&memory.edges[..group.len()], [f64::NEG_INFINITY; LANES]);
                if let Some((margin, lanes)) = self.margin.as_ref().zip(memory.lanes.get_mut(round)) {
                    found = margin.measure(&self.graphs.edges, edges, lanes, context.level());
                }
                for (lane, (&(shot, _), edges)) in group.iter().zip(edges).enumerate() {
                    class.fill(0);
                    let flipped = edges.iter().flat_map(|&edge| self.observables.row(edge as usize));
                    flipped.for_each(|&observable| bits::flip(&mut class, observable as usize));
                    let settled = margins[shot] > self.thresholds[0];
                    if explained[lane] && (!settled || class == classes.row(shot)) {
                        classes.row_mut(shot).copy_from_slice(&class);
                        margins[shot] = found[lane];
                        for (rival, weight) in rivals[shot * count..][..count].iter_mut().enumerate() {
                            *weight = memory.lanes[round].rival(rival, lane);
                        }
                    }
                    let accepted = settled || explained[lane] && found[lane] > threshold;
                    if round == 0 && (thorough || !accepted) {
                        open.push((shot, edges.clone()));
                    } else if !accepted {
                        let guess = || self.refusal(faults, edges, found[lane], memory.lanes.last(), lane);
                        refused.push((shot, explained[lane].then(guess)));
                    } else if let Some(kept) = kept.get_mut(shot) {
                        kept.clone_from(edges);
                    }
                }
            }
        }
        Ok(Guesses { classes, margins, rivals, accepted: kept, refused })
    }

    /// The guess with these `edges`, which were the last to be measured in `lane`.
    fn refusal(
        &self,
        faults: &Faults,
        edges: &[u32],
        margin: f64,
        lanes: Option<&Lanes>,
        lane: usize,
    ) -> Guess {
        let least = libm::exp(-self.thresholds[1]) * DOUBTFUL_SHARE;
        let ends = self
            .margin
            .as_ref()
            .zip(lanes)
            .map_or(Vec::new(), |(it, lanes)| it.heavy_ends(lanes, lane, least));
        let stands = |&fault: &u32| self.line.is_clear(faults.detectors.row(fault as usize), &ends);
        let (standing, faults) = self.graphs.edges.faults_of(edges, faults).into_iter().partition(stands);
        Guess { faults, standing, margin }
    }

    /// Adds to a list of `classes`, whose heaviest has the weight 1, the rivals of one shot's guess that it lacks.
    pub fn add_rivals(
        &self,
        guesses: &Guesses,
        shot: usize,
        classes: &mut Vec<Vec<u64>>,
        weights: &mut Vec<f64>,
    ) {
        let Some(own) = classes.iter().position(|class| class == guesses.class(shot)) else { return };
        let known = classes.len();
        for (flips, ratio) in
            self.rivals.iter_rows().zip(guesses.rivals.iter().skip(shot * self.rivals.rows()))
        {
            let mut class = classes[own].clone();
            flips.iter().for_each(|&observable| bits::flip(&mut class, observable as usize));
            let place = classes.iter().position(|other| *other == class).unwrap_or(classes.len());
            if place == classes.len() {
                classes.push(class);
                weights.push(0.0);
            }
            if place >= known {
                weights[place] = (weights[place] + weights[own] * ratio).min(1.0);
            }
        }
    }

    /// Matches one shot into `lane`, given its edges from the round `before`, and says whether that is possible.
    fn solve(
        &self,
        syndrome: &[u64],
        round: usize,
        before: &[u32],
        lane: usize,
        memory: &mut Memory,
    ) -> bool {
        let Memory { matchers: [plain, correlated], edges, events, seen, .. } = memory;
        let (graphs, edges) = (&self.graphs, &mut edges[lane]);
        edges.clear();
        events.iter_mut().for_each(Vec::clear);
        let whole = round == 0 && !self.exits.is_empty();
        bits::ones(syndrome)
            .for_each(|node| events[usize::from(whole || graphs.observed[node])].push(node as u32));
        // The other graphs are matched without regard to the first guess, which they would otherwise echo.
        let explained = plain.solve(graphs, &events[usize::from(round == 0)], &[], edges);
        if round == 0 || !explained {
            return explained;
        }
        seen.clear();
        seen.extend(before.iter().chain(&*edges));
        correlated.solve(graphs, &events[1], seen, edges)
    }
}
