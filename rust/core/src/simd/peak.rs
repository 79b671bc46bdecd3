//! The most multiply-adds that a CPU can do, which benchmarks measure the sweep against.

use std::hint::black_box;

use super::{Float, Level, Simd, dispatch};

/// Runs independent multiply-adds on registers, and returns how many numbers it multiplied.
pub fn multiply_adds(level: Level) -> f64 {
    dispatch!(level, |simd| peak(simd))
}

#[inline(always)]
fn peak<S: Simd>(simd: S) -> f64 {
    const ROUNDS: usize = 4_000_000;
    let half = S::F32::splat(simd, black_box(0.5));
    let mut sums = black_box([half; 12]);
    for _ in 0..ROUNDS {
        for sum in &mut sums {
            *sum = sum.mul_add(half, half);
        }
    }
    (ROUNDS * black_box(sums).len() * S::F32::LANES) as f64
}
