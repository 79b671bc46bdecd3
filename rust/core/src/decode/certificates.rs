//! Picking out the errors of a simulation on which an exact decoder might fail. The others need no decoding.

use super::exact::Light;
use super::strategy::Strategy;
use crate::model::{Drawn, Model, Part, Support};
use crate::{Context, Result};

/// Each solver adds a pass over the whole model to the set-up.
const MAX_SOLVERS: usize = 256;
/// A certificate's trellis has a goal for each class. It may have this many edges for each cycle of a shot.
const EDGES_PER_CYCLE: f64 = 4096.0;
const MAX_WIDTH: usize = 22;

/// The proofs for one decoder.
pub struct Certificates {
    support: Support,
    /// That of each solver, with the bits of the support that it reads.
    proofs: Vec<(Vec<usize>, Light)>,
}

impl Certificates {
    /// Nothing if a part has too many classes or too much noise. `whole` is the support's model, with the weights that hold
    /// where nothing is erased.
    pub(super) fn new(
        strategy: &Strategy,
        support: &Support,
        whole: &Model,
        context: &Context,
    ) -> Result<Option<Self>> {
        let (owners, mut proofs) = (whole.owners(), Vec::new());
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
            proofs.push((columns, light));
        }
        Ok(Some(Self { support: support.clone(), proofs }))
    }

    /// One bit for each shot, set unless the decoder is sure to be right, and to be in less `doubt` than that.
    pub fn doubtful(&self, drawn: &Drawn, doubt: f64) -> Vec<u64> {
        let (errors, mut any) = (self.support.contract(&drawn.errors), vec![0; drawn.errors.stride()]);
        for (columns, light) in &self.proofs {
            let sections = || columns.iter().map(|&bit| self.support.sources[bit].section);
            let erased = drawn.erased.as_ref().map(|all| all.select_rows(sections()));
            let odds = doubt / self.proofs.len() as f64;
            let own = light.doubtful(&errors.select_rows(columns.iter().copied()), erased.as_ref(), odds);
            any.iter_mut().zip(own).for_each(|(any, own)| *any |= own);
        }
        any
    }
}
