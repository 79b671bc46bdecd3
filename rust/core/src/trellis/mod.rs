//! Minimal trellises, and the sweep over them.
//!
//! A *trellis* is a layered graph whose paths are the errors with one syndrome, with a layer of edges for each section.
//! A *state* is a vertex between two layers, and a *goal* is a state after the last. There is one goal for each class.
//! A *sweep* goes from left to right:
//!
//! ```text
//! weight[start] = 1
//! for each section, and each state after it:
//!     weight[state] = sum over its incoming edges of weight[old state] * probability of the edge's value
//! ```
//!
//! With ordinary sums and products that yields the probability of each class (arXiv:2410.07897). With minima and sums
//! it yields the lightest path, as in the Viterbi algorithm. Trellises of stabilizer codes are due to Ollivier and
//! Tillich (arXiv:quant-ph/0512041).
//!
//! No edge is ever stored. Every error with the syndrome is one fixed error plus a sum of *generators*: a basis of the
//! undetected errors, each with its ones as close together as can be (Kschischang and Sorokine, 1995). A state says
//! which of the generators that have started, and not ended, are in the sum.
//!
//! | Term | Meaning | File |
//! |---|---|---|
//! | width | The most generators across one cut. The trellis has `2^width` states there | `chain` |
//! | step | A few neighbouring sections that are swept together | `steps` |
//! | slot | The bit of a state's number that a generator holds from its start to its end | `steps` |
//! | label | The values of a step's error bits along an edge. It picks the edge's weight | `steps` |
//! | strand | A generator within one step: its slot, and what it adds to the label | `steps` |
//! | butterfly | The edges of a step between states that agree on the generators that pass through | `tile` |
//! | pass | A few steps that change few slots. Its other slots are *outer* | `program` |
//! | tile | The states that agree in a pass's outer slots. They fit the first-level cache | `program` |
//! | lane | One element of a vector, which holds one shot | `sweep` |
//!
//! A model gets an order of its sections that keeps the width small, then its generators, and then a `Program` of
//! passes that the sweep runs. None of this depends on the syndrome.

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
pub(crate) use per_lane::{PerShotViterbi, load_lanes};
pub(crate) use program::Program;
pub(crate) use spread::Spread;
pub(crate) use steps::{MAX_STEP_BITS, Parallel};
pub(crate) use sweep::{Branches, Sweep, branches};
pub(crate) use viterbi::{Impossible, Viterbi};
pub(crate) use windows::{Scales, Windows};

pub use crate::model::{Model, Section};
