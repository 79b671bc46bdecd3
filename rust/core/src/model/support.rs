//! The errors of nonzero probability, and one of them for each syndrome.

use super::{Model, Section, Source};
use crate::gf2::{BitMatrix, Sparse, bits};

/// A model without its impossible branches: every possible error is `base` plus a sum of `directions`.
///
/// A qubit with three possible values keeps the fourth at weight zero, since three values are no subspace.
#[derive(Clone)]
pub struct Support {
    /// The problem over the directions.
    pub model: Model,
    /// For each bit of `model`, its *direction*: the bits of the original error that it flips.
    directions: Sparse,
    /// One possible error, as a row.
    base: BitMatrix,
    /// For each bit of `model`, what it is in the original.
    pub(crate) sources: Vec<Source>,
}

impl Support {
    /// With `factor`, a qubit whose two bits are independent becomes two sections.
    pub fn new(original: &Model, factor: bool) -> Self {
        let (mut sections, mut directions) = (Vec::new(), Vec::<Vec<usize>>::new());
        let mut base = BitMatrix::zeros(1, original.bits());
        let mut sources = Vec::new();
        for (at, section) in original.sections().iter().enumerate() {
            let w = section.weights;
            let columns = |value: usize| bits::word_ones(value as u64).map(|bit| section.columns[bit]);
            let mut binary = |direction: usize, off: f64, on: f64| {
                sections
                    .push(Section { weights: [off, on, 0.0, 0.0], ..Section::fault(directions.len(), 0.0) });
                directions.push(columns(direction).collect());
                sources.push(Source { section: at, axis: direction });
            };
            let possible: Vec<usize> = (0..4).filter(|&value| w[value] > 0.0).collect();
            if possible.len() <= 2 {
                columns(possible[0]).for_each(|column| base.flip(0, column));
                if let [first, second] = possible[..] {
                    binary(first ^ second, w[first], w[second]);
                }
            } else if let Some((u, v)) = independent_axes(w).filter(|_| factor) {
                binary(u, w[0] + w[v], w[u] + w[u ^ v]);
                binary(v, w[0] + w[u], w[v] + w[u ^ v]);
            } else {
                sections.push(Section { columns: [directions.len(), directions.len() + 1], ..*section });
                directions.extend(section.columns.map(|column| vec![column]));
                sources.extend([Source { section: at, axis: 0 }; 2]);
            }
        }
        let restrict = |flips: &Sparse| {
            let sums = directions.iter().map(|bits| bits.iter().flat_map(|&bit| flips.row(bit)).copied());
            Sparse::from_rows(flips.cols(), sums)
        };
        let (checks, logicals) = (restrict(original.check_flips()), restrict(original.logical_flips()));
        let (model, columns) =
            Model { targets: original.targets, ..Model::unchecked(sections, checks, logicals) }.compacted();
        let directions = Sparse::from_rows(
            original.bits(),
            columns.iter().map(|&bit| directions[bit].iter().map(|&to| to as u32)),
        );
        Self { model, directions, base, sources: columns.iter().map(|&bit| sources[bit]).collect() }
    }

    /// What `base` flips, given what each bit of an original error does.
    pub fn offsets(&self, flips: &Sparse) -> Vec<usize> {
        bits::ones(flips.scatter(&self.base.transposed()).transposed().row(0)).collect()
    }

    /// The original errors of `errors`. Both have one column for each shot.
    pub fn expand(&self, errors: &BitMatrix) -> BitMatrix {
        let mut expanded = self.directions.scatter(errors);
        invert(&mut expanded, bits::ones(self.base.row(0)));
        expanded
    }

    /// Undoes [`expand`](Self::expand) for errors of nonzero probability.
    pub fn contract(&self, original: &BitMatrix) -> BitMatrix {
        let (mut rest, mut errors) = (original.clone(), BitMatrix::zeros(self.model.bits(), original.cols()));
        invert(&mut rest, bits::ones(self.base.row(0)));
        // A direction that flips two bits goes first, read from the bit that no other direction flips.
        let sharers = self.directions.transposed();
        for length in [2, 1] {
            for (at, direction) in self.directions.iter_rows().enumerate().filter(|row| row.1.len() == length)
            {
                let own = direction
                    .iter()
                    .min_by_key(|&&bit| sharers.row(bit as usize).len())
                    .map_or(0, |&bit| bit);
                errors.row_mut(at).copy_from_slice(rest.row(own as usize));
                direction.iter().for_each(|&bit| bits::xor(rest.row_mut(bit as usize), errors.row(at)));
            }
        }
        errors
    }
}

/// Inverts whole rows.
pub fn invert(matrix: &mut BitMatrix, rows: impl IntoIterator<Item = usize>) {
    let cols = matrix.cols();
    for row in rows {
        for (at, word) in matrix.row_mut(row).iter_mut().enumerate().take(cols.div_ceil(64)) {
            *word ^= u64::MAX >> (64 * (at + 1)).saturating_sub(cols);
        }
    }
}

/// Two Paulis that strike independently, up to rounding.
fn independent_axes(w: [f64; 4]) -> Option<(usize, usize)> {
    [(1, 2), (1, 3), (2, 3)].into_iter().find(|&(u, v)| {
        // Ratios, because products of tiny probabilities would all round to zero.
        ((w[u] / w[0]) / (w[u ^ v] / w[v]) - 1.0).abs() < 1e-14
    })
}
