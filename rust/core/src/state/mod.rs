//! State vectors.
//!
//! A state of n qubits is 2^n complex *amplitudes*, and qubit 0 is the most significant bit of an amplitude's *index*.
//! The plain way to apply a gate multiplies its matrix into each group of amplitudes whose indices differ only in the
//! gate's qubits. That reads the whole vector for every gate, so memory sets the speed.
//!
//! Here changes wait in a queue until the state is read. A *pass* then takes many gates on a few qubits, and applies
//! all of them to one *tile* of amplitudes, which fits the cache, before it moves to the next.
//!
//! No kernel fuses a multiply with an add and every sum has a fixed order, so amplitudes agree to the last bit at every
//! SIMD level and on any number of threads.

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
