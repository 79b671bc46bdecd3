//! Light syndromes without a sweep: a cheap guess, accepted only with the proof of [`Light`].
//!
//! The guess is a depth-first search. Some fault must flip the first unmet check, so it tries each one that does, the
//! most promising first. It never follows an error too heavy for the proof, and it gives up after a small share of the
//! work of a sweep. Whatever it finds is of the likeliest class.

use crate::decode::exact::{Light, Likelihood};
use crate::decode::solver::{ClassSolver, Solver, Task, Visit};
use crate::gf2::{BitMatrix, Sparse, bits};
use crate::model::{Faults, Model, invert};
use crate::trellis::Impossible;
use crate::{Context, Result};

/// A sweep of fewer cycles than this costs no more than a search.
const CHEAP: f64 = 500.0;
const MAX_WORK: f64 = 1e5;
const MAX_FAULTS: usize = 64;

/// A solver that `sweep`s only the shots for which no guess is proven.
pub struct Shortcut<S> {
    sweep: S,
    guesser: Option<Guesser>,
    /// Whether any error of the right class will do as a correction.
    any_member: bool,
}

struct Guesser {
    model: Model,
    faults: Faults,
    /// What each fault takes from the budget of the proof.
    costs: Vec<f64>,
    faults_at: Sparse,
    /// For each check, the least that a fault costs for each check that it flips. The sum over the unmet checks is a
    /// lower bound on the cost of meeting them.
    shares: Vec<f64>,
    budget: f64,
    /// The pairs of a fault and a check that one search may look at.
    patience: usize,
    /// A bound on the share of the shots that are too heavy for the proof.
    heavy: f64,
}

/// The memory of a search.
#[derive(Default)]
struct Search {
    unmet: Vec<u64>,
    taken: Vec<usize>,
    /// For each depth, the faults to try there: a bound on the whole cost, the fault and the bound on the rest.
    options: Vec<(f64, usize, f64)>,
    work: usize,
}

impl Guesser {
    /// A guesser for an arranged model whose sweep takes `cycles`, if a fair share of its shots are light.
    fn new(model: &Model, cycles: f64, context: &Context) -> Result<Option<Self>> {
        if cycles < CHEAP || model.logical_bits() == 0 {
            return Ok(None);
        }
        let Some(light) = Light::new(model, context)? else { return Ok(None) };
        let (faults, mut costs, mut mean, mut variance) = (Faults::new(model), Vec::new(), 0.0, 0.0);
        for fault in &faults.all {
            let section = &model.sections()[fault.section];
            let value = section.mode() ^ fault.change;
            let (chance, cost) = (section.weights[value], light.log_gain(fault.section, value));
            (mean, variance) = (mean + chance * cost, variance + chance * cost * cost);
            costs.push(cost);
        }
        let faults_at = faults.detectors.transposed();
        let share = |&fault: &u32| costs[fault as usize] / faults.detectors.row(fault as usize).len() as f64;
        let shares = faults_at.iter_rows().map(|row| row.iter().map(share).fold(1e9, f64::min)).collect();
        let (budget, patience) = (light.budget(), (cycles / 4.0).min(MAX_WORK) as usize);
        // Chernoff's bound, at the best of a few slopes.
        let moment = |slope: f64, at: usize| -> f64 {
            let values = model.sections()[at].weights().iter().enumerate().filter(|each| *each.1 > 0.0);
            values.map(|(value, chance)| chance * libm::exp2(slope * light.log_gain(at, value))).sum()
        };
        let bound = |slope: f64| {
            (0..model.sections().len()).map(|at| libm::log2(moment(slope, at))).sum::<f64>() - slope * budget
        };
        let heavy = libm::exp2((1..8).map(|step| bound(f64::from(step) / 20.0)).fold(0.0, f64::min));
        // A session remembers the syndromes of single faults anyway.
        let useful = mean - 1.5 * variance.sqrt() < budget && costs.iter().any(|cost| 2.0 * cost < budget);
        Ok(useful.then(|| Self {
            model: model.clone(),
            faults,
            costs,
            faults_at,
            shares,
            budget,
            patience,
            heavy,
        }))
    }

    /// Whether the search found faults for `syndrome`, which it then holds.
    fn guess(&self, syndrome: &[u64], search: &mut Search) -> bool {
        let rest: f64 = bits::ones(syndrome).map(|check| self.shares[check]).sum();
        search.unmet.clear();
        search.unmet.extend_from_slice(syndrome);
        search.taken.clear();
        search.options.clear();
        search.work = 0;
        rest < self.budget && self.descend(search, 0.0, rest)
    }

    fn descend(&self, search: &mut Search, spent: f64, rest: f64) -> bool {
        let Some(check) = bits::first_one(&search.unmet) else { return spent < self.budget };
        if search.work > self.patience || search.taken.len() == MAX_FAULTS {
            return false;
        }
        let first = search.options.len();
        for fault in self.faults_at.row(check).iter().map(|&fault| fault as usize) {
            let checks = self.faults.detectors.row(fault);
            let change = |&check: &u32| {
                let flip = u64::from(bits::get(&search.unmet, check as usize)) << 63;
                f64::from_bits(self.shares[check as usize].to_bits() ^ flip)
            };
            let after = rest + checks.iter().map(change).sum::<f64>();
            let bound = spent + self.costs[fault] + after;
            search.work += checks.len();
            if bound < self.budget {
                search.options.push((bound, fault, after));
            }
        }
        while let Some(best) =
            (first..search.options.len()).min_by(|&a, &b| search.options[a].0.total_cmp(&search.options[b].0))
        {
            let (_, fault, after) = search.options.swap_remove(best);
            if search.taken.iter().any(|&other| self.faults.exclusive(other, fault)) {
                continue;
            }
            let flip = |search: &mut Search| {
                self.faults
                    .detectors
                    .row(fault)
                    .iter()
                    .for_each(|&check| bits::flip(&mut search.unmet, check as usize))
            };
            flip(search);
            search.taken.push(fault);
            if self.descend(search, spent + self.costs[fault], after) {
                return true;
            }
            search.taken.pop();
            flip(search);
        }
        false
    }

    fn improve(&self, sweep: &dyn Solver, errors: &mut BitMatrix, task: Task<'_>) -> Result<Impossible> {
        let context = task.context;
        let (Self { model, faults: Faults { base, bits, .. }, .. }, level) = (self, context.level());
        invert(errors, base.iter().copied());
        let syndromes = model.syndromes(errors, context)?.transpose(level);
        let (mut answers, mut search, mut heavy) =
            (BitMatrix::zeros(errors.cols(), errors.rows()), Search::default(), Vec::new());
        for (shot, syndrome) in syndromes.iter_rows().enumerate() {
            context.check()?;
            if !self.guess(syndrome, &mut search) {
                heavy.push(shot);
                continue;
            }
            search
                .taken
                .iter()
                .flat_map(|&fault| bits.row(fault))
                .for_each(|&bit| answers.flip(shot, bit as usize));
        }
        if !heavy.is_empty() {
            let mut rest = errors.transpose(level).select_rows(heavy.iter().copied()).transpose(level);
            invert(&mut rest, base.iter().copied());
            if let Some(at) = sweep.improve(&mut rest, task)? {
                return Ok(Some(heavy[at]));
            }
            invert(&mut rest, base.iter().copied());
            heavy
                .iter()
                .zip(rest.transpose(level).iter_rows())
                .for_each(|(&shot, row)| answers.row_mut(shot).copy_from_slice(row));
        }
        *errors = answers.transpose(level);
        invert(errors, base.iter().copied());
        Ok(None)
    }
}

impl<S: Solver> Shortcut<S> {
    /// The proof rests on the model's priors, so there is no guessing if they are `varying`.
    pub fn new(model: &Model, sweep: S, varying: bool, context: &Context) -> Result<Self> {
        let guesser = if varying { None } else { Guesser::new(model, sweep.cost(), context)? };
        Ok(Self { sweep, guesser, any_member: true })
    }

    /// The same for a method whose correction must be the likeliest error.
    pub fn for_classes_only(self) -> Self {
        Self { any_member: false, ..self }
    }

    /// A bound on the share of the shots that are too heavy for the proof.
    pub fn heavy(&self) -> f64 {
        self.guesser.as_ref().map_or(1.0, |guesser| guesser.heavy)
    }
}

impl<S: Solver> Solver for Shortcut<S> {
    fn improve(&self, errors: &mut BitMatrix, task: Task<'_>) -> Result<Impossible> {
        match self.guesser.as_ref().filter(|_| self.any_member || !task.whole) {
            Some(guesser) => guesser.improve(&self.sweep, errors, task),
            None => self.sweep.improve(errors, task),
        }
    }

    fn cost(&self) -> f64 {
        self.sweep.cost()
    }
}

impl ClassSolver for Shortcut<Likelihood> {
    fn rank(&self, errors: &BitMatrix, task: Task<'_>, visit: Visit<'_>) -> Result<Impossible> {
        self.sweep.rank(errors, task, visit)
    }

    fn class_errors(&self, context: &Context) -> Result<BitMatrix> {
        self.sweep.class_errors(context)
    }

    fn misled(
        &self,
        given: &BitMatrix,
        truth: &BitMatrix,
        coins: &[f64],
        task: Task<'_>,
    ) -> Result<Vec<bool>> {
        self.sweep.misled(given, truth, coins, task)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::simulate::sample_errors;
    use crate::testing::{contexts, random_model};

    #[test]
    fn a_guess_has_the_class_that_the_sweep_finds() {
        let (contexts, mut guessed, mut swept) = (contexts(), 0, 0);
        for seed in 0..60 {
            let context = &contexts[seed as usize % contexts.len()];
            let noisy = random_model(14, 15, 2, 0.35, seed).compacted().0;
            let noisy = noisy.keeping_logicals(noisy.independent_logicals(context).unwrap());
            let model = noisy.tempered(2.0 + (seed % 5) as f64);
            let Some(guesser) = Guesser::new(&model, 1e4, context).unwrap() else { continue };
            let sweep = Likelihood::new(&model, context).unwrap();
            let given = sample_errors(&noisy.tempered(1.5), seed, 0..150, context).unwrap().transposed();
            let [mut quick, mut plain] = [given.clone(), given];
            assert_eq!(guesser.improve(&sweep, &mut quick, Task::new(&mut [], context)), Ok(None));
            sweep.improve(&mut plain, Task::new(&mut [], context)).unwrap();
            assert_eq!(model.syndromes(&quick, context), model.syndromes(&plain, context));
            assert_eq!(model.classes(&quick, context), model.classes(&plain, context), "seed {seed}");
            invert(&mut plain, guesser.faults.base.iter().copied());
            for syndrome in model.syndromes(&plain, context).unwrap().transposed().iter_rows() {
                let mut search = Search::default();
                match guesser.guess(syndrome, &mut search) {
                    true => guessed += usize::from(search.taken.len() > 1),
                    false => swept += 1,
                }
            }
        }
        assert!(guessed > 100 && swept > 100, "{guessed} guesses and {swept} sweeps");
    }
}
