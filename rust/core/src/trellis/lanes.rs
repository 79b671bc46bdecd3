//! Reading off a sweep's result for all lanes at once.

use crate::gf2::BitMatrix;

/// For each bit `i` of `lanes`, sets column `shot + i` of `row`. Those columns must lie in one word.
#[inline(always)]
pub fn mark(matrix: &mut BitMatrix, row: usize, shot: usize, lanes: u32) {
    let present = (matrix.cols() - shot).min(32);
    matrix.row_mut(row)[shot / 64] |= (u64::from(lanes) & ((1 << present) - 1)) << (shot % 64);
}

/// Notes that goal number `goal` is now the best in `lanes`. `planes[i]` marks the lanes whose best has bit `i`.
#[inline(always)]
pub fn elect(planes: &mut [u32], goal: usize, lanes: u32) {
    for (bit, plane) in planes.iter_mut().enumerate() {
        *plane = if goal >> bit & 1 == 1 { *plane | lanes } else { *plane & !lanes };
    }
}
