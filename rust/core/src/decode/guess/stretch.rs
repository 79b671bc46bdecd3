//! The stretch of a long problem in which a guess is in doubt. Elsewhere the guess stands, and need not be searched.

use std::collections::VecDeque;

use crate::gf2::Sparse;
use crate::model::Faults;

/// The hops that a stretch reaches beyond the longest light logical error.
const SPARE_HOPS: u32 = 3;

/// The detectors, laid out along the longest way through the problem. In a long memory, that is time.
pub struct Line {
    /// The hops from one end to each detector, through faults. Those that no way leads to have none.
    places: Vec<Option<u32>>,
    reach: u32,
}

/// The hops from `first` to each detector, and the furthest of them.
fn hops(faults: &Faults, around: &Sparse, first: usize) -> (Vec<Option<u32>>, usize) {
    let (mut places, mut queue, mut last) = (vec![None; around.rows()], VecDeque::from([(first, 0)]), first);
    places[first] = Some(0);
    while let Some((detector, place)) = queue.pop_front() {
        last = detector;
        for &next in around.row(detector).iter().flat_map(|&fault| faults.detectors.row(fault as usize)) {
            if places[next as usize].is_none() {
                places[next as usize] = Some(place + 1);
                queue.push_back((next as usize, place + 1));
            }
        }
    }
    (places, last)
}

impl Line {
    /// A light logical error of the model takes at most `depth` hops.
    pub fn new(faults: &Faults, depth: u32) -> Self {
        let around = faults.detectors.transposed();
        let places = match faults.detectors.iter_rows().flatten().next() {
            Some(&any) => hops(faults, &around, hops(faults, &around, any as usize).1).0,
            None => Vec::new(),
        };
        Self { places, reach: depth + SPARE_HOPS }
    }

    /// Whether some `detectors` are out of reach of every logical error that ends at one of `ends`.
    pub fn is_clear(&self, detectors: &[u32], ends: &[u32]) -> bool {
        let apart = |&a: &u32, &b: &u32| {
            let places = self.places[a as usize].zip(self.places[b as usize]);
            places.is_some_and(|(a, b)| a.abs_diff(b) > self.reach)
        };
        !ends.is_empty() && detectors.iter().all(|a| ends.iter().all(|b| apart(a, b)))
    }
}
