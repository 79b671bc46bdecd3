//! The last stage: fewer lightest logical errors, at the distance and the depth that the search has reached.
//!
//! A *descent* swaps two gates of a check, lets the solver rearrange the gates around them, and keeps the result unless
//! it has more such errors. One descent starts afresh under each group of symmetries, and the best goes on with no symmetry.

use super::{MAX_TIMED_GATES, Search};
use crate::Result;
use crate::frame::{Round, depth};
use crate::rng::{Stream, seeds};
use crate::schedule::orbits::GateOrbits;
use crate::schedule::sat::SatProblem;

/// A descent stops after so many changes in a row that gain nothing, for each orbit of gates.
const PATIENCE: usize = 4;
/// The share of the steps for fresh starts.
const FRESH_SHARE: f64 = 0.5;

/// How errors are counted, and the count of the best times.
struct ErrorCount {
    on_rounds: bool,
    steps: f64,
    fewest: u128,
}

/// The orbits of the gates on about `size` checks and qubits around `gate`.
fn neighbourhood(
    round: &Round,
    orbits: &GateOrbits,
    gate: usize,
    size: usize,
    stream: &mut Stream,
) -> Vec<bool> {
    let (mut free, mut gates) = (vec![false; orbits.first_gates.len()], vec![gate]);
    for turn in 0..size {
        let from = round.gates[gates[stream.below(gates.len())]];
        let list = if turn % 2 == 0 { &round.of_check[from.check] } else { &round.of_qubit[from.qubit] };
        gates.extend(list.iter().filter(|&&gate| !std::mem::replace(&mut free[orbits.orbit_of[gate]], true)));
    }
    free
}

impl<'a> Search<'a> {
    /// Counts on whole rounds if that is cheap and the distance is known there, and else on hooks.
    fn first_count(&mut self) -> Result<Option<ErrorCount>> {
        let exact = self.oracle.is_timed() || self.wanted == self.oracle.code_distances;
        // Each way, with the number of counts that the steps must suffice for.
        let rounds = (exact && self.round.gates.len() <= MAX_TIMED_GATES).then_some((true, 200.0));
        let hooks = (!self.oracle.is_timed()).then_some((false, 24.0));
        for (on_rounds, counts) in rounds.into_iter().chain(hooks) {
            let (mut steps, left) = (5e5, self.budget.allowance - self.budget.spent());
            while steps < left / counts && self.budget.allows(self.budget.allowance)? {
                let count = self.oracle.count(&self.best, &self.wanted, on_rounds, steps, &self.budget)?;
                if let Some(fewest) = count {
                    return Ok(Some(ErrorCount { on_rounds, steps: 1.5 * steps, fewest }));
                }
                steps *= 2.0;
            }
        }
        Ok(None)
    }

    /// The count of `times`, which become the best if it is the lowest so far.
    fn offer(&mut self, times: &[usize], orbits: &'a GateOrbits, counted: &mut ErrorCount) -> Result<u128> {
        let count = self.oracle.count(times, &self.wanted, counted.on_rounds, counted.steps, &self.budget)?;
        let count = count.unwrap_or(u128::MAX);
        if (depth(times), count) < (depth(&self.best), counted.fewest) && count < u128::MAX {
            (self.best, self.orbits, counted.fewest) = (times.to_vec(), orbits, count);
        }
        Ok(count)
    }

    /// Starts from the best times, which must then keep these orbits, or else `afresh`.
    fn descend(
        &mut self,
        orbits: &'a GateOrbits,
        afresh: bool,
        counted: &mut ErrorCount,
        end: f64,
    ) -> Result<()> {
        let (round, wanted) = (self.round, self.wanted.clone());
        let solver =
            self.budget.allows(end)?.then(|| SatProblem::new(round, orbits, depth(&self.best), &self.best));
        let Some(mut solver) = solver.flatten() else { return Ok(()) };
        let (mut now, mut fewest) = (self.best.clone(), counted.fewest);
        if afresh {
            let Some(times) = self.pursue(&mut solver, &[], &wanted, end)? else { return Ok(()) };
            fewest = self.offer(&times, orbits, counted)?;
            now = times;
        }
        let (mut stream, mut idle) =
            (Stream::new(seeds::FREED_GATES, self.oracle.counterexamples.len() as u64), 0);
        let lists: Vec<&Vec<usize>> = round.of_check.iter().filter(|gates| gates.len() > 1).collect();
        while !lists.is_empty()
            && idle < PATIENCE * orbits.first_gates.len().max(25)
            && self.budget.allows(end)?
        {
            idle += 1;
            let mut gates = lists[stream.below(lists.len())].clone();
            stream.shuffle(&mut gates);
            let free = neighbourhood(round, orbits, gates[0], 2 << stream.below(8), &mut stream);
            let pair = solver.before((gates[0], gates[1]));
            let mut assumed = vec![if now[gates[0]] < now[gates[1]] { !pair } else { pair }];
            for lists in [&round.of_check, &round.of_qubit] {
                assumed.extend(solver.orders(&now, lists, |gate| !free[orbits.orbit_of[gate]]));
            }
            if let Some(times) = self.pursue(&mut solver, &assumed, &wanted, self.budget.part(0.1, end))? {
                let count = self.offer(&times, orbits, counted)?;
                idle = if count < fewest { 0 } else { idle };
                if count <= fewest {
                    (now, fewest) = (times, count);
                }
            }
        }
        Ok(())
    }

    /// The last of `all` is the trivial group.
    pub(super) fn polish(&mut self, all: &'a [GateOrbits]) -> Result<()> {
        let (Some(mut counted), Some((none, tied))) = (self.first_count()?, all.split_last()) else {
            return Ok(());
        };
        let (total, fresh) = (self.budget.allowance, self.budget.part(FRESH_SHARE, self.budget.allowance));
        for (at, orbits) in tied.iter().enumerate() {
            let end = self.budget.part((2.0 / (tied.len() - at) as f64).min(1.0), fresh);
            self.descend(orbits, orbits != self.orbits, &mut counted, end)?;
        }
        if self.orbits != none {
            self.descend(self.orbits, false, &mut counted, self.budget.part(0.7, total))?;
        }
        self.descend(none, false, &mut counted, total)
    }
}
