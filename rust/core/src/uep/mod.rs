//! Unequal error protection: logical bases, constructions and encoders.

mod basis;
mod concatenate;
mod encoder;
mod greedy;

pub use basis::best_logicals;
pub use concatenate::{Signed, SignedCode, concatenate};
pub use encoder::{cnot_images, cnots};
pub use greedy::greedy_generator;
