use super::*;
use crate::decode::{Decoder, Method};
use crate::simulate::exact_rates;
use crate::testing::{contexts, random_model};

/// Weak noise with zeros, certain faults and uneven odds, on a model with two targets.
fn decoder(seed: u64, context: &Context) -> Decoder {
    let method = [Method::Ml, Method::Marginal, Method::MinSum][seed as usize % 3];
    let model = random_model(12, 10, 2, [0.12, 0.3][seed as usize % 2], seed).tempered(3.0);
    Decoder::new(model, method, context).unwrap()
}

fn assert_agrees(tally: &Tally, exact: &Tally, columns: usize, seed: u64) {
    let count = tally.samples as f64;
    for column in 0..columns {
        let (mean, truth) = (tally.sums[column].to_f64() / count, exact.sums[column].to_f64());
        let error = ((tally.squares[column].to_f64() / count - mean * mean).max(0.0) / count).sqrt();
        assert!(
            (mean - truth).abs() <= 4.5 * error + 1e-3 * truth,
            "seed {seed}: {mean} ± {error}, not {truth}"
        );
    }
}

#[test]
fn pairs_meet_the_exact_rate_of_each_target() {
    let context = &contexts().pop().unwrap();
    for seed in 0..60 {
        let decoder = decoder(seed, context);
        let tally = Pairs::new(&decoder, decoder.model(), seed, context)
            .unwrap()
            .unwrap()
            .sample(&decoder, 0..40, context)
            .unwrap();
        assert_agrees(&tally, &exact_rates(&decoder, decoder.model(), context).unwrap(), 3, seed);
    }
}

#[test]
fn splitting_meets_the_exact_rate() {
    let context = &contexts().pop().unwrap();
    for seed in 0..24 {
        let decoder = decoder(seed, context);
        // A decoder this slow gets no list of light errors, so the moves must find them.
        let splitting = Splitting::new(decoder.model(), &decoder, 1e10, seed, context).unwrap();
        let tally = splitting.sample(&decoder, 0..40, context).unwrap();
        assert_agrees(&tally, &exact_rates(&decoder, decoder.model(), context).unwrap(), 1, seed);
    }
}

#[test]
fn tallies_are_the_same_at_every_level_and_in_any_chunks() {
    let contexts = contexts();
    let tallies = |context: &Context, cut: u64| {
        let decoder = decoder(5, context);
        let pairs = Pairs::new(&decoder, decoder.model(), 1, context).unwrap().unwrap();
        let splitting = Splitting::new(decoder.model(), &decoder, 1e8, 1, context).unwrap();
        let [a, b] = [cut..5, 0..cut].map(|units| pairs.sample(&decoder, units, context).unwrap());
        let [c, d] = [cut..5, 0..cut].map(|units| splitting.sample(&decoder, units, context).unwrap());
        [a.add(&b), c.add(&d)]
    };
    let expected = tallies(&contexts[0], 0);
    assert!(expected.iter().all(|tally| tally.sums[0].to_f64() > 0.0));
    contexts.iter().zip(1..).for_each(|(context, cut)| assert_eq!(tallies(context, cut), expected));
}
