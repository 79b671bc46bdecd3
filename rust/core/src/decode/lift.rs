//! From a syndrome to some possible error that has it.

use crate::error::ensure_input;
use crate::gf2::{BitMatrix, bits};
use crate::model::{Model, Support, invert};
use crate::{Context, Error, Result};

/// Solves `matrix * x = b` for many `b`.
pub struct Inverse {
    /// `solution * b` is a solution, if there is any.
    pub solution: BitMatrix,
    /// There is one if `relations * b` is zero.
    pub relations: BitMatrix,
}

impl Inverse {
    pub fn new(matrix: &BitMatrix, context: &Context) -> Result<Self> {
        let (rows, cols) = (matrix.rows(), matrix.cols());
        let echelon = matrix.hstack(&BitMatrix::identity(rows)).rref(context)?;
        let operations = echelon.matrix.select_cols(cols..cols + rows);
        let rank = echelon.pivots.partition_point(|&pivot| pivot < cols);
        let mut solution = BitMatrix::zeros(cols, rows);
        for (&pivot, row) in echelon.pivots[..rank].iter().zip(operations.iter_rows()) {
            solution.row_mut(pivot).copy_from_slice(row);
        }
        Ok(Self { solution, relations: operations.select_rows(rank..rows) })
    }
}

/// The linear half of decoding. Errors are those of the support, with one column for each shot.
pub struct Lift {
    pub model: Model,
    pub support: Support,
    inverse: Inverse,
    /// The syndrome bits, and the logical bits, that the support's base error sets.
    base_syndrome: Vec<usize>,
    base_class: Vec<usize>,
}

impl Lift {
    pub fn new(model: Model, support: Support, context: &Context) -> Result<Self> {
        let inverse = Inverse::new(support.model.checks(), context)?;
        let (base_syndrome, base_class) =
            (support.offsets(model.check_flips()), support.offsets(model.logical_flips()));
        Ok(Self { model, support, inverse, base_syndrome, base_class })
    }

    /// An error for each row of `syndromes`.
    pub fn errors(&self, syndromes: &BitMatrix, context: &Context) -> Result<BitMatrix> {
        self.check_length(syndromes.cols())?;
        let mut sliced = syndromes.transpose(context.level());
        invert(&mut sliced, self.base_syndrome.iter().copied());
        if let Some((_, shot)) = self.inverse.relations.product(&sliced, context)?.first_one() {
            return Err(self.refusal(syndromes, shot, context));
        }
        self.inverse.solution.product(&sliced, context)
    }

    pub fn check_length(&self, length: usize) -> Result<()> {
        let checks = self.model.checks().rows();
        ensure_input!(
            length == checks,
            "a syndrome must have {checks} bits, one for each check, not {length}"
        );
        Ok(())
    }

    /// The syndromes of `errors`, one in each row.
    pub fn syndromes(&self, errors: &BitMatrix, context: &Context) -> Result<BitMatrix> {
        let mut sliced = self.support.model.checks().product(errors, context)?;
        invert(&mut sliced, self.base_syndrome.iter().copied());
        Ok(sliced.transpose(context.level()))
    }

    /// The logical bits of `errors`.
    pub fn classes(&self, errors: &BitMatrix, context: &Context) -> Result<BitMatrix> {
        let mut classes = self.support.model.logicals().product(errors, context)?;
        invert(&mut classes, self.base_class.iter().copied());
        Ok(classes)
    }

    /// Why row `shot` of `syndromes` cannot be decoded.
    pub fn refusal(&self, syndromes: &BitMatrix, shot: usize, context: &Context) -> Error {
        let (syndrome, length) = (syndromes.row(shot), syndromes.cols());
        let digits: String =
            (0..length.min(120)).map(|bit| if bits::get(syndrome, bit) { '1' } else { '0' }).collect();
        let shown = if length > 120 { digits + "..." } else { digits };
        let relations = match self.model.checks().transposed().nullspace(context) {
            Ok(relations) => relations,
            Err(error) => return error,
        };
        Error::Input(match relations.iter_rows().find(|relation| bits::dot(relation, syndrome)) {
            Some(relation) => {
                let checks: Vec<usize> = bits::ones(relation).collect();
                format!(
                    "no error has the syndrome {shown}: its bits {checks:?} must add up to an even number"
                )
            }
            None => format!("the syndrome {shown} has probability zero under this noise"),
        })
    }
}
