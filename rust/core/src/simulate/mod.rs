//! Logical failure rates, by sampling and by enumeration.

mod exact;
#[doc(hidden)]
pub mod rare;
mod sampled;
mod tally;

pub use exact::{exact_cycles, exact_failure_rate, exact_rates};
pub use sampled::{Failures, Shots, count_failures, sample_errors, sample_shots};
pub use tally::{Dyadic, Tally};
