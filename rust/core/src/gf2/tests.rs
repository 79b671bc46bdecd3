//! Products and eliminations against twins that go bit by bit or row by row.

use proptest::prelude::*;

use super::{BitMatrix, Echelon, bits};
use crate::rng::Stream;
use crate::testing::{EDGE_SIZES, contexts, random_matrix, seeded};
use crate::{Context, Error};

fn naive_product(left: &BitMatrix, right: &BitMatrix) -> BitMatrix {
    let mut product = BitMatrix::zeros(left.rows(), right.cols());
    for row in 0..left.rows() {
        bits::ones(left.row(row)).for_each(|term| bits::xor(product.row_mut(row), right.row(term)));
    }
    product
}

fn naive_rref(matrix: &BitMatrix) -> Echelon {
    let (mut matrix, mut pivots) = (matrix.clone(), Vec::new());
    for col in 0..matrix.cols() {
        let top = pivots.len();
        let Some(found) = (top..matrix.rows()).find(|&row| matrix.get(row, col)) else { continue };
        matrix.swap_rows(top, found);
        for row in (0..matrix.rows()).filter(|&row| row != top) {
            if matrix.get(row, col) {
                matrix.add_row(row, top);
            }
        }
        pivots.push(col);
    }
    Echelon { matrix, pivots }
}

fn check_elimination(matrix: &BitMatrix) {
    let expected = naive_rref(matrix);
    for context in contexts() {
        assert_eq!(matrix.rref(&context).unwrap(), expected);
        assert_eq!(matrix.rank(&context).unwrap(), expected.pivots.len());
    }
}

fn of_rank(rows: usize, cols: usize, rank: usize, seed: u64) -> BitMatrix {
    naive_product(&random_matrix(rows, rank, seed), &random_matrix(rank, cols, !seed))
}

fn sparse(rows: usize, cols: usize, seed: u64) -> BitMatrix {
    let mut stream = Stream::new(seed, 1);
    BitMatrix::from_fn(rows, cols, |_, _| stream.below(cols) < 3)
}

#[test]
fn elimination_at_the_edges_of_words_and_strips() {
    for (rows, cols) in EDGE_SIZES.into_iter().flat_map(|rows| EDGE_SIZES.map(|cols| (rows, cols))) {
        check_elimination(&random_matrix(rows, cols, 1));
    }
}

#[test]
fn elimination_of_wide_tall_deficient_and_sparse_matrices() {
    check_elimination(&random_matrix(1025, 1100, 2));
    check_elimination(&random_matrix(300, 17_000, 3));
    check_elimination(&random_matrix(9000, 130, 4));
    check_elimination(&of_rank(1300, 1200, 700, 5));
    check_elimination(&of_rank(8300, 530, 40, 6));
    check_elimination(&sparse(1200, 1300, 7));
    // The rank shows only past the corner that is tried first.
    let late = BitMatrix::zeros(2100, 200).vstack(&random_matrix(300, 200, 8));
    check_elimination(&late);
    check_elimination(&late.transposed());
}

#[test]
fn products_at_the_edges_of_words_and_strips() {
    let edges = EDGE_SIZES.into_iter().flat_map(|depth| EDGE_SIZES.map(|cols| (70, depth, cols)));
    for (rows, depth, cols) in edges.chain([(0, 5, 5), (1, 600, 600), (600, 2000, 2), (8200, 520, 1030)]) {
        let right = random_matrix(depth, cols, 2);
        for left in [random_matrix(rows, depth, 1), sparse(rows, depth, 1)] {
            let expected = naive_product(&left, &right);
            contexts()
                .iter()
                .for_each(|context| assert_eq!(left.product(&right, context).unwrap(), expected));
        }
    }
}

#[test]
fn a_cancelled_context_stops_the_work() {
    let (matrix, context) = (random_matrix(600, 600, 1), Context::from_env().unwrap());
    context.cancel();
    assert_eq!(matrix.rank(&context), Err(Error::Interrupted));
    assert_eq!(matrix.product(&matrix, &context), Err(Error::Interrupted));
}

proptest! {
    #![proptest_config(seeded(24))]

    #[test]
    fn nullspaces_and_solutions(rows in 0..700usize, cols in 0..700usize, rank in 0..600usize, seed: u64) {
        let (matrix, context) = (of_rank(rows, cols, rank, seed), Context::from_env().unwrap());
        let rank = naive_rref(&matrix).pivots.len();
        let basis = matrix.nullspace(&context).unwrap();
        prop_assert_eq!((basis.rows(), naive_rref(&basis).pivots.len()), (cols - rank, cols - rank));
        prop_assert_eq!(naive_product(&matrix, &basis.transposed()).first_one(), None);

        let reachable = naive_product(&matrix, &random_matrix(cols, 70, seed));
        let solution = matrix.solve(&reachable, &context).unwrap().unwrap();
        prop_assert_eq!(naive_product(&matrix, &solution), reachable);
        let arbitrary = random_matrix(rows, 1, seed ^ 1);
        let solvable = naive_rref(&matrix.hstack(&arbitrary)).pivots.len() == rank;
        prop_assert_eq!(matrix.solve(&arbitrary, &context).unwrap().is_some(), solvable);
    }
}
