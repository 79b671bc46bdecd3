//! The search for light witnesses, by random information sets.

use super::information::InformationSet;
use super::pivots::{Collector, Pivots};
use super::records::Records;
use super::symmetry::Symmetries;
use super::{Budget, Limited, Sector, Word, fold};
use crate::context::for_each;
use crate::rng::{Stream, seeds};

/// The walks that share a long turn. Their number is fixed, so that the witness does not depend on the threads.
const WALKS: usize = 8;
/// The steps of the longest turn, and of the shortest that is shared.
const LONGEST_TURN: f64 = 2e7;
const SHARED_TURN: f64 = 4e6;
/// The most words in a walk that is copied.
const MAX_COPY: usize = 1 << 20;

pub struct Sampler<'a> {
    sector: &'a Sector,
    /// For one letter. With more, each sample is a new information set.
    walks: Vec<Pivots>,
    samples: u64,
    /// The steps spent so far.
    pub spent: f64,
    /// Whether the errors are known to have even weights.
    pub even: bool,
}

/// Keeps what a walk finds, and remembers the order.
struct Finds<'a> {
    sector: &'a Sector,
    records: &'a mut Records,
    words: Vec<Word>,
}

impl Collector for Finds<'_> {
    fn ceiling(&self) -> usize {
        self.records.ceiling()
    }

    fn wants(&mut self, weight: usize, class: &mut [u64]) -> bool {
        self.records.wants(weight, class)
    }

    fn keep(&mut self, word: Word) {
        self.records.offer(self.sector, &word);
        self.words.push(word);
    }
}

impl<'a> Sampler<'a> {
    pub fn new(sector: &'a Sector) -> Self {
        Self { sector, walks: Vec::new(), samples: 0, spent: 0.0, even: false }
    }

    /// The steps of the shortest turn.
    pub fn least_cost(&self) -> f64 {
        match self.walks.first() {
            Some(walk) => walk.round_cost(),
            None if self.sector.letters == 1 => {
                Pivots::build_cost(self.sector.checks.rows(), self.sector.faults())
            }
            None => InformationSet::build_cost(self.sector),
        }
    }

    /// Finds a witness for whatever has one. False means that the sector has no logical error.
    pub fn start(&mut self, records: &mut Records, budget: &Budget) -> Limited<bool> {
        let sector = self.sector;
        if sector.letters > 1 {
            let sets = if sector.letters == 2 { 3 } else { 1 };
            return (0..sets).try_for_each(|_| self.fresh_set(false, records, budget)).map(|()| true);
        }
        let cost = self.least_cost();
        budget.spend(cost)?;
        let walk = budget.guard(cost, |context| Pivots::new(&sector.checks, &sector.classes, 0, context))?;
        walk.offer_rows(&mut Finds { sector, records, words: Vec::new() });
        let has_logicals = walk.has_logicals();
        (self.even, self.spent, self.walks) = (walk.even(), self.spent + cost, vec![walk]);
        Ok(has_logicals)
    }

    /// Takes a turn of at most about `due` steps. Half of a long turn goes to folds by `symmetries`.
    pub fn sample(
        &mut self,
        due: f64,
        symmetries: Option<&Symmetries>,
        records: &mut Records,
        budget: &Budget,
    ) -> Limited<()> {
        let (sector, context) = (self.sector, budget.context);
        if sector.letters > 1 {
            return self.fresh_set(true, records, budget);
        }
        let Some(first) = self.walks.first() else { return self.start(records, budget).map(drop) };
        // Turns start short, since an early find may end the search.
        let (turn, round) = (due.min(LONGEST_TURN).min(self.spent), first.round_cost());
        let shared = turn >= SHARED_TURN.max(WALKS as f64 * round) && first.size() <= MAX_COPY;
        let count = if shared { WALKS } else { 1 };
        let rounds = (turn / round / count as f64).ceil() as usize;
        let cost = (count * rounds) as f64 * round;
        budget.spend(cost)?;
        self.spent += cost;
        while self.walks.len() < count {
            self.walks.push(self.walks[0].fork(self.walks.len() as u64));
        }
        let (mut found, turn_number) = (vec![Vec::new(); count], self.samples);
        self.samples += 1;
        let jobs = self.walks.iter_mut().zip(&mut found).enumerate();
        for_each(jobs, context, |(number, (walk, found))| {
            let mut finds = Finds { sector, records: &mut records.clone(), words: Vec::new() };
            if let Some(symmetries) = symmetries.filter(|_| number % 2 == 1) {
                let (mut stream, mut left) = (Stream::new(turn_number, number as u64), cost / count as f64);
                while left > 0.0 {
                    left -= fold::search(sector, symmetries, left, &mut stream, &mut finds, context)?;
                }
            } else {
                (0..rounds).for_each(|_| walk.round(&mut finds, context.level()));
            }
            *found = finds.words;
            Ok(())
        })?;
        found.iter().flatten().for_each(|word| records.offer(sector, word));
        Ok(())
    }

    /// Tries the rows of a new information set, and perhaps their pairs.
    fn fresh_set(&mut self, pairs: bool, records: &mut Records, budget: &Budget) -> Limited<()> {
        // Few sums of rows avoid a forbidden Pauli, but each allowed one by itself makes a linear code.
        let letter = (self.samples % 3) as usize;
        let part = (self.sector.letters == 2 && letter < 2)
            .then(|| self.sector.only(letter, budget.context.level()));
        let sector = part.as_ref().unwrap_or(self.sector);
        let mut order: Vec<usize> = (0..sector.sites()).collect();
        Stream::new(seeds::INFORMATION_SETS, self.samples).shuffle(&mut order);
        let build = InformationSet::build_cost(sector);
        budget.spend(build)?;
        let set = InformationSet::new(sector, order, budget)?;
        self.samples += 1;
        self.spent += build;
        for level in 1..=1 + usize::from(pairs) {
            let cost = InformationSet::level_cost(set.owned.len(), set.group_size(), level);
            if level == 1 || cost < 4.0 * build {
                budget.spend(cost)?;
                set.search(level, 0, records, budget)?;
                self.spent += cost;
            }
        }
        Ok(())
    }
}
