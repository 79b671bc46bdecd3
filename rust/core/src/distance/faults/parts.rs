//! The parts of a model's certificate.
//!
//! Each basis is summed over time with as short a period as keeps its distance. A period of one leaves the smallest
//! problem, but may join faults of different rounds into an error that is too light. A few rounds rule that out, and
//! the shift in time is then one more symmetry.

use rustc_hash::FxHashMap;

use super::collapse::{Collapsed, collapse};
use super::{Channels, Part, bases, problem};
use crate::context::{Budget, Limited};
use crate::distance::certificate::{NO_IMAGE, Plan, compose, layered_part, proven};
use crate::gf2::bits;

impl Channels {
    /// The parts that rule out fewer than `lower` faults.
    pub(crate) fn parts(&self, lower: usize, budget: &Budget) -> Limited<Vec<Vec<u8>>> {
        let mut parts = Vec::new();
        for members in bases::split(&self.faults, &self.possible, budget.context)? {
            let basis = Part::new(&self.faults, members);
            match smallest_part(&basis, &self.pieces(&basis), lower, budget)? {
                Some(part) => parts.push(part),
                // Only because faults exclude each other is the bound that high.
                None => {
                    let images = self.by_section((0..).map(Some));
                    let whole = self.unsplit(budget.context)?;
                    return Ok(vec![proven(Plan::new(&whole, 0, lower, budget)?.write(&[images], budget)?)?]);
                }
            }
        }
        Ok(parts)
    }

    /// For each section, the place in `basis` of its share there.
    fn pieces(&self, basis: &Part) -> Vec<u32> {
        let (detectors, observables) = (&self.faults.detectors, &self.faults.observables);
        let (mut inside, mut places) =
            (vec![false; detectors.cols()], FxHashMap::<&[u32], Vec<u32>>::default());
        for (&fault, place) in basis.members.iter().zip(0..) {
            detectors.row(fault as usize).iter().for_each(|&detector| inside[detector as usize] = true);
            places.entry(detectors.row(fault as usize)).or_default().push(place);
        }
        self.by_section(self.possible.iter().map(|&fault| {
            let fault = fault as usize;
            let mut piece = detectors.row(fault).to_vec();
            piece.retain(|&detector| inside[detector as usize]);
            // A fault of several bases was split into the first faults with those detectors.
            let is_whole = piece.len() == detectors.row(fault).len();
            let fits = |&&place: &&u32| {
                let class = bits::ones(basis.classes.row(place as usize)).map(|observable| observable as u32);
                !is_whole || class.eq(observables.row(fault).iter().copied())
            };
            places.get(&piece[..])?.iter().find(fits).copied()
        }))
    }

    /// The image of each section, given those of the possible faults.
    fn by_section(&self, of_possible: impl Iterator<Item = Option<u32>>) -> Vec<u32> {
        let mut images = vec![NO_IMAGE; self.faults.bits.cols()];
        for (&fault, image) in self.possible.iter().zip(of_possible) {
            images[self.faults.all[fault as usize].section] = image.unwrap_or(NO_IMAGE);
        }
        images
    }
}

/// The part for one basis, to which `images` lead. None if it has a logical error below `lower`.
fn smallest_part(basis: &Part, images: &[u32], lower: usize, budget: &Budget) -> Limited<Option<Vec<u8>>> {
    let write = |part: &Part, images: Vec<u32>| {
        let problem = problem(std::slice::from_ref(part), part.members.len(), budget.context)?;
        Plan::new(&problem, 0, lower, budget)?.write(&[images], budget)
    };
    if let Some(part) = layered_part(&basis.checks, &basis.classes, images, lower, budget)? {
        return Ok(Some(part));
    }
    for period in 1..lower {
        budget.check()?;
        let Collapsed { part, images: summed } = collapse(basis, period, 0);
        if 3 * part.members.len() > 2 * basis.members.len() {
            break;
        }
        if let Some(bytes) = write(&part, compose(images, &summed))? {
            return Ok(Some(bytes));
        }
    }
    write(basis, images.to_vec())
}
