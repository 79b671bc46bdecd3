//! Exact counts of errors by weight.
//!
//! `census.rs` lists the logical errors of one weight with the cluster search, which suits light errors of sparse
//! problems. `spectrum.rs` counts all weights at once on the trellis, which suits narrow ones. The cheaper is used.

mod census;
mod enumerators;
mod modular;
mod spectrum;
#[cfg(test)]
mod tests;

use census::Census;
pub use enumerators::{Enumerators, weight_enumerators};
pub use num_bigint::BigUint;
use spectrum::Spectra;

use super::faults::{Channels, solve};
use super::split::Problem;
use super::{Budget, Distance, Limited, Options, Paulis, Proof, distance};
use crate::context::{Halt, unless_exhausted};
use crate::error::{ensure_input, ensure_limit};
use crate::model::{Cases, Model};
use crate::pauli::StabilizerGroup;
use crate::{Context, Result};

/// The most steps that a count may be expected to take: about three hours.
const MAX_COST: f64 = 1e13;
/// Below this cost, no other method is considered.
const CHEAP: f64 = 2e6;
/// The steps for a first look at the distance, which settles the weights below it.
const GLANCE: u64 = 100_000_000;

/// The number of undetected logical errors that are made of `paulis` and have exactly this weight.
///
/// None if that takes longer than the limits of `options` allow.
pub fn count_logicals(
    group: &StabilizerGroup,
    paulis: Paulis,
    weight: usize,
    options: &Options,
    context: &Context,
) -> Result<Option<BigUint>> {
    ensure_input!(group.gauge().is_none(), "the logical errors of a subsystem code cannot be counted");
    if group.k() == 0 || weight > group.n() {
        return Ok(Some(BigUint::ZERO));
    }
    let budget = options.start(context);
    if too_large(group.generators().rows(), 3 * group.n(), &budget) {
        return Ok(None);
    }
    let trivial = Some(group.generators());
    let split = &Problem::of_logicals(group, paulis, &budget)?;
    let whole = Problem::unsplit(group.generators(), group.logicals(), paulis, context.level());
    let job = Job {
        split,
        whole: &Problem { trivial, ..whole },
        group: Some(group).filter(|_| paulis == Paulis::ALL),
        distance: &|options| distance(group, paulis, options, context).map(Some),
        weight,
        options,
    };
    unless_exhausted(job.count(&budget))
}

/// The number of sets of exactly `weight` faults that flip some logical bit and no check.
///
/// Faults of probability zero do not count. None if that takes longer than the limits of `options` allow.
pub fn count_faults(
    model: &Model,
    weight: usize,
    options: &Options,
    context: &Context,
) -> Result<Option<BigUint>> {
    count_sets(model, &[], weight, options, context)
}

/// [`count_faults`] for the sets whose faults can happen together.
pub fn count_cases(
    cases: &Cases,
    weight: usize,
    options: &Options,
    context: &Context,
) -> Result<Option<BigUint>> {
    count_sets(&cases.model, &cases.groups, weight, options, context)
}

fn count_sets(
    model: &Model,
    groups: &[Vec<usize>],
    weight: usize,
    options: &Options,
    context: &Context,
) -> Result<Option<BigUint>> {
    ensure_input!(model.sections().len() == model.bits(), "only a model of single faults can be counted");
    let budget = options.start(context);
    if weight > model.bits() || model.logical_flips().weight() == 0 {
        return Ok(Some(BigUint::ZERO));
    }
    if too_large(model.syndrome_bits(), model.bits(), &budget) {
        return Ok(None);
    }
    let problem = &Channels::new(model, groups)?.unsplit(context)?;
    let distance = &|options: &Options| Ok(solve(model, groups, 1, options, context)?.remove(0));
    unless_exhausted(
        Job { split: problem, whole: problem, group: None, distance, weight, options }.count(&budget),
    )
}

/// Whether laying out the checks would already use up the limits.
fn too_large(checks: usize, faults: usize, budget: &Budget) -> bool {
    checks as f64 * faults as f64 > budget.allowance
}

struct Job<'a> {
    /// Sectors that hold every lightest error, or a part of it on the same sites.
    split: &'a Problem<'a>,
    /// One sector that holds every error.
    whole: &'a Problem<'a>,
    /// The code, if all Paulis count.
    group: Option<&'a StabilizerGroup>,
    distance: &'a dyn Fn(&Options) -> Result<Option<Distance>>,
    weight: usize,
    options: &'a Options,
}

impl Job<'_> {
    fn count(&self, budget: &Budget) -> Limited<BigUint> {
        let Self { weight, options, .. } = *self;
        let bounds = |budget: Option<u64>| -> Limited<(usize, usize)> {
            let found = (self.distance)(&Options {
                budget,
                enough: Some(weight + 1),
                proof: Proof::Auto,
                ..*options
            })?;
            Ok(found.map_or((usize::MAX, usize::MAX), |found| (found.lower, found.upper)))
        };
        let (mut lower, upper) = bounds(Some(GLANCE.min(options.budget.unwrap_or(u64::MAX) / 2)))?;
        let mut spectra = None;
        // At the distance itself, an error is one cluster in one sector.
        if lower <= weight && weight <= upper {
            let census = Census::lightest(self.split, weight, self.group.is_some(), options.rules, budget)?;
            if let Some(count) = self.unless_cheaper(census.cost, &mut spectra, budget)? {
                return Ok(count);
            }
            if lower < weight {
                lower = bounds(options.budget)?.0;
            }
            if lower == weight {
                return census.run(budget);
            }
        }
        if lower > weight {
            return Ok(BigUint::ZERO);
        }
        let census = Census::any(self.whole, weight, options.rules, budget)?;
        self.unless_cheaper(census.cost, &mut spectra, budget)?.map_or_else(|| census.run(budget), Ok)
    }

    /// The count from the trellis, unless a census of this cost is cheaper. Fails if neither is affordable.
    fn unless_cheaper(
        &self,
        census: f64,
        spectra: &mut Option<Spectra>,
        budget: &Budget,
    ) -> Limited<Option<BigUint>> {
        let census = if self.options.proof == Proof::Trellis { f64::INFINITY } else { census };
        let has_trellis = self.options.proof != Proof::Cluster && self.whole.sectors[0].exclusive.rows() == 0;
        if census > CHEAP && spectra.is_none() && has_trellis {
            let steps = census.min(budget.allowance) / 10.0;
            *spectra = Some(Spectra::plan(&self.whole.sectors[0], self.group, steps, budget)?);
        }
        let cost = spectra.as_ref().map_or(f64::INFINITY, Spectra::cost);
        if census.min(cost) > budget.allowance {
            return Err(Halt::Exhausted);
        }
        afford(census.min(cost), &format!("counting the errors of weight {}", self.weight))?;
        let Some(spectra) = spectra.as_ref().filter(|_| cost < census) else { return Ok(None) };
        budget.spend(cost)?;
        Ok(Some(budget.guard(cost, |context| spectra.logicals(context))?.swap_remove(self.weight)))
    }
}

fn afford(cost: f64, job: &str) -> Result<()> {
    ensure_limit!(cost.is_finite(), "{job} needs a trellis that is too wide");
    ensure_limit!(
        cost <= MAX_COST,
        "{job} would take about {cost:.0e} steps, past the limit of {MAX_COST:.0e}"
    );
    Ok(())
}
