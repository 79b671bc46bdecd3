//! Every method against enumeration.

use proptest::prelude::*;

use super::*;
use crate::gf2::{Basis, bits};
use crate::rng::Stream;
use crate::testing::{contexts, random_matrix, seeded};

const METHODS: [Proof; 4] = [Proof::Auto, Proof::Middle, Proof::Zimmermann, Proof::Cluster];
pub const SETS: [&str; 7] = ["X", "Y", "Z", "XY", "XZ", "YZ", "XYZ"];

/// A code scrambled by `gates` random gates. Kind 0 is CSS, kind 1 is CSS up to Hadamards, and kind 2 is
/// neither.
pub fn random_code(n: usize, k: usize, kind: usize, gates: usize, seed: u64) -> StabilizerGroup {
    let mut stream = Stream::new(seed, 0);
    let mut columns = BitMatrix::zeros(2 * n, n - k);
    (0..n - k).for_each(|row| columns.flip(row + n * stream.below(2), row));
    for _ in 0..gates {
        let (a, b) = (stream.below(n), stream.below(n));
        if a != b {
            columns.add_row(b, a);
            columns.add_row(n + a, n + b);
        }
        if kind == 2 {
            columns.add_row(n + a, a);
            columns.swap_rows(b, n + b);
        }
    }
    (0..n)
        .filter(|_| kind == 1 && stream.below(2) == 0)
        .for_each(|qubit| columns.swap_rows(qubit, n + qubit));
    StabilizerGroup::new(columns.transposed(), None, None, &Context::from_env().unwrap()).unwrap()
}

/// The weight and the class of `error`, if it is undetected and made of `letters`.
pub fn describe(group: &StabilizerGroup, letters: &str, error: u64) -> Option<(usize, u64)> {
    let n = group.n();
    let (x, z) = (error & ((1 << n) - 1), error >> n);
    let products = |rows: &BitMatrix| {
        rows.iter_rows().rev().fold(0, |all, row| all << 1 | u64::from(bits::dot(row, &[z | x << n])))
    };
    let allowed =
        [('X', x & !z), ('Y', x & z), ('Z', z & !x)].iter().all(|&(l, at)| at == 0 || letters.contains(l));
    (allowed && products(group.generators()) == 0)
        .then(|| ((x | z).count_ones() as usize, products(group.logicals())))
}

/// Checks the distance, the separation and the lightest basis against a list of all errors.
pub fn check_against_enumeration(group: &StabilizerGroup, letters: &str, options: &Options) {
    let (k, paulis, context) = (group.k(), Paulis::parse(letters).unwrap(), Context::from_env().unwrap());
    let mut errors: Vec<_> =
        (1..1 << (2 * group.n())).filter_map(|error| describe(group, letters, error)).collect();
    errors.sort_unstable();
    let check = |found: &Distance, wanted: &dyn Fn(u64) -> bool| {
        let least = errors.iter().find(|error| wanted(error.1)).unwrap().0;
        let (weight, class) = describe(group, letters, found.witness.row(0)[0]).unwrap();
        assert_eq!((found.lower, found.upper, weight), (least, least, least), "{:?}", options.proof);
        assert!(wanted(class));
        class
    };
    match distance(group, paulis, options, &context) {
        Ok(found) => drop(check(&found, &|class| k == 0 || class != 0)),
        Err(_) => assert!(errors.is_empty()),
    }
    let each = separation(group, paulis, options, &context).unwrap();
    assert_eq!(each.len(), k);
    for (qubit, found) in each.iter().enumerate() {
        check(found, &|class| (class | class >> k) >> qubit & 1 == 1);
    }
    if letters.len() != 2 {
        let mut span = Basis::default();
        for found in lightest_logicals(group, paulis, options, &context).unwrap() {
            let class = check(&found, &|class| span.clone().insert(&[class]));
            span.insert(&[class]);
        }
        assert!(errors.iter().all(|error| !span.insert(&[error.1])));
    }
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn methods_agree_with_enumeration(
        n in 1..8usize, k in 0..4usize, kind in 0..3usize, gates in 0..40usize, set in 0..7usize, seed: u64
    ) {
        let group = random_code(n, k.min(n), kind, gates, seed);
        for method in METHODS {
            check_against_enumeration(&group, SETS[set], &Options { proof: method, ..Options::default() });
        }
        // A limit changes how the search starts.
        let time_limit = Some(Duration::from_secs(1000));
        check_against_enumeration(&group, SETS[set], &Options { time_limit, ..Options::default() });
    }
}

fn weights(found: &[Distance]) -> Vec<(usize, usize)> {
    found.iter().map(|found| (found.lower, found.upper)).collect()
}

#[test]
fn methods_agree_on_longer_codes_and_witnesses_do_not_depend_on_the_machine() {
    let shapes = [
        (18, 1, 2, 900),
        (24, 6, 2, 900),
        (34, 4, 0, 900),
        (40, 3, 1, 200),
        (65, 40, 2, 3000),
        (130, 70, 2, 260),
    ];
    for (n, k, kind, gates) in shapes {
        let group = random_code(n, k, kind, gates, n as u64);
        let mut expected = None;
        for method in METHODS {
            let options = Options { proof: method, ..Options::default() };
            let run = |context: &Context| separation(&group, Paulis::ALL, &options, context).unwrap();
            let results: Vec<_> = contexts().iter().map(run).collect();
            assert!(results.iter().all(|result| *result == results[0]));
            assert_eq!(weights(&results[0]), *expected.get_or_insert(weights(&results[0])), "{method:?}");
        }
    }
}

#[test]
fn long_linear_codes_match_a_list_of_their_codewords() {
    for (k, n) in [(9, 63), (10, 64), (11, 65), (12, 130), (8, 511), (13, 513)] {
        let generator = random_matrix(k, n, 4);
        let mut least = vec![n; k];
        for message in 1..1u64 << k {
            let mut word = vec![0; generator.stride()];
            bits::word_ones(message).for_each(|row| bits::xor(&mut word, generator.row(row)));
            bits::word_ones(message).for_each(|row| least[row] = least[row].min(bits::weight(&word)));
        }
        for context in contexts() {
            let checks = generator.nullspace(&context).unwrap();
            let found =
                linear(&generator, &checks, Linear::Separation, &Options::default(), &context).unwrap();
            assert_eq!(weights(&found), least.iter().map(|&weight| (weight, weight)).collect::<Vec<_>>());
        }
    }
}

#[test]
fn a_time_limit_gives_honest_bounds() {
    let context = Context::from_env().unwrap();
    let group = random_code(30, 2, 2, 2000, 1);
    for letters in SETS {
        let paulis = Paulis::parse(letters).unwrap();
        let truth = distance(&group, paulis, &Options::default(), &context).unwrap().upper;
        for micros in [0, 100, 1000] {
            let options = Options { time_limit: Some(Duration::from_micros(micros)), ..Options::default() };
            let found = distance(&group, paulis, &options, &context).unwrap();
            assert!(
                found.lower <= truth && truth <= found.upper && (micros > 0 || found.lower < found.upper)
            );
            let (weight, class) = describe(&group, letters, found.witness.row(0)[0]).unwrap();
            assert!(weight == found.upper && class != 0);
        }
    }
}
