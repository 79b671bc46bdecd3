//! Minimal trellises of decoding problems.
//!
//! A [`Model`] is cut down to its `Support`, which falls into independent `Part`s. A part gets a good
//! order, generators in trellis-oriented form, and a `Program` that the decoders run. None of this depends on
//! the syndrome.

mod chain;
mod embedding;
mod generators;
mod model;
mod order;
mod parts;
mod program;
mod steps;
mod support;

pub use chain::Profile;
pub(crate) use generators::Generators;
pub use model::{Model, Section};
pub use order::{Effort, find_order};
pub(crate) use parts::{Part, split};
pub(crate) use program::{Butterflies, MAX_PASS_STEPS, Program, address};
pub(crate) use steps::{MAX_STEP_BITS, Parallel, Step};
pub(crate) use support::{Support, invert};
