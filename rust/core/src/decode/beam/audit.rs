//! Failures that not even the optimal decoder could avoid as often.
//!
//! Take the decoder's passes and some wider ones. For the class that the decoder chose, keep the errors that survive
//! the pass which gives it most weight. For each other class, keep those of as many passes, the heaviest first, as do
//! not together outweigh the chosen one. A pass of which only a share fits is kept by a secret coin, with that
//! probability. This set depends on the syndrome and the coin alone. Imagine a helper who reveals the true error
//! whenever it is not in the set. With that help the decoder's choice is the best one, and help cannot hurt. So the
//! failures whose true error is in the set are a lower bound on the optimal decoder's. The true error only watches: it
//! steers neither the pruning nor the choice of the passes.

use super::evidence::Answer;
use super::pass::Pass;
use crate::decode::solver::TIE;

/// What became of one shot's true error.
pub struct Watch<'a> {
    pub error: &'a [u64],
    class: &'a [u64],
    /// For each pass that reached the true class, the log2 of its weight and whether the true error was part of it.
    seen: Vec<(f64, bool)>,
}

impl<'a> Watch<'a> {
    /// The true `error` and its `class`, less those of the base.
    pub fn new(error: &'a [u64], class: &'a [u64]) -> Self {
        Self { error, class, seen: Vec::new() }
    }

    /// Takes note of a pass that followed the true error, and of its answers.
    pub fn note(&mut self, pass: &Pass, answers: &[Answer]) {
        let own = answers.iter().find(|answer| self.is_true(answer));
        self.seen.extend(own.map(|own| (own.log, pass.states.all().iter().any(|state| state.link == 1))));
    }

    fn is_true(&self, answer: &Answer) -> bool {
        answer.words.iter().zip(self.class).all(|(a, b)| a == b)
    }

    /// Whether the true error is in the set, if `chosen` is the decoder's class.
    pub fn misled(&self, chosen: &Answer, coin: f64) -> bool {
        let (mut passes, mut room) = (self.seen.clone(), libm::exp2(TIE));
        passes.sort_by(|a, b| b.0.total_cmp(&a.0));
        // The passes share errors, so the sum of their weights overstates the set's, which is the safe side.
        let keeps = |(log, survived): (f64, bool)| {
            let share = libm::exp2(log - chosen.log);
            let kept = coin * share < room;
            room = (room - share).max(0.0);
            kept && survived
        };
        !self.is_true(chosen) && passes.into_iter().any(keeps)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The passes' weights are in units of the chosen class's, and each pass holds errors of its own.
    #[test]
    fn a_losing_class_keeps_all_its_weight_up_to_that_of_the_chosen_one() {
        let chosen = Answer { words: vec![0], log: 0.0 };
        for passes in [&[0.5][..], &[4.0], &[0.25, 0.5], &[0.75, 0.5, 0.25], &[0.5, 2.0]] {
            let kept = |holder: usize| {
                let seen = passes
                    .iter()
                    .enumerate()
                    .map(|(at, &weight)| (f64::log2(weight), at == holder))
                    .collect();
                let watch = Watch { error: &[], class: &[1], seen };
                let coins = (0..1000).filter(|&coin| watch.misled(&chosen, (f64::from(coin) + 0.5) / 1000.0));
                passes[holder] * coins.count() as f64 / 1000.0
            };
            let total: f64 = (0..passes.len()).map(kept).sum();
            assert!((total - passes.iter().sum::<f64>().min(1.0)).abs() < 3e-3, "{passes:?} keep {total}");
        }
    }
}
