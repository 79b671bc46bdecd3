//! Soft output: how sure the decoder is of each answer.
//!
//! The *confidence* of a class is its probability given the syndrome, and its *gap* is the log of that probability over
//! the best rival's. Both come from the weights that the sweep has at its goals anyway.
//!
//! The parts of a model are independent, so no list of all classes is needed. Confidences multiply, the block's best
//! rival differs in one part only, and a target's value is the sum of what each part adds to it.

use super::answers::{Answers, Status};
use super::choice::Chooser;
use super::lift::Lift;
use super::method::{Method, Pruning};
use super::solver::{ClassPiece, Ranking, Task, Visit};
use super::strategy::{Strategy, class_pieces, each_target};
use crate::gf2::{BitMatrix, bits};
use crate::model::Model;
use crate::{Context, Error, Result};

/// What the classes of one piece do to one target.
struct Effect {
    target: usize,
    /// For each of the target's bits, the bits of the piece's class whose sum flips it.
    masks: [Vec<u64>; 2],
    /// The values that some class adds.
    reached: [bool; 4],
}

impl Effect {
    fn all(piece: &ClassPiece, model: &Model, context: &Context) -> Result<Vec<Self>> {
        let (flips, logicals) =
            model.logical_flips().select_rows(piece.columns.iter().copied()).without_empty_cols();
        let masks = flips.scatter(&piece.solver.class_errors(context)?);
        let mut effects = std::collections::BTreeMap::new();
        for (&logical, mask) in logicals.iter().zip(masks.iter_rows()) {
            let (target, place) = (logical as usize % model.targets(), logical as usize / model.targets());
            let none =
                || Self { target, masks: [vec![0; mask.len()], vec![0; mask.len()]], reached: [true; 4] };
            effects.entry(target).or_insert_with(none).masks[place].copy_from_slice(mask);
        }
        for Self { masks: [first, second], reached, .. } in effects.values_mut() {
            let [low, high] = [&first, &second].map(|mask| bits::first_one(mask).is_some());
            *reached = [true, low && first != second, high && first != second, low && high];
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

/// What the pieces so far say about one shot's block.
#[derive(Clone, Copy)]
struct Block {
    confidence: f64,
    doubt: f64,
    gap: f64,
}

impl Block {
    fn add(&mut self, Ranking { weights, chosen, unlisted, unseen, .. }: &Ranking<'_>) {
        let rivals = weights[..*chosen].iter().chain(&weights[chosen + 1..]);
        let (second, rest) = rivals.fold((0.0f64, *unlisted), |(most, sum), &w| (most.max(w), sum + w));
        let (second, rest) = if second > 0.0 { (second, rest) } else { (*unseen, rest.max(*unseen)) };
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
    // A value that the piece can reach is not impossible merely because a search met no class with it.
    (0..4).filter(|&value| effect.reached[value]).for_each(|value| {
        if own[value] == 0.0 {
            own[value] = ranking.unseen
        }
    });
    let total: f64 = own.iter().sum();
    let (own, old) = (own.map(|weight| weight / total), *sum);
    *sum = std::array::from_fn(|value| (0..4).map(|part| own[part] * old[value ^ part]).sum());
}

/// What a decoder needs for soft output, beyond its [`Strategy`].
pub struct SoftPlan {
    /// The pieces that weigh whole classes, and those of each target, where the strategy's own will not do.
    classes: Option<Vec<ClassPiece>>,
    targets: Option<Vec<Vec<ClassPiece>>>,
    /// The effects of the first. Those of the second are on their own target alone.
    effects: Vec<Vec<Effect>>,
    target_effects: Vec<Vec<Effect>>,
}

impl SoftPlan {
    pub fn new(strategy: &Strategy, method: Method, chooser: Chooser<'_>) -> Result<Self> {
        let Chooser { whole, context, .. } = chooser;
        let present = match method {
            Method::Marginal if whole.targets() > 1 => {
                !strategy.targets.is_empty() && !strategy.classes.is_empty()
            }
            _ => matches!(method, Method::Ml | Method::Marginal),
        };
        let classes = (!present).then(|| class_pieces(chooser, false)).transpose()?;
        let joint = classes.as_ref().unwrap_or(&strategy.classes);
        // Exact weights of whole classes serve each target too. Beside approximate ones, its own trellis knows more.
        let targets = match joint.iter().any(|piece| piece.solver.approximate()) && whole.targets() > 1 {
            false => Some(Vec::new()),
            true if !strategy.targets.is_empty() => None,
            true => match each_target(Chooser { pruning: Pruning::Auto, ..chooser }) {
                Err(Error::Limit(_)) => Some(Vec::new()),
                found => Some(found?),
            },
        };
        let effects = joint.iter().map(|piece| Effect::all(piece, whole, context)).collect::<Result<_>>()?;
        let mut target_effects = Vec::new();
        for (target, pieces) in targets.as_ref().unwrap_or(&strategy.targets).iter().enumerate() {
            for piece in pieces {
                let mut own = Effect::all(piece, whole, context)?;
                own.retain(|effect| effect.target == target);
                target_effects.push(own);
            }
        }
        Ok(Self { classes, targets, effects, target_effects })
    }

    /// The likeliest class of each row of `syndromes`, with how sure it is.
    pub fn solve(
        &self,
        strategy: &Strategy,
        lift: &Lift,
        syndromes: &BitMatrix,
        task: Task<'_>,
    ) -> Result<Answers> {
        let (shots, targets, context) = (syndromes.rows(), lift.model.targets(), task.context);
        // Classes and values are counted from those of the errors that the lift picked.
        let errors = lift.errors(syndromes, context)?;
        let rank = |piece: &ClassPiece, visit: Visit<'_>| {
            let impossible =
                piece.within(task, |task| piece.solver.rank(&piece.select(&errors), task, visit))?;
            lift.refuse(syndromes, impossible, context)
        };
        let mut soft =
            Answers::new(lift.classes(&errors, context)?.transpose(context.level()), Some(targets))?;
        let mut blocks = vec![Block { confidence: 1.0, doubt: 0.0, gap: f64::INFINITY }; shots];
        // For each shot and target, the predicted value and the probability of each.
        let mut values = vec![(0, [1.0, 0.0, 0.0, 0.0]); shots * targets];
        let single = self.targets.as_ref().unwrap_or(&strategy.targets);
        for (piece, effects) in self.classes.as_ref().unwrap_or(&strategy.classes).iter().zip(&self.effects) {
            rank(piece, &mut |ranking| {
                blocks[ranking.shot].add(&ranking);
                for effect in effects {
                    let (value, chances) = &mut values[ranking.shot * targets + effect.target];
                    *value ^= effect.value(&ranking, ranking.chosen);
                    if single.is_empty() {
                        convolve(chances, effect, &ranking);
                    }
                }
            })?;
        }
        for (piece, effects) in single.iter().flatten().zip(&self.target_effects) {
            rank(piece, &mut |ranking| {
                for effect in effects {
                    convolve(&mut values[ranking.shot * targets + effect.target].1, effect, &ranking);
                }
            })?;
        }
        for (shot, block) in blocks.iter().enumerate() {
            if task.status[shot].get() == Status::Lost {
                soft.doubt[shot] = 1.0;
                continue;
            }
            (soft.gap[shot], soft.confidence[shot], soft.doubt[shot]) =
                (block.gap, block.confidence, block.doubt);
            for (target, at) in (shot * targets..).take(targets).enumerate() {
                let (value, own) = values[at];
                bits::word_ones(value as u64)
                    .for_each(|place| soft.prediction.flip(shot, target + place * targets));
                soft.target_confidences[at] = own[value].min(1.0);
                soft.target_gaps[at] = match targets {
                    1 => block.gap,
                    _ => log_ratio(own[value], own[value ^ 1].max(own[value ^ 2]).max(own[value ^ 3])),
                };
            }
        }
        Ok(soft)
    }
}
