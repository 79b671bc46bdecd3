//! Proven minimum distances.
