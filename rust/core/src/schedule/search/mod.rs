//! Which distances, depths and ties the search tries, and how it shares its steps among them.
//!
//! For each set of ties in turn, it *raises* the distance at a generous depth, and then *shrinks* the depth at that
//! distance. A small code that falls short of its own distance gets a second pass on whole rounds, where the timing of
//! the gates may give a hook away. `polish.rs` comes last.

mod polish;

use std::time::Duration;

use batsat::Lit;

use super::effort::Effort;
use super::judge::Judge;
use super::solver::Solver;
use super::ties::{Ties, candidates};
use crate::frame::{Wiring, depth};
use crate::pauli::StabilizerGroup;
use crate::{Context, Result};

/// The steps of a search grow with the square of the gates, between these two.
const STEPS: [f64; 2] = [3e9, 6e10];
const STEPS_PER_SQUARE: f64 = 8e4;
/// The most gates for which whole rounds are judged.
const MAX_TIMED_GATES: usize = 256;

struct Search<'a> {
    wiring: &'a Wiring,
    judge: Judge<'a>,
    effort: Effort<'a>,
    best: Vec<usize>,
    /// The ties that the best times keep.
    ties: &'a Ties,
    /// For each sector, the distance that the best times reach and that all later ones must.
    wanted: Vec<usize>,
    /// The depth at which distances are raised.
    roomy: usize,
    /// Whether the code's own distance has been tried in vain.
    fell_short: bool,
}

impl<'a> Search<'a> {
    fn report(&self) {
        let distance =
            self.wanted.iter().min().map_or(String::new(), |least| format!("distance {least} at "));
        self.effort.report(format!("scheduling: {distance}depth {}", depth(&self.best)));
    }

    /// The sector whose own distance is above the other's. It is raised further once the other has stopped.
    fn longer(&self) -> Option<usize> {
        let ceilings = &self.judge.ceilings;
        (0..ceilings.len()).find(|&sector| ceilings.iter().any(|&other| other < ceilings[sector]))
    }

    fn rate_best(&mut self) -> Result<()> {
        let distances = self.judge.distances(&self.best, &mut self.effort)?;
        let (least, longer) = (distances.iter().copied().min().unwrap_or(0), self.longer());
        self.wanted =
            (0..distances.len()).map(|at| if Some(at) == longer { distances[at] } else { least }).collect();
        self.report();
        Ok(())
    }

    /// Proposes and judges until some times pass.
    fn pursue(
        &mut self,
        solver: &mut Solver,
        assumed: &[Lit],
        wanted: &[usize],
        end: f64,
    ) -> Result<Option<Vec<usize>>> {
        loop {
            solver.learn(&self.judge.lessons, wanted);
            let Some(times) = solver.solve(assumed, end, &mut self.effort)? else { return Ok(None) };
            if self.judge.passes(&times, wanted, &mut self.effort)? {
                return Ok(Some(self.wiring.compacted(&times)));
            }
        }
    }

    /// Looks for times with these ties, depth and distances, and makes them the best.
    fn attempt(&mut self, ties: &'a Ties, depth: usize, wanted: Vec<usize>, end: f64) -> Result<bool> {
        if !self.effort.allows(end)? {
            return Ok(false);
        }
        let Some(mut solver) = Solver::new(self.wiring, ties, depth, &self.best) else { return Ok(false) };
        let mut found = None;
        if wanted == self.wanted {
            // The same order on each check has the same hooks, which have passed already.
            let orders = solver.orders(&self.best, &self.wiring.of_check, |_| true);
            found = self.pursue(&mut solver, &orders, &wanted, self.effort.part(0.2, end))?;
        }
        if found.is_none() {
            found = self.pursue(&mut solver, &[], &wanted, end)?;
        }
        let Some(times) = found else { return Ok(false) };
        (self.best, self.ties, self.wanted) = (times, ties, wanted);
        self.report();
        Ok(true)
    }

    /// Raises the distance of `sectors` together, by bisection.
    ///
    /// The first aim is the code's own distance, since a high aim makes each lesson bar the most.
    fn raise(&mut self, ties: &'a Ties, sectors: &[usize], end: f64) -> Result<()> {
        let least = |values: &[usize]| sectors.iter().map(|&sector| values[sector]).min().unwrap_or(0);
        let (mut reached, mut highest) = (least(&self.wanted), least(&self.judge.ceilings));
        let mut aim = if self.fell_short { reached + 1 } else { highest };
        while reached < highest {
            let mut wanted = self.wanted.clone();
            sectors.iter().for_each(|&sector| wanted[sector] = aim);
            let share = if aim == reached + 1 { 1.0 } else { 0.4 };
            if self.attempt(ties, self.roomy, wanted, self.effort.part(share, end))? {
                reached = aim;
            } else {
                (highest, self.fell_short) = (aim - 1, true);
            }
            aim = (reached + highest).div_ceil(2);
        }
        Ok(())
    }

    fn shrink(&mut self, ties: &'a Ties, end: f64) -> Result<()> {
        let mut floor =
            self.wiring.of_check.iter().chain(&self.wiring.of_qubit).map(Vec::len).max().unwrap_or(0);
        while depth(&self.best) > floor {
            let step = (depth(&self.best) - floor).div_ceil(3);
            let (aim, share) = (depth(&self.best) - step, if step == 1 { 1.0 } else { 0.3 });
            if !self.attempt(ties, aim, self.wanted.clone(), self.effort.part(share, end))? {
                floor = aim + 1;
            }
        }
        Ok(())
    }

    /// Raises and shrinks under each of the ties.
    fn pass(&mut self, all: &'a [Ties], end: f64) -> Result<()> {
        let sectors: Vec<usize> = (0..self.wanted.len()).collect();
        for (at, ties) in all.iter().enumerate() {
            let (before, own) = (self.wanted.clone(), self.effort.part(1.0 / (all.len() - at) as f64, end));
            self.raise(ties, &sectors, self.effort.part(0.6, own))?;
            if let Some(longer) = self.longer() {
                self.raise(ties, &[longer], self.effort.part(0.5, own))?;
            }
            // A new distance comes at a generous depth, which must not be left standing.
            let own =
                if self.wanted == before { own } else { own.max(self.effort.part(0.5, self.effort.total)) };
            self.shrink(ties, own)?;
        }
        Ok(())
    }
}

/// The time of each gate.
pub fn run(
    group: &StabilizerGroup,
    wiring: &Wiring,
    scale: f64,
    time_limit: Option<Duration>,
    context: &Context,
) -> Result<Vec<usize>> {
    let gates = wiring.gates.len();
    let steps = scale * (STEPS_PER_SQUARE * (gates as f64).powi(2)).clamp(STEPS[0], STEPS[1]);
    let (effort, best) = (Effort::new(steps, time_limit, context), wiring.plain_times(context)?);
    if gates == 0 || !effort.allows(effort.total)? {
        return Ok(best);
    }
    effort.report("scheduling".into());
    let all = candidates(wiring, effort.total / 50.0, context)?;
    let (judge, ties) = (Judge::new(group, wiring, &effort)?, &all[all.len() - 1]);
    let roomy = depth(&best) + 2;
    let mut search =
        Search { wiring, judge, effort, best, ties, wanted: Vec::new(), roomy, fell_short: false };
    let (small, total) = (gates <= MAX_TIMED_GATES, search.effort.total);
    search.rate_best()?;
    search.pass(&all, if small { 0.4 } else { 0.8 } * total)?;
    if small && search.wanted != search.judge.ceilings {
        search.judge.look_at_rounds();
        search.rate_best()?;
        search.pass(&all, 0.8 * total)?;
    }
    // A search that ended early owes the polish no more than its usual share.
    search.effort.total = total.min(search.effort.spent + 0.3 * total);
    search.polish(&all)?;
    Ok(search.best)
}
