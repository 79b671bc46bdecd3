//! Circuits, and sampling them by Pauli frames.
//!
//! A *frame* is the Pauli error by which one shot differs from a noiseless run of the circuit. Clifford gates take
//! Paulis to Paulis, so two bits for each qubit are all that a shot needs (Gidney, arXiv:2103.02202):
//!
//! ```text
//! for each instruction:
//!     gate:         conjugate the frame by it
//!     noise:        multiply a random Pauli into the frame
//!     measurement:  record a flip if the frame anticommutes with what is measured
//!     reset:        clear the qubit's frame
//! ```
//!
//! A *detector* is a parity of *records*, or measurement results, that is fixed without noise. An *observable* is such
//! a parity that a decoder must predict. Both are sums of the recorded flips.
//!
//! Text is parsed into a [`Circuit`] and lowered to a *tape* of a few simple operations. The tape runs on a *block* of
//! [`BLOCK_SHOTS`] shots at once, with one bit for each shot in a *row*, so a gate is a few exclusive ors of rows.
//!
//! The other files write circuits: encoders, memory experiments, and noise for a circuit that has none.

mod block;
mod causes;
mod channel;
mod circuit;
mod data_qubits;
mod effects;
mod encoder;
mod gates;
mod heralds;
mod memory;
mod noise;
mod parse;
mod round;
mod row;
mod sampler;
mod script;
mod sink;
mod tape;
#[cfg(test)]
mod tests;

#[doc(hidden)]
pub use causes::{Cause, Slopes};
pub use circuit::{Circuit, Counts};
pub use encoder::encoder;
pub(crate) use gates::{Pauli, X, Y, Z};
pub use heralds::Heralds;
pub use memory::{GateSet, MemoryBasis, memory_circuit};
pub use noise::CircuitNoise;
pub use round::Layers;
#[doc(hidden)]
pub use round::Round;
pub(crate) use round::{anticommute, depth, factors};
pub use row::BLOCK_SHOTS;
pub use sampler::{Batch, Report, Sampler};

#[doc(hidden)]
pub use crate::syntax::unrolled_lines;
