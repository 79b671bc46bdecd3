//! Distances of a model: the fewest faults that flip a logical bit and no check.
//!
//! A circuit has thousands of faults, so three steps come before the search that codes get:
//!
//! 1. `bases.rs` splits the model into parts that can be searched apart, such as its X and Z bases.
//! 2. A part that is a graph is settled by shortest paths.
//! 3. `collapse.rs` sums each check over time. That leaves a problem of about the size of the code, whose distance is
//!    a lower bound. `relax.rs` solves it, and `lift.rs` takes its errors back to real faults.

mod bases;
mod collapse;
mod lift;
mod nearby;
mod relax;
#[cfg(test)]
pub(super) mod tests;

use super::graph::Graph;
use super::known::NEGLIGIBLE;
use super::pivots::Pivots;
use super::records::{Records, Sought};
use super::sector::sum_rows;
use super::split::Question;
use super::tasks::unless_late;
use super::turns::Provers;
use super::{Clock, Distance, Options, Proof, Sector};
use crate::error::ensure_input;
use crate::gf2::{BitMatrix, Sparse, bits};
use crate::model::Model;
use crate::{Context, Result};

/// The fewest faults that flip some logical bit and no check, or none if no faults do.
///
/// Each value of a section counts as one fault, unless its probability is zero. The witness is an error of the model.
pub fn model_distance(model: &Model, options: &Options, context: &Context) -> Result<Option<Distance>> {
    Ok(solve(model, 1, options, context)?.remove(0))
}

/// [`model_distance`] for each target of the model.
pub fn model_separation(
    model: &Model,
    options: &Options,
    context: &Context,
) -> Result<Vec<Option<Distance>>> {
    solve(model, model.targets(), options, context)
}

/// The possible faults of a model.
pub struct Faults {
    /// For each fault: the bits of an error that it sets, the checks that it flips, and its class.
    bits: Sparse,
    pub checks: Sparse,
    pub classes: BitMatrix,
}

impl Faults {
    pub fn of(model: &Model) -> Result<Self> {
        let mut bits = Sparse::new(model.bits());
        for (at, section) in model.sections().iter().enumerate() {
            let values = (1..section.weights().len()).filter(|&value| section.weights()[value] > 0.0);
            // With all three, no lightest error holds two, since their sum is the third.
            ensure_input!(
                values.clone().count() != 2,
                "section {at} allows two Paulis but not their product"
            );
            values.for_each(|value| {
                bits.push(bits::word_ones(value as u64).map(|bit| section.columns()[bit] as u32))
            });
        }
        let effects = |flips: &Sparse| {
            let sums =
                bits.iter_rows().map(|set| set.iter().flat_map(|&bit| flips.row(bit as usize)).copied());
            Sparse::from_rows(flips.cols(), sums)
        };
        BitMatrix::check_size(bits.rows(), model.logical_bits())?;
        Ok(Self {
            checks: effects(model.check_flips()),
            classes: effects(model.logical_flips()).to_dense(),
            bits,
        })
    }

    /// All of them in one sector.
    pub fn unsplit(&self, context: &Context) -> Result<Question<'static>> {
        let count = self.bits.rows();
        question(&[self.part((0..count as u32).collect())], count, context)
    }

    fn part(&self, members: Vec<u32>) -> Part {
        let rows = || members.iter().map(|&fault| fault as usize);
        let checks = self.checks.select_rows(rows()).without_empty_cols().0;
        Part { checks, classes: self.classes.select_rows(rows()), members }
    }
}

/// Some of the faults, with the checks that they flip numbered afresh.
struct Part {
    members: Vec<u32>,
    checks: Sparse,
    classes: BitMatrix,
}

impl Part {
    fn sector(&self, context: &Context) -> Result<Sector> {
        Sector::of_faults(&self.checks, self.classes.clone(), self.members.clone(), context.level())
    }

    fn offer(&self, records: &mut Records, word: &[u32]) {
        let mut class = Vec::new();
        sum_rows(&self.classes, word, &mut class);
        records.keep(word.iter().map(|&at| (self.members[at as usize] as usize, 1)).collect(), class);
    }
}

/// About the nanoseconds to make the sectors of `parts`.
fn layout_cost(parts: &[Part]) -> f64 {
    parts.iter().map(|part| part.checks.rows() as f64 * part.checks.cols() as f64).sum()
}

/// About the nanoseconds to find their first witnesses by elimination.
fn elimination_cost(parts: &[Part]) -> f64 {
    parts.iter().map(|part| Pivots::build_cost(part.checks.cols(), part.checks.rows())).sum()
}

fn question(parts: &[Part], cols: usize, context: &Context) -> Result<Question<'static>> {
    let sectors = parts.iter().map(|part| part.sector(context)).collect::<Result<_>>()?;
    Ok(Question { sectors, harmless: None, cols })
}

fn solve(
    model: &Model,
    targets: usize,
    options: &Options,
    context: &Context,
) -> Result<Vec<Option<Distance>>> {
    let (clock, faults) = (Clock::new(options, context), Faults::of(model)?);
    let (count, auto) = (faults.bits.rows(), options.proof == Proof::Auto);
    let parts = bases::split(&faults, context)?.into_iter().map(|members| faults.part(members));
    let (flat, deep): (Vec<Part>, Vec<Part>) =
        parts.partition(|part| auto && part.checks.iter_rows().all(|checks| checks.len() <= 2));

    let mut records = Records::new(Sought::Targets(targets), model.logical_bits());
    let mut graphs = Vec::new();
    for part in &flat {
        context.check()?;
        if let Some(mut graph) = Graph::new(&part.checks, &part.classes) {
            let roots = graph.start(&mut records, &|records, word| part.offer(records, word));
            graphs.push((part, graph, roots));
        }
    }
    let error = |found: Distance| {
        let set = bits::ones(found.witness.row(0)).flat_map(|fault| faults.bits.row(fault)).copied();
        Distance { witness: Sparse::from_rows(model.bits(), [set]).to_dense(), ..found }
    };
    let finish = |records: Records, lower: usize| {
        Ok(records.finish(lower, count, count).into_iter().map(|found| found.map(error)).collect())
    };
    let elimination = elimination_cost(&deep);
    if auto && (elimination > NEGLIGIBLE || clock.allowance.is_finite()) {
        deep.iter().for_each(|part| nearby::graphlike(&faults, part, &mut records));
    }
    let hurried = elimination > NEGLIGIBLE.max(clock.allowance / 8.0);
    if hurried {
        nearby::local(&faults, &deep, &mut records, &clock)?;
    }
    let witnessed = hurried && records.complete();
    if witnessed && layout_cost(&deep) > clock.allowance {
        return finish(records, 1);
    }
    let question = question(&deep, count, context)?;
    let mut provers = Provers::new(&question);
    if !witnessed {
        provers.first_witnesses(&mut records, &clock)?;
    }
    records.close();

    let paths = graphs.iter_mut().try_for_each(|(part, graph, roots)| {
        graph.finish(roots, &mut records, &|records, word| part.offer(records, word), &clock)
    });
    let mut lower = 1;
    if unless_late(paths)?.is_some() {
        if auto {
            unless_late(relax::bound(&deep, &question, &mut records, options, &clock))?;
        }
        lower = provers.run(&mut records, options, &clock)?;
    }
    finish(records, lower)
}
