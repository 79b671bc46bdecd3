//! The last stage: fewer lightest logical errors, at the distance and the depth that the search has reached.
//!
//! A *descent* swaps two gates of a check, lets the solver rearrange the gates around them, and keeps the result unless
//! it has more such errors. One descent starts afresh under each set of ties, and the best goes on with none.

use super::{MAX_TIMED_GATES, Search};
use crate::Result;
use crate::frame::{Wiring, depth};
use crate::rng::Stream;
use crate::schedule::solver::Solver;
use crate::schedule::ties::Ties;

/// A descent stops after so many changes in a row that gain nothing, for each class of gates.
const PATIENCE: usize = 4;
/// The share of the steps for fresh starts.
const FRESH_SHARE: f64 = 0.5;

/// How errors are counted, and the count of the best times.
struct Tally {
    on_rounds: bool,
    steps: f64,
    fewest: u128,
}

/// The classes of the gates on about `size` checks and qubits around `gate`.
fn neighbourhood(wiring: &Wiring, ties: &Ties, gate: usize, size: usize, stream: &mut Stream) -> Vec<bool> {
    let (mut free, mut gates) = (vec![false; ties.leaders.len()], vec![gate]);
    for turn in 0..size {
        let from = wiring.gates[gates[stream.below(gates.len())]];
        let list = if turn % 2 == 0 { &wiring.of_check[from.check] } else { &wiring.of_qubit[from.qubit] };
        gates.extend(list.iter().filter(|&&gate| !std::mem::replace(&mut free[ties.class[gate]], true)));
    }
    free
}

impl<'a> Search<'a> {
    /// Counts on whole rounds if that is cheap and the distance is known there, and else on hooks.
    fn first_tally(&mut self) -> Result<Option<Tally>> {
        let exact = self.judge.is_timed() || self.wanted == self.judge.ceilings;
        // Each way, with the number of counts that the steps must suffice for.
        let rounds = (exact && self.wiring.gates.len() <= MAX_TIMED_GATES).then_some((true, 200.0));
        let hooks = (!self.judge.is_timed()).then_some((false, 24.0));
        for (on_rounds, counts) in rounds.into_iter().chain(hooks) {
            let (mut steps, left) = (5e5, self.effort.total - self.effort.spent);
            while steps < left / counts && self.effort.allows(self.effort.total)? {
                let count = self.judge.count(&self.best, &self.wanted, on_rounds, steps, &mut self.effort)?;
                if let Some(fewest) = count {
                    return Ok(Some(Tally { on_rounds, steps: 1.5 * steps, fewest }));
                }
                steps *= 2.0;
            }
        }
        Ok(None)
    }

    /// The count of `times`, which become the best if it is the lowest so far.
    fn offer(&mut self, times: &[usize], ties: &'a Ties, tally: &mut Tally) -> Result<u128> {
        let count = self.judge.count(times, &self.wanted, tally.on_rounds, tally.steps, &mut self.effort)?;
        let count = count.unwrap_or(u128::MAX);
        if (depth(times), count) < (depth(&self.best), tally.fewest) && count < u128::MAX {
            (self.best, self.ties, tally.fewest) = (times.to_vec(), ties, count);
        }
        Ok(count)
    }

    /// Starts from the best times, which must then keep these ties, or else `afresh`.
    fn descend(&mut self, ties: &'a Ties, afresh: bool, tally: &mut Tally, end: f64) -> Result<()> {
        let (wiring, wanted) = (self.wiring, self.wanted.clone());
        let solver =
            self.effort.allows(end)?.then(|| Solver::new(wiring, ties, depth(&self.best), &self.best));
        let Some(mut solver) = solver.flatten() else { return Ok(()) };
        let (mut now, mut fewest) = (self.best.clone(), tally.fewest);
        if afresh {
            let Some(times) = self.pursue(&mut solver, &[], &wanted, end)? else { return Ok(()) };
            fewest = self.offer(&times, ties, tally)?;
            now = times;
        }
        let (mut stream, mut idle) = (Stream::new(18, self.judge.lessons.len() as u64), 0);
        let lists: Vec<&Vec<usize>> = wiring.of_check.iter().filter(|gates| gates.len() > 1).collect();
        while !lists.is_empty() && idle < PATIENCE * ties.leaders.len().max(25) && self.effort.allows(end)? {
            idle += 1;
            let mut gates = lists[stream.below(lists.len())].clone();
            stream.shuffle(&mut gates);
            let free = neighbourhood(wiring, ties, gates[0], 2 << stream.below(8), &mut stream);
            let pair = solver.before((gates[0], gates[1]));
            let mut assumed = vec![if now[gates[0]] < now[gates[1]] { !pair } else { pair }];
            for lists in [&wiring.of_check, &wiring.of_qubit] {
                assumed.extend(solver.orders(&now, lists, |gate| !free[ties.class[gate]]));
            }
            if let Some(times) = self.pursue(&mut solver, &assumed, &wanted, self.effort.part(0.1, end))? {
                let count = self.offer(&times, ties, tally)?;
                idle = if count < fewest { 0 } else { idle };
                if count <= fewest {
                    (now, fewest) = (times, count);
                }
            }
        }
        Ok(())
    }

    /// The last of `all` ties nothing.
    pub(super) fn polish(&mut self, all: &'a [Ties]) -> Result<()> {
        let (Some(mut tally), Some((none, tied))) = (self.first_tally()?, all.split_last()) else {
            return Ok(());
        };
        let (total, fresh) = (self.effort.total, self.effort.part(FRESH_SHARE, self.effort.total));
        for (at, ties) in tied.iter().enumerate() {
            let end = self.effort.part((2.0 / (tied.len() - at) as f64).min(1.0), fresh);
            self.descend(ties, ties != self.ties, &mut tally, end)?;
        }
        if self.ties != none {
            self.descend(self.ties, false, &mut tally, self.effort.part(0.7, total))?;
        }
        self.descend(none, false, &mut tally, total)
    }
}
