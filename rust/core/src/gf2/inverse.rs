//! Linear systems with one matrix and many right sides, in linear time where the rows are bands.

use super::{Band, BitMatrix, Leads, Side, bits};
use crate::error::ensure_limit;
use crate::{Context, Result};

/// The most row operations, which take 1 GiB.
const MAX_OPERATIONS: usize = 1 << 27;

fn check_size(operations: &[[u32; 2]], context: &Context) -> Result<()> {
    ensure_limit!(
        operations.len() <= MAX_OPERATIONS,
        "the checks are too dense for their number: solving them is past the limit of 2^27 row operations"
    );
    context.check()
}

fn replay(operations: &[[u32; 2]], right: &mut BitMatrix) {
    operations.iter().for_each(|&[target, source]| right.add_row(target as usize, source as usize));
}

/// Solves `matrix * x = b` for many `b`, by replaying an elimination on them.
pub struct Inverse {
    /// Row operations `[target, source]`: those of the elimination, and then those of back substitution.
    operations: Vec<[u32; 2]>,
    eliminating: usize,
    /// For each row, the column that it ends up giving.
    pivots: Vec<Option<usize>>,
    /// The rows that give none. They end up zero if there is a solution.
    dependent: Vec<usize>,
    cols: usize,
}

impl Inverse {
    /// The solutions use only the first columns that are independent.
    pub fn new(rows: Vec<Band>, cols: usize, context: &Context) -> Result<Self> {
        let (mut leads, mut operations) = (Leads::new(Vec::new(), cols, Side::Start, context)?, Vec::new());
        for row in rows {
            check_size(&operations, context)?;
            leads.insert(row, |target, source| operations.push([target as u32, source as u32]));
        }
        let eliminating = operations.len();
        for target in (0..cols).rev().filter_map(|col| leads.row_at(col)) {
            check_size(&operations, context)?;
            let sources = leads.rows[target].ones().skip(1).filter_map(|col| leads.row_at(col));
            operations.extend(sources.map(|source| [target as u32, source as u32]));
        }
        let pivots: Vec<_> = leads.rows.iter().map(Band::start).collect();
        let dependent = (0..pivots.len()).filter(|&row| pivots[row].is_none()).collect();
        Ok(Self { operations, eliminating, pivots, dependent, cols })
    }

    /// Whether every right side has a solution.
    pub fn is_onto(&self) -> bool {
        self.dependent.is_empty()
    }

    /// The first half of [`solve`](Self::solve), which finds out whether there are solutions.
    pub fn eliminate(&self, right: &mut BitMatrix) -> std::result::Result<(), Unsolvable> {
        replay(&self.operations[..self.eliminating], right);
        let unmet = self.dependent.iter().find_map(|&row| Some((row, bits::first_one(right.row(row))?)));
        unmet.map_or(Ok(()), |(row, column)| Err(Unsolvable { column, relation: self.relation(row) }))
    }

    /// A solution for each column of `right`, or else a column that has none.
    pub fn solve(&self, mut right: BitMatrix) -> std::result::Result<BitMatrix, Unsolvable> {
        self.eliminate(&mut right)?;
        replay(&self.operations[self.eliminating..], &mut right);
        let mut solution = BitMatrix::zeros(self.cols, right.cols());
        for (pivot, values) in self.pivots.iter().zip(right.iter_rows()) {
            pivot.iter().for_each(|&pivot| solution.row_mut(pivot).copy_from_slice(values));
        }
        Ok(solution)
    }

    /// The given rows whose sum the elimination left in `row`.
    fn relation(&self, row: usize) -> Vec<usize> {
        let mut used = vec![false; self.pivots.len()];
        used[row] = true;
        for &[target, source] in self.operations[..self.eliminating].iter().rev() {
            used[source as usize] ^= used[target as usize];
        }
        (0..used.len()).filter(|&row| used[row]).collect()
    }
}

/// A right side without a solution.
#[derive(Debug)]
pub struct Unsolvable {
    pub column: usize,
    /// Rows of the matrix that add up to zero, while those of the right side do not.
    pub relation: Vec<usize>,
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::gf2::Sparse;
    use crate::rng::Stream;
    use crate::testing::{contexts, random_matrix, seeded};

    proptest! {
        #![proptest_config(seeded(100))]

        #[test]
        fn bands_eliminate_as_dense_rows_do(rows in 0..40usize, cols in 1..300usize, span in 1..200usize, seed: u64) {
            let (mut stream, context) = (Stream::new(seed, 0), &contexts()[0]);
            let starts: Vec<usize> = (0..rows).map(|_| stream.below(cols)).collect();
            let dense = BitMatrix::from_fn(rows, cols, |row, col| (col + cols - starts[row]) % cols < span && stream.below(3) == 0);
            let bands = Band::rows_of(&Sparse::from_dense(&dense.transposed())).unwrap();
            let shortest = Leads::shortest(bands.clone(), cols, context).unwrap();
            let pivots = dense.rref(context).unwrap().pivots;
            prop_assert_eq!(&(0..cols).filter(|&col| shortest.row_at(col).is_some()).collect::<Vec<_>>(), &pivots);
            let ends: std::collections::BTreeSet<_> = shortest.rows.iter().filter_map(Band::end).collect();
            prop_assert_eq!(ends.len(), pivots.len());

            let inverse = Inverse::new(bands, cols, context).unwrap();
            for right in [dense.product(&random_matrix(cols, 70, seed), context).unwrap(), random_matrix(rows, 3, seed)] {
                match inverse.solve(right.clone()) {
                    Ok(solution) => prop_assert_eq!(Some(solution), dense.solve(&right, context).unwrap()),
                    Err(Unsolvable { column, relation }) => {
                        let sum = BitMatrix::from_fn(1, rows, |_, row| relation.contains(&row));
                        prop_assert_eq!(sum.product(&dense, context).unwrap().first_one(), None);
                        prop_assert!(sum.product(&right, context).unwrap().get(0, column));
                    }
                }
            }
        }
    }
}
