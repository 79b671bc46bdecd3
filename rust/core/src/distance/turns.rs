//! Taking turns among the sectors of a problem.

use super::prover::Prover;
use super::records::{Records, Sought};
use super::split::Problem;
use super::symmetry::twin_map;
use super::{Budget, Distance, Limited, Options};
use crate::Result;
use crate::context::unless_exhausted;
use crate::error::ensure_limit;
use crate::gf2::BitMatrix;

/// Known errors past this many are tried only while a witness is missing.
const KNOWN_ROWS: usize = 64;

/// The records that `sought` asks for, or none if no error at all is wanted.
///
/// The rows of `known` are undetected errors.
pub fn solve(
    problem: &Problem,
    known: &BitMatrix,
    sought: Sought,
    options: &Options,
    budget: &Budget,
) -> Result<Vec<Distance>> {
    let first = &problem.sectors[0];
    let (mut records, mut provers) = (Records::new(sought, first.classes.cols()), Provers::new(problem));
    if budget.allowance.is_finite() || options.enough.is_some() {
        // A search that may stop early needs its witnesses first.
        for (at, error) in known.iter_rows().enumerate() {
            if at >= KNOWN_ROWS && records.complete() {
                break;
            }
            budget.context.check()?;
            for (index, sector) in problem.sectors.iter().enumerate() {
                problem.part(index, error).inspect(|word| records.offer(sector, word));
            }
        }
        if !records.complete() {
            provers.first_witnesses(&mut records, budget)?;
        }
    }
    let lower = provers.run(&mut records, options, budget)?;
    ensure_limit!(records.complete() || lower == usize::MAX, "no witness was found within the time limit");
    Ok(records.finish(lower, first.sites(), problem.cols).into_iter().flatten().collect())
}

/// A prover for each sector.
pub struct Provers<'a> {
    list: Vec<Prover<'a>>,
    /// What the last test for twin sectors was allowed to cost.
    compared: f64,
}

impl<'a> Provers<'a> {
    pub fn new(problem: &'a Problem) -> Self {
        Self {
            list: (0..problem.sectors.len()).map(|index| Prover::new(problem, index)).collect(),
            compared: 0.0,
        }
    }

    /// Finds a witness for whatever has one, whatever the limits.
    pub fn first_witnesses(&mut self, records: &mut Records, budget: &Budget) -> Result<()> {
        for prover in &mut self.list {
            if unless_exhausted(prover.sampler.start(records, &Budget::endless(budget.context)))?
                == Some(false)
            {
                prover.skip_to(usize::MAX);
            }
        }
        Ok(())
    }

    /// Searches until the records are proven or a limit is reached. No wanted error is lighter than the result.
    pub fn run(&mut self, records: &mut Records, options: &Options, budget: &Budget) -> Result<usize> {
        self.list.iter_mut().for_each(|prover| prover.skip_to(records.floor()));
        let mut search = || -> Limited<()> {
            loop {
                if options.rules.orbits && matches!(records.sought(), Sought::Targets(1)) {
                    self.drop_twin(budget)?;
                }
                let open = records.ceiling().min(options.enough.unwrap_or(usize::MAX));
                match self.list.iter_mut().min_by_key(|prover| (prover.lower, prover.sampler.spent as u64)) {
                    Some(prover) if prover.lower < open => prover.advance(records, options, budget)?,
                    _ => return Ok(()),
                }
            }
        };
        unless_exhausted(search())?;
        Ok(self.list.iter().map(|prover| prover.lower).min().unwrap_or(usize::MAX))
    }

    /// Drops the second of two sectors once it is shown to have no lighter logical error than the first.
    fn drop_twin(&mut self, budget: &Budget) -> Limited<()> {
        let [first, second] = &self.list[..] else { return Ok(()) };
        let steps = first.studied.unwrap_or(0.0).min(second.studied.unwrap_or(0.0));
        if let (Some(first), Some(second), true) = (&first.cluster, &second.cluster, steps > self.compared) {
            self.compared = steps;
            if twin_map(first.tanner_sector(), second.tanner_sector(), steps, budget)?.is_some() {
                self.list.pop();
            }
        }
        Ok(())
    }
}
