//! Which faults a lightest error cannot hold together.
//!
//! Adding a trivial error, such as a stabilizer, changes neither syndrome nor class. So a lightest error holds at
//! most half of its faults: that is its *cap*. If it holds exactly half, the sum is another lightest error, and only
//! one of the two needs finding. So the cap of an even trivial error drops by one if the search has ruled out one of
//! its faults before it took any.

use super::sets::Rows;
use crate::distance::tanner::Tanner;
use crate::gf2::Sparse;

/// Heavier trivial errors are never half covered.
pub const MAX_WEIGHT: usize = 64;
/// A trivial error of odd weight cannot be covered exactly half, and gets this in `ties`.
const NO_TIE: u8 = u8::MAX;

pub struct Limits {
    /// For each fault, what it bars by itself: its site, its exclusive set, and each trivial error of three faults with it.
    pub rivals: Rows,
    /// The faults of each other trivial error.
    pub members: Rows,
    /// For each fault, the trivial errors that hold it.
    pub holders: Sparse,
    pub caps: Vec<u8>,
    /// Half the weight of each, or `NO_TIE`. While its room equals this, none of its faults has been taken.
    pub ties: Vec<u8>,
}

impl Limits {
    pub fn new(tanner: &Tanner, exclusive: &Sparse, halves: bool) -> Self {
        let (faults, letters) = (tanner.faults(), tanner.letters);
        let site = |fault: usize| (0..letters).map(move |letter| (fault - fault % letters + letter) as u32);
        let mut rivals: Vec<Vec<u32>> = (0..faults).map(|fault| site(fault).collect()).collect();
        for set in exclusive.iter_rows() {
            set.iter().for_each(|&fault| rivals[fault as usize].extend(set));
        }
        let mut capped = Sparse::new(faults);
        for word in tanner.trivial.iter_rows().filter(|_| halves) {
            match word.len() {
                3 => word.iter().for_each(|&fault| rivals[fault as usize].extend(word)),
                1..=MAX_WEIGHT => capped.push(word.iter().copied()),
                _ => {}
            }
        }
        for list in &mut rivals {
            list.sort_unstable();
            list.dedup();
        }
        let tie = |word: &[u32]| if word.len().is_multiple_of(2) { word.len() as u8 / 2 } else { NO_TIE };
        Self {
            rivals: Rows::new(&Sparse::from_rows(faults, rivals)),
            members: Rows::new(&capped),
            holders: capped.transposed(),
            caps: capped.iter_rows().map(|word| word.len() as u8 / 2).collect(),
            ties: capped.iter_rows().map(tie).collect(),
        }
    }
}
