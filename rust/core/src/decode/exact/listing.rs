//! The likeliest class of a high-rate code, whose classes are too many to give each a goal.
//!
//! The trellis of the syndromes alone gives the lightest errors and the probability of the whole syndrome. That of
//! the stabilizers gives the probability of one class. So the classes of the lightest errors are weighed exactly,
//! and the answer is proven once the best of them outweighs all that is left. The lightest error's class is always
//! among them, so the answer is never less likely than that of min-sum.

use super::likelihood::{Goals, Likelihood};
use crate::decode::answers::Status;
use crate::decode::lift::Mover;
use crate::decode::solver::{ClassSolver, Ranking, Solver, TIE, Task, Visit};
use crate::gf2::{BitMatrix, bits};
use crate::model::Model;
use crate::trellis::{Impossible, Lister, MAX_BYTES, MAX_WIDTH, Viterbi};
use crate::{Context, Error, Result};

/// The most classes that are weighed for one shot, and the most errors that are listed to find them.
const MAX_CLASSES: usize = 16;
const MAX_ERRORS: usize = 64;

/// The listing solver of one part.
pub struct Listing {
    model: Model,
    lightest: Viterbi,
    lister: Lister,
    of_syndrome: Likelihood,
    of_class: Likelihood,
}

/// What was found for one shot.
struct Verdict {
    /// An error of each class that was weighed, the likeliest first.
    errors: BitMatrix,
    /// The probability of each, given the syndrome.
    shares: Vec<f64>,
    proven: bool,
}

/// The log2 of the probability of each column's coset.
fn weigh(solver: &Likelihood, errors: &BitMatrix, context: &Context) -> Result<Vec<f64>> {
    let mut logs = vec![0.0; errors.cols()];
    solver.weigh(errors, context, &mut |Goals { shot, weights, exponent }| {
        logs[shot] = libm::log2(weights[0]) + exponent
    })?;
    Ok(logs)
}

impl Listing {
    /// About how many cycles a shot takes, if the trellises of the arranged `model` fit at all.
    pub fn estimate(model: &Model, context: &Context) -> Result<Option<f64>> {
        let order: Vec<usize> = (0..model.sections().len()).collect();
        let syndromes = model.keeping_logicals([]).profile(&order, context)?;
        let classes = model.logicals_as_checks().profile(&order, context)?;
        let fits = syndromes.width().max(classes.width()) <= MAX_WIDTH;
        Ok(fits.then(|| 7.0 * syndromes.cycles() + 4.0 * classes.cycles()))
    }

    pub fn new(model: &Model, context: &Context) -> Result<Self> {
        let plain = model.keeping_logicals([]);
        let lister = Lister::new(&plain, context)?;
        if lister.bytes() > MAX_BYTES / 4 {
            return Err(Error::Limit("listing the lightest errors would take more than 512 MiB".into()));
        }
        Ok(Self {
            model: model.clone(),
            lightest: Viterbi::new(&plain, context)?,
            lister,
            of_syndrome: Likelihood::new(&plain, context)?,
            of_class: Likelihood::new(&model.logicals_as_checks(), context)?,
        })
    }

    fn class(&self, error: &[u64]) -> Vec<u64> {
        let mut class = vec![0; self.model.logical_bits().div_ceil(64)];
        bits::ones(error)
            .flat_map(|bit| self.model.logical_flips().row(bit))
            .for_each(|&bit| bits::flip(&mut class, bit as usize));
        class
    }

    /// A verdict for each column of `lightest`, which holds lightest errors. With `rivals`, it lists errors even where
    /// the first class is proven at once.
    fn judge(&self, lightest: &BitMatrix, rivals: bool, context: &Context) -> Result<Vec<Verdict>> {
        let (totals, firsts) =
            (weigh(&self.of_syndrome, lightest, context)?, weigh(&self.of_class, lightest, context)?);
        let (rows, mut memory) = (lightest.transpose(context.level()), Vec::new());
        let verdict = |shot: usize| {
            if !rivals && firsts[shot] > totals[shot] - 1.0 + TIE {
                let shares = vec![libm::exp2(firsts[shot] - totals[shot])];
                return Ok(Verdict { errors: rows.select_rows([shot]), shares, proven: true });
            }
            let (mut errors, mut classes, mut listed) =
                (vec![rows.row(shot).to_vec()], vec![self.class(rows.row(shot))], 0);
            self.lister.list(rows.row(shot), &mut memory, context, |error| {
                let class = self.class(error);
                if !classes.contains(&class) {
                    errors.push(error.to_vec());
                    classes.push(class);
                }
                listed += 1;
                listed < MAX_ERRORS && classes.len() < MAX_CLASSES
            })?;
            let errors = BitMatrix::from_rows(rows.cols(), errors);
            let logs = weigh(&self.of_class, &errors.transpose(context.level()), context)?;
            let shares: Vec<f64> = logs.iter().map(|log| libm::exp2(log - totals[shot])).collect();
            let top = shares.iter().copied().fold(0.0, f64::max);
            let tied = (0..shares.len()).filter(|&at| shares[at] >= top * (1.0 - TIE));
            let best =
                tied.min_by(|&a, &b| classes[a].iter().rev().cmp(classes[b].iter().rev())).unwrap_or(0);
            let order = [best].into_iter().chain((0..shares.len()).filter(|&at| at != best));
            Ok(Verdict {
                errors: errors.select_rows(order.clone()),
                shares: order.map(|at| shares[at]).collect(),
                proven: top > 1.0 - shares.iter().sum::<f64>() + TIE,
            })
        };
        (0..rows.rows()).map(verdict).collect()
    }
}

impl Solver for Listing {
    fn improve(&self, errors: &mut BitMatrix, task @ Task { context, .. }: Task<'_>) -> Result<Impossible> {
        if let Some(shot) = self.lightest.lighten(errors, true, context)? {
            return Ok(Some(shot));
        }
        let verdicts = self.judge(errors, false, context)?;
        (0..verdicts.len())
            .filter(|&shot| !verdicts[shot].proven)
            .for_each(|shot| task.mark(shot, Status::Pruned));
        *errors = BitMatrix::from_rows(errors.rows(), verdicts.iter().map(|verdict| verdict.errors.row(0)))
            .transpose(context.level());
        Ok(None)
    }

    fn approximate(&self) -> bool {
        true
    }

    fn cost(&self) -> f64 {
        self.lightest.cycles() + 4.0 * (self.of_syndrome.cost() + self.of_class.cost())
    }
}

impl ClassSolver for Listing {
    /// The confidence is exact, and the gap is that to the best rival in the list.
    fn rank(&self, errors: &BitMatrix, task: Task<'_>, visit: Visit<'_>) -> Result<Impossible> {
        let context = task.context;
        let (mut lightest, given) = (errors.clone(), errors.transpose(context.level()));
        if let Some(shot) = self.lightest.lighten(&mut lightest, true, context)? {
            return Ok(Some(shot));
        }
        for (shot, Verdict { errors, shares, .. }) in self.judge(&lightest, true, context)?.iter().enumerate()
        {
            let offset = self.class(given.row(shot));
            let mut listed: Vec<_> = errors.iter_rows().map(|error| self.class(error)).collect();
            listed.iter_mut().for_each(|class| bits::xor(class, &offset));
            // The classes that were not listed leave each target's share in doubt, even if the block's answer is proven.
            task.mark(shot, Status::Pruned);
            let unlisted = (1.0 - shares.iter().sum::<f64>()).max(0.0);
            let unseen = shares.iter().copied().fold(unlisted, f64::min);
            visit(Ranking { unlisted, unseen, ..Ranking::of(shot, shares, Some(&listed), 0) });
        }
        Ok(None)
    }

    fn class_errors(&self, context: &Context) -> Result<BitMatrix> {
        Ok(Mover::new(&self.model, context)?.units(&self.model))
    }

    /// A shot misleads the optimal decoder too if its true class was weighed and lost, or if another is proven best.
    fn misled(&self, given: &BitMatrix, truth: &BitMatrix, _: &[f64], task: Task<'_>) -> Result<Vec<bool>> {
        let context = task.context;
        let (mut lightest, truth) = (given.clone(), truth.transpose(context.level()));
        self.lightest.lighten(&mut lightest, true, context)?;
        let misled = |(verdict, error): (&Verdict, &[u64])| {
            let class = self.class(error);
            verdict
                .errors
                .iter_rows()
                .position(|listed| self.class(listed) == class)
                .map_or(verdict.proven, |place| place > 0)
        };
        Ok(self.judge(&lightest, false, context)?.iter().zip(truth.iter_rows()).map(misled).collect())
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::decode::Posterior;
    use crate::model::Support;
    use crate::simulate::sample_errors;
    use crate::testing::{contexts, random_model, seeded};

    proptest! {
        #![proptest_config(seeded(80))]

        #[test]
        fn errors_come_in_order_of_cost(sections in 1..8usize, checks in 0..6usize, seed: u64) {
            let (model, context) = (Support::new(&random_model(sections, checks, 0, 0.4, seed), false).model, &contexts()[0]);
            let (start, costs) = (seed % (1 << model.bits()), model.costs());
            let cost = |error: u64| {
                let values = model.sections().iter().map(|section| (error >> section.columns[0]) as usize % (1 << section.bits));
                values.zip(&costs).map(|(value, costs)| costs[value]).sum::<f64>()
            };
            let same = |error: &u64| model.checks().iter_rows().all(|row| !bits::dot(row, &[error ^ start]));
            let expected: Vec<u64> = (0..1 << model.bits()).filter(same).filter(|&error| cost(error).is_finite()).collect();
            let mut listed = Vec::new();
            Lister::new(&model, context).unwrap().list(&[start], &mut Vec::new(), context, |error| { listed.push(error[0]); true }).unwrap();
            prop_assert!(listed.is_sorted_by_key(|&error| cost(error)));
            listed.sort_unstable();
            prop_assert_eq!(listed, expected);
        }

        #[test]
        fn an_answer_is_as_likely_as_that_of_minsum_and_optimal_if_proven(sections in 4..14usize, checks in 1..8usize, seed: u64) {
            let (model, contexts) = (Support::new(&random_model(sections, checks, 7, 0.4, seed), false).model, contexts());
            let context = &contexts[seed as usize % contexts.len()];
            let (listing, mut errors) = (Listing::new(&model, context).unwrap(), sample_errors(&model, seed, 0..20, context).unwrap().transposed());
            let (mut chances, mut lightest, mut status) = (vec![0.0; 20 << 7], errors.clone(), [Status::Exact; 20]);
            let syndromes = model.syndromes(&errors, context).unwrap();
            Posterior::new(model.clone(), context).unwrap().probabilities(&syndromes.transposed(), &mut chances, context).unwrap();
            listing.lightest.lighten(&mut lightest, true, context).unwrap();
            listing.improve(&mut errors, Task::new(&mut status, context)).unwrap();
            prop_assert_eq!(model.syndromes(&errors, context).unwrap(), syndromes);
            for (shot, row) in chances.chunks(1 << 7).enumerate() {
                let [ours, theirs] = [&errors, &lightest].map(|all| row[listing.class(all.transposed().row(shot))[0] as usize]);
                let rival = if status[shot] == Status::Pruned { theirs } else { row.iter().copied().fold(0.0, f64::max) };
                prop_assert!(ours >= rival * (1.0 - 1e-8));
            }
        }
    }
}
