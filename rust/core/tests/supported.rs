//! The names that docs/embedding.md lists, with their signatures. Embedders' code breaks if this stops compiling.

#![allow(clippy::type_complexity)]

use std::ops::Range;

use qtrellis_core::decode::{
    Answers, Decoder, Method, Output, Posterior, Priors, Pruning, Session, Soft, Status, detector_model,
};
use qtrellis_core::frame::{
    self, BLOCK_SHOTS, Batch, Circuit, CircuitNoise, GateSet, MemoryBasis, Report, Sampler,
};
use qtrellis_core::gf2::BitMatrix;
use qtrellis_core::pauli::{StabilizerGroup, parse_paulis};
use qtrellis_core::simd::Level;
use qtrellis_core::simulate::{Entropy, EntropySums, Experiment, Outcome};
use qtrellis_core::trellis::{Model, Section};
use qtrellis_core::{Context, Error, Result};

const _: fn() -> Result<Context> = Context::from_env;
const _: fn(Level, usize) -> Result<Context> = Context::new;
const _: fn(&Context) = Context::cancel;

const _: fn(&StabilizerGroup, &[[f64; 3]]) -> Result<Model> = Model::of_code;
const _: fn(Vec<Section>, BitMatrix, BitMatrix) -> Result<Model> = Model::new;
const _: [fn(&Model) -> &BitMatrix; 2] = [Model::checks, Model::logicals];
const _: fn(usize, f64) -> Section = Section::fault;
const _: fn(&str, &Context) -> Result<Model> = detector_model;

const _: fn(Model, Method, &Context) -> Result<Decoder> = Decoder::new;
const _: fn(Model, Method, Option<usize>, &Context) -> Result<Decoder> = Decoder::with_beam;
const _: fn(Model, Method, Pruning, &Context) -> Result<Decoder> = Decoder::with_pruning;
const _: fn(&Decoder, &[u8], Output, &mut [u8], &Context) -> Result<()> = Decoder::decode_one;
const _: fn(&Decoder, &BitMatrix, Priors<'_>, Output, &Context) -> Result<Answers> = Decoder::answer;
const _: fn(&Decoder, Output) -> usize = Decoder::output_bits;
const _: fn(&Decoder, &BitMatrix, Output, &Context) -> Result<BitMatrix> = Decoder::decode;
const _: fn(&Decoder, usize, &[u8], Output, &mut [u8], &Context) -> Result<()> = Decoder::decode_bytes;
const _: fn(Model, &Context) -> Result<Posterior> = Posterior::new;
const _: fn(&Posterior, &BitMatrix, &mut [f64], &Context) -> Result<()> = Posterior::probabilities;

const _: fn(&Decoder, &BitMatrix, Priors<'_>, &Context) -> Result<Soft> = Decoder::decode_soft;
const _: fn(&Decoder, &BitMatrix, Priors<'_>, Output, &Context) -> Result<BitMatrix> =
    Decoder::decode_with_priors;
const _: fn(&Posterior, &BitMatrix, Priors<'_>, &mut [f64], &Context) -> Result<()> =
    Posterior::probabilities_with_priors;
const _: Priors<'_> = Priors { probabilities: None, erased: None };
const _: fn(Model, &[f64]) -> Result<Model> = Model::with_erasure;
const _: fn(Model, &[usize]) -> Result<Model> = Model::with_heralds;
const _: fn(&Experiment<'static>, &Decoder, u64, Range<u64>, &Context) -> Result<Outcome> = Experiment::run;
const _: fn(Model, &Context) -> Result<Entropy> = Entropy::new;
const _: fn(&Entropy, u64, Range<u64>, &Context) -> Result<EntropySums> = Entropy::sample;

const _: fn(&str, &Context) -> Result<Circuit> = Circuit::parse;
const _: fn(&Circuit, &Context) -> Result<Sampler> = Sampler::new;
const _: fn(&Sampler, &Batch, &mut [u8], &mut [u8], &Context) -> Result<()> = Sampler::sample;
const _: Batch =
    Batch { seed: 1, first_block: 0, shots: BLOCK_SHOTS, report: Report::Detectors, packed: false };

fn shared<T: Send + Sync>(value: T) -> T {
    value
}

#[test]
fn the_supported_names_work_together() -> Result<()> {
    let context = Context::new(Level::best(), 1)?;
    let code = StabilizerGroup::new(parse_paulis(&["ZZI", "IZZ"])?, None, None, &context)?;
    let model = Model::of_code(&code, &[[0.1, 0.0, 0.0]; 3])?;
    let decoder = shared(Decoder::with_beam(model, Method::Ml, Some(4), &context)?);
    let mut session = Session::new(&decoder, Output::Correction, &context);
    let Answers { prediction, status, .. } = session.answer(&BitMatrix::units(&[0], 2), Priors::default())?;
    assert_eq!((prediction, status), (BitMatrix::units(&[0], 6), vec![Status::Exact]));
    let layers = qtrellis_core::schedule::find(&code, 0.0, None, &context)?;
    let memory =
        frame::memory_circuit(&code, &[false; 2], &layers, 1, MemoryBasis::Z, GateSet::Cx, &context)?;
    assert_ne!(
        frame::encoder(&code, &[false; 2], &context)?,
        memory.with_noise(CircuitNoise::Uniform, 0.1, None, &context)?
    );
    assert!(matches!(detector_model("error", &context), Err(Error::Input(_))));
    assert!(matches!(detector_model("error(0.1) D99999999999", &context), Err(Error::Limit(_))));
    Ok(())
}
