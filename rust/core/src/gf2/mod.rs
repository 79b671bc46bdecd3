//! Linear algebra over GF(2) on packed bits.

mod basis;
pub mod bits;
mod eliminate;
mod matrix;
mod product;
mod transpose;

pub use basis::Basis;
pub use eliminate::Echelon;
pub use matrix::BitMatrix;
pub(crate) use transpose::transpose_tile;
