//! Counting logical errors by listing them.
//!
//! The cluster search reaches each error that holds a root and no fault of an earlier orbit exactly once. Symmetries
//! keep the number m of an error's faults in the root's orbit. So the errors with that m which hold the root, times the
//! size of the orbit, are m times all of them.

use std::sync::Mutex;

use num_bigint::BigUint;
use rustc_hash::FxHashMap;

use super::CHEAP;
use crate::context::lock;
use crate::distance::cluster::{Cluster, Verdict};
use crate::distance::records::{Records, Sought};
use crate::distance::sector::sum_rows;
use crate::distance::split::Problem;
use crate::distance::tasks::Tasks;
use crate::distance::{Budget, Limited, Rules};
use crate::gf2::{Basis, bits};

/// The most steps to spend on finding symmetries, and on an estimate.
const MAX_STUDY: f64 = 2e8;
const MAX_PROBING: f64 = 2e7;

pub struct Census<'a> {
    problem: &'a Problem<'a>,
    weight: usize,
    verdict: Verdict,
    /// Whether the sites of an error may also carry faults of the other sector.
    overlaid: bool,
    /// For each sector, its search and what that costs.
    searches: Vec<(Cluster<'a>, f64)>,
    /// In steps. Infinite if the checks are too dense.
    pub cost: f64,
}

/// What decides how many errors a listed one stands for: `orbit * 2^freedom / overlap`.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Kind {
    /// The size of the root's orbit, and how many faults of the error lie in it.
    orbit: usize,
    overlap: usize,
    /// The dimension of the other sector's errors that can be added on the same sites, at no cost in weight.
    freedom: usize,
}

impl<'a> Census<'a> {
    /// For a weight that no logical error is lighter than. `overlaid` allows both sectors' faults on one site.
    pub fn lightest(
        problem: &'a Problem,
        weight: usize,
        overlaid: bool,
        rules: Rules,
        budget: &Budget,
    ) -> Limited<Self> {
        let overlaid = overlaid && problem.sectors.len() == 2;
        Ok(Self { overlaid, ..Self::plan(problem, weight, Verdict::Skip, rules, budget)? })
    }

    /// For any weight, in a problem of one sector.
    pub fn any(problem: &'a Problem, weight: usize, rules: Rules, budget: &Budget) -> Limited<Self> {
        Self::plan(problem, weight, Verdict::Extend, rules, budget)
    }

    fn plan(
        problem: &'a Problem,
        weight: usize,
        verdict: Verdict,
        rules: Rules,
        budget: &Budget,
    ) -> Limited<Self> {
        let mut census = Self { problem, weight, verdict, overlaid: false, searches: Vec::new(), cost: 0.0 };
        for index in 0..problem.sectors.len() {
            let prepare = |steps: f64| -> Limited<_> {
                let cluster = Cluster::study(problem, index, weight, rules.for_counting(), steps, budget)?;
                let probing = (steps / 4.0).clamp(CHEAP / 50.0, MAX_PROBING);
                Ok(cluster
                    .map(|cluster| (cluster.cost(weight, verdict, probing, budget.context.level()), cluster)))
            };
            let mut search = prepare(0.0)?;
            if let Some(&(cost, _)) = search.as_ref().filter(|search| search.0 > CHEAP) {
                search = prepare((cost.min(budget.allowance) / 8.0).clamp(CHEAP / 4.0, MAX_STUDY))?;
            }
            census.cost += search.as_ref().map_or(f64::INFINITY, |search| search.0);
            census.searches.extend(search.map(|(cost, cluster)| (cluster, cost)));
        }
        Ok(census)
    }

    pub fn run(&self, budget: &Budget) -> Limited<BigUint> {
        budget.spend(self.cost)?;
        budget.context.begin(format!("counting the errors of weight {}", self.weight), 0);
        let mut total = BigUint::ZERO;
        for index in 0..self.searches.len() {
            for (kind, count) in self.tally(index, budget)? {
                total += ((BigUint::from(count) * kind.orbit) << kind.freedom) / kind.overlap;
            }
        }
        Ok(total)
    }

    fn tally(&self, index: usize, budget: &Budget) -> Limited<FxHashMap<Kind, u64>> {
        let (sector, (cluster, cost)) = (&self.problem.sectors[index], &self.searches[index]);
        let orbits = cluster.symmetries.orbits(sector.faults());
        let mut homes = vec![0; sector.faults()];
        orbits
            .iter()
            .enumerate()
            .for_each(|(at, orbit)| orbit.iter().for_each(|&fault| homes[fault as usize] = at));
        let branches = cluster.branches(self.weight, self.verdict, *cost, budget)?;
        let all = Mutex::new(FxHashMap::default());
        let tasks = Tasks { sector, count: branches.len(), cost: *cost, floor: 0 };
        tasks.run(&mut Records::new(Sought::Targets(1), 1), budget, &|number, _, watch| {
            let (mut tally, mut class) = (FxHashMap::<Kind, u64>::default(), Vec::new());
            cluster.visit(self.weight, &branches[number], watch, &mut |word, watch| {
                sum_rows(&sector.classes, word, &mut class);
                if word.len() == self.weight && bits::first_one(&class).is_some() {
                    let home = homes[word[0] as usize];
                    let overlap = word.iter().filter(|&&fault| homes[fault as usize] == home).count();
                    let freedom = if self.overlaid { self.freedom(1 - index, word) } else { 0 };
                    *tally.entry(Kind { orbit: orbits[home].len(), overlap, freedom }).or_default() += 1;
                    watch.owe(word.len() * if self.overlaid { 100 } else { 5 });
                }
                self.verdict
            });
            let mut all = lock(&all);
            tally.into_iter().for_each(|(kind, count)| *all.entry(kind).or_default() += count);
            None
        })?;
        Ok(lock(&all).clone())
    }

    /// The dimension of the undetected errors of sector `other` on the given sites. The errors whose two parts are
    /// both logical are counted with the first sector, so there only trivial ones are allowed.
    fn freedom(&self, other: usize, sites: &[u32]) -> usize {
        let (sector, mut span) = (&self.problem.sectors[other], Basis::default());
        let dependent = |&&site: &&u32| {
            let class = if other == 0 { sector.classes.row(site as usize) } else { &[] };
            !span.insert(&[sector.syndromes.row(site as usize), class].concat())
        };
        sites.iter().filter(dependent).count()
    }
}
