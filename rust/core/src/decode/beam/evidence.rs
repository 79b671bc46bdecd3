//! What the passes so far say about one shot, and whether that is enough.
//!
//! A pass's weight for a class is a sum over some of its errors, and so a lower bound. The best bound from any pass
//! stands for the class. A pass that went wrong almost never does so in the same way along another route, so a shot
//! is settled when enough routes agree and no other class comes near.

use super::graph::Graph;
use super::layout::Layout;
use super::pass::{Pass, Signs};
use super::trail::Trail;
use crate::decode::solver::TIE;
use crate::gf2::bits;

/// The most classes that are taken from one pass.
const MAX_ANSWERS: usize = 128;
/// The share of the log of a weight by which two sound passes may differ.
const DRIFT: f64 = 0.025;

/// A class, or with [`Trail::Paths`] an error less the base.
pub struct Answer {
    pub words: Vec<u64>,
    /// The log2 of its weight.
    pub log: f64,
}

/// The winner of one pass.
struct Vote {
    route: usize,
    answer: usize,
    log: f64,
    signs: Signs,
    /// The runner-up, and the bits by which it lost.
    rival: Option<(usize, f64)>,
}

#[derive(Default)]
pub struct Evidence {
    pub answers: Vec<Answer>,
    votes: Vec<Vote>,
}

/// When a shot is settled, in bits of score.
#[derive(Clone, Copy, Debug)]
pub struct Standard {
    /// How many routes must agree.
    pub routes: usize,
    /// How far below the best weight they may fall.
    pub shortfall: f64,
    /// By how much the best class must lead.
    pub lead: f64,
    /// How many of those routes must have had a pass that was not [cramped](Signs::cramped).
    pub roomy: usize,
    /// The [strain](Signs::strain) that one of those passes must stay within.
    pub strain: i32,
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
        for turn in pass.trail.turns(states[state].link) {
            let lanes = &layout.lanes[layout.blocks[turn.block as usize].lanes.clone()];
            let flipped = bits::word_ones(turn.lanes)
                .flat_map(|lane| graph.faults.bits.row(lanes[lane].number as usize));
            flipped.for_each(|&bit| bits::flip(&mut words, bit as usize));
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
    /// Takes in the [`answers`] of a pass along `route`.
    pub fn add(&mut self, route: usize, signs: Signs, answers: Vec<Answer>) {
        let mut found = Vec::new();
        for new in answers {
            let at = self.answers.iter().position(|old| old.words == new.words).unwrap_or(self.answers.len());
            found.push((at, new.log));
            match self.answers.get_mut(at) {
                Some(old) => old.log = old.log.max(new.log),
                None => self.answers.push(new),
            }
        }
        if let Some(&(answer, log)) = found.first() {
            self.votes.push(Vote {
                route,
                answer,
                log,
                signs,
                rival: found.get(1).map(|&(rival, less)| (rival, log - less)),
            });
        }
    }

    /// Whether the votes that `agree` come from enough routes.
    fn carried(&self, standard: Standard, agree: impl Fn(&Vote) -> bool) -> bool {
        let (mut all, mut roomy, mut easy) = (0u32, 0u32, false);
        for vote in self.votes.iter().filter(|vote| agree(vote)) {
            all |= 1 << vote.route;
            roomy |= u32::from(!vote.signs.cramped) << vote.route;
            easy |= vote.signs.strain <= standard.strain;
        }
        easy && all.count_ones() as usize >= standard.routes && roomy.count_ones() as usize >= standard.roomy
    }

    /// The least strain of any pass that found an answer.
    pub fn strain(&self) -> Option<i32> {
        self.votes.iter().map(|vote| vote.signs.strain).min()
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

    /// Whether the best class meets `standard`. A bit of score is `1 / scale` bits of weight.
    pub fn settles_class(&self, standard: Standard, scale: f64) -> bool {
        let Some(best) = self.best() else { return false };
        let top = self.answers[best].log;
        // A pass drops a few of each fault's equivalent paths, so its shortfall grows with the number of faults.
        let allowed = standard.shortfall / scale + DRIFT * top.abs();
        let agreed = self.carried(standard, |vote| vote.answer == best && top - vote.log < allowed);
        let others = self.answers.iter().enumerate().filter(|other| other.0 != best);
        let lead = others.map(|(_, other)| top - other.log).fold(f64::INFINITY, f64::min);
        // A small lead is enough where the last two passes measured nearly the same one.
        let doubt = match &self.votes[..] {
            [.., Vote { answer: a, rival: Some(first), .. }, Vote { answer: b, rival: Some(second), .. }]
                if a == b && first.0 == second.0 =>
            {
                standard.lead / 4.0 + 4.0 * scale * (first.1 - lead).abs().max((second.1 - lead).abs())
            }
            _ => f64::INFINITY,
        };
        agreed && lead * scale >= standard.lead.min(doubt)
    }

    /// Whether enough routes found an error as likely as the best.
    pub fn settles_error(&self, standard: Standard) -> bool {
        let top = self.best().map_or(f64::INFINITY, |best| self.answers[best].log);
        self.carried(standard, |vote| vote.log > top - 1e-6)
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
    use crate::decode::beam::rungs::OPENING;

    /// Whether passes along routes 0, 1 and so on, each with its class, log and signs, settle a shot.
    fn settled(standard: Standard, passes: &[(u64, f64, Signs)]) -> bool {
        let mut evidence = Evidence::default();
        for (route, &(class, log, signs)) in passes.iter().enumerate() {
            evidence.add(route, signs, vec![Answer { words: vec![class], log }]);
        }
        evidence.settles_class(standard, 1.0)
    }

    const EASY: Signs = Signs { cramped: false, strain: 0 };

    #[test]
    fn narrow_passes_that_are_cramped_or_apart_need_two_more() {
        let (sound, cramped, short) =
            ((0, -40.0, EASY), (0, -40.0, Signs { cramped: true, ..EASY }), (0, -45.0, EASY));
        let [_, three, five, _] = OPENING;
        assert!(settled(three.standard, &[sound, cramped, sound]));
        for weak in [[sound, cramped, cramped], [sound, sound, short]] {
            assert!(!settled(three.standard, &weak) && settled(five.entry(), &weak));
            assert!(settled(five.standard, &[&weak[..], &[cramped, short]].concat()));
            assert!(!settled(five.standard, &[&weak[..], &[sound, (1, -30.0, EASY)]].concat()));
        }
    }

    #[test]
    fn one_of_the_passes_that_agree_must_be_free_of_strain() {
        let (sound, strained) = ((0, -40.0, EASY), (0, -40.0, Signs { strain: 101, ..EASY }));
        let standard = Standard { strain: 100, ..OPENING[0].standard };
        assert!(settled(standard, &[strained, sound]));
        assert!(!settled(standard, &[strained, strained, (1, -90.0, EASY)]));
    }
}
