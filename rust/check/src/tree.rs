//! Replaying the search of one part.
//!
//! A *suspect* is a lightest logical error of the part, if it has no more faults than the search is deep. Each node
//! has *taken* some faults, and shows that no suspect holds them all. A fault is *free* at a node unless it is taken,
//! or is known to lie in no suspect together with the taken ones.

use std::cell::OnceCell;

use rustc_hash::FxHashSet;

use crate::reader::Reader;
use crate::span::has;
use crate::{Part, Result, Set, require, sum, transpose};

/// The most faults whose pairs are listed.
const MAX_PAIRED: usize = 2048;

#[derive(Clone, Default)]
struct Node {
    free: Vec<u64>,
    /// The detectors that the taken faults flip, those of the newest fault first, and a linear hash of them.
    odd: Set,
    hash: u64,
}

struct Replay<'a> {
    part: &'a Part,
    /// For each fault: its detectors, their hash, its observables, and the limits that hold it.
    detectors: Vec<Set>,
    hashes: Vec<u64>,
    observables: Vec<Set>,
    limits: Vec<Set>,
    /// For each fault, those that share no suspect with it.
    partners: Vec<Set>,
    /// The faults of each detector, as words of bits with their places.
    words: Vec<Vec<(usize, u64)>>,
    /// The most detectors of one fault, and the hashes of the syndromes of up to one fault and of up to two.
    most_flips: usize,
    syndromes: [OnceCell<FxHashSet<u64>>; 2],
    /// The path from the root to the present node, which is `nodes[taken.len()]`.
    nodes: Vec<Node>,
    taken: Set,
    is_odd: Vec<bool>,
    /// For each limit, how many more of its faults a suspect can hold, and the log of each decrease.
    room: Set,
    decreases: Set,
    /// Scratch: the free faults of the packed detectors, and the children that the nodes of the path list.
    packed: Vec<u64>,
    listed: Set,
}

/// Verifies that `part` has no logical error of up to `depth` faults.
pub fn replay(part: &Part, symmetries: &[Set], depth: usize, reader: &mut Reader) -> Result<()> {
    reader.reserve(part.faults + depth * part.faults / 64)?;
    // A lemma is two faults that no suspect holds together, or one fault twice that none holds.
    let (mut replay, mut lemmas) = (Replay::new(part, depth), Vec::<[usize; 2]>::new());
    for _ in 0..reader.count()? {
        let symmetry = reader.below(1 + symmetries.len())?.checked_sub(1);
        let [a, b] = match symmetry {
            Some(at) => lemmas[reader.below(lemmas.len())?].map(|fault| symmetries[at][fault]),
            None => [reader.below(part.faults)?, reader.below(part.faults)?],
        };
        if symmetry.is_none() {
            replay.refute(&[a, b][usize::from(a == b)..], reader)?;
        }
        if a == b {
            replay.bar(a);
        } else {
            [(a, b), (b, a)].into_iter().for_each(|(fault, partner)| replay.partners[fault].push(partner));
        }
        lemmas.push([a, b]);
    }
    let is_open = part.observables.iter().flatten().any(|&fault| has(&replay.nodes[0].free, fault));
    require(!is_open, "a fault that flips an observable is not ruled out")
}

fn remove(free: &mut [u64], faults: &[usize]) {
    faults.iter().for_each(|fault| free[fault / 64] &= !(1 << (fault % 64)));
}

impl<'a> Replay<'a> {
    fn new(part: &'a Part, depth: usize) -> Self {
        let [detectors, observables, limits] =
            [&part.detectors, &part.observables, &part.limits].map(|rows| transpose(part.faults, rows));
        // Any linear hash is sound: a collision can only make a true certificate fail.
        let scramble = |word: u64| (word ^ word >> 31).wrapping_mul(0x9E37_79B9_7F4A_7C15);
        let hash = |hash: u64, &detector: &usize| hash ^ scramble(scramble(scramble(detector as u64 + 1)));
        let word = |run: &[usize]| (run[0] / 64, run.iter().fold(0, |word, fault| word | 1 << (fault % 64)));
        let words = |row: &Set| row.chunk_by(|a, b| a / 64 == b / 64).map(word).collect();
        let room: Set =
            part.limits.iter().map(|set| if part.exclusive { 1 } else { set.len() / 2 }).collect();
        let mut root = Node { free: vec![u64::MAX; part.faults.div_ceil(64)], ..Node::default() };
        (0..room.len()).filter(|&at| room[at] == 0).for_each(|at| remove(&mut root.free, &part.limits[at]));
        Self {
            part,
            hashes: detectors.iter().map(|flipped| flipped.iter().fold(0, hash)).collect(),
            most_flips: detectors.iter().map(Vec::len).max().unwrap_or(0),
            detectors,
            observables,
            limits,
            partners: vec![Set::new(); part.faults],
            words: part.detectors.iter().map(words).collect(),
            syndromes: Default::default(),
            packed: root.free.clone(),
            nodes: vec![root; depth + 1],
            taken: Set::new(),
            is_odd: vec![false; part.detectors.len()],
            room,
            decreases: Set::new(),
            listed: Set::new(),
        }
    }

    /// Verifies that no suspect holds the distinct `faults` beside the taken ones.
    fn refute(&mut self, faults: &[usize], reader: &mut Reader) -> Result<()> {
        let Some((&fault, rest)) = faults.split_first() else { return self.close(reader) };
        let (size, logged) = (self.taken.len(), self.decreases.len());
        if size + 1 < self.nodes.len() && has(&self.nodes[size].free, fault) {
            self.take(fault);
            self.refute(rest, reader)?;
            self.detectors[fault].iter().for_each(|&detector| self.is_odd[detector] ^= true);
            self.decreases.drain(logged..).for_each(|limit| self.room[limit] += 1);
            self.taken.pop();
        }
        Ok(())
    }

    /// Makes the child of the present node that takes a free `fault`.
    fn take(&mut self, fault: usize) {
        let (path, rest) = self.nodes.split_at_mut(self.taken.len() + 1);
        let (parent, node) = (&path[self.taken.len()], &mut rest[0]);
        self.taken.push(fault);
        let flipped = self.detectors[fault].iter();
        flipped.clone().for_each(|&detector| self.is_odd[detector] ^= true);
        node.odd.clear();
        node.odd.extend(flipped.chain(&parent.odd).filter(|&&detector| self.is_odd[detector]));
        node.hash = parent.hash ^ self.hashes[fault];
        node.free.copy_from_slice(&parent.free);
        remove(&mut node.free, &[fault]);
        (0..self.limits[fault].len()).for_each(|at| self.decrease(self.limits[fault][at]));
        (0..self.partners[fault].len()).for_each(|at| self.bar(self.partners[fault][at]));
    }

    /// A suspect holds at most half of a trivial error, or their sum would be lighter.
    fn decrease(&mut self, limit: usize) {
        self.decreases.push(limit);
        self.room[limit] -= 1;
        if self.room[limit] == 0 {
            remove(&mut self.nodes[self.taken.len()].free, &self.part.limits[limit]);
        }
    }

    /// Notes that no suspect holds `fault` beside the taken ones. Then none holds exactly half of an untouched trivial
    /// error with that fault either, since their sum would be a suspect that does.
    fn bar(&mut self, fault: usize) {
        remove(&mut self.nodes[self.taken.len()].free, &[fault]);
        for at in 0..self.limits[fault].len() {
            let limit = self.limits[fault][at];
            if !self.part.exclusive && 2 * self.room[limit] == self.part.limits[limit].len() {
                self.decrease(limit);
            }
        }
    }

    /// Verifies that no suspect holds the taken faults.
    fn close(&mut self, reader: &mut Reader) -> Result<()> {
        let (size, left) = (self.taken.len(), self.nodes.len() - 1 - self.taken.len());
        if self.nodes[size].odd.is_empty() {
            // They are a trivial error, without which a suspect would be lighter.
            return require(
                sum(&self.taken, &self.observables).is_empty(),
                "its search meets a logical error",
            );
        } else if left == 0 {
            return Ok(());
        }
        let packing = self.pack();
        let Some(place) = reader.below(1 + self.nodes[size].odd.len())?.checked_sub(1) else {
            return require(packing > left, "a branch is closed by a packing that is too small");
        };
        if packing == left {
            self.nodes[size].free.copy_from_slice(&self.packed);
        }
        // A suspect holds one more fault of this detector. Each free one is listed, or is a dead end.
        let (faults, first) = (&self.part.detectors[self.nodes[size].odd[place]], self.listed.len());
        reader.append_set(faults.len(), &mut self.listed)?;
        let (last, mut next) = (self.listed.len(), first);
        for (place, &fault) in faults.iter().enumerate() {
            if next < last && self.listed[next] == place {
                next += 1;
            } else if has(&self.nodes[size].free, fault) {
                require(self.is_dead_end(fault, left - 1), "a branch is left out that no rule closes")?;
                self.listed.push(place);
            }
        }
        (last..self.listed.len()).for_each(|at| self.bar(faults[self.listed[at]]));
        for at in first..last {
            self.refute(&[faults[self.listed[at]]], reader)?;
            self.bar(faults[self.listed[at]]);
        }
        self.listed.truncate(first);
        Ok(())
    }

    /// Counts odd detectors that share no free fault, so that each needs one of its own.
    fn pack(&mut self) -> usize {
        let (Node { free, odd, .. }, mut count) = (&self.nodes[self.taken.len()], 0);
        self.packed.fill(0);
        for words in odd.iter().map(|&detector| &self.words[detector]) {
            if words.iter().all(|&(at, word)| word & free[at] & self.packed[at] == 0) {
                words.iter().for_each(|&(at, word)| self.packed[at] |= word & free[at]);
                count += 1;
            }
        }
        count
    }

    /// Whether `left` more faults surely cannot clear the syndrome that taking `fault` would leave.
    fn is_dead_end(&self, fault: usize, left: usize) -> bool {
        let (node, flipped) = (&self.nodes[self.taken.len()], &self.detectors[fault]);
        let cleared = flipped.iter().filter(|&&detector| self.is_odd[detector]).count();
        let singles = || [0].iter().chain(&self.hashes);
        let sums = |(at, a)| singles().take(if left == 1 { 1 } else { at + 1 }).map(move |b| a ^ b);
        let list = || singles().enumerate().flat_map(sums).collect();
        node.odd.len() + flipped.len() - 2 * cleared > self.most_flips * left
            || (left == 1 || left == 2 && self.hashes.len() <= MAX_PAIRED)
                && !self.syndromes[left - 1].get_or_init(list).contains(&(node.hash ^ self.hashes[fault]))
    }
}
