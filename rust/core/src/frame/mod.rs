//! Circuits and Pauli-frame sampling.

mod block;
mod channel;
mod circuit;
mod encoder;
mod experiment;
mod gates;
mod heralds;
mod memory;
mod noise;
mod parse;
mod row;
mod sampler;
mod sink;
mod tape;
#[cfg(test)]
mod tests;
mod wiring;

pub use circuit::{Circuit, Counts};
pub use encoder::encoder;
#[doc(hidden)]
pub use experiment::memory_experiment;
pub(crate) use gates::{Pauli, X, Y, Z};
pub use heralds::Heralds;
pub(crate) use memory::factors;
pub use memory::{MemoryBasis, memory_circuit};
#[doc(hidden)]
pub use noise::CircuitNoise;
pub use row::BLOCK_SHOTS;
pub use sampler::{Batch, Report, Sampler};
#[doc(hidden)]
pub use wiring::{Layers, Wiring};
pub(crate) use wiring::{clash, depth};
