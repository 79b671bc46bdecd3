//! Splitting a model into problems that can be decoded apart, such as the X and Z sectors of a CSS code.

use super::Model;
use crate::gf2::{Basis, BitMatrix, Sparse, bits};
use crate::{Context, Result};

/// Some sections of a model, with their bits numbered in trellis order.
#[derive(Clone)]
pub struct Part {
    /// The problem. Its logicals are independent of its checks and of each other.
    pub model: Model,
    /// For each bit of `model`, the bit of the whole.
    pub columns: Vec<usize>,
}

impl Part {
    /// The same part with its sections in `order`.
    pub fn reordered(&self, order: &[usize]) -> Self {
        let (sections, columns) = self.model.renumber(order);
        let [checks, logicals] = [self.model.check_flips(), self.model.logical_flips()]
            .map(|flips| flips.select_rows(columns.iter().copied()));
        Self {
            model: Model::unchecked(sections, checks, logicals),
            columns: columns.iter().map(|&column| self.columns[column]).collect(),
        }
    }

    /// The same part with what it sees of the logicals of `whole`.
    pub fn with_logicals(&self, whole: &Model) -> Self {
        let seen = BitMatrix::from_fn(whole.logical_bits(), self.columns.len(), |row, bit| {
            whole.logicals().get(row, self.columns[bit])
        });
        let logicals = independent(&seen, self.model.checks());
        Self {
            model: Model::unchecked(
                self.model.sections.clone(),
                self.model.check_flips().clone(),
                Sparse::from_dense(&logicals.transposed()),
            ),
            columns: self.columns.clone(),
        }
    }
}

/// The first rows of `logicals` that span them all, modulo `checks`.
fn independent(logicals: &BitMatrix, checks: &BitMatrix) -> BitMatrix {
    let mut span = Basis::spanning(checks.iter_rows().filter(|_| logicals.rows() > 0));
    BitMatrix::from_rows(checks.cols(), logicals.iter_rows().filter(|row| span.insert(row)))
}

/// The finest parts over which both the syndrome and the class split. Each keeps the given order.
pub fn split(model: &Model, context: &Context) -> Result<Vec<Part>> {
    let count = model.sections.len();
    let mut owner = vec![0; model.bits()];
    for (at, section) in model.sections.iter().enumerate() {
        section.columns().iter().for_each(|&column| owner[column] = at);
    }
    // A reduced row never joins two summands of its row space, whichever generators were given.
    let mut leader: Vec<usize> = (0..count).collect();
    for matrix in [model.checks().clone(), model.checks().vstack(model.logicals())] {
        let echelon = matrix.rref(context)?;
        for (row, &pivot) in echelon.matrix.iter_rows().zip(&echelon.pivots) {
            context.check()?;
            for column in bits::ones(row) {
                let (a, b) = (find(&mut leader, owner[pivot]), find(&mut leader, owner[column]));
                leader[a.max(b)] = a.min(b);
            }
        }
    }
    let mut members = vec![Vec::new(); count];
    (0..count).for_each(|at| members[find(&mut leader, at)].push(at));

    let transposes = [model.checks(), model.logicals()].map(|matrix| matrix.transpose(context.level()));
    let part = |chosen: &Vec<usize>| {
        context.check()?;
        let (sections, columns) = model.renumber(chosen);
        let [checks, logicals] = transposes.each_ref().map(|transpose| {
            let rows = transpose.select_rows(columns.iter().copied()).transpose(context.level());
            BitMatrix::from_rows(columns.len(), rows.iter_rows().filter(|row| bits::first_one(row).is_some()))
        });
        let logicals = independent(&logicals, &checks);
        Ok(Part { model: Model::new(sections, checks, logicals)?, columns })
    };
    members.iter().filter(|chosen| !chosen.is_empty()).map(part).collect()
}

fn find(leader: &mut [usize], mut at: usize) -> usize {
    while leader[at] != at {
        leader[at] = leader[leader[at]];
        at = leader[at];
    }
    at
}
