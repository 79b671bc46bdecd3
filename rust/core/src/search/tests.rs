//! The search against one that takes no shortcut.

use super::*;
use crate::gf2::BitMatrix;
use crate::pauli::symplectic_product;
use crate::testing::contexts;

fn query(stack: usize, css: bool) -> Query {
    Query { stack, css, min_distance: 0, time_limit: None }
}

#[test]
fn every_pair_of_matrices_is_settled_as_if_alone() {
    let context = &contexts()[0];
    for (r, poly, css) in [(1, 3, false), (2, 7, false), (2, 7, true), (3, 13, false)] {
        let plane = Plane::new(r, Some(poly)).unwrap();
        let found = search(&plane, &query(2, css), context).unwrap();
        let (mut record, mut factors) = (0, found.witnesses.iter());
        for set in plane.pairs().flat_map(|a| plane.pairs().filter(move |&b| a < b).map(move |b| [a, b])) {
            let generators = plane.generators(&set, css, context).unwrap();
            let Ok(group) = StabilizerGroup::new(generators, None, None, context) else { continue };
            let d = distance(&group, Paulis::ALL, &Options::default(), context).unwrap().upper;
            assert_eq!(found.pairs[2 * record..][..2], set.map(|pair| pair.map(|index| index as u16)));
            assert_eq!((found.k[record], found.distances[record]), (group.k() as u16, d as u16));
            let mut witness = BitMatrix::zeros(1, 2 * group.n());
            for factor in factors.by_ref().take(d) {
                witness.set(0, *factor as usize / 4, factor & 1 != 0);
                witness.set(0, group.n() + *factor as usize / 4, factor & 2 != 0);
            }
            let clashes = |rows| symplectic_product(&witness, rows, context).unwrap().first_one().is_some();
            assert!(!clashes(group.generators()) && (group.k() == 0 || clashes(group.logicals())));
            record += 1;
        }
        assert!(found.complete && found.k.len() == record && found.examined == record);
    }
}

#[test]
fn a_key_stands_for_one_row_space_up_to_translation() {
    let (context, plane) = (&contexts()[0], Plane::new(3, None).unwrap());
    let index_of = |line| (0..8).find(|&index| plane.line(index) == line).unwrap();
    let mut spaces = FxHashMap::default();
    let found = search(&plane, &query(3, false), context).unwrap();
    for set in found.pairs.chunks(3) {
        let set: Vec<Pair> = set.iter().map(|pair| pair.map(usize::from)).collect();
        let (key, offset) = spaces::classify(&plane, &set, context).unwrap();
        let moved: Vec<Pair> =
            set.iter().map(|pair| pair.map(|at| index_of(plane.line(at) ^ offset))).collect();
        let space = plane.matrix(&moved, context).unwrap().rref(context).unwrap().matrix;
        assert_eq!(spaces.entry(key).or_insert_with(|| space.clone()), &space);
    }
    let distinct: FxHashSet<_> = spaces.values().map(BitMatrix::words).collect();
    assert_eq!((distinct.len(), spaces.len()), (found.proofs, found.proofs));
}

#[test]
fn findings_do_not_depend_on_level_or_threads() {
    let plane = Plane::new(3, None).unwrap();
    let all: Vec<_> =
        contexts().iter().map(|context| search(&plane, &query(3, false), context).unwrap()).collect();
    assert!(all.iter().all(|findings| *findings == all[0]));
}
