//! What a caller can ask of a decoder.

use std::str::FromStr;

use crate::gf2::bits;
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

/// How far one shot's answer can be trusted.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[repr(u8)]
pub enum Status {
    /// The answer is the method's own.
    Exact,
    /// Paths were dropped that might have changed the answer.
    Pruned,
    /// Every path was dropped, so the answer means nothing.
    Lost,
}

impl Status {
    /// The status in the two bits of `row` that follow an answer of `width` bits.
    #[doc(hidden)]
    pub fn at(row: &[u64], width: usize) -> Self {
        match (bits::get(row, width), bits::get(row, width + 1)) {
            (_, true) => Self::Lost,
            (true, _) => Self::Pruned,
            _ => Self::Exact,
        }
    }
}

/// What to report for each shot.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Output {
    /// An error with the syndrome.
    Correction,
    /// Only the logical bits of that error, which can be quicker.
    Class,
    /// The correction and two more bits: whether a beam dropped a path, and whether it dropped them all.
    ///
    /// With the second bit set, the answer is arbitrary. The outputs without a status refuse such a shot.
    CorrectionAndStatus,
    /// The class and the same two bits.
    ClassAndStatus,
}

impl Output {
    pub(super) fn whole(self) -> bool {
        matches!(self, Self::Correction | Self::CorrectionAndStatus)
    }

    pub(super) fn has_status(self) -> bool {
        matches!(self, Self::CorrectionAndStatus | Self::ClassAndStatus)
    }
}
