//! From a list of faults to the sections that hold them.
//!
//! | Faults | Become |
//! |---|---|
//! | Independent, with the same effect | One section of one bit |
//! | Exclusive, with a detector that they alone flip | A [herald](super::heralds) |
//! | Exclusive, with no more effects than X, Y and Z have | One section of two bits |
//! | Any other exclusive ones | Independent faults, which makes the model [approximate](Model::approximate) |

use std::ops::Range;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::effect::{Effect, OBSERVABLE, span};
use super::listing::{Listing, Place, weigh};
use super::{Model, Section};
use crate::Result;
use crate::error::ensure_limit;
use crate::gf2::Sparse;

/// A model of this many takes about 1 GB to build.
pub(super) const MAX_FAULTS: u64 = 1 << 22;

/// The faults of a detector error model, in the order in which they are listed.
#[derive(Default)]
pub(crate) struct Builder {
    /// A number for each distinct effect.
    effects: FxHashMap<Effect, u32>,
    /// Until the sections are known, a place holds the number of its effect.
    places: Vec<Place>,
    chances: Vec<f64>,
    groups: Vec<Range<usize>>,
}

impl Builder {
    /// Lists an independent fault.
    pub fn add(&mut self, effect: Effect, p: f64) -> Result<()> {
        ensure_limit!((self.places.len() as u64) < MAX_FAULTS, "the model is past the limit of 2^22 faults");
        let next = self.effects.len() as u32;
        let section = *self.effects.entry(effect).or_insert(next);
        self.places.push(Place { section, value: 1, exclusive: false });
        self.chances.push(p);
        Ok(())
    }

    /// Lists faults with distinct effects, of which at most one happens.
    pub fn add_exclusive(&mut self, cases: Vec<(Effect, f64)>) -> Result<()> {
        self.groups.push(self.places.len()..self.places.len() + cases.len());
        cases.into_iter().try_for_each(|(effect, p)| self.add(effect, p))
    }

    /// The model, with its sections in the order of their detectors.
    pub fn finish(self, detectors: usize, observables: usize) -> Result<Model> {
        let Self { effects: numbers, mut places, chances, groups } = self;
        let mut effects = vec![Effect::new(); numbers.len()];
        numbers.into_iter().for_each(|(effect, number)| effects[number as usize] = effect);
        let Held { heralds, pairs, approximate } = hold(&groups, &effects, detectors, &mut places);
        // The effects of the bits of each section to be.
        let axes = |slot: usize| match slot.checked_sub(effects.len()) {
            None => [Some(&effects[slot]), None],
            Some(pair) => pairs[pair].map(|axis| Some(&effects[axis])),
        };
        let mut idle = vec![None; effects.len() + pairs.len()];
        for (place, &p) in places.iter().zip(&chances) {
            let slot = place.section as usize;
            *idle[slot].get_or_insert(true) &= p == 0.0 || axes(slot)[0].is_some_and(Vec::is_empty);
        }
        let mut slots: Vec<usize> = (0..idle.len()).filter(|&slot| idle[slot].is_some()).collect();
        slots.sort_by_key(|&slot| (idle[slot], axes(slot)));
        let active = slots.partition_point(|&slot| idle[slot] == Some(false));

        let mut section_of = vec![0; idle.len()];
        slots.iter().zip(0..).for_each(|(&slot, section)| section_of[slot] = section);
        places.iter_mut().for_each(|place| place.section = section_of[place.section as usize]);
        let mut weights = vec![[0.0; 4]; slots.len()];
        weigh(&places, &chances, &mut weights)?;
        weights[active..].fill([1.0, 0.0, 0.0, 0.0]);

        let [mut checks, mut logicals] = [detectors, observables].map(Sparse::new);
        let section = |(&slot, weights)| {
            let first = checks.rows();
            for effect in axes(slot).into_iter().flatten() {
                let (own, flips) = effect.split_at(effect.partition_point(|&target| target < OBSERVABLE));
                checks.push(own.iter().copied());
                logicals.push(flips.iter().map(|target| target ^ OBSERVABLE));
            }
            Section { columns: [first, checks.rows() - 1], bits: checks.rows() - first, weights }
        };
        let sections: Vec<_> = slots.iter().zip(weights).map(section).collect();
        let listing = Some(Arc::new(Listing { chances, places, groups, approximate, active }));
        let model = Model { listing, ..Model::unchecked(sections, checks, logicals) };
        if heralds.is_empty() { Ok(model) } else { model.with_heralds(&heralds) }
    }
}

/// How the groups of exclusive faults are held.
#[derive(Default)]
struct Held {
    heralds: Vec<usize>,
    /// The two effects that span each section of two bits.
    pairs: Vec<[usize; 2]>,
    approximate: bool,
}

/// Moves the `places` of each group that fits two bits to a pair. Pairs are numbered after the `effects`.
fn hold(groups: &[Range<usize>], effects: &[Effect], detectors: usize, places: &mut [Place]) -> Held {
    let (mut held, mut faults_at) = (Held::default(), vec![0; detectors]);
    let effect = |place: &Place| &effects[place.section as usize];
    let flipped = places.iter().flat_map(effect).filter(|&&target| target < OBSERVABLE);
    flipped.for_each(|&detector| faults_at[detector as usize] += 1);
    for group in groups {
        let cases = &mut places[group.clone()];
        // Light axes keep the X and Z halves of a circuit apart.
        let mut order: Vec<usize> = (0..cases.len()).collect();
        order.sort_by_key(|&case| effect(&cases[case]).len());
        let own: Vec<&Effect> = order.iter().map(|&case| effect(&cases[case])).collect();
        let is_herald = |&&detector: &&u32| {
            let rest = |case: &&Effect| case.iter().copied().filter(|&other| other != detector).collect();
            faults_at.get(detector as usize) == Some(&own.len())
                && own.iter().all(|case| case.contains(&detector))
                && span(&own.iter().map(rest).collect::<Vec<Effect>>(), 2).is_some()
        };
        if let Some(&detector) = own[0].iter().find(is_herald) {
            held.heralds.push(detector as usize);
        } else if let Some((axes, values)) = span(&own, 2) {
            let section = (effects.len() + held.pairs.len()) as u32;
            held.pairs.push([0, 1].map(|axis| cases[order[axes[axis]]].section as usize));
            for (case, value) in order.into_iter().zip(values) {
                cases[case] = Place { section, value: value as u8, exclusive: true };
            }
        } else {
            held.approximate = true;
        }
    }
    held.heralds.sort_unstable();
    held
}
