//! Splitting a model into its bases, with no hints.
//!
//! Put the checks into groups, and call a fault *pure* if it flips checks of one group only. Suppose that every other
//! fault has the same effect as some pure faults together, one for each group that it touches, as Y has that of X and
//! Z. Then an undetected error is a sum of undetected errors, one of pure faults in each group, and none of them is
//! heavier. So each group can be searched by itself, with its pure faults alone, and nothing is lost.
//!
//! Every check starts as a group. From the lightest fault up, one that is no such sum joins the groups it touches.

use rustc_hash::{FxHashMap, FxHashSet};

use super::Faults;
use crate::model::DisjointSets;
use crate::{Context, Result};

/// For each group in which some fault has a class, its pure faults among the `allowed`, without repeats.
pub fn split(faults: &Faults, allowed: &[u32], context: &Context) -> Result<Vec<Vec<u32>>> {
    let Faults { detectors: checks, observables: classes, .. } = faults;
    let mut effects = FxHashSet::default();
    let mut order: Vec<usize> = allowed.iter().map(|&fault| fault as usize).collect();
    order.retain(|&fault| effects.insert((checks.row(fault), classes.row(fault))));
    let distinct = order.clone();
    order.sort_by_cached_key(|&fault| checks.row(fault).len());
    let by_checks = order.iter().rev().map(|&fault| (checks.row(fault), fault)).collect();
    let mut groups = Groups {
        faults,
        by_checks,
        of: DisjointSets::new(checks.cols()),
        sorted: Vec::new(),
        piece: Vec::new(),
        class: Vec::new(),
    };
    let mut mixed = Vec::new();
    for equals in order.chunk_by(|&a, &b| checks.row(a).len() == checks.row(b).len()) {
        let mut fresh = mixed.len();
        mixed.extend(equals);
        // Joining two groups changes the pieces of the faults that passed before.
        loop {
            context.check()?;
            let (mut joined, mut at) = (false, 0);
            mixed.retain(|&fault| {
                at += 1;
                at <= fresh || groups.stays_mixed(fault, &mut joined)
            });
            if !joined {
                break;
            }
            fresh = 0;
        }
    }
    let mixed: FxHashSet<usize> = mixed.into_iter().collect();
    // The faults that flip no check make a group of their own.
    let mut members = vec![Vec::new(); checks.cols() + 1];
    for fault in distinct.into_iter().filter(|fault| !mixed.contains(fault)) {
        let group = checks.row(fault).first().map_or(checks.cols(), |&check| groups.of.find(check as usize));
        members[group].push(fault as u32);
    }
    members.retain(|group| group.iter().any(|&fault| !classes.row(fault as usize).is_empty()));
    Ok(members)
}

struct Groups<'a> {
    faults: &'a Faults,
    /// A fault for each set of checks that one flips.
    by_checks: FxHashMap<&'a [u32], usize>,
    of: DisjointSets,
    sorted: Vec<(usize, u32)>,
    piece: Vec<u32>,
    class: Vec<u32>,
}

impl Groups<'_> {
    /// Whether a fault is a sum of pure faults of several groups. If it is not, its groups are joined.
    fn stays_mixed(&mut self, fault: usize, joined: &mut bool) -> bool {
        let Self {
            faults: Faults { detectors: checks, observables: classes, .. },
            by_checks,
            of,
            sorted,
            piece,
            class,
        } = self;
        sorted.clear();
        sorted.extend(checks.row(fault).iter().map(|&check| (of.find(check as usize), check)));
        if sorted.iter().all(|entry| entry.0 == sorted[0].0) {
            return false;
        }
        sorted.sort_unstable();
        class.clear();
        class.extend(classes.row(fault));
        let all_faults = sorted.chunk_by(|a, b| a.0 == b.0).all(|run| {
            piece.clear();
            piece.extend(run.iter().map(|entry| entry.1));
            by_checks.get(&piece[..]).map(|&pure| class.extend(classes.row(pure))).is_some()
        });
        class.sort_unstable();
        if all_faults && class.chunk_by(u32::eq).all(|run| run.len() % 2 == 0) {
            return true;
        }
        sorted.iter().for_each(|entry| of.join(entry.0, sorted[0].0));
        *joined = true;
        false
    }
}
