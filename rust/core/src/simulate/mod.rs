//! Logical failure rates, by sampling and by enumeration.
//!
//! A *shot* draws an error from the model and decodes its syndrome. It *fails* if the decoder's class is not the
//! error's own, and a *target*, a logical qubit or an observable, fails if its bits of the two classes differ.
//!
//! | File | Method | Suits |
//! |---|---|---|
//! | `experiment` | Counts the failures among many shots | Rates that are not tiny: 100 failures give 10% |
//! | `exact` | Adds up the probability of the wrong classes over every syndrome | Few checks |
//! | `rare` | Draws failures more often than they happen, and weighs each sample | Tiny rates |
//! | `information` | Averages the entropy of the class given the syndrome | Thresholds without a decoder |

mod budget;
mod counts;
mod exact;
mod experiment;
mod information;
mod ranking;
#[doc(hidden)]
pub mod rare;
mod shots;
mod tally;

#[doc(hidden)]
pub use budget::ExactRates;
pub use counts::{Failures, Outcome};
pub use exact::{exact_cycles, exact_failure_rate, exact_failure_rate_under, exact_rates};
pub use experiment::{Experiment, count_failures};
pub use information::{Entropy, EntropySums};
pub use ranking::{SHARES, Selection, window};
pub use shots::{Shots, sample_errors, sample_shots};
pub use tally::{Dyadic, Tally};
