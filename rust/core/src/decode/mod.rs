//! Decoders, and the probabilities of the logical classes.
//!
//! A *shot* is one syndrome to decode. The plain optimal decoder lists every error with that syndrome, adds up their
//! probabilities by class, and answers with the heaviest class. This one gets the same answer in three stages:
//!
//! 1. `lift.rs` finds any possible error with the syndrome, by linear algebra.
//! 2. The model falls into *parts* that share no check and no logical bit, such as the X and Z errors of a CSS code.
//!    `choice.rs` gives each a *solver*.
//! 3. Each solver *improves* the error on its part: it adds the undetected error that leads to the best answer.
//!
//! A beam reads only the syndrome. Where only classes are wanted of it, `strategy.rs` leaves the errors out.
//!
//! | Folder | Holds |
//! |---|---|
//! | `exact` | solvers that sweep a whole [trellis](crate::trellis), or look the answer up |
//! | `guess` | cheap ways to some error with the syndrome |
//! | `beam` | the solver for any width, which keeps only the most promising states |
//!
//! Every call is [`Decoder::answer`] or a short form of it. Batches come in with one row for each shot. Inside, they
//! are *bit-sliced*: one column for each shot, so that neighbouring shots are the lanes of a vector.

mod answers;
mod beam;
mod certificates;
mod choice;
mod decoder;
mod exact;
mod explain;
mod guess;
mod lift;
mod method;
mod numbering;
mod session;
mod shapes;
mod soft;
mod solver;
mod strategy;
#[cfg(test)]
mod tests;

pub use answers::{Answers, Soft, Status};
pub(crate) use certificates::Certificates;
pub use decoder::{BEAM_REVISION, Decoder};
pub use exact::Posterior;
pub(crate) use exact::{Goals, Likelihood};
pub use explain::Explainer;
pub(crate) use guess::{Correlated, Guess, Memory};
pub use method::{Method, Output, Pruning};
pub use session::Session;

pub use crate::model::{Priors, detector_model};
