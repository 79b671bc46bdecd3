//! Exact distances and optimal decoding for qubit stabilizer codes.
//!
//! The modules are listed in layers. Each uses only the layers above its own. Those that are hidden from this
//! documentation serve the Python bindings, and may change in any release.

pub mod context;
pub mod error;
pub mod rng;
pub mod simd;

#[doc(hidden)]
pub mod field;
pub mod gf2;
mod syntax;

pub mod pauli;
#[doc(hidden)]
pub mod plane;

pub mod model;

pub mod frame;
mod margin;
#[doc(hidden)]
pub mod state;
pub mod trellis;

pub mod decode;
#[doc(hidden)]
pub mod distance;

pub mod schedule;
#[doc(hidden)]
pub mod search;
pub mod stream;
#[doc(hidden)]
pub mod uep;

#[doc(hidden)]
pub mod learn;
pub mod simulate;

#[cfg(test)]
mod testing;

pub use context::Context;
pub use error::{Error, Result};
