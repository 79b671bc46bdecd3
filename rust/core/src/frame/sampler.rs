//! Sampling a circuit into tables, on every thread.

use super::block::Block;
use super::circuit::{Circuit, Counts};
use super::row::BLOCK_SHOTS;
use super::sink::Sink;
use super::tape::Tape;
use crate::context::for_each;
use crate::error::{ensure_input, ensure_limit};
use crate::rng::Stream;
use crate::simd::{Simd, dispatch};
use crate::{Context, Result};

const MAX_STEPS: u64 = 1 << 36;
const MAX_BYTES: u128 = 1 << 33;

/// What the main table holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Report {
    /// The detectors.
    Detectors,
    /// The detectors and then the observables.
    DetectorsAndObservables,
    /// Whether each measurement differs from one noiseless run.
    MeasurementFlips,
}

/// Some of the shots of a seed. A shot depends only on the circuit, the seed and its number.
#[derive(Clone, Copy, Debug)]
pub struct Batch {
    /// Fixes every shot.
    pub seed: u64,
    /// The batch starts at shot `first_block * BLOCK_SHOTS`.
    pub first_block: u64,
    /// The number of shots.
    pub shots: usize,
    /// What the main table holds.
    pub report: Report,
    /// Eight bits to a byte, little-endian, and not one.
    pub packed: bool,
}

/// A circuit made ready for Pauli-frame sampling.
#[derive(Clone, Debug)]
pub struct Sampler {
    tape: Tape,
    counts: Counts,
}

impl Sampler {
    /// Refuses a circuit of more than 2^36 steps.
    pub fn new(circuit: &Circuit, context: &Context) -> Result<Self> {
        let counts = circuit.counts();
        ensure_limit!(
            counts.steps <= MAX_STEPS,
            "with its blocks repeated, the circuit is past the sampling limit of 2^36 targets"
        );
        Ok(Self { tape: Tape::new(circuit, context)?, counts })
    }

    /// The bytes of the records that one thread keeps for the circuit's look-backs.
    pub fn record_bytes(&self) -> usize {
        self.tape.history.next_power_of_two() * BLOCK_SHOTS / 8
    }

    /// The bytes for each shot in the main table and in that of the observables. Refuses a batch past 8 GiB.
    pub fn strides(&self, batch: &Batch) -> Result<[usize; 2]> {
        let Counts { detectors, observables, measurements, .. } = self.counts;
        let main = match batch.report {
            Report::Detectors => detectors,
            Report::DetectorsAndObservables => detectors + observables,
            Report::MeasurementFlips => measurements,
        };
        let strides = [main, observables].map(|bits| if batch.packed { bits.div_ceil(8) } else { bits });
        let each = (strides[0] + strides[1]).max(1);
        ensure_limit!(
            u128::from(each) * batch.shots.max(1) as u128 <= MAX_BYTES,
            "{} shots of {each} bytes are past the limit of 8 GiB for one call; take fewer or pack the bits",
            batch.shots
        );
        Ok(strides.map(|stride| stride as usize))
    }

    /// Overwrites both tables, which have a line of [`strides`](Self::strides) bytes for each shot.
    pub fn sample(
        &self,
        batch: &Batch,
        main: &mut [u8],
        observables: &mut [u8],
        context: &Context,
    ) -> Result<()> {
        let strides = self.strides(batch)?;
        let (mut tables, needed) = ([main, observables], strides.map(|stride| stride * batch.shots));
        ensure_input!([tables[0].len(), tables[1].len()] == needed, "the tables must have {needed:?} bytes");
        let blocks = if needed == [0, 0] { 0 } else { batch.shots.div_ceil(BLOCK_SHOTS) };
        let share = blocks.div_ceil(4 * context.threads()).max(1);
        let mut jobs = Vec::new();
        for first in (0..blocks).step_by(share) {
            let shots = (batch.shots - first * BLOCK_SHOTS).min(share * BLOCK_SHOTS);
            let batch = Batch { first_block: batch.first_block.wrapping_add(first as u64), shots, ..*batch };
            jobs.push((batch, take(&mut tables, strides, shots)));
        }
        for_each(jobs.into_iter(), context, |(batch, tables)| {
            dispatch!(context.level(), |simd| run_blocks(simd, self, batch, tables, strides, context))
        })
    }
}

/// Takes the first lines off both tables.
fn take<'a>(tables: &mut [&'a mut [u8]; 2], strides: [usize; 2], shots: usize) -> [&'a mut [u8]; 2] {
    [0, 1].map(|at| tables[at].split_off_mut(..shots * strides[at]).unwrap_or_default())
}

#[inline(always)]
fn run_blocks<S: Simd>(
    simd: S,
    Sampler { tape, counts }: &Sampler,
    batch: Batch,
    mut tables: [&mut [u8]; 2],
    strides: [usize; 2],
    context: &Context,
) -> Result<()> {
    let mut block = Block::new(tape, counts.observables as usize);
    let mut sink = Sink::new(batch.packed);
    for (number, first) in (0..batch.shots).step_by(BLOCK_SHOTS).enumerate() {
        let stream = Stream::new(batch.seed, batch.first_block.wrapping_add(number as u64));
        let parts = take(&mut tables, strides, BLOCK_SHOTS.min(batch.shots - first));
        for (at, part) in parts.into_iter().enumerate() {
            sink.open(part, strides[at]);
            if at == 0 {
                let flips = batch.report == Report::MeasurementFlips;
                block.run(simd, tape, stream.clone(), flips, &mut sink, context)?;
            }
            if at == 1 || batch.report == Report::DetectorsAndObservables {
                for &row in &block.observables {
                    sink.push(simd, row);
                }
            }
            sink.flush(simd);
        }
    }
    Ok(())
}
