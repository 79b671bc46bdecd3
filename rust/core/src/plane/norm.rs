//! Norm matrices, dense and as circulants.

use crate::context::for_each;

use crate::error::{ensure_input, ensure_limit};
use crate::field::{Field, Polynomial};
use crate::gf2::{BitMatrix, bits};
use crate::simd::prefer_huge_pages;
use crate::{Context, Result};

/// One huge page, so that two threads seldom wait for the same one.
const WORDS_PER_JOB: usize = 1 << 18;
/// The largest r of a plane.
pub const MAX_PLANE_DEGREE: u32 = 16;

/// The indices of the two norms of a norm matrix. They may be equal.
pub type Pair = [usize; 2];

/// The plane over a field with a primitive modulus.
#[derive(Clone, Debug)]
pub struct Plane {
    field: Field,
    elements: Vec<u32>,
    indices: Vec<u32>,
}

impl Plane {
    /// The plane for `poly`, or for the least primitive polynomial of degree `r`.
    pub fn new(r: u32, poly: Option<u64>) -> Result<Self> {
        let field = Field::new(r, poly)?;
        ensure_limit!(r <= MAX_PLANE_DEGREE, "r = {r} is past the limit of {MAX_PLANE_DEGREE} for the plane");
        ensure_input!(
            field.is_primitive(),
            "the polynomial {} ({}) is irreducible but not primitive",
            Polynomial::from(field.poly()),
            field.poly()
        );
        let elements: Vec<u32> = [0].into_iter().chain(field.powers()).collect();
        let mut indices = vec![0; elements.len()];
        (0..).zip(&elements).for_each(|(index, &element)| indices[element as usize] = index);
        Ok(Self { field, elements, indices })
    }

    /// The field.
    pub fn field(&self) -> &Field {
        &self.field
    }

    /// The number of elements, q.
    pub fn order(&self) -> usize {
        self.elements.len()
    }

    /// The element with the given index.
    #[inline]
    pub fn element(&self, index: usize) -> usize {
        self.elements[index] as usize
    }

    /// The index of the element with the given index plus `offset`.
    #[inline]
    pub fn translate(&self, index: usize, offset: usize) -> usize {
        self.indices[self.element(index) ^ offset] as usize
    }

    /// The element c for which the points of the norm with this index form the line x + y = c.
    #[inline]
    pub fn line(&self, index: usize) -> usize {
        self.field.sqrt(self.elements[index]) as usize
    }

    /// The one or two lines of a pair.
    pub fn lines(&self, [u, v]: Pair) -> Result<Vec<usize>> {
        ensure_input!(u.max(v) < self.order(), "index {} is not below {}", u.max(v), self.order());
        Ok([u].into_iter().chain((u != v).then_some(v)).map(|index| self.line(index)).collect())
    }

    /// Every pair with its indices in order, in lexicographic order.
    pub fn pairs(&self) -> impl Iterator<Item = Pair> + '_ {
        (0..self.order()).flat_map(|u| (u..self.order()).map(move |v| [u, v]))
    }

    /// Adds row `row` of the matrix of one line to `words`.
    #[inline]
    pub fn add_row(&self, line: usize, row: usize, words: &mut [u64]) {
        let q = self.order();
        for block in 0..q {
            bits::flip(words, block * q + self.translate((block + q - row) & (q - 1), line));
        }
    }

    /// The norm matrices of `pairs`, one below another: q rows for each, and q^2 columns.
    pub fn matrix(&self, pairs: &[Pair], context: &Context) -> Result<BitMatrix> {
        let q = self.order();
        let lines = pairs.iter().map(|&pair| self.lines(pair)).collect::<Result<Vec<_>>>()?;
        let mut matrix = BitMatrix::try_zeros(q * pairs.len(), q * q)?;
        let stride = matrix.stride();
        prefer_huge_pages(matrix.words_mut());
        let rows = (WORDS_PER_JOB / stride).max(1);
        for_each(matrix.words_mut().chunks_mut(rows * stride).enumerate(), context, |(job, part)| {
            for (words, row) in part.chunks_mut(stride).zip(job * rows..) {
                lines[row / q].iter().for_each(|&line| self.add_row(line, row % q, words));
            }
            Ok(())
        })?;
        Ok(matrix)
    }

    /// The generators `[X|Z]` of a stack: its rows as they are, or as X checks and again as Z checks.
    pub fn generators(&self, pairs: &[Pair], css: bool, context: &Context) -> Result<BitMatrix> {
        let matrix = self.matrix(pairs, context)?;
        if !css {
            return Ok(matrix);
        }
        let (rows, cols) = (matrix.rows(), matrix.cols());
        let mut doubled = BitMatrix::try_zeros(2 * rows, 2 * cols)?;
        for (row, words) in matrix.iter_rows().enumerate() {
            for col in bits::ones(words) {
                doubled.flip(row, col);
                doubled.flip(rows + row, cols + col);
            }
        }
        Ok(doubled)
    }

    /// For each line of the pair, the exponent that it adds to the polynomial of each circulant.
    ///
    /// Circulant `j` is made of the columns `j`, `q + j`, `2q + j`, ..., and its polynomial is its first row.
    pub fn circulants(&self, pair: Pair) -> Result<Vec<Vec<usize>>> {
        let exponents = |line| (0..self.order()).map(|j| self.translate(j, line)).collect();
        Ok(self.lines(pair)?.into_iter().map(exponents).collect())
    }

    /// The gcd of x^q + 1 and the circulants' polynomials. The rank of the matrix is q minus its degree.
    pub fn divisor(&self, pair: Pair) -> Result<Polynomial> {
        let [first, second] = &self.circulants(pair)?[..] else {
            // A power of x is a unit modulo x^q + 1.
            return Ok(Polynomial::from(1));
        };
        // Euclid's algorithm on x^a + 1 and x^b + 1 is Euclid's algorithm on a and b.
        let degree = first.iter().zip(second).fold(self.order(), |mut a, (i, j)| {
            let mut b = i.abs_diff(*j);
            while b != 0 {
                (a, b) = (b, a % b);
            }
            a
        });
        Ok(Polynomial::from_exponents([0, degree]))
    }
}
