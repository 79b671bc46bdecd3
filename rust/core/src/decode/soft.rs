//! Soft output: how sure the decoder is of each answer.
//!
//! The *confidence* of a class is its probability given the syndrome, and its *gap* is the log of that probability over
//! the best rival's. Both come from the weights that the sweep has at its goals anyway.
//!
//! The parts of a model are independent, so no list of all classes is needed. Confidences multiply, the block's best
//! rival differs in one part only, and a target's value is the sum of what each part adds to it.

use std::sync::Mutex;

use super::decoder::Decoder;
use super::method::Status;
use super::numbering::Numbering;
use super::solver::{Flags, Piece, Ranking};
use super::strategy::SoftPieces;
use super::varying::{Shaped, get_or_build};
use crate::context::lock;
use crate::gf2::{BitMatrix, bits};
use crate::model::{Model, Priors, ShotWeights, Weights};
use crate::{Context, Result};

/// Repeated syndromes are looked for among this many shots at a time.
const SPAN: usize = 1 << 16;
/// The most shots that a thread works on at once.
const BATCH: usize = 1024;

/// Predictions with their gaps and confidences. Each field has one entry or one row for each shot.
///
/// Unless a shot's status is [`Status::Exact`], its numbers are estimates from the classes that a beam reached.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Soft {
    /// The logical bits of the likeliest class.
    pub prediction: BitMatrix,
    /// `ln(P(likeliest class) / P(second))`. It is infinite if there is no second.
    pub gap: Vec<f64>,
    /// The probability of the likeliest class.
    pub confidence: Vec<f64>,
    /// `1 - confidence`, with all its digits however small it is.
    pub doubt: Vec<f64>,
    /// For each target, `ln(P(its predicted value) / P(the likeliest other))`.
    pub target_gaps: Vec<f64>,
    /// For each target, the probability of its predicted value.
    pub target_confidences: Vec<f64>,
    /// How far each shot can be trusted. A lost shot has confidence 0 and gap 0.
    pub status: Vec<Status>,
    targets: usize,
}

impl Soft {
    fn new(shots: usize, model: &Model) -> Result<Self> {
        let targets = model.targets();
        BitMatrix::check_size(shots, 128 * (targets + 2))?;
        Ok(Self {
            prediction: BitMatrix::zeros(shots, model.logical_bits()),
            gap: vec![0.0; shots],
            confidence: vec![0.0; shots],
            doubt: vec![0.0; shots],
            target_gaps: vec![0.0; shots * targets],
            target_confidences: vec![0.0; shots * targets],
            status: vec![Status::Exact; shots],
            targets,
        })
    }

    /// Copies shots of `other`, given as pairs of the new number and the old.
    fn copy(&mut self, other: &Self, pairs: impl Iterator<Item = (usize, usize)>) {
        for (to, from) in pairs {
            self.prediction.row_mut(to).iter_mut().zip(other.prediction.row(from)).for_each(|(a, b)| *a = *b);
            (self.gap[to], self.confidence[to]) = (other.gap[from], other.confidence[from]);
            (self.doubt[to], self.status[to]) = (other.doubt[from], other.status[from]);
            for target in 0..self.targets {
                let (to, from) = (to * self.targets + target, from * self.targets + target);
                self.target_gaps[to] = other.target_gaps[from];
                self.target_confidences[to] = other.target_confidences[from];
            }
        }
    }
}

/// What the classes of one piece do to one target.
struct Effect {
    target: usize,
    /// For each of the target's bits, the bits of the piece's class whose sum flips it.
    masks: [Vec<u64>; 2],
}

impl Effect {
    fn all(piece: &Piece, model: &Model, context: &Context) -> Result<Vec<Self>> {
        let (flips, logicals) =
            model.logical_flips().select_rows(piece.columns.iter().copied()).without_empty_cols();
        let masks = flips.scatter(&piece.solver.class_errors(context)?);
        let mut effects = std::collections::BTreeMap::new();
        for (&logical, mask) in logicals.iter().zip(masks.iter_rows()) {
            let (target, place) = (logical as usize % model.targets(), logical as usize / model.targets());
            let none = || Self { target, masks: [vec![0; mask.len()], vec![0; mask.len()]] };
            effects.entry(target).or_insert_with(none).masks[place].copy_from_slice(mask);
        }
        Ok(effects.into_values().collect())
    }

    /// What the class numbered `at` in `ranking` adds to the target's value.
    #[inline(always)]
    fn value(&self, ranking: &Ranking<'_>, at: usize) -> usize {
        let bit = |mask: &[u64]| match ranking.listed {
            None => (mask[0] & at as u64).count_ones() as usize & 1,
            Some(listed) => usize::from(bits::dot(&listed[at], mask)),
        };
        bit(&self.masks[0]) | bit(&self.masks[1]) << 1
    }
}

/// What a decoder needs for soft output, beyond its own pieces.
pub struct SoftPlan {
    pieces: SoftPieces,
    joint: Vec<Vec<Effect>>,
    /// For each target's pieces, their effects on that target.
    targets: Vec<Vec<Vec<Effect>>>,
}

/// What the pieces so far say about one shot's block.
#[derive(Clone, Copy)]
struct Block {
    confidence: f64,
    doubt: f64,
    gap: f64,
}

impl Block {
    fn add(&mut self, Ranking { weights, chosen, unlisted, .. }: &Ranking<'_>) {
        let rivals = weights[..*chosen].iter().chain(&weights[chosen + 1..]);
        let (second, rest) = rivals.fold((0.0f64, *unlisted), |(most, sum), &w| (most.max(w), sum + w));
        let (best, total) = (weights[*chosen], weights[*chosen] + rest);
        self.doubt += self.confidence * (rest / total);
        self.confidence *= best / total;
        self.gap = self.gap.min(log_ratio(best, second).max(0.0));
    }
}

fn log_ratio(a: f64, b: f64) -> f64 {
    Some(a / b).filter(|ratio| ratio.is_normal()).map_or_else(|| libm::log(a) - libm::log(b), libm::log)
}

/// Adds a piece's value to that of a target, whose probabilities are in `sum`.
fn convolve(sum: &mut [f64; 4], effect: &Effect, ranking: &Ranking<'_>) {
    let mut own = [0.0; 4];
    ranking.weights.iter().enumerate().for_each(|(at, weight)| own[effect.value(ranking, at) % 4] += weight);
    let total: f64 = own.iter().sum();
    let (own, old) = (own.map(|weight| weight / total), *sum);
    *sum = std::array::from_fn(|value| (0..4).map(|part| own[part] * old[value ^ part]).sum());
}

impl Decoder {
    /// The likeliest class of each row of `syndromes`, with how sure it is, whatever the method.
    pub fn decode_soft(&self, syndromes: &BitMatrix, priors: Priors<'_>, context: &Context) -> Result<Soft> {
        self.check_length(syndromes.cols())?;
        if !priors.is_empty() {
            return self.soften_varying(syndromes, priors, context);
        }
        let (shots, mut soft) = (syndromes.rows(), Soft::new(syndromes.rows(), self.model())?);
        for start in (0..shots).step_by(SPAN) {
            let mut seen = Numbering::default();
            let numbers = seen.number(&syndromes.select_rows(start..shots.min(start + SPAN)));
            let distinct =
                BitMatrix::from_rows(syndromes.cols(), seen.words.chunks_exact(syndromes.stride()));
            let solved = match self.model().is_heralded() {
                true => self.soften_varying(&distinct, priors, context)?,
                false => self.soften_fixed(&distinct, context)?,
            };
            soft.copy(&solved, (start..).zip(numbers.into_iter().map(|number| number as usize)));
        }
        Ok(soft)
    }

    fn soften_fixed(&self, syndromes: &BitMatrix, context: &Context) -> Result<Soft> {
        let (mut soft, size) = (Soft::new(syndromes.rows(), self.model())?, self.share(context).min(BATCH));
        self.plan(context)?;
        let solved = super::decoder::in_shares(syndromes.rows(), size, context, |own| {
            self.soften(&syndromes.select_rows(own), None, context)
        })?;
        for (number, share) in solved.iter().enumerate() {
            soft.copy(share, (number * size..).zip(0..share.gap.len()));
        }
        Ok(soft)
    }

    fn soften_varying(&self, syndromes: &BitMatrix, priors: Priors<'_>, context: &Context) -> Result<Soft> {
        let soft = Mutex::new(Soft::new(syndromes.rows(), self.model())?);
        self.for_each_group(syndromes, priors, context, &|decoder, group| {
            let solved = decoder.soften(group.syndromes, Some(group.weights), context)?;
            lock(&soft).copy(&solved, group.shots().zip(0..));
            Ok(())
        })?;
        Ok(soft.into_inner().unwrap_or_else(std::sync::PoisonError::into_inner))
    }

    fn plan(&self, context: &Context) -> Result<&SoftPlan> {
        get_or_build(&self.soft, || {
            let model = &self.lift.support.model;
            let pieces = SoftPieces::new(&self.strategy, self.method(), self.chooser(context))?;
            let effects = |pieces: &[Piece]| -> Result<Vec<_>> {
                pieces.iter().map(|piece| Effect::all(piece, model, context)).collect()
            };
            let mut targets: Vec<_> =
                pieces.targets(&self.strategy).iter().map(|own| effects(own)).collect::<Result<_>>()?;
            for (target, own) in targets.iter_mut().enumerate() {
                own.iter_mut().for_each(|effects| effects.retain(|effect| effect.target == target));
            }
            Ok(SoftPlan { joint: effects(pieces.joint(&self.strategy))?, targets, pieces })
        })
    }

    fn soften(&self, syndromes: &BitMatrix, weights: Option<Weights<'_>>, context: &Context) -> Result<Soft> {
        let (plan, lift, shots) = (self.plan(context)?, &self.lift, syndromes.rows());
        let (errors, own, targets) =
            (lift.errors(syndromes, context)?, lift.weights(weights), self.model().targets());
        // Classes and values are counted from those of the errors that the lift picked.
        let given = lift.classes(&errors, context)?.transpose(context.level());
        let mut soft = Soft { prediction: given.clone(), ..Soft::new(shots, self.model())? };
        let mut blocks = vec![Block { confidence: 1.0, doubt: 0.0, gap: f64::INFINITY }; shots];
        let (mut values, mut flags) = (vec![[1.0, 0.0, 0.0, 0.0]; shots * targets], Flags::new(shots));
        let mut rank = |piece: &Piece, own: Option<&ShotWeights<'_>>, visit: &mut dyn FnMut(Ranking<'_>)| {
            let (errors, own) = (
                errors.select_rows(piece.columns.iter().copied()),
                own.map(|own| own.of_bits(&piece.columns)),
            );
            let impossible = piece.solver.rank(&errors, own.as_ref(), &mut flags, context, visit)?;
            impossible.map_or(Ok(()), |shot| Err(lift.refusal(syndromes, shot, context)))
        };
        for (piece, effects) in plan.pieces.joint(&self.strategy).iter().zip(&plan.joint) {
            rank(piece, own.as_ref(), &mut |ranking| {
                blocks[ranking.shot].add(&ranking);
                for effect in effects {
                    let moved = bits::word_ones(effect.value(&ranking, ranking.chosen) as u64);
                    moved.for_each(|place| {
                        soft.prediction.flip(ranking.shot, effect.target + place * targets)
                    });
                    if plan.targets.is_empty() {
                        convolve(&mut values[ranking.shot * targets + effect.target], effect, &ranking);
                    }
                }
            })?;
        }
        for (piece, effects) in
            plan.pieces.targets(&self.strategy).iter().flatten().zip(plan.targets.iter().flatten())
        {
            rank(piece, own.as_ref(), &mut |ranking| {
                for effect in effects {
                    convolve(&mut values[ranking.shot * targets + effect.target], effect, &ranking);
                }
            })?;
        }
        soft.finish(&given, &blocks, &values, &flags);
        Ok(soft)
    }
}

impl Soft {
    fn finish(&mut self, given: &BitMatrix, blocks: &[Block], values: &[[f64; 4]], flags: &Flags) {
        for (shot, block) in blocks.iter().enumerate() {
            if flags.0.get(1, shot) {
                (self.status[shot], self.doubt[shot]) = (Status::Lost, 1.0);
                continue;
            }
            self.status[shot] = if flags.0.get(0, shot) { Status::Pruned } else { Status::Exact };
            (self.gap[shot], self.confidence[shot], self.doubt[shot]) =
                (block.gap, block.confidence, block.doubt);
            for target in 0..self.targets {
                let moved = |bit: usize| usize::from(self.prediction.get(shot, bit) != given.get(shot, bit));
                let second = target + self.targets;
                let value = moved(target) | if second < given.cols() { moved(second) << 1 } else { 0 };
                let (at, own) = (shot * self.targets + target, values[shot * self.targets + target]);
                self.target_confidences[at] = own[value].min(1.0);
                self.target_gaps[at] = match self.targets {
                    1 => block.gap,
                    _ => log_ratio(own[value], own[value ^ 1].max(own[value ^ 2]).max(own[value ^ 3])),
                };
            }
        }
    }
}
