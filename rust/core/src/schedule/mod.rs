//! The search for a good order of a code's gates.
//!
//! A fault on an ancilla halfway through its check spreads to the data qubits that are still to come. Such a *hook*
//! can shorten a logical error, so the order decides the circuit's distance. The search wants the highest distance,
//! then the least depth, and then the fewest lightest logical errors. It goes by counterexamples:
//!
//! 1. A SAT solver proposes valid times at some depth (`solver.rs`).
//! 2. The distance engine looks for a logical error that is too light (`judge.rs`, on the faults of `faults.rs`).
//! 3. If there is one, the orders that made its faults possible are barred from coming together again.
//!
//! Gates that a symmetry of the code takes to each other may be tied to one time (`ties.rs`), which leaves a far
//! smaller problem. `search` says which distances, depths and ties are tried. All effort is counted in steps of
//! about a nanosecond, so the result is the same on every machine.

mod effort;
mod faults;
mod judge;
mod search;
mod solver;
#[cfg(test)]
mod tests;
mod ties;

use std::time::Duration;

use faults::{Faults, Sector, View};

use crate::frame::{Layers, MemoryBasis, Wiring};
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
    let wiring = Wiring::new(group)?;
    Ok(wiring.layers(&search::run(group, &wiring, effort, time_limit, context)?))
}

/// The code, with each hook as one more error. A memory of any length on these layers has at least its distance.
pub fn hook_model(group: &StabilizerGroup, layers: &Layers, basis: MemoryBasis) -> Result<Model> {
    let wiring = Wiring::new(group)?;
    let (times, sector) = (wiring.times(layers)?, Sector::new(group, None, basis.rows(group.k())));
    Ok(Faults::new(&wiring, &times, &sector, View::Hooks)?.model)
}
