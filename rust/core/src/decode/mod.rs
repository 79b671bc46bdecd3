//! Decoders, and the probabilities of the logical classes.
//!
//! Batches come in with one row for each shot. Inside, they are bit-sliced: one column for each shot, so that
//! neighbouring shots are the lanes of a vector.

mod beam;
mod choice;
mod decoder;
mod greedy;
mod lift;
mod light;
mod likelihood;
mod listing;
mod method;
mod numbering;
mod posterior;
mod screen;
mod session;
mod shortcut;
mod sieve;
mod soft;
mod solver;
mod strategy;
mod table;
#[cfg(test)]
mod tests;
mod varying;

pub use decoder::{BEAM_REVISION, Decoder};
pub(crate) use likelihood::{Goals, Likelihood};
pub use method::{Method, Output, Pruning, Status};
pub use posterior::Posterior;
pub use session::Session;
pub use soft::Soft;

pub use crate::model::{Priors, detector_model};
