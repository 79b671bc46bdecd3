//! State vectors.
