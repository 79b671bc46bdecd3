//! The trellis engine.
