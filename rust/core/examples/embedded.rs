//! A simulator of its own that calls qtrellis-core for decoding, and then one that uses its sampler too.
//!
//! Run it with `cargo run --release -p qtrellis-core --example embedded`.

use qtrellis_core::decode::{Decoder, Method, Output, Session, detector_model};
use qtrellis_core::frame::{BLOCK_SHOTS, Batch, Circuit, Report, Sampler};
use qtrellis_core::gf2::BitMatrix;
use qtrellis_core::pauli::{StabilizerGroup, parse_paulis};
use qtrellis_core::rng::Stream;
use qtrellis_core::simulate::exact_failure_rate;
use qtrellis_core::stream::{StreamDecoder, StreamOptions};
use qtrellis_core::trellis::Model;
use qtrellis_core::{Context, Result};

const ROUNDS: i32 = 30;
const BATCHES: u64 = 200;
const SHOTS: usize = 2 * BLOCK_SHOTS;
const TOTAL: f64 = BATCHES as f64 * SHOTS as f64;

/// The host draws its own errors on the five-qubit code. Returns the sampled and the exact failure rate.
fn own_noise(p: f64, context: &Context) -> Result<(f64, f64)> {
    let code =
        StabilizerGroup::new(parse_paulis(&["XZZXI", "IXZZX", "XIXZZ", "ZXIXZ"])?, None, None, context)?;
    let decoder = Decoder::new(Model::of_code(&code, &[[p / 3.0; 3]; 5])?, Method::Ml, context)?;
    let (checks, logicals) = (decoder.model().checks().transposed(), decoder.model().logicals().transposed());
    // A session remembers its answers from one batch to the next.
    let mut session = Session::new(&decoder, Output::Class, context);
    let (mut random, mut failures) = (Stream::new(1, 0), 0);
    for _ in 0..BATCHES {
        // One row [X|Z] for each shot.
        let mut errors = BitMatrix::zeros(SHOTS, 10);
        for (shot, qubit) in (0..SHOTS).flat_map(|shot| (0..5).map(move |qubit| (shot, qubit))) {
            let pauli = if random.unit() < p { 1 + random.below(3) } else { 0 };
            errors.set(shot, qubit, pauli & 1 != 0);
            errors.set(shot, 5 + qubit, pauli & 2 != 0);
        }
        let predicted = session.decode(&errors.product(&checks, context)?)?;
        let actual = errors.product(&logicals, context)?;
        failures += predicted.iter_rows().zip(actual.iter_rows()).filter(|(a, b)| a != b).count();
    }
    Ok((failures as f64 / TOTAL, exact_failure_rate(&decoder, context)?))
}

/// The frame sampler runs a repetition code, and its detector error model decodes it. Returns the same two rates.
fn own_circuit(p: f64, context: &Context) -> Result<(f64, f64)> {
    let circuit = format!(
        "X_ERROR({p}) 0 1 2
         MPP Z0*Z1 Z1*Z2 Z0
         DETECTOR rec[-3]
         DETECTOR rec[-2]
         OBSERVABLE_INCLUDE(0) rec[-1]"
    );
    let model = format!("error({p}) D0 L0\nerror({p}) D0 D1\nerror({p}) D1");
    let sampler = Sampler::new(&Circuit::parse(&circuit, context)?, context)?;
    let decoder = Decoder::with_beam(detector_model(&model, context)?, Method::Ml, Some(64), context)?;
    let (mut events, mut actual, mut predicted) = (vec![0; 2 * SHOTS], vec![0; SHOTS], vec![0; SHOTS]);
    let mut failures = 0;
    for number in 0..BATCHES {
        let first_block = number * (SHOTS / BLOCK_SHOTS) as u64;
        let batch = Batch { seed: 1, first_block, shots: SHOTS, report: Report::Detectors, packed: false };
        sampler.sample(&batch, &mut events, &mut actual, context)?;
        decoder.decode_bytes(SHOTS, &events, Output::Class, &mut predicted, context)?;
        failures += predicted.iter().zip(&actual).filter(|(a, b)| a != b).count();
    }
    Ok((failures as f64 / TOTAL, exact_failure_rate(&decoder, context)?))
}

/// The host measures a repetition code's checks round by round, and hands each round over as it ends. Returns the
/// share of the shots that failed.
fn own_rounds(p: f64, shots: usize, context: &Context) -> Result<f64> {
    let round = format!("error({p}) D0 L0\nerror({p}) D0 D1\nerror({p}) D1\nshift_detectors 2");
    let mut stream =
        StreamDecoder::new(&format!("repeat 2 {{\n{round}\n}}"), StreamOptions::default(), context)?;
    let (mut random, mut failures) = (Stream::new(1, 0), 0);
    for _ in 0..shots {
        stream.reset(1)?;
        let mut flipped = 0;
        for _ in 0..ROUNDS {
            let [a, b, c] = [(); 3].map(|()| u8::from(random.unit() < p));
            stream.push(&[a ^ b, b ^ c], context)?;
            flipped ^= a;
        }
        stream.finish(context)?;
        failures += usize::from(stream.flips().get(0, 0) != (flipped == 1));
    }
    Ok(failures as f64 / shots as f64)
}

fn main() -> Result<()> {
    let context = Context::from_env()?;
    for (name, (sampled, exact)) in
        [("five-qubit code", own_noise(0.1, &context)?), ("repetition circuit", own_circuit(0.1, &context)?)]
    {
        println!("{name}: {sampled:.4} of the shots failed; the exact rate is {exact:.4}");
    }
    println!("{ROUNDS} rounds as a stream: {:.4} of the shots failed", own_rounds(0.05, 2000, &context)?);
    Ok(())
}

#[test]
fn the_stream_fails_as_its_rounds_do() -> Result<()> {
    let (p, shots) = (0.05_f64, 2000);
    let exact = (1.0 - (1.0 - 2.0 * (3.0 * p * p - 2.0 * p.powi(3))).powi(ROUNDS)) / 2.0;
    assert!(
        (own_rounds(p, shots, &Context::from_env()?)? - exact).abs() < 4.0 * (exact / shots as f64).sqrt()
    );
    Ok(())
}

#[test]
fn both_loops_find_the_exact_rate() -> Result<()> {
    let context = Context::from_env()?;
    for (sampled, exact) in [own_noise(0.1, &context)?, own_circuit(0.1, &context)?] {
        assert!(
            exact > 0.02 && (sampled - exact).abs() < 4.5 * (exact / TOTAL).sqrt(),
            "{sampled}, not {exact}"
        );
    }
    Ok(())
}
