//! Running a tape on one block of shots.

use super::channel::Channel;
use super::gates::{Images, Pauli};
use super::row::{BLOCK_SHOTS, Row};
use super::sink::Sink;
use super::tape::{Op, Tape};
use crate::rng::Stream;
use crate::simd::Simd;
use crate::syntax::Cursor;
use crate::{Context, Result};

/// The X and the Z part of one qubit's error.
#[derive(Clone, Copy, Default)]
struct Qubit {
    x: Row,
    z: Row,
}

impl Qubit {
    /// The shots whose error anticommutes with `pauli`.
    #[inline(always)]
    fn anticommuting(&self, pauli: Pauli) -> Row {
        self.x & Row::mask(pauli, 1) ^ self.z & Row::mask(pauli, 0)
    }

    /// Multiplies by `pauli` in the given shots.
    #[inline(always)]
    fn multiply(&mut self, pauli: Pauli, shots: Row) {
        self.x ^= shots & Row::mask(pauli, 0);
        self.z ^= shots & Row::mask(pauli, 1);
    }

    #[inline(always)]
    fn multiply_one(&mut self, shot: usize, pauli: Pauli) {
        self.x.add(shot, pauli);
        self.z.add(shot, pauli >> 1);
    }
}

/// The latest measurement flips, in a ring whose length is a power of two.
struct Records {
    ring: Vec<Row>,
    count: usize,
}

impl Records {
    #[inline(always)]
    fn back(&mut self, back: usize) -> &mut Row {
        let at = self.count.wrapping_sub(back) & (self.ring.len() - 1);
        &mut self.ring[at]
    }

    #[inline(always)]
    fn push(&mut self, row: Row) {
        *self.back(0) = row;
        self.count = self.count.wrapping_add(1);
    }
}

/// How each shot of a block differs from one noiseless run.
///
/// A stabilizer of the state is multiplied in at random whenever one is known. That changes no state, and makes
/// the outcome of every measurement that anticommutes with it random.
pub(super) struct Block {
    frame: Vec<Qubit>,
    records: Records,
    pub observables: Vec<Row>,
}

impl Block {
    pub fn new(tape: &Tape, observables: usize) -> Self {
        Self {
            frame: vec![Qubit::default(); tape.qubits()],
            records: Records { ring: vec![Row::default(); tape.history.next_power_of_two()], count: 0 },
            observables: vec![Row::default(); observables],
        }
    }

    /// Sends the detectors to `sink`, or with `flips` the measurement flips.
    #[inline(always)]
    pub fn run<S: Simd>(
        &mut self,
        simd: S,
        tape: &Tape,
        mut stream: Stream,
        flips: bool,
        sink: &mut Sink<'_>,
        context: &Context,
    ) -> Result<()> {
        let (frame, records, stream) = (&mut self.frame[..], &mut self.records, &mut stream);
        for qubit in frame.iter_mut() {
            *qubit = Qubit { x: Row::default(), z: Row::random(stream) };
        }
        self.observables.fill(Row::default());
        // The shots in which the present chain of correlated errors has fired.
        let mut fired = Row::default();
        let mut cursor = Cursor::default();
        while let Some(op) = cursor.advance(&tape.ops) {
            context.check()?;
            match op {
                Op::Clifford1(images, qubits) => clifford1(frame, *images, qubits),
                Op::Clifford2(images, qubits) => clifford2(frame, *images, qubits),
                Op::Cx(qubits) => {
                    for &[control, target] in qubits.as_chunks().0 {
                        let (x, z) = (frame[control as usize].x, frame[target as usize].z);
                        frame[target as usize].x ^= x;
                        frame[control as usize].z ^= z;
                    }
                }
                Op::Feedback(back, factor) => multiply(frame, &[*factor], *records.back(*back as usize)),
                Op::Collapse { basis, measure, reset, qubits } => {
                    for &qubit in qubits {
                        let qubit = &mut frame[qubit as usize];
                        if *measure {
                            records.push(qubit.anticommuting(*basis));
                        }
                        if *reset {
                            *qubit = Qubit::default();
                        }
                        qubit.multiply(*basis, Row::random(stream));
                    }
                }
                Op::MeasureProducts(products) => {
                    for product in products {
                        records.push(anticommuting(frame, product));
                        multiply(frame, product, Row::random(stream));
                    }
                }
                Op::PhaseProducts(products) => {
                    for product in products {
                        multiply(frame, product, anticommuting(frame, product));
                    }
                }
                Op::Pad(count) => (0..*count).for_each(|_| records.push(Row::default())),
                Op::Misread(gaps, count) => gaps.for_each(stream, count * BLOCK_SHOTS, |_, at| {
                    records.back(count - at / BLOCK_SHOTS).add(at, 1)
                }),
                Op::Noise1(channel, qubits) => add_noise::<1>(frame, channel, qubits, stream),
                Op::Noise2(channel, qubits) => add_noise::<2>(frame, channel, qubits, stream),
                Op::CommonNoise1(noise, qubits) => {
                    for &qubit in qubits {
                        let Qubit { x, z } = &mut frame[qubit as usize];
                        noise.apply(stream, &mut x.0, &mut z.0);
                    }
                }
                Op::Heralded(channel, qubits) => {
                    channel.gaps.for_each(stream, qubits.len() * BLOCK_SHOTS, |stream, at| {
                        records.back(qubits.len() - at / BLOCK_SHOTS).add(at, 1);
                        frame[qubits[at / BLOCK_SHOTS] as usize].multiply_one(at, channel.pick(stream));
                    })
                }
                Op::Correlated { gaps, fresh, product } => {
                    let mut shots = Row::default();
                    gaps.for_each(stream, BLOCK_SHOTS, |_, at| shots.add(at, 1));
                    fired = if *fresh { Row::default() } else { fired };
                    shots ^= shots & fired;
                    fired ^= shots;
                    multiply(frame, product, shots);
                }
                Op::Detectors(backs) if !flips => {
                    let mut parity = Row::default();
                    for &back in backs {
                        if back == 0 {
                            sink.push(simd, std::mem::take(&mut parity));
                        } else {
                            parity ^= *records.back(back as usize);
                        }
                    }
                }
                Op::Recorded(count) if flips => {
                    for back in (1..=*count).rev() {
                        sink.push(simd, *records.back(back));
                    }
                }
                Op::Detectors(_) | Op::Recorded(_) => {}
                Op::Observable(index, backs, product) => {
                    self.observables[*index] ^= anticommuting(frame, product);
                    for &back in backs {
                        self.observables[*index] ^= *records.back(back as usize);
                    }
                }
                Op::Repeat(count) => cursor.open_block(*count),
                Op::End => cursor.close_block(),
            }
        }
        Ok(())
    }
}

#[inline(always)]
fn anticommuting(frame: &[Qubit], product: &[(u32, Pauli)]) -> Row {
    let mut shots = Row::default();
    for &(qubit, pauli) in product {
        shots ^= frame[qubit as usize].anticommuting(pauli);
    }
    shots
}

#[inline(always)]
fn multiply(frame: &mut [Qubit], product: &[(u32, Pauli)], shots: Row) {
    for &(qubit, pauli) in product {
        frame[qubit as usize].multiply(pauli, shots);
    }
}

#[inline(always)]
fn clifford1(frame: &mut [Qubit], images: Images, qubits: &[u32]) {
    for &qubit in qubits {
        let (before, mut after) = (frame[qubit as usize], Qubit::default());
        after.multiply(images[0], before.x);
        after.multiply(images[1], before.z);
        frame[qubit as usize] = after;
    }
}

#[inline(always)]
fn clifford2(frame: &mut [Qubit], images: Images, qubits: &[u32]) {
    for &[a, b] in qubits.as_chunks().0 {
        let (first, second) = (frame[a as usize], frame[b as usize]);
        for (qubit, shift) in [(a, 0), (b, 2)] {
            let mut after = Qubit::default();
            after.multiply(images[0] >> shift, first.x);
            after.multiply(images[1] >> shift, first.z);
            after.multiply(images[2] >> shift, second.x);
            after.multiply(images[3] >> shift, second.z);
            frame[qubit as usize] = after;
        }
    }
}

/// Noise on `N` qubits at a time. One run of gaps covers every target and every shot.
#[inline(always)]
fn add_noise<const N: usize>(frame: &mut [Qubit], channel: &Channel, qubits: &[u32], stream: &mut Stream) {
    let (groups, mut from) = (qubits.as_chunks::<N>().0, 0);
    while let Some(at) = channel.gaps.next(stream, from, groups.len() * BLOCK_SHOTS) {
        let error = channel.pick(stream);
        for (place, &qubit) in groups[at / BLOCK_SHOTS].iter().enumerate() {
            frame[qubit as usize].multiply_one(at, error >> (2 * place));
        }
        from = at + 1;
    }
}
