//! Picking out the errors of a simulation on which an exact decoder might fail. The others need no decoding.

use super::light::Light;
use super::solver::Piece;
use super::strategy::{Marginal, Strategy};
use crate::gf2::BitMatrix;
use crate::model::{Model, Part, Support};
use crate::{Context, Result};

/// Each piece adds a pass over the whole model to the set-up.
const MAX_PIECES: usize = 256;
/// A certificate's trellis has a goal for each class. It may have this many edges for each cycle of a shot.
const EDGES_PER_CYCLE: f64 = 4096.0;
const MAX_WIDTH: usize = 22;

/// The certificate of each piece of a decoder, with the bits that it reads.
pub struct Sieve(Vec<(Vec<usize>, Light)>);

impl Sieve {
    /// The sieve, unless a piece has too many classes or too much noise. `whole` is the model of the pieces.
    pub(super) fn new(strategy: &Strategy, whole: &Model, context: &Context) -> Result<Option<Self>> {
        let mut sieve = Self(Vec::new());
        let mut sound = strategy.pieces().count() <= MAX_PIECES;
        match strategy {
            Strategy::Joint(pieces) => sound = sound && sieve.add(pieces, whole, context)?,
            Strategy::Marginal(Marginal { targets, .. }) => {
                for (target, pieces) in targets.iter().enumerate() {
                    let own = (target..whole.logical_bits()).step_by(targets.len());
                    sound = sound && sieve.add(pieces, &whole.keeping_logicals(own), context)?;
                }
            }
        }
        Ok(sound.then_some(sieve))
    }

    /// Adds the certificates that the `pieces` get the logicals of `whole` right, and says whether all have one.
    fn add(&mut self, pieces: &[Piece], whole: &Model, context: &Context) -> Result<bool> {
        let owners = whole.owners();
        for piece in pieces {
            let mut sections: Vec<usize> = piece.columns.iter().map(|&bit| owners[bit]).collect();
            sections.dedup();
            let (model, columns) = whole.selected(&sections);
            let part = Part { model, columns };
            if part.seeing(whole).1.len() > 2 * MAX_WIDTH {
                return Ok(false);
            }
            let Part { model, columns } = part.with_logicals(whole, context)?;
            if model.logical_bits() == 0 {
                continue;
            }
            let profile = model.profile(&(0..sections.len()).collect::<Vec<_>>(), context)?;
            if profile.width() > MAX_WIDTH || profile.total_edges() > EDGES_PER_CYCLE * piece.solver.cost() {
                return Ok(false);
            }
            let Some(light) = Light::new(&model, context)? else { return Ok(false) };
            self.0.push((columns, light));
        }
        Ok(true)
    }

    /// One bit for each column of `errors`, set if any piece might get it wrong.
    pub(super) fn doubtful(&self, support: &Support, errors: &BitMatrix) -> Vec<u64> {
        let (errors, mut any) = (support.contract(errors), vec![0; errors.stride()]);
        for (columns, light) in &self.0 {
            let own = light.doubtful(&errors.select_rows(columns.iter().copied()));
            any.iter_mut().zip(own).for_each(|(any, own)| *any |= own);
        }
        any
    }
}
