//! The solver, the lessons and the ties against a list of all schedules of small codes.

use proptest::prelude::*;

use super::effort::Effort;
use super::faults::Order;
use super::judge::Judge;
use super::solver::Solver;
use super::ties::{Ties, candidates};
use super::*;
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

fn is_valid(wiring: &Wiring, times: &[usize]) -> bool {
    let layers = wiring.layers(times).into_iter().filter(|layer| !layer.is_empty()).collect();
    wiring.times(&layers).is_ok()
}

/// Valid times from random orders, by rejection.
fn random_times(wiring: &Wiring, stream: &mut Stream) -> Vec<usize> {
    let mut times: Vec<usize> = (0..wiring.gates.len()).collect();
    loop {
        stream.shuffle(&mut times);
        if is_valid(wiring, &times) {
            return wiring.compacted(&times);
        }
    }
}

/// The distance against all Paulis at once, with no sectors and no limits.
fn distance_in(view: View, group: &StabilizerGroup, wiring: &Wiring, times: &[usize]) -> usize {
    let faults = Faults::new(wiring, times, &Sector::new(group, None, 0..2 * group.k()), view).unwrap();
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
        let wiring = Wiring::new(&code(rows)).unwrap();
        let (gates, hint) = (wiring.gates.len(), wiring.plain_times(&context).unwrap());
        for layers in 1..=4usize {
            let digits = |number: usize| (0..gates as u32).map(move |at| number / layers.pow(at) % layers);
            let exists =
                (0..layers.pow(gates as u32)).any(|at| is_valid(&wiring, &digits(at).collect::<Vec<_>>()));
            let (ties, mut effort) = (Ties::none(gates), Effort::new(1e12, None, &context));
            let found =
                Solver::new(&wiring, &ties, layers, &hint).unwrap().solve(&[], 1e12, &mut effort).unwrap();
            assert_eq!(found.is_some(), exists, "{rows:?} in {layers} layers");
            assert!(found.is_none_or(|times| is_valid(&wiring, &times) && depth(&times) <= layers));
        }
    }
}

#[test]
fn a_lesson_bars_its_own_schedule_and_none_that_is_good() {
    let context = Context::from_env().unwrap();
    for (rows, timed) in [(&SURFACE[..], false), (&SURFACE[..], true), (&STEANE[..], true), (&FIVE[..], true)]
    {
        let (group, mut stream) = (code(rows), Stream::new(1, 0));
        let (wiring, mut effort) = (Wiring::new(&group).unwrap(), Effort::new(1e12, None, &context));
        let mut judge = Judge::new(&group, &wiring, &effort).unwrap();
        if timed {
            judge.look_at_rounds();
        }
        let (wanted, view) = (judge.ceilings.clone(), if timed { View::Rounds(3) } else { View::Hooks });
        let is_barred = |judge: &Judge, times: &[usize]| {
            let mut bans = judge.lessons.iter().flat_map(|lesson| lesson.bans(&wanted));
            bans.any(|ban| ban.iter().all(|order| holds(order, times)))
        };
        let mut spared = 0;
        for _ in 0..120 {
            let times = random_times(&wiring, &mut stream);
            let good = distance_in(view, &group, &wiring, &times) == 3;
            spared += usize::from(is_barred(&judge, &times));
            assert_eq!(judge.passes(&times, &wanted, &mut effort).unwrap(), good);
            assert_eq!(is_barred(&judge, &times), !good, "{rows:?}");
        }
        assert!(spared > 10, "{rows:?}");
    }
}

#[test]
fn ties_never_join_two_gates_of_a_check_or_a_qubit() {
    let wiring = Wiring::new(&code(&["XZZXI", "IXZZX", "XIXZZ", "ZXIXZ", "ZZXIX"])).unwrap();
    let all = candidates(&wiring, 1e9, &Context::from_env().unwrap()).unwrap();
    assert_eq!([all[0].leaders.len(), all[all.len() - 1].leaders.len()], [4, 20]);
    for (ties, gates) in
        all.iter().flat_map(|ties| wiring.of_check.iter().chain(&wiring.of_qubit).map(move |it| (ties, it)))
    {
        assert!(gates.iter().all(|&a| gates.iter().all(|&b| a == b || ties.class[a] != ties.class[b])));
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
        let wiring = Wiring::new(&group).unwrap();
        let found = wiring.times(&find(&group, 0.02, None, &context).unwrap()).unwrap();
        let plain = wiring.plain_times(&context).unwrap();
        let [hooks, rounds] = [View::Hooks, View::Rounds(3)].map(|view| distance_in(view, &group, &wiring, &found));
        prop_assert!(hooks <= rounds);
        prop_assert!(rounds >= distance_in(View::Hooks, &group, &wiring, &plain));
    }
}
