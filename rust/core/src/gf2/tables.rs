//! The block product by the method of the Four Russians.
//!
//! A table holds every sum of a few rows of the right factor, so one look-up stands for that many additions.
//! The tables for one word of the left factor are kept small enough to stay in the first-level cache together.

use super::strips::registers::Sum;
use super::strips::{Line, ZERO};
use crate::simd::{Kernel, Level, Simd};

const BITS: usize = 5;
const TABLES: usize = 64usize.div_ceil(BITS);

#[repr(align(64))]
struct Tables([[Line; 1 << BITS]; TABLES]);

/// Adds `left * right` to `target`. `left` holds word 0 of every row, then word 1, and so on.
pub fn add_product(left: &[u64], right: &[Line], target: &mut [Line], level: Level) {
    level.run(FourRussians { left, right, target });
}

struct FourRussians<'a> {
    left: &'a [u64],
    right: &'a [Line],
    target: &'a mut [Line],
}

impl Kernel for FourRussians<'_> {
    type Output = ();

    #[inline(always)]
    fn run<S: Simd>(self, simd: S) {
        let Self { left, right, target } = self;
        let Tables(tables) = &mut Tables([[ZERO; 1 << BITS]; TABLES]);
        for (words, rows) in left.chunks_exact(target.len()).zip(right.chunks(64)) {
            if words.iter().all(|&word| word == 0) || rows.as_flattened().iter().all(|&word| word == 0) {
                continue;
            }
            for (at, table) in tables.iter_mut().enumerate() {
                for bit in 0..BITS.min(64 - at * BITS) {
                    let row = Sum::load(simd, rows.get(at * BITS + bit).unwrap_or(&ZERO));
                    let (known, new) = table.split_at_mut(1 << bit);
                    for (known, new) in known.iter().zip(new) {
                        row.plus(known).store(new);
                    }
                }
            }
            for (line, &word) in target.iter_mut().zip(words) {
                if word != 0 {
                    let mut sum = Sum::load(simd, line);
                    for (at, table) in tables.iter().enumerate() {
                        sum = sum.plus(&table[(word >> (at * BITS)) as usize % (1 << BITS)]);
                    }
                    sum.store(line);
                }
            }
        }
    }
}
