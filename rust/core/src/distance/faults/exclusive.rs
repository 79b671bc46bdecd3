//! Distances where some faults exclude each other, as the cases of one Pauli channel do.
//!
//! Taking them for independent can only lower the distance, and seldom does. So that problem is solved first. If its
//! witness holds two cases of one channel, all but one are struck out and it is solved again, which soon gives a
//! witness that can happen. Whatever is left between the two bounds goes to a cluster search that keeps to the rule.

use super::{Part, faults_of, independent};
use crate::context::{Budget, Limited, unless_exhausted};
use crate::distance::cluster::{Cluster, Verdict};
use crate::distance::records::{Records, Sought};
use crate::distance::split::Problem;
use crate::distance::{Distance, Options};
use crate::error::ensure_limit;
use crate::gf2::{Sparse, bits};
use crate::model::{Cases, Faults, Model, Section};
use crate::{Context, Error, Result};

/// The most pairs of faults that exclude each other, where they have to be listed.
const MAX_PAIRS: usize = 1 << 26;
/// How often faults are struck out before the cluster search is left to find a witness.
const MAX_RETRIES: usize = 32;
/// The steps to spend on estimating the cluster search.
const PROBING: f64 = 1e6;

/// The faults of a model, of which an error holds at most one from each channel.
pub struct Channels {
    pub faults: Faults,
    /// The channel of each fault. An independent fault is a channel by itself.
    pub of: Vec<u32>,
    /// The faults that no herald gives away.
    pub possible: Vec<u32>,
    /// Detectors that only one channel flips, once the faults of the earlier ones are left out.
    pub heralds: Vec<u32>,
}

impl Channels {
    /// Each of `groups` lists sections that exclude each other.
    pub fn new(model: &Model, groups: &[Vec<usize>]) -> Result<Self> {
        let faults = faults_of(model)?;
        let mut of: Vec<u32> = (0..faults.all.len() as u32).collect();
        for group in groups {
            let members = || group.iter().flat_map(|&section| faults.of_section(section));
            let first = members().next().unwrap_or(0) as u32;
            members().for_each(|fault| of[fault] = first);
        }
        let (mut possible, mut heralds) = (vec![true; of.len()], Vec::new());
        let holders = if groups.is_empty() { Sparse::new(0) } else { faults.detectors.transposed() };
        let mut pending: Vec<u32> = (0..holders.rows() as u32).rev().collect();
        while let Some(detector) = pending.pop() {
            let all = holders.row(detector as usize).iter().map(|&fault| fault as usize);
            let mut channels = all.clone().filter(|&fault| possible[fault]).map(|fault| of[fault]);
            if channels.next().is_some_and(|first| channels.all(|channel| channel == first)) {
                heralds.push(detector);
                for fault in all.filter(|&fault| std::mem::take(&mut possible[fault])) {
                    pending.extend(faults.detectors.row(fault));
                }
            }
        }
        let possible = (0..of.len() as u32).filter(|&fault| possible[fault as usize]).collect();
        Ok(Self { faults, of, possible, heralds })
    }

    /// The sets of places in `members` whose faults share a channel.
    fn rivals(&self, members: &[u32]) -> Sparse {
        let channels = members.iter().map(|&fault| [self.of[fault as usize]]);
        let sets = Sparse::from_rows(self.of.len(), channels).transposed();
        sets.select_rows((0..sets.rows()).filter(|&channel| sets.row(channel).len() > 1))
    }

    /// All the possible faults in one sector.
    pub fn unsplit(&self, context: &Context) -> Result<Problem<'static>> {
        let mut sector = Part::new(&self.faults, self.possible.clone()).sector(context)?;
        sector.exclusive = self.rivals(&self.possible);
        check_pairs(&sector.exclusive)?;
        Ok(Problem { sectors: vec![sector], trivial: None, cols: self.of.len() })
    }

    /// The distance of each of so many targets. A witness has a bit for each fault.
    pub fn solve(&self, targets: usize, options: &Options, budget: &Budget) -> Result<Vec<Option<Distance>>> {
        let (count, mut allowed) = (self.of.len(), self.possible.clone());
        let mut found = independent(&self.faults, &allowed, targets, options, budget)?;
        if self.of.iter().zip(0..).all(|(&channel, fault)| channel == fault) {
            return Ok(found);
        }
        let mut records = Records::new(Sought::Targets(targets), self.faults.observables.cols());
        for (target, found) in found.iter().enumerate() {
            records.raise_floor(target, found.as_ref().map_or(usize::MAX, |found| found.lower));
        }
        for _ in 0..MAX_RETRIES {
            let mut kept = vec![None; count];
            for found in found.iter().flatten() {
                let word: Vec<u32> = bits::ones(found.witness.row(0)).map(|fault| fault as u32).collect();
                let rivals = self.rivals(&word);
                for fault in rivals.iter_rows().map(|places| word[places[0] as usize]) {
                    kept[self.of[fault as usize] as usize] = Some(fault);
                }
                if rivals.rows() == 0 {
                    let all: Vec<u32> = (0..word.len() as u32).collect();
                    Part::new(&self.faults, word).offer(&mut records, &all);
                }
            }
            if kept.iter().all(Option::is_none) {
                break;
            }
            allowed.retain(|&fault| kept[self.of[fault as usize] as usize].is_none_or(|kept| kept == fault));
            found = independent(&self.faults, &allowed, targets, options, budget)?;
        }
        unless_exhausted(self.search(&mut records, targets, options, budget))?;
        ensure_limit!(
            records.complete(),
            "no logical error whose faults can all happen was found within the time limit"
        );
        Ok(records.finish(1, count, count))
    }

    /// Raises the floors until they meet the witnesses.
    fn search(
        &self,
        records: &mut Records,
        targets: usize,
        options: &Options,
        budget: &Budget,
    ) -> Limited<()> {
        let is_open = |records: &Records| {
            records.floor()
                < if records.complete() { options.enough.unwrap_or(usize::MAX) } else { usize::MAX }
        };
        if !is_open(records) {
            return Ok(());
        }
        let problem = self.unsplit(budget.context)?;
        let cluster = Cluster::study(&problem, 0, 1, options.rules, 0.0, budget)?;
        let cluster =
            cluster.ok_or_else(|| Error::Limit("the model is too dense for the cluster search".into()))?;
        let exclusive = &problem.sectors[0].exclusive;
        let channels = self.possible.len() - exclusive.weight() + exclusive.rows();
        while is_open(records) {
            let weight = records.floor();
            budget.check()?;
            budget.context.begin(format!("weight {weight}, cluster search over exclusive cases"), 0);
            let cost = cluster.cost(weight, Verdict::Skip, PROBING, budget.context.level());
            budget.spend(cost)?;
            cluster.run(weight, cost, records, budget)?;
            let floor = if weight < channels { weight + 1 } else { usize::MAX };
            (0..targets).for_each(|target| records.raise_floor(target, floor));
        }
        Ok(())
    }
}

fn check_pairs(sets: &Sparse) -> Result<()> {
    let pairs: usize = sets.iter_rows().map(|set| set.len().pow(2)).sum();
    ensure_limit!(
        pairs <= MAX_PAIRS,
        "{pairs} pairs of cases that exclude each other are past the limit of 2^26"
    );
    Ok(())
}

/// The fewest heralded channels that can make any decoder fail: their cases have the same detection events in two ways
/// with different observables. None if no number of them can. The witness has one case of each channel.
pub fn erasure_distance(cases: &Cases, options: &Options, context: &Context) -> Result<Option<Distance>> {
    let channels = Channels::new(&cases.model, &cases.groups)?;
    if channels.heralds.is_empty() {
        return Ok(None);
    }
    let is_heralded = |fault: &u32| channels.possible.binary_search(fault).is_err();
    let heralded: Vec<u32> = (0..channels.of.len() as u32).filter(is_heralded).collect();
    let (rivals, mut pairs, mut groups) = (channels.rivals(&heralded), Vec::new(), Vec::new());
    check_pairs(&rivals)?;
    // What a decoder cannot tell apart is the difference of two cases.
    for set in rivals.iter_rows() {
        let first = pairs.len();
        for (at, &a) in set.iter().enumerate() {
            pairs
                .extend(set[at + 1..].iter().map(|&b| [a, b].map(|place| heralded[place as usize] as usize)));
        }
        groups.push((first..pairs.len()).collect());
    }
    let faults = &channels.faults;
    let [checks, logicals] = [&faults.detectors, &faults.observables].map(|flips| {
        Sparse::from_rows(flips.cols(), pairs.iter().map(|&[a, b]| [flips.row(a), flips.row(b)].concat()))
    });
    let model =
        Model::from_flips((0..pairs.len()).map(|at| Section::fault(at, 0.5)).collect(), checks, logicals)?;
    let found = Channels::new(&model, &groups)?.solve(1, options, &options.start(context))?.remove(0);
    Ok(found.map(|found| {
        let chosen = bits::ones(found.witness.row(0)).map(|pair| faults.all[pairs[pair][0]].section as u32);
        Distance { witness: Sparse::from_rows(cases.model.bits(), [chosen]).to_dense(), ..found }
    }))
}
