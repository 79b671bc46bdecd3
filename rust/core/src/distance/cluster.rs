//! Connected clusters: an undetected error holds an atom for every check that a part of it leaves
//! unsatisfied.
//!
//! So it can be grown from its first site, always at the lightest unsatisfied check. A branch is cut once the
//! atoms that remain could not clear its syndrome.

use super::records::Records;
use super::tasks::{Tasks, Watch};
use super::{Clock, Sector, Timed, Word};
use crate::gf2::bits;
use crate::rng::Stream;
use crate::simd::{Kernel, Simd};

/// The most ones in the check matrix, whose lists then take 64 MiB.
const MAX_ONES: usize = 1 << 24;

pub struct Cluster<'a> {
    sector: &'a Sector,
    /// The atoms that flip each check, one list after another.
    members: Vec<u32>,
    starts: Vec<usize>,
    /// The site of each atom.
    sites: Vec<u32>,
    /// The most checks that one atom flips.
    reach: usize,
}

impl<'a> Cluster<'a> {
    /// None if the checks are too dense to list.
    pub fn new(sector: &'a Sector) -> Option<Self> {
        (bits::weight(sector.checks.words()) <= MAX_ONES).then(|| {
            let (mut members, mut starts) = (Vec::new(), vec![0]);
            for check in sector.checks.iter_rows() {
                members.extend(bits::ones(check).map(|atom| atom as u32));
                starts.push(members.len());
            }
            let sites = (0..sector.atoms()).map(|atom| (atom / sector.letters) as u32).collect();
            let reach = sector.syndromes.iter_rows().map(bits::weight).max().unwrap_or(0);
            Self { sector, members, starts, sites, reach }
        })
    }

    /// Knuth's estimate of the nanoseconds to reach `weight`, from random descents worth about `budget`.
    pub fn cost(&self, weight: usize, budget: f64) -> f64 {
        let syndromes = &self.sector.syndromes;
        let node_cost = 6.0 + syndromes.stride() as f64;
        let mut stream = Stream::new(1, weight as u64);
        let (mut nodes, mut descents, mut spent) = (0.0, 0, 0.0);
        while descents < 8 || (spent < budget && descents < 2000) {
            let mut word = vec![stream.below(self.sector.atoms())];
            let (mut syndrome, mut width) = (syndromes.row(word[0]).to_vec(), self.sector.atoms() as f64);
            let mut banned = Vec::new();
            while let Some(check) = bits::first_one(&syndrome).filter(|_| word.len() < weight) {
                let members = &self.members[self.starts[check]..self.starts[check + 1]];
                nodes += width * members.len() as f64;
                spent += 4.0 * node_cost * members.len() as f64;
                let allowance = self.reach * (weight - word.len() - 1);
                let viable = |&atom: &usize| {
                    let sum = syndrome.iter().zip(syndromes.row(atom)).map(|(a, b)| (a ^ b).count_ones());
                    atom > word[0]
                        && sum.sum::<u32>() as usize <= allowance
                        && word.iter().all(|&other| self.sites[other] != self.sites[atom])
                        && !banned.contains(&atom)
                };
                let children: Vec<usize> = members.iter().map(|&atom| atom as usize).filter(viable).collect();
                let pick = stream.below(children.len());
                let Some(&child) = children.get(pick) else { break };
                width *= children.len() as f64;
                // Leaving out long lists of bans only overestimates, and keeps dense checks cheap to judge.
                banned.extend(&children[..pick.min(16)]);
                bits::xor(&mut syndrome, syndromes.row(child));
                word.push(child);
            }
            descents += 1;
        }
        node_cost * (self.sector.atoms() as f64 + nodes / f64::from(descents))
    }

    /// Offers the wanted errors of up to `weight` atoms.
    pub fn run(&self, weight: usize, cost: f64, records: &mut Records, clock: &Clock) -> Timed<()> {
        let tasks = Tasks { sector: self.sector, count: self.sector.atoms(), cost, floor: weight };
        tasks.run(records, clock, &|root, records, watch| {
            clock.context.level().run(Growth { cluster: self, weight, root, records, watch })
        })
    }
}

/// The search from one first atom. It is a kernel for the sake of the population count instruction.
struct Growth<'a, 'w> {
    cluster: &'a Cluster<'a>,
    weight: usize,
    root: usize,
    records: &'a Records,
    watch: &'a mut Watch<'w>,
}

impl Kernel for Growth<'_, '_> {
    type Output = Option<Word>;

    #[inline(always)]
    fn run<S: Simd>(self, _: S) -> Option<Word> {
        match self.cluster.sector.syndromes.stride() {
            1 => self.grow(1),
            2 => self.grow(2),
            3 => self.grow(3),
            stride => self.grow(stride),
        }
    }
}

impl Growth<'_, '_> {
    /// Depth first. An atom that was tried stays barred until its parent is done, so no error is reached
    /// twice.
    #[inline(always)]
    fn grow(self, stride: usize) -> Option<Word> {
        let Self { cluster, weight, root, records, watch } = self;
        let Cluster { sector, members, starts, sites, reach } = cluster;
        let (columns, letters) = (sector.syndromes.words(), sector.letters);
        let mut barred = vec![0u32; sector.atoms()];
        barred[..=root].fill(1);
        let mut syndromes = vec![0; (weight + 1) * stride];
        let (mut word, mut scratch) = (vec![0u32; weight], Vec::new());
        let mut stack = vec![root as u32];
        // For each depth: where its children start on the stack, and the next one to try.
        let mut frames = vec![(0, 0); weight + 1];
        let mut depth = 0;
        let site = |atom: u32| {
            sites[atom as usize] as usize * letters..(sites[atom as usize] as usize + 1) * letters
        };
        loop {
            let (base, next) = frames[depth];
            let Some(&atom) = stack.get(next) else {
                stack.drain(base..).for_each(|atom| barred[atom as usize] -= 1);
                depth = depth.checked_sub(1)?;
                if letters > 1 {
                    barred[site(word[depth])].iter_mut().for_each(|count| *count -= 1);
                }
                continue;
            };
            frames[depth].1 += 1;
            word[depth] = atom;
            barred[atom as usize] += 1;
            let (before, syndrome) = syndromes[depth * stride..][..2 * stride].split_at_mut(stride);
            let column = &columns[atom as usize * stride..][..stride];
            (0..stride).for_each(|at| syndrome[at] = before[at] ^ column[at]);
            let Some(check) = bits::first_one(syndrome) else {
                if records.wants_word(sector, &word[..=depth], &mut scratch) {
                    return Some(word[..=depth].to_vec());
                }
                continue;
            };
            let Some(left) = weight.checked_sub(depth + 2) else { continue };
            if letters > 1 {
                barred[site(atom)].iter_mut().for_each(|count| *count += 1);
            }
            let candidates = &members[starts[check]..starts[check + 1]];
            let (base, allowance) = (stack.len(), (reach * left) as u32);
            stack.resize(base + candidates.len(), 0);
            let mut top = base;
            for &child in candidates {
                let column = &columns[child as usize * stride..][..stride];
                let ones: u32 = (0..stride).map(|at| (syndrome[at] ^ column[at]).count_ones()).sum();
                stack[top] = child;
                top += usize::from((ones <= allowance) & (barred[child as usize] == 0));
            }
            stack.truncate(top);
            depth += 1;
            frames[depth] = (base, base);
            if watch.spent(candidates.len() * stride) {
                return None;
            }
        }
    }
}
