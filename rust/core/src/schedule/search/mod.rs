//! Which distances, depths and symmetries the search tries, and how it shares its steps among them.
//!
//! For each group of symmetries in turn, it *raises* the distance at a generous depth, and then *shrinks* the depth at that
//! distance. A small code that falls short of its own distance gets a second pass on whole rounds, where the timing of
//! the gates may give a hook away. `polish.rs` comes last.

mod polish;

use std::time::Duration;

use batsat::Lit;

use super::oracle::DistanceOracle;
use super::orbits::{GateOrbits, candidates};
use super::sat::SatProblem;
use crate::context::Budget;
use crate::frame::{Round, depth};
use crate::pauli::StabilizerGroup;
use crate::{Context, Result};

/// The steps of a search grow with the square of the gates, between these two.
const STEPS: [f64; 2] = [3e9, 6e10];
const STEPS_PER_SQUARE: f64 = 8e4;
/// The share of the steps for a last try at the least depth.
const LAST_SHARE: f64 = 0.15;
/// The most gates for which whole rounds are searched for light errors.
const MAX_TIMED_GATES: usize = 256;

struct Search<'a> {
    round: &'a Round,
    oracle: DistanceOracle<'a>,
    budget: Budget<'a>,
    best: Vec<usize>,
    /// The orbits that the best times keep.
    orbits: &'a GateOrbits,
    /// For each sector, the distance that the best times reach and that all later ones must.
    wanted: Vec<usize>,
    /// The depth at which distances are raised: two layers more than the plain order has.
    loose_depth: usize,
    /// Whether the code's own distance has been tried in vain.
    fell_short: bool,
}

impl<'a> Search<'a> {
    fn report(&self) {
        let distance =
            self.wanted.iter().min().map_or(String::new(), |least| format!("distance {least} at "));
        self.budget.report(format!("scheduling: {distance}depth {}", depth(&self.best)));
    }

    /// The sector whose own distance is above the other's. It is raised further once the other has stopped.
    fn longer(&self) -> Option<usize> {
        let code_distances = &self.oracle.code_distances;
        (0..code_distances.len())
            .find(|&sector| code_distances.iter().any(|&other| other < code_distances[sector]))
    }

    fn rate_best(&mut self) -> Result<()> {
        let distances = self.oracle.distances(&self.best, &self.budget)?;
        let (least, longer) = (distances.iter().copied().min().unwrap_or(0), self.longer());
        self.wanted =
            (0..distances.len()).map(|at| if Some(at) == longer { distances[at] } else { least }).collect();
        self.report();
        Ok(())
    }

    /// Asks the solver for times until the oracle finds no light error in them.
    fn pursue(
        &mut self,
        solver: &mut SatProblem,
        assumed: &[Lit],
        wanted: &[usize],
        end: f64,
    ) -> Result<Option<Vec<usize>>> {
        loop {
            solver.learn(&self.oracle.counterexamples, wanted);
            let Some(times) = solver.solve(assumed, end, &self.budget)? else { return Ok(None) };
            if self.oracle.passes(&times, wanted, &self.budget)? {
                return Ok(Some(self.round.compacted(&times)));
            }
        }
    }

    /// Looks for times with these orbits, depth and distances, and makes them the best.
    fn attempt(
        &mut self,
        orbits: &'a GateOrbits,
        depth: usize,
        wanted: Vec<usize>,
        end: f64,
    ) -> Result<bool> {
        if !self.budget.allows(end)? {
            return Ok(false);
        }
        let Some(mut solver) = SatProblem::new(self.round, orbits, depth, &self.best) else {
            return Ok(false);
        };
        let mut found = None;
        if wanted == self.wanted {
            // The same order on each check has the same hooks, which have passed already.
            let orders = solver.orders(&self.best, &self.round.of_check, |_| true);
            found = self.pursue(&mut solver, &orders, &wanted, self.budget.part(0.2, end))?;
        }
        if found.is_none() {
            found = self.pursue(&mut solver, &[], &wanted, end)?;
        }
        let Some(times) = found else { return Ok(false) };
        (self.best, self.orbits, self.wanted) = (times, orbits, wanted);
        self.report();
        Ok(true)
    }

    /// Raises the distance of `sectors` together, by bisection.
    ///
    /// The first aim is the code's own distance, since a high aim makes each counterexample forbid the most.
    fn raise(&mut self, orbits: &'a GateOrbits, sectors: &[usize], end: f64) -> Result<()> {
        let least = |values: &[usize]| sectors.iter().map(|&sector| values[sector]).min().unwrap_or(0);
        let (mut reached, mut highest) = (least(&self.wanted), least(&self.oracle.code_distances));
        let mut aim = if self.fell_short { reached + 1 } else { highest };
        while reached < highest {
            let mut wanted = self.wanted.clone();
            sectors.iter().for_each(|&sector| wanted[sector] = aim);
            let share = if aim == reached + 1 { 1.0 } else { 0.4 };
            if self.attempt(orbits, self.loose_depth, wanted, self.budget.part(share, end))? {
                reached = aim;
            } else {
                (highest, self.fell_short) = (aim - 1, true);
            }
            aim = (reached + highest).div_ceil(2);
        }
        Ok(())
    }

    /// No check and no qubit has two gates in one layer.
    fn least_depth(&self) -> usize {
        self.round.of_check.iter().chain(&self.round.of_qubit).map(Vec::len).max().unwrap_or(0)
    }

    fn shrink(&mut self, orbits: &'a GateOrbits, end: f64) -> Result<()> {
        let mut floor = self.least_depth();
        while depth(&self.best) > floor {
            let step = (depth(&self.best) - floor).div_ceil(3);
            let (aim, share) = (depth(&self.best) - step, if step == 1 { 1.0 } else { 0.3 });
            if !self.attempt(orbits, aim, self.wanted.clone(), self.budget.part(share, end))? {
                floor = aim + 1;
            }
        }
        Ok(())
    }

    /// Raises and shrinks under each group of symmetries.
    fn pass(&mut self, all: &'a [GateOrbits], end: f64) -> Result<()> {
        let sectors: Vec<usize> = (0..self.wanted.len()).collect();
        for (at, orbits) in all.iter().enumerate() {
            let (before, own) = (self.wanted.clone(), self.budget.part(1.0 / (all.len() - at) as f64, end));
            self.raise(orbits, &sectors, self.budget.part(0.6, own))?;
            if let Some(longer) = self.longer() {
                self.raise(orbits, &[longer], self.budget.part(0.5, own))?;
            }
            // A new distance comes at a generous depth, which must not be left standing.
            let own = if self.wanted == before {
                own
            } else {
                own.max(self.budget.part(0.5, self.budget.allowance))
            };
            self.shrink(orbits, own)?;
        }
        Ok(())
    }
}

/// The time of each gate.
pub fn run(
    group: &StabilizerGroup,
    round: &Round,
    scale: f64,
    time_limit: Option<Duration>,
    context: &Context,
) -> Result<Vec<usize>> {
    let gates = round.gates.len();
    let steps = scale * (STEPS_PER_SQUARE * (gates as f64).powi(2)).clamp(STEPS[0], STEPS[1]);
    let (budget, best) = (Budget::new(steps, time_limit, context), round.plain_times(context)?);
    if gates == 0 || !budget.allows(budget.allowance)? {
        return Ok(best);
    }
    budget.report("scheduling".into());
    let all = candidates(round, budget.allowance / 50.0, context)?;
    let (oracle, orbits) = (DistanceOracle::new(group, round, &budget)?, &all[all.len() - 1]);
    let loose_depth = depth(&best) + 2;
    let mut search =
        Search { round, oracle, budget, best, orbits, wanted: Vec::new(), loose_depth, fell_short: false };
    let (small, total) = (gates <= MAX_TIMED_GATES, search.budget.allowance);
    search.rate_best()?;
    search.pass(&all, if small { 0.4 } else { 0.8 } * total)?;
    if small && search.wanted != search.oracle.code_distances {
        search.oracle.look_at_rounds();
        search.rate_best()?;
        search.pass(&all, 0.8 * total)?;
    }
    // A search that ended early owes the polish no more than its usual share.
    search.budget.allowance = total.min(search.budget.spent() + 0.3 * total);
    search.polish(&all)?;
    // The least depth leaves so few valid orders that it can be easy where those just above it ran out of steps. So
    // it is for the surface code of distance 25, which otherwise ends at depth 7.
    if depth(&search.best) > search.least_depth() {
        search.budget.allowance = search.budget.spent() + LAST_SHARE * total;
        search.attempt(orbits, search.least_depth(), search.wanted.clone(), search.budget.allowance)?;
    }
    Ok(search.best)
}
