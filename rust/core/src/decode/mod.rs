//! Decoders, and the probabilities of the logical classes.
//!
//! Batches come in with one row for each shot. Inside, they are bit-sliced: one column for each shot, so that
//! neighbouring shots are the lanes of a vector.

mod beam;
mod decoder;
mod faults;
mod greedy;
mod lift;
mod likelihood;
mod memory;
mod method;
mod narrow;
mod numbering;
mod plan;
mod posterior;
mod semiring;
mod session;
mod solver;
mod sweep;
mod table;
#[cfg(test)]
mod tests;
mod viterbi;

pub use decoder::Decoder;
pub use faults::detector_model;
pub use method::{Method, Output};
pub use narrow::Narrow;
pub use posterior::Posterior;
pub use session::Session;
pub(crate) use session::share_out;
