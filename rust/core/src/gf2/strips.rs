//! The working layout of large matrices, and the block product on it.

use crate::context::for_each;

use super::{BitMatrix, affine, tables};
use crate::simd::{Aligned, Level, Simd, Words};
use crate::{Context, Result};

/// The columns in a strip.
pub const WIDTH: usize = 512;
/// The rows that go through a kernel together. They stay in the second-level cache.
const BLOCK_ROWS: usize = 4096;
/// Lines of work below which waking other threads does not pay.
const PARALLEL_LINES: usize = 1 << 13;

/// One row of a strip: a cache line.
pub type Line = [u64; 8];
pub const ZERO: Line = [0; 8];

/// A matrix cut into strips, each with its rows side by side in memory.
///
/// Row by row, the lines of a strip would lie a power of two apart and compete for the same few cache sets.
pub struct Strips {
    rows: usize,
    words: Aligned<u64>,
}

impl Strips {
    pub fn zeros(rows: usize, cols: usize) -> Self {
        Self { rows, words: Aligned::zeroed(rows * 8 * cols.div_ceil(WIDTH)) }
    }

    /// The first `rows` rows of `matrix`, in as many strips as hold its first `cols` columns.
    pub fn cut(matrix: &BitMatrix, rows: usize, cols: usize) -> Self {
        let mut strips = Self::zeros(rows, cols);
        let (lines, stride) = (strips.lines_mut(), matrix.stride());
        for (row, words) in matrix.iter_rows().take(rows).enumerate() {
            if stride < 8 {
                lines[row][..stride].copy_from_slice(words);
            } else {
                lines[row..]
                    .iter_mut()
                    .step_by(rows)
                    .zip(words.as_chunks().0)
                    .for_each(|(to, from)| *to = *from);
            }
        }
        strips
    }

    /// Overwrites `matrix`, which has the same shape.
    pub fn join(&self, matrix: &mut BitMatrix) {
        let (lines, stride) = (self.words.as_chunks::<8>().0, matrix.stride());
        for (row, words) in matrix.words_mut().chunks_exact_mut(stride).enumerate() {
            if stride < 8 {
                words.copy_from_slice(&lines[row][..stride]);
            } else {
                let sources = lines[row..].iter().step_by(self.rows);
                words.as_chunks_mut().0.iter_mut().zip(sources).for_each(|(to, from)| *to = *from);
            }
        }
    }

    pub fn strip(&self, index: usize) -> &[Line] {
        &self.words.as_chunks().0[index * self.rows..][..self.rows]
    }

    /// All strips, one after another.
    pub fn lines_mut(&mut self) -> &mut [Line] {
        self.words.as_chunks_mut().0
    }
}

/// The left factor of a block product, word by word, as the kernels read it.
pub struct Factor {
    /// For each block of rows, word 0 of every row, then word 1, and so on.
    blocks: Vec<Vec<u64>>,
}

impl Factor {
    /// The `rows` lines that `line` gives.
    pub fn new(rows: usize, line: impl Fn(usize) -> Line) -> Self {
        let block = |first: usize| {
            let len = BLOCK_ROWS.min(rows - first);
            let mut words = vec![0; 8 * len];
            for row in 0..len {
                line(first + row).into_iter().enumerate().for_each(|(at, word)| words[at * len + row] = word);
            }
            // An empty block stands for zeros, which are common in sparse and in rank-deficient matrices.
            if words.iter().all(|&word| word == 0) { Vec::new() } else { words }
        };
        Self { blocks: (0..rows).step_by(BLOCK_ROWS).map(block).collect() }
    }

    /// Adds `self * right` to `target`. Rows that `right` lacks count as zero.
    pub fn add_product(&self, right: &[Line], target: &mut [Line], context: &Context) -> Result<()> {
        for_each_chunk(target, BLOCK_ROWS, context, &|block, target| {
            context.check().map(|()| self.add_block(block, right, target, context.level()))
        })
    }

    /// [`Self::add_product`] for the rows of one block, on this thread.
    pub fn add_block(&self, block: usize, right: &[Line], target: &mut [Line], level: Level) {
        let left = &self.blocks[block];
        if !left.is_empty() && !affine::add_product(left, right, target, level) {
            tables::add_product(left, right, target, level);
        }
    }
}

type Job<'a> = &'a (dyn Fn(usize, &mut [Line]) -> Result<()> + Sync);

/// Calls `job` with the number and the lines of each chunk, on several threads if there are many lines.
pub fn for_each_chunk(lines: &mut [Line], size: usize, context: &Context, job: Job) -> Result<()> {
    let (parallel, mut chunks) = (lines.len() >= PARALLEL_LINES, lines.chunks_mut(size).enumerate());
    let work = |(at, chunk)| job(at, chunk);
    if parallel { for_each(chunks, context, work) } else { chunks.try_for_each(work) }
}

/// A [`Line`] in vector registers. Narrow instruction sets use several.
#[derive(Clone, Copy)]
pub struct Sum<S: Simd>(S, [S::Words; 4]);

/// Unrolled by hand, because an array that a loop indexes is kept in memory.
macro_rules! for_each_part {
    (|$at:ident, $first:ident| $body:expr) => {
        for_each_part!($at, $first, $body, 0 1 2 3)
    };
    ($at:ident, $first:ident, $body:expr, $($index:literal)+) => {$({
        let ($at, $first) = ($index, $index * S::Words::LANES);
        if $first < 8 {
            $body;
        }
    })+};
}

impl<S: Simd> Sum<S> {
    #[inline(always)]
    pub fn load(simd: S, line: &Line) -> Self {
        Self(simd, [S::Words::splat(simd, 0); 4]).plus(line)
    }

    #[inline(always)]
    pub fn plus(mut self, line: &Line) -> Self {
        for_each_part!(|at, first| self.1[at] = self.1[at].xor(S::Words::load(self.0, &line[first..])));
        self
    }

    #[inline(always)]
    pub fn store(self, line: &mut Line) {
        for_each_part!(|at, first| self.1[at].store(&mut line[first..]));
    }
}
