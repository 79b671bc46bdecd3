//! Minimal trellises, and the sweep over them.
//!
//! A *trellis* is a layered graph whose paths are the errors with one syndrome. A *sweep* goes through it from left
//! to right, and gives each state the sum over its incoming edges of the old state's weight times the edge's. With
//! ordinary sums and products that yields the probability of each class, and with minima and sums the lightest path.
//!
//! A model gets a good order of its sections, generators in trellis-oriented form, and a `Program` that the sweep
//! runs. None of this depends on the syndrome.

mod chain;
mod embedding;
mod generators;
pub(crate) mod lanes;
mod lightest;
mod memory;
mod order;
mod per_lane;
mod program;
pub(crate) mod semiring;
mod spread;
mod steps;
mod sweep;
mod tile;
mod viterbi;
mod windows;

pub use chain::Profile;
pub(crate) use generators::Generators;
pub(crate) use lightest::Lister;
pub(crate) use memory::{MAX_BYTES, MAX_WIDTH, Workspace};
#[doc(hidden)]
pub use order::{Effort, find_order};
pub(crate) use per_lane::{PerLane, PerShotViterbi, load_lanes};
pub(crate) use program::Program;
pub(crate) use spread::Spread;
pub(crate) use steps::{MAX_STEP_BITS, Parallel};
pub(crate) use sweep::{Branches, Sweep, branches};
pub(crate) use viterbi::{Impossible, Viterbi};
pub(crate) use windows::{Scales, Windows};

pub use crate::model::{Model, Section};
