//! Asking the distance engine whether a schedule has a logical error that is too light, and keeping each one found.

use rustc_hash::FxHashMap;

use super::faults::{Cause, Order, RoundModel, SectorLogicals, View};
use crate::Result;
use crate::context::Budget;
use crate::distance::{Paulis, count_faults, distance, model_distance};
use crate::frame::{Round, X, Z};
use crate::gf2::bits;
use crate::pauli::StabilizerGroup;

/// The steps that the distance of the code itself may take.
const CODE_STEPS: f64 = 1e9;
/// The engine does not say how many steps it took, so it gets this many, and then four times more until it is done.
const FIRST_STEPS: f64 = 5e5;
/// The share of the search that one call of the engine may take.
const CALL_SHARE: f64 = 0.04;

/// A logical error that is too light, as the orders of gates that its faults need.
pub struct Counterexample {
    sector: usize,
    causes: Vec<Cause>,
}

impl Counterexample {
    /// Sets of orders, none of which may hold in full if each sector is to have its `wanted` distance.
    ///
    /// An error that is light enough stays too light when some of its hooks are replaced by data errors, so it forbids
    /// the others by themselves.
    pub fn forbidden(&self, wanted: &[usize]) -> Vec<Vec<&Order>> {
        let Some(slack) = wanted[self.sector].checked_sub(self.causes.len() + 1) else { return Vec::new() };
        let causes: Vec<&Cause> = self.causes.iter().filter(|cause| !cause.orders.is_empty()).collect();
        let kept_from = |first: usize| {
            let (mut slack, mut kept) = (slack, Vec::new());
            for at in (first..causes.len()).chain(0..first) {
                match causes[at].extra_faults.and_then(|extra_faults| slack.checked_sub(extra_faults)) {
                    Some(rest) => slack = rest,
                    None => kept.push(at),
                }
            }
            kept.sort_unstable();
            kept
        };
        let mut sets: Vec<Vec<usize>> = (0..causes.len().max(1)).map(kept_from).collect();
        sets.sort_unstable();
        sets.dedup();
        sets.iter().map(|set| set.iter().flat_map(|&at| &causes[at].orders).collect()).collect()
    }
}

pub struct DistanceOracle<'a> {
    round: &'a Round,
    sectors: Vec<SectorLogicals>,
    /// For each sector, the weight of a logical error of the code itself.
    pub code_distances: Vec<usize>,
    /// Whether it looks at whole rounds, and not at hooks alone.
    timed: bool,
    pub counterexamples: Vec<Counterexample>,
    /// For the key of a set of faults, the distance below which it showed no error.
    passed: FxHashMap<u64, usize>,
}

impl<'a> DistanceOracle<'a> {
    pub fn new(group: &StabilizerGroup, round: &'a Round, budget: &Budget) -> Result<Self> {
        let kinds = if round.is_css() { vec![(Some(X), "X"), (Some(Z), "Z")] } else { vec![(None, "XYZ")] };
        let (mut sectors, mut code_distances) = (Vec::new(), Vec::new());
        for (letter, paulis) in kinds.into_iter().filter(|_| group.k() > 0) {
            let options = budget.options(CODE_STEPS.min(budget.allowance / 10.0), None);
            code_distances
                .push(distance(group, Paulis::parse(paulis)?, &options, &budget.context.silenced())?.upper);
            sectors.push(SectorLogicals::new(group, letter, 0..2 * group.k()));
        }
        Ok(Self {
            round,
            sectors,
            code_distances,
            timed: false,
            counterexamples: Vec::new(),
            passed: FxHashMap::default(),
        })
    }

    /// From now on, looks at whole rounds. Their timing can undo an error of hooks, so those counterexamples go.
    pub fn look_at_rounds(&mut self) {
        self.timed = true;
        self.counterexamples.clear();
    }

    pub fn is_timed(&self) -> bool {
        self.timed
    }

    /// The weight of a logical error of fewer than `wanted` faults, which becomes a counterexample. None if there is none, or
    /// if the steps of one call of the engine neither find one nor rule it out.
    fn light_error(
        &mut self,
        times: &[usize],
        sector: usize,
        wanted: usize,
        budget: &Budget,
    ) -> Result<Option<usize>> {
        if wanted <= 1 {
            return Ok(None);
        }
        // Each fault flips detectors of two rounds at most, so a lighter error fits into these.
        let view = if self.timed { View::Rounds(wanted - 1) } else { View::Hooks };
        let faults = RoundModel::new(self.round, times, &self.sectors[sector], view)?;
        budget.pay(faults.cost / 2.0);
        let mut steps = FIRST_STEPS.max(faults.cost);
        while self.passed.get(&faults.key).is_none_or(|&passed| passed < wanted) {
            let found = model_distance(
                &faults.model,
                &budget.options(steps, Some(wanted)),
                &budget.context.silenced(),
            )?;
            budget.pay(faults.cost / 2.0 + steps);
            match found {
                Some(found) if found.upper < wanted => {
                    let causes = bits::ones(found.witness.row(0)).map(|fault| faults.cause(fault)).collect();
                    self.counterexamples.push(Counterexample { sector, causes });
                    return Ok(Some(found.upper));
                }
                Some(found)
                    if found.lower < wanted
                        && 2.0 * steps < CALL_SHARE * budget.allowance
                        && !budget.is_late() =>
                {
                    steps *= 4.0
                }
                _ => drop(self.passed.insert(faults.key, wanted)),
            }
        }
        Ok(None)
    }

    /// Whether no sector shows an error below its `wanted` distance.
    pub fn passes(&mut self, times: &[usize], wanted: &[usize], budget: &Budget) -> Result<bool> {
        // The sector that failed last is likely to fail again, which spares the other its proof.
        let first = self.counterexamples.last().map_or(0, |found| found.sector);
        for sector in (first..wanted.len()).chain(0..first) {
            if self.light_error(times, sector, wanted[sector], budget)?.is_some() {
                return Ok(false);
            }
        }
        Ok(!budget.is_late())
    }

    /// The distance of each sector.
    pub fn distances(&mut self, times: &[usize], budget: &Budget) -> Result<Vec<usize>> {
        let mut distances = self.code_distances.clone();
        for (sector, distance) in distances.iter_mut().enumerate() {
            while let Some(weight) = self.light_error(times, sector, *distance, budget)? {
                *distance = weight;
            }
        }
        Ok(distances)
    }

    /// The number of logical errors that have the weight of their sector, unless one sector takes more than `steps`.
    pub fn count(
        &self,
        times: &[usize],
        weights: &[usize],
        timed: bool,
        steps: f64,
        budget: &Budget,
    ) -> Result<Option<u128>> {
        let mut total = 0u128;
        for (sector, &weight) in self.sectors.iter().zip(weights) {
            let view = if timed { View::Rounds(weight) } else { View::Hooks };
            let faults = RoundModel::new(self.round, times, sector, view)?;
            let count = count_faults(
                &faults.model,
                weight,
                &budget.options(steps, None),
                &budget.context.silenced(),
            )?;
            budget.pay(faults.cost + steps);
            let Some(count) = count.and_then(|count| u128::try_from(count).ok()) else { return Ok(None) };
            total = total.saturating_add(count);
        }
        Ok(Some(total))
    }
}
