//! The beam against a map from each syndrome and class to its probability.

use std::collections::BTreeMap;

use proptest::prelude::*;

use super::*;
use crate::decode::{Decoder, Method, Output};
use crate::model::{Section, Support};
use crate::simulate::sample_errors;
use crate::testing::{contexts, random_model, seeded};

fn effect(matrix: &BitMatrix, error: &[u64]) -> Vec<bool> {
    matrix.iter_rows().map(|row| bits::dot(row, error)).collect()
}

fn probability(model: &Model, error: &[u64]) -> f64 {
    let bit = |sum: usize, &column: &usize| 2 * sum + usize::from(bits::get(error, column));
    model
        .sections()
        .iter()
        .map(|section| section.weights()[section.columns().iter().rev().fold(0, bit)])
        .product()
}

/// Checks a beam that is wide enough against every error of a small model.
fn check_wide_beam(model: &Model) {
    let contexts = contexts();
    let model = &Support::new(model, false).model;
    let mut table = BTreeMap::<_, BTreeMap<_, (f64, f64)>>::new();
    for error in (0..1 << model.bits()).map(|word| [word]) {
        let classes = table.entry(effect(model.checks(), &error)).or_default();
        let (sum, peak) = classes.entry(effect(model.logicals(), &error)).or_default();
        (*sum, *peak) = (*sum + probability(model, &error), peak.max(probability(model, &error)));
    }
    let errors = sample_errors(model, 3, 0..20, &contexts[0]).unwrap();
    for (paths, context) in contexts.iter().flat_map(|context| [(false, context), (true, context)]) {
        let beam = Beam::new(model, 1 << 13, paths, context).unwrap();
        let (mut found, mut status) = (errors.transposed(), Flags::new(errors.rows()));
        assert_eq!(beam.attempt(&mut found, true, &mut status, context), Ok(None));
        for (shot, (error, found)) in errors.iter_rows().zip(found.transposed().iter_rows()).enumerate() {
            assert_eq!(effect(model.checks(), found), effect(model.checks(), error));
            let classes = &table[&effect(model.checks(), error)];
            let best =
                classes.values().map(|&(sum, peak)| if paths { peak } else { sum }).fold(0.0, f64::max);
            let got =
                if paths { probability(model, found) } else { classes[&effect(model.logicals(), found)].0 };
            assert!(got >= best * (1.0 - 1e-8), "{got} is less than {best}");
            // Only a state near underflow may count as pruned.
            let faint = |section: &Section| section.weights().iter().any(|&w| w > 0.0 && w < 1e-6);
            assert!(!status.0.get(0, shot) || model.sections().iter().any(faint));
        }
    }
}

proptest! {
    #![proptest_config(seeded(150))]

    #[test]
    fn a_wide_beam_is_exact(
        sections in 1..7usize,
        checks in prop::sample::select(vec![0usize, 1, 2, 3, 5, 63, 64, 65]),
        logicals in prop::sample::select(vec![0usize, 1, 2, 3, 63, 64, 65]),
        density in 0.1..0.6,
        seed: u64,
    ) {
        check_wide_beam(&random_model(sections, checks, logicals, density, seed));
    }
}

#[test]
fn a_narrow_beam_meets_the_syndrome_and_agrees_at_every_level() {
    let contexts = contexts();
    for (bits, checks, width) in [(63, 30, 1), (64, 40, 5), (65, 40, 33), (511, 65, 8), (513, 130, 3)] {
        let mut stream = crate::rng::Stream::new(bits as u64, 0);
        let mut sparse = |rows| BitMatrix::from_fn(rows, bits, |_, _| stream.below(checks) < 4);
        let sections = (0..bits).map(|column| Section::fault(column, 0.05)).collect();
        let model = Model::new(sections, sparse(checks), sparse(3)).unwrap();
        let transposed = model.checks().transposed();
        let errors = sample_errors(&model, 1, 0..20, &contexts[0]).unwrap();
        let syndromes = errors.product(&transposed, &contexts[0]).unwrap();
        for method in [Method::Ml, Method::MinSum] {
            let decoder = Decoder::with_beam(model.clone(), method, Some(width), &contexts[0]).unwrap();
            let decode = |context| decoder.decode(&syndromes, Output::CorrectionAndStatus, context).unwrap();
            let answers = decode(&contexts[0]);
            assert_eq!(answers.select_cols(0..bits).product(&transposed, &contexts[0]).unwrap(), syndromes);
            assert!((0..20).all(|shot| answers.get(shot, bits) && !answers.get(shot, bits + 1)));
            contexts.iter().for_each(|context| assert_eq!(decode(context), answers));
        }
    }
}
