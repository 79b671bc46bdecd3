//! State vectors.
//!
//! Qubit 0 is the most significant bit of an amplitude's index. Changes wait in a queue until the state is read,
//! so that many gates share one pass over memory. No kernel fuses a multiply with an add and every sum has a
//! fixed order, so amplitudes agree to the last bit at every SIMD level and on any number of threads.

mod codespace;
mod gate;
mod index;
mod measure;
mod named;
mod pauli;
mod shot;
#[cfg(test)]
mod tests;
mod tile;
mod update;
mod vector;

pub use codespace::CodeSpace;
pub use gate::MAX_GATE_QUBITS;
pub use named::named_gate;
pub use num_complex::Complex64;
pub use pauli::Pauli;
pub use vector::{MAX_STATE_QUBITS, State};
