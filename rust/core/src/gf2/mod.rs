//! Linear algebra over GF(2) on packed bits.
//!
//! Adding is exclusive or, so one machine *word* adds 64 entries. Plain Gaussian elimination takes a row's first one as
//! its *pivot*, and adds that row to every other with a one in that column.
//!
//! | Storage | For | Elimination |
//! |---|---|---|
//! | [`BitMatrix`] | Any matrix, with every entry stored | `eliminate`; `Basis` for one row at a time |
//! | `Sparse` | Few ones, stored as their positions | None |
//! | `Band` | Rows whose ones lie close together | `Leads` |
//!
//! Large dense products and eliminations work on *strips* of 512 columns, of which one row is a cache *line*. They
//! spend their time in one operation: adding the product of a strip and a 512 x 512 block to another strip. `tables`
//! does it by the method of the Four Russians (Albrecht, Bard and Hart, arXiv:0811.1714), and `affine` by GFNI
//! instructions.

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
pub(crate) use sparse::sum;
pub(crate) use transpose::transpose_tile;
