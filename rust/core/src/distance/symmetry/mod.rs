//! Symmetries of a sector: permutations of its faults that take sites to sites, undetected errors to undetected
//! errors, and trivial ones to trivial ones.
//!
//! They are found on the Tanner graph, so the numbering does not matter, and each is verified against the checks and
//! the observables before it is used. A symmetry may move one logical qubit to another, so an error that is not wanted can
//! have an image that is.

mod refine;
pub mod sets;

use refine::{Coloured, Follower};
use rustc_hash::FxHashSet;

use super::records::Records;
use super::sector::sum_rows;
use super::tanner::Tanner;
use super::{Budget, Limited, Sector, Word};
use crate::gf2::{Basis, BitMatrix, bits};
use crate::model::DisjointSets;

const MAX_GENERATORS: usize = 64;

/// Generators of a group of symmetries.
#[derive(Clone, Default)]
pub struct Symmetries {
    generators: Vec<Vec<u32>>,
}

/// A sector with its Tanner graph.
#[derive(Clone, Copy)]
pub struct TannerSector<'a> {
    pub sector: &'a Sector,
    pub tanner: &'a Tanner,
}

impl Symmetries {
    /// Those that `steps` find.
    pub fn find(subject: TannerSector, steps: f64, budget: &Budget) -> Limited<Self> {
        let (mut found, budget) = (Self::default(), &budget.apart(steps));
        let graph = Coloured::new(subject.tanner);
        let Some(path) = graph.first_path(budget)? else { return Ok(found) };
        if path.choices.is_empty() {
            return Ok(found);
        }
        let Some(verifier) = Verifier::new(subject, subject, budget) else { return Ok(found) };
        let follower =
            Follower { graph: &graph, path: &path, verify: &|map, left| verifier.holds(map, left) };
        let faults = subject.sector.faults();
        for (depth, choice) in path.choices.iter().enumerate() {
            // The generators found at one depth fix the earlier choices. One fault is tried from each of their orbits.
            let (mut orbits, mut tried) = (DisjointSets::new(faults), vec![choice.fault]);
            for fault in (0..faults).filter(|&fault| choice.before[fault] == choice.before[choice.fault]) {
                if budget.is_spent() || found.generators.len() == MAX_GENERATORS {
                    return Ok(found);
                }
                if tried.iter().any(|&other| orbits.find(other) == orbits.find(fault)) {
                    continue;
                }
                match follower.through(depth, &choice.before, fault, budget)? {
                    Some(map) => {
                        orbits.join_images(&map);
                        found.generators.push(map);
                    }
                    None => tried.push(fault),
                }
            }
        }
        Ok(found)
    }

    pub fn is_empty(&self) -> bool {
        self.generators.is_empty()
    }

    /// The symmetries of `subject` that these induce, where `images` has a fault of `subject` for each fault here, or a
    /// larger number for none.
    pub fn induced(&self, images: &[u32], subject: TannerSector, budget: &Budget) -> Self {
        let (faults, budget) = (subject.sector.faults(), &budget.apart(f64::INFINITY));
        let Some(verifier) = Verifier::new(subject, subject, budget) else { return Self::default() };
        let induce = |map: &[u32]| {
            let mut induced = vec![None; faults];
            for (&from, to) in images.iter().zip(map.iter().map(|&image| images[image as usize])) {
                let agrees = match induced.get_mut(from as usize) {
                    Some(slot) => (to as usize) < faults && *slot.get_or_insert(to) == to,
                    None => to as usize >= faults,
                };
                agrees.then_some(())?;
            }
            // Every fault is an image, so the map is onto, and hence one to one.
            induced.into_iter().collect::<Option<Vec<u32>>>().filter(|map| verifier.holds(map, budget))
        };
        Self { generators: self.maps().filter_map(induce).collect() }
    }

    /// For each generator, the image of each fault.
    pub fn maps(&self) -> impl Iterator<Item = &[u32]> {
        self.generators.iter().map(Vec::as_slice)
    }

    /// The orbits, each in increasing order, by their first faults.
    pub fn orbits(&self, faults: usize) -> Vec<Vec<u32>> {
        let mut orbits = DisjointSets::new(faults);
        self.maps().for_each(|map| orbits.join_images(map));
        orbits.sets().into_iter().map(|orbit| orbit.into_iter().map(|fault| fault as u32).collect()).collect()
    }

    /// An image of an undetected error that `records` want at `weight`, perhaps the error itself.
    ///
    /// The classes that are not wanted form a subspace, so it is enough to try images whose classes span the rest.
    pub fn wanted_image(
        &self,
        sector: &Sector,
        word: &[u32],
        weight: usize,
        records: &Records,
    ) -> Option<Word> {
        let (mut span, mut pending, mut class) = (Basis::default(), vec![word.to_vec()], Vec::new());
        while let Some(word) = pending.pop() {
            sum_rows(&sector.classes, &word, &mut class);
            if !span.insert(&class) {
                continue;
            }
            if records.wants(weight, &mut class) {
                return Some(word);
            }
            pending.extend(self.maps().map(|map| word.iter().map(|&fault| map[fault as usize]).collect()));
        }
        None
    }
}

/// A map from `first` to `second`, found within `steps`, whose inverse takes each logical error to a logical error.
///
/// The two sectors of a code with a duality between X and Z are such twins.
pub fn twin_map(
    first: TannerSector,
    second: TannerSector,
    steps: f64,
    budget: &Budget,
) -> Limited<Option<Vec<u32>>> {
    if (first.sector.faults(), first.sector.letters) != (second.sector.faults(), second.sector.letters) {
        return Ok(None);
    }
    let budget = &budget.apart(steps);
    let Some(path) = Coloured::new(first.tanner).first_path(budget)? else { return Ok(None) };
    let Some(verifier) = Verifier::new(first, second, budget) else { return Ok(None) };
    let graph = Coloured::new(second.tanner);
    let follower = Follower { graph: &graph, path: &path, verify: &|map, left| verifier.holds(map, left) };
    follower.anywhere(budget)
}

/// Checks a one-to-one map from the faults of one sector to those of another, or of the same.
struct Verifier<'a> {
    from: &'a Tanner,
    /// The span of its checks and observables.
    span: Basis,
    /// The checks and the observables of the other.
    checks: FxHashSet<&'a [u32]>,
    observables: BitMatrix,
}

impl<'a> Verifier<'a> {
    fn new(from: TannerSector<'a>, to: TannerSector<'a>, budget: &Budget) -> Option<Self> {
        let Sector { checks, classes, .. } = from.sector;
        budget.charge(((checks.rows() + classes.cols()).pow(2) * (checks.stride() + 8) / 8) as f64);
        (!budget.is_spent()).then(|| Self {
            from: from.tanner,
            span: Basis::spanning(checks.iter_rows().chain(classes.transposed().iter_rows())),
            checks: to.tanner.checks.iter_rows().collect(),
            observables: to.sector.classes.transposed(),
        })
    }

    /// Whether sites go to sites and checks to checks, and each observable comes from a sum of checks and observables.
    fn holds(&self, map: &[u32], budget: &Budget) -> bool {
        budget.charge((15 * self.from.checks.weight() + 4 * self.observables.rows() * map.len()) as f64);
        let letters = self.from.letters as u32;
        let is_site = |images: &[u32]| images.iter().all(|image| image / letters == images[0] / letters);
        let mut image = Vec::new();
        let is_check = |check: &[u32]| {
            image.clear();
            image.extend(check.iter().map(|&fault| map[fault as usize]));
            image.sort_unstable();
            self.checks.contains(&image[..])
        };
        let is_spanned = |observable: &[u64]| {
            let mut source = vec![0; observable.len()];
            (0..map.len())
                .filter(|&fault| bits::get(observable, map[fault] as usize))
                .for_each(|fault| bits::flip(&mut source, fault));
            self.span.reduce(&mut source);
            bits::first_one(&source).is_none()
        };
        map.chunks(self.from.letters).all(is_site)
            && self.from.checks.iter_rows().all(is_check)
            && self
                .observables
                .iter_rows()
                .filter(|observable| bits::first_one(observable).is_some())
                .all(is_spanned)
    }
}
