//! Gaussian elimination on the columns that one shot picks from a check matrix.

use crate::gf2::{Band, Leads, Side};
use crate::{Context, Result};

/// The span of some columns, and a *target* that is reduced by them.
pub struct Elimination {
    pub basis: Leads,
    /// For each row of the basis, the columns that add up to it, by the order in which they came.
    sums: Vec<Band>,
    /// What is left of the target, and the columns that were taken from it.
    pub rest: Band,
    pub taken: Band,
}

impl Elimination {
    /// No columns yet. They and the `target` have this `length`.
    pub fn new(target: Band, length: usize, context: &Context) -> Result<Self> {
        let basis = Leads::new(Vec::new(), length, Side::Start, context)?;
        Ok(Self { basis, sums: Vec::new(), rest: target, taken: Band::default() })
    }

    /// Adds a column. If the others span it, this gives some columns that add up to zero.
    pub fn add(&mut self, column: Band) -> Option<&Band> {
        let (sums, mut last) = (&mut self.sums, self.basis.rows.len());
        sums.push(Band::new(&[last as u32]));
        let grew = self.basis.insert(column, |target, source| {
            let [to, from] = sums.get_disjoint_mut([target, source]).expect("the rows differ and exist");
            to.add(from);
            last = target;
        });
        (!grew).then(|| &self.sums[last])
    }

    /// Clears one position of the target without changing those before it, and says whether the columns can.
    pub fn clear(&mut self, position: usize) -> bool {
        let row = self.basis.row_at(position);
        if let Some(row) = row.filter(|_| self.rest.get(position)) {
            self.rest.add(&self.basis.rows[row]);
            self.taken.add(&self.sums[row]);
        }
        row.is_some()
    }

    /// Clears the target up to position `end`, and says whether the columns sufficed.
    pub fn reach(&mut self, end: usize) -> bool {
        while let Some(position) = self.rest.start().filter(|&position| position < end) {
            if !self.clear(position) {
                return false;
            }
        }
        true
    }
}
