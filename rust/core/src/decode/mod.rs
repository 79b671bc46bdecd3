//! Decoders, and the probabilities of the logical classes.
//!
//! A *shot* is one syndrome to decode. The plain optimal decoder lists every error with that syndrome, adds up their
//! probabilities by class, and answers with the heaviest class. This one gets the same answer in three stages:
//!
//! 1. `lift.rs` finds any possible error with the syndrome, by linear algebra.
//! 2. The model falls into *parts* that share no check and no logical bit, such as the X and Z errors of a CSS code.
//!    `strategy.rs` gives each a *solver*, and calls the pair a *piece*.
//! 3. Each solver *improves* the error on its part: it adds the undetected error that leads to the best answer.
//!
//! A beam reads only the syndrome. Where only classes are wanted of it, `wiring.rs` leaves the errors out.
//!
//! | Solver | Finds | By |
//! |---|---|---|
//! | `likelihood` | The likeliest class | A sum-product [sweep](crate::trellis), in `f32` first (`screen`) |
//! | `shortcut` | The likeliest class of a light syndrome | A guess with a proof, or else the sweep |
//! | `Viterbi` | The likeliest error | A min-sum sweep |
//! | `table` | The likeliest error | Looking it up |
//! | `listing` | A likely class, often proven | Weighing the classes of the lightest errors |
//! | `beam` | A likely class or error | Keeping only the most promising states |
//! | `greedy` | Some error | The simplified trellis of Nascimento and de Assis |
//!
//! Batches come in with one row for each shot. Inside, they are *bit-sliced*: one column for each shot, so that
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
mod wiring;

pub use decoder::{BEAM_REVISION, Decoder};
pub(crate) use likelihood::{Goals, Likelihood};
pub use method::{Method, Output, Pruning, Status};
pub use posterior::Posterior;
pub use session::Session;
pub use soft::Soft;

pub use crate::model::{Priors, detector_model};
