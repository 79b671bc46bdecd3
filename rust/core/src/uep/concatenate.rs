//! Concatenation, with signs.

use crate::error::{ensure_input, ensure_limit};
use crate::gf2::{BitMatrix, bits};
use crate::pauli::MAX_QUBITS;
use crate::{Context, Result};

/// Paulis as rows `[X|Z]`, and which of them carry a minus sign.
pub type Signed = (BitMatrix, Vec<bool>);

/// The generators of a code, and its logical X and then its logical Z operators.
pub struct SignedCode {
    /// The generators.
    pub generators: Signed,
    /// The logical operators.
    pub logicals: Signed,
}

/// The operator `i^turns X^x Z^z`.
#[derive(Clone)]
struct Operator {
    x: Vec<u64>,
    z: Vec<u64>,
    turns: usize,
}

impl Operator {
    /// A row on the qubits from `offset` on, of `n` in all.
    fn placed((rows, negative): &Signed, row: usize, offset: usize, n: usize) -> Self {
        let (own, zeros) = (rows.cols() / 2, vec![0; n.div_ceil(64)]);
        let mut parts = [zeros.clone(), zeros];
        bits::ones(rows.row(row)).for_each(|col| bits::flip(&mut parts[col / own], offset + col % own));
        let [x, z] = parts;
        let mut operator = Self { x, z, turns: 0 };
        operator.turns = operator.ys() + 2 * usize::from(negative[row]);
        operator
    }

    fn ys(&self) -> usize {
        self.x.iter().zip(&self.z).map(|(x, z)| (x & z).count_ones() as usize).sum()
    }

    fn multiply(&mut self, right: &Self) {
        self.turns += right.turns + 2 * usize::from(bits::dot(&self.z, &right.x));
        bits::xor(&mut self.x, &right.x);
        bits::xor(&mut self.z, &right.z);
    }
}

fn gather(operators: &[Operator], n: usize) -> Signed {
    let mut rows = BitMatrix::zeros(operators.len(), 2 * n);
    for (row, Operator { x, z, .. }) in operators.iter().enumerate() {
        bits::ones(x).chain(bits::ones(z).map(|qubit| n + qubit)).for_each(|col| rows.flip(row, col));
    }
    (rows, operators.iter().map(|operator| operator.turns % 4 != operator.ys() % 4).collect())
}

/// Encodes `copies` of `outer` in the logical qubits of the `inner` codes, counted through in order.
///
/// Qubit `q` of copy `c` is inner logical qubit `q * copies + c`. The inner generators come first, then those
/// of each copy. The logical qubits go copy by copy.
pub fn concatenate(
    outer: &SignedCode,
    inner: &[SignedCode],
    copies: usize,
    context: &Context,
) -> Result<SignedCode> {
    let n: usize = inner.iter().map(|code| code.generators.0.cols() / 2).sum();
    ensure_limit!(n <= MAX_QUBITS, "the code would have {n} qubits, past the limit of {MAX_QUBITS}");
    let (mut generators, mut images, mut offset) = (Vec::new(), [Vec::new(), Vec::new()], 0);
    for code in inner {
        context.check()?;
        let (checks, k) = (code.generators.0.rows(), code.logicals.0.rows() / 2);
        generators.extend((0..checks).map(|row| Operator::placed(&code.generators, row, offset, n)));
        (0..2 * k).for_each(|row| images[row / k].push(Operator::placed(&code.logicals, row, offset, n)));
        offset += code.generators.0.cols() / 2;
    }
    let positions = outer.generators.0.cols() / 2;
    ensure_input!(
        images[0].len() == positions * copies,
        "the inner codes hold {} logical qubits in all, but the outer code has {positions} qubits",
        images[0].len()
    );
    let encoded = |paulis: &Signed, row: usize, copy: usize| {
        context.check()?;
        let (zeros, turns) = (vec![0; n.div_ceil(64)], Operator::placed(paulis, row, 0, positions).turns);
        let mut product = Operator { x: zeros.clone(), z: zeros, turns };
        for col in bits::ones(paulis.0.row(row)) {
            product.multiply(&images[col / positions][col % positions * copies + copy]);
        }
        Ok::<_, crate::Error>(product)
    };
    let (k, mut logicals) = (outer.logicals.0.rows() / 2, [Vec::new(), Vec::new()]);
    for copy in 0..copies {
        for row in 0..outer.generators.0.rows() {
            generators.push(encoded(&outer.generators, row, copy)?);
        }
        for row in 0..2 * k {
            logicals[row / k].push(encoded(&outer.logicals, row, copy)?);
        }
    }
    Ok(SignedCode { generators: gather(&generators, n), logicals: gather(&logicals.concat(), n) })
}
