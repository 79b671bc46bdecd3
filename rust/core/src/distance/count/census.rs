//! Counting logical errors by listing them.
//!
//! The cluster search reaches each error that holds a root and no atom of an earlier orbit exactly once. Symmetries
//! keep the number m of an error's atoms in the root's orbit. So the errors with that m which hold the root, times the
//! size of the orbit, are m times all of them.

use std::sync::Mutex;

use num_bigint::BigUint;
use rustc_hash::FxHashMap;

use super::CHEAP;
use crate::context::lock;
use crate::distance::cluster::{Cluster, Verdict};
use crate::distance::records::{Records, Sought};
use crate::distance::sector::sum_rows;
use crate::distance::split::Question;
use crate::distance::tasks::Tasks;
use crate::distance::{Clock, Rules, Timed};
use crate::gf2::{Basis, bits};

/// The most nanoseconds to spend on finding symmetries, and on an estimate.
const MAX_STUDY: f64 = 2e8;
const MAX_PROBING: f64 = 2e7;

pub struct Census<'a> {
    question: &'a Question<'a>,
    weight: usize,
    verdict: Verdict,
    /// Whether the sites of an error may also carry atoms of the other sector.
    overlaid: bool,
    /// For each sector, its search and what that costs.
    searches: Vec<(Cluster<'a>, f64)>,
    /// In nanoseconds. Infinite if the checks are too dense.
    pub cost: f64,
}

/// What decides how many errors a listed one stands for: `orbit * 2^freedom / overlap`.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Kind {
    /// The size of the root's orbit, and how many atoms of the error lie in it.
    orbit: usize,
    overlap: usize,
    /// The dimension of the other sector's errors that can be added on the same sites, at no cost in weight.
    freedom: usize,
}

impl<'a> Census<'a> {
    /// For a weight that no logical error is lighter than. `overlaid` allows both sectors' atoms on one site.
    pub fn lightest(
        question: &'a Question,
        weight: usize,
        overlaid: bool,
        rules: Rules,
        clock: &Clock,
    ) -> Timed<Self> {
        let overlaid = overlaid && question.sectors.len() == 2;
        Ok(Self { overlaid, ..Self::plan(question, weight, Verdict::Skip, rules, clock)? })
    }

    /// For any weight, in a question of one sector.
    pub fn any(question: &'a Question, weight: usize, rules: Rules, clock: &Clock) -> Timed<Self> {
        Self::plan(question, weight, Verdict::Extend, rules, clock)
    }

    fn plan(
        question: &'a Question,
        weight: usize,
        verdict: Verdict,
        rules: Rules,
        clock: &Clock,
    ) -> Timed<Self> {
        let mut census = Self { question, weight, verdict, overlaid: false, searches: Vec::new(), cost: 0.0 };
        for index in 0..question.sectors.len() {
            let prepare = |budget: f64| -> Timed<_> {
                let cluster = Cluster::study(question, index, weight, rules.for_counting(), budget, clock)?;
                let probing = (budget / 4.0).clamp(CHEAP / 50.0, MAX_PROBING);
                Ok(cluster
                    .map(|cluster| (cluster.cost(weight, verdict, probing, clock.context.level()), cluster)))
            };
            let mut search = prepare(0.0)?;
            if let Some(&(cost, _)) = search.as_ref().filter(|search| search.0 > CHEAP) {
                search = prepare((cost.min(clock.allowance) / 8.0).clamp(CHEAP / 4.0, MAX_STUDY))?;
            }
            census.cost += search.as_ref().map_or(f64::INFINITY, |search| search.0);
            census.searches.extend(search.map(|(cost, cluster)| (cluster, cost)));
        }
        Ok(census)
    }

    pub fn run(&self, clock: &Clock) -> Timed<BigUint> {
        clock.spend(self.cost)?;
        clock.context.begin(format!("counting the errors of weight {}", self.weight), 0);
        let mut total = BigUint::ZERO;
        for index in 0..self.searches.len() {
            for (kind, count) in self.tally(index, clock)? {
                total += ((BigUint::from(count) * kind.orbit) << kind.freedom) / kind.overlap;
            }
        }
        Ok(total)
    }

    fn tally(&self, index: usize, clock: &Clock) -> Timed<FxHashMap<Kind, u64>> {
        let (sector, (cluster, cost)) = (&self.question.sectors[index], &self.searches[index]);
        let orbits = cluster.symmetries.orbits(sector.atoms());
        let mut homes = vec![0; sector.atoms()];
        orbits
            .iter()
            .enumerate()
            .for_each(|(at, orbit)| orbit.iter().for_each(|&atom| homes[atom as usize] = at));
        let branches = cluster.branches(self.weight, self.verdict, *cost, clock)?;
        let all = Mutex::new(FxHashMap::default());
        let tasks = Tasks { sector, count: branches.len(), cost: *cost, floor: 0 };
        tasks.run(&mut Records::new(Sought::Targets(1), 1), clock, &|number, _, watch| {
            let (mut tally, mut class) = (FxHashMap::<Kind, u64>::default(), Vec::new());
            cluster.visit(self.weight, &branches[number], watch, &mut |word, watch| {
                sum_rows(&sector.classes, word, &mut class);
                if word.len() == self.weight && bits::first_one(&class).is_some() {
                    let home = homes[word[0] as usize];
                    let overlap = word.iter().filter(|&&atom| homes[atom as usize] == home).count();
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
    /// both logical are counted with the first sector, so there only harmless ones are allowed.
    fn freedom(&self, other: usize, sites: &[u32]) -> usize {
        let (sector, mut span) = (&self.question.sectors[other], Basis::default());
        let dependent = |&&site: &&u32| {
            let class = if other == 0 { sector.classes.row(site as usize) } else { &[] };
            !span.insert(&[sector.syndromes.row(site as usize), class].concat())
        };
        sites.iter().filter(dependent).count()
    }
}
