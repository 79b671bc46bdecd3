//! The inner loop of the cluster search: depth first, on a stack of its own.
//!
//! The *packing* of a cluster is a greedy choice of odd checks that share no free fault. Each needs a fault of its
//! own, so the cluster is dead if they outnumber the faults that are left. If the two are equal, no fault outside the
//! packed checks can be used.

use super::Cluster;
use super::guides::{Guide, Start, Verdict};
use super::sets::{Set, short_length};
use crate::gf2::bits;
use crate::simd::{Level, dispatch};

/// The steps between two reports to the guide.
const REPORT_WORK: usize = 1 << 14;

/// Takes the walks that `guide` asks for, through the clusters of up to `weight` faults.
pub fn walk(cluster: &Cluster, weight: usize, guide: &mut dyn Guide, level: Level) {
    fn with<A: Set>(cluster: &Cluster, weight: usize, guide: &mut dyn Guide, level: Level) {
        let mut walker = Walker::<A>::new(cluster, weight);
        dispatch!(level, |_| while let Some(start) = guide.start()
            && walker.walk(start, guide)
        {});
    }
    match short_length(cluster.sector.faults()) {
        Some(2) => with::<[u64; 2]>(cluster, weight, guide, level),
        Some(4) => with::<[u64; 4]>(cluster, weight, guide, level),
        Some(6) => with::<[u64; 6]>(cluster, weight, guide, level),
        Some(8) => with::<[u64; 8]>(cluster, weight, guide, level),
        Some(12) => with::<[u64; 12]>(cluster, weight, guide, level),
        Some(_) => with::<[u64; 16]>(cluster, weight, guide, level),
        None => with::<Vec<u64>>(cluster, weight, guide, level),
    }
}

/// A cluster on the way from the root to the present one.
#[derive(Clone)]
struct Node<A> {
    /// The faults that may still join it.
    free: A,
    /// Its odd checks are `lists[first_odd..last_odd]`, the newest first.
    first_odd: usize,
    last_odd: usize,
    key: u64,
    /// Its children still to visit are `children[next..end]`.
    next: usize,
    end: usize,
    /// The length of the trail before its last fault joined.
    trail: usize,
}

struct Walker<'a, A> {
    cluster: &'a Cluster<'a>,
    weight: usize,
    stage: u32,
    /// Node `i` has the first `i` faults of `word`.
    nodes: Vec<Node<A>>,
    word: Vec<u32>,
    lists: Vec<u32>,
    children: Vec<u32>,
    /// For each check, whether it is odd, and if so whether the latest packing holds it.
    odd: Vec<bool>,
    packed: Vec<bool>,
    /// For each trivial error, how many more of its faults may join.
    room: Vec<u8>,
    /// The trivial errors whose room was taken, so that it can be given back.
    trail: Vec<u32>,
    /// The place in its list of the odd check that the latest node branches at.
    branching: Option<usize>,
}

impl<'a, A: Set> Walker<'a, A> {
    fn new(cluster: &'a Cluster<'a>, weight: usize) -> Self {
        let (free, checks) = (A::empty(cluster.sector.faults()), cluster.columns.cols());
        let node = Node { free, first_odd: 0, last_odd: 0, key: 0, next: 0, end: 0, trail: 0 };
        Self {
            cluster,
            weight,
            stage: 0,
            nodes: vec![node; weight + 1],
            word: vec![0; weight],
            lists: Vec::new(),
            children: vec![0; 2],
            odd: vec![false; checks],
            packed: vec![false; checks],
            room: cluster.limits.caps.clone(),
            trail: Vec::new(),
            branching: None,
        }
    }

    /// Sets up the empty cluster, whose one child is the root.
    fn begin(&mut self, stage: usize) {
        let Cluster { stages, limits, .. } = self.cluster;
        self.stage = stage as u32;
        let node = &mut self.nodes[0];
        for (word, faults) in node.free.as_mut().iter_mut().zip(stages.barred_from.chunks(64)) {
            *word = faults.iter().rev().fold(0, |word, &from| word << 1 | u64::from(from > self.stage));
        }
        for (at, room) in self.room.iter_mut().enumerate() {
            let cap = limits.caps[at];
            *room = cap - u8::from(cap == limits.ties[at] && stages.touched_from[at] <= self.stage);
            if *room == 0 {
                node.free.remove_row(&limits.members, at as u32);
            }
        }
        self.trail.clear();
        self.children[0] = stages.list[stage].root;
        (node.next, node.end) = (0, 1);
    }

    /// Says whether the walk came to its end.
    #[inline(always)]
    fn walk(&mut self, Start { stage, guided }: Start, guide: &mut dyn Guide) -> bool {
        self.begin(stage);
        let second = self.cluster.stages.list[stage].second;
        let mut used = A::empty(self.cluster.sector.faults());
        let (mut size, mut unreported) = (0, 0);
        loop {
            let node = &mut self.nodes[size];
            if node.next == node.end {
                let Some(parent) = size.checked_sub(1) else { return true };
                self.retract(size);
                size = parent;
                if self.nodes[size].next < self.nodes[size].end {
                    self.rule_out(size, self.word[size]);
                }
                continue;
            }
            let fault = self.children[node.next];
            node.next += 1;
            if !node.free.holds(fault) {
                self.rule_out(size, fault);
                continue;
            }
            size += 1;
            self.take(size, fault);
            let mut open = size < self.weight;
            if self.nodes[size].first_odd == self.nodes[size].last_odd {
                match guide.undetected(&self.word[..size]) {
                    Verdict::Stop => return false,
                    verdict => open &= verdict == Verdict::Extend,
                }
            }
            let mut work = 30;
            match second {
                _ if !open => {}
                Some(second) if size == 1 => (self.children[1], self.nodes[1].end) = (second, 2),
                _ => {
                    work += self.expand(size, &mut used);
                    if self.cluster.rules.recorded {
                        self.report(size, guide);
                    }
                }
            }
            if size <= guided {
                let first = self.nodes[size].next;
                let chosen = guide.choose(size, self.nodes[size].end - first, work);
                (first..first + chosen.start).for_each(|at| self.rule_out(size, self.children[at]));
                (self.nodes[size].next, self.nodes[size].end) = (first + chosen.start, first + chosen.end);
            }
            unreported += work;
            if unreported >= REPORT_WORK && guide.spent(std::mem::take(&mut unreported)) {
                return false;
            }
        }
    }

    #[inline(never)]
    fn report(&mut self, size: usize, guide: &mut dyn Guide) {
        let node = &self.nodes[size];
        let odd = self.branching.take().map(|place| (place, self.lists[node.first_odd + place]));
        guide.expanded(size, odd, &self.children[node.next..node.end]);
    }

    /// Makes node `size`, with no children yet, from its parent and `fault`.
    #[inline(always)]
    fn take(&mut self, size: usize, fault: u32) {
        let Cluster { columns, limits, stages, table, .. } = self.cluster;
        let checks = columns.row(fault as usize);
        let [parent, node] = &mut self.nodes[size - 1..=size] else { unreachable!() };
        self.word[size - 1] = fault;
        let (first, mut last) = (parent.last_odd, parent.last_odd);
        let most = first + checks.len() + parent.last_odd - parent.first_odd;
        if self.lists.len() < most {
            self.lists.resize(2 * most, 0);
        }
        for &check in checks {
            self.odd[check as usize] ^= true;
            self.lists[last] = check;
            last += usize::from(self.odd[check as usize]);
        }
        for at in parent.first_odd..parent.last_odd {
            let check = self.lists[at];
            self.lists[last] = check;
            last += usize::from(self.odd[check as usize]);
        }
        (node.first_odd, node.last_odd, node.key) = (first, last, parent.key ^ table.keys[fault as usize]);
        (node.next, node.end, node.trail) = (parent.end, parent.end, self.trail.len());
        node.free.clone_from(&parent.free);
        node.free.remove_row(&limits.rivals, fault);
        for &holder in limits.holders.row(fault as usize) {
            self.take_room(size, holder);
        }
        for partner in &stages.partners[fault as usize] {
            if partner.from > self.stage {
                break;
            }
            self.rule_out(size, partner.fault);
        }
    }

    /// Undoes what node `size` did to the state that all nodes share.
    #[inline(always)]
    fn retract(&mut self, size: usize) {
        for &check in self.cluster.columns.row(self.word[size - 1] as usize) {
            self.odd[check as usize] ^= true;
        }
        for holder in self.trail.drain(self.nodes[size].trail..) {
            self.room[holder as usize] += 1;
        }
    }

    #[inline(always)]
    fn take_room(&mut self, size: usize, holder: u32) {
        self.trail.push(holder);
        self.room[holder as usize] -= 1;
        if self.room[holder as usize] == 0 {
            self.nodes[size].free.remove_row(&self.cluster.limits.members, holder);
        }
    }

    /// Records that no error sought holds both node `size` and `fault`.
    #[inline(always)]
    fn rule_out(&mut self, size: usize, fault: u32) {
        let limits = &self.cluster.limits;
        self.nodes[size].free.remove(fault);
        for &holder in limits.holders.row(fault as usize) {
            if self.room[holder as usize] == limits.ties[holder as usize] {
                self.take_room(size, holder);
            }
        }
    }

    /// Gives node `size` its children, and returns about how many steps that took.
    #[inline(always)]
    fn expand(&mut self, size: usize, used: &mut A) -> usize {
        let Cluster { members, rules, .. } = self.cluster;
        let (node, left) = (&mut self.nodes[size], self.weight - size);
        let list = &self.lists[node.first_odd..node.last_odd];
        let words = used.as_ref().len();
        let mut work = list.len() * (2 + words.min(30)) + words / 2;
        let mut packing = 0;
        used.as_mut().fill(0);
        if rules.packing {
            for &check in list {
                self.packed[check as usize] = used.pack(&node.free, members, check);
                packing += usize::from(self.packed[check as usize]);
            }
            if packing > left {
                return work;
            }
            if packing == left {
                node.free.clone_from(used);
            }
        }
        let mut fewest = u64::MAX;
        for (at, &check) in list.iter().enumerate().take(if rules.fewest { usize::MAX } else { 1 }) {
            fewest = fewest.min(u64::from(node.free.count_in(members, check)) << 32 | at as u64);
        }
        self.branching = Some(fewest as u32 as usize);
        let (first, mut last) = (node.next, node.next);
        let count = if list.is_empty() { bits::weight(node.free.as_ref()) } else { (fewest >> 32) as usize };
        if self.children.len() < first + 2 * count {
            self.children.resize(2 * (first + count), 0);
        }
        let mut list_free = |at: usize, word: u64| {
            for bit in bits::word_ones(word & node.free.as_ref()[at]) {
                self.children[last] = (64 * at + bit) as u32;
                last += 1;
            }
        };
        match list.get(fewest as u32 as usize) {
            Some(&check) => A::visit(members, check, list_free),
            None => (0..words).for_each(|at| list_free(at, u64::MAX)),
        }
        // The living children move to the front, and the dead ones to the spare places behind them all.
        let (mut living, mut dead) = (first, last);
        for at in first..last {
            let child = self.children[at];
            let lives = self.lives(size, child, used, packing);
            (self.children[living], self.children[dead]) = (child, child);
            living += usize::from(lives);
            dead += usize::from(!lives);
        }
        work += count * if A::SHORT { 10 + 2 * words } else { 5 };
        self.nodes[size].end = living;
        if living > first {
            for at in last..dead {
                self.rule_out(size, self.children[at]);
            }
        }
        work
    }

    /// False if adding `child` to node `size` is sure to be a dead end. For speed, this updates the node's packing and
    /// does not make a new one.
    #[inline(always)]
    fn lives(&self, size: usize, child: u32, used: &A, packing: usize) -> bool {
        let Cluster { members, columns, limits, table, reach, rules, .. } = self.cluster;
        let (node, left) = (&self.nodes[size], self.weight - size - 1);
        if !table.allows(node.key ^ table.keys[child as usize], left) {
            return false;
        }
        let checks = columns.row(child as usize);
        let (mut cleared, mut unpacked) = (0, u32::MAX);
        for &check in checks {
            cleared += usize::from(self.odd[check as usize]);
            let packed = self.odd[check as usize] & self.packed[check as usize];
            unpacked = if packed { check } else { unpacked };
        }
        if node.last_odd - node.first_odd + checks.len() - 2 * cleared > reach * left {
            return false;
        }
        let mut packing = packing - usize::from(unpacked != u32::MAX);
        if !A::SHORT || !rules.packing || rules.recorded || packing + checks.len() - cleared <= left {
            return true;
        }
        let (mut free, mut used) = (node.free.clone(), used.clone());
        free.remove_row(&limits.rivals, child);
        if unpacked != u32::MAX {
            used.remove_row(members, unpacked);
        }
        for &check in checks {
            if !self.odd[check as usize] {
                packing += usize::from(used.pack(&free, members, check));
            }
        }
        packing <= left
    }
}
