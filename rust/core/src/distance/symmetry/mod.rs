//! Symmetries of a sector: permutations of its atoms that take sites to sites, undetected errors to undetected
//! errors, and harmless ones to harmless ones.
//!
//! They are found on the Tanner graph, so the numbering does not matter, and each is verified against the checks and
//! the tests before it is used. A symmetry may move one logical qubit to another, so an error that is not wanted can
//! have an image that is.

mod refine;
pub mod sets;

use refine::{Allowance, Coloured, Follower};
use rustc_hash::FxHashSet;

use super::records::Records;
use super::sector::sum_rows;
use super::tanner::Tanner;
use super::{Clock, Sector, Timed, Word};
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
    /// Those that `budget` nanoseconds find.
    pub fn find(subject: TannerSector, budget: f64, clock: &Clock) -> Timed<Self> {
        let (mut found, mut allowance) = (Self::default(), Allowance { left: budget, clock });
        let graph = Coloured::new(subject.tanner);
        let Some(path) = graph.first_path(&mut allowance)? else { return Ok(found) };
        if path.choices.is_empty() {
            return Ok(found);
        }
        let Some(verifier) = Verifier::new(subject, subject, &mut allowance) else { return Ok(found) };
        let follower =
            Follower { graph: &graph, path: &path, verify: &|map, left| verifier.holds(map, left) };
        let atoms = subject.sector.atoms();
        for (depth, choice) in path.choices.iter().enumerate() {
            // The generators found at one depth fix the earlier choices. One atom is tried from each of their orbits.
            let (mut orbits, mut tried) = (DisjointSets::new(atoms), vec![choice.atom]);
            for atom in (0..atoms).filter(|&atom| choice.before[atom] == choice.before[choice.atom]) {
                if allowance.is_spent() || found.generators.len() == MAX_GENERATORS {
                    return Ok(found);
                }
                if tried.iter().any(|&other| orbits.find(other) == orbits.find(atom)) {
                    continue;
                }
                match follower.through(depth, &choice.before, atom, &mut allowance)? {
                    Some(map) => {
                        orbits.join_images(&map);
                        found.generators.push(map);
                    }
                    None => tried.push(atom),
                }
            }
        }
        Ok(found)
    }

    pub fn is_empty(&self) -> bool {
        self.generators.is_empty()
    }

    /// The symmetries of `subject` that these induce, where `images` has an atom of `subject` for each atom here, or a
    /// larger number for none.
    pub fn induced(&self, images: &[u32], subject: TannerSector, clock: &Clock) -> Self {
        let (atoms, mut allowance) = (subject.sector.atoms(), Allowance { left: f64::INFINITY, clock });
        let Some(verifier) = Verifier::new(subject, subject, &mut allowance) else { return Self::default() };
        let induce = |map: &[u32]| {
            let mut induced = vec![None; atoms];
            for (&from, to) in images.iter().zip(map.iter().map(|&image| images[image as usize])) {
                let agrees = match induced.get_mut(from as usize) {
                    Some(slot) => (to as usize) < atoms && *slot.get_or_insert(to) == to,
                    None => to as usize >= atoms,
                };
                agrees.then_some(())?;
            }
            // Every atom is an image, so the map is onto, and hence one to one.
            induced
                .into_iter()
                .collect::<Option<Vec<u32>>>()
                .filter(|map| verifier.holds(map, &mut allowance))
        };
        Self { generators: self.maps().filter_map(induce).collect() }
    }

    /// For each generator, the image of each atom.
    pub fn maps(&self) -> impl Iterator<Item = &[u32]> {
        self.generators.iter().map(Vec::as_slice)
    }

    /// The orbits, each in increasing order, by their first atoms.
    pub fn orbits(&self, atoms: usize) -> Vec<Vec<u32>> {
        let mut orbits = DisjointSets::new(atoms);
        self.maps().for_each(|map| orbits.join_images(map));
        orbits.sets().into_iter().map(|orbit| orbit.into_iter().map(|atom| atom as u32).collect()).collect()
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
            pending.extend(self.maps().map(|map| word.iter().map(|&atom| map[atom as usize]).collect()));
        }
        None
    }
}

/// Whether `budget` nanoseconds prove that each logical error of `second` has one as light in `first`.
///
/// The two sectors of a code with a duality between X and Z are such twins.
pub fn are_twins(first: TannerSector, second: TannerSector, budget: f64, clock: &Clock) -> Timed<bool> {
    if (first.sector.atoms(), first.sector.letters) != (second.sector.atoms(), second.sector.letters) {
        return Ok(false);
    }
    let mut allowance = Allowance { left: budget, clock };
    let Some(path) = Coloured::new(first.tanner).first_path(&mut allowance)? else { return Ok(false) };
    let Some(verifier) = Verifier::new(first, second, &mut allowance) else { return Ok(false) };
    let graph = Coloured::new(second.tanner);
    let follower = Follower { graph: &graph, path: &path, verify: &|map, left| verifier.holds(map, left) };
    Ok(follower.anywhere(&mut allowance)?.is_some())
}

/// Checks a one-to-one map from the atoms of one sector to those of another, or of the same.
struct Verifier<'a> {
    from: &'a Tanner,
    /// The span of its checks and tests.
    span: Basis,
    /// The checks and the tests of the other.
    checks: FxHashSet<&'a [u32]>,
    tests: BitMatrix,
}

impl<'a> Verifier<'a> {
    fn new(from: TannerSector<'a>, to: TannerSector<'a>, allowance: &mut Allowance) -> Option<Self> {
        let Sector { checks, classes, .. } = from.sector;
        allowance.left -= ((checks.rows() + classes.cols()).pow(2) * (checks.stride() + 8) / 8) as f64;
        (!allowance.is_spent()).then(|| Self {
            from: from.tanner,
            span: Basis::spanning(checks.iter_rows().chain(classes.transposed().iter_rows())),
            checks: to.tanner.checks.iter_rows().collect(),
            tests: to.sector.classes.transposed(),
        })
    }

    /// Whether sites go to sites and checks to checks, and each test comes from a sum of checks and tests.
    fn holds(&self, map: &[u32], allowance: &mut Allowance) -> bool {
        allowance.left -= (15 * self.from.checks.weight() + 4 * self.tests.rows() * map.len()) as f64;
        let letters = self.from.letters as u32;
        let is_site = |images: &[u32]| images.iter().all(|image| image / letters == images[0] / letters);
        let mut image = Vec::new();
        let is_check = |check: &[u32]| {
            image.clear();
            image.extend(check.iter().map(|&atom| map[atom as usize]));
            image.sort_unstable();
            self.checks.contains(&image[..])
        };
        let is_spanned = |test: &[u64]| {
            let mut source = vec![0; test.len()];
            (0..map.len())
                .filter(|&atom| bits::get(test, map[atom] as usize))
                .for_each(|atom| bits::flip(&mut source, atom));
            self.span.reduce(&mut source);
            bits::first_one(&source).is_none()
        };
        map.chunks(self.from.letters).all(is_site)
            && self.from.checks.iter_rows().all(is_check)
            && self.tests.iter_rows().filter(|test| bits::first_one(test).is_some()).all(is_spanned)
    }
}
