//! Every method against a twin that keeps one number for each syndrome and class.

use proptest::prelude::*;

use crate::decode::{Decoder, Method, Output, Posterior, Priors, Pruning, Status};
use crate::gf2::{BitMatrix, Sparse, bits};
use crate::model::{Model, Section};
use crate::rng::Stream;
use crate::simulate::{count_failures, exact_failure_rate, sample_errors, sample_shots};
use crate::testing::{EDGE_SIZES, contexts, random_matrix, random_model, seeded};

/// The syndrome, with the class in the bits above it.
fn effect(model: &Model, error: &[u64]) -> usize {
    let rows = model.checks().iter_rows().chain(model.logicals().iter_rows());
    rows.enumerate().map(|(bit, row)| usize::from(bits::dot(row, error)) << bit).sum()
}

/// For each effect, the probabilities of its errors, combined by `merge`.
fn twin(model: &Model, merge: fn(f64, f64) -> f64) -> Vec<f64> {
    let mut table = vec![0.0; 1 << (model.checks().rows() + model.logicals().rows())];
    table[0] = 1.0;
    for section in model.sections() {
        let mut next = vec![0.0; table.len()];
        for (value, weight) in section.weights().iter().enumerate() {
            let mut error = BitMatrix::zeros(1, model.bits());
            bits::word_ones(value as u64).for_each(|bit| error.flip(0, section.columns()[bit]));
            let shift = effect(model, error.row(0));
            table
                .iter()
                .enumerate()
                .for_each(|(at, old)| next[at ^ shift] = merge(next[at ^ shift], old * weight));
        }
        table = next;
    }
    table
}

fn probability(model: &Model, error: &[u64]) -> f64 {
    let value = |section: &Section| {
        section.columns().iter().rev().fold(0, |sum, &bit| 2 * sum + usize::from(bits::get(error, bit)))
    };
    model.sections().iter().map(|section| section.weights()[value(section)]).product()
}

fn close(a: f64, b: f64) -> bool {
    (a - b).abs() <= 1e-8 * a.max(b)
}

fn check_against_twin(model: &Model, shots: usize) {
    let (contexts, checks, classes) = (contexts(), model.checks().rows(), 1 << model.logicals().rows());
    let errors = sample_errors(model, 5, 0..shots as u64, &contexts[0]).unwrap();
    let syndromes = errors.product(&model.checks().transposed(), &contexts[0]).unwrap();
    let (sums, peaks) = (twin(model, |a, b| a + b), twin(model, f64::max));
    let of = |table: &[f64], shot: usize| -> Vec<f64> {
        (0..classes).map(|class| table[class << checks | syndromes.row(shot)[0] as usize]).collect()
    };
    let top = |row: &[f64]| row.iter().copied().fold(0.0, f64::max);
    let rank = |matrix: &BitMatrix| matrix.rank(&contexts[0]).unwrap();
    let has_every_class =
        rank(&model.checks().vstack(model.logicals())) == rank(model.checks()) + model.targets();
    for (method, name) in Method::ALL {
        let decoder = Decoder::new(model.clone(), method, &contexts[0]).unwrap();
        let corrections = decoder.decode(&syndromes, Output::Correction, &contexts[0]).unwrap();
        let chosen = decoder.decode(&syndromes, Output::Class, &contexts[0]).unwrap();
        if method != Method::Marginal || has_every_class {
            assert_eq!(
                corrections.product(&model.logicals().transposed(), &contexts[0]).unwrap(),
                chosen,
                "{name}"
            );
        }
        for context in &contexts {
            assert_eq!(
                decoder.decode(&syndromes, Output::Correction, context).unwrap(),
                corrections,
                "{name}"
            );
            assert_eq!(decoder.decode(&syndromes, Output::Class, context).unwrap(), chosen, "{name}");
        }
        for (shot, correction) in corrections.iter_rows().enumerate() {
            let (row, class) = (of(&sums, shot), chosen.row(shot)[0] as usize);
            assert_eq!(effect(model, correction) % (1 << checks), syndromes.row(shot)[0] as usize, "{name}");
            let agreeing = |bit: usize| {
                (0..classes)
                    .filter(|other| (other ^ class) >> bit & 1 == 0)
                    .map(|other| row[other])
                    .sum::<f64>()
            };
            match method {
                Method::Ml => assert!(close(row[class], top(&row))),
                Method::Marginal => assert!(
                    (0..model.targets()).all(|bit| agreeing(bit) >= 0.499_999_99 * row.iter().sum::<f64>())
                ),
                Method::Greedy => {}
                _ => assert!(close(probability(model, correction), top(&of(&peaks, shot))), "{name}"),
            }
        }
    }
    let posterior = Posterior::new(model.clone(), &contexts[0]).unwrap();
    for context in &contexts {
        let mut rows = vec![0.0; shots * classes];
        posterior.probabilities(&syndromes, &mut rows, context).unwrap();
        for (shot, row) in rows.chunks(classes).enumerate() {
            let expected = of(&sums, shot);
            assert!(
                row.iter().zip(&expected).all(|(&got, want)| close(got, want / expected.iter().sum::<f64>()))
            );
        }
    }
}

proptest! {
    #![proptest_config(seeded(150))]

    #[test]
    fn methods_are_optimal(sections in 1..12usize, checks in 0..7usize, logicals in 0..4usize, density in 0.1..0.6, seed: u64) {
        check_against_twin(&random_model(sections, checks, logicals, density, seed), 40);
    }

    #[test]
    fn exact_rate_is_the_weight_of_the_losing_classes(sections in 1..9usize, checks in 0..6usize, seed: u64) {
        let (model, context) = (random_model(sections, checks, 2, 0.4, seed), &contexts()[0]);
        let sums = twin(&model, |a, b| a + b);
        let won: f64 = (0..1 << checks).map(|at| sums.iter().skip(at).step_by(1 << checks).copied().fold(0.0, f64::max)).sum();
        let rate = exact_failure_rate(&Decoder::new(model, Method::Ml, context).unwrap(), context).unwrap();
        prop_assert!((rate + won - 1.0).abs() < 1e-9);
    }
}

#[test]
fn any_number_of_shots_fills_the_lanes() {
    for shots in EDGE_SIZES.into_iter().chain([15, 17, 4097]) {
        check_against_twin(&random_model(14, 6, 2, 0.4, 1), shots);
    }
}

#[test]
fn long_errors_cross_words() {
    for sections in [40, 50, 64, 340, 400] {
        check_against_twin(&random_model(sections, 4, 2, 0.3, sections as u64), 20);
    }
}

#[test]
fn wide_trellises_are_swept_in_tiles() {
    for seed in 0..3 {
        let model = random_model(44, 11, 2, 0.5, seed);
        let order: Vec<usize> = (0..44).collect();
        assert!(model.profile(&order, &contexts()[0]).unwrap().width() > 10);
        check_against_twin(&model, 17);
    }
}

#[test]
fn underflow_moves_on_to_wider_numbers() {
    // A repetition code, where two errors share each syndrome: one of weight 20 and one of weight 21.
    let checks = BitMatrix::from_fn(40, 41, |row, col| col == row || col == row + 1);
    let syndrome = BitMatrix::from_fn(1, 40, |_, col| col == 19);
    for p in [1e-2, 1e-9, 1e-40, 1e-200, 1e-305] {
        let sections = (0..41).map(|bit| Section::fault(bit, p)).collect();
        let model =
            Model::new(sections, checks.clone(), BitMatrix::from_fn(1, 41, |_, col| col == 0)).unwrap();
        for context in contexts() {
            let decoder = Decoder::new(model.clone(), Method::Ml, &context).unwrap();
            let correction = decoder.decode(&syndrome, Output::Correction, &context).unwrap();
            assert_eq!(correction, BitMatrix::from_fn(1, 41, |_, col| col < 20));
            let mut row = [0.0; 2];
            Posterior::new(model.clone(), &context)
                .unwrap()
                .probabilities(&syndrome, &mut row, &context)
                .unwrap();
            assert!(close(row[0], p) && close(row[1], 1.0 - p), "{p}: {row:?}");
        }
    }
}

#[test]
fn counts_are_those_of_decoding_each_error() {
    let (model, contexts) = (random_model(30, 9, 3, 0.3, 8), contexts());
    let decoder = Decoder::new(model.clone(), Method::Ml, &contexts[0]).unwrap();
    let errors = sample_errors(&model, 3, 0..9000, &contexts[0]).unwrap();
    let syndromes = errors.product(&model.checks().transposed(), &contexts[0]).unwrap();
    let classes = decoder.decode(&syndromes, Output::Class, &contexts[0]).unwrap();
    for shots in [0..9000, 100..4096, 4000..8300, 7..7] {
        let wrong: Vec<usize> = shots
            .clone()
            .map(|shot| effect(&model, errors.row(shot)) >> 9 ^ classes.row(shot)[0] as usize)
            .collect();
        let count = |mask: usize| wrong.iter().filter(|&bits| bits & mask != 0).count() as u64;
        for context in &contexts {
            let counts = count_failures(&decoder, 3, shots.start as u64..shots.end as u64, context).unwrap();
            assert_eq!((counts.errors, counts.target_errors), (count(7), vec![count(1), count(2), count(4)]));
        }
    }
}

#[test]
fn long_problems_are_rescaled_on_the_way() {
    // Many three-bit repetition codes share one logical bit, so its odds are a product of theirs.
    let (blocks, p) = (6000, 0.1);
    let checks = (0..3 * blocks)
        .map(|bit| [&[0][..], &[0, 1], &[1]][bit % 3].iter().map(move |at| (bit / 3 * 2 + at) as u32));
    let logicals = (0..3 * blocks).map(|bit| (bit % 3 == 0).then_some(0));
    let sections =
        (0..3 * blocks).map(|bit| Section::fault(bit, if bit % 3 == 0 { 1e-7 } else { p })).collect();
    let model =
        Model::from_flips(sections, Sparse::from_rows(2 * blocks, checks), Sparse::from_rows(1, logicals))
            .unwrap();
    let contexts = contexts();
    let syndromes = sample_shots(&model, 1, 0..19, &contexts[0]).unwrap().syndromes;
    let bias = |row: &[u64], block: usize| {
        let odds = |flipped: bool| if flipped { (1.0 - p) / p } else { p / (1.0 - p) };
        let (second, third) =
            (bits::get(row, 2 * block), bits::get(row, 2 * block) ^ bits::get(row, 2 * block + 1));
        let against = 1e-7 / (1.0 - 1e-7) * odds(second) * odds(third);
        (1.0 - against) / (1.0 + against)
    };
    let posterior = Posterior::new(model.clone(), &contexts[0]).unwrap();
    let decoder = Decoder::new(model, Method::Ml, &contexts[0]).unwrap();
    for context in &contexts {
        let mut rows = vec![0.0; 2 * 19];
        posterior.probabilities(&syndromes, &mut rows, context).unwrap();
        for (row, syndrome) in rows.chunks(2).zip(syndromes.iter_rows()) {
            assert!(close(
                row[1],
                0.5 - 0.5 * (0..blocks).map(|block| bias(syndrome, block)).product::<f64>()
            ));
        }
        assert_eq!(decoder.decode(&syndromes, Output::Class, context).unwrap().first_one(), None);
    }
}

/// A random model whose checks are short, so that generators start and end all along it. No weight is zero.
fn banded_model(sections: usize, span: usize, seed: u64, noise: impl Fn(usize) -> [f64; 3]) -> Model {
    let (mut stream, count) = (Stream::new(seed, 0), 13);
    let starts: Vec<usize> =
        (0..count).map(|row| (row * 2 * sections / count).saturating_sub(span / 2)).collect();
    let checks = BitMatrix::from_fn(count, 2 * sections, |row, col| {
        col.wrapping_sub(starts[row]) < span && stream.below(2) == 0
    });
    let logicals = BitMatrix::from_fn(2, 2 * sections, |_, _| stream.below(2) == 0);
    Model::new(
        (0..sections).map(|at| Section::qubit([2 * at, 2 * at + 1], noise(at))).collect(),
        checks,
        logicals,
    )
    .unwrap()
}

#[test]
fn stages_and_lanes_across_states_change_no_answer() {
    for seed in 0..6 {
        let model = banded_model(14, 22, seed, |at| [0.02, 0.05 / (1 + at) as f64, 0.1]);
        for shots in [1, 18] {
            check_against_twin(&model, shots);
        }
    }
}

#[test]
fn one_shot_at_a_time_gives_the_answers_of_a_batch() {
    let (contexts, side) = (contexts(), 7);
    // A planar code in the order of its rows, where nearly every step has two stages.
    let cells = (0..=side).flat_map(|row| (0..=side).map(move |col| (row, col)));
    let inner = |at: usize| !at.is_multiple_of(side);
    let cells: Vec<_> =
        cells.filter(|&(row, col)| if (row + col) % 2 == 0 { inner(row) } else { inner(col) }).collect();
    let checks = BitMatrix::from_fn(cells.len(), 2 * side * side, |cell, bit| {
        let ((row, col), qubit) = (cells[cell], bit / 2);
        bit % 2 == (row + col) % 2 && row.wrapping_sub(qubit / side) < 2 && col.wrapping_sub(qubit % side) < 2
    });
    let logicals = BitMatrix::from_fn(2, 2 * side * side, |kind, bit| {
        bit % 2 == kind && [bit / 2 / side, bit / 2 % side][kind] == 0
    });
    for p in [0.05, 0.003] {
        let qubits = |p: f64| {
            (0..side * side).map(|at| Section::qubit([2 * at, 2 * at + 1], [p, p / 2.0, p])).collect()
        };
        let [model, noisy] =
            [p, 0.03].map(|p| Model::new(qubits(p), checks.clone(), logicals.clone()).unwrap());
        let syndromes = sample_shots(&noisy, 1, 0..32, &contexts[0]).unwrap().syndromes;
        let (decoder, mut rows) =
            (Decoder::new(model.clone(), Method::Ml, &contexts[0]).unwrap(), [0.0; 4 * 32]);
        Posterior::new(model, &contexts[0])
            .unwrap()
            .probabilities(&syndromes, &mut rows, &contexts[0])
            .unwrap();
        for context in &contexts {
            let all = decoder.decode(&syndromes, Output::Class, context).unwrap();
            for (shot, row) in rows.chunks(4).enumerate() {
                let (mut syndrome, mut class) = (vec![0; cells.len()], [0; 2]);
                bits::unpack(syndromes.row(shot), &mut syndrome);
                decoder.decode_one(&syndrome, Output::Class, &mut class, context).unwrap();
                assert_eq!(u64::from(class[0] + 2 * class[1]), all.row(shot)[0]);
                assert!(row.iter().all(|&other| other < row[all.row(shot)[0] as usize] * (1.0 + 1e-8)));
            }
        }
    }
}

#[test]
fn bytes_find_the_errors_that_wider_numbers_do() {
    for seed in 0..4 {
        check_against_twin(&banded_model(14, 16, seed, |_| [0.04; 3]), 70);
    }
    // In a repetition code, these errors weigh just less and just more than a byte holds.
    let checks = BitMatrix::from_fn(600, 601, |row, col| col == row || col == row + 1);
    let model =
        Model::new((0..601).map(|bit| Section::fault(bit, 0.01)).collect(), checks, BitMatrix::zeros(0, 601))
            .unwrap();
    let errors = BitMatrix::from_fn(40, 601, |shot, bit| bit < 235 + shot);
    for context in &contexts() {
        let syndromes = errors.product(&model.checks().transposed(), context).unwrap();
        let decoder = Decoder::new(model.clone(), Method::MinSum, context).unwrap();
        assert_eq!(decoder.decode(&syndromes, Output::Correction, context).unwrap(), errors);
    }
}

/// Two models side by side. If they are `mixed`, the first check of one is added to that of the other.
fn joined([first, second]: [Model; 2], mixed: bool) -> Model {
    let moved = second
        .sections()
        .iter()
        .map(|&section| Section { columns: section.columns.map(|column| column + first.bits()), ..section });
    let diagonal = |a: &BitMatrix, b: &BitMatrix| {
        BitMatrix::from_fn(a.rows() + b.rows(), a.cols() + b.cols(), |row, col| {
            match (row.checked_sub(a.rows()), col.checked_sub(a.cols())) {
                (None, None) => a.get(row, col),
                (Some(row), Some(col)) => b.get(row, col),
                _ => false,
            }
        })
    };
    let mut checks = diagonal(first.checks(), second.checks());
    if mixed {
        checks.add_row(0, first.syndrome_bits());
    }
    let sections = first.sections().iter().copied().chain(moved).collect();
    Model::new(sections, checks, diagonal(first.logicals(), second.logicals())).unwrap()
}

#[test]
fn a_class_straight_from_the_syndrome_is_that_of_the_correction() {
    let (contexts, mut pruned, mut refused) = (contexts(), 0, 0);
    for (seed, context) in (0..120).zip(contexts.iter().cycle()) {
        let half = |seed| random_model(4 + seed as usize % 11, 3 + seed as usize % 7, 2, 0.45, seed);
        let model =
            if seed % 3 == 0 { half(seed) } else { joined([half(seed), half(seed + 1000)], seed % 3 == 2) };
        let possible = sample_shots(&model, seed, 0..12, context).unwrap().syndromes;
        let syndromes = possible.vstack(&random_matrix(4, possible.cols(), seed));
        let decoder = Decoder::with_pruning(model.clone(), Method::Ml, Pruning::Beam(2), context).unwrap();
        for shot in 0..syndromes.rows() {
            let [class, whole] = [Output::Class, Output::Correction].map(|output| {
                decoder.answer(&syndromes.select_rows([shot]), Priors::default(), output, context)
            });
            let (Ok(class), Ok(whole)) = (&class, &whole) else {
                assert_eq!(class, whole);
                refused += 1;
                continue;
            };
            let flips = whole.prediction.product(&model.logicals().transposed(), context).unwrap();
            assert_eq!(class.status, whole.status);
            assert!(class.status == [Status::Lost] || class.prediction == flips, "seed {seed}");
            pruned += usize::from(class.status == [Status::Pruned]);
        }
    }
    assert!(pruned > 200 && refused > 5, "{pruned}, {refused}");
}
