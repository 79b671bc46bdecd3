//! The search for a good order of a code's gates.
//!
//! A fault on an ancilla halfway through its check spreads to the data qubits that are still to come. Such a *hook*
//! can shorten a logical error, so the order decides the circuit's distance. The search wants the highest distance,
//! then the least depth, and then the fewest lightest logical errors. It goes by counterexamples:
//!
//! 1. A SAT solver proposes valid times at some depth (`sat.rs`).
//! 2. The distance engine looks for a logical error that is too light (`oracle.rs`, on the faults of `faults.rs`).
//! 3. If there is one, the orders that made its faults possible are forbidden from coming together again.
//!
//! Gates that a symmetry of the code takes to each other may be given one time (`orbits.rs`), which leaves a far
//! smaller problem. `search` says which distances, depths and symmetries are tried. All effort is counted in steps of
//! about a nanosecond, so the result is the same on every machine.

mod faults;
mod oracle;
mod orbits;
mod pacing;
mod sat;
mod search;
#[cfg(test)]
mod tests;

use std::time::Duration;

use faults::{RoundModel, SectorLogicals, View};

use crate::frame::{Layers, MemoryBasis, Round};
use crate::model::Model;
use crate::pauli::StabilizerGroup;
use crate::{Context, Result};

/// The best layers that the search finds. `effort` scales its steps, and `time_limit` can only end it sooner.
pub fn find(
    group: &StabilizerGroup,
    effort: f64,
    time_limit: Option<Duration>,
    context: &Context,
) -> Result<Layers> {
    let round = Round::new(group)?;
    Ok(round.layers(&search::run(group, &round, effort, time_limit, context)?))
}

/// The code, with each hook as one more error. A memory of any length on these layers has at least its distance.
#[doc(hidden)]
pub fn hook_model(group: &StabilizerGroup, layers: &Layers, basis: MemoryBasis) -> Result<Model> {
    let round = Round::new(group)?;
    let (times, sector) = (round.times(layers)?, SectorLogicals::new(group, None, basis.rows(group.k())));
    Ok(RoundModel::new(&round, &times, &sector, View::Hooks)?.model)
}
