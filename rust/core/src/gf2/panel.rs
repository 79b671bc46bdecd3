//! The pivots of one strip.

use super::bits;
use super::strips::{Factor, Line, Sum, WIDTH, ZERO};
use crate::simd::{Aligned, Simd, dispatch};
use crate::{Context, Result};

/// The rows that are looked at together. One batch nearly always fills the strip of a random matrix.
const BATCH: usize = WIDTH + 32;
/// New pivots are cleared from the older rows this many at a time.
const GROUP: usize = 48;

/// The reduced echelon form of a strip, and how to make it from some of the strip's rows.
pub struct Panel {
    /// The rows that span the strip, in increasing order.
    pub chosen: Vec<usize>,
    /// The pivot columns.
    pub pivots: Line,
    /// At each pivot column, its reduced row. Then, likewise, the chosen rows that add up to it.
    words: Aligned<u64>,
}

impl Panel {
    /// Reduces `lines`, of whose columns only the first `cols` can be nonzero.
    pub fn new(lines: &[Line], cols: usize, context: &Context) -> Result<Self> {
        let mut panel = Self { chosen: Vec::new(), pivots: ZERO, words: Aligned::zeroed(2 * 8 * WIDTH) };
        let mut residues = Vec::new();
        for (first, batch) in (0..).step_by(BATCH).zip(lines.chunks(BATCH)) {
            context.check()?;
            // A block product tells far sooner than single reductions which rows bring nothing new.
            residues.clear();
            residues.extend(batch);
            if !panel.chosen.is_empty() {
                panel.factor(batch).add_block(0, panel.reduced(), &mut residues, context.level());
            }
            dispatch!(context.level(), |simd| absorb(simd, &mut panel, first, batch, &residues, cols));
            if panel.chosen.len() == cols {
                break;
            }
        }
        Ok(panel)
    }

    fn reduced(&self) -> &[Line] {
        &self.words.as_chunks().0[..WIDTH]
    }

    /// The factor that takes the chosen rows to the reduced rows, each at its pivot column.
    pub fn recipes(&self) -> Factor {
        Factor::new(WIDTH, |col| self.words.as_chunks().0[WIDTH + col])
    }

    /// The factor that takes the reduced rows to what clears the pivot columns of `lines`.
    pub fn factor(&self, lines: &[Line]) -> Factor {
        Factor::new(lines.len(), |row| masked(&lines[row], &self.pivots))
    }
}

#[inline(always)]
fn masked(line: &Line, mask: &Line) -> Line {
    std::array::from_fn(|at| line[at] & mask[at])
}

/// Gauss-Jordan elimination, a row at a time.
#[inline(always)]
fn absorb<S: Simd>(simd: S, panel: &mut Panel, first: usize, batch: &[Line], residues: &[Line], cols: usize) {
    let Panel { chosen, pivots, words } = panel;
    let (reduced, recipes) = words.as_chunks_mut().0.split_at_mut(WIDTH);
    let mut rows =
        Rows { reduced: &mut reduced.as_chunks_mut().0[0], recipes: &mut recipes.as_chunks_mut().0[0] };
    // The rows of `pivots` are not yet clear of the columns of `fresh`.
    let (mut fresh, mut group) = (ZERO, Vec::<usize>::with_capacity(GROUP));
    for (row, (line, residue)) in (first..).zip(batch.iter().zip(residues)) {
        if *residue == ZERO {
            continue;
        }
        let mut pair = [*line, ZERO];
        rows.clear(simd, &mut pair, pivots);
        rows.clear(simd, &mut pair, &fresh);
        let Some(pivot) = bits::first_one(&pair[0]) else { continue };
        bits::flip(&mut pair[1], chosen.len());
        chosen.push(row);
        for &col in &group {
            // Adding zeros costs less than a branch that goes either way.
            let terms =
                std::hint::select_unpredictable(bits::get(&rows.reduced[col], pivot), &pair, &[ZERO; 2]);
            for (line, term) in [&mut rows.reduced[col], &mut rows.recipes[col]].into_iter().zip(terms) {
                Sum::load(simd, line).plus(term).store(line);
            }
        }
        [rows.reduced[pivot], rows.recipes[pivot]] = pair;
        bits::flip(&mut fresh, pivot);
        group.push(pivot);
        if chosen.len() == cols {
            break;
        }
        if group.len() == GROUP {
            rows.settle(simd, pivots, &mut fresh);
            group.clear();
        }
    }
    rows.settle(simd, pivots, &mut fresh);
}

struct Rows<'a> {
    reduced: &'a mut [Line; WIDTH],
    recipes: &'a mut [Line; WIDTH],
}

impl Rows<'_> {
    /// Clears the columns of `mask` in a row, and updates the record of which chosen rows add up to it.
    #[inline(always)]
    fn clear<S: Simd>(&self, simd: S, [line, recipe]: &mut [Line; 2], mask: &Line) {
        let (mut line_sum, mut recipe_sum) = (Sum::load(simd, line), Sum::load(simd, recipe));
        for (at, mut word) in masked(line, mask).into_iter().enumerate() {
            while word != 0 {
                let col = 64 * at + word.trailing_zeros() as usize;
                line_sum = line_sum.plus(&self.reduced[col]);
                recipe_sum = recipe_sum.plus(&self.recipes[col]);
                word &= word - 1;
            }
        }
        line_sum.store(line);
        recipe_sum.store(recipe);
    }

    /// Clears the columns of `fresh` in the rows of `pivots`, which they then join.
    #[inline(always)]
    fn settle<S: Simd>(&mut self, simd: S, pivots: &mut Line, fresh: &mut Line) {
        for col in bits::ones(pivots) {
            let mut pair = [self.reduced[col], self.recipes[col]];
            self.clear(simd, &mut pair, fresh);
            [self.reduced[col], self.recipes[col]] = pair;
        }
        bits::xor(pivots, &std::mem::take(fresh));
    }
}
