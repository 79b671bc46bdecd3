//! Cheap ways to some error with a given syndrome. A guess stands only if it passes a check.

mod blossom;
mod correlated;
mod exposed;
mod matcher;
mod ordered;
mod shortcut;
mod stretch;
#[cfg(test)]
mod tests;

pub use correlated::{Correlated, Guess, Guesses, Memory};
pub use exposed::{Exposed, Tally};
pub use ordered::ordered_statistics;
pub use shortcut::Shortcut;
