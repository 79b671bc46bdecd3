//! GF(2^r) for r up to 32, and polynomials over GF(2).
//!
//! An element or a small polynomial is an integer whose bit `i` is the coefficient of `x^i`. Adding is exclusive or.
//! The plain product shifts and adds, without carries, and takes the remainder by the *modulus*, an irreducible
//! polynomial of degree r. A *generator* is an element whose powers are all the nonzero ones, and the modulus is
//! *primitive* if `x` is one.

mod arrays;
#[cfg(target_arch = "x86_64")]
mod carryless;
mod element;
mod multiply;
mod polynomial;
mod primitive;
mod ring;
#[cfg(test)]
mod tests;

pub use arrays::{Arrays, Binary, Unary};
pub use element::{Field, MAX_DEGREE, MAX_LOG_DEGREE};
pub use multiply::Lane;
pub use polynomial::Polynomial;
pub use primitive::{is_primitive, primitive_polynomials};
