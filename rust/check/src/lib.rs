//! Checks a certificate of a distance against its problem, as docs/certificates.md specifies.
//!
//! Nothing in the file is trusted. `problem.rs` states the problem, this file verifies the witness, the relaxations
//! and the symmetries by linear algebra, and `tree.rs` replays the search.

#![forbid(unsafe_code)]

mod problem;
mod reader;
mod span;
mod tree;

pub use problem::Problem;
use reader::Reader;
pub use reader::Source;
use span::{Span, Stop};

/// The largest lower bound, which is also the depth of the replay's recursion.
pub const MAX_BOUND: usize = 1000;

/// The error says why a certificate is refused.
pub type Result<T> = std::result::Result<T, String>;
/// Numbers of faults, or of detectors.
pub type Set = Vec<usize>;

fn require(holds: bool, refusal: &str) -> Result<()> {
    if holds { Ok(()) } else { Err(refusal.into()) }
}

/// For each number below `count`, the rows that hold it.
fn transpose<R: AsRef<[usize]>>(count: usize, rows: impl IntoIterator<Item = R>) -> Vec<Set> {
    let mut holders = vec![Set::new(); count];
    (0..).zip(rows).for_each(|(at, row)| row.as_ref().iter().for_each(|&member| holders[member].push(at)));
    holders
}

/// The sum over GF(2) of the `chosen` rows.
fn sum(chosen: &[usize], rows: &[Set]) -> Set {
    let mut all: Set = chosen.iter().flat_map(|&row| &rows[row]).copied().collect();
    all.sort_unstable();
    all.chunk_by(usize::eq).filter(|run| run.len() % 2 == 1).map(|run| run[0]).collect()
}

/// The lower bound that `file` proves, and the faults of its witness. Long steps ask whether to `stop`.
pub fn check(mut problem: Problem, file: &mut dyn Source, stop: Stop) -> Result<(usize, Set)> {
    let (reader, faults) = (&mut Reader::open(file, &problem.hash)?, problem.sites.len());
    let (lower, witness) = (reader.below(MAX_BOUND + 1)?, reader.set(faults)?);
    let sites = transpose(faults, witness.iter().map(|&fault| [problem.sites[fault]]));
    let flips = |rows: &[Set]| !sum(&witness, &transpose(faults, rows)).is_empty();
    require(sites.iter().all(|held| held.len() < 2), "the witness holds two faults of one site")?;
    require(!flips(&problem.detectors) && flips(&problem.observables), "the witness is no logical error")?;
    require(lower <= witness.len(), "the lower bound is above the weight of the witness")?;
    if lower > 1 {
        // An undetected error holds no fault of a detector that only one site can flip, such as a herald.
        let mut possible = vec![true; faults];
        for _ in 0..reader.count()? {
            let mut row = problem.detectors[reader.below(problem.detectors.len())?].clone();
            row.retain(|&fault| std::mem::take(&mut possible[fault]));
            require(problem.is_one_site(&row), "several sites flip a detector that is called a herald")?;
        }
        let rows = problem.detectors.iter_mut().chain(&mut problem.observables);
        rows.for_each(|row| row.retain(|&fault| possible[fault]));
        // A logical error has an image that is logical in some part, and no heavier.
        let detectors = Span::of(faults, &problem.detectors, stop)?;
        let mut seen = detectors.clone();
        (0..reader.count()?).try_for_each(|_| check_part(&problem, &detectors, &mut seen, lower, reader))?;
        require(seen.holds(&problem.observables)?, "the parts miss an observable")?;
    }
    reader.finish().map(|()| (lower, witness))
}

/// A smaller problem, to which maps take the errors of the given one.
struct Part {
    faults: usize,
    detectors: Vec<Set>,
    observables: Vec<Set>,
    /// An error holds at most one fault of each of the `limits`. If not, they are errors that flip nothing.
    exclusive: bool,
    limits: Vec<Set>,
}

impl Part {
    /// Reads a map, verifies that it takes undetected errors to undetected ones, and adds to `seen` what the
    /// observables tell of its sources. Returns those for each fault. The image `faults` stands for none.
    fn read_map(&self, detectors: &Span, seen: &mut Span, reader: &mut Reader) -> Result<Vec<Set>> {
        let images = reader.list(detectors.columns, self.faults + 1)?;
        let sources = transpose(self.faults + 1, images.chunks(1));
        for row in &self.detectors {
            require(detectors.holds(&[sum(row, &sources)])?, "a map makes an undetected error detected")?;
        }
        self.observables.iter().try_for_each(|row| seen.insert(&sum(row, &sources))).map(|()| sources)
    }
}

/// Verifies that the next part has no logical error below `lower`.
fn check_part(whole: &Problem, span: &Span, seen: &mut Span, lower: usize, file: &mut Reader) -> Result<()> {
    let faults = file.below(whole.sites.len() + 1)?;
    let (detectors, observables) = (file.sets(faults)?, file.sets(faults)?);
    let part =
        Part { faults, detectors, observables, exclusive: file.below(2)? == 1, limits: file.sets(faults)? };
    for _ in 0..file.count()? {
        let sources = part.read_map(span, seen, file)?;
        let is_exclusive = |set: &Set| whole.is_one_site(&sum(set, &sources));
        require(!part.exclusive || part.limits.iter().all(is_exclusive), "an exclusive set spans two sites")?;
    }
    let effects = transpose(faults, part.detectors.iter().chain(&part.observables));
    let is_trivial = |error: &Set| sum(error, &effects).is_empty();
    require(part.exclusive || part.limits.iter().all(is_trivial), "a trivial error flips something")?;
    let (span, mut symmetries) = (Span::of(faults, &part.detectors, span.stop)?, Vec::new());
    for _ in 0..file.count()? {
        let mut seen = span.clone();
        let sources = part.read_map(&span, &mut seen, file)?;
        let is_onto = sources[..faults].iter().all(|sources| sources.len() == 1);
        require(is_onto && !part.exclusive && seen.holds(&part.observables)?, "a symmetry is false")?;
        symmetries.push(transpose(faults, sources).concat());
    }
    // If some detectors add up to the set of all faults, every undetected error has an even weight.
    let depth = file.below(lower)?;
    let covered = depth + usize::from(depth % 2 == 0 && span.holds(&[Set::from_iter(0..faults)])?);
    require(covered + 1 >= lower, "a search stops short of the lower bound")?;
    tree::replay(&part, &symmetries, depth, file)
}
