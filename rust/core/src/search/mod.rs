//! The search over finite-plane codes.
