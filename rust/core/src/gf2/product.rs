//! Matrix products.

use super::strips::{Factor, Strips, WIDTH, ZERO, for_each_chunk};
use super::{BitMatrix, bits};
use crate::error::ensure_input;
use crate::simd::{Simd, dispatch};
use crate::{Context, Result};

impl BitMatrix {
    /// The product `self * right`.
    pub fn product(&self, right: &Self, context: &Context) -> Result<Self> {
        ensure_input!(
            self.cols() == right.rows(),
            "cannot multiply a {} x {} matrix by a {} x {} one",
            self.rows(),
            self.cols(),
            right.rows(),
            right.cols()
        );
        let mut product = Self::try_zeros(self.rows(), right.cols())?;
        // Rough cycles for each way.
        let (rows, words, strips) = (self.rows(), self.cols().div_ceil(64), right.cols().div_ceil(WIDTH));
        let by_blocks = strips * (words * (1000 + 16 * rows) + 30 * (rows + self.cols()));
        let by_dots = rows * right.cols() * (6 + words / 4) + 10 * self.cols();
        let by_rows = || bits::weight(self.words()) * (6 + 2 * strips);
        if product.words().is_empty() || right.cols() == 0 {
            return Ok(product);
        } else if by_dots < by_blocks.min(rows * words * 8) {
            let right = &right.transpose(context.level());
            dispatch!(context.level(), |simd| dots(simd, self, right, &mut product, context))?;
        } else if by_rows() <= by_blocks {
            dispatch!(context.level(), |simd| row_sums(simd, self, right, &mut product, context))?;
        } else {
            self.block_product(right, context)?.join(&mut product);
        }
        Ok(product)
    }

    fn block_product(&self, right: &Self, context: &Context) -> Result<Strips> {
        let mut product = Strips::zeros(self.rows(), right.cols());
        let right = Strips::cut(right, right.rows(), right.cols());
        for first in (0..self.cols()).step_by(WIDTH) {
            let factor = Factor::new(self.rows(), |row| {
                let (words, mut line) = (&self.row(row)[first / 64..], ZERO);
                line.iter_mut().zip(words).for_each(|(to, from)| *to = *from);
                line
            });
            for_each_chunk(product.lines_mut(), self.rows(), context, &|strip, lines| {
                factor.add_product(&right.strip(strip)[first..self.cols().min(first + WIDTH)], lines, context)
            })?;
        }
        Ok(product)
    }
}

/// For a sparse or small left factor.
#[inline(always)]
fn row_sums<S: Simd>(
    simd: S,
    left: &BitMatrix,
    right: &BitMatrix,
    product: &mut BitMatrix,
    context: &Context,
) -> Result<()> {
    for (row, terms) in left.iter_rows().enumerate() {
        context.check()?;
        for term in bits::ones(terms) {
            bits::xor_simd(simd, product.row_mut(row), right.row(term));
        }
    }
    Ok(())
}

/// For a right factor of a few columns, which is given transposed.
#[inline(always)]
fn dots<S: Simd>(
    _: S,
    left: &BitMatrix,
    right: &BitMatrix,
    product: &mut BitMatrix,
    context: &Context,
) -> Result<()> {
    for (row, words) in left.iter_rows().enumerate() {
        context.check()?;
        for (col, column) in right.iter_rows().enumerate() {
            product.row_mut(row)[col / 64] |= u64::from(bits::dot(words, column)) << (col % 64);
        }
    }
    Ok(())
}
