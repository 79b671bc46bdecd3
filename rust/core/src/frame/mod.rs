//! Circuits and Pauli-frame sampling.

mod block;
mod channel;
mod circuit;
mod encoder;
mod gaps;
mod gates;
mod memory;
mod noise;
mod parse;
mod program;
mod row;
mod sampler;
mod sink;
#[cfg(test)]
mod tests;

pub use circuit::{Circuit, Counts};
pub use encoder::encoder;
pub use memory::{MemoryBasis, memory_circuit};
pub use noise::PauliNoise;
pub use row::BLOCK_SHOTS;
pub use sampler::{Batch, Report, Sampler};
