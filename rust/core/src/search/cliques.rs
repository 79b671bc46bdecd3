//! The sets of norm matrices that commute two by two.

use crate::context::for_each;

use crate::error::ensure_limit;
use crate::gf2::{BitMatrix, bits};
use crate::plane::{Commutation, Pair, Plane};
use crate::{Context, Result};

const MAX_SETS: usize = 1 << 22;

/// The sets of `stack` places in `pairs`, one after another in lexicographic order.
pub(super) fn commuting_sets(
    plane: &Plane,
    pairs: &[Pair],
    stack: usize,
    context: &Context,
) -> Result<Vec<u16>> {
    let commutation = Commutation::new(plane, context)?;
    let lines = pairs.iter().map(|&pair| plane.lines(pair)).collect::<Result<Vec<_>>>()?;
    let mut later = BitMatrix::zeros(pairs.len(), pairs.len());
    let stride = later.stride();
    let link = |(a, row): (usize, &mut [u64])| {
        let partners = (a + 1..lines.len()).filter(|&b| commutation.lines_commute(&lines[a], &lines[b]));
        partners.for_each(|b| bits::flip(row, b));
        Ok(())
    };
    if stack > 1 {
        for_each(later.words_mut().chunks_mut(stride).enumerate(), context, link)?;
    }
    // Growing takes nanoseconds for each set, which is nothing beside its proof, so one thread does it.
    let mut growth = Growth { later: &later, stack, context, chosen: Vec::new(), found: Vec::new() };
    growth.grow(BitMatrix::from_fn(1, pairs.len(), |_, _| true).row(0))?;
    Ok(growth.found)
}

struct Growth<'a> {
    /// Row `a` marks the matrices after `a` that commute with it.
    later: &'a BitMatrix,
    stack: usize,
    context: &'a Context,
    chosen: Vec<u16>,
    found: Vec<u16>,
}

impl Growth<'_> {
    /// Extends the chosen set by `candidates` in every way.
    fn grow(&mut self, candidates: &[u64]) -> Result<()> {
        self.context.check()?;
        let missing = self.stack - self.chosen.len();
        let starts = (bits::weight(candidates) + 1).saturating_sub(missing);
        for next in bits::ones(candidates).take(starts) {
            self.chosen.push(next as u16);
            if missing == 1 {
                ensure_limit!(
                    self.found.len() < MAX_SETS * self.stack,
                    "there are more commuting sets of {} than the limit of {MAX_SETS}",
                    self.stack
                );
                self.found.extend(&self.chosen);
            } else {
                let common: Vec<u64> =
                    candidates.iter().zip(self.later.row(next)).map(|(a, b)| a & b).collect();
                self.grow(&common)?;
            }
            self.chosen.pop();
        }
        Ok(())
    }
}
