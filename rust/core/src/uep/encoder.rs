//! Between generator matrices and circuits of CNOT gates, each a control and a target.

use crate::error::{ensure_input, ensure_limit};
use crate::gf2::{BitMatrix, bits};
use crate::pauli::MAX_QUBITS;
use crate::{Context, Error, Result};

/// Row `i` of the first matrix is what the gates turn X on qubit `i` into, and of the second, Z.
pub fn cnot_images(gates: &[[usize; 2]], n: usize, context: &Context) -> Result<[BitMatrix; 2]> {
    ensure_limit!(n <= MAX_QUBITS, "{n} qubits are past the limit of {MAX_QUBITS}");
    let (mut xs, mut zs) = (BitMatrix::identity(n), BitMatrix::identity(n));
    for (at, &[control, target]) in gates.iter().enumerate() {
        context.check()?;
        ensure_input!(
            control.max(target) < n,
            "CNOT {at} acts on qubit {}, but n is {n}",
            control.max(target)
        );
        ensure_input!(control != target, "CNOT {at} has qubit {control} as both control and target");
        xs.add_row(target, control);
        zs.add_row(control, target);
    }
    Ok([xs, zs].map(|columns| columns.transpose(context.level())))
}

/// Gates that take a message on the first qubits, with zeros after it, to its codeword.
pub fn cnots(generator: &BitMatrix, context: &Context) -> Result<Vec<[usize; 2]>> {
    // Column additions turn the generator into [I|0]. Each is a CNOT, and its own inverse.
    let (mut columns, mut gates) = (generator.transpose(context.level()), Vec::new());
    for row in 0..generator.rows() {
        context.check()?;
        let mut ones: Vec<usize> =
            (0..columns.rows()).filter(|&col| bits::get(columns.row(col), row)).collect();
        let source = ones.iter().copied().find(|&col| col >= row);
        let source =
            source.ok_or_else(|| Error::Input("the rows of the generator matrix are dependent".into()))?;
        ones.retain(|&col| col != row);
        let lead = (source != row).then_some([source, row]);
        for [control, target] in lead.into_iter().chain(ones.into_iter().map(|col| [row, col])) {
            columns.add_row(target, control);
            gates.push([control, target]);
        }
    }
    gates.reverse();
    Ok(gates)
}
