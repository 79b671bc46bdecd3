//! Cheap ways to some error with a given syndrome. A guess stands only if it passes a check.

mod shortcut;

pub use shortcut::Shortcut;
