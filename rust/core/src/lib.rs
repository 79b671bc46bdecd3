//! Exact distances and optimal decoding for qubit stabilizer codes.
//!
//! The modules are listed in layers. Each uses only the layers above its own.

pub mod context;
pub mod error;
pub mod rng;
pub mod simd;

pub mod field;
pub mod gf2;
mod syntax;

pub mod pauli;
pub mod plane;

pub mod distance;
pub mod frame;
pub mod state;
pub mod trellis;

pub mod decode;
pub mod search;
pub mod uep;

pub mod simulate;

#[cfg(test)]
mod testing;

pub use context::Context;
pub use error::{Error, Result};
