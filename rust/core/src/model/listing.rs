//! A model's faults as its user numbers them, and which of them exclude each other.
//!
//! The sections of a detector error model are sorted, and faults with the same effect share one. A *listing* leads from
//! the user's faults to those sections, so that no number that goes in or comes out depends on the merging.

use std::ops::Range;
use std::sync::Arc;

use super::section::ROUNDING;
use super::{DisjointSets, Model, Section};
use crate::Result;
use crate::error::ensure_input;
use crate::gf2::{Sparse, bits};

/// Where a listed fault acts.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Place {
    pub section: u32,
    /// The value of the section that has the fault's effect.
    pub value: u8,
    /// Whether the section's faults exclude each other. Otherwise they are independent, and two of them cancel.
    pub exclusive: bool,
}

#[derive(Debug, PartialEq)]
pub(super) struct Listing {
    pub chances: Vec<f64>,
    pub places: Vec<Place>,
    /// At most one fault of each range happens.
    pub groups: Vec<Range<usize>>,
    /// Whether the sections hold some group as independent faults.
    pub approximate: bool,
    /// The sections from here on have probability zero or no effect. They are there for a shot's own priors.
    pub active: usize,
}

/// The faults that can happen, one for each effect among the independent ones.
#[derive(Clone, Debug)]
pub struct Cases {
    /// A section of one bit for each.
    pub model: Model,
    /// At most one section of each group happens.
    pub groups: Vec<Vec<usize>>,
    /// The user's number for each section.
    pub numbers: Vec<usize>,
}

impl Cases {
    /// The groups, and each other case by itself, in the order of their first cases.
    pub(crate) fn sections(&self) -> Vec<Vec<usize>> {
        let mut sets = DisjointSets::new(self.numbers.len());
        self.groups.iter().for_each(|group| sets.join_all(group.iter().copied()));
        sets.sets()
    }
}

/// Adds an independent chance `p` of a flip to the probabilities that a bit is off and on. Both are kept, since neither
/// can be had from the other near 0 or 1.
pub(super) fn flip([off, on]: [f64; 2], p: f64) -> [f64; 2] {
    let (off, on) = (off * (1.0 - p) + on * p, (p * off + on * (1.0 - p)).min(1.0));
    [if on <= 0.5 { 1.0 - on } else { off }, on]
}

/// Writes the weights of each section, given the probability of each fault at `places`.
pub(super) fn weigh(places: &[Place], chances: &[f64], weights: &mut [[f64; 4]]) -> Result<()> {
    weights.fill([1.0, 0.0, 0.0, 0.0]);
    for (fault, (place, &p)) in places.iter().zip(chances).enumerate() {
        let w = &mut weights[place.section as usize];
        if place.exclusive {
            w[usize::from(place.value)] = p;
            ensure_input!(
                w[1] + w[2] + w[3] <= 1.0 + ROUNDING,
                "the priors of fault {fault} and of the faults that exclude it add up to more than 1"
            );
            *w = Section::qubit([0, 1], [w[1], w[3], w[2]]).weights;
        } else {
            [w[0], w[1]] = flip([w[0], w[1]], p);
        }
    }
    Ok(())
}

impl Model {
    /// The number of faults as the user listed them, or of a code's qubits. [`Priors`](super::Priors) count those.
    pub fn num_faults(&self) -> usize {
        self.listing.as_ref().map_or(self.sections.len(), |listing| listing.places.len())
    }

    /// The section that holds one of the user's faults.
    pub fn section_of(&self, fault: usize) -> usize {
        self.listing.as_ref().map_or(fault, |listing| listing.places[fault].section as usize)
    }

    /// Whether some faults exclude each other in a way that the sections cannot hold. They then stand there as
    /// independent ones, so the sections serve to decode, but give neither true shots nor an optimal decoder.
    pub fn approximate(&self) -> bool {
        self.listing.as_ref().is_some_and(|listing| listing.approximate)
    }

    /// Whether the listing has groups, in which case its faults are the [cases](Self::cases).
    pub(crate) fn lists_groups(&self) -> bool {
        self.listing.as_ref().is_some_and(|listing| !listing.groups.is_empty())
    }

    /// The same model, in which each probability of a row of [`Priors`](super::Priors) is a case. Unless it has groups
    /// already, its sections must be in the order of that row.
    pub(crate) fn listing_cases(&self) -> Self {
        if self.lists_groups() {
            return self.clone();
        }
        let (mut chances, mut places, mut groups) = (Vec::new(), Vec::new(), Vec::new());
        for (section, at) in self.sections.iter().zip(0..) {
            let values = &[1, 3, 2][..section.weights().len() - 1];
            groups.push(places.len()..places.len() + values.len());
            chances.extend(values.iter().map(|&value| section.weights[usize::from(value)]));
            places.extend(values.iter().map(|&value| Place {
                section: at,
                value,
                exclusive: section.bits == 2,
            }));
        }
        let listing = Listing { chances, places, groups, approximate: false, active: self.sections.len() };
        Self { listing: Some(Arc::new(listing)), ..self.clone() }
    }

    /// The model with an independent section for each of the user's faults, in their order.
    pub fn listed(&self) -> Self {
        let Some(listing) = &self.listing else { return self.clone() };
        let [checks, logicals] = [self.check_flips(), self.logical_flips()].map(|flips| {
            let effect = |place: &Place| {
                let columns = self.sections[place.section as usize].columns;
                bits::word_ones(place.value.into()).flat_map(move |bit| flips.row(columns[bit])).copied()
            };
            Sparse::from_rows(flips.cols(), listing.places.iter().map(effect))
        });
        let sections = listing.chances.iter().enumerate().map(|(bit, &p)| Section::fault(bit, p));
        Self::unchecked(sections.collect(), checks, logicals)
    }

    /// The faults of a detector error model as distances, counts and estimates take them.
    pub fn cases(&self) -> Cases {
        if let Some(listing) = self.listing.as_ref().filter(|_| self.lists_groups()) {
            let groups = listing.groups.iter().map(|group| group.clone().collect()).collect();
            return Cases { model: self.listed(), groups, numbers: (0..self.num_faults()).collect() };
        }
        let active = self.listing.as_ref().map_or(self.sections.len(), |listing| listing.active);
        let groups = self.heralds.iter().map(|herald| herald.cases.iter().map(|case| case.0).collect());
        Cases {
            model: self.selected(&(0..active).collect::<Vec<_>>()).0,
            groups: groups.collect(),
            numbers: self.likeliest()[..active].iter().filter_map(|own| own[1]).collect(),
        }
    }

    /// The user's faults that make up an `error` of a detector error model, in increasing order. Of several with the
    /// same effect, the likeliest stands for all.
    pub fn faults_of(&self, error: &[u64]) -> Vec<usize> {
        let mut faults = Vec::new();
        for (section, own) in self.sections.iter().zip(self.likeliest()) {
            let set = |value, &bit| value << 1 | usize::from(bits::get(error, bit));
            match section.columns().iter().rev().fold(0, set) {
                0 => {}
                // A value that no fault has is the sum of the other two.
                value if own[value].is_none() => faults.extend(own.into_iter().flatten()),
                value => faults.extend(own[value]),
            }
        }
        faults.sort_unstable();
        faults
    }

    /// For each section and value, the likeliest of the user's faults there, and the first of equals.
    fn likeliest(&self) -> Vec<[Option<usize>; 4]> {
        let Some(listing) = &self.listing else {
            return (0..self.sections.len()).map(|at| [None, Some(at), None, None]).collect();
        };
        let mut best: Vec<[Option<usize>; 4]> = vec![[None; 4]; self.sections.len()];
        for (fault, place) in listing.places.iter().enumerate() {
            let known = &mut best[place.section as usize][usize::from(place.value)];
            if known.is_none_or(|known| listing.chances[known] < listing.chances[fault]) {
                *known = Some(fault);
            }
        }
        best
    }
}
