//! Logical failure rates, by sampling and by enumeration.

mod exact;
mod experiment;
mod information;
#[doc(hidden)]
pub mod rare;
mod sampled;
mod tally;

pub use exact::{exact_cycles, exact_failure_rate, exact_failure_rate_under, exact_rates};
pub use experiment::{Experiment, Outcome, SHARES, Selection, window};
pub use information::{ENTROPY_BITS, Entropy, EntropySums};
pub use sampled::{Failures, Shots, count_failures, sample_errors, sample_shots};
pub use tally::{Dyadic, Tally};
