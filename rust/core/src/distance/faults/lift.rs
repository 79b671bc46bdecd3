//! From an error of the collapsed problem back to real faults.
//!
//! A *lift* of a collapsed error has one real fault for each of its faults, and a few *spare* faults of those that
//! vanished, such as wrong measurements. It is grown like a cluster, but each odd check leaves only a few choices.

use crate::distance::tasks::Watch;
use crate::distance::{Sector, Word};
use crate::gf2::Sparse;

/// The image of a fault that vanished.
pub const VANISHED: u32 = u32::MAX;

/// The map between the faults of a real sector and those of its collapse.
pub struct Cover<'a> {
    pub sector: &'a Sector,
    /// The checks of each real fault, and the faults of each check.
    columns: &'a Sparse,
    members: Sparse,
    /// For each real fault, the collapsed fault that it has become, and the other way round.
    pub images: Vec<u32>,
    sources: Sparse,
}

impl<'a> Cover<'a> {
    pub fn new(sector: &'a Sector, columns: &'a Sparse, images: Vec<u32>, count: usize) -> Self {
        let sources =
            Sparse::from_rows(count, images.iter().map(|&image| (image != VANISHED).then_some(image)));
        Self { sector, columns, members: columns.transposed(), sources: sources.transposed(), images }
    }

    /// Shows `wanted` the undetected errors within the lifts of `word`, and returns its first answer. None if it
    /// accepts none, or if `watch` gives up.
    pub fn lift(
        &self,
        word: &[u32],
        spares: usize,
        wanted: &mut dyn FnMut(&[u32]) -> Option<Word>,
        watch: &mut Watch,
    ) -> Option<Word> {
        let mut unused = vec![false; self.sources.rows()];
        word.iter().for_each(|&image| unused[image as usize] = true);
        let mut lift = Lift {
            cover: self,
            unused,
            spares,
            faults: Vec::new(),
            odd: Vec::new(),
            wanted,
            watch,
            over: false,
        };
        let firsts =
            word.iter().map(|&image| self.sources.row(image as usize)).min_by_key(|faults| faults.len())?;
        firsts.iter().find_map(|&fault| lift.add(fault))
    }
}

struct Lift<'a, 'w> {
    cover: &'a Cover<'a>,
    /// For each collapsed fault, whether it still needs a real one.
    unused: Vec<bool>,
    spares: usize,
    faults: Word,
    odd: Vec<u32>,
    wanted: &'a mut dyn FnMut(&[u32]) -> Option<Word>,
    watch: &'a mut Watch<'w>,
    over: bool,
}

impl Lift<'_, '_> {
    fn may_add(&self, fault: u32) -> bool {
        match self.cover.images[fault as usize] {
            VANISHED => self.spares > 0 && !self.faults.contains(&fault),
            image => self.unused[image as usize],
        }
    }

    /// Takes a fault in, or out again.
    fn toggle(&mut self, fault: u32, taken: bool) {
        match self.cover.images[fault as usize] {
            VANISHED => self.spares = if taken { self.spares - 1 } else { self.spares + 1 },
            image => self.unused[image as usize] = !taken,
        }
        for &check in self.cover.columns.row(fault as usize) {
            match self.odd.iter().position(|&odd| odd == check) {
                Some(at) => drop(self.odd.swap_remove(at)),
                None => self.odd.push(check),
            }
        }
    }

    /// The wanted error that adding `fault` leads to.
    fn add(&mut self, fault: u32) -> Option<Word> {
        let members = &self.cover.members;
        self.over = self.over || self.watch.spent(40 * (1 + self.odd.len()));
        if self.over {
            return None;
        }
        self.faults.push(fault);
        self.toggle(fault, true);
        let choices =
            |&check: &u32| members.row(check as usize).iter().filter(|&&next| self.may_add(next)).count();
        let found = match self.odd.iter().copied().min_by_key(choices) {
            None => (self.wanted)(&self.faults),
            Some(check) => members
                .row(check as usize)
                .iter()
                .find_map(|&next| self.may_add(next).then(|| self.add(next))?),
        };
        self.toggle(fault, false);
        self.faults.pop();
        found
    }
}
