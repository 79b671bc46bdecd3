//! Transposition in 64 x 64 blocks, one block in each vector lane.

use super::{BitMatrix, bits};
use crate::simd::{Level, Simd, Words, dispatch};

impl BitMatrix {
    /// The transpose, with portable code. For set-up work that has no context.
    pub fn transposed(&self) -> Self {
        self.transpose(Level::PORTABLE)
    }

    /// The transpose.
    pub fn transpose(&self, level: Level) -> Self {
        let mut to = Self::zeros(self.cols(), self.rows());
        // One shot would fill too little of a block.
        match (self.rows(), self.cols()) {
            (1, _) => bits::ones(self.row(0)).for_each(|col| to.row_mut(col)[0] = 1),
            (_, 1) => self
                .iter_rows()
                .enumerate()
                .for_each(|(at, row)| to.row_mut(0)[at / 64] |= row[0] << (at % 64)),
            _ => dispatch!(level, |simd| transpose(simd, self, &mut to)),
        }
        to
    }
}

#[inline(always)]
fn transpose<S: Simd>(simd: S, from: &BitMatrix, to: &mut BitMatrix) {
    let lanes = S::Words::LANES;
    let (row_blocks, col_blocks) = (from.rows().div_ceil(64), from.cols().div_ceil(64));
    // The lanes run along the longer side, so that a thin matrix fills them too.
    let wide = col_blocks >= row_blocks;
    let (row_step, col_step) = if wide { (1, lanes) } else { (lanes, 1) };
    let mut tile = [[0u64; 8]; 64];
    for row_block in (0..row_blocks).step_by(row_step) {
        for col_block in (0..col_blocks).step_by(col_step) {
            let used = if wide { col_blocks - col_block } else { row_blocks - row_block }.min(lanes);
            let block = |lane: usize| {
                if wide { (row_block, col_block + lane) } else { (row_block + lane, col_block) }
            };
            for lane in 0..used {
                let (row, col) = block(lane);
                let column = from.words()[64 * row * from.stride()..].chunks_exact(from.stride());
                tile.iter_mut().zip(column).for_each(|(words, row)| words[lane] = row[col]);
                tile.iter_mut().skip(from.rows() - 64 * row).for_each(|words| words[lane] = 0);
            }
            transpose_tile(simd, &mut tile, 0);
            for lane in 0..used {
                let ((row, col), stride) = (block(lane), to.stride());
                let column = to.words_mut()[64 * col * stride..].chunks_exact_mut(stride);
                tile.iter().zip(column).for_each(|(words, to)| to[row] = words[lane]);
            }
        }
    }
}

/// Swaps the off-diagonal quarters of ever smaller squares, in one vector of blocks from `lane` on.
#[inline(always)]
pub(crate) fn transpose_tile<S: Simd>(simd: S, tile: &mut [[u64; 8]; 64], lane: usize) {
    swap_quarters::<S, 32>(simd, tile, lane);
    swap_quarters::<S, 16>(simd, tile, lane);
    swap_quarters::<S, 8>(simd, tile, lane);
    swap_quarters::<S, 4>(simd, tile, lane);
    swap_quarters::<S, 2>(simd, tile, lane);
    swap_quarters::<S, 1>(simd, tile, lane);
}

#[inline(always)]
fn swap_quarters<S: Simd, const HALF: usize>(simd: S, tile: &mut [[u64; 8]; 64], lane: usize) {
    let low_halves = S::Words::splat(simd, u64::MAX / ((1 << HALF) + 1));
    for square in tile.chunks_exact_mut(2 * HALF) {
        let (upper, lower) = square.split_at_mut(HALF);
        for (upper, lower) in upper.iter_mut().zip(lower) {
            let (upper, lower) = (&mut upper[lane..], &mut lower[lane..]);
            let (a, b) = (S::Words::load(simd, upper), S::Words::load(simd, lower));
            let difference = a.shr(HALF as u32).xor(b).and(low_halves);
            a.xor(difference.shl(HALF as u32)).store(upper);
            b.xor(difference).store(lower);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{EDGE_SIZES, random_matrix};

    #[test]
    fn matches_entry_by_entry() {
        for (rows, cols) in EDGE_SIZES.into_iter().flat_map(|rows| EDGE_SIZES.map(|cols| (rows, cols))) {
            let matrix = random_matrix(rows, cols, 3);
            let expected = BitMatrix::from_fn(cols, rows, |row, col| matrix.get(col, row));
            Level::available().into_iter().for_each(|level| assert_eq!(matrix.transpose(level), expected));
        }
    }
}
