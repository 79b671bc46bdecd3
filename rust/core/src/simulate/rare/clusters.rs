//! The undetected errors of a model, found by growing connected sets of faults.
//!
//! Order the faults. A set grows from its *root* by a fixed rule: take one of the checks that it fires, and add the
//! first fault of the whole error that flips that check. All earlier faults of the check are then ruled out. So each
//! *cluster*, a set that ends with no check fired, is reached along exactly one path of this tree.
//!
//! The tree is walked level by level. Where a level has too many sets, the most promising are kept, and the others are
//! sampled and weighted up (priority sampling: Duffield, Lund and Thorup, 2007). So the weights of the clusters that a
//! run meets are an unbiased estimate of any sum of their odds. The last fault of a cluster is looked up, not sampled.

use rustc_hash::FxHashMap;

use crate::gf2::Sparse;
use crate::model::{Faults, row_hashes};
use crate::rng::Stream;
use crate::{Context, Result};

/// How much less promising a set is for each check that it fires. On cultivation, surface, colour and bicycle circuits,
/// 0.07 and 0.4 took up to 6 and 2.6 times as long.
const PROMISE: f64 = 0.15;
/// A level that adds less than this share of the sum so far leaves the next one only a share of its sets.
const FADING: f64 = 0.1;
const THINNING: f64 = 0.6;
/// Past so many faults, every level is thinned.
const DEEP: usize = 64;

/// Which clusters a run looks for.
#[derive(Clone, Copy, PartialEq)]
pub enum Sought {
    All,
    /// Those that flip a logical bit.
    Logical,
    /// The same, but only those with higher odds than these, and than any before.
    Likelier(f64),
}

struct Link {
    /// Its number in [`Faults`].
    fault: u32,
    section: usize,
    odds: f64,
    hash: u64,
    class: u64,
}

/// The faults, likeliest first.
pub struct Clusters {
    links: Vec<Link>,
    checks: Sparse,
    members: Sparse,
    by_hash: FxHashMap<u64, Vec<u32>>,
    sections: usize,
}

/// A set of faults, each with the check for which it was added, and its weight.
#[derive(Clone, Default)]
struct Set {
    steps: Vec<(u32, u32)>,
    weight: f64,
}

/// A set and one more step.
struct Offer {
    priority: f64,
    promise: f64,
    parent: usize,
    step: (u32, u32),
}

/// The offers of highest priority, and the highest priority among the others.
struct Reservoir {
    offers: Vec<Offer>,
    size: usize,
    bar: f64,
}

impl Reservoir {
    fn trim(&mut self) {
        if self.offers.len() > self.size {
            self.bar = self
                .offers
                .select_nth_unstable_by(self.size, |a, b| b.priority.total_cmp(&a.priority))
                .1
                .priority;
            self.offers.truncate(self.size);
        }
    }

    fn offer(&mut self, promise: f64, parent: usize, step: (u32, u32), stream: &mut Stream) {
        let chance = 1.0 - stream.unit();
        if promise > chance * self.bar {
            self.offers.push(Offer { priority: promise / chance, promise, parent, step });
            (self.offers.len() > 2 * self.size).then(|| self.trim());
        }
    }
}

/// What the set at hand rules out.
struct Marks {
    fired: Vec<bool>,
    /// For each check, and last for the root, the first fault that is still allowed there.
    first: Vec<u32>,
    taken: Vec<bool>,
}

/// Gets the faults of a cluster, its class, and the log2 of its weight.
type Visit<'a> = &'a mut dyn FnMut(&[u32], u64, f64);

impl Clusters {
    /// Nothing, if there are more than 64 logical bits.
    pub fn new(faults: &Faults) -> Option<Self> {
        (faults.observables.cols() <= 64).then_some(())?;
        let (mut order, hashes) = (Vec::from_iter(0..faults.all.len()), row_hashes(&[&faults.detectors]));
        order.sort_by_cached_key(|&fault| !faults.all[fault].odds.to_bits());
        let link = |&at: &usize| {
            let (fault, class) =
                (faults.all[at], faults.observables.row(at).iter().map(|bit| 1 << bit).sum());
            Link { fault: at as u32, section: fault.section, odds: fault.odds, hash: hashes[at], class }
        };
        let (links, checks): (Vec<_>, _) =
            (order.iter().map(link).collect(), faults.detectors.select_rows(order));
        let mut by_hash = FxHashMap::<u64, Vec<u32>>::default();
        links.iter().zip(0..).for_each(|(link, at)| by_hash.entry(link.hash).or_default().push(at));
        Some(Self { members: checks.transposed(), links, checks, by_hash, sections: faults.sections() })
    }

    /// Visits the clusters of one run with up to `size` sets in a level, and says whether none was passed over.
    pub fn run(
        &self,
        sought: Sought,
        size: usize,
        stream: &mut Stream,
        context: &Context,
        visit: Visit<'_>,
    ) -> Result<bool> {
        let (checks, bar) =
            (self.checks.cols(), if let Sought::Likelier(odds) = sought { Some(odds) } else { None });
        let marks = Marks {
            fired: vec![false; checks],
            first: vec![0; checks + 1],
            taken: vec![false; self.sections],
        };
        let mut run = Run {
            clusters: self,
            sought,
            marks,
            log_scale: 0.0,
            found: bar.unwrap_or(0.0),
            level: 0.0,
            visit,
        };
        let (mut sets, mut size, mut complete) = (vec![Set { steps: Vec::new(), weight: 1.0 }], size, true);
        while !sets.is_empty() {
            let mut next = Reservoir { offers: Vec::new(), size, bar: 0.0 };
            for (parent, set) in sets.iter().enumerate() {
                context.check()?;
                run.grow(set, &mut |promise, step| next.offer(promise, parent, step, stream));
            }
            next.trim();
            complete &= next.bar == 0.0;
            let fading = bar.is_none() && run.level < FADING * run.found;
            if fading || sets[0].steps.len() > DEEP {
                size = (THINNING * size as f64) as usize;
            }
            let grown = |&Offer { promise, parent, step, .. }: &Offer| {
                let boost = if bar.is_some() { 1.0 } else { (next.bar / promise).max(1.0) };
                let weight = sets[parent].weight * self.links[step.1 as usize].odds * boost;
                Set { steps: [&sets[parent].steps[..], &[step]].concat(), weight }
            };
            sets = next.offers.iter().map(grown).collect();
            // Each level has its own scale, so that nothing underflows.
            let top = sets.iter().map(|set| set.weight).fold(f64::MIN_POSITIVE, f64::max);
            sets.iter_mut().for_each(|set| set.weight /= top);
            (run.log_scale, run.found, run.level) = (run.log_scale + libm::log2(top), run.found / top, 0.0);
        }
        Ok(complete)
    }
}

struct Run<'a> {
    clusters: &'a Clusters,
    sought: Sought,
    marks: Marks,
    /// Weights are in units of two to this power.
    log_scale: f64,
    /// The total weight of the clusters so far, or that of the likeliest, and the total in the present level.
    found: f64,
    level: f64,
    visit: Visit<'a>,
}

impl Run<'_> {
    fn allows(&self, at: u32) -> bool {
        let (link, Marks { first, taken, .. }) = (&self.clusters.links[at as usize], &self.marks);
        let earlier_root = self.is_root(link) && at < first[first.len() - 1];
        !earlier_root
            && !taken[link.section]
            && self.clusters.checks.row(at as usize).iter().all(|&check| first[check as usize] <= at)
    }

    fn is_root(&self, link: &Link) -> bool {
        self.sought == Sought::All || link.class != 0
    }

    fn is_beaten(&self, weight: f64) -> bool {
        matches!(self.sought, Sought::Likelier(_)) && weight <= self.found
    }

    fn close(&mut self, set: &Set, last: &[u32]) {
        let links =
            || set.steps.iter().map(|step| &step.1).chain(last).map(|&at| &self.clusters.links[at as usize]);
        let class = links().fold(0, |class, link| class ^ link.class);
        let weight = links().skip(set.steps.len()).fold(set.weight, |weight, link| weight * link.odds);
        match self.sought {
            Sought::Logical | Sought::Likelier(_) if class == 0 => return,
            _ if self.is_beaten(weight) => return,
            Sought::Likelier(_) => self.found = weight,
            _ => (self.found, self.level) = (self.found + weight, self.level + weight),
        }
        (self.visit)(
            &Vec::from_iter(links().map(|link| link.fault)),
            class,
            libm::log2(weight) + self.log_scale,
        );
    }

    /// Closes `set` in each way that takes two more faults, and offers each next step with its promise.
    fn grow(&mut self, set: &Set, offer: &mut dyn FnMut(f64, (u32, u32))) {
        let Clusters { links, checks, members, by_hash, .. } = self.clusters;
        let flipped =
            || set.steps.iter().flat_map(|step| checks.row(step.1 as usize)).map(|&check| check as usize);
        flipped().for_each(|check| self.marks.fired[check] ^= true);
        let mut hash = 0;
        for &(check, at) in &set.steps {
            (self.marks.first[check as usize], self.marks.taken[links[at as usize].section]) = (at + 1, true);
            hash ^= links[at as usize].hash;
        }
        let mut fired = Vec::from_iter(flipped().filter(|&check| self.marks.fired[check]));
        fired.sort_unstable();
        fired.dedup();
        let roots: Vec<u32>;
        let (check, choices) = match fired.iter().min_by_key(|&&check| members.row(check).len()) {
            Some(&check) => (check, members.row(check)),
            None => {
                roots = (0..links.len() as u32).filter(|&at| self.is_root(&links[at as usize])).collect();
                (checks.cols(), &roots[..])
            }
        };
        let promise = PROMISE.powi(fired.len() as i32);
        for &at in choices {
            let (link, allowed) = (&links[at as usize], self.allows(at));
            self.marks.first[check] = self.marks.first[check].max(at + 1);
            let weight = set.weight * link.odds;
            if !allowed || self.is_beaten(weight) {
                continue;
            }
            if hash == link.hash {
                // Unless it is the root, the level before has closed this one.
                set.steps.is_empty().then(|| self.close(set, &[at]));
                continue;
            }
            for &last in by_hash.get(&(hash ^ link.hash)).into_iter().flatten() {
                if self.allows(last) && links[last as usize].section != link.section {
                    self.close(set, &[at, last]);
                }
            }
            // What is left to find takes at least two more faults.
            if !self.is_beaten(weight * links[0].odds * links[0].odds) {
                let change =
                    |&check: &u32| if self.marks.fired[check as usize] { 1.0 / PROMISE } else { PROMISE };
                offer(
                    weight * promise * checks.row(at as usize).iter().map(change).product::<f64>(),
                    (check as u32, at),
                );
            }
        }
        self.marks.first[check] = 0;
        fired.into_iter().for_each(|check| self.marks.fired[check] = false);
        for &(check, at) in &set.steps {
            (self.marks.first[check as usize], self.marks.taken[links[at as usize].section]) = (0, false);
        }
    }
}
