//! The Brouwer-Zimmermann bound.
//!
//! Once every choice of up to `t` groups of an information set is tried, an unseen error is nonzero on more
//! than `t` of its sites. The sets share as few sites as they can, so their bounds add up.

use super::information::InformationSet;
use super::records::Records;
use super::{Budget, Limited, Sector};
use crate::rng::{Stream, seeds};

const MAX_SETS: usize = 64;

#[derive(Clone, Copy)]
struct Coverage {
    groups: usize,
    size: f64,
    /// How many of its sites belong to earlier sets.
    shared: usize,
    /// The level that is finished.
    done: usize,
}

impl Coverage {
    fn cost(&self, level: usize) -> f64 {
        let cost = |level| InformationSet::level_cost(self.groups, self.size, level);
        // Adding up hundreds of levels that no machine could reach would take longer than a small proof.
        (self.done + 1..=level).fold(0.0, |sum, level| if sum > 1e30 { sum } else { sum + cost(level) })
    }
}

fn bound(coverages: &[Coverage]) -> usize {
    if coverages.iter().any(|coverage| coverage.done >= coverage.groups) {
        return usize::MAX;
    }
    coverages.iter().map(|coverage| (coverage.done + 1).saturating_sub(coverage.shared)).sum()
}

/// The set and the level that raise the bound most cheaply, with the cost.
fn cheapest(coverages: &[Coverage]) -> (usize, usize, f64) {
    let step = |(at, coverage): (usize, &Coverage)| {
        let level = (coverage.done + 1).max(coverage.shared);
        (at, level, coverage.cost(level))
    };
    coverages.iter().enumerate().map(step).min_by(|a, b| a.2.total_cmp(&b.2)).unwrap_or((0, 0, f64::INFINITY))
}

pub struct Zimmermann<'a> {
    sector: &'a Sector,
    sets: Vec<InformationSet<'a>>,
    /// A forecast until the sets are built.
    coverages: Vec<Coverage>,
}

impl<'a> Zimmermann<'a> {
    /// A plan for undetected errors that form a space of `dimension`. Nothing is built yet.
    pub fn new(sector: &'a Sector, dimension: usize) -> Self {
        let (sites, groups) = (sector.sites(), dimension.div_ceil(sector.site_bits()));
        // A tiny space is exhausted sooner than further sets are built.
        let affordable = libm::exp2(dimension as f64) / InformationSet::build_cost(sector);
        let count = sites.div_ceil(groups.max(1)).min(affordable as usize).clamp(1, MAX_SETS);
        let coverage = |at: usize| Coverage {
            groups,
            size: sector.letters as f64,
            shared: ((at + 1) * groups).saturating_sub(sites),
            done: 0,
        };
        Self { sector, sets: Vec::new(), coverages: (0..count).map(coverage).collect() }
    }

    /// The steps to rule out `weight`.
    pub fn cost(&self, weight: usize) -> f64 {
        let mut coverages = self.coverages.clone();
        let mut total = (coverages.len() - self.sets.len()) as f64 * InformationSet::build_cost(self.sector);
        while bound(&coverages) <= weight && total.is_finite() {
            let (at, level, cost) = cheapest(&coverages);
            coverages[at].done = level;
            total += cost;
        }
        total
    }

    /// Whether the forecast has given way to real sets.
    pub fn is_built(&self) -> bool {
        !self.sets.is_empty()
    }

    pub fn build(&mut self, budget: &Budget) -> Limited<()> {
        let mut order: Vec<usize> = (0..self.sector.sites()).collect();
        Stream::new(seeds::DISJOINT_SETS, 0).shuffle(&mut order);
        let (mut taken, mut coverages) = (vec![false; order.len()], Vec::new());
        for _ in 0..self.coverages.len() {
            order.sort_by_cached_key(|&site| usize::from(!taken[site]));
            let set = InformationSet::new(self.sector, order.clone(), budget)?;
            let (groups, shared) = (set.owned.len(), set.owned.iter().filter(|&&site| taken[site]).count());
            if shared == groups && self.is_built() {
                break;
            }
            set.owned.iter().for_each(|&site| taken[site] = true);
            coverages.push(Coverage { groups, size: set.group_size(), shared, done: 0 });
            self.sets.push(set);
        }
        self.coverages = coverages;
        Ok(())
    }

    /// Offers wanted errors until `weight` is ruled out, and gives the new lower bound. The sets must be
    /// built.
    pub fn run(&mut self, weight: usize, records: &mut Records, budget: &Budget) -> Limited<usize> {
        while bound(&self.coverages) <= weight {
            let (at, ..) = cheapest(&self.coverages);
            let level = self.coverages[at].done + 1;
            budget.check()?;
            self.sets[at].search(level, weight, records, budget)?;
            if records.ceiling() <= weight {
                return Ok(weight);
            }
            self.coverages[at].done = level;
        }
        Ok(bound(&self.coverages))
    }
}
