//! The solver, the counterexamples and the orbits against a list of all schedules of small codes.

use proptest::prelude::*;

use super::faults::Order;
use super::oracle::DistanceOracle;
use super::orbits::{GateOrbits, candidates};
use super::sat::SatProblem;
use super::*;
use crate::context::Budget;
use crate::distance::tests::random_code;
use crate::distance::{Options, model_distance};
use crate::frame::depth;
use crate::gf2::BitMatrix;
use crate::rng::Stream;
use crate::testing::{contexts, seeded};

const STEANE: [&str; 6] = ["IIIXXXX", "IXXIIXX", "XIXIXIX", "IIIZZZZ", "IZZIIZZ", "ZIZIZIZ"];
const FIVE: [&str; 4] = ["XZZXI", "IXZZX", "XIXZZ", "ZXIXZ"];
const SURFACE: [&str; 8] =
    ["XXIXXIIII", "IIIIXXIXX", "IXXIIIIII", "IIIIIIXXI", "IZZIZZIII", "IIIZZIZZI", "ZIIZIIIII", "IIIIIZIIZ"];

fn code(rows: &[&str]) -> StabilizerGroup {
    let n = rows[0].len();
    let one = |row: usize, col: usize| [b'Y', b"XZ"[col / n]].contains(&rows[row].as_bytes()[col % n]);
    let generators = BitMatrix::from_fn(rows.len(), 2 * n, one);
    StabilizerGroup::new(generators, None, None, &Context::from_env().unwrap()).unwrap()
}

fn is_valid(round: &Round, times: &[usize]) -> bool {
    let layers = round.layers(times).into_iter().filter(|layer| !layer.is_empty()).collect();
    round.times(&layers).is_ok()
}

/// Valid times from random orders, by rejection.
fn random_times(round: &Round, stream: &mut Stream) -> Vec<usize> {
    let mut times: Vec<usize> = (0..round.gates.len()).collect();
    loop {
        stream.shuffle(&mut times);
        if is_valid(round, &times) {
            return round.compacted(&times);
        }
    }
}

/// The distance against all Paulis at once, with no sectors and no limits.
fn distance_in(view: View, group: &StabilizerGroup, round: &Round, times: &[usize]) -> usize {
    let faults =
        RoundModel::new(round, times, &SectorLogicals::new(group, None, 0..2 * group.k()), view).unwrap();
    model_distance(&faults.model, &Options::default(), &Context::from_env().unwrap()).unwrap().unwrap().upper
}

fn holds(order: &Order, times: &[usize]) -> bool {
    let all = |first: bool| order.pairs.iter().all(|&(a, b)| (times[a] < times[b]) == first);
    all(true) || (order.reversible && all(false))
}

#[test]
fn the_solver_finds_times_exactly_where_some_exist() {
    let context = Context::from_env().unwrap();
    let codes: [&[&str]; 4] = [&["XX", "ZZ"], &["XX", "ZZ", "YY"], &["XXXX", "ZZZZ"], &["XXI", "IXX", "ZZZ"]];
    for rows in codes {
        let round = Round::new(&code(rows)).unwrap();
        let (gates, hint) = (round.gates.len(), round.plain_times(&context).unwrap());
        for layers in 1..=4usize {
            let digits = |number: usize| (0..gates as u32).map(move |at| number / layers.pow(at) % layers);
            let exists =
                (0..layers.pow(gates as u32)).any(|at| is_valid(&round, &digits(at).collect::<Vec<_>>()));
            let (orbits, budget) = (GateOrbits::trivial(gates), Budget::new(1e12, None, &context));
            let found =
                SatProblem::new(&round, &orbits, layers, &hint).unwrap().solve(&[], 1e12, &budget).unwrap();
            assert_eq!(found.is_some(), exists, "{rows:?} in {layers} layers");
            assert!(found.is_none_or(|times| is_valid(&round, &times) && depth(&times) <= layers));
        }
    }
}

#[test]
fn a_counterexample_forbids_its_own_schedule_and_none_that_is_good() {
    let context = Context::from_env().unwrap();
    for (rows, timed) in [(&SURFACE[..], false), (&SURFACE[..], true), (&STEANE[..], true), (&FIVE[..], true)]
    {
        let (group, mut stream) = (code(rows), Stream::new(1, 0));
        let (round, budget) = (Round::new(&group).unwrap(), Budget::new(1e12, None, &context));
        let mut oracle = DistanceOracle::new(&group, &round, &budget).unwrap();
        if timed {
            oracle.look_at_rounds();
        }
        let (wanted, view) =
            (oracle.code_distances.clone(), if timed { View::Rounds(3) } else { View::Hooks });
        let is_barred = |oracle: &DistanceOracle, times: &[usize]| {
            let mut forbidden = oracle.counterexamples.iter().flat_map(|found| found.forbidden(&wanted));
            forbidden.any(|ban| ban.iter().all(|order| holds(order, times)))
        };
        let mut spared = 0;
        for _ in 0..120 {
            let times = random_times(&round, &mut stream);
            let good = distance_in(view, &group, &round, &times) == 3;
            spared += usize::from(is_barred(&oracle, &times));
            assert_eq!(oracle.passes(&times, &wanted, &budget).unwrap(), good);
            assert_eq!(is_barred(&oracle, &times), !good, "{rows:?}");
        }
        assert!(spared > 10, "{rows:?}");
    }
}

#[test]
fn orbits_never_join_two_gates_of_a_check_or_a_qubit() {
    let round = Round::new(&code(&["XZZXI", "IXZZX", "XIXZZ", "ZXIXZ", "ZZXIX"])).unwrap();
    let all = candidates(&round, 1e9, &Context::from_env().unwrap()).unwrap();
    assert_eq!([all[0].first_gates.len(), all[all.len() - 1].first_gates.len()], [4, 20]);
    for (orbits, gates) in
        all.iter().flat_map(|orbits| round.of_check.iter().chain(&round.of_qubit).map(move |it| (orbits, it)))
    {
        assert!(
            gates.iter().all(|&a| gates.iter().all(|&b| a == b || orbits.orbit_of[a] != orbits.orbit_of[b]))
        );
    }
}

#[test]
fn the_result_is_the_same_at_every_level_and_number_of_threads() {
    let group = code(&SURFACE);
    let found: Vec<Layers> =
        contexts().iter().map(|context| find(&group, 0.05, None, context).unwrap()).collect();
    assert!(found.iter().all(|layers| *layers == found[0] && layers.len() == 4));
}

#[test]
fn a_cancelled_search_stops() {
    let context = Context::from_env().unwrap();
    context.cancel();
    assert!(matches!(find(&code(&STEANE), 1.0, None, &context), Err(crate::Error::Interrupted)));
}

proptest! {
    #![proptest_config(seeded(24))]

    #[test]
    fn the_search_does_no_worse_than_the_plain_order(n in 2..8usize, kind in 0..3usize, seed: u64) {
        let (group, context) = (random_code(n, 1, kind, 3 * n, seed), Context::from_env().unwrap());
        let round = Round::new(&group).unwrap();
        let found = round.times(&find(&group, 0.02, None, &context).unwrap()).unwrap();
        let plain = round.plain_times(&context).unwrap();
        let [hooks, rounds] = [View::Hooks, View::Rounds(3)].map(|view| distance_in(view, &group, &round, &found));
        prop_assert!(hooks <= rounds);
        prop_assert!(rounds >= distance_in(View::Hooks, &group, &round, &plain));
    }
}
