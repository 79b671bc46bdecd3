//! The beam against a list of every error.

use std::collections::BTreeMap;

use proptest::prelude::*;

use super::belief::{Beliefs, propagate};
use super::graph::{BIT, Graph};
use super::layout::Layout;
use super::pass::Reach;
use super::policy::Policy;
use super::runner::{Request, Runner};
use super::search::{Search, Shot};
use super::trail::Trail;
use super::*;
use crate::Context;
use crate::decode::{Decoder, Method, Output, Priors, Pruning, Status};
use crate::gf2::{BitMatrix, bits};
use crate::model::{Model, Section, Support};
use crate::rng::Stream;
use crate::simd::dispatch;
use crate::simulate::sample_errors;
use crate::testing::{contexts, random_model, seeded};

const BOUNDLESS: Reach = Reach { width: 1 << 14, window: 30_000, detour: 0, few: 0 };

fn effect(matrix: &BitMatrix, error: &[u64]) -> Vec<u64> {
    let mut words = vec![0; matrix.rows().div_ceil(64)];
    (0..matrix.rows())
        .filter(|&row| bits::dot(matrix.row(row), error))
        .for_each(|row| bits::flip(&mut words, row));
    words
}

/// The odds of the base plus `moves`, against the base.
fn odds(graph: &Graph, moves: u64) -> f64 {
    let base = graph.faults.base.iter().fold(0, |word, bit| word | 1 << bit);
    let weight = |section: &Section, error: u64| {
        section.weights()
            [section.columns().iter().rev().fold(0, |sum, bit| 2 * sum + (error >> bit & 1) as usize)]
    };
    graph
        .model
        .sections()
        .iter()
        .map(|section| weight(section, base ^ moves) / weight(section, base))
        .product()
}

/// A small model in a random order, with the possible errors of one syndrome.
struct Case {
    graph: Graph,
    layout: Layout,
    syndrome: Vec<u64>,
    errors: Vec<u64>,
}

impl Case {
    fn new(model: &Model, seed: u64, context: &Context) -> Self {
        let model = Support::new(model, false).model;
        let (mut order, mut stream): (Vec<usize>, _) =
            ((0..model.sections().len()).collect(), Stream::new(seed, 3));
        stream.shuffle(&mut order);
        let graph = Graph::new(model, false).unwrap();
        let mut errors: Vec<u64> =
            (0..1 << graph.model.bits()).filter(|&error| odds(&graph, error) > 0.0).collect();
        let syndrome = effect(graph.model.checks(), &[errors[stream.below(errors.len())]]);
        errors.retain(|&error| effect(graph.model.checks(), &[error]) == syndrome);
        Self { layout: Layout::new(&graph, order, context).unwrap(), graph, syndrome, errors }
    }

    /// A runner that has made one pass.
    fn pass(&self, reach: Reach, trail: Trail, context: &Context) -> (Runner, Vec<evidence::Answer>) {
        let (mut runner, Self { graph, layout, syndrome, .. }) = (Runner::new(&self.graph), self);
        runner.believe(graph, &[&[], syndrome], 3, context).unwrap();
        runner.look_ahead(graph, layout, 14.0, context);
        let answers = runner
            .run(graph, Request { layout, outlook: None, shot: 1, syndrome, reach }, trail, context)
            .unwrap();
        (runner, answers)
    }

    /// Checks that a pass's weights are the sums over `errors`.
    fn check_sums(&self, reach: Reach, errors: &[u64], context: &Context) {
        let mut sums = BTreeMap::<_, f64>::new();
        errors.iter().for_each(|&error| {
            *sums.entry(effect(self.graph.model.logicals(), &[error])).or_default() +=
                odds(&self.graph, error)
        });
        let (runner, answers) = self.pass(reach, Trail::Sums, context);
        assert_eq!(runner.pass.states.len(), sums.len());
        answers.iter().for_each(|answer| assert!((answer.log - sums[&answer.words].log2()).abs() < 1e-9));
    }
}

fn sizes() -> impl Strategy<Value = usize> {
    prop::sample::select(vec![0, 1, 2, 3, 5, 63, 64, 65, 200])
}

proptest! {
    #![proptest_config(seeded(120))]

    #[test]
    fn without_pruning_a_pass_is_exact(sections in 1..7usize, checks in sizes(), logicals in sizes(), density in 0.1..0.6, seed: u64) {
        let model = random_model(sections, checks, logicals, density, seed);
        for context in &contexts() {
            let case = Case::new(&model, seed, context);
            case.check_sums(BOUNDLESS, &case.errors, context);
            let plain = Case::new(&model.keeping_logicals([]), seed, context);
            let best = plain.pass(BOUNDLESS, Trail::paths(), context).1.remove(0).words.first().copied().unwrap_or(0);
            let most = plain.errors.iter().map(|&error| odds(&plain.graph, error)).fold(0.0, f64::max);
            prop_assert!(plain.errors.contains(&best) && odds(&plain.graph, best) > most * (1.0 - 1e-9));
        }
    }

    /// The bound on the optimal rate rests on this.
    #[test]
    fn a_pass_weighs_exactly_the_paths_that_it_calls_survivors(
        sections in 2..7usize, checks in 0..6usize, width in 1..9usize, window in 1..12i32, few in 0..9usize,
        seed: u64
    ) {
        let context = &contexts().pop().unwrap();
        let case = Case::new(&random_model(sections, checks, 2, 0.4, seed), seed, context);
        let reach = Reach { width, window: window * BIT, detour: 2 * BIT, few };
        let survives = |error: &u64| {
            let trail = Trail::Truth(case.layout.path_of(&case.graph, &[*error]).unwrap());
            case.pass(reach, trail, context).0.pass.states.all().iter().any(|state| state.link == 1)
        };
        case.check_sums(reach, &case.errors.iter().copied().filter(survives).collect::<Vec<_>>(), context);
    }

    #[test]
    fn few_errors_are_unusual(sections in 1..7usize, power in 1.0..12.0, seed: u64) {
        let model = Support::new(&random_model(sections, 2, 1, 0.4, seed).tempered(power), false).model;
        let graph = Graph::new(model, false).unwrap();
        let all = || (0..1 << graph.model.bits()).map(|error| odds(&graph, error));
        let unusual: f64 = all().filter(|odds| odds.log2() < graph.usual).sum();
        prop_assert!(unusual <= 0.01 * all().sum::<f64>());
    }

    #[test]
    fn beliefs_are_those_of_the_textbook_update(sections in 1..20usize, checks in 1..12usize, seed: u64) {
        let graph = Graph::new(random_model(sections, checks, 0, 0.3, seed), false).unwrap();
        let (syndrome, sweeps) = ([seed % (1 << checks)], 2);
        let (mut now, mut mean): (Vec<f64>, _) = (graph.edges.iter().map(|edge| edge.bias.into()).collect(), vec![0.0; graph.edges.len()]);
        let mut sharpest: f64 = 0.0;
        for node in graph.nodes.iter().rev().chain(&graph.nodes) {
            let message = |at: usize| {
                let check = graph.edges[at].check;
                let others = (0..now.len()).filter(|&other| other != at && graph.edges[other].check == check);
                others.map(|other| now[other]).product::<f64>() * if bits::get(&syndrome, check as usize) { -0.99997 } else { 0.99997 }
            };
            let messages: Vec<f64> = node.edges.clone().map(message).collect();
            sharpest = messages.iter().fold(sharpest, |most, message| most.max(message.abs()));
            let sign = |at: usize, value: usize| if graph.edges[at].flips >> value & 1 == 1 { -1.0 } else { 1.0 };
            for at in node.edges.clone() {
                let weight = |value: usize| {
                    let others = node.edges.clone().zip(&messages).filter(|other| other.0 != at);
                    let prior = if value == 0 { 1.0 } else { f64::from(node.odds[value - 1]) };
                    prior * others.map(|(other, message)| 1.0 + sign(other, value) * message).product::<f64>()
                };
                now[at] = (0..4).map(|value| sign(at, value) * weight(value)).sum::<f64>() / (0..4).map(weight).sum::<f64>();
                mean[at] += now[at] / sweeps as f64;
            }
        }
        let mut first = None;
        for context in &contexts() {
            let mut beliefs = Beliefs::default();
            dispatch!(context.level(), |simd| propagate(simd, &mut beliefs, &graph, &Default::default(), &[&[], &[], &syndrome], sweeps, context)).unwrap();
            // Rounding grows as a message nears certainty.
            let tolerance = 2e-5 / (1.0 - sharpest);
            prop_assert!(beliefs.biases.iter().zip(&mean).all(|(lanes, twin)| (f64::from(lanes[2]) - twin).abs() < tolerance));
            prop_assert_eq!(first.get_or_insert(beliefs.biases.clone()), &beliefs.biases);
        }
    }
}

#[test]
fn blocks_of_every_size_match_the_exact_decoder() {
    let contexts = contexts();
    for bits in [16, 17, 32, 33, 64, 65, 150] {
        let mut stream = Stream::new(bits as u64, 1);
        let sections =
            (0..bits).map(|column| Section::fault(column, 0.001 + 0.005 * stream.unit())).collect();
        let [checks, logicals] = [7, 1].map(|rows| {
            BitMatrix::from_fn(rows, bits, |row, _| rows == 7 && row == 0 || stream.below(3) == 0)
        });
        let model = Model::new(sections, checks, logicals).unwrap();
        let errors = BitMatrix::from_fn(40, bits, |_, _| stream.below(bits) < 2);
        let syndromes = errors.product(&model.checks().transposed(), &contexts[0]).unwrap();
        let exact = Decoder::new(model.clone(), Method::MinSum, &contexts[0]).unwrap();
        let expected = exact.decode(&syndromes, Output::Correction, &contexts[0]).unwrap();
        let graph = Graph::new(model.keeping_logicals([]), false).unwrap();
        let layout = Layout::new(&graph, (0..bits).collect(), &contexts[0]).unwrap();
        let mut case = Case { graph, layout, syndrome: Vec::new(), errors: Vec::new() };
        for (shot, context) in (0..40).zip(contexts.iter().cycle()) {
            case.syndrome = syndromes.row(shot).to_vec();
            let reach = Reach { width: 1 << 18, window: 28 * BIT, ..BOUNDLESS };
            assert_eq!(case.pass(reach, Trail::paths(), context).1[0].words, expected.row(shot));
        }
    }
}

#[test]
fn a_narrow_beam_meets_the_syndrome_and_agrees_at_every_level() {
    let contexts = contexts();
    for (bits, checks, width) in
        [(63, 30, 1), (64, 40, 5), (65, 40, 33), (129, 65, 8), (200, 130, 3), (160, 120, 0)]
    {
        let mut stream = crate::rng::Stream::new(bits as u64, 0);
        let mut sparse = |rows| BitMatrix::from_fn(rows, bits, |_, _| stream.below(checks) < 4);
        let sections = (0..bits).map(|column| Section::fault(column, 0.05)).collect();
        let model = Model::new(sections, sparse(checks), sparse(3)).unwrap();
        let transposed = model.checks().transposed();
        let errors = sample_errors(&model, 1, 0..20, &contexts[0]).unwrap();
        let syndromes = errors.product(&transposed, &contexts[0]).unwrap();
        for method in [Method::Ml, Method::MinSum] {
            let pruning = if width == 0 { Pruning::Auto } else { Pruning::Beam(width) };
            let decoder = Decoder::with_pruning(model.clone(), method, pruning, &contexts[0]).unwrap();
            let decode =
                |context| decoder.answer(&syndromes, Priors::default(), Output::Correction, context).unwrap();
            let answers = decode(&contexts[0]);
            assert_eq!(answers.prediction.product(&transposed, &contexts[0]).unwrap(), syndromes);
            assert!(answers.status == [Status::Pruned; 20]);
            contexts.iter().for_each(|context| assert_eq!(decode(context), answers));
        }
    }
}

/// A long code in which each fault flips three of the 120 checks near it.
fn long_code(p: f64) -> Graph {
    let (bits, checks, mut stream) = (2400, 600, Stream::new(1, 0));
    let mut matrix = BitMatrix::zeros(checks + 120, bits);
    for column in 0..bits {
        (0..3).for_each(|third| matrix.flip(column * checks / bits + 40 * third + stream.below(40), column));
    }
    let sections = (0..bits).map(|column| Section::fault(column, p)).collect();
    let logicals = BitMatrix::from_fn(12, bits, |_, _| stream.below(2) == 0);
    Graph::new(Model::new(sections, matrix, logicals).unwrap(), true).unwrap()
}

#[test]
fn a_leap_over_a_quiet_stretch_changes_nothing() {
    for (p, context) in
        [2e-4, 1e-3, 4e-3].into_iter().flat_map(|p| contexts().into_iter().map(move |it| (p, it)))
    {
        let graph = long_code(p);
        let layout = Layout::new(&graph, (0..graph.nodes.len()).collect(), &context).unwrap();
        let (syndromes, mut runner) = (trial::draw(&graph, 8, 1), Runner::new(&graph));
        let syndromes: Vec<_> = syndromes.iter_rows().collect();
        for (sweeps, window) in [(0, 9), (0, 20), (4, 11)] {
            runner.believe(&graph, &syndromes, sweeps, &context).unwrap();
            for (shot, &syndrome) in syndromes.iter().enumerate() {
                let alone = runner.look_ahead(&graph, &layout, 20.0, &context).only(shot);
                let ways = [(true, None), (false, None), (false, Some(&alone))];
                let [twin, leaping, by_vectors] = ways.map(|(block_by_block, outlook)| {
                    (runner.pass.block_by_block, runner.pass.work) = (block_by_block, 0);
                    let reach =
                        Reach { width: 8, window: window * graph::BIT, detour: 7 * graph::BIT, few: 0 };
                    let request = Request { layout: &layout, outlook, shot, syndrome, reach };
                    let answers = runner.run(&graph, request, Trail::Sums, &context).unwrap();
                    (answers.into_iter().map(|it| (it.words, it.log)).collect::<Vec<_>>(), runner.pass.work)
                });
                assert_eq!([&leaping, &by_vectors], [&twin; 2]);
            }
        }
    }
}

/// The widths of the rounds that a long code keeps under noise of strength `p`.
fn fitted(p: f64, context: &Context) -> Vec<usize> {
    let (graph, policy) = (long_code(p), Policy::default());
    let routes = trial::routes(&graph, (0..graph.nodes.len()).collect(), policy::ORDERS, context).unwrap();
    let (syndromes, [rounds, wider]) = (trial::draw(&graph, 32, 0), policy.rounds());
    let mut search = Search { graph, routes, policy: Some(policy), rounds, exposed: None, paths: false };
    let mut shots: Vec<_> = syndromes.iter_rows().map(|syndrome| Shot::new(syndrome, None)).collect();
    search.fit(wider, &mut shots, 32, context).unwrap();
    search.rounds.iter().map(|round| round.reach.width).collect()
}

#[test]
fn the_widest_rounds_are_left_out_past_the_threshold() {
    let context = &contexts().pop().unwrap();
    let [quiet, hopeless] = [0.002, 0.05].map(|p| fitted(p, context));
    assert_eq!(quiet.last(), Some(&8192));
    assert!(hopeless.len() < quiet.len());
}
