//! The one error type.

/// Why a call gave no answer.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The input is wrong. The text names the cause.
    #[error("{0}")]
    Input(String),
    /// The work is past a stated limit. The text names the limit.
    #[error("{0}")]
    Limit(String),
    /// [`Context::cancel`](crate::Context::cancel) was called.
    #[error("interrupted")]
    Interrupted,
}

/// The result of every fallible call in this crate.
pub type Result<T> = std::result::Result<T, Error>;

/// Returns [`Error::Input`] with a formatted message unless the condition holds.
macro_rules! ensure_input {
    ($condition:expr, $($message:tt)+) => {{
        let holds: bool = $condition;
        if !holds {
            return Err($crate::Error::Input(format!($($message)+)));
        }
    }};
}

/// Returns [`Error::Limit`] with a formatted message unless the condition holds.
macro_rules! ensure_limit {
    ($condition:expr, $($message:tt)+) => {{
        let holds: bool = $condition;
        if !holds {
            return Err($crate::Error::Limit(format!($($message)+)));
        }
    }};
}

pub(crate) use {ensure_input, ensure_limit};
