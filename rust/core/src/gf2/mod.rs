//! Linear algebra over GF(2) on packed bits.
//!
//! Large products and eliminations work on strips of 512 columns, and spend their time in one operation:
//! adding the product of a strip and a 512 x 512 block to another strip. `tables` and `affine` each implement
//! it.

mod affine;
mod band;
mod basis;
pub mod bits;
mod eliminate;
mod inverse;
mod matrix;
mod panel;
mod product;
mod solve;
mod sparse;
mod strips;
mod tables;
#[cfg(test)]
mod tests;
mod transpose;

pub(crate) use band::{Band, Leads, Side};
#[doc(hidden)]
pub use basis::Basis;
pub use eliminate::Echelon;
pub(crate) use inverse::Inverse;
pub use matrix::BitMatrix;
#[doc(hidden)]
pub use sparse::Sparse;
pub(crate) use transpose::transpose_tile;
