//! Bounds from the operators that a code comes with, for a limit that is too short even to set up a search.

use super::records::Sought;
use super::{Budget, Distance, Paulis};
use crate::gf2::{BitMatrix, bits};

/// The steps of a set-up that is done whatever the limits.
pub const NEGLIGIBLE: f64 = 2e7;

/// The lightest row of `known` for each target, if a set-up of `cost` steps would pass the limits.
///
/// Row `i` acts on target `i` modulo their number. None too if some target has no row made of `paulis`.
pub fn unless_affordable(
    cost: f64,
    known: &BitMatrix,
    paulis: Paulis,
    sought: Sought,
    budget: &Budget,
) -> Option<Vec<Distance>> {
    let Sought::Targets(targets) = sought else { return None };
    if cost <= budget.allowance.max(NEGLIGIBLE) {
        return None;
    }
    let (n, members) = (known.cols() / 2, paulis.members());
    let weight = |at: usize| {
        let (row, mut weight) = (known.row(at), 0);
        for col in bits::ones(row) {
            let pauli = u8::from(bits::get(row, col % n)) | u8::from(bits::get(row, n + col % n)) << 1;
            members.contains(&pauli).then_some(())?;
            // A Y comes by twice.
            weight += usize::from(col < n || pauli != 3);
        }
        (weight > 0).then_some((weight, at))
    };
    let lightest = |target: usize| {
        let (upper, row) = (target..known.rows()).step_by(targets).filter_map(weight).min()?;
        Some(Distance { lower: 1, upper, witness: known.select_rows([row]) })
    };
    (0..targets).map(lightest).collect()
}
