//! Both ways to count, against enumeration and against each other.

use proptest::prelude::*;

use super::enumerators::normalizer;
use super::spectrum::Spectrum;
use super::*;
use crate::distance::cluster::tests::{each_rule, random_bicycle};
use crate::distance::faults::tests::{small_model, undetected};
use crate::distance::tests::{SETS, describe, random_code};
use crate::testing::{contexts, seeded};

fn forced(proof: Proof) -> Options {
    Options { proof, ..Options::default() }
}

fn methods() -> Vec<Options> {
    [each_rule(), vec![forced(Proof::Auto), forced(Proof::Trellis)]].concat()
}

/// How many of the errors, each a weight and a class, have this weight and a class that `counts`.
fn number(errors: &[(usize, u64)], weight: usize, counts: impl Fn(u64) -> bool) -> BigUint {
    errors.iter().filter(|error| error.0 == weight && counts(error.1)).count().into()
}

proptest! {
    #![proptest_config(seeded(40))]

    #[test]
    fn codes_agree_with_enumeration(
        n in 1..8usize, k in 0..4usize, kind in 0..5usize, gates in 0..30usize, set in 0..10usize, seed: u64
    ) {
        let code = if kind < 3 { random_code(n, k.min(n), kind, gates, seed) } else { random_bicycle(3, 1, 3, kind == 3, seed) };
        let (letters, context) = (SETS[set.min(6)], &contexts()[0]);
        let list = |letters| (0..1 << (2 * code.n())).filter_map(|error| describe(&code, letters, error)).collect::<Vec<_>>();
        let (errors, all, found) = (list(letters), list("XYZ"), weight_enumerators(&code, context).unwrap());
        for weight in 0..=code.n() {
            prop_assert_eq!(&found.stabilizers[weight], &number(&all, weight, |class| class == 0));
            prop_assert_eq!(&found.normalizer[weight], &number(&all, weight, |_| true));
            for options in methods() {
                let count = count_logicals(&code, Paulis::parse(letters).unwrap(), weight, &options, context).unwrap();
                prop_assert_eq!(count, Some(number(&errors, weight, |class| class != 0)));
            }
        }
    }

    #[test]
    fn models_agree_with_enumeration(kind in 0..4usize, count in 1..15usize, weight in 0..7usize, seed: u64) {
        let (model, context) = (small_model(kind, count, seed), &contexts()[0]);
        let expected = Some(number(&undetected(&model), weight, |class| class != 0));
        for options in methods() {
            prop_assert_eq!(&count_faults(&model, weight, &options, context).unwrap(), &expected);
        }
    }
}

#[test]
fn a_census_by_orbits_agrees_with_the_enumerators() {
    let contexts = contexts();
    for seed in 0..12 {
        let code = random_bicycle(5 + seed as usize % 3, 2, 3, seed % 4 > 0, seed);
        let (context, d) = (
            &contexts[seed as usize % contexts.len()],
            super::super::exact_distance(&code, &contexts[0]).unwrap(),
        );
        let found = weight_enumerators(&code, context).unwrap();
        for weight in [d, d + 1, d + 3] {
            let count = count_logicals(&code, Paulis::ALL, weight, &forced(Proof::Cluster), context).unwrap();
            assert_eq!(
                count,
                Some(&found.normalizer[weight] - &found.stabilizers[weight]),
                "{seed} {weight}"
            );
        }
    }
}

#[test]
fn the_sweep_of_the_normalizer_satisfies_macwilliams_at_every_level() {
    let code = random_code(70, 9, 2, 50, 3);
    for context in contexts() {
        let found = weight_enumerators(&code, &context).unwrap();
        assert_eq!(found.stabilizers.iter().sum::<BigUint>(), BigUint::from(1u8) << 61);
        // Without observables, every undetected error is trivial.
        let no_tests = code.logicals().select_rows([]);
        let whole = Problem::unsplit(code.generators(), &no_tests, Paulis::ALL, context.level());
        let swept =
            Spectrum::trivial(&whole.sectors[0], 1e7, &context).unwrap().unwrap().run(&context).unwrap();
        assert_eq!(swept, normalizer(&found.stabilizers, &context).unwrap());
    }
}
