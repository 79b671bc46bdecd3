//! Norm matrices of the finite plane.
