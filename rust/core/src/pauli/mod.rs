//! Pauli operators as rows `[X|Z]`, and the groups they generate.

mod group;
mod logicals;
mod symplectic;

pub use group::{MAX_QUBITS, StabilizerGroup};
pub use symplectic::{parse_paulis, swap_halves, symplectic_product};
