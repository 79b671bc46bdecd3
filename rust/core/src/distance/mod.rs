//! Proven distances, each with a witness.
//!
//! The distance is the least weight of an undetected error whose class is not zero. The plain algorithm tries every
//! error of weight 1, then every error of weight 2, and so on. Each method here rules out a weight with less work than
//! that.
//!
//! | Term | Meaning |
//! |---|---|
//! | fault | A fault of a model, a bit of a linear code, or one Pauli on one qubit. A `Word` lists those of an error |
//! | site | The faults of one qubit, one for each *letter* or allowed Pauli. The *weight* of an error counts its sites |
//! | class | The observables, or logical operators, that an error flips |
//! | trivial | Flipping no check and no observable, as a stabilizer does |
//! | sector | Faults that can be searched by themselves, such as the X errors of a CSS code |
//! | witness | An undetected error with a class. Its weight is an upper bound |
//! | records | The lightest witnesses so far. An error is *wanted* if it would improve them |
//! | floor, ceiling | Below the floor it is proven that there is no witness. From the ceiling on, none is wanted |
//!
//! `split.rs` cuts a problem into sectors, and `turns.rs` always works on the one with the lowest floor. There
//! `prover.rs` rules out the next weight by the [`Proof`] that it expects to be cheapest; each one's file explains it
//! and names its source. A share of the work goes to `sampler.rs`, whose random search lowers the ceiling. The search
//! ends when the two meet. Work is counted, never timed, so the witness is the same on every machine.
//!
//! To rank many small codes, call [`exact_distance`].

mod certificate;
mod cluster;
mod count;
mod faults;
mod fold;
mod graph;
mod information;
mod known;
mod middle;
mod narrow;
mod pivots;
mod prover;
mod records;
mod sampler;
mod sector;
mod split;
mod symmetry;
mod tanner;
mod tasks;
#[cfg(test)]
pub(crate) mod tests;
mod turns;
mod walk;
mod zimmermann;

use std::time::Duration;

pub use certificate::{Certificate, certify_code, certify_model};
pub use cluster::Rules;
pub use count::{BigUint, Enumerators, count_cases, count_faults, count_logicals, weight_enumerators};
pub(crate) use faults::bases::split as split_bases;
pub use faults::{case_distances, erasure_distance, model_distance};
use pivots::Pivots;
use records::Sought;
pub use sector::Paulis;
use sector::{Sector, Word};
use split::Problem;
pub(crate) use symmetry::sets::set_symmetries;

use crate::context::{Budget, Limited};
use crate::error::ensure_input;
use crate::gf2::BitMatrix;
use crate::pauli::StabilizerGroup;
use crate::{Context, Result};

/// Bounds on a least weight.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Distance {
    /// Nothing lighter exists.
    pub lower: usize,
    /// The weight of the witness.
    pub upper: usize,
    /// One row: `[X|Z]` for a stabilizer code, a codeword for a linear code, and an error of a model.
    pub witness: BitMatrix,
}

/// How lower bounds are proven.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Proof {
    /// The cheapest of the others at each weight, helped by random information sets.
    #[default]
    Auto,
    /// Two halves of an error meet in a table of syndromes. For a small distance at any length.
    Middle,
    /// Brouwer-Zimmermann enumeration over disjoint information sets. For dense codes.
    Zimmermann,
    /// Errors grow along their unsatisfied checks. For sparse codes.
    Cluster,
    /// A min-sum sweep. For narrow codes.
    Trellis,
    /// Shortest paths. For errors that flip at most two checks each.
    Graph,
}

/// How to search.
#[derive(Clone, Copy, Default)]
pub struct Options {
    /// When to settle for bounds. The first witness is always found, however long that takes.
    pub time_limit: Option<Duration>,
    /// When to settle for bounds, in steps of about a nanosecond. They are counted, so the bounds always repeat, and
    /// the proof stays on one thread.
    pub budget: Option<u64>,
    /// A lower bound that is enough to stop at.
    pub enough: Option<usize>,
    /// How to prove lower bounds.
    pub proof: Proof,
    /// How to prune the cluster search.
    pub rules: Rules,
}

impl Options {
    fn start<'a>(&self, context: &'a Context) -> Budget<'a> {
        Budget::new(self.budget.map_or(f64::INFINITY, |count| count as f64), self.time_limit, context)
    }
}

/// The distance against all Paulis. A small code takes microseconds and stays on the calling thread.
///
/// Inside a parallel loop, pass [`Context::silenced`].
pub fn exact_distance(group: &StabilizerGroup, context: &Context) -> Result<usize> {
    Ok(distance(group, Paulis::ALL, &Options::default(), context)?.upper)
}

/// The least weight of an undetected logical error made of `paulis`.
///
/// For a subsystem code this is the dressed distance. For `k = 0` it is that of [`stabilizer_weight`].
pub fn distance(
    group: &StabilizerGroup,
    paulis: Paulis,
    options: &Options,
    context: &Context,
) -> Result<Distance> {
    if group.k() == 0 {
        return stabilizer_weight(group, paulis, options, context);
    }
    Ok(logical_errors(group, paulis, Sought::Targets(1), options, context)?.remove(0))
}

/// For each logical qubit, the least weight of an undetected error made of `paulis` that acts on it.
pub fn separation(
    group: &StabilizerGroup,
    paulis: Paulis,
    options: &Options,
    context: &Context,
) -> Result<Vec<Distance>> {
    logical_errors(group, paulis, Sought::Targets(group.k()), options, context)
}

/// Undetected errors in order of weight, each the lightest whose logical class the earlier ones do not span.
///
/// There are `k` of them for one Pauli, and `2k` for all three.
pub fn lightest_logicals(
    group: &StabilizerGroup,
    paulis: Paulis,
    options: &Options,
    context: &Context,
) -> Result<Vec<Distance>> {
    ensure_input!(paulis.count() != 2, "a best basis is for one Pauli or for all three, not for {paulis}");
    logical_errors(group, paulis, Sought::Basis(group.k() * paulis.count().min(2)), options, context)
}

/// The least weight of a stabilizer other than the identity that is made of `paulis`.
pub fn stabilizer_weight(
    group: &StabilizerGroup,
    paulis: Paulis,
    options: &Options,
    context: &Context,
) -> Result<Distance> {
    ensure_input!(group.gauge().is_none(), "a subsystem code without logical qubits has no distance");
    let (budget, rows) = (options.start(context), group.generators());
    let cost = Problem::cost(rows) + Pivots::build_cost(rows.rows(), rows.cols());
    if let Some(mut bounds) = known::unless_affordable(cost, rows, paulis, Sought::Targets(1), &budget) {
        return Ok(bounds.remove(0));
    }
    let problem = Problem::of_stabilizers(group, paulis, &budget)?;
    let mut found = turns::solve(&problem, group.generators(), Sought::Targets(1), options, &budget)?;
    ensure_input!(!found.is_empty(), "no stabilizer other than the identity is made of {paulis}");
    Ok(found.remove(0))
}

/// What to find out about a linear code.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Linear {
    /// The least weight of a nonzero codeword.
    Distance,
    /// For each row of the generator matrix, the least weight of a codeword that uses it.
    Separation,
    /// Codewords in order of weight, each the lightest that the earlier ones do not span.
    Basis,
}

/// Answers `what` for the code that the independent rows of `generator` span.
///
/// The rows of `checks` span its dual. The sparser they are, the better.
pub fn linear(
    generator: &BitMatrix,
    checks: &BitMatrix,
    what: Linear,
    options: &Options,
    context: &Context,
) -> Result<Vec<Distance>> {
    let (budget, k) = (options.start(context), generator.rows());
    let sought = match what {
        Linear::Distance => Sought::Targets(1),
        Linear::Separation => Sought::Targets(k),
        Linear::Basis => Sought::Basis(k),
    };
    ensure_input!(k > 0 || what != Linear::Distance, "a code with k = 0 has no nonzero codeword");
    turns::solve(&Problem::classical(generator, checks, context)?, generator, sought, options, &budget)
}

fn logical_errors(
    group: &StabilizerGroup,
    paulis: Paulis,
    sought: Sought,
    options: &Options,
    context: &Context,
) -> Result<Vec<Distance>> {
    let (budget, cost) = (options.start(context), Problem::cost(group.generators()));
    if let Some(bounds) = known::unless_affordable(cost, group.logicals(), paulis, sought, &budget) {
        return Ok(bounds);
    }
    let problem = Problem::of_logicals(group, paulis, &budget)?;
    turns::solve(&problem, group.logicals(), sought, options, &budget)
}
