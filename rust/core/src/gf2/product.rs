//! Matrix products.

use super::{BitMatrix, bits};
use crate::error::ensure_input;
use crate::simd::{Kernel, Simd};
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
        context.level().run(RowSums { left: self, right, product: &mut product, context })?;
        Ok(product)
    }
}

struct RowSums<'a> {
    left: &'a BitMatrix,
    right: &'a BitMatrix,
    product: &'a mut BitMatrix,
    context: &'a Context,
}

impl Kernel for RowSums<'_> {
    type Output = Result<()>;

    #[inline(always)]
    fn run<S: Simd>(self, simd: S) -> Result<()> {
        for (row, terms) in self.left.iter_rows().enumerate() {
            self.context.check()?;
            for term in bits::ones(terms) {
                bits::xor_simd(simd, self.product.row_mut(row), self.right.row(term));
            }
        }
        Ok(())
    }
}
