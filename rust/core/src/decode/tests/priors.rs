//! Per-shot priors and soft output against the enumeration of every error.

use proptest::prelude::*;

use crate::decode::{Decoder, Method, Output, Posterior, Priors, Pruning, Status};
use crate::gf2::{BitMatrix, bits};
use crate::model::{Model, Section};
use crate::rng::Stream;
use crate::simulate::sample_errors;
use crate::testing::{contexts, random_model, seeded};

const SHOTS: usize = 21;

/// The model under fresh weights of one kind, and the row of priors that stands for them.
fn reweighted(model: &Model, stream: &mut Stream) -> (Model, Vec<f64>) {
    let (kind, mut row) = (stream.below(8), Vec::new());
    let section = |section: &Section| {
        let [a, b, c] = [(); 3].map(|()| match stream.below(12) {
            0 => 0.0,
            1 => 1.0,
            2 if kind == 7 => 1e-40,
            _ => stream.unit(),
        });
        if section.bits == 1 {
            row.push(a);
            return Section::fault(section.columns[0], a);
        }
        let paulis = match kind {
            0 => [a, 0.0, 0.0],
            1 => [0.0, a, 0.0],
            2 => [0.0, 0.0, a],
            3 => [a * (1.0 - c), a * c, c * (1.0 - a)],
            _ => [a / 3.0, b / 3.0, c / 3.0],
        };
        row.extend(paulis);
        Section::qubit(section.columns, paulis)
    };
    (model.reweighted(model.sections().iter().map(section).map(|section| section.weights)), row)
}

fn apply(matrix: &BitMatrix, error: u64) -> u64 {
    matrix.iter_rows().enumerate().map(|(at, row)| u64::from(bits::dot(row, &[error])) << at).sum()
}

fn chance(model: &Model, error: u64) -> f64 {
    let value = |section: &Section| (error >> section.columns[0]) as usize % (1 << section.bits);
    model.sections().iter().map(|section| section.weights[value(section)]).product()
}

/// The probability of each class given the syndrome, and the weight of the likeliest error.
fn enumerate(model: &Model, syndrome: u64) -> (Vec<f64>, f64) {
    let (mut classes, mut top) = (vec![0.0; 1 << model.logical_bits()], 0.0f64);
    for error in (0..1 << model.bits()).filter(|&error| apply(model.checks(), error) == syndrome) {
        classes[apply(model.logicals(), error) as usize] += chance(model, error);
        top = top.max(chance(model, error));
    }
    let total: f64 = classes.iter().sum();
    (classes.iter().map(|class| class / total).collect(), top)
}

fn near(a: f64, b: f64) -> bool {
    a == b || (a - b).abs() < 1e-8
}

proptest! {
    #![proptest_config(seeded(60))]

    #[test]
    fn every_method_follows_each_shot(sections in 1..6usize, checks in 0..5usize, logicals in 1..4usize, seed: u64) {
        let (model, mut stream) = (random_model(sections, checks, logicals, 0.4, seed), Stream::new(seed, 9));
        let (models, rows): (Vec<_>, Vec<_>) = (0..SHOTS).map(|_| reweighted(&model, &mut stream)).unzip();
        let (table, contexts) = (rows.concat(), contexts());
        let priors = Priors { probabilities: Some(&table), erased: None };
        let draw = |own: &Model| [apply(own.checks(), sample_errors(own, seed, 0..1, &contexts[0]).unwrap().row(0)[0])];
        let syndromes = BitMatrix::from_rows(checks, models.iter().map(draw));
        let truths: Vec<_> = models.iter().zip(syndromes.words()).map(|(own, &bits)| enumerate(own, bits)).collect();
        for context in &contexts {
            let mut chances = vec![0.0; SHOTS << logicals];
            Posterior::new(model.clone(), context).unwrap().probabilities_with_priors(&syndromes, priors, &mut chances, context).unwrap();
            prop_assert!(chances.iter().zip(truths.iter().flat_map(|truth| &truth.0)).all(|(&a, &b)| near(a, b)));
            for (method, _) in Method::ALL {
                let decoder = Decoder::new(model.clone(), method, context).unwrap();
                let errors = decoder.decode_with_priors(&syndromes, priors, Output::Correction, context).unwrap();
                let soft = decoder.decode_soft(&syndromes, priors, context).unwrap();
                for (shot, (classes, top)) in truths.iter().enumerate() {
                    let (error, predicted) = (errors.row(shot)[0], soft.prediction.row(shot)[0] as usize);
                    prop_assert_eq!(apply(model.checks(), error), syndromes.row(shot)[0]);
                    let mut sorted = classes.clone();
                    sorted.sort_by(|a, b| b.total_cmp(a));
                    prop_assert!(near(soft.confidence[shot], sorted[0]) && near(soft.gap[shot], (sorted[0] / sorted[1]).ln()));
                    prop_assert!(near(soft.doubt[shot].ln(), sorted[1..].iter().sum::<f64>().ln()) && soft.status[shot] == Status::Exact);
                    for target in 0..logicals {
                        let share = |flip: usize| (0..classes.len()).filter(|class| (class ^ predicted) >> target & 1 == flip).map(|class| classes[class]).sum::<f64>();
                        prop_assert!(near(soft.target_confidences[shot * logicals + target], share(0)));
                        prop_assert!(near(soft.target_gaps[shot * logicals + target], (share(0) / share(1)).ln()));
                        let agrees = (apply(model.logicals(), error) as usize ^ predicted) >> target & 1;
                        prop_assert!(method != Method::Marginal || share(agrees) > 0.5 - 1e-8);
                    }
                    prop_assert!(near(classes[predicted], sorted[0]));
                    match method {
                        Method::Ml => prop_assert_eq!(apply(model.logicals(), error) as usize, predicted),
                        Method::MinSum | Method::Table => prop_assert!(near(chance(&models[shot], error) / top, 1.0)),
                        _ => {}
                    }
                }
            }
        }
    }

    #[test]
    fn a_shot_is_answered_alike_in_any_company_and_at_any_level(checks in 6..14usize, width in 1..9usize, seed: u64) {
        let (model, mut stream, contexts) = (random_model(20, checks, 2, 0.3, seed), Stream::new(seed, 9), contexts());
        let (models, rows): (Vec<_>, Vec<_>) = (0..SHOTS).map(|_| reweighted(&model, &mut stream)).unzip();
        let draw = |own: &Model| [apply(own.checks(), sample_errors(own, seed, 0..1, &contexts[0]).unwrap().row(0)[0])];
        let syndromes = BitMatrix::from_rows(checks, models.iter().map(draw));
        let decoder = Decoder::with_pruning(model, Method::Ml, Pruning::Beam(width), &contexts[0]).unwrap();
        let table = rows.concat();
        let all = decoder.decode_soft(&syndromes, Priors { probabilities: Some(&table), erased: None }, &contexts[0]).unwrap();
        for (shot, row) in rows.iter().enumerate() {
            let (priors, context) = (Priors { probabilities: Some(row), erased: None }, &contexts[shot % contexts.len()]);
            let alone = decoder.decode_soft(&syndromes.select_rows([shot]), priors, context).unwrap();
            prop_assert_eq!((alone.gap[0], alone.prediction.row(0)), (all.gap[shot], all.prediction.row(shot)));
        }
    }
}
