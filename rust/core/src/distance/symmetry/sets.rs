//! Symmetries of plain families of sets, for callers that have no sector.

use super::{Symmetries, TannerSector};
use crate::context::unless_exhausted;
use crate::distance::tanner::Tanner;
use crate::distance::{Budget, Sector};
use crate::gf2::{BitMatrix, Sparse};
use crate::{Context, Result};

/// Generators of the permutations of the columns that take rows of `first` to rows of `first`, and likewise for
/// `second`, as far as `steps` find them. Only `first` is verified: `second` rests on hashes.
pub fn set_symmetries(first: Sparse, second: Sparse, steps: f64, context: &Context) -> Result<Vec<Vec<u32>>> {
    let classes = BitMatrix::zeros(first.cols(), 0);
    let sector = Sector::of_faults(&first.transposed(), classes, Vec::new(), context.level())?;
    let tanner = Tanner { letters: 1, checks: first, trivial: second };
    let found =
        Symmetries::find(TannerSector { sector: &sector, tanner: &tanner }, steps, &Budget::endless(context));
    Ok(unless_exhausted(found)?.unwrap_or_default().generators)
}
