//! Which norm matrices commute, without building them.

use super::{Pair, Plane};
use crate::gf2::BitMatrix;
use crate::{Context, Result};

/// The products between the matrices of any two lines.
///
/// Row s of line c meets row t of line d once for each index i with `e[i] + e[i + s - t] = c + d`. Swapping the
/// halves of a row only adds q/2 to t, so the symplectic products vanish exactly when the Euclidean ones do.
#[derive(Clone, Debug)]
pub struct Commutation<'a> {
    plane: &'a Plane,
    /// Row `c + d` holds the product for each `s - t`.
    products: BitMatrix,
}

impl<'a> Commutation<'a> {
    /// Tabulates the products in q^2 steps.
    pub fn new(plane: &'a Plane, context: &Context) -> Result<Self> {
        let q = plane.order();
        let mut products = BitMatrix::try_zeros(q, q)?;
        for shift in 0..q {
            context.check()?;
            (0..q).for_each(|i| products.flip(plane.element(i) ^ plane.element((i + shift) % q), shift));
        }
        Ok(Self { plane, products })
    }

    /// The places of the first two pairs whose matrices do not commute.
    pub fn first_clash(&self, pairs: &[Pair], context: &Context) -> Result<Option<(usize, usize)>> {
        let lines = pairs.iter().map(|&pair| self.plane.lines(pair)).collect::<Result<Vec<_>>>()?;
        for b in 0..lines.len() {
            context.check()?;
            if let Some(a) = (0..b).find(|&a| !self.lines_commute(&lines[a], &lines[b])) {
                return Ok(Some((a, b)));
            }
        }
        Ok(None)
    }

    /// Whether every row of one matrix commutes with every row of another, each given by its [`Plane::lines`].
    pub fn lines_commute(&self, a: &[usize], b: &[usize]) -> bool {
        (0..self.products.stride()).all(|word| {
            let terms = a.iter().flat_map(|c| b.iter().map(move |d| self.products.row(c ^ d)[word]));
            terms.fold(0, |sum, term| sum ^ term) == 0
        })
    }
}
