//! The finite plane over GF(2^r) and its norm matrices (Batista 2023).
//!
//! Elements are ordered 0, 1, a, ..., a^(q-2), and an *index* is a place in that order. The norm of (x, y) is
//! (x + y)^2, so the points of norm c^2 are the line x + y = c. A norm matrix is the sum of the matrices of one
//! or two such lines, and everything here follows from the lines alone.

mod commutation;
mod norm;
#[cfg(test)]
mod tests;

pub use commutation::Commutation;
pub use norm::{MAX_PLANE_DEGREE, Pair, Plane};
