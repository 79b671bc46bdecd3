//! What a caller can ask of a decoder.

use std::str::FromStr;

use crate::{Error, Result};

/// How to choose among the errors that have a syndrome.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Method {
    /// The most likely class, which gives the fewest block failures.
    Ml,
    /// The most likely class of each target by itself, which gives each target the fewest failures.
    Marginal,
    /// The most likely error, by the Viterbi algorithm.
    MinSum,
    /// The most likely error, looked up.
    Table,
    /// The lightest edges of each section in turn.
    Greedy,
}

impl Method {
    /// Every method, with its name.
    pub const ALL: [(Self, &'static str); 5] = [
        (Self::Ml, "ml"),
        (Self::Marginal, "marginal"),
        (Self::MinSum, "minsum"),
        (Self::Table, "table"),
        (Self::Greedy, "greedy"),
    ];
}

impl FromStr for Method {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        let found = Self::ALL.into_iter().find(|method| method.1 == name);
        found.map(|method| method.0).ok_or_else(|| Error::Input(format!("there is no method {name:?}")))
    }
}

/// Whether a decoder may drop paths, which makes its answers approximate.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Pruning {
    /// Never. A problem that is too wide is refused.
    Exact,
    /// In each part whose trellis is wider than this many states.
    Beam(usize),
    /// Wherever that is much cheaper, with as much effort as each shot needs.
    Auto,
}

/// What to report for each shot.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Output {
    /// An error with the syndrome.
    Correction,
    /// Only the logical bits of that error, which can be quicker.
    Class,
    /// The logical bits of the likeliest class, whatever the method, with how sure it is.
    Soft,
}
