//! Logical failure rates, by sampling and by enumeration.

mod exact;
mod sampled;

pub use exact::exact_failure_rate;
pub use sampled::{Failures, Shots, count_failures, sample_errors, sample_shots};
