//! Arithmetic in GF(2^r).
