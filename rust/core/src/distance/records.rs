//! The lightest errors found so far.

use std::sync::Arc;

use super::sector::sum_rows;
use super::{Distance, Sector};
use crate::gf2::{BitMatrix, bits};

/// What a search is after.
#[derive(Clone, Copy, Debug)]
pub enum Goal {
    /// The lightest error for each of this many targets. Test `i` belongs to target `i` modulo their number.
    Targets(usize),
    /// A lightest basis of the classes, which span a space of this dimension.
    Basis(usize),
}

#[derive(Clone)]
struct Record {
    /// The site and the Pauli of each factor.
    factors: Arc<[(usize, u8)]>,
    /// The weight, then the order of arrival.
    rank: (usize, usize),
    /// In a basis: the class plus those of some records of lower rank. Its first one is the record's slot.
    reduced: Vec<u64>,
}

/// Whatever the goal, the classes that are not wanted at a given weight form a subspace that only grows. So
/// an error that falls into two undetected parts never needs a look, and finished work never needs repeating.
#[derive(Clone)]
pub struct Records {
    goal: Goal,
    slots: Vec<Option<Record>>,
    /// For each target, a weight below which it has no error. A record of that weight is settled.
    floors: Vec<usize>,
    ceiling: usize,
    arrivals: usize,
}

impl Records {
    pub fn new(goal: Goal, tests: usize) -> Self {
        let slots = if let Goal::Targets(count) = goal { count } else { tests };
        let mut records =
            Self { goal, slots: vec![None; slots], floors: vec![0; slots], ceiling: 0, arrivals: 0 };
        records.lower_ceiling();
        records
    }

    /// Only errors lighter than this can be wanted.
    #[inline(always)]
    pub fn ceiling(&self) -> usize {
        self.ceiling
    }

    pub fn goal(&self) -> Goal {
        self.goal
    }

    /// Notes that a target has no error lighter than `floor`.
    pub fn raise_floor(&mut self, target: usize, floor: usize) {
        self.floors[target] = self.floors[target].max(floor);
        self.lower_ceiling();
    }

    /// Notes that the targets without a witness have none.
    pub fn close(&mut self) {
        self.floors
            .iter_mut()
            .zip(&self.slots)
            .filter(|(_, slot)| slot.is_none())
            .for_each(|(floor, _)| *floor = usize::MAX);
        self.lower_ceiling();
    }

    /// The least floor of a target that is not settled.
    pub fn floor(&self) -> usize {
        self.unsettled().map(|(floor, _)| floor).min().unwrap_or(usize::MAX)
    }

    /// The floor and the record of each such target.
    fn unsettled(&self) -> impl Iterator<Item = (usize, usize)> {
        let weights = self.slots.iter().map(|slot| slot.as_ref().map_or(usize::MAX, |record| record.rank.0));
        self.floors.iter().copied().zip(weights).filter(|(floor, weight)| floor < weight)
    }

    /// Whether everything sought has a witness.
    pub fn complete(&self) -> bool {
        self.ceiling < usize::MAX
    }

    /// Whether an undetected error of this weight and class would improve a record. Spoils `class`.
    pub fn wants(&self, weight: usize, class: &mut [u64]) -> bool {
        let holder = |slot: usize| self.slots[slot].as_ref().filter(|record| record.rank.0 <= weight);
        if let Goal::Targets(count) = self.goal {
            return bits::ones(class).any(|test| holder(test % count).is_none());
        }
        while let Some(slot) = bits::first_one(class) {
            let Some(record) = holder(slot) else { return true };
            bits::xor(class, &record.reduced);
        }
        false
    }

    /// [`Self::wants`] for the atoms of an undetected error.
    pub fn wants_word(&self, sector: &Sector, word: &[u32], scratch: &mut Vec<u64>) -> bool {
        sum_rows(&sector.classes, word, scratch);
        self.wants(word.len(), scratch)
    }

    /// Keeps an undetected error wherever it improves a record.
    pub fn offer(&mut self, sector: &Sector, word: &[u32]) {
        let mut class = Vec::new();
        sum_rows(&sector.classes, word, &mut class);
        self.keep(word.iter().map(|&atom| sector.factor(atom)).collect(), class);
    }

    /// [`Self::offer`] for an error given as the site and the Pauli of each factor.
    pub fn keep(&mut self, factors: Arc<[(usize, u8)]>, class: Vec<u64>) {
        self.arrivals += 1;
        let rank = (factors.len(), self.arrivals);
        let mut record = Record { factors, rank, reduced: Vec::new() };
        if let Goal::Targets(count) = self.goal {
            for test in bits::ones(&class) {
                let slot = &mut self.slots[test % count];
                if slot.as_ref().is_none_or(|holder| rank < holder.rank) {
                    *slot = Some(record.clone());
                }
            }
        } else {
            // The lighter of two rivals keeps the slot, and the heavier moves on until it is found redundant.
            record.reduced = class;
            while let Some(slot) = bits::first_one(&record.reduced) {
                let Some(holder) = &mut self.slots[slot] else {
                    self.slots[slot] = Some(record);
                    break;
                };
                if record.rank < holder.rank {
                    std::mem::swap(holder, &mut record);
                }
                bits::xor(&mut record.reduced, &holder.reduced);
            }
        }
        self.lower_ceiling();
    }

    fn lower_ceiling(&mut self) {
        let weights = self.slots.iter().flatten().map(|record| record.rank.0);
        self.ceiling = match self.goal {
            Goal::Targets(_) => self.unsettled().map(|(_, weight)| weight).max().unwrap_or(0),
            Goal::Basis(needed) if weights.clone().count() < needed => usize::MAX,
            Goal::Basis(_) => weights.max().unwrap_or(0),
        };
    }

    /// The records, given that nothing wanted is lighter than `lower`. A witness has `cols` bits.
    pub fn finish(mut self, lower: usize, sites: usize, cols: usize) -> Vec<Option<Distance>> {
        if let Goal::Basis(_) = self.goal {
            self.slots.sort_by_key(|slot| slot.as_ref().map(|record| record.rank));
        }
        let bounds = |Record { factors, rank: (upper, _), .. }, floor: usize| {
            let mut witness = BitMatrix::zeros(1, cols);
            for &(site, pauli) in factors.iter() {
                bits::word_ones(pauli.into()).for_each(|part| witness.flip(0, part * sites + site));
            }
            Distance { lower: lower.max(floor).min(upper), upper, witness }
        };
        self.slots.into_iter().zip(self.floors).map(|(slot, floor)| Some(bounds(slot?, floor))).collect()
    }
}
