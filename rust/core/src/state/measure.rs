//! Probabilities, expectations and measurements.

use std::ops::Range;

use num_complex::Complex64;

use super::index::Selector;
use super::pauli::{GroupPauli, Pauli};
use super::update::{CHUNK, Update};
use super::vector::State;
use crate::context::map_range;
use crate::error::ensure_input;
use crate::rng::Stream;
use crate::simd::{Simd, dispatch};
use crate::{Context, Result};

/// An outcome this unlikely is rounding error, and has no state to collapse to.
const IMPOSSIBLE: f64 = 1e-24;

/// `work` on each run of `step` indices below `len`, in order. A single run stays on the calling thread.
fn each_run<T: Send>(
    len: usize,
    step: usize,
    context: &Context,
    work: impl Fn(Range<usize>) -> Result<T> + Sync,
) -> Result<Vec<T>> {
    map_range(len.div_ceil(step), context, |at| work(at * step..len.min((at + 1) * step)))
}

/// The squared norms of `(1 + P) psi` and `(1 - P) psi` over some indices.
#[inline(always)]
fn split<S: Simd>(_: S, all: &[Complex64], run: Range<usize>, pauli: &GroupPauli) -> [f64; 2] {
    let (groups, mut sums) = (all.as_chunks::<8>().0, [[0.0; 16]; 2]);
    for start in run.step_by(8) {
        let partner = pauli.partner(start);
        let image: [f64; 16] = bytemuck::cast(pauli.image(partner, &groups[partner / 8]));
        let own: [f64; 16] = bytemuck::cast(groups[start / 8]);
        for at in 0..16 {
            sums[0][at] += (own[at] + image[at]) * (own[at] + image[at]);
            sums[1][at] += (own[at] - image[at]) * (own[at] - image[at]);
        }
    }
    sums.map(|lanes| lanes.iter().sum())
}

/// The squared norm of the amplitudes at some indices whose bits under a mask have a value.
#[inline(always)]
fn weight<S: Simd>(_: S, all: &[Complex64], run: Range<usize>, [mask, value]: [usize; 2]) -> f64 {
    let (groups, mut sums) = (all.as_chunks::<8>().0, [0.0; 16]);
    for start in run.step_by(8).filter(|start| (start ^ value) & mask & !7 == 0) {
        let parts: [f64; 16] = bytemuck::cast(groups[start / 8]);
        sums.iter_mut().zip(parts).for_each(|(sum, part)| *sum += part * part);
    }
    (0..16).filter(|at| ((at / 2) ^ value) & mask & 7 == 0).map(|at| sums[at]).sum()
}

/// The place where the running sum of `weights` passes `point`, and how far into that weight the point lies.
fn locate(weights: impl Iterator<Item = f64>, mut point: f64) -> (usize, f64) {
    // Rounding can carry the point past the end, where the last possible place takes it.
    let mut found = (0, 0.0);
    for (at, weight) in weights.enumerate().filter(|(_, weight)| *weight > 0.0) {
        found = (at, point);
        point -= weight;
        if point < 0.0 {
            break;
        }
    }
    found
}

impl State {
    fn weights(&mut self, pattern: [usize; 2], context: &Context) -> Result<Vec<f64>> {
        self.settle(context)?;
        let all = &self.amplitudes[..];
        each_run(all.len(), CHUNK, context, |run| {
            Ok(dispatch!(context.level(), |simd| weight(simd, all, run, pattern)))
        })
    }

    /// The probabilities of the eigenvalues +1 and -1.
    fn split(&mut self, pauli: Pauli, context: &Context) -> Result<[f64; 2]> {
        self.check_pauli(pauli)?;
        self.settle(context)?;
        let (all, pauli) = (&self.amplitudes[..], GroupPauli::new(pauli, Complex64::ONE));
        let sums = each_run(all.len(), CHUNK, context, |run| {
            Ok(dispatch!(context.level(), |simd| split(simd, all, run, &pauli)))
        })?;
        Ok([0, 1].map(|sign| sums.iter().map(|sum| sum[sign]).sum::<f64>() / 4.0))
    }

    /// The expectation of a Pauli.
    pub fn expectation(&mut self, pauli: Pauli, context: &Context) -> Result<f64> {
        self.split(pauli, context).map(|[plus, minus]| (plus - minus) / (plus + minus))
    }

    /// Measures a Pauli, and says whether the eigenvalue was -1.
    pub fn measure_pauli(&mut self, pauli: Pauli, stream: &mut Stream, context: &Context) -> Result<bool> {
        let weights = self.split(pauli, context)?;
        let minus = stream.unit() * (weights[0] + weights[1]) >= weights[0];
        // An eigenstate, such as a code state under its checks, needs no second pass.
        if weights[usize::from(!minus)] > 0.0 {
            let scale = Complex64::from(0.5 / weights[usize::from(minus)].sqrt());
            self.combine(scale, if minus { -scale } else { scale }, pauli)?;
        }
        Ok(minus)
    }

    /// Measures qubits in the computational basis.
    pub fn measure(&mut self, qubits: &[usize], stream: &mut Stream, context: &Context) -> Result<Vec<bool>> {
        let bits = self.bits(qubits.iter().copied())?;
        let weights = self.weights([0, 0], context)?;
        let (chunk, point) = locate(weights.iter().copied(), stream.unit() * weights.iter().sum::<f64>());
        let inside = self.amplitudes[chunk * CHUNK..].iter().take(CHUNK).map(Complex64::norm_sqr);
        let index = chunk * CHUNK + locate(inside, point).0;
        let outcome: Vec<bool> = bits.iter().map(|bit| index & bit != 0).collect();
        self.postselect(qubits, &outcome, context)?;
        Ok(outcome)
    }

    /// Collapses to the given outcome, and returns the probability that it had.
    pub fn postselect(&mut self, qubits: &[usize], outcome: &[bool], context: &Context) -> Result<f64> {
        let bits = self.bits(qubits.iter().copied())?;
        ensure_input!(
            outcome.len() == bits.len(),
            "{} bits were given for {} qubits",
            outcome.len(),
            bits.len()
        );
        let value = bits.iter().zip(outcome).map(|(bit, &set)| bit * usize::from(set)).sum();
        let mask = bits.iter().sum();
        let probability: f64 = self.weights([mask, value], context)?.iter().sum();
        ensure_input!(probability > IMPOSSIBLE, "this outcome has probability zero");
        self.push(Update::Collapse { mask, value, scale: 1.0 / probability.sqrt() });
        Ok(probability)
    }

    /// Writes the probability of each value of `qubits` to `out`.
    pub fn probabilities(&mut self, qubits: &[usize], out: &mut [f64], context: &Context) -> Result<()> {
        let selector = Selector::new(&self.bits(qubits.iter().copied())?);
        ensure_input!(out.len() == 1 << qubits.len(), "{} qubits have no {} values", qubits.len(), out.len());
        let all = self.settle(context)?;
        out.fill(0.0);
        let add = |run: Range<usize>, sums: &mut [f64]| {
            run.into_iter().try_for_each(|index| {
                sums[selector.read(index)] += all[index].norm_sqr();
                if index % CHUNK == 0 { context.check() } else { Ok(()) }
            })
        };
        if out.len() > CHUNK {
            return add(0..all.len(), out);
        }
        // A fixed number of partial sums, whatever the threads.
        let partial = each_run(all.len(), CHUNK.max(all.len() / 64), context, |run| {
            let mut sums = vec![0.0; out.len()];
            add(run, &mut sums).map(|()| sums)
        })?;
        partial.iter().for_each(|sums| out.iter_mut().zip(sums).for_each(|(total, sum)| *total += sum));
        Ok(())
    }
}
