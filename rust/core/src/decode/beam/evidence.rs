//! What the passes so far say about one shot, and whether that is enough.
//!
//! A pass's weight for a class is a sum over some of its errors, and so a lower bound. The best bound from any pass
//! stands for the class. A pass that went wrong almost never does so in the same way along another route, so a shot
//! is settled when enough routes agree and no other class comes near.

use super::graph::Graph;
use super::layout::Layout;
use super::pass::Pass;
use super::policy::{ORDERS, Policy};
use super::trail::Trail;
use crate::decode::solver::TIE;
use crate::gf2::bits;

/// The most classes that are taken from one pass.
const MAX_ANSWERS: usize = 128;
/// The share of the log of a weight by which two sound passes may differ.
const DRIFT: f64 = 0.025;
/// A rival must lead a guess by the product of the bits by which its second and third best passes fall short, over this.
/// With no such bar, toric:51 at its threshold fails twice as often as under matching. With the third shortfall for a
/// bar, surface5-si1000-0.002 fails 5% more often.
const SOUND_SHORTFALL: f64 = 3.0;
/// A pass that missed the class counts as this far short.
const FAR_SHORT: f64 = 15.0;

/// A class, or with [`Trail::Paths`] an error less the base.
pub struct Answer {
    pub words: Vec<u64>,
    /// The log2 of its weight.
    pub log: f64,
}

/// What one pass found.
struct Vote {
    order: usize,
    worth: f64,
    /// The place of each of its answers, and the log2 of its weight there. The heaviest comes first.
    found: Vec<(usize, f64)>,
}

impl Vote {
    fn log(&self, answer: usize) -> f64 {
        self.found.iter().find(|found| found.0 == answer).map_or(f64::NEG_INFINITY, |found| found.1)
    }
}

#[derive(Default)]
pub struct Evidence {
    pub answers: Vec<Answer>,
    votes: Vec<Vote>,
}

/// The states that a pass ended with, as answers. The heaviest comes first, and the lowest among equals.
pub fn answers(pass: &Pass, graph: &Graph, layout: &Layout) -> Vec<Answer> {
    let states = pass.states.all();
    let mut heaviest: Vec<usize> = (0..states.len()).collect();
    if heaviest.len() > MAX_ANSWERS {
        heaviest.select_nth_unstable_by(MAX_ANSWERS, |&a, &b| {
            states[b].weight.total_cmp(&states[a].weight).then(a.cmp(&b))
        });
        heaviest.truncate(MAX_ANSWERS);
    }
    let words = |state: usize| {
        let paths = matches!(pass.trail, Trail::Paths(_));
        let count = if paths { graph.model.bits() } else { graph.model.logical_bits() };
        let mut words = vec![0; count.div_ceil(64)];
        if !paths {
            bits::ones(pass.states.key(state, layout.words))
                .filter(|&bit| bit < count)
                .for_each(|bit| bits::flip(&mut words, bit));
        }
        for fault in layout.faults_of(pass.trail.turns(states[state].link)) {
            for &bit in graph.faults.bits.row(fault as usize) {
                bits::flip(&mut words, bit as usize);
            }
        }
        words
    };
    let answer = |state: usize| Answer {
        words: words(state),
        log: libm::log2(states[state].weight) + f64::from(pass.exponent),
    };
    let mut answers: Vec<Answer> = heaviest.into_iter().map(answer).collect();
    answers.sort_by(|a, b| b.log.total_cmp(&a.log).then_with(|| a.words.cmp(&b.words)));
    answers
}

impl Evidence {
    /// Takes in one answer, and gives its place and its log.
    pub fn enter(&mut self, new: Answer) -> (usize, f64) {
        let found = (
            self.answers.iter().position(|old| old.words == new.words).unwrap_or(self.answers.len()),
            new.log,
        );
        match self.answers.get_mut(found.0) {
            Some(old) => old.log = old.log.max(new.log),
            None => self.answers.push(new),
        }
        found
    }

    /// Takes in the [`answers`] of a pass along one `order`, whose vote has this `worth`.
    pub fn add(&mut self, order: usize, worth: f64, answers: Vec<Answer>) {
        let found = answers.into_iter().map(|answer| self.enter(answer)).collect();
        self.votes.push(Vote { order, worth, found });
    }

    /// The worth of the votes that `agree`. Each order counts once.
    fn support(&self, agree: impl Fn(&Vote) -> bool) -> f64 {
        let mut orders = [0.0f64; ORDERS];
        for vote in self.votes.iter().filter(|vote| agree(vote)) {
            orders[vote.order] = orders[vote.order].max(vote.worth);
        }
        orders.iter().sum()
    }

    /// The share of all the weight that the heaviest answer lacks.
    pub fn doubt(&self) -> f64 {
        let top = self.top();
        1.0 - 1.0 / self.answers.iter().map(|answer| libm::exp2(answer.log - top)).sum::<f64>().max(1.0)
    }

    /// The log2 of the weight of the heaviest answer.
    pub fn top(&self) -> f64 {
        self.answers.iter().map(|answer| answer.log).fold(f64::MIN, f64::max)
    }

    /// The place of the heaviest answer, the lowest among equals. There is none if every pass lost all its paths.
    pub fn best(&self) -> Option<usize> {
        let top = self.top();
        let tied = (0..self.answers.len()).filter(|&at| self.answers[at].log >= top - TIE);
        tied.min_by(|&a, &b| self.answers[a].words.iter().rev().cmp(self.answers[b].words.iter().rev()))
    }

    /// The place of the answer to give. A `guess` is given up only for one that leads it by more than the passes
    /// differ among themselves: on a large problem near its threshold, they lose far more weight than parts two classes.
    pub fn choice(&self, guess: Option<usize>) -> Option<usize> {
        let (best, top) = (self.best()?, self.top());
        let mut short: Vec<f64> =
            self.votes.iter().map(|vote| (top - vote.log(best)).min(FAR_SHORT)).collect();
        short.sort_by(f64::total_cmp);
        let bar = short.iter().skip(1).take(2).product::<f64>() / SOUND_SHORTFALL;
        guess.filter(|&guess| top - self.answers[guess].log < bar).or(Some(best))
    }

    /// Whether the best class has the votes and the lead of the `policy`. A bit of score is `1 / scale` bits of weight.
    pub fn settles_class(&self, policy: &Policy, scale: f64) -> bool {
        let Some(best) = self.best() else { return false };
        let top = self.answers[best].log;
        // A pass drops a few of each fault's equivalent paths, so its shortfall grows with the number of faults.
        let support =
            self.support(|vote| top - vote.log(best) < policy.shortfall / scale + DRIFT * top.abs());
        let others = self.answers.iter().zip(0..).filter(|other| other.1 != best);
        let (lead, rival) = others.fold((f64::INFINITY, best), |nearest, (other, at)| {
            if top - other.log < nearest.0 { (top - other.log, at) } else { nearest }
        });
        // A small lead is enough where the last two passes measured nearly the same one.
        let steady =
            |vote: &Vote| (vote.log(best) - vote.log(rival) - lead).abs() < policy.tie / scale + lead / 4.0;
        support >= policy.votes
            && (lead * scale >= policy.lead
                || self.votes.iter().rev().take(2).filter(|vote| steady(vote)).count() == 2)
    }

    /// Whether so many `votes` went to an error as likely as the best.
    pub fn settles_error(&self, votes: f64) -> bool {
        let top = self.top();
        self.support(|vote| vote.found.first().is_some_and(|found| found.1 > top - 1e-6)) >= votes
    }

    /// The class in which each group of logical bits has its likeliest value.
    pub fn marginal(&self, groups: &[Vec<usize>]) -> Option<Vec<u64>> {
        let best = &self.answers[self.best()?];
        let mut class = vec![0; best.words.len()];
        for group in groups {
            let mut sums = [0.0; 4];
            for answer in &self.answers {
                let value = group
                    .iter()
                    .rev()
                    .fold(0, |sum, &bit| 2 * sum + usize::from(bits::get(&answer.words, bit)));
                sums[value] += libm::exp2(answer.log - best.log);
            }
            let value = (1..4)
                .fold(0, |most, value| if sums[value] > sums[most] * (1.0 + TIE) { value } else { most });
            bits::word_ones(value as u64).for_each(|place| bits::flip(&mut class, group[place]));
        }
        Some(class)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_guess_is_given_up_only_on_passes_that_agree() {
        for (logs, chosen) in [([-900.0, -900.2, -905.0], 1), ([-900.0, -907.0, -909.0], 0)] {
            let mut evidence = Evidence::default();
            let guess = evidence.enter(Answer { words: vec![0], log: -903.0 }).0;
            for (order, log) in logs.into_iter().enumerate() {
                evidence.add(order, 1.0, vec![Answer { words: vec![1], log }]);
            }
            assert_eq!([evidence.choice(None), evidence.choice(Some(guess))], [Some(1), Some(chosen)]);
        }
    }
}
