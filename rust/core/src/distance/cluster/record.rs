//! Writing down a search, so that a checker can replay it. docs/certificates.md specifies what is written.

use std::sync::Mutex;

use rustc_hash::FxHashMap;

use super::guides::{Search, Verdict};
use super::limits::MAX_WEIGHT;
use super::{Cluster, walker};
use crate::context::{Budget, Limited, lock};
use crate::distance::Word;
use crate::distance::certificate::Encoder;
use crate::distance::records::{Records, Sought};
use crate::distance::tasks::{Tasks, Watch};
use crate::gf2::Sparse;

impl Cluster<'_> {
    /// Writes the lemmas that rule out up to `weight` faults. False if there is a logical error that light.
    pub fn record(&self, weight: usize, cost: f64, out: &mut Encoder, budget: &Budget) -> Limited<bool> {
        let branches = self.branches(weight, Verdict::Skip, cost, budget)?;
        let (trees, mut records) =
            (Mutex::new(vec![Vec::new(); branches.len()]), Records::new(Sought::Targets(1), 1));
        let tasks = Tasks { sector: self.sector, count: branches.len(), cost, floor: weight };
        tasks.run(&mut records, budget, &|number, records, watch| {
            let (branch, level, mut tree, mut logical) =
                (&branches[number], watch.level(), Encoder::default(), None);
            let visit = &mut |word: &[u32], _: &mut Watch| {
                logical = records.wants_word(self.sector, word, &mut Vec::new()).then(|| word.to_vec());
                if logical.is_some() { Verdict::Stop } else { Verdict::Skip }
            };
            let record = &mut |size: usize, odd: Option<(usize, u32)>, children: &[u32]| {
                // Every branch below a node passes through it, and the first writes it down.
                if branch.path.iter().skip(size - 1).all(|&child| child == 0) {
                    tree.number(odd.map_or(0, |(place, _)| 1 + place));
                    if let Some(faults) = odd.map(|(_, check)| self.tanner.checks.row(check as usize)) {
                        tree.set(children.iter().map(|child| faults.partition_point(|fault| fault < child)));
                    }
                }
            };
            walker::walk(self, weight, &mut Search::new(branch, watch, visit, record), level);
            lock(&trees)[number] = tree.bytes;
            logical
        })?;
        if records.complete() {
            return Ok(false);
        }
        let mut trees = branches.iter().zip(std::mem::take(&mut *lock(&trees))).peekable();
        let (mut lemmas, mut count) = (Encoder::default(), 0);
        for (at, stage) in self.stages.list.iter().enumerate() {
            let lemma = [stage.root, stage.second.unwrap_or(stage.root)];
            [0, lemma[0], lemma[1]].into_iter().for_each(|number| lemmas.number(number as usize));
            while let Some((_, tree)) = trees.next_if(|(branch, _)| branch.stage == at) {
                lemmas.bytes.extend(tree);
            }
            count += self.write_images(lemma, at as u32, count, &mut lemmas);
        }
        out.number(count);
        out.bytes.append(&mut lemmas.bytes);
        Ok(true)
    }

    /// Writes the images that the search bars after `stage`, whose `lemma` has the given `number`. Counts them with it.
    fn write_images(&self, lemma: [u32; 2], stage: u32, number: usize, out: &mut Encoder) -> usize {
        let is_barred = |[a, b]: [u32; 2]| {
            a == b
                || self.stages.partners[a as usize]
                    .iter()
                    .any(|partner| (partner.fault, partner.from) == (b, stage + 1))
        };
        let unordered = |[a, b]: [u32; 2]| [a.min(b), a.max(b)];
        let (mut numbers, mut pending) =
            (FxHashMap::from_iter([(unordered(lemma), number)]), vec![unordered(lemma)]);
        while let Some(source) = pending.pop() {
            for (symmetry, map) in self.symmetries.maps().enumerate() {
                let image = unordered(source.map(|fault| map[fault as usize]));
                if is_barred(image) && !numbers.contains_key(&image) {
                    out.number(1 + symmetry);
                    out.number(numbers[&source]);
                    numbers.insert(image, number + numbers.len());
                    pending.push(image);
                }
            }
        }
        numbers.len()
    }

    /// Writes the checks, the observables, and the sets of faults of which an error holds only some.
    pub fn write_problem(&self, out: &mut Encoder) {
        let (sector, observables) = (self.sector, Sparse::from_dense(&self.sector.classes).transposed());
        out.sets(self.tanner.checks.iter_rows());
        out.sets(observables.iter_rows().filter(|row| !row.is_empty()));
        // Either way there are no trivial errors. With three letters, each site is one: X, Y and Z cancel.
        out.number((sector.letters == 2 || sector.exclusive.rows() > 0).into());
        let faults: Word = (0..sector.faults() as u32).filter(|_| sector.letters > 1).collect();
        let trivial = self.tanner.trivial.iter_rows().filter(|error| error.len() <= MAX_WEIGHT);
        out.sets(trivial.chain(faults.chunks(sector.letters)).chain(sector.exclusive.iter_rows()));
    }
}
