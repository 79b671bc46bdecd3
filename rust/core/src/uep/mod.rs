//! Unequal error protection (Netto, 2008): logical bases, constructions and encoders.
//!
//! The *separation* of a logical qubit is the least weight of an undetected error that acts on it, so the distance is
//! the least separation. A qubit with separation s survives `(s - 1) / 2` errors even when the block does not.
//! Separations depend on the choice of logical operators, and `basis.rs` finds the best choice.

mod basis;
mod concatenate;
mod encoder;
mod greedy;

pub use basis::best_logicals;
pub use concatenate::{Signed, SignedCode, concatenate};
pub use encoder::{cnot_images, cnots};
pub use greedy::greedy_generator;
