//! Asking the distance engine about a schedule, and keeping what it finds.

use rustc_hash::FxHashMap;

use super::effort::Effort;
use super::faults::{Cause, Faults, Order, Sector, View};
use crate::Result;
use crate::distance::{Paulis, count_faults, distance, model_distance};
use crate::frame::{Wiring, X, Z};
use crate::gf2::bits;
use crate::pauli::StabilizerGroup;

/// The steps that the distance of the code itself may take.
const CODE_STEPS: f64 = 1e9;
/// The engine does not say how many steps it took, so it gets this many, and then four times more until it is done.
const FIRST_STEPS: f64 = 5e5;
/// The share of the search that one question may take.
const QUESTION_SHARE: f64 = 0.04;

/// A logical error, by what its faults need.
pub struct Lesson {
    sector: usize,
    causes: Vec<Cause>,
}

impl Lesson {
    /// Sets of orders, none of which may hold in full if each sector is to have its `wanted` distance.
    ///
    /// An error that is light enough stays too light when some of its hooks give way to their detours, so it bars
    /// the others by themselves.
    pub fn bans(&self, wanted: &[usize]) -> Vec<Vec<&Order>> {
        let Some(slack) = wanted[self.sector].checked_sub(self.causes.len() + 1) else { return Vec::new() };
        let causes: Vec<&Cause> = self.causes.iter().filter(|cause| !cause.orders.is_empty()).collect();
        let kept_from = |first: usize| {
            let (mut slack, mut kept) = (slack, Vec::new());
            for at in (first..causes.len()).chain(0..first) {
                match causes[at].detour.and_then(|detour| slack.checked_sub(detour)) {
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

pub struct Judge<'a> {
    wiring: &'a Wiring,
    sectors: Vec<Sector>,
    /// For each sector, the weight of a logical error of the code itself.
    pub ceilings: Vec<usize>,
    /// Whether it looks at whole rounds, and not at hooks alone.
    timed: bool,
    pub lessons: Vec<Lesson>,
    /// For the key of a set of faults, the distance that it has passed.
    passed: FxHashMap<u64, usize>,
}

impl<'a> Judge<'a> {
    pub fn new(group: &StabilizerGroup, wiring: &'a Wiring, effort: &Effort) -> Result<Self> {
        let kinds = if wiring.is_css() { vec![(Some(X), "X"), (Some(Z), "Z")] } else { vec![(None, "XYZ")] };
        let (mut sectors, mut ceilings) = (Vec::new(), Vec::new());
        for (letter, paulis) in kinds.into_iter().filter(|_| group.k() > 0) {
            let options = effort.options(CODE_STEPS.min(effort.total / 10.0), None);
            ceilings.push(distance(group, Paulis::parse(paulis)?, &options, &effort.quiet)?.upper);
            sectors.push(Sector::new(group, letter, 0..2 * group.k()));
        }
        Ok(Self {
            wiring,
            sectors,
            ceilings,
            timed: false,
            lessons: Vec::new(),
            passed: FxHashMap::default(),
        })
    }

    /// From now on, looks at whole rounds. Their timing can undo an error of hooks, so those lessons go.
    pub fn look_at_rounds(&mut self) {
        self.timed = true;
        self.lessons.clear();
    }

    pub fn is_timed(&self) -> bool {
        self.timed
    }

    /// The weight of a logical error of fewer than `wanted` faults, which becomes a lesson. None if there is none, or
    /// if the steps of one question neither find one nor rule it out.
    fn flaw(
        &mut self,
        times: &[usize],
        sector: usize,
        wanted: usize,
        effort: &mut Effort,
    ) -> Result<Option<usize>> {
        if wanted <= 1 {
            return Ok(None);
        }
        // Each fault flips detectors of two rounds at most, so a lighter error fits into these.
        let view = if self.timed { View::Rounds(wanted - 1) } else { View::Hooks };
        let faults = Faults::new(self.wiring, times, &self.sectors[sector], view)?;
        effort.spend(faults.cost / 2.0);
        let mut steps = FIRST_STEPS.max(faults.cost);
        while self.passed.get(&faults.key).is_none_or(|&passed| passed < wanted) {
            let found = model_distance(&faults.model, &effort.options(steps, Some(wanted)), &effort.quiet)?;
            effort.spend(faults.cost / 2.0 + steps);
            match found {
                Some(found) if found.upper < wanted => {
                    let causes = bits::ones(found.witness.row(0)).map(|fault| faults.cause(fault)).collect();
                    self.lessons.push(Lesson { sector, causes });
                    return Ok(Some(found.upper));
                }
                Some(found)
                    if found.lower < wanted
                        && 2.0 * steps < QUESTION_SHARE * effort.total
                        && !effort.is_late() =>
                {
                    steps *= 4.0
                }
                _ => drop(self.passed.insert(faults.key, wanted)),
            }
        }
        Ok(None)
    }

    /// Whether no sector shows an error below its `wanted` distance.
    pub fn passes(&mut self, times: &[usize], wanted: &[usize], effort: &mut Effort) -> Result<bool> {
        // The sector that failed last is likely to fail again, which spares the other its proof.
        let first = self.lessons.last().map_or(0, |lesson| lesson.sector);
        for sector in (first..wanted.len()).chain(0..first) {
            if self.flaw(times, sector, wanted[sector], effort)?.is_some() {
                return Ok(false);
            }
        }
        Ok(!effort.is_late())
    }

    /// The distance of each sector.
    pub fn distances(&mut self, times: &[usize], effort: &mut Effort) -> Result<Vec<usize>> {
        let mut distances = self.ceilings.clone();
        for (sector, distance) in distances.iter_mut().enumerate() {
            while let Some(weight) = self.flaw(times, sector, *distance, effort)? {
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
        effort: &mut Effort,
    ) -> Result<Option<u128>> {
        let mut total = 0u128;
        for (sector, &weight) in self.sectors.iter().zip(weights) {
            let view = if timed { View::Rounds(weight) } else { View::Hooks };
            let faults = Faults::new(self.wiring, times, sector, view)?;
            let count = count_faults(&faults.model, weight, &effort.options(steps, None), &effort.quiet)?;
            effort.spend(faults.cost + steps);
            let Some(count) = count.and_then(|count| u128::try_from(count).ok()) else { return Ok(None) };
            total = total.saturating_add(count);
        }
        Ok(Some(total))
    }
}
