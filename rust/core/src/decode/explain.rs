//! The faults behind an answer.

use super::decoder::Decoder;
use super::method::{Method, Output, Pruning};
use crate::gf2::BitMatrix;
use crate::model::Priors;
use crate::{Context, Result};

/// Finds a likeliest set of faults in the class that a decoder chose.
///
/// Once the class is known it is one more part of the syndrome, so this is a min-sum decoder of that larger problem.
pub struct Explainer(Decoder);

impl Explainer {
    /// The explainer of a `decoder` for a detector error model. It prunes only if that one does.
    pub fn new(decoder: &Decoder, context: &Context) -> Result<Self> {
        let pruning = if decoder.approximate() { Pruning::Auto } else { Pruning::Exact };
        Decoder::with_pruning(decoder.model().logicals_as_checks(), Method::MinSum, pruning, context)
            .map(Self)
    }

    /// For each row of `syndromes`, a bit for each fault as the user listed them.
    pub fn explain(&self, decoder: &Decoder, syndromes: &BitMatrix, context: &Context) -> Result<BitMatrix> {
        let classes = decoder.answer(syndromes, Priors::default(), Output::Class, context)?.complete()?;
        let errors = self.0.decode(&syndromes.hstack(&classes), Output::Correction, context)?;
        let mut faults = BitMatrix::try_zeros(errors.rows(), decoder.model().num_faults())?;
        for (shot, error) in errors.iter_rows().enumerate() {
            context.check()?;
            decoder.model().faults_of(error).into_iter().for_each(|fault| faults.flip(shot, fault));
        }
        Ok(faults)
    }
}
