//! The lightest errors found so far.

use std::sync::Arc;

use super::sector::sum_rows;
use super::{Distance, Sector};
use crate::gf2::{BitMatrix, bits};

/// What a search is after.
#[derive(Clone, Copy, Debug)]
pub enum Sought {
    /// The lightest error for each of this many targets. Observable `i` belongs to target `i` modulo their number.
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
    /// For a basis: the class, after elimination by records of lower rank. The record's place is its first one. Unlike
    /// the eliminations of `gf2`, this one gives each pivot to the lightest error.
    reduced: Vec<u64>,
}

/// The lightest witness so far for each target, or for each pivot of a basis.
///
/// Whatever is sought, the classes that are not wanted at a given weight form a subspace that only grows. So
/// an error that falls into two undetected parts never needs a look, and finished work never needs repeating.
#[derive(Clone)]
pub struct Records {
    sought: Sought,
    places: Vec<Option<Record>>,
    /// For each target, a weight below which it has no error. A record of that weight is settled.
    floors: Vec<usize>,
    ceiling: usize,
    arrivals: usize,
}

impl Records {
    pub fn new(sought: Sought, observables: usize) -> Self {
        let places = if let Sought::Targets(count) = sought { count } else { observables };
        let mut records =
            Self { sought, places: vec![None; places], floors: vec![0; places], ceiling: 0, arrivals: 0 };
        records.lower_ceiling();
        records
    }

    /// Only errors lighter than this can be wanted.
    #[inline(always)]
    pub fn ceiling(&self) -> usize {
        self.ceiling
    }

    pub fn sought(&self) -> Sought {
        self.sought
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
            .zip(&self.places)
            .filter(|(_, place)| place.is_none())
            .for_each(|(floor, _)| *floor = usize::MAX);
        self.lower_ceiling();
    }

    /// The least floor of a target that is not settled.
    pub fn floor(&self) -> usize {
        self.unsettled().map(|(floor, _)| floor).min().unwrap_or(usize::MAX)
    }

    /// The floor and the record of each such target.
    fn unsettled(&self) -> impl Iterator<Item = (usize, usize)> {
        let weights =
            self.places.iter().map(|place| place.as_ref().map_or(usize::MAX, |record| record.rank.0));
        self.floors.iter().copied().zip(weights).filter(|(floor, weight)| floor < weight)
    }

    /// Whether everything sought has a witness.
    pub fn complete(&self) -> bool {
        self.ceiling < usize::MAX
    }

    /// Whether an undetected error of this weight and class would improve a record. Overwrites `class`.
    pub fn wants(&self, weight: usize, class: &mut [u64]) -> bool {
        let holder = |place: usize| self.places[place].as_ref().filter(|record| record.rank.0 <= weight);
        if let Sought::Targets(count) = self.sought {
            return bits::ones(class).any(|observable| holder(observable % count).is_none());
        }
        while let Some(place) = bits::first_one(class) {
            let Some(record) = holder(place) else { return true };
            bits::xor(class, &record.reduced);
        }
        false
    }

    /// [`Self::wants`] for the faults of an undetected error.
    pub fn wants_word(&self, sector: &Sector, word: &[u32], scratch: &mut Vec<u64>) -> bool {
        sum_rows(&sector.classes, word, scratch);
        self.wants(word.len(), scratch)
    }

    /// Keeps an undetected error wherever it improves a record.
    pub fn offer(&mut self, sector: &Sector, word: &[u32]) {
        let mut class = Vec::new();
        sum_rows(&sector.classes, word, &mut class);
        self.keep(word.iter().map(|&fault| sector.factor(fault)).collect(), class);
    }

    /// [`Self::offer`] for an error given as the site and the Pauli of each factor.
    pub fn keep(&mut self, factors: Arc<[(usize, u8)]>, class: Vec<u64>) {
        self.arrivals += 1;
        let rank = (factors.len(), self.arrivals);
        let mut record = Record { factors, rank, reduced: Vec::new() };
        if let Sought::Targets(count) = self.sought {
            for observable in bits::ones(&class) {
                let place = &mut self.places[observable % count];
                if place.as_ref().is_none_or(|holder| rank < holder.rank) {
                    *place = Some(record.clone());
                }
            }
        } else {
            // The lighter of two rivals keeps the place, and the heavier moves on until it is found redundant.
            record.reduced = class;
            while let Some(place) = bits::first_one(&record.reduced) {
                let Some(holder) = &mut self.places[place] else {
                    self.places[place] = Some(record);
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
        let weights = self.places.iter().flatten().map(|record| record.rank.0);
        self.ceiling = match self.sought {
            Sought::Targets(_) => self.unsettled().map(|(_, weight)| weight).max().unwrap_or(0),
            Sought::Basis(needed) if weights.clone().count() < needed => usize::MAX,
            Sought::Basis(_) => weights.max().unwrap_or(0),
        };
    }

    /// The records, given that nothing wanted is lighter than `lower`. A witness has `cols` bits.
    pub fn finish(mut self, lower: usize, sites: usize, cols: usize) -> Vec<Option<Distance>> {
        if let Sought::Basis(_) = self.sought {
            self.places.sort_by_cached_key(|place| place.as_ref().map_or((0, 0), |record| record.rank));
        }
        let bounds = |Record { factors, rank: (upper, _), .. }, floor: usize| {
            let mut witness = BitMatrix::zeros(1, cols);
            for &(site, pauli) in factors.iter() {
                bits::word_ones(pauli.into()).for_each(|part| witness.flip(0, part * sites + site));
            }
            Distance { lower: lower.max(floor).min(upper), upper, witness }
        };
        self.places.into_iter().zip(self.floors).map(|(place, floor)| Some(bounds(place?, floor))).collect()
    }
}
