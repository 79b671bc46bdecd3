//! A short, exact name for the row space of a stack.
//!
//! A row space is closed under the cyclic shift, so it holds a norm matrix as soon as it holds its first row. It is
//! also spanned by the norm matrices that it holds. It is therefore fixed by which lines have equal first rows
//! modulo the space, and which have a first row inside it.
//!
//! Adding one element to every line permutes the columns within each block, in the same way in both halves. That
//! only relabels the qubits, so the least name over all such offsets stands for up to q equivalent spaces.

use rustc_hash::FxHashMap;

use crate::gf2::Basis;
use crate::plane::{Pair, Plane};
use crate::{Context, Result};

/// For each line, 0 if it lies in the space, or else the number of its coset in order of appearance.
pub(super) type Key = Vec<u8>;

/// The key of the set's row space, and the offset that takes the space to the one that the key describes.
pub(super) fn classify(plane: &Plane, set: &[Pair], context: &Context) -> Result<(Key, usize)> {
    let (q, matrix) = (plane.order(), plane.matrix(set, context)?);
    let basis = Basis::spanning(matrix.iter_rows());
    let zero = vec![0; matrix.stride()];
    let mut numbers = FxHashMap::from_iter([(zero.clone(), 0)]);
    let coset = |line| {
        let (mut row, next) = (zero.clone(), numbers.len());
        plane.add_row(line, 0, &mut row);
        basis.reduce(&mut row);
        *numbers.entry(row).or_insert(next)
    };
    let cosets: Vec<usize> = (0..q).map(coset).collect();
    let key = |offset: usize| {
        let (mut names, mut named) = (vec![0u8; q + 1], 0);
        let name = |line: usize| {
            let coset = cosets[line ^ offset];
            if coset != 0 && names[coset] == 0 {
                named += 1;
                names[coset] = named;
            }
            names[coset]
        };
        ((0..q).map(name).collect(), offset)
    };
    Ok((1..q).map(key).fold(key(0), Ord::min))
}
