//! The search over stacks of norm matrices.
//!
//! A *stack* is a set of the [plane's](crate::plane) norm matrices, one below another. If they commute, its rows
//! generate a code. The plain search tries every set, tests that it commutes, and proves its distance.
//!
//! Here the commuting sets are the cliques of a graph that follows from the plane's structure. Sets that span one row
//! space, or row spaces that differ by a relabelling of the qubits, share one proof of their distance.

mod cliques;
mod spaces;
#[cfg(test)]
mod tests;

use std::time::{Duration, Instant};

use rustc_hash::{FxHashMap, FxHashSet};
use spaces::Key;

use crate::context::map_range;
use crate::distance::{Options, Paulis, distance};
use crate::error::{ensure_input, ensure_limit};
use crate::pauli::StabilizerGroup;
use crate::plane::{Pair, Plane};
use crate::{Context, Error, Result};

const MAX_SEARCH_DEGREE: u32 = 7;
const MAX_STACK: usize = 64;
/// Sets for each round of sorting into row spaces and proving.
const ROUND: usize = 512;

/// What to search for.
#[derive(Clone, Copy, Debug)]
pub struct Query {
    /// The number of distinct norm matrices in a set.
    pub stack: usize,
    /// Whether the rows serve as X checks and as Z checks, in place of `[X|Z]`.
    pub css: bool,
    /// Codes of a smaller distance get no record.
    pub min_distance: usize,
    /// When to stop with the codes proven so far.
    pub time_limit: Option<Duration>,
}

/// The records of a search as columns, in the lexicographic order of their pairs.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Findings {
    /// The `stack` pairs of each record.
    pub pairs: Vec<[u16; 2]>,
    /// The number of logical qubits of each record.
    pub k: Vec<u16>,
    /// The proven distance of each record.
    pub distances: Vec<u16>,
    /// For each record, as many factors as its distance: `4 * qubit`, plus 1 for an X part and 2 for a Z part.
    pub witnesses: Vec<u32>,
    /// The commuting sets whose distance was proven, those below `min_distance` included.
    pub examined: usize,
    /// The distances that were computed.
    pub proofs: usize,
    /// Whether every commuting set was examined.
    pub complete: bool,
}

/// The result for the first set of a class, whose row space becomes the canonical one after `offset`.
struct Proof {
    k: usize,
    witness: Vec<u32>,
    offset: usize,
}

fn prove(plane: &Plane, set: &[Pair], css: bool, offset: usize, context: &Context) -> Result<Proof> {
    let group = StabilizerGroup::new(plane.generators(set, css, context)?, None, None, context)?;
    let witness = distance(&group, Paulis::ALL, &Options::default(), context)?.witness;
    let (n, part) = (group.n(), |col| u32::from(witness.get(0, col)));
    let factors = (0..n).map(|qubit| 4 * qubit as u32 + part(qubit) + 2 * part(n + qubit));
    Ok(Proof { k: group.k(), witness: factors.filter(|factor| factor % 4 != 0).collect(), offset })
}

/// Nothing, for work that the time limit cut off.
fn in_time<T>(result: Result<T>) -> Result<Option<T>> {
    if matches!(result, Err(Error::Interrupted)) { Ok(None) } else { result.map(Some) }
}

/// One record for each commuting set of distinct norm matrices.
pub fn search(plane: &Plane, query: &Query, context: &Context) -> Result<Findings> {
    let (r, stack) = (plane.field().degree(), query.stack);
    ensure_limit!(r <= MAX_SEARCH_DEGREE, "r = {r} is past the limit of {MAX_SEARCH_DEGREE} for a search");
    ensure_input!(stack >= 1, "a stack has at least one matrix");
    ensure_limit!(stack <= MAX_STACK, "a stack of {stack} is past the limit of {MAX_STACK} for a search");
    let findings = match query.time_limit.and_then(|limit| Instant::now().checked_add(limit)) {
        None => explore(plane, query, context, &context.silenced()),
        Some(_) if query.time_limit == Some(Duration::ZERO) => Ok(Findings::default()),
        // A stop flag of its own reaches every step, even the set-up of a code, which takes no time limit.
        Some(deadline) => context.until(deadline, |timed| explore(plane, query, context, timed)),
    };
    context.check().and(findings)
}

/// Works under `timed` until that is cancelled, and reports progress to `context`.
fn explore(plane: &Plane, query: &Query, context: &Context, timed: &Context) -> Result<Findings> {
    let (pairs, mut findings) = (plane.pairs().collect::<Vec<_>>(), Findings::default());
    context.begin("finding commuting sets", 0);
    let Some(members) = in_time(cliques::commuting_sets(plane, &pairs, query.stack, timed))? else {
        return Ok(findings);
    };
    let total = members.len() / query.stack;
    context.begin("proving distances", total as u64);
    let mut proofs: FxHashMap<Key, Proof> = FxHashMap::default();
    for round in members.chunks(ROUND * query.stack).take_while(|_| timed.check().is_ok()) {
        // The jobs themselves notice the time limit, so that the results before it are kept.
        let classify = |at: usize| {
            let places = &round[at * query.stack..][..query.stack];
            let set: Vec<Pair> = places.iter().map(|&at| pairs[usize::from(at)]).collect();
            in_time(spaces::classify(plane, &set, timed).map(|(key, offset)| (set, key, offset)))
        };
        let sets: Vec<_> =
            map_range(round.len() / query.stack, context, classify)?.into_iter().flatten().collect();
        let mut seen = FxHashSet::default();
        let fresh: Vec<_> =
            sets.iter().filter(|(_, key, _)| !proofs.contains_key(key) && seen.insert(key)).collect();
        // The proofs take the time, so each stands for an equal share of the round.
        let share = sets.len() / fresh.len().max(1);
        context.advance((sets.len() - share * fresh.len()) as u64);
        let settle = |at: usize| {
            let (set, key, offset) = fresh[at];
            let proof =
                prove(plane, set, query.css, *offset, timed).inspect(|_| context.advance(share as u64));
            in_time(proof.map(|proof| (key.clone(), proof)))
        };
        proofs.extend(map_range(fresh.len(), context, settle)?.into_iter().flatten());
        for (set, key, offset) in &sets {
            let Some(proof) = proofs.get(key) else { continue };
            findings.examined += 1;
            if proof.witness.len() >= query.min_distance {
                findings.record(plane, set, proof, offset ^ proof.offset);
            }
        }
    }
    findings.proofs = proofs.len();
    findings.complete = findings.examined == total;
    Ok(findings)
}

impl Findings {
    /// Adds a set whose row space is that of `proof` with `offset` added to every line.
    fn record(&mut self, plane: &Plane, set: &[Pair], proof: &Proof, offset: usize) {
        self.pairs.extend(set.iter().map(|pair| pair.map(|index| index as u16)));
        self.k.push(proof.k as u16);
        self.distances.push(proof.witness.len() as u16);
        self.witnesses.extend(proof.witness.iter().map(|&factor| {
            let (qubit, q) = (factor as usize / 4, plane.order());
            4 * (qubit / q * q + plane.translate(qubit % q, offset)) as u32 + factor % 4
        }));
    }
}
