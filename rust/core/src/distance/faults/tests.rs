//! Models against enumeration, and circuits against the search that knows nothing of bases or of time.

use proptest::prelude::*;

use super::*;
use crate::distance::cluster::tests::{each_rule, random_bicycle};
use crate::model::Section;
use crate::rng::Stream;
use crate::testing::{contexts, seeded};

/// What a fault flips: its checks, and its logical bits.
type Fault = [Vec<u32>; 2];

fn model(faults: &[Fault], checks: usize, logicals: usize) -> Model {
    let [checks, logicals] = [(0, checks), (1, logicals)]
        .map(|(at, cols)| Sparse::from_rows(cols, faults.iter().map(|fault| fault[at].clone())));
    Model::from_flips((0..faults.len()).map(|bit| Section::fault(bit, 0.1)).collect(), checks, logicals)
        .unwrap()
}

fn sum(a: &Fault, b: &Fault) -> Fault {
    [0, 1].map(|at| [&a[at][..], &b[at][..]].concat())
}

/// Up to 14 faults on 8 checks and 3 logical bits. Kind 0 is a graph, 1 has no structure, 2 has two bases and sums of
/// them, and 3 is cyclic.
pub fn small_model(kind: usize, count: usize, seed: u64) -> Model {
    let mut stream = Stream::new(seed, 0);
    let mut fault = |first: usize, span: usize, most: usize| -> Fault {
        let checks = (0..1 + stream.below(most)).map(|_| (first + stream.below(span)) as u32).collect();
        [checks, (0..3).filter(|_| stream.below(5) == 0).collect()]
    };
    let mut faults: Vec<Fault> = match kind {
        0 | 1 => (0..count).map(|_| fault(0, 8, 2 + 2 * kind)).collect(),
        2 => (0..count.min(10)).map(|at| fault(at % 2 * 4, 4, 3)).collect(),
        _ => {
            let shifted =
                |[checks, _]: &Fault, by: u32| checks.iter().map(|check| (check + by) % 6).collect();
            let patterns = [fault(0, 6, 4), fault(0, 6, 4)];
            (0..12)
                .map(|at| [shifted(&patterns[at as usize / 6], at), vec![at % 3; at as usize / 6]])
                .collect()
        }
    };
    if kind == 2 {
        faults.extend(
            (0..4)
                .map(|at| sum(&faults[at % faults.len()], &faults[(3 * at + 1) % faults.len()]))
                .collect::<Vec<_>>(),
        );
    }
    model(&faults, 8, 3)
}

/// The class of an error, if it is undetected.
fn class(model: &Model, error: &[u64]) -> Option<u64> {
    let flips =
        |rows: &BitMatrix| rows.iter_rows().map(|row| u64::from(bits::dot(row, error))).collect::<Vec<_>>();
    (!flips(model.checks()).contains(&1))
        .then(|| flips(model.logicals()).iter().rev().fold(0, |all, bit| all << 1 | bit))
}

/// The weight and the class of every undetected error.
pub fn undetected(model: &Model) -> Vec<(usize, u64)> {
    (0..1u64 << model.bits())
        .filter_map(|error| Some((error.count_ones() as usize, class(model, &[error])?)))
        .collect()
}

/// The distance and then the separation, once their witnesses are checked.
fn answers(model: &Model, options: &Options, context: &Context) -> Vec<Option<(usize, usize)>> {
    let mut all = vec![model_distance(model, options, context).unwrap()];
    all.extend(solve(model, &[], model.targets(), options, context).unwrap());
    let masks = std::iter::once(u64::MAX).chain((0..).map(|bit| 1 << bit));
    let check = |found: Distance, mask: u64| {
        assert!(class(model, found.witness.row(0)).unwrap() & mask != 0);
        assert_eq!(bits::weight(found.witness.row(0)), found.upper);
        (found.lower, found.upper)
    };
    all.into_iter().zip(masks).map(|(found, mask)| Some(check(found?, mask))).collect()
}

/// One basis of a memory: errors on the qubits of a code between rounds, wrong measurements, and hooks on two qubits
/// that some checks see only a round later.
fn memory(l: usize, rounds: u32, seed: u64) -> Model {
    let (code, mut stream) = (random_bicycle(l, 2, 3, true, seed), Stream::new(seed, 1));
    let (n, checks) = (code.n(), 2 * l as u32);
    let column = |rows: &BitMatrix, qubit: usize, first: u32, count: u32| -> Vec<u32> {
        (0..count).filter(|row| rows.get((first + row) as usize, n + qubit)).collect()
    };
    let logicals = 2 * code.k() as u32;
    let qubit =
        |at| [column(code.generators(), at, checks, checks), column(code.logicals(), at, 0, logicals)];
    let mut patterns: Vec<Fault> = (0..n).map(qubit).collect();
    for at in 0..n + l {
        let mut late = if at < n { qubit(at) } else { sum(&qubit(stream.below(n)), &qubit(stream.below(n))) };
        late[0].iter_mut().for_each(|check| *check += checks * stream.below(2) as u32);
        patterns.push(late);
    }
    patterns.extend((0..checks).map(|check| [vec![check, check + checks], vec![]]));
    let at_round = |round: u32| {
        patterns.iter().map(move |[flips, class]| {
            [flips.iter().map(|check| check + round * checks).collect(), class.clone()]
        })
    };
    let mut faults: Vec<Fault> = (0..rounds).flat_map(at_round).collect();
    stream.shuffle(&mut faults);
    model(&faults, ((rounds + 1) * checks) as usize, logicals as usize)
}

proptest! {
    #![proptest_config(seeded(120))]

    #[test]
    fn every_method_agrees_with_enumeration(kind in 0..4usize, count in 1..15usize, seed: u64) {
        let (model, context) = (small_model(kind, count, seed), &contexts()[0]);
        let errors = undetected(&model);
        let least = |mask: u64| errors.iter().filter(|error| error.1 & mask != 0).map(|error| (error.0, error.0)).min();
        let methods = [Proof::Auto, Proof::Middle].map(|proof| Options { proof, ..Options::default() });
        for options in methods.iter().chain(&each_rule()) {
            prop_assert_eq!(answers(&model, options, context), [7, 1, 2, 4].map(least));
        }
    }

    #[test]
    fn shortest_paths_agree_with_clusters(vertices in 10..40u32, boundary in 0..3usize, seed: u64) {
        let mut stream = Stream::new(seed, 0);
        let edge = |at: u32| {
            let ends = [at % vertices, (at + 1 + stream.below(3) as u32) % vertices];
            [ends[..if (at as usize) < boundary { 1 } else { 2 }].to_vec(), (0..2).filter(|_| stream.below(25) == 0).collect()]
        };
        let (model, context) = (model(&(0..3 * vertices / 2).map(edge).collect::<Vec<_>>(), 40, 2), &contexts()[0]);
        prop_assert_eq!(answers(&model, &Options::default(), context), answers(&model, &each_rule()[7], context));
    }
}

#[test]
fn the_collapse_changes_no_answer_and_a_budget_gives_bounds_that_repeat() {
    let (contexts, mut collapsed, mut bounded) = (contexts(), 0, 0);
    for seed in 0..40 {
        let model = memory(5 + seed as usize % 5, 3, seed);
        let expected = answers(&model, &each_rule()[7], &contexts[0]);
        assert_eq!(answers(&model, &Options::default(), &contexts[0]), expected, "{seed}");
        let faults = faults_of(&model).unwrap();
        let whole = Part::new(&faults, (0..model.bits() as u32).collect());
        collapsed += usize::from(3 * collapse::collapse(&whole, 1, 0).part.members.len() < model.bits());
        let options = Options { budget: Some(3000 << (seed % 8)), ..Options::default() };
        let bounds = answers(&model, &options, &contexts[0]);
        assert_eq!(answers(&model, &options, &contexts[contexts.len() - 1]), bounds);
        for (bounds, exact) in bounds.iter().zip(&expected) {
            assert!(
                bounds.map(|bounds| bounds.0) <= exact.map(|exact| exact.0)
                    && exact.map(|exact| exact.1) <= bounds.map(|bounds| bounds.1)
            );
        }
        bounded += usize::from(bounds != expected);
    }
    assert!(collapsed >= 20 && bounded >= 5, "{collapsed} collapsed, {bounded} bounded");
}

#[test]
fn the_bases_of_a_code_are_found_and_its_distance_kept() {
    let (code, context) = (random_bicycle(7, 3, 3, true, 5), &contexts()[0]);
    let model = Model::of_code(&code, &vec![[0.1; 3]; code.n()]).unwrap();
    let parts =
        bases::split(&faults_of(&model).unwrap(), &Vec::from_iter(0..3 * code.n() as u32), context).unwrap();
    assert!(parts.len() >= 2 && parts.iter().flatten().all(|fault| fault % 3 != 2));
    let found = model_distance(&model, &Options::default(), context).unwrap().unwrap();
    assert_eq!(found.upper, crate::distance::exact_distance(&code, context).unwrap());
}
