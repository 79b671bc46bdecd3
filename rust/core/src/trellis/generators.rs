//! The errors of syndrome zero, by generators in trellis-oriented form.

use crate::gf2::{BitMatrix, bits};
use crate::model::Model;
use crate::{Context, Result};

/// A basis in which no two generators start at one bit, and no two of class zero end at one bit.
///
/// A state of the minimal trellis is a choice of the generators that have started and not ended. Those that
/// change the class never end, so the last states are the classes.
pub struct Generators {
    /// The generators of class zero, then the `classes` others.
    pub rows: BitMatrix,
    /// The dimension of the classes.
    pub classes: usize,
}

impl Generators {
    /// The bits of `model` must be numbered in trellis order.
    pub fn new(model: &Model, context: &Context) -> Result<Self> {
        // A null space comes with distinct, increasing ends, and adding an earlier row keeps them.
        let mut rows = model.checks().vstack(model.logicals()).nullspace(context)?;
        let trivial = rows.rows();
        if model.logical_bits() > 0 {
            rows = rows.vstack(&model.checks().nullspace(context)?);
        }
        let (mut starter, mut kept) = (vec![None; model.bits()], Vec::new());
        for row in 0..rows.rows() {
            context.check()?;
            while let Some(start) = bits::first_one(rows.row(row)) {
                let Some(earlier) = starter[start] else {
                    starter[start] = Some(row);
                    kept.push(row);
                    break;
                };
                rows.add_row(row, earlier);
            }
        }
        Ok(Self { classes: kept.len() - trivial, rows: rows.select_rows(kept) })
    }

    /// The number of the first generator that changes the class.
    pub fn first_class(&self) -> usize {
        self.rows.rows() - self.classes
    }

    /// The generators that change the class.
    pub fn class_rows(&self) -> BitMatrix {
        self.rows.select_rows(self.first_class()..self.rows.rows())
    }

    /// Adds generator `first + i` to the shots that row `i` of `chosen` marks. Shots are columns.
    pub fn apply(&self, first: usize, chosen: &BitMatrix, errors: &mut BitMatrix) {
        for (generator, shots) in self.rows.iter_rows().skip(first).zip(chosen.iter_rows()) {
            bits::ones(generator).for_each(|bit| bits::xor(errors.row_mut(bit), shots));
        }
    }
}
