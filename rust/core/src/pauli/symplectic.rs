//! The symplectic product.

use crate::error::ensure_input;
use crate::gf2::BitMatrix;
use crate::{Context, Error, Result};

/// `[Z|X]` for `[X|Z]`. The plain product with the result is the symplectic product with the original.
pub fn swap_halves(paulis: &BitMatrix) -> BitMatrix {
    let n = paulis.cols() / 2;
    paulis.select_cols((n..2 * n).chain(0..n))
}

/// Entry `(i, j)` is 1 where row `i` of `a` anticommutes with row `j` of `b`.
pub fn symplectic_product(a: &BitMatrix, b: &BitMatrix, context: &Context) -> Result<BitMatrix> {
    ensure_input!(a.cols().is_multiple_of(2), "an [X|Z] row has an even length, not {}", a.cols());
    ensure_input!(a.cols() == b.cols(), "the Paulis act on {} and on {} qubits", a.cols() / 2, b.cols() / 2);
    if a.rows() > b.rows() {
        // Rows of the longer operand make the better vector lanes.
        return Ok(symplectic_product(b, a, context)?.transpose(context.level()));
    }
    swap_halves(a).product(&b.transpose(context.level()), context)
}

/// The rows `[X|Z]` of unsigned strings over `IXYZ`.
pub fn parse_paulis(strings: &[&str]) -> Result<BitMatrix> {
    let n = strings.first().map_or(0, |string| string.len());
    let mut paulis = BitMatrix::try_zeros(strings.len(), 2 * n)?;
    for (row, string) in strings.iter().enumerate() {
        ensure_input!(string.len() == n, "Pauli {row} has {} letters, not {n}", string.len());
        for (qubit, letter) in string.chars().enumerate() {
            let bits =
                "IXZY".find(letter).ok_or_else(|| Error::Input(format!("{letter:?} is not I, X, Y or Z")))?;
            paulis.set(row, qubit, bits & 1 == 1);
            paulis.set(row, n + qubit, bits & 2 == 2);
        }
    }
    Ok(paulis)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{EDGE_SIZES, contexts, random_matrix};

    #[test]
    fn matches_the_definition() {
        for (n, rows) in EDGE_SIZES.into_iter().zip(EDGE_SIZES.into_iter().rev()).chain([(256, 65), (32, 3)])
        {
            let (a, b) = (random_matrix(rows, 2 * n, 1), random_matrix(9, 2 * n, 2));
            let expected = BitMatrix::from_fn(rows, 9, |i, j| {
                (0..n).fold(false, |sum, q| {
                    sum ^ (a.get(i, q) & b.get(j, n + q)) ^ (a.get(i, n + q) & b.get(j, q))
                })
            });
            for context in contexts() {
                assert_eq!(symplectic_product(&a, &b, &context).unwrap(), expected);
                assert_eq!(symplectic_product(&b, &a, &context).unwrap(), expected.transposed());
            }
        }
    }
}
