//! Taking turns among the sectors of a question.

use super::prover::Prover;
use super::records::{Records, Sought};
use super::split::Question;
use super::symmetry::are_twins;
use super::tasks::unless_late;
use super::{Clock, Distance, Options, Timed};
use crate::Result;
use crate::error::ensure_limit;
use crate::gf2::BitMatrix;

/// Known errors past this many are tried only while a witness is missing.
const KNOWN_ROWS: usize = 64;

/// The records that `sought` asks for, or none if no error at all is wanted.
///
/// The rows of `known` are undetected errors.
pub fn solve(
    question: &Question,
    known: &BitMatrix,
    sought: Sought,
    options: &Options,
    clock: &Clock,
) -> Result<Vec<Distance>> {
    let first = &question.sectors[0];
    let (mut records, mut provers) = (Records::new(sought, first.classes.cols()), Provers::new(question));
    if clock.allowance.is_finite() || options.enough.is_some() {
        // A search that may stop early needs its witnesses first.
        for (at, error) in known.iter_rows().enumerate() {
            if at >= KNOWN_ROWS && records.complete() {
                break;
            }
            clock.context.check()?;
            for (index, sector) in question.sectors.iter().enumerate() {
                question.part(index, error).inspect(|word| records.offer(sector, word));
            }
        }
        if !records.complete() {
            provers.first_witnesses(&mut records, clock)?;
        }
    }
    let lower = provers.run(&mut records, options, clock)?;
    ensure_limit!(records.complete() || lower == usize::MAX, "no witness was found within the time limit");
    Ok(records.finish(lower, first.sites(), question.cols).into_iter().flatten().collect())
}

/// A prover for each sector.
pub struct Provers<'a> {
    list: Vec<Prover<'a>>,
    /// What the last test for twin sectors was allowed to cost.
    compared: f64,
}

impl<'a> Provers<'a> {
    pub fn new(question: &'a Question) -> Self {
        Self {
            list: (0..question.sectors.len()).map(|index| Prover::new(question, index)).collect(),
            compared: 0.0,
        }
    }

    /// Finds a witness for whatever has one, whatever the limits.
    pub fn first_witnesses(&mut self, records: &mut Records, clock: &Clock) -> Result<()> {
        for prover in &mut self.list {
            if unless_late(prover.sampler.start(records, &Clock::endless(clock.context)))? == Some(false) {
                prover.skip_to(usize::MAX);
            }
        }
        Ok(())
    }

    /// Searches until the records are proven or a limit is reached. No wanted error is lighter than the result.
    pub fn run(&mut self, records: &mut Records, options: &Options, clock: &Clock) -> Result<usize> {
        self.list.iter_mut().for_each(|prover| prover.skip_to(records.floor()));
        let mut search = || -> Timed<()> {
            loop {
                if options.rules.orbits && matches!(records.sought(), Sought::Targets(1)) {
                    self.drop_twin(clock)?;
                }
                let open = records.ceiling().min(options.enough.unwrap_or(usize::MAX));
                match self.list.iter_mut().min_by_key(|prover| (prover.lower, prover.sampler.spent as u64)) {
                    Some(prover) if prover.lower < open => prover.advance(records, options, clock)?,
                    _ => return Ok(()),
                }
            }
        };
        unless_late(search())?;
        Ok(self.list.iter().map(|prover| prover.lower).min().unwrap_or(usize::MAX))
    }

    /// Drops the second of two sectors once it is shown to have no lighter logical error than the first.
    fn drop_twin(&mut self, clock: &Clock) -> Timed<()> {
        let [first, second] = &self.list[..] else { return Ok(()) };
        let budget = first.studied.unwrap_or(0.0).min(second.studied.unwrap_or(0.0));
        if let (Some(first), Some(second), true) = (&first.cluster, &second.cluster, budget > self.compared) {
            self.compared = budget;
            if are_twins(first.tanner_sector(), second.tanner_sector(), budget, clock)? {
                self.list.pop();
            }
        }
        Ok(())
    }
}
