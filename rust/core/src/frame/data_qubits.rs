//! The rounds of a circuit and its data qubits, which phenomenological noise needs and Stim's format does not mark.
//!
//! A qubit may be data in one experiment and an ancilla in the next, so the role belongs to a *life*: the time from one
//! reset or one-qubit measurement to the next. The lives that gates join make up one *experiment*. A life is data if
//!
//! - it meets the same qubit in two rounds, as a check is repeated on it;
//! - it is never measured by itself; or
//! - it ends in its experiment's final readout, and its qubit has no other life in that experiment.

use rustc_hash::FxHashMap;

use super::circuit::{Item, Target, is_classical, qubits};
use super::gates::Kind;
use crate::error::{ensure_input, ensure_limit};
use crate::model::DisjointSets;
use crate::syntax::Cursor;
use crate::{Context, Result};

/// The most targets that are followed, and the most places of noise.
const MAX_STEPS: usize = 1 << 24;
const ADVICE: &str = "list them with data_qubits in with_noise, or --data-qubits in qtrellis circuit";

/// Whether a round starts just before each item: at the first operation on several qubits, and at the next one after
/// each run of measurements. Only the items that are `noisy` count.
pub(super) fn round_starts(items: &[Item], noisy: &[bool]) -> Vec<bool> {
    let measures_and_entangles = |at: usize| match &items[at] {
        Item::Instruction(it) if noisy[at] => {
            (it.gate.kind.records(), it.groups().any(|group| qubits(group).count() > 1))
        }
        _ => (false, false),
    };
    let (mut starts, mut between, mut measuring) = (vec![false; items.len()], true, false);
    for at in 0..items.len() {
        let (measures, entangles) = measures_and_entangles(at);
        starts[at] = entangles && !(measuring && measures) && std::mem::take(&mut between);
        (measuring, between) = (measures, between || measures);
        if let Item::Repeat(..) = items[at] {
            let mut open = 1;
            let body = (at + 1..items.len()).take_while(|&inner| {
                open += i32::from(matches!(items[inner], Item::Repeat(..)))
                    - i32::from(items[inner] == Item::End);
                open > 0
            });
            // Every pass through a block must start as the one before it ends.
            match body.map(measures_and_entangles).filter(|does| does.0 || does.1).last() {
                Some((true, _)) => between = true,
                Some(_) => starts[at] = std::mem::take(&mut between),
                None => {}
            }
        }
    }
    starts
}

#[derive(Default)]
struct Life {
    qubit: u32,
    /// The rounds whose starts it sees.
    rounds: std::ops::Range<usize>,
    used: bool,
    /// Whether it meets some qubit in two rounds.
    repeats: bool,
    /// The latest run of measurements that it is in, from 1.
    readout: usize,
    /// The one-qubit measurement that ends it.
    end: Option<Kind>,
}

#[derive(Default)]
struct History {
    lives: Vec<Life>,
    living: FxHashMap<u32, usize>,
    /// The item that starts each round.
    rounds: Vec<usize>,
    /// The first round in which a life meets a qubit.
    meetings: FxHashMap<(usize, u32), usize>,
    /// Two lives that an operation joins, and whether that is a measurement.
    links: Vec<([usize; 2], bool)>,
    readouts: usize,
}

impl History {
    fn begin(&mut self, qubit: u32, round: usize) -> usize {
        if let Some(old) = self.living.insert(qubit, self.lives.len()) {
            self.lives[old].rounds.end = round;
        }
        self.lives.push(Life { qubit, rounds: round..usize::MAX, ..Life::default() });
        self.lives.len() - 1
    }

    fn life_in_use(&mut self, qubit: u32) -> usize {
        let life = self.living.get(&qubit).copied().unwrap_or_else(|| self.begin(qubit, 0));
        self.lives[life].used = true;
        life
    }

    fn follow(&mut self, kind: Kind, group: &[Target]) {
        let round = self.rounds.len();
        if let Kind::Reset(_) = kind {
            return qubits(group).for_each(|qubit| _ = self.begin(qubit, round));
        }
        let lives: Vec<usize> = qubits(group).map(|qubit| self.life_in_use(qubit)).collect();
        if kind.records() {
            lives.iter().for_each(|&life| self.lives[life].readout = self.readouts);
        }
        if let ([life], true) = (&lives[..], kind.records()) {
            self.lives[*life].end = Some(kind);
            self.begin(self.lives[*life].qubit, round);
        }
        for (&a, &b) in lives.iter().zip(lives.iter().skip(1)) {
            self.links.push(([a, b], kind.records()));
            for (life, other) in [(a, b), (b, a)] {
                let first = *self.meetings.entry((life, self.lives[other].qubit)).or_insert(round);
                self.lives[life].repeats |= first != round;
            }
        }
    }

    /// Two passes through a block show every life that any number of them has.
    fn of(items: &[Item], starts: &[bool], context: &Context) -> Result<Self> {
        let (mut history, mut cursor, mut steps) = (Self::default(), Cursor::default(), 0);
        let records = |item: &Item| matches!(item, Item::Instruction(it) if it.gate.kind.records());
        while let Some(item) = cursor.advance(items) {
            context.check()?;
            let at = cursor.next - 1;
            history.rounds.extend(starts[at].then_some(at));
            history.readouts += usize::from(records(item) && !items[..at].last().is_some_and(records));
            match item {
                Item::Repeat(count, _) => cursor.open_block((*count).min(2)),
                Item::End => cursor.close_block(),
                Item::Instruction(it) => {
                    steps += it.targets.len();
                    if it.gate.kind.operates() || it.gate.kind == Kind::Observable {
                        let groups = it.groups().filter(|group| !is_classical(group));
                        groups.for_each(|group| history.follow(it.gate.kind, group));
                    }
                }
            }
            steps += 1;
            ensure_limit!(
                steps.max(history.rounds.len() * history.living.len()) <= MAX_STEPS,
                "the circuit is too long to find its data qubits; {ADVICE}"
            );
        }
        Ok(history)
    }

    /// Whether each life is data.
    fn roles(&self) -> Result<Vec<bool>> {
        let mut sets = DisjointSets::new(self.lives.len());
        self.links.iter().for_each(|&([a, b], _)| sets.join(a, b));
        let (mut data, mut repeated) = (vec![false; self.lives.len()], vec![false; self.lives.len()]);
        for experiment in sets.sets() {
            let lives = || experiment.iter().map(|&life| &self.lives[life]);
            let mut counts = FxHashMap::<u32, usize>::default();
            lives().for_each(|life| *counts.entry(life.qubit).or_default() += 1);
            let (last, repeats) = (lives().map(|life| life.readout).max(), lives().any(|life| life.repeats));
            for (&at, life) in experiment.iter().zip(lives()) {
                let read_out = Some(life.readout) == last
                    && counts[&life.qubit] == 1
                    && !matches!(life.end, Some(Kind::MeasureReset(_)));
                (data[at], repeated[at]) =
                    (life.repeats || (life.used && life.end.is_none()) || read_out, repeats);
            }
        }
        // Without a repeated check only the order of the measurements tells, so it must fit the gates.
        for &([a, b], measurement) in &self.links {
            ensure_input!(
                measurement || repeated[a] || data[a] != data[b],
                "phenomenological noise cannot tell which of qubits {} and {} are data qubits; {ADVICE}",
                self.lives[a].qubit,
                self.lives[b].qubit
            );
        }
        Ok(data)
    }
}

/// For each item, the data qubits of the round that `starts` there.
pub(super) fn data_qubits(items: &[Item], starts: &[bool], context: &Context) -> Result<Vec<Vec<u32>>> {
    let (history, mut found) = (History::of(items, starts, context)?, vec![Vec::new(); items.len()]);
    for (life, _) in history.lives.iter().zip(history.roles()?).filter(|(_, data)| *data) {
        let rounds = &history.rounds[life.rounds.start..life.rounds.end.min(history.rounds.len())];
        rounds.iter().for_each(|&item| found[item].push(life.qubit));
    }
    ensure_input!(
        found.iter().any(|it| !it.is_empty()),
        "phenomenological noise finds no data qubit; {ADVICE}"
    );
    for qubits in &mut found {
        qubits.sort_unstable();
        qubits.dedup();
    }
    Ok(found)
}
