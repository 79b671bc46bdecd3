//! Exact failure rates near some noise, from which finite differences give each group of faults its share of the rate.
//!
//! The decoder stays the optimal one of that noise, since tuning it again changes nothing at first order. It breaks
//! ties at random, so that faults in symmetric places get equal shares, and the shares add up to the slope.

use super::exact::{SET_UP_CYCLES, cycles_of_sum, log_sums};
use crate::decode::Posterior;
use crate::gf2::BitMatrix;
use crate::model::{Model, Priors};
use crate::{Context, Error, Result};

/// Classes this near the likeliest, relatively, are tied with it.
const TIE: f64 = 1e-9;

/// The optimal decoder of one model.
pub struct ExactRates {
    model: Model,
    posterior: Posterior,
}

impl ExactRates {
    /// Nothing, if one sum would take more than about so many `cycles`.
    pub fn new(model: &Model, cycles: f64, context: &Context) -> Result<Option<Self>> {
        // Each syndrome is weighed twice, and each sum builds a trellis.
        let limit = (cycles - SET_UP_CYCLES * model.bits() as f64) / 2.0;
        let cheap = cycles_of_sum(model, 0.0, limit, context)?.is_finite();
        match cheap.then(|| Posterior::new(model.clone(), context)) {
            None | Some(Err(Error::Limit(_))) => Ok(None),
            Some(posterior) => Ok(Some(Self { model: model.clone(), posterior: posterior? })),
        }
    }

    /// The log2 of the failure rate among the kept shots, for the block and for each target, and that of the kept share.
    /// The shots have the `probabilities`, which are a row of [`Priors`].
    pub fn under(&self, probabilities: &[f64], context: &Context) -> Result<Vec<f64>> {
        let classes = self.posterior.classes();
        let decide = |syndromes: &BitMatrix, priors: Priors<'_>, context: &Context| {
            let mut rows = vec![0.0; syndromes.rows() * classes];
            self.posterior.probabilities_with_priors(syndromes, priors, &mut rows, context)?;
            let bars = Vec::from_iter(
                rows.chunks(classes).map(|row| row.iter().fold(0.0, |top, &p| p.max(top)) * (1.0 - TIE)),
            );
            Ok(BitMatrix::from_fn(bars.len(), classes, |shot, class| {
                rows[shot * classes + class] >= bars[shot]
            }))
        };
        let noise = self.model.with_probabilities(probabilities)?;
        let mut logs = log_sums(&decide, self.posterior.cost(), &noise, noise.targets(), context)?;
        if let Some((kept, rates)) = logs.split_last_mut() {
            rates.iter_mut().for_each(|rate| *rate -= *kept);
        }
        Ok(logs)
    }
}
