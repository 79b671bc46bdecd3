//! Collapsing a circuit over time, with no hints.
//!
//! Replace some checks by their sum. An undetected error stays undetected, and faults that now look alike merge or
//! vanish, so the distance can only fall. Any choice of sums gives a lower bound, and a good one sums the detectors
//! of one stabilizer over all rounds.
//!
//! Two such detectors in a row are what a wrong measurement flips. That fault is told from the other faults of two
//! checks by how many *shifts* it explains: pairs of faults that differ by just this one, as the same error does
//! before and after a gate.

use std::cmp::Reverse;

use rustc_hash::{FxHashMap, FxHashSet};

use super::Part;
use super::lift::VANISHED;
use crate::gf2::{Sparse, bits};
use crate::model::{DisjointSets, row_hashes};

/// A part with its checks summed over time.
pub struct Collapsed {
    pub part: Part,
    /// For each real fault, the place in `part` of what it has become.
    pub images: Vec<u32>,
}

/// The checks to sum: paths of the faults that flip two checks and nothing else, those with the most shifts first.
///
/// Gives each check the name of its path, and its place along it.
fn chains(part: &Part) -> Vec<[usize; 2]> {
    let (checks, keys) =
        (part.checks.cols(), row_hashes(&[&part.checks, &Sparse::from_dense(&part.classes)]));
    let (known, holders) = (keys.iter().copied().collect::<FxHashSet<u64>>(), part.checks.transposed());
    let (mut links, mut links_of) = (Vec::new(), vec![Vec::new(); checks]);
    for (fault, flipped) in part.checks.iter_rows().enumerate() {
        if let (&[a, b], None) = (flipped, bits::first_one(part.classes.row(fault))) {
            let shifted = |&&other: &&u32| known.contains(&(keys[other as usize] ^ keys[fault]));
            let (a, b, shifts) =
                (a as usize, b as usize, holders.row(a as usize).iter().filter(shifted).count());
            links.push((Reverse(shifts), a, b));
            links_of[a].push((b, shifts));
            links_of[b].push((a, shifts));
        }
    }
    links.sort_unstable();
    let (mut chains, mut neighbours) = (DisjointSets::new(checks), vec![Vec::new(); checks]);
    let mut members: Vec<Vec<usize>> = (0..checks).map(|check| vec![check]).collect();
    for (Reverse(shifts), a, b) in links {
        let mut pair = [chains.find(a), chains.find(b)];
        if shifts == 0 || pair[0] == pair[1] || neighbours[a].len() == 2 || neighbours[b].len() == 2 {
            continue;
        }
        // The chains of two neighbouring stabilizers are linked in every round, and must stay apart. Two pieces of
        // one stabilizer's chain are linked only once, where they meet.
        if members[pair[0]].len() > members[pair[1]].len() {
            pair.reverse();
        }
        let outgoing = members[pair[0]].iter().flat_map(|&check| &links_of[check]);
        if outgoing.filter(|link| 2 * link.1 >= shifts && chains.find(link.0) == pair[1]).nth(1).is_none() {
            let [short, mut long] = pair.map(|chain| std::mem::take(&mut members[chain]));
            long.extend(short);
            chains.join(a, b);
            members[chains.find(a)] = long;
            neighbours[a].push(b);
            neighbours[b].push(a);
        }
    }
    let mut places = vec![None; checks];
    for end in (0..checks).filter(|&check| neighbours[check].len() < 2) {
        let (mut next, mut place) = (places[end].is_none().then_some(end), 0);
        while let Some(check) = next {
            (places[check], place) = (Some([chains.find(check), place]), place + 1);
            next = neighbours[check].iter().copied().find(|&other| places[other].is_none());
        }
    }
    places.into_iter().flatten().collect()
}

/// Sums every `period`th check of each path. The faults that are left are numbered from `first` on.
pub fn collapse(part: &Part, period: usize, first: usize) -> Collapsed {
    let sums: Vec<u32> =
        chains(part).iter().map(|[chain, place]| (chain * period + place % period) as u32).collect();
    let summed = part.checks.iter_rows().map(|checks| checks.iter().map(|&check| sums[check as usize]));
    let summed = Sparse::from_rows(period * sums.len(), summed);
    let (mut numbers, mut kept) = (FxHashMap::default(), Vec::new());
    let image = |fault: usize| {
        let (checks, class) = (summed.row(fault), part.classes.row(fault));
        if checks.is_empty() && bits::first_one(class).is_none() {
            return VANISHED;
        }
        *numbers.entry((checks, class)).or_insert_with(|| {
            kept.push(fault);
            kept.len() as u32 - 1
        })
    };
    let images = (0..summed.rows()).map(image).collect();
    let part = Part {
        members: (first as u32..).take(kept.len()).collect(),
        checks: summed.select_rows(kept.iter().copied()),
        classes: part.classes.select_rows(kept),
    };
    Collapsed { part, images }
}
