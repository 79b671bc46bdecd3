//! The faults that decide a failure.
//!
//! Most faults of a failing shot have nothing to do with its failure, and counting them adds only noise to a budget.
//! Whether a shot would fail without any fault of one section does not depend on that section. So the excess of a
//! fault among the failures comes from just the pairs of errors that differ by it, and of which only one fails.

use super::copies;
use super::judge::Examiner;
use crate::Result;
use crate::rng::Stream;
use crate::simulate::tally::LogSum;

/// The failures of a run that are taken apart. Those of one run of levels are worth about four independent ones.
const EXAMINED: usize = 4;

/// An error, the targets that fail, and the log2 of the probability that it stands for.
pub type Failure = (Vec<u32>, Vec<u32>, f64);

/// A fault that was taken out of a failing error, or put into one.
pub struct Pivot {
    pub fault: usize,
    pub taken_out: bool,
    /// The targets that fail before and after.
    failed: [Vec<u32>; 2],
    /// The log2 of the probability that the error stands for.
    pub log: f64,
}

impl Pivot {
    /// Whether that mends one `target`, or without one the block.
    pub fn mends(&self, target: Option<u32>) -> bool {
        let fails = |failed: &[u32]| target.map_or(!failed.is_empty(), |target| failed.contains(&target));
        fails(&self.failed[0]) && !fails(&self.failed[1])
    }
}

/// Takes each fault out of some `failures` in turn, and puts in each fault of a random error.
pub fn pivots(failures: &[Failure], examiner: &mut Examiner<'_>, stream: &mut Stream) -> Result<Vec<Pivot>> {
    let (moves, total) = (examiner.moves, LogSum::of(failures.iter().map(|failure| failure.2)));
    let weights: Vec<f64> = failures.iter().map(|failure| libm::exp2(failure.2 - total)).collect();
    let (noise, log) = (moves.noise(1.0), total - libm::log2(EXAMINED as f64));
    let (mut changed, mut found) = (Vec::new(), Vec::new());
    for chosen in if failures.is_empty() { Vec::new() } else { copies(&weights, EXAMINED, stream) } {
        let (error, failed, _) = &failures[chosen];
        let mut others = moves.draw(&noise, stream);
        others.retain(|&new| error.iter().all(|&old| !moves.faults.exclusive(old as usize, new as usize)));
        for (at, &fault) in error.iter().chain(&others).enumerate() {
            let taken_out = at < error.len();
            let rest = error.iter().copied().filter(|&old| old != fault);
            changed.push(rest.chain((!taken_out).then_some(fault)).collect());
            found.push(Pivot { fault: fault as usize, taken_out, failed: [failed.clone(), Vec::new()], log });
        }
    }
    found.iter_mut().zip(examiner.failures(&changed)?).for_each(|(pivot, failed)| pivot.failed[1] = failed);
    Ok(found)
}
