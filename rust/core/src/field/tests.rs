//! The array kernels against schoolbook arithmetic, at every level.

use proptest::prelude::*;

use super::ring::divide;
use super::*;
use crate::rng::Stream;
use crate::testing::{EDGE_SIZES, contexts, seeded};

fn schoolbook(a: u32, b: u32, poly: u64) -> u32 {
    let product = (0..32).filter(|bit| b >> bit & 1 == 1).fold(0, |sum, bit| sum ^ u128::from(a) << bit);
    divide(product, poly).1 as u32
}

fn check_arrays<T: Lane>(field: &Field, len: usize) {
    let (mut stream, poly, nonzero) = (Stream::new(field.poly(), 0), field.poly(), field.ring.nonzero());
    let mut draw = |low| (0..len).map(|_| (stream.word() as u32 & nonzero).max(low)).collect::<Vec<_>>();
    let (a, b) = (draw(0), draw(1));
    let [x, y] = [&a, &b].map(|values| values.iter().map(|&value| T::narrow(value)).collect::<Vec<_>>());
    for context in contexts() {
        let mut out = x.clone();
        let expect = |out: &[T], holds: &dyn Fn(u32, u32, u32) -> bool| {
            assert!(
                (0..len).all(|at| holds(a[at], b[at], out[at].into())),
                "{poly} at {:?}",
                context.level()
            );
        };
        field.binary(Binary::Mul, [&x, &y], &mut out, &context).unwrap();
        expect(&out, &|a, b, out| out == schoolbook(a, b, poly));
        field.binary(Binary::Div, [&x, &y], &mut out, &context).unwrap();
        expect(&out, &|a, b, out| a == schoolbook(out, b, poly));
        field.unary(Unary::Sqrt, &x, &mut out, &context).unwrap();
        expect(&out, &|a, _, out| a == schoolbook(out, out, poly));
        if len <= 65 {
            field.binary(Binary::Pow, [&y, &x], &mut out, &context).unwrap();
            expect(&out, &|a, b, out| out == field.ring.pow(b, a));
            field.unary(Unary::Exp, &x, &mut out, &context).unwrap();
            expect(&out, &|a, _, out| out == field.ring.pow(field.generator(), a));
        }
    }
}

#[test]
fn arrays_match_schoolbook_arithmetic() {
    for r in 1..=MAX_DEGREE {
        let field = Field::new(r, None).unwrap();
        for len in EDGE_SIZES.into_iter().chain((r % 13 == 0).then_some(70_001)) {
            match r {
                ..=8 => check_arrays::<u8>(&field, len),
                9..=16 => check_arrays::<u16>(&field, len),
                _ => check_arrays::<u32>(&field, len),
            }
        }
        check_arrays::<u32>(&field, 65);
    }
}

#[test]
fn irreducibles_are_counted_by_gauss_formula() {
    let context = &contexts()[0];
    let count = |r: u32| (1..2 << r).filter(move |poly| poly >> r == 1).map(Polynomial::from);
    let counts = (1..=10).map(|r| count(r).filter(|poly| poly.is_irreducible(context).unwrap()).count());
    assert_eq!(counts.collect::<Vec<_>>(), [2, 1, 2, 3, 6, 9, 18, 30, 56, 99]);
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn any_irreducible_modulus_gives_a_field(r in 1..=32u32, low: u32) {
        let poly = 1 << r | u64::from(low >> (32 - r));
        let field = Field::new(r, Some(poly));
        prop_assert_eq!(field.is_ok(), Polynomial::from(poly).is_irreducible(&contexts()[0]).unwrap());
        if let Ok(field) = field {
            prop_assert_eq!(field.is_primitive(), is_primitive(&poly.into()).unwrap());
            check_arrays::<u32>(&field, 9);
            if r <= 16 {
                check_arrays::<u16>(&field, 33);
            }
        }
    }
}
