//! The logical basis with the best separation.
//!
//! Let V(w) be the span of the classes of the undetected errors of weight up to w. A logical qubit has a
//! separation above w exactly when both its operators commute with V(w). Those commutants are nested, and a
//! set of symplectic pairs in one extends to a largest set in the next. So a single basis has, for every w at
//! once, the most qubits with a separation above w. For one Pauli this is the greedy basis of Dunning and
//! Robbins.

use crate::distance::{Options, Paulis, lightest_logicals};
use crate::error::ensure_limit;
use crate::gf2::{BitMatrix, bits};
use crate::pauli::{StabilizerGroup, swap_halves, symplectic_product};
use crate::{Context, Result};

/// Logical operators whose sorted separation against `paulis` no basis beats in any place, the highest first.
pub fn best_logicals(
    group: &StabilizerGroup,
    paulis: Paulis,
    options: &Options,
    context: &Context,
) -> Result<BitMatrix> {
    let (k, logicals) = (group.k(), group.logicals());
    let lightest = lightest_logicals(group, paulis, options, context)?;
    ensure_limit!(
        lightest.iter().all(|error| error.lower == error.upper),
        "the best basis was not proven within the time limit"
    );
    let errors =
        BitMatrix::from_rows(logicals.cols(), lightest.iter().rev().map(|error| error.witness.row(0)));
    let classes = symplectic_product(&errors, logicals, context)?;
    // As sums of the given logicals: first the operators that commute with all of those errors, then for each error,
    // from the heaviest down, one that anticommutes with it alone.
    let duals = classes.solve(&BitMatrix::identity(classes.rows()), context)?;
    let duals = duals.expect("the classes of a basis are independent").transposed();
    let mut sums = classes.nullspace(context)?.vstack(&duals);

    let mut swapped = swap_halves(&sums);
    let (mut unpaired, mut pairs) = (Vec::<usize>::new(), Vec::new());
    for new in 0..2 * k {
        context.check()?;
        let Some(at) = unpaired.iter().position(|&old| bits::dot(sums.row(old), swapped.row(new))) else {
            unpaired.push(new);
            continue;
        };
        let old = unpaired.remove(at);
        for row in unpaired.iter().copied().chain(new + 1..2 * k) {
            for (test, repair) in [(old, new), (new, old)] {
                if bits::dot(sums.row(row), swapped.row(test)) {
                    sums.add_row(row, repair);
                    swapped.add_row(row, repair);
                }
            }
        }
        // A CSS code keeps its logical X made of Xs.
        let holds_x = bits::first_one(sums.row(old)).is_some_and(|first| first < k);
        pairs.push(if holds_x { (old, new) } else { (new, old) });
    }
    let (xs, zs): (Vec<_>, Vec<_>) = pairs.into_iter().unzip();
    sums.select_rows(xs.into_iter().chain(zs)).product(logicals, context)
}
