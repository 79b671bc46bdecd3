//! Post-selection: a shot is *kept* only if some of its checks are all zero.
//!
//! A decoder needs to know nothing of it. Given a syndrome in which those checks are zero, the likeliest class is
//! the same among the kept shots as among all.

use super::{Model, Support};
use crate::error::ensure_input;
use crate::gf2::{Band, BitMatrix, Inverse};
use crate::{Context, Error, Result};

impl Model {
    /// The same noise, of which only the shots count that fire none of the `checks`.
    pub fn with_postselection(self, checks: &[usize], context: &Context) -> Result<Self> {
        let (count, mut postselected) = (self.syndrome_bits(), checks.to_vec());
        postselected.sort_unstable();
        postselected.dedup();
        if let Some(last) = postselected.last() {
            ensure_input!(*last < count, "postselect names D{last}, but there are only {count} detectors");
        }
        let model = Self { postselected, ..self };
        let certain = model.certain_to_fire(context)?;
        if let Some((first, others)) = certain.split_first() {
            let others: String = others.iter().take(20).map(|check| format!(" or D{check}")).collect();
            return Err(Error::Input(format!(
                "postselect keeps no shot, since D{first}{others} always fires"
            )));
        }
        Ok(model)
    }

    /// The post-selected checks, in increasing order.
    pub fn postselected(&self) -> &[usize] {
        &self.postselected
    }

    /// The sections with only the post-selected checks, and no logical bits.
    pub(crate) fn watched(&self) -> Self {
        let checks = self.check_flips().select_cols(self.postselected.iter().copied());
        Self::unchecked(self.sections.clone(), checks, self.keeping_logicals([]).logicals.by_bit)
    }

    /// A bit for each column of `syndromes`, set if that shot is kept.
    pub(crate) fn kept(&self, syndromes: &BitMatrix) -> Vec<u64> {
        let mut kept = BitMatrix::zeros(1, syndromes.cols());
        super::invert(&mut kept, [0]);
        for &check in &self.postselected {
            kept.words_mut().iter_mut().zip(syndromes.row(check)).for_each(|(kept, fired)| *kept &= !fired);
        }
        kept.words().to_vec()
    }

    /// Some post-selected checks of which every shot fires one, or none.
    fn certain_to_fire(&self, context: &Context) -> Result<Vec<usize>> {
        let mut heralds = self.heralds().into_iter().zip(self.herald_rates());
        if let Some((check, _)) =
            heralds.find(|(check, rate)| *rate == 1.0 && self.postselected.contains(check))
        {
            return Ok(vec![check]);
        }
        if self.postselected.is_empty() || !self.erasure.is_empty() {
            return Ok(Vec::new());
        }
        let watched = self.watched();
        let support = Support::new(&watched, false);
        let (fired, open) = (support.offsets(watched.check_flips()), &support.model);
        if fired.is_empty() {
            return Ok(fired);
        }
        let syndrome = BitMatrix::from_fn(self.postselected.len(), 1, |check, _| fired.contains(&check));
        let solved = Inverse::new(Band::rows_of(open.check_flips())?, open.bits(), context)?.solve(syndrome);
        let relation = solved.err().map_or(Vec::new(), |unsolvable| unsolvable.relation);
        Ok(relation.into_iter().map(|at| self.postselected[at]).collect())
    }
}
