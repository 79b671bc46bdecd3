//! The block product by the method of the Four Russians.
//!
//! A table holds every sum of a few rows of the right factor, so one look-up stands for that many additions.

use std::cell::RefCell;

use super::strips::{Line, Sum, ZERO};
use crate::simd::{Aligned, Level, Simd, dispatch};

/// From this many rows on, tables of 8 bits save more look-ups than they cost to fill.
const MANY_ROWS: usize = 1536;

thread_local! {
    /// The tables for one word of the left factor.
    static TABLES: RefCell<Aligned<u64>> = RefCell::new(Aligned::zeroed(8 * 8 * 256));
}

/// Adds `left * right` to `target`. `left` holds word 0 of every row, then word 1, and so on.
pub fn add_product(left: &[u64], right: &[Line], target: &mut [Line], level: Level) {
    TABLES.with_borrow_mut(|tables| {
        let tables = tables.as_chunks_mut().0;
        if target.len() >= MANY_ROWS {
            dispatch!(level, |simd| four_russians::<_, 8>(simd, left, right, target, tables));
        } else {
            dispatch!(level, |simd| four_russians::<_, 6>(simd, left, right, target, tables));
        }
    });
}

#[inline(always)]
fn four_russians<S: Simd, const BITS: usize>(
    simd: S,
    left: &[u64],
    right: &[Line],
    target: &mut [Line],
    tables: &mut [Line],
) {
    let count = 64usize.div_ceil(BITS);
    let tables = &mut tables[..count << BITS];
    for (words, rows) in left.chunks_exact(target.len()).zip(right.chunks(64)) {
        if words.iter().all(|&word| word == 0) || rows.as_flattened().iter().all(|&word| word == 0) {
            continue;
        }
        for (at, table) in tables.chunks_exact_mut(1 << BITS).enumerate() {
            table[0] = ZERO;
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
                for at in 0..count {
                    sum = sum.plus(&tables[(at << BITS) + (word >> (at * BITS)) as usize % (1 << BITS)]);
                }
                sum.store(line);
            }
        }
    }
}
