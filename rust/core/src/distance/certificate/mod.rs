//! Certificates of distances, in the format of docs/certificates.md.
//!
//! The distance is first found in the usual way. Its lower bound is then proven again by the cluster search alone,
//! whose tree is written down. Each sector that is searched becomes a *part* of the certificate, with the maps that
//! take the faults of the whole problem to its own.

mod layers;

pub use layers::layered_part;

use super::cluster::{Cluster, Verdict};
use super::faults::{Channels, solve};
use super::split::Problem;
use super::symmetry::twin_map;
use super::{Distance, Options, Paulis, Rules, distance};
use crate::context::{Budget, Halt, Limited, unless_exhausted};
use crate::gf2::{Basis, BitMatrix, Sparse, bits};
use crate::model::Model;
use crate::pauli::StabilizerGroup;
use crate::{Context, Error, Result};

/// The most steps in the search of one part, whose tree then takes under a gigabyte.
const MAX_STEPS: f64 = 3e10;
/// The least and the most to spend on one search for sparse checks and symmetries, and the most on an estimate.
const MIN_STUDY: f64 = 4e5;
const MAX_STUDY: f64 = 2e9;
const MAX_PROBING: f64 = 1e7;
/// Of a time limit: the share for finding the bounds, and that of the rest for a first try at the whole lower bound.
const SEARCH_SHARE: f64 = 0.4;
const FIRST_TRY_SHARE: f64 = 0.7;

/// The image of a fault that a map drops.
pub const NO_IMAGE: u32 = u32::MAX;

/// One map and then another.
pub fn compose(first: &[u32], second: &[u32]) -> Vec<u32> {
    first.iter().map(|&image| second.get(image as usize).copied().unwrap_or(NO_IMAGE)).collect()
}

/// Numbers in LEB128, and sets of them.
#[derive(Default)]
pub struct Encoder {
    pub bytes: Vec<u8>,
}

impl Encoder {
    pub fn number(&mut self, mut number: usize) {
        while number >= 128 {
            self.bytes.push(number as u8 | 128);
            number >>= 7;
        }
        self.bytes.push(number as u8);
    }

    /// The members must increase.
    pub fn set(&mut self, members: impl ExactSizeIterator<Item = usize>) {
        self.number(members.len());
        let mut next = 0;
        members.for_each(|member| self.number(member - std::mem::replace(&mut next, member + 1)));
    }

    pub fn sets<'a>(&mut self, sets: impl Iterator<Item = &'a [u32]>) {
        let sets: Vec<_> = sets.collect();
        self.number(sets.len());
        sets.iter().for_each(|set| self.set(set.iter().map(|&member| member as usize)));
    }
}

/// Proven bounds, with their argument.
pub struct Certificate {
    /// The lower bound is the one that the argument reaches.
    pub distance: Distance,
    /// What stands between a file's header and its checksum.
    pub body: Vec<u8>,
}

/// The search that rules out fewer than `lower` faults in one sector.
pub struct Plan<'a> {
    cluster: Cluster<'a>,
    faults: usize,
    depth: usize,
    cost: f64,
}

impl<'a> Plan<'a> {
    pub fn new(problem: &'a Problem, index: usize, lower: usize, budget: &Budget) -> Limited<Self> {
        let (sector, mut steps) = (&problem.sectors[index], 0.0);
        let rules = Rules { recorded: true, orbits: sector.letters != 2, ..Rules::default() };
        let mut all = BitMatrix::from_fn(1, sector.faults(), |_, _| true);
        Basis::spanning(sector.checks.iter_rows()).reduce(all.row_mut(0));
        let skips_odd = lower > 2 && lower.is_multiple_of(2) && all.first_one().is_none();
        let depth = lower - 1 - usize::from(skips_odd);
        loop {
            let cluster = Cluster::study(problem, index, depth, rules, steps, budget)?;
            let cluster = cluster.ok_or_else(|| too_long(lower, f64::INFINITY))?;
            let probing = (steps / 4.0).clamp(MIN_STUDY / 4.0, MAX_PROBING);
            let cost = cluster.cost(depth, Verdict::Skip, probing, budget.context.level());
            steps = MIN_STUDY.max(8.0 * steps);
            if steps > (cost / 2.0).min(budget.allowance / 4.0).min(MAX_STUDY) {
                return Ok(Self { cluster, faults: sector.faults(), depth, cost });
            }
        }
    }

    /// The part that `maps` lead to, unless it has a logical error below the bound.
    pub fn write(&self, maps: &[Vec<u32>], budget: &Budget) -> Limited<Option<Vec<u8>>> {
        let Self { cluster, faults, depth, cost } = self;
        if *cost > MAX_STEPS {
            return Err(too_long(depth + 1, *cost).into());
        } else if *cost > budget.allowance * budget.context.threads() as f64 {
            return Err(Halt::Exhausted);
        }
        budget.context.begin(format!("writing the search to weight {depth}"), 0);
        let mut out = Encoder::default();
        out.number(*faults);
        cluster.write_problem(&mut out);
        out.number(maps.len());
        maps.iter().flatten().for_each(|&image| out.number((image as usize).min(*faults)));
        out.number(cluster.symmetries.maps().count());
        cluster.symmetries.maps().flatten().for_each(|&image| out.number(image as usize));
        out.number(*depth);
        Ok(cluster.record(*depth, *cost, &mut out, budget)?.then_some(out.bytes))
    }
}

fn too_long(lower: usize, cost: f64) -> Error {
    let size = if cost.is_finite() { format!("about {cost:.0e} steps") } else { "too many steps".into() };
    Error::Limit(format!(
        "the distance is proven, but has no certificate: only the cluster search leaves one, and for a bound of \
         {lower} that would take {size}, past the limit of {MAX_STEPS:.0e}"
    ))
}

/// The parts that prove a lower bound.
type Prove<'a> = &'a dyn Fn(usize, &Budget) -> Limited<Vec<Vec<u8>>>;

/// The certificate of `found`, or of as high a lower bound as the budget allows. `witness` has the numbers of its faults.
fn assemble(
    found: Distance,
    witness: &[usize],
    heralds: &[u32],
    prove: Prove,
    budget: &Budget,
) -> Result<Certificate> {
    let attempt = |lower: usize, budget: &Budget| match prove(lower, budget) {
        // Bounds that do not meet ask for no more than what can be had.
        Err(Halt::Failed(Error::Limit(_))) if found.lower < found.upper => Ok(None),
        result => unless_exhausted(result),
    };
    let (mut lower, mut parts) = (1, Vec::new());
    if found.lower > 1 {
        let all = budget.lend(FIRST_TRY_SHARE, f64::INFINITY, |budget| attempt(found.lower, budget))?;
        (lower, parts) = all.map_or((lower, parts), |all| (found.lower, all));
    }
    while lower < found.lower
        && let Some(higher) = attempt(lower + 1, budget)?
    {
        (lower, parts) = (lower + 1, higher);
    }
    let mut out = Encoder::default();
    out.number(lower);
    out.set(witness.iter().copied());
    if lower > 1 {
        out.number(heralds.len());
        heralds.iter().for_each(|&detector| out.number(detector as usize));
        out.number(parts.len());
        parts.into_iter().for_each(|part| out.bytes.extend(part));
    }
    Ok(Certificate { distance: Distance { lower, ..found }, body: out.bytes })
}

fn first_share(options: &Options) -> Options {
    Options { time_limit: options.time_limit.map(|limit| limit.mul_f64(SEARCH_SHARE)), ..*options }
}

/// A search that the proven bound leaves no room for has gone wrong.
pub fn proven<T>(part: Option<T>) -> Limited<T> {
    Ok(part.ok_or_else(|| Error::Limit("the search for a certificate contradicts the proven bound".into()))?)
}

/// A certificate of [`distance`]. Its faults are each of `paulis` on each qubit, in the order X, Z, Y.
pub fn certify_code(
    group: &StabilizerGroup,
    paulis: Paulis,
    options: &Options,
    context: &Context,
) -> Result<Certificate> {
    let (budget, found) = (options.start(context), distance(group, paulis, &first_share(options), context)?);
    let (n, letters) = (group.n(), paulis.members());
    let faults = || (0..n).flat_map(|qubit| letters.iter().map(move |&pauli| (qubit, pauli)));
    let held =
        |qubit: usize| u8::from(found.witness.get(0, qubit)) | u8::from(found.witness.get(0, n + qubit)) << 1;
    let witness: Vec<usize> =
        (0..).zip(faults()).filter(|&(_, (qubit, pauli))| held(qubit) == pauli).map(|it| it.0).collect();
    let problem = &if group.k() == 0 {
        Problem::of_stabilizers(group, paulis, &budget)?
    } else {
        Problem::of_logicals(group, paulis, &budget)?
    };
    let map = |index: usize| -> Vec<u32> {
        faults().map(|(qubit, pauli)| problem.fault(index, qubit, pauli).unwrap_or(NO_IMAGE)).collect()
    };
    let prove = |lower: usize, budget: &Budget| {
        let (mut parts, mut plans) = (Vec::new(), Vec::new());
        for (index, sector) in problem.sectors.iter().enumerate() {
            let columns = Sparse::from_dense(&sector.syndromes);
            match layered_part(&columns, &sector.classes, &map(index), lower, budget)? {
                Some(part) => parts.push(part),
                None => plans.push((index, Plan::new(problem, index, lower, budget)?)),
            }
        }
        if let [(_, first), (_, second)] = &plans[..]
            && let steps = (second.cost / 2.0).min(MAX_STUDY)
            && let Some(twins) =
                twin_map(first.cluster.tanner_sector(), second.cluster.tanner_sector(), steps, budget)?
        {
            let mut back = vec![0; twins.len()];
            twins.iter().zip(0..).for_each(|(&twin, fault)| back[twin as usize] = fault);
            return Ok(vec![proven(first.write(&[map(0), compose(&map(1), &back)], budget)?)?]);
        }
        for (index, plan) in plans {
            parts.push(proven(plan.write(&[map(index)], budget)?)?);
        }
        Ok(parts)
    };
    assemble(found, &witness, &[], &prove, &budget)
}

/// A certificate of the distance of a model with a section for each fault, or none if it has no logical error.
///
/// Each of `groups` lists sections that exclude each other.
pub fn certify_model(
    model: &Model,
    groups: &[Vec<usize>],
    options: &Options,
    context: &Context,
) -> Result<Option<Certificate>> {
    let (budget, channels) = (options.start(context), Channels::new(model, groups)?);
    let Some(found) = solve(model, groups, 1, &first_share(options), context)?.remove(0) else {
        return Ok(None);
    };
    let witness: Vec<usize> = bits::ones(found.witness.row(0)).collect();
    assemble(found, &witness, &channels.heralds, &|lower, budget| channels.parts(lower, budget), &budget)
        .map(Some)
}
