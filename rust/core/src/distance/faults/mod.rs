//! Distances of a model: the fewest faults that flip a logical bit and no check.
//!
//! A circuit has thousands of faults, so three steps come before the search that codes get:
//!
//! 1. `bases.rs` splits the model into parts that can be searched apart, such as its X and Z bases.
//! 2. A part that is a graph is settled by shortest paths.
//! 3. `collapse.rs` sums each check over time. That leaves a problem of about the size of the code, whose distance is
//!    a lower bound. `relax.rs` solves it, and `lift.rs` takes its errors back to real faults.
//!
//! All that takes the faults for independent. `exclusive.rs` builds on it where they are not.

pub mod bases;
mod collapse;
mod exclusive;
mod lift;
mod nearby;
mod parts;
mod relax;
#[cfg(test)]
pub(super) mod tests;

pub use exclusive::{Channels, erasure_distance};

use super::graph::MatchingGraph;
use super::known::NEGLIGIBLE;
use super::pivots::Pivots;
use super::records::{Records, Sought};
use super::sector::sum_rows;
use super::split::Problem;
use super::turns::Provers;
use super::{Distance, Options, Proof, Sector};
use crate::context::{Budget, unless_exhausted};
use crate::error::ensure_input;
use crate::gf2::{BitMatrix, Sparse, bits};
use crate::model::{Cases, Faults, Model};
use crate::{Context, Result};

/// The fewest faults that flip some logical bit and no check, or none if no faults do.
///
/// Each value of a section counts as one fault, unless its probability is zero. The witness is an error of the model.
pub fn model_distance(model: &Model, options: &Options, context: &Context) -> Result<Option<Distance>> {
    Ok(solve(model, &[], 1, options, context)?.remove(0))
}

/// [`model_distance`] over the faults that can happen together. With `each`, there is one for each target.
pub fn case_distances(
    cases: &Cases,
    each: bool,
    options: &Options,
    context: &Context,
) -> Result<Vec<Option<Distance>>> {
    solve(&cases.model, &cases.groups, if each { cases.model.targets() } else { 1 }, options, context)
}

pub fn solve(
    model: &Model,
    groups: &[Vec<usize>],
    targets: usize,
    options: &Options,
    context: &Context,
) -> Result<Vec<Option<Distance>>> {
    let (budget, channels) = (options.start(context), Channels::new(model, groups)?);
    let error = |found: Distance| {
        let set = bits::ones(found.witness.row(0)).flat_map(|fault| channels.faults.bits.row(fault)).copied();
        Distance { witness: Sparse::from_rows(model.bits(), [set]).to_dense(), ..found }
    };
    Ok(channels.solve(targets, options, &budget)?.into_iter().map(|found| found.map(error)).collect())
}

/// The faults of a model, as distances count them.
fn faults_of(model: &Model) -> Result<Faults> {
    let faults = Faults::from_zero(model);
    // With all three, no lightest error holds two, since their sum is the third.
    let lacking = (0..model.sections().len()).find(|&at| faults.of_section(at).len() == 2);
    ensure_input!(
        lacking.is_none(),
        "section {} allows two Paulis but not their product",
        lacking.unwrap_or(0)
    );
    BitMatrix::check_size(faults.all.len(), model.logical_bits())?;
    Ok(faults)
}

/// Some of the faults, with the checks that they flip numbered afresh.
struct Part {
    members: Vec<u32>,
    checks: Sparse,
    classes: BitMatrix,
}

impl Part {
    fn new(faults: &Faults, members: Vec<u32>) -> Self {
        let rows = |flips: &Sparse| flips.select_rows(members.iter().map(|&fault| fault as usize));
        let checks = rows(&faults.detectors).without_empty_cols().0;
        Self { checks, classes: rows(&faults.observables).to_dense(), members }
    }

    fn sector(&self, context: &Context) -> Result<Sector> {
        Sector::of_faults(&self.checks, self.classes.clone(), self.members.clone(), context.level())
    }

    fn offer(&self, records: &mut Records, word: &[u32]) {
        let mut class = Vec::new();
        sum_rows(&self.classes, word, &mut class);
        records.keep(word.iter().map(|&at| (self.members[at as usize] as usize, 1)).collect(), class);
    }
}

/// About the steps to make the sectors of `parts`.
fn layout_cost(parts: &[Part]) -> f64 {
    parts.iter().map(|part| part.checks.rows() as f64 * part.checks.cols() as f64).sum()
}

/// About the steps to find their first witnesses by elimination.
fn elimination_cost(parts: &[Part]) -> f64 {
    parts.iter().map(|part| Pivots::build_cost(part.checks.cols(), part.checks.rows())).sum()
}

fn problem(parts: &[Part], cols: usize, context: &Context) -> Result<Problem<'static>> {
    let sectors = parts.iter().map(|part| part.sector(context)).collect::<Result<_>>()?;
    Ok(Problem { sectors, trivial: None, cols })
}

/// The distance of each target over the `allowed` faults, with no regard to which exclude each other.
fn independent(
    faults: &Faults,
    allowed: &[u32],
    targets: usize,
    options: &Options,
    budget: &Budget,
) -> Result<Vec<Option<Distance>>> {
    let (count, auto, context) = (faults.all.len(), options.proof == Proof::Auto, budget.context);
    let parts = bases::split(faults, allowed, context)?.into_iter().map(|members| Part::new(faults, members));
    let (flat, deep): (Vec<Part>, Vec<Part>) =
        parts.partition(|part| auto && part.checks.iter_rows().all(|checks| checks.len() <= 2));

    let mut records = Records::new(Sought::Targets(targets), faults.observables.cols());
    let mut graphs = Vec::new();
    for part in &flat {
        context.check()?;
        if let Some(mut graph) = MatchingGraph::new(&part.checks, &part.classes) {
            let roots = graph.start(&mut records, &|records, word| part.offer(records, word));
            graphs.push((part, graph, roots));
        }
    }
    let elimination = elimination_cost(&deep);
    if auto && (elimination > NEGLIGIBLE || budget.allowance.is_finite()) {
        deep.iter().try_for_each(|part| nearby::graphlike(faults, part, &mut records, budget))?;
    }
    let hurried = elimination > NEGLIGIBLE.max(budget.allowance / 8.0);
    if hurried {
        nearby::local(faults, &deep, &mut records, budget)?;
    }
    let witnessed = hurried && records.complete();
    if witnessed && layout_cost(&deep) > budget.allowance {
        return Ok(records.finish(1, count, count));
    }
    let problem = problem(&deep, count, context)?;
    let mut provers = Provers::new(&problem);
    if !witnessed {
        provers.first_witnesses(&mut records, budget)?;
    }
    records.close();

    let paths = graphs.iter_mut().try_for_each(|(part, graph, roots)| {
        graph.finish(roots, &mut records, &|records, word| part.offer(records, word), budget)
    });
    let mut lower = 1;
    if unless_exhausted(paths)?.is_some() {
        if auto {
            unless_exhausted(relax::bound(&deep, &problem, &mut records, options, budget))?;
        }
        lower = provers.run(&mut records, options, budget)?;
    }
    Ok(records.finish(lower, count, count))
}
