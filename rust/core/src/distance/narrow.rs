//! Distances from the trellis.
//!
//! With one observable as a further check, the lightest error that fails that observable and no other check is
//! what min-sum decodes.

use super::information::InformationSet;
use super::{Sector, Word};
use crate::gf2::BitMatrix;
use crate::model::{Model, Section};
use crate::trellis::{Effort, Viterbi, find_order};
use crate::{Context, Result};

/// With these limits, and the doubling that an observable can bring, a sweep takes under 1.5 GiB.
const MAX_WIDTH: usize = 20;
const MAX_STATES: f64 = (1 << 27) as f64;
/// About the steps of a full search for an order.
const FULL_SEARCH: f64 = 2e8;

/// The prover for a sector with a narrow trellis. Its cost does not grow with the distance.
pub struct Narrow<'a> {
    sector: &'a Sector,
    /// The sites in trellis order.
    order: Vec<usize>,
    edges: f64,
}

impl<'a> Narrow<'a> {
    /// The fault of each bit of an error.
    fn faults(&self) -> impl Iterator<Item = usize> {
        let (letters, width) = (self.sector.letters, self.sector.site_bits());
        self.order.iter().flat_map(move |site| site * letters..site * letters + width)
    }

    /// Every fault costs the same. `checks` has a column for each fault.
    pub fn model(&self, checks: &BitMatrix) -> Result<Model> {
        let section = |at: usize| match self.sector.letters {
            1 => Section::fault(at, 0.125),
            letters => {
                Section::qubit([2 * at, 2 * at + 1], [0.125, if letters == 3 { 0.125 } else { 0.0 }, 0.125])
            }
        };
        let checks = checks.select_cols(self.faults());
        let no_logicals = BitMatrix::zeros(0, checks.cols());
        Model::new((0..self.order.len()).map(section).collect(), checks, no_logicals)
    }

    /// Whether even setting up the search for an order fits in `steps`.
    pub fn worth_a_look(sector: &Sector, steps: f64) -> bool {
        InformationSet::build_cost(sector) < steps
    }

    /// Prepares to sweep `sector`, unless it is too wide. The search for an order takes about `steps`.
    pub fn new(sector: &'a Sector, steps: f64, context: &Context) -> Result<Option<Self>> {
        let given = Self { sector, order: (0..sector.sites()).collect(), edges: 0.0 };
        let model = given.model(&sector.checks)?;
        let order = find_order(&model, Effort((steps / FULL_SEARCH).min(1.0)), context)?;
        let profile = model.profile(&order, context)?;
        let states = || profile.states.iter().map(|&dimension| f64::from(1 << dimension)).sum::<f64>();
        let fits = profile.width() <= MAX_WIDTH && states() <= MAX_STATES;
        Ok(fits.then(|| Self { sector, order, edges: profile.total_edges() }))
    }

    /// About how many steps one call of `lightest` takes on one thread.
    pub fn cost(&self) -> f64 {
        let bits = (self.order.len() * self.sector.site_bits()) as f64;
        2e4 + bits * (1000.0 + bits * (1.0 + bits / 2000.0)) + 3.0 * self.edges
    }

    /// The lightest undetected word with an odd number of the faults that `observable` marks.
    pub fn lightest(&self, observable: &[u64], context: &Context) -> Result<Option<Word>> {
        let Sector { checks, letters, .. } = self.sector;
        let model = self.model(&checks.vstack(&BitMatrix::from_rows(checks.cols(), [observable])))?;
        let syndrome = BitMatrix::units(&[checks.rows()], checks.rows() + 1).transposed();
        let Some(mut error) = model.checks().solve(&syndrome, context)? else { return Ok(None) };
        if Viterbi::new(&model, context)?.lighten(&mut error, true, context)?.is_some() {
            return Ok(None);
        }
        let width = self.sector.site_bits();
        let fault = |(at, site): (usize, &usize)| {
            let value: usize = (0..width).map(|bit| usize::from(error.get(at * width + bit, 0)) << bit).sum();
            (value > 0).then(|| (site * letters + value - 1) as u32)
        };
        Ok(Some(self.order.iter().enumerate().filter_map(fault).collect()))
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use crate::distance::tests::{SETS, check_against_enumeration, random_code};
    use crate::distance::{Options, Proof};
    use crate::testing::seeded;

    proptest! {
        #![proptest_config(seeded(150))]

        #[test]
        fn agrees_with_enumeration(
            n in 1..8usize, k in 0..4usize, kind in 0..3usize, gates in 0..40usize, set in 0..7usize, seed: u64
        ) {
            let options = Options { proof: Proof::Trellis, ..Options::default() };
            check_against_enumeration(&random_code(n, k.min(n), kind, gates, seed), SETS[set], &options);
        }
    }
}
