//! Soft output, priors for each shot, erasures, post-selection and coherent information.
//!
//! Run it with `cargo run --release -p qtrellis-core --example soft`.

use qtrellis_core::decode::{Decoder, Method, Priors};
use qtrellis_core::gf2::BitMatrix;
use qtrellis_core::pauli::{StabilizerGroup, parse_paulis};
use qtrellis_core::rng::Stream;
use qtrellis_core::simulate::{Entropy, Experiment, exact_failure_rate};
use qtrellis_core::trellis::Model;
use qtrellis_core::{Context, Result};

const SHOTS: usize = 100_000;

fn five_qubit(p: f64, context: &Context) -> Result<Model> {
    let generators = parse_paulis(&["XZZXI", "IXZZX", "XIXZZ", "ZXIXZ"])?;
    Model::of_code(&StabilizerGroup::new(generators, None, None, context)?, &[[p / 3.0; 3]; 5])
}

/// The host knows each qubit's error rate in each shot. Returns the failures, and how many the decoder expected.
fn drifting_noise(context: &Context) -> Result<(f64, f64)> {
    let decoder = Decoder::new(five_qubit(0.1, context)?, Method::Ml, context)?;
    let (mut random, mut errors, mut table) = (Stream::new(1, 0), BitMatrix::zeros(SHOTS, 10), Vec::new());
    for (shot, qubit) in (0..SHOTS).flat_map(|shot| (0..5).map(move |qubit| (shot, qubit))) {
        let p = 0.2 * random.unit();
        let pauli = if random.unit() < p { 1 + random.below(3) } else { 0 };
        errors.set(shot, qubit, pauli & 1 != 0);
        errors.set(shot, 5 + qubit, pauli & 2 != 0);
        table.extend([p / 3.0; 3]);
    }
    let syndromes = errors.product(&decoder.model().checks().transposed(), context)?;
    let actual = errors.product(&decoder.model().logicals().transposed(), context)?;
    let soft =
        decoder.decode_soft(&syndromes, Priors { probabilities: Some(&table), erased: None }, context)?;
    let failures = soft.prediction.iter_rows().zip(actual.iter_rows()).filter(|(a, b)| a != b).count();
    Ok((failures as f64, soft.doubt.iter().sum()))
}

/// The exact failure rate under erasure, and the sampled one once a fifth of the shots is discarded.
fn erasure(context: &Context) -> Result<(f64, f64)> {
    let decoder = Decoder::new(five_qubit(0.0, context)?.with_erasure(&[0.3; 5])?, Method::Ml, context)?;
    let experiment = Experiment { noise: decoder.model(), discard: Some(0.2) };
    let outcome = experiment.run(&decoder, 1, 0..SHOTS as u64, context)?;
    let kept = SHOTS as u64 - outcome.discards;
    Ok((exact_failure_rate(&decoder, context)?, outcome.failures.errors as f64 / kept as f64))
}

/// The coherent information in bits, and its standard error.
fn information(context: &Context) -> Result<(f64, f64)> {
    let sums = Entropy::new(five_qubit(0.1, context)?, context)?.sample(1, 0..SHOTS as u64, context)?;
    Ok((1.0 - sums.mean(), sums.standard_error()))
}

fn main() -> Result<()> {
    let context = Context::from_env()?;
    let (failures, expected) = drifting_noise(&context)?;
    println!("drifting noise: {failures} shots failed, and the confidences foretold {expected:.0}");
    let (exact, selected) = erasure(&context)?;
    println!("erasure: the rate is {exact:.5}, and {selected:.5} after discarding a fifth");
    let (value, error) = information(&context)?;
    println!("coherent information: {value:.3} ± {error:.3} bits");
    Ok(())
}

#[test]
fn each_part_finds_its_known_value() -> Result<()> {
    let context = Context::from_env()?;
    let ((failures, expected), (exact, selected)) = (drifting_noise(&context)?, erasure(&context)?);
    assert!((failures - expected).abs() < 4.0 * expected.sqrt());
    assert!((exact - 0.12231).abs() < 1e-9 && selected == 0.0);
    let (value, error) = information(&context)?;
    assert!((value - 0.575610).abs() < 4.0 * error);
    Ok(())
}
