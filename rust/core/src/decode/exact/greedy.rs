//! The simplified trellis of Nascimento and de Assis, which is optimal for nothing and kept for comparison.
//!
//! At each section in the given order, only the lightest edges that can still reach the syndrome survive.

use crate::decode::solver::{Solver, Task};
use crate::error::ensure_limit;
use crate::gf2::{BitMatrix, bits};
use crate::model::{Model, Section};
use crate::trellis::Impossible;
use crate::{Context, Result};

const MAX_SURVIVORS: usize = 1 << 14;

/// The greedy solver of one part.
pub struct Greedy {
    sections: Vec<(Section, [f64; 4])>,
    /// The errors of syndrome zero, in reduced form: a path can change only by those that have yet to start.
    kernel: BitMatrix,
    starts: Vec<usize>,
}

impl Greedy {
    pub fn new(model: &Model, context: &Context) -> Result<Self> {
        let echelon = model.checks().nullspace(context)?.rref(context)?;
        let sections = model.sections().iter().copied().zip(model.costs()).collect();
        Ok(Self { sections, kernel: echelon.matrix, starts: echelon.pivots })
    }

    /// Replaces `error`. The buffers hold one whole error for each survivor.
    fn walk(
        &self,
        sections: &[(Section, [f64; 4])],
        error: &mut [u64],
        [paths, next]: &mut [Vec<u64>; 2],
    ) -> Result<()> {
        let (stride, mut started) = (error.len(), 0);
        paths.clear();
        paths.extend_from_slice(error);
        for (section, costs) in sections {
            let end = section.columns()[0] + section.columns().len();
            while self.starts.get(started).is_some_and(|&start| start < end) {
                let length = paths.len();
                paths.extend_from_within(..);
                paths[length..]
                    .chunks_exact_mut(stride)
                    .for_each(|path| bits::xor(path, self.kernel.row(started)));
                started += 1;
            }
            if paths.len() == stride {
                continue;
            }
            let value = |path: &[u64]| {
                section
                    .columns()
                    .iter()
                    .rev()
                    .fold(0, |sum, &bit| 2 * sum + usize::from(bits::get(path, bit)))
            };
            let lightest =
                paths.chunks_exact(stride).map(|path| costs[value(path)]).fold(f64::INFINITY, f64::min);
            let mut kept: Vec<&[u64]> =
                paths.chunks_exact(stride).filter(|path| costs[value(path)] == lightest).collect();
            // Paths that agree from here on are in the same state, where the first stands for all.
            let future = |path: &&'_ [u64]| {
                (
                    path.get(end / 64).map(|word| word >> (end % 64)),
                    path.get(end / 64 + 1..).map(<[u64]>::to_vec),
                )
            };
            kept.sort_by_cached_key(future);
            kept.dedup_by_key(|path| future(path));
            ensure_limit!(
                kept.len() <= MAX_SURVIVORS,
                "greedy meets more than {MAX_SURVIVORS} equally light paths; use a beam"
            );
            next.clear();
            next.extend(kept.into_iter().flatten());
            std::mem::swap(paths, next);
        }
        error.copy_from_slice(&paths[..stride]);
        Ok(())
    }
}

impl Solver for Greedy {
    fn improve(&self, errors: &mut BitMatrix, Task { priors, context, .. }: Task<'_>) -> Result<Impossible> {
        let (mut rows, mut buffers) = (errors.transpose(context.level()), Default::default());
        let mut sections = self.sections.clone();
        for shot in 0..rows.rows() {
            context.check()?;
            if let Some(priors) = priors {
                // Only the order of a section's costs matters here.
                for (section, costs) in &mut sections {
                    *costs = priors.get(shot, section.columns[0]).map(|weight| -weight);
                }
            }
            self.walk(&sections, rows.row_mut(shot), &mut buffers)?;
        }
        *errors = rows.transpose(context.level());
        Ok(None)
    }

    fn cost(&self) -> f64 {
        200.0 * self.sections.len() as f64
    }
}
