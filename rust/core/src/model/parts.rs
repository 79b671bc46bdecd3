//! Splitting a model into problems that can be decoded apart, such as the X and Z sectors of a CSS code.

use super::{DisjointSets, Model};
use crate::gf2::{Band, Leads, Side, Sparse};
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
        let (model, columns) = self.model.selected(order);
        Self { model, columns: columns.iter().map(|&column| self.columns[column]).collect() }
    }

    /// The same part with every logical bit of `whole` that it can flip, and their numbers there.
    pub fn seeing(&self, whole: &Model) -> (Self, Vec<u32>) {
        let (seen, numbers) =
            whole.logical_flips().select_rows(self.columns.iter().copied()).without_empty_cols();
        let model = Model::unchecked(self.model.sections.clone(), self.model.check_flips().clone(), seen);
        (Self { model, columns: self.columns.clone() }, numbers)
    }

    /// The same part with those logical bits of `whole` that it can flip independently of its checks and of each other.
    pub fn with_logicals(&self, whole: &Model, context: &Context) -> Result<Self> {
        let Self { model, columns } = self.seeing(whole).0;
        Ok(Self { model: model.keeping_logicals(model.independent_logicals(context)?), columns })
    }
}

impl Model {
    /// The first logical bits that, with the syndrome, fix all others.
    pub(crate) fn independent_logicals(&self, context: &Context) -> Result<Vec<usize>> {
        let mut kept = Vec::new();
        if self.logical_bits() > 0 {
            let mut span = Leads::new(Band::rows_of(self.check_flips())?, self.bits(), Side::Start, context)?;
            for (logical, row) in Band::rows_of(self.logical_flips())?.into_iter().enumerate() {
                context.check()?;
                kept.extend(span.insert(row, |_, _| {}).then_some(logical));
            }
        }
        Ok(kept)
    }
}

/// A basis of `rows` that shows how they split: if they span a direct sum of spaces on disjoint bits, the
/// *summands*, then each row of the basis lies in one summand.
///
/// A row of shortest span could hold a piece of another summand only strictly inside that span, and that piece would
/// hold the start of a row within the span. So those starts are cleared.
fn unmixed(rows: Vec<Band>, bits: usize, context: &Context) -> Result<Vec<Band>> {
    let mut basis = Leads::shortest(rows, bits, context)?;
    for row in 0..basis.rows.len() {
        context.check()?;
        let (Some(start), Some(end)) = (basis.rows[row].start(), basis.rows[row].end()) else { continue };
        for bit in start + 1..end {
            let inner = basis.row_at(bit).filter(|&inner| basis.rows[inner].end() < Some(end));
            if let Some(inner) = inner.filter(|_| basis.rows[row].get(bit)) {
                basis.add(row, inner);
            }
        }
    }
    Ok(basis.rows)
}

/// The finest parts over which both the syndrome and the class split. Each keeps the given order.
pub fn split(model: &Model, context: &Context) -> Result<Vec<Part>> {
    let (owners, mut groups) = (model.owners(), DisjointSets::new(model.sections.len()));
    let mut rows = unmixed(Band::rows_of(model.check_flips())?, model.bits(), context)?;
    rows.iter().for_each(|row| groups.join_all(row.ones().map(|bit| owners[bit])));
    if model.logical_bits() > 0 && groups.sets().len() > 1 {
        rows.extend(Band::rows_of(model.logical_flips())?);
        unmixed(rows, model.bits(), context)?
            .iter()
            .for_each(|row| groups.join_all(row.ones().map(|bit| owners[bit])));
    }
    let part = |chosen: Vec<usize>| {
        context.check()?;
        let (sections, columns) = model.renumber(&chosen);
        let checks = model.check_flips().select_rows(columns.iter().copied()).without_empty_cols().0;
        let none = Sparse::from_rows(0, columns.iter().map(|_| []));
        Part { model: Model::unchecked(sections, checks, none), columns }.with_logicals(model, context)
    };
    groups.sets().into_iter().map(part).collect()
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::gf2::bits;
    use crate::testing::{contexts, random_matrix, random_model, seeded};

    proptest! {
        #![proptest_config(seeded(200))]

        #[test]
        fn mixed_checks_split_as_their_reduced_form_does(
            sections in 1..60usize, checks in 0..40usize, density in 0.005..0.06, seed: u64
        ) {
            let (sparse, context) = (random_model(sections, checks, 2, density, seed), &contexts()[0]);
            let mixed = random_matrix(checks, checks, seed).product(sparse.checks(), context).unwrap();
            let model = Model::new(sparse.sections.clone(), mixed, sparse.logicals().clone()).unwrap();
            let (owners, mut groups) = (model.owners(), DisjointSets::new(sections));
            for matrix in [model.checks().clone(), model.checks().vstack(model.logicals())] {
                let reduced = matrix.rref(context).unwrap().matrix;
                reduced.iter_rows().for_each(|row| groups.join_all(bits::ones(row).map(|bit| owners[bit])));
            }
            let expected: Vec<_> = groups.sets().iter().map(|set| model.renumber(set).1).collect();
            let found: Vec<_> = split(&model, context).unwrap().into_iter().map(|part| part.columns).collect();
            prop_assert_eq!(found, expected);
        }
    }
}
