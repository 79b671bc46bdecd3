//! The shortcuts against the dense matrices.

use super::*;
use crate::field::{Polynomial, primitive_polynomials};
use crate::gf2::BitMatrix;
use crate::pauli::symplectic_product;
use crate::testing::contexts;

fn planes(largest: u32) -> Vec<Plane> {
    let polys = |r| primitive_polynomials(r, Some(2), &contexts()[0]).unwrap();
    (1..=largest)
        .flat_map(|r| polys(r).into_iter().map(move |poly| Plane::new(r, Some(poly)).unwrap()))
        .collect()
}

#[test]
fn matrices_match_the_definition() {
    for plane in planes(5).into_iter().chain([Plane::new(8, None).unwrap()]) {
        let q = plane.order();
        for pair in plane.pairs().step_by(if q > 32 { 40_000 } else { q - 1 }).chain([[q - 1, 1]]) {
            let expected = BitMatrix::from_fn(q, q * q, |s, col| {
                let sum = (plane.element((col / q + q - s) % q) ^ plane.element(col % q)) as u32;
                pair.iter().any(|&index| plane.field().mul(sum, sum) as usize == plane.element(index))
            });
            contexts()
                .iter()
                .for_each(|context| assert_eq!(plane.matrix(&[pair], context).unwrap(), expected));
        }
    }
}

#[test]
fn the_divisor_is_the_gcd_and_gives_the_rank() {
    let context = &contexts()[0];
    for plane in planes(5) {
        let q = plane.order();
        for pair in plane.pairs() {
            let exponents = plane.circulants(pair).unwrap();
            let polynomials =
                (0..q).map(|j| Polynomial::from_exponents(exponents.iter().map(|line| line[j])));
            let gcd = polynomials.fold(Polynomial::from_exponents([0, q]), Polynomial::gcd);
            assert_eq!(plane.divisor(pair).unwrap(), gcd);
            let rank = plane.matrix(&[pair], context).unwrap().rank(context).unwrap();
            assert_eq!(gcd.degree(), Some(q - rank));
        }
    }
}

#[test]
fn commutation_matches_both_products() {
    let context = &contexts()[0];
    for plane in planes(4) {
        let commutation = Commutation::new(&plane, context).unwrap();
        let matrices: Vec<_> =
            plane.pairs().map(|pair| (pair, plane.matrix(&[pair], context).unwrap())).collect();
        for (a, left) in matrices.iter().step_by(plane.order() / 2 + 1) {
            for (b, right) in &matrices {
                let commute = commutation.first_clash(&[*a, *b], context).unwrap().is_none();
                assert_eq!(symplectic_product(left, right, context).unwrap().first_one().is_none(), commute);
                assert_eq!(
                    left.product(&right.transposed(), context).unwrap().first_one().is_none(),
                    commute
                );
            }
        }
    }
}
