//! The chance that an exact decoder fails, given the syndrome.
//!
//! A *factor* is an independent part of the model that has classes of its own. A *goal* is one of those classes,
//! counted from that of the error at hand.

use crate::decode::{Decoder, Goals, Likelihood, Method, Output};
use crate::gf2::{BitMatrix, bits};
use crate::model::{Model, Part, Support, split};
use crate::trellis::{Effort, find_order};
use crate::{Context, Result};

/// Each sample reads every goal once for each target.
const MAX_GOAL_BITS: usize = 16;
/// The trellis of the logical errors is stored, in about 8 bytes for each edge that joins another.
const MAX_EDGES: f64 = (1u64 << 28) as f64;

pub struct Factor {
    pub part: Part,
    pub likelihood: Likelihood,
    /// The logical bits of the whole model that each goal flips.
    pub classes: Vec<u64>,
}

pub struct Factors {
    pub support: Support,
    pub list: Vec<Factor>,
    pub targets: usize,
    /// An echelon basis of the classes, each with the goals of all factors side by side that make it.
    basis: Vec<(u64, u64)>,
    /// The model, if it has post-selected checks.
    watched: Option<Model>,
}

/// What the true noise says about some syndromes.
pub struct Verdicts {
    /// For each factor and shot, the log2 of the probability of that factor's syndrome.
    pub evidence: Vec<Vec<f64>>,
    /// For each shot, the chance that the block fails, and then that each target does.
    pub failures: Vec<f64>,
}

/// What is left of `class` by the basis, and the goals that make up the rest.
fn reduce(basis: &[(u64, u64)], class: u64) -> (u64, u64) {
    let step = |(rest, goals): (u64, u64), &(vector, own): &(u64, u64)| {
        if rest >> vector.trailing_zeros() & 1 == 1 { (rest ^ vector, goals ^ own) } else { (rest, goals) }
    };
    basis.iter().fold((class, 0), step)
}

impl Factors {
    /// The factors, unless one is too wide or has too many classes.
    pub fn new(model: &Model, context: &Context) -> Result<Option<Self>> {
        if model.logical_bits() > 64 {
            return Ok(None);
        }
        let (support, mut list, mut basis, mut edges) =
            (Support::new(model, true), Vec::new(), Vec::new(), 0.0);
        // A part without classes matters only if it can discard the shot.
        let watched = (!model.postselected().is_empty()).then(|| model.clone());
        for part in split(&support.model, context)?
            .into_iter()
            .filter(|part| part.model.logical_bits() > 0 || watched.is_some())
        {
            if part.model.logical_bits() > MAX_GOAL_BITS {
                return Ok(None);
            }
            let order = find_order(&part.model, Effort(1.0), context)?;
            edges += part.model.profile(&order, context)?.total_edges();
            if edges > MAX_EDGES {
                return Ok(None);
            }
            let part = part.reordered(&order);
            let (likelihood, mut classes) = (Likelihood::new(&part.model, context)?, vec![0]);
            for change in likelihood
                .generators
                .class_numbers(|bit| support.model.logical_flips().row(part.columns[bit]))
            {
                let (rest, goals) = reduce(&basis, change as u64);
                basis.push((rest, goals ^ 1 << basis.len()));
                classes.extend(classes.clone().iter().map(|class| class ^ change as u64));
            }
            list.push(Factor { part, likelihood, classes });
        }
        Ok(Some(Self { support, list, targets: model.targets(), basis, watched }))
    }

    /// The columns of `errors`, which are the support's, that post-selection keeps.
    pub fn kept(&self, errors: BitMatrix, context: &Context) -> Result<BitMatrix> {
        let Some(model) = &self.watched else { return Ok(errors) };
        Ok(errors
            .select_cols(bits::ones(&model.kept(&model.syndromes(&self.support.expand(&errors), context)?))))
    }

    /// The one or two bits of `class` that belong to `target`.
    pub fn value(&self, class: u64, target: usize) -> usize {
        (class >> target & 1 | (class >> target).checked_shr(self.targets as u32).unwrap_or(0) << 1 & 2)
            as usize
    }

    /// The total of `weights` for each value of `target`.
    pub fn by_value(&self, factor: &Factor, weights: &[f64], target: usize) -> [f64; 4] {
        let mut sums = [0.0; 4];
        factor
            .classes
            .iter()
            .zip(weights)
            .for_each(|(&class, weight)| sums[self.value(class, target)] += weight);
        sums
    }

    /// Whether the heaviest goal tells all. With several targets, their rates depend on how ties are broken.
    pub fn needs_no_decoding(&self, decoder: &Decoder) -> bool {
        self.targets == 1 && matches!(decoder.method(), Method::Ml | Method::Marginal)
    }

    /// For each column of `errors`, the logical bits on which the decoder's answer differs from it.
    fn mistakes(&self, decoder: &Decoder, errors: &BitMatrix, context: &Context) -> Result<Vec<u64>> {
        let (model, errors, level) = (decoder.model(), self.support.expand(errors), context.level());
        let mut wrong =
            decoder.decode(&model.syndromes(&errors, context)?.transpose(level), Output::Class, context)?;
        bits::xor(wrong.words_mut(), model.classes(&errors, context)?.transpose(level).words());
        Ok(wrong.iter_rows().map(|row| row[0]).collect())
    }

    /// Weighs the syndromes of `errors`, which are columns of the support. Only positive terms are added, so that a
    /// tiny chance keeps its digits.
    pub fn judge(&self, decoder: &Decoder, errors: &BitMatrix, context: &Context) -> Result<Verdicts> {
        let (shots, listed) = (errors.cols(), if self.targets > 1 { self.targets } else { 0 });
        let mistakes = (!self.needs_no_decoding(decoder))
            .then(|| self.mistakes(decoder, errors, context))
            .transpose()?;
        let answers: Option<Vec<_>> =
            mistakes.as_ref().map(|all| all.iter().map(|&class| reduce(&self.basis, class)).collect());
        // Marginal answers may add up to a class that no error has.
        let mut block: Vec<f64> =
            (0..shots).map(|shot| f64::from(answers.as_ref().is_some_and(|all| all[shot].0 != 0))).collect();
        let (mut values, mut evidence, mut first) =
            (vec![[1.0, 0.0, 0.0, 0.0]; shots * listed], Vec::new(), 0);
        for factor in &self.list {
            let (own, mut logs) = (errors.select_rows(factor.part.columns.iter().copied()), vec![0.0; shots]);
            factor.likelihood.weigh(&own, context, &mut |Goals { shot, weights, exponent }| {
                let chosen = match &answers {
                    Some(all) => (all[shot].1 >> first) as usize % weights.len(),
                    None => {
                        (0..weights.len()).max_by(|&a, &b| weights[a].total_cmp(&weights[b])).unwrap_or(0)
                    }
                };
                let others: f64 = weights[..chosen].iter().chain(&weights[chosen + 1..]).sum();
                let total = others + weights[chosen];
                logs[shot] = libm::log2(total) + exponent;
                block[shot] += (1.0 - block[shot]) * (others / total);
                for (target, so_far) in values[shot * listed..][..listed].iter_mut().enumerate() {
                    let here = self.by_value(factor, weights, target);
                    *so_far =
                        [0, 1, 2, 3].map(|value| (0..4).map(|a| so_far[a] * (here[a ^ value] / total)).sum());
                }
            })?;
            evidence.push(logs);
            first += factor.likelihood.generators.classes;
        }
        let of_target = |shot: usize, target: usize| match &mistakes {
            Some(all) if listed > 0 => (1..4)
                .map(|change| values[shot * listed + target][self.value(all[shot], target) ^ change])
                .sum(),
            _ => block[shot],
        };
        let row = |shot: usize| {
            [block[shot]].into_iter().chain((0..self.targets).map(move |target| of_target(shot, target)))
        };
        Ok(Verdicts { evidence, failures: (0..shots).flat_map(row).collect() })
    }
}
