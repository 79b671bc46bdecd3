//! Circuits and Pauli-frame sampling.

mod gaps;
mod noise;

pub use noise::PauliNoise;
