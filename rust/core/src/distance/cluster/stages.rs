//! Where the search starts.
//!
//! A *stage* looks for the errors that hold one root. If there is none, then no error holds an image of that root,
//! so later stages bar its whole orbit. A root with a large orbit gets a stage for each second fault, and later
//! stages bar the images of that pair.

use rustc_hash::FxHashSet;

use super::Rules;
use super::limits::Limits;
use crate::distance::Sector;
use crate::distance::symmetry::Symmetries;
use crate::distance::tanner::Tanner;
use crate::gf2::{Sparse, bits};

/// Pairs are barred for orbits of at least this size.
const LARGE_ORBIT: usize = 3;
/// The most barred pairs for each fault, on average. Each costs a step whenever the fault is taken.
const PAIRS_PER_FAULT: usize = 32;

#[derive(Clone, Copy)]
pub struct Stage {
    pub root: u32,
    pub second: Option<u32>,
}

/// The other fault of a barred pair, and the first stage in which the pair is barred.
#[derive(Clone, Copy)]
pub struct Partner {
    pub fault: u32,
    pub from: u32,
}

pub struct Stages {
    pub list: Vec<Stage>,
    /// For each fault, the first stage that bars it.
    pub barred_from: Vec<u32>,
    /// For each trivial error, the first stage that bars one of its faults.
    pub touched_from: Vec<u32>,
    /// For each fault, in the order of their stages.
    pub partners: Vec<Vec<Partner>>,
}

impl Stages {
    pub fn new(
        sector: &Sector,
        tanner: &Tanner,
        columns: &Sparse,
        limits: &Limits,
        symmetries: &Symmetries,
        rules: Rules,
    ) -> Self {
        let faults = sector.faults();
        let mut stages = Self {
            list: Vec::new(),
            barred_from: vec![u32::MAX; faults],
            touched_from: vec![u32::MAX; limits.caps.len()],
            partners: vec![Vec::new(); faults],
        };
        // A logical error holds a fault that flips an observable.
        let mut orbits = symmetries.orbits(faults);
        let flips_a_observable = |&fault: &u32| bits::first_one(sector.classes.row(fault as usize)).is_some();
        orbits.retain(|orbit| orbit.iter().any(flips_a_observable));
        // The first stages are the dearest, so they should bar the most, and have the most odd checks to prune by.
        orbits.sort_by_cached_key(|orbit| (!orbit.len(), !columns.row(orbit[0] as usize).len()));
        let mut barred_pairs = FxHashSet::default();
        for orbit in orbits {
            let root = orbit[0];
            let checks = columns.row(root as usize).iter().map(|&check| tanner.checks.row(check as usize));
            match checks.min_by_key(|members| members.len()) {
                Some(members) if rules.pairs && orbit.len() >= LARGE_ORBIT => {
                    for &second in members.iter().filter(|&&second| second != root) {
                        stages.list.push(Stage { root, second: Some(second) });
                        stages.bar_pair([root, second], symmetries, &mut barred_pairs);
                    }
                    // A checker must be shown that no second fault is left.
                    stages.list.extend(rules.recorded.then_some(Stage { root, second: None }));
                }
                _ => stages.list.push(Stage { root, second: None }),
            }
            let from = stages.len() as u32;
            for fault in orbit {
                stages.barred_from[fault as usize] = from;
                for &holder in limits.holders.row(fault as usize) {
                    let touched = &mut stages.touched_from[holder as usize];
                    *touched = from.min(*touched);
                }
            }
        }
        stages
    }

    pub fn len(&self) -> usize {
        self.list.len()
    }

    /// Bars a pair from the next stage on, and its images while there is room.
    fn bar_pair(&mut self, pair: [u32; 2], symmetries: &Symmetries, barred: &mut FxHashSet<[u32; 2]>) {
        let (from, mut pending) = (self.len() as u32, vec![pair]);
        while let Some([a, b]) = pending.pop() {
            if !barred.insert([a.min(b), a.max(b)]) {
                continue;
            }
            self.partners[a as usize].push(Partner { fault: b, from });
            self.partners[b as usize].push(Partner { fault: a, from });
            if 2 * barred.len() < PAIRS_PER_FAULT * self.partners.len() {
                pending.extend(symmetries.maps().map(|map| [map[a as usize], map[b as usize]]));
            }
        }
    }
}
