//! Gaussian elimination.

use super::panel::Panel;
use super::strips::{Line, Strips, WIDTH, for_each_chunk};
use super::{BitMatrix, bits};
use crate::simd::{Aligned, Level, Simd, dispatch};
use crate::{Context, Result};

/// A reduced row echelon form.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Echelon {
    /// The reduced matrix, of the original shape, with its zero rows last.
    pub matrix: BitMatrix,
    /// The column of each nonzero row's first one, in increasing order.
    pub pivots: Vec<usize>,
}

impl BitMatrix {
    /// The reduced row echelon form.
    pub fn rref(&self, context: &Context) -> Result<Echelon> {
        if self.is_slight() {
            let mut matrix = self.clone();
            let mut found = plainly(&mut matrix, true, context)?;
            found.sort_unstable();
            let mut sorted = Self::zeros(self.rows(), self.cols());
            for (to, &(_, from)) in found.iter().enumerate() {
                sorted.row_mut(to).copy_from_slice(matrix.row(from));
            }
            return Ok(Echelon { matrix: sorted, pivots: found.into_iter().map(|(col, _)| col).collect() });
        }
        let mut strips = Strips::cut(self, self.rows(), self.cols());
        let pivots = eliminate(&mut strips, self.rows(), self.cols(), true, context)?;
        let mut matrix = Self::zeros(self.rows(), self.cols());
        strips.join(&mut matrix);
        Ok(Echelon { matrix, pivots })
    }

    /// The rank.
    pub fn rank(&self, context: &Context) -> Result<usize> {
        if self.is_slight() {
            return Ok(plainly(&mut self.clone(), false, context)?.len());
        }
        let corner_rank = |rows: usize, cols: usize| {
            eliminate(&mut Strips::cut(self, rows, cols), rows, cols, false, context)
                .map(|pivots| pivots.len())
        };
        // A long matrix often shows full rank in a nearly square corner.
        let full = self.rows().min(self.cols());
        let side = (full + 32).next_multiple_of(WIDTH);
        if self.rows().max(self.cols()) >= 2 * side
            && corner_rank(self.rows().min(side), self.cols().min(side))? == full
        {
            return Ok(full);
        }
        corner_rank(self.rows(), self.cols())
    }

    /// Whether plain elimination is over before blocks would pay.
    fn is_slight(&self) -> bool {
        let most = self.rows().min(self.cols());
        most <= 16 || most * self.rows() * self.stride().min(8 + self.stride() / 8) <= 1 << 16
    }
}

/// Clears one strip after another, and gives the pivots. Unless `reduce`, the strips end up as scratch.
fn eliminate(
    strips: &mut Strips,
    rows: usize,
    cols: usize,
    reduce: bool,
    context: &Context,
) -> Result<Vec<usize>> {
    let mut pivots = Vec::new();
    for (strip, first_col) in (0..cols).step_by(WIDTH).enumerate() {
        let top = pivots.len();
        let panel = Panel::new(&strips.strip(strip)[top..], WIDTH.min(cols - first_col), context)?;
        pivots.extend(bits::ones(&panel.pivots).map(|col| first_col + col));
        let bottom = pivots.len();
        if bottom == top {
            continue;
        }
        if !reduce && (bottom == rows || first_col + WIDTH >= cols) {
            break;
        }
        // The chosen rows increase, so no swap disturbs a later one.
        let raise = |lines: &mut [Line]| {
            panel.chosen.iter().enumerate().for_each(|(to, from)| lines.swap(top + to, top + from));
        };
        let (own, later) = strips.lines_mut()[strip * rows..].split_at_mut(rows);
        raise(own);
        let (recipes, below) = (panel.recipes(), panel.factor(&own[bottom..]));
        let above = reduce.then(|| panel.factor(&own[..top]));
        let update = |lines: &mut [Line]| {
            let mut reduced = Aligned::zeroed(8 * WIDTH);
            let reduced = reduced.as_chunks_mut().0;
            recipes.add_product(&lines[top..bottom], reduced, context)?;
            if let Some(above) = &above {
                above.add_product(reduced, &mut lines[..top], context)?;
                lines[top..]
                    .iter_mut()
                    .zip(bits::ones(&panel.pivots))
                    .for_each(|(to, col)| *to = reduced[col]);
            }
            below.add_product(reduced, &mut lines[bottom..], context)
        };
        if reduce {
            update(own)?;
        }
        for_each_chunk(later, rows, context, &|_, lines| {
            raise(lines);
            update(lines)
        })?;
        if bottom == rows {
            break;
        }
    }
    Ok(pivots)
}

fn plainly(matrix: &mut BitMatrix, reduce: bool, context: &Context) -> Result<Vec<(usize, usize)>> {
    // On short rows the compiler would turn wide vectors into gathers, which are slower.
    let level = if (2..4).contains(&matrix.stride()) { Level::PORTABLE } else { context.level() };
    dispatch!(level, |simd| row_by_row(simd, matrix, reduce, context))
}

/// Takes each row's first one as a pivot, and gives the column and the row of each. `reduce` clears earlier rows too.
#[inline(always)]
fn row_by_row<S: Simd>(
    simd: S,
    matrix: &mut BitMatrix,
    reduce: bool,
    context: &Context,
) -> Result<Vec<(usize, usize)>> {
    let (stride, mut found) = (matrix.stride(), Vec::with_capacity(matrix.rows().min(matrix.cols())));
    for row in 0..matrix.rows() {
        let (earlier, rest) = matrix.words_mut().split_at_mut(row * stride);
        let (source, later) = rest.split_at_mut(stride);
        let Some(col) = bits::first_one(source) else { continue };
        context.check()?;
        found.push((col, row));
        for others in [later, if reduce { earlier } else { &mut [] }] {
            match stride {
                1 => clear_column::<1>(others, source, col),
                2 => clear_column::<2>(others, source, col),
                3 => clear_column::<3>(others, source, col),
                4 => clear_column::<4>(others, source, col),
                8 => clear_column::<8>(others, source, col),
                _ => {
                    for other in others.chunks_exact_mut(stride).filter(|other| bits::get(other, col)) {
                        bits::xor_simd(simd, other, source);
                    }
                }
            }
        }
    }
    Ok(found)
}

/// Adds `source` to the short rows that have a one at `col`, without a branch to mispredict.
#[inline(always)]
fn clear_column<const STRIDE: usize>(rows: &mut [u64], source: &[u64], col: usize) {
    let source: [u64; STRIDE] = std::array::from_fn(|at| source[at]);
    for row in rows.as_chunks_mut::<STRIDE>().0 {
        let mask = 0u64.wrapping_sub(row[col / 64 % STRIDE] >> (col % 64) & 1);
        row.iter_mut().zip(source).for_each(|(word, source)| *word ^= source & mask);
    }
}
