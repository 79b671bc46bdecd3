//! Finding and checking a logical basis.

use super::{swap_halves, symplectic_product};
use crate::error::ensure_input;
use crate::gf2::{BitMatrix, Echelon, bits};
use crate::{Context, Error, Result};

/// A symplectic basis of what commutes with `gauge`, modulo the group. A stabilizer code is its own gauge group.
///
/// For a CSS code each X is made of Xs and each Z of Zs.
pub(super) fn find(generators: &BitMatrix, gauge: &BitMatrix, context: &Context) -> Result<BitMatrix> {
    // Every coset has exactly one member that is zero on the group's pivot columns.
    let Echelon { pivots, .. } = generators.rref(context)?;
    let cols = generators.cols();
    let free: Vec<usize> = (0..cols).filter(|col| pivots.binary_search(col).is_err()).collect();
    let short = swap_halves(gauge).select_cols(free.iter().copied()).nullspace(context)?;
    let mut candidates = BitMatrix::zeros(short.rows(), cols);
    for (row, words) in short.iter_rows().enumerate() {
        bits::ones(words).for_each(|at| candidates.flip(row, free[at]));
    }

    let mut swapped = swap_halves(&candidates);
    let mut rest: Vec<usize> = (0..candidates.rows()).collect();
    let (mut xs, mut zs) = (Vec::new(), Vec::new());
    while !rest.is_empty() {
        context.check()?;
        let x = rest.remove(0);
        let partner = rest.iter().position(|&row| bits::dot(candidates.row(row), swapped.row(x)));
        let z = rest.remove(partner.expect("the symplectic form is nondegenerate on the quotient"));
        for &row in &rest {
            for (test, repair) in [(x, z), (z, x)] {
                if bits::dot(candidates.row(row), swapped.row(test)) {
                    candidates.add_row(row, repair);
                    swapped.add_row(row, repair);
                }
            }
        }
        xs.push(x);
        zs.push(z);
    }
    Ok(candidates.select_rows(xs.into_iter().chain(zs)))
}

pub(super) fn check(generators: &BitMatrix, logicals: &BitMatrix, k: usize, context: &Context) -> Result<()> {
    let (rows, cols) = (logicals.rows(), logicals.cols());
    ensure_input!(
        cols == generators.cols(),
        "the logicals act on {} qubits and the generators on {}",
        cols / 2,
        generators.cols() / 2
    );
    ensure_input!(rows == 2 * k, "k = {k} needs {} logicals, every X and then every Z, not {rows}", 2 * k);
    let name = |row: usize| format!("{}{} (row {row})", if row < k { 'X' } else { 'Z' }, row % k);
    if let Some((row, generator)) = symplectic_product(logicals, generators, context)?.first_one() {
        return Err(Error::Input(format!("logical {} anticommutes with generator {generator}", name(row))));
    }
    let mut wrong = symplectic_product(logicals, logicals, context)?;
    (0..rows).for_each(|row| wrong.flip(row, (row + k) % rows));
    match wrong.first_one() {
        Some((a, b)) => {
            let relation = if a + k == b { "anticommute" } else { "commute" };
            Err(Error::Input(format!("logicals {} and {} must {relation}", name(a), name(b))))
        }
        None => Ok(()),
    }
}
