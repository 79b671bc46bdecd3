//! Picking out the errors of a simulation on which an exact decoder might fail. The others need no decoding.

use super::exact::Light;
use super::strategy::Strategy;
use crate::gf2::BitMatrix;
use crate::model::{Model, Part, Support};
use crate::{Context, Result};

/// Each solver adds a pass over the whole model to the set-up.
const MAX_SOLVERS: usize = 256;
/// A certificate's trellis has a goal for each class. It may have this many edges for each cycle of a shot.
const EDGES_PER_CYCLE: f64 = 4096.0;
const MAX_WIDTH: usize = 22;

/// The [`Light`] proof of each solver of a decoder, with the bits that it reads.
pub struct Certificates(Vec<(Vec<usize>, Light)>);

impl Certificates {
    /// Nothing if a part has too many classes or too much noise. `whole` is the model of the parts.
    pub fn new(strategy: &Strategy, whole: &Model, context: &Context) -> Result<Option<Self>> {
        let (owners, mut all) = (whole.owners(), Vec::new());
        if strategy.solvers().count() > MAX_SOLVERS {
            return Ok(None);
        }
        for (solver, columns, target) in strategy.solvers() {
            let own =
                target.map(|at| whole.keeping_logicals((at..whole.logical_bits()).step_by(whole.targets())));
            let whole = own.as_ref().unwrap_or(whole);
            let mut sections: Vec<usize> = columns.iter().map(|&bit| owners[bit]).collect();
            sections.dedup();
            let (model, columns) = whole.selected(&sections);
            let part = Part { model, columns };
            if part.seeing(whole).1.len() > 2 * MAX_WIDTH {
                return Ok(None);
            }
            let Part { model, columns } = part.with_logicals(whole, context)?;
            if model.logical_bits() == 0 {
                continue;
            }
            let profile = model.profile(&(0..sections.len()).collect::<Vec<_>>(), context)?;
            if profile.width() > MAX_WIDTH || profile.total_edges() > EDGES_PER_CYCLE * solver.cost() {
                return Ok(None);
            }
            let Some(light) = Light::new(&model, context)? else { return Ok(None) };
            all.push((columns, light));
        }
        Ok(Some(Self(all)))
    }

    /// One bit for each column of `errors`, set if any solver might get it wrong.
    pub fn doubtful(&self, support: &Support, errors: &BitMatrix) -> Vec<u64> {
        let (errors, mut any) = (support.contract(errors), vec![0; errors.stride()]);
        for (columns, light) in &self.0 {
            let own = light.doubtful(&errors.select_rows(columns.iter().copied()));
            any.iter_mut().zip(own).for_each(|(any, own)| *any |= own);
        }
        any
    }
}
