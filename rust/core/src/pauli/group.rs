//! A validated stabilizer group with a logical basis.

use super::{logicals, symplectic_product};
use crate::error::{ensure_input, ensure_limit};
use crate::gf2::{BitMatrix, bits};
use crate::{Context, Error, Result};

/// The most qubits in a code. Set-up keeps dense matrices of 2n x 2n bits.
pub const MAX_QUBITS: usize = 1 << 14;
const MAX_GENERATORS: usize = 1 << 16;

/// Commuting signed Paulis that do not generate -I, kept as given, with `k` pairs of logical operators.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct StabilizerGroup {
    generators: BitMatrix,
    negative: Vec<bool>,
    logicals: BitMatrix,
    /// For a subsystem code, the generators of its gauge group. The stabilizers are then independent.
    gauge: Option<BitMatrix>,
}

impl StabilizerGroup {
    /// Checks the generators, and checks or finds the logical operators.
    ///
    /// `negative` marks the generators with a minus sign. Without it, independent generators are positive and
    /// each dependent one takes the sign that the earlier ones imply.
    pub fn new(
        generators: BitMatrix,
        negative: Option<Vec<bool>>,
        logicals: Option<BitMatrix>,
        context: &Context,
    ) -> Result<Self> {
        let (m, cols) = (generators.rows(), generators.cols());
        check_shape(m, cols)?;
        if let Some((a, b)) = symplectic_product(&generators, &generators, context)?.first_one() {
            return Err(Error::Input(format!("generators {a} and {b} anticommute (rows count from 0)")));
        }
        let relations = generators.transpose(context.level()).nullspace(context)?;
        let negative = settle_signs(&generators, &relations, negative, context)?;
        let k = cols / 2 - (m - relations.rows());
        let logicals = match logicals {
            Some(given) => logicals::check(&generators, &given, k, context).map(|()| given)?,
            None => logicals::find(&generators, &generators, context)?,
        };
        Ok(Self { generators, negative, logicals, gauge: None })
    }

    /// A subsystem code. Its stabilizers are the members of the gauge group that commute with all of it, and its
    /// logicals, which are checked or found, commute with all of it too.
    ///
    /// Only decoding and distances take such a group.
    #[doc(hidden)]
    pub fn subsystem(gauge: BitMatrix, logicals: Option<BitMatrix>, context: &Context) -> Result<Self> {
        check_shape(gauge.rows(), gauge.cols())?;
        let centre =
            symplectic_product(&gauge, &gauge, context)?.nullspace(context)?.product(&gauge, context)?;
        let generators = centre.select_rows(centre.transpose(context.level()).rref(context)?.pivots);
        let k = (gauge.cols() - gauge.rank(context)? - generators.rows()) / 2;
        let logicals = match logicals {
            Some(given) => logicals::check(&gauge, &given, k, context).map(|()| given)?,
            None => logicals::find(&generators, &gauge, context)?,
        };
        Ok(Self { negative: vec![false; generators.rows()], generators, logicals, gauge: Some(gauge) })
    }

    /// The generators of the gauge group, if this is a subsystem code.
    #[doc(hidden)]
    pub fn gauge(&self) -> Option<&BitMatrix> {
        self.gauge.as_ref()
    }

    /// The number of independent generators.
    pub fn rank(&self) -> usize {
        if self.gauge.is_some() { self.generators.rows() } else { self.n() - self.k() }
    }

    /// The number of physical qubits.
    pub fn n(&self) -> usize {
        self.generators.cols() / 2
    }

    /// The number of logical qubits.
    pub fn k(&self) -> usize {
        self.logicals.rows() / 2
    }

    /// The generators as rows `[X|Z]`, dependent ones included. A qubit with both bits holds Y.
    pub fn generators(&self) -> &BitMatrix {
        &self.generators
    }

    /// Which generators carry a minus sign.
    pub fn negative(&self) -> &[bool] {
        &self.negative
    }

    /// The `k` logical X operators, then the `k` logical Z operators.
    pub fn logicals(&self) -> &BitMatrix {
        &self.logicals
    }
}

fn check_shape(rows: usize, cols: usize) -> Result<()> {
    ensure_input!(
        cols > 0 && cols.is_multiple_of(2),
        "[X|Z] needs an even, positive number of columns, not {cols}"
    );
    ensure_limit!(cols / 2 <= MAX_QUBITS, "{} qubits are past the limit of {MAX_QUBITS}", cols / 2);
    ensure_limit!(rows <= MAX_GENERATORS, "{rows} generators are past the limit of {MAX_GENERATORS}");
    Ok(())
}

/// Each relation is a set of generators whose product is +I or -I, and ends in a row of its own.
fn settle_signs(
    generators: &BitMatrix,
    relations: &BitMatrix,
    given: Option<Vec<bool>>,
    context: &Context,
) -> Result<Vec<bool>> {
    let (m, n, fixed) = (generators.rows(), generators.cols() / 2, given.is_some());
    let mut negative = given.unwrap_or_else(|| vec![false; m]);
    ensure_input!(negative.len() == m, "{} signs were given for {m} generators", negative.len());
    let (xs, zs) = (generators.select_cols(0..n), generators.select_cols(n..2 * n));
    for relation in relations.iter_rows() {
        context.check()?;
        let rows: Vec<usize> = bits::ones(relation).collect();
        // Write each factor as i^(number of Ys) X^x Z^z, and move its X past the Zs gathered so far.
        let (mut quarter_turns, mut gathered) = (0, vec![0; zs.stride()]);
        for &row in &rows {
            let (x, z) = (xs.row(row), zs.row(row));
            quarter_turns += x.iter().zip(z).map(|(x, z)| (x & z).count_ones() as usize).sum::<usize>();
            quarter_turns += 2 * usize::from(negative[row] ^ bits::dot(&gathered, x));
            bits::xor(&mut gathered, z);
        }
        if quarter_turns % 4 != 0 {
            let last = rows[rows.len() - 1];
            ensure_input!(
                !fixed,
                "the group holds -I: it is the product of generators {rows:?}; change the sign of generator {last}"
            );
            negative[last] = true;
        }
    }
    Ok(negative)
}
