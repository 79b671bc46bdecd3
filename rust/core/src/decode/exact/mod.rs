//! Solvers that begin from an error with the syndrome, and drop no path on the way.
//!
//! | File | Finds | By |
//! |---|---|---|
//! | `likelihood` | The likeliest class | A sum-product [sweep](crate::trellis), in `f32` first (`screen`) |
//! | `posterior` | The probability of every class | The same sweep |
//! | `light` | A proof that an error is of the likeliest class | One sweep in all, at syndrome zero |
//! | `viterbi` | The likeliest error | A min-sum sweep |
//! | `table` | The likeliest error | Looking it up |
//! | `erasure` | A likeliest error and class under pure erasure | Gaussian `elimination`, with no trellis |
//! | `listing` | A likely class, often proven | Weighing the classes of the lightest errors |
//! | `greedy` | Some error | The simplified trellis of Nascimento and de Assis |

mod arranged;
mod elimination;
mod erasure;
mod greedy;
mod light;
mod likelihood;
mod listing;
mod posterior;
mod screen;
mod table;
mod viterbi;

pub use arranged::Arranged;
pub use elimination::Elimination;
pub use erasure::{ELIMINATION_CYCLES, Erasure};
pub use greedy::Greedy;
pub use light::Light;
pub use likelihood::{Goals, Likelihood};
pub use listing::Listing;
pub use posterior::Posterior;
pub use table::Table;
