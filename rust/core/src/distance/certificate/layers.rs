//! The short certificate of a matching graph whose logical errors all run from boundary to boundary.
//!
//! Number the checks by their distance from one of the two boundaries, and sum those of each number. What is left is a
//! repetition code as long as the bound, whose search is one path.

use super::{NO_IMAGE, Plan};
use crate::context::{Budget, Limited};
use crate::distance::Sector;
use crate::distance::split::Problem;
use crate::gf2::{BitMatrix, Sparse, bits};

/// The part for faults with these checks and classes, to which `images` lead. None unless they are such a graph, with
/// no logical error below `lower`.
pub fn layered_part(
    columns: &Sparse,
    classes: &BitMatrix,
    images: &[u32],
    lower: usize,
    budget: &Budget,
) -> Limited<Option<Vec<u8>>> {
    if columns.iter_rows().any(|checks| checks.len() > 2) {
        return Ok(None);
    }
    let (edges, mut maps) = (columns.transposed(), Vec::new());
    for observable in classes.transposed().iter_rows().filter(|row| bits::first_one(row).is_some()) {
        budget.check()?;
        let Some(layers) = layers(columns, &edges, observable, lower as u32) else { return Ok(None) };
        maps.push(super::compose(images, &layers));
    }
    let last = lower as u32 - 1;
    let line = Sparse::from_rows(
        lower,
        (0..=last).map(|at| [at, at + 1].into_iter().filter(|&check| (1..=last).contains(&check))),
    );
    let classes = BitMatrix::from_fn(lower, 1, |fault, _| fault == 0);
    let sector = Sector::of_faults(&line, classes, Vec::new(), budget.context.level())?;
    Plan::new(&Problem { sectors: vec![sector], trivial: None, cols: lower }, 0, lower, budget)?
        .write(&maps, budget)
}

/// For each fault, the layer that it leads up from, if that is below `lower`. The first boundary is layer 0.
fn layers(columns: &Sparse, edges: &Sparse, observable: &[u64], lower: u32) -> Option<Vec<u32>> {
    let inner = |check: usize| {
        let ends = edges.row(check).iter().map(|&fault| (fault as usize, columns.row(fault as usize)));
        ends.filter(|(_, ends)| ends.len() == 2)
            .map(move |(fault, ends)| (fault, (ends[0] ^ ends[1]) as usize ^ check))
    };
    // Adding the checks that `added` marks to the observable moves it onto one boundary, unless a cycle flips it.
    let mut added = vec![None; edges.rows()];
    for root in 0..edges.rows() {
        let mut pending = vec![(root, added[root].unwrap_or(false))];
        while let Some((check, is_added)) = pending.pop() {
            match added[check].replace(is_added) {
                None => pending.extend(
                    inner(check).map(|(fault, other)| (other, is_added ^ bits::get(observable, fault))),
                ),
                Some(before) if before != is_added => return None,
                Some(_) => {}
            }
        }
    }
    let starts = |fault: usize| matches!(columns.row(fault), &[check] if added[check as usize] != Some(bits::get(observable, fault)));
    let mut front: Vec<usize> = (0..columns.rows())
        .filter(|&fault| starts(fault))
        .map(|fault| columns.row(fault)[0] as usize)
        .collect();
    let mut heights = vec![lower; edges.rows()];
    for height in 1..lower {
        front.retain(|&check| {
            heights[check] == lower && std::mem::replace(&mut heights[check], height) == lower
        });
        front = front.iter().flat_map(|&check| inner(check).map(|(_, other)| other)).collect();
    }
    let layer = |fault: usize| {
        let (ends, boundary) = (columns.row(fault), if starts(fault) { 0 } else { lower });
        let [a, b] = [0, 1].map(|at| ends.get(at).map_or(boundary, |&check| heights[check as usize]));
        // A fault that skips a layer ends a logical error that is too light.
        (a.abs_diff(b) <= 1).then_some(if a == b { NO_IMAGE } else { a.min(b) })
    };
    (0..columns.rows()).map(layer).collect()
}
