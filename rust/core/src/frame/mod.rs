//! Circuits and Pauli-frame sampling.

mod block;
mod channel;
mod circuit;
mod encoder;
mod gates;
mod memory;
mod parse;
mod row;
mod sampler;
mod sink;
mod tape;
#[cfg(test)]
mod tests;

pub use circuit::{Circuit, Counts};
pub use encoder::encoder;
pub use memory::{MemoryBasis, memory_circuit};
pub use row::BLOCK_SHOTS;
pub use sampler::{Batch, Report, Sampler};
