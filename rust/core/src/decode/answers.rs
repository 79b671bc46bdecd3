//! What a decoder returns.

use crate::Result;
use crate::error::ensure_limit;
use crate::gf2::BitMatrix;

/// How far one shot's answer can be trusted.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[repr(u8)]
pub enum Status {
    /// The answer is the method's own.
    Exact,
    /// Paths were dropped that might have changed the answer.
    Pruned,
    /// Every path was dropped, so the answer means nothing.
    Lost,
}

/// The answers to a batch. Each field has one entry or one row for each shot.
///
/// The numbers are empty except for [`Output::Soft`](super::Output::Soft). Unless a shot's status is
/// [`Status::Exact`], they are estimates. A lost shot has confidence 0 and gap 0.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Answers {
    /// The correction or the logical bits, whichever was asked for.
    pub prediction: BitMatrix,
    /// How far each shot can be trusted.
    pub status: Vec<Status>,
    /// The complementary gap, `ln(P(likeliest class) / P(second))`. It is infinite if there is no second.
    pub gap: Vec<f64>,
    /// The probability of the likeliest class.
    pub confidence: Vec<f64>,
    /// `1 - confidence`, with all its digits however small it is.
    pub doubt: Vec<f64>,
    /// For each target, `ln(P(its predicted value) / P(the likeliest other))`.
    pub target_gaps: Vec<f64>,
    /// For each target, the probability of its predicted value.
    pub target_confidences: Vec<f64>,
}

/// [`Answers`] with their numbers.
pub type Soft = Answers;

impl Answers {
    /// Exact answers, with room for the numbers of so many `targets` if that is given.
    pub(super) fn new(prediction: BitMatrix, targets: Option<usize>) -> Result<Self> {
        let shots = prediction.rows();
        BitMatrix::check_size(shots, targets.map_or(8, |targets| 128 * (targets + 2)))?;
        let [gap, confidence, doubt] = [(); 3].map(|()| vec![0.0; targets.map_or(0, |_| shots)]);
        let [target_gaps, target_confidences] = [(); 2].map(|()| vec![0.0; shots * targets.unwrap_or(0)]);
        let status = vec![Status::Exact; shots];
        Ok(Self { prediction, status, gap, confidence, doubt, target_gaps, target_confidences })
    }

    /// Refuses the batch if any shot was lost.
    pub fn refuse_lost(&self) -> Result<()> {
        ensure_limit!(
            self.status.iter().max() != Some(&Status::Lost),
            "the beam pruned every path of a syndrome; widen it, or ask for the status of each shot"
        );
        Ok(())
    }

    /// The prediction, unless a shot was lost.
    pub(crate) fn complete(self) -> Result<BitMatrix> {
        self.refuse_lost().map(|()| self.prediction)
    }

    /// Copies shots of `other`, given as pairs of the new number and the old.
    pub(super) fn copy(&mut self, other: &Self, pairs: impl Iterator<Item = (usize, usize)> + Clone) {
        let shots = other.status.len().max(1);
        copy_rows(self.prediction.words_mut(), other.prediction.words(), shots, pairs.clone());
        copy_rows(&mut self.status, &other.status, shots, pairs.clone());
        for (to, from) in [
            (&mut self.gap, &other.gap),
            (&mut self.confidence, &other.confidence),
            (&mut self.doubt, &other.doubt),
            (&mut self.target_gaps, &other.target_gaps),
            (&mut self.target_confidences, &other.target_confidences),
        ] {
            copy_rows(to, from, shots, pairs.clone());
        }
    }
}

fn copy_rows<T: Copy>(to: &mut [T], from: &[T], rows: usize, pairs: impl Iterator<Item = (usize, usize)>) {
    match from.len() / rows {
        0 => {}
        1 => pairs.for_each(|(new, old)| to[new] = from[old]),
        size => {
            pairs.for_each(|(new, old)| to[new * size..][..size].copy_from_slice(&from[old * size..][..size]))
        }
    }
}
