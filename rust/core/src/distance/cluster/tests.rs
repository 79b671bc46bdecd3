//! Each rule against the search without it, and against methods that share no code with the cluster search.

use proptest::prelude::*;

use super::{Cluster, Rules};
use crate::Context;
use crate::distance::split::Problem;
use crate::distance::symmetry::twin_map;
use crate::distance::tests::{SETS, check_against_enumeration, random_code};
use crate::distance::{Budget, Distance, Options, Paulis, Proof, distance, lightest_logicals, separation};
use crate::gf2::BitMatrix;
use crate::pauli::StabilizerGroup;
use crate::rng::Stream;
use crate::testing::{contexts, seeded};

const NO_RULES: Rules = Rules {
    fewest: false,
    packing: false,
    halves: false,
    table: false,
    orbits: false,
    pairs: false,
    recorded: false,
};

/// The cluster search with no rule, with each by itself, and with all.
pub fn each_rule() -> Vec<Options> {
    let rules = [
        NO_RULES,
        Rules { fewest: true, ..NO_RULES },
        Rules { packing: true, ..NO_RULES },
        Rules { halves: true, ..NO_RULES },
        Rules { table: true, ..NO_RULES },
        Rules { orbits: true, ..NO_RULES },
        Rules { orbits: true, pairs: true, ..NO_RULES },
        Rules::default(),
    ];
    rules.map(|rules| Options { proof: Proof::Cluster, rules, ..Options::default() }).into()
}

fn group(rows: BitMatrix) -> StabilizerGroup {
    StabilizerGroup::new(rows, None, None, &contexts()[0]).unwrap()
}

/// The checks `[A B]` of X and `[B' A']` of Z, where A and B are sums of the given shifts of an l x m torus.
fn bicycle_rows(l: usize, m: usize, blocks: [&[(usize, usize)]; 2]) -> BitMatrix {
    let cells = l * m;
    let mut rows = BitMatrix::zeros(2 * cells, 4 * cells);
    for (cell, block) in (0..cells).flat_map(|cell| [(cell, 0), (cell, 1)]) {
        for (x, y) in blocks[block] {
            let other = (cell / m + x) % l * m + (cell + y) % m;
            rows.flip(cell, block * cells + other);
            rows.flip(cells + other, (3 - block) * cells + cell);
        }
    }
    rows
}

/// A random such code with some logical qubits, on shuffled qubits. Unless `css`, phase gates mix X and Z in a way
/// that keeps the translations.
pub fn random_bicycle(l: usize, m: usize, terms: usize, css: bool, seed: u64) -> StabilizerGroup {
    let (mut stream, cells) = (Stream::new(seed, 0), l * m);
    loop {
        let mut shifts = || {
            let count = 2 + stream.below(terms - 1);
            (0..count).map(|_| (stream.below(l), stream.below(m))).collect::<Vec<_>>()
        };
        let mut columns = bicycle_rows(l, m, [&shifts(), &shifts()]).transposed();
        for cell in (0..cells).filter(|_| !css) {
            columns.add_row(2 * cells + cell, cells + cell);
            columns.add_row(3 * cells + cell, cell);
        }
        let mut order: Vec<usize> = (0..2 * cells).collect();
        stream.shuffle(&mut order);
        let both = order.iter().copied().chain(order.iter().map(|qubit| qubit + 2 * cells));
        let code = group(columns.select_rows(both).transposed());
        if code.k() > 0 {
            return code;
        }
    }
}

fn weights(found: Vec<Distance>) -> Vec<usize> {
    assert!(found.iter().all(|found| found.lower == found.upper));
    found.iter().map(|found| found.upper).collect()
}

/// The distance, the separation and the weights of a lightest basis.
fn answers(code: &StabilizerGroup, options: &Options, context: &Context) -> [Vec<usize>; 3] {
    [
        vec![distance(code, Paulis::ALL, options, context).unwrap()],
        separation(code, Paulis::ALL, options, context).unwrap(),
        lightest_logicals(code, Paulis::ALL, options, context).unwrap(),
    ]
    .map(weights)
}

proptest! {
    #![proptest_config(seeded(40))]

    #[test]
    fn each_rule_agrees_with_enumeration(
        n in 2..8usize, k in 1..4usize, kind in 0..5usize, gates in 0..30usize, set in 0..9usize, seed: u64
    ) {
        let code = match kind {
            0..3 => random_code(n, k.min(n), kind, gates, seed),
            _ => random_bicycle(3, 1, 3, kind == 3, seed),
        };
        each_rule().iter().for_each(|options| check_against_enumeration(&code, SETS[set.min(6)], options));
    }

    #[test]
    fn each_rule_agrees_with_meeting_in_the_middle_on_symmetric_codes(
        l in 3..8usize, m in 1..4usize, terms in 2..5usize, css: bool, seed: u64
    ) {
        let (code, context) = (random_bicycle(l, if css { m } else { m.min(2) }, terms, css, seed), &contexts()[0]);
        let expected = answers(&code, &Options { proof: Proof::Middle, ..Options::default() }, context);
        for options in each_rule() {
            prop_assert_eq!(&answers(&code, &options, context), &expected, "{:?}", options.rules);
        }
    }
}

#[test]
fn every_length_of_set_finds_the_same_witness_at_every_level() {
    let options = Options { proof: Proof::Cluster, ..Options::default() };
    // The toric code on an l x 5 torus has 10 l qubits and the distances 5 and l.
    for l in [5, 13, 26, 39, 52, 77, 103] {
        let code = group(bicycle_rows(l, 5, [&[(0, 0), (1, 0)], &[(0, 0), (0, 1)]]));
        let run =
            |context: &Context| distance(&code, Paulis::parse("X").unwrap(), &options, context).unwrap();
        let found: Vec<Distance> = contexts().iter().map(run).collect();
        assert!(found.iter().all(|other| *other == found[0]) && (found[0].lower, found[0].upper) == (5, 5));
    }
}

#[test]
fn dense_generators_regain_their_sparse_rows_and_symmetries() {
    let sparse = bicycle_rows(12, 6, [&[(3, 0), (0, 1), (0, 2)], &[(0, 3), (1, 0), (2, 0)]]);
    let (mut rows, mut stream, context) = (sparse.clone(), Stream::new(1, 1), &contexts()[0]);
    for _ in 0..2000 {
        let (target, step) = (stream.below(144), 1 + stream.below(143));
        rows.add_row(target, (target + step) % 144);
    }
    for code in [group(sparse), group(rows)] {
        let budget = Budget::endless(context);
        let problem =
            Problem::quantum(code.generators(), 132, code.logicals(), Paulis::ALL, &budget).unwrap();
        let problem = Problem { trivial: Some(code.generators()), ..problem };
        let [x, z] = [0, 1]
            .map(|at| Cluster::study(&problem, at, 10, Rules::default(), 1e8, &budget).unwrap().unwrap());
        assert_eq!(
            (x.tanner.checks.rows(), x.tanner.checks.weight(), x.tanner.trivial.weight()),
            (72, 432, 432)
        );
        assert!(x.symmetries.orbits(144).len() <= 2);
        assert!(twin_map(x.tanner_sector(), z.tanner_sector(), 1e8, &budget).unwrap().is_some());
        // With no help from random witnesses, the pruned search must find one itself.
        let options = Options { proof: Proof::Cluster, ..Options::default() };
        assert_eq!(weights(vec![distance(&code, Paulis::ALL, &options, context).unwrap()]), [12]);
    }
}
