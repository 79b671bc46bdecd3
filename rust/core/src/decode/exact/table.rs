//! The most likely error of every syndrome, stored.

use crate::decode::solver::{Solver, Task};
use crate::error::ensure_limit;
use crate::gf2::{BitMatrix, bits};
use crate::model::Model;
use crate::trellis::{Impossible, MAX_BYTES};
use crate::{Context, Result};

const MAX_RANK: usize = 24;

/// The table of one part.
pub struct Table {
    /// Independent checks. Their syndrome, as a number, is the row of `leaders`.
    checks: BitMatrix,
    leaders: BitMatrix,
    possible: Vec<bool>,
}

impl Table {
    /// Grows the table one section at a time, so that it costs the sections times the syndromes.
    pub fn new(model: &Model, context: &Context) -> Result<Self> {
        let echelon = model.checks().rref(context)?;
        let (rank, stride) = (echelon.pivots.len(), BitMatrix::zeros(0, model.bits()).stride());
        ensure_limit!(
            rank <= MAX_RANK && (8 * (stride + 1)) << rank <= MAX_BYTES,
            "a table of 2^{rank} syndromes is past the limit of 2^{MAX_RANK} and 2 GiB; minsum needs no table"
        );
        let checks = echelon.matrix.select_rows(0..rank);
        let columns = checks.transposed();
        let mut leaders = BitMatrix::zeros(1 << rank, model.bits());
        let mut lightest = vec![f64::INFINITY; 1 << rank];
        lightest[0] = 0.0;
        // Reduced checks bring in the syndrome's bits in order, so early sections touch few rows.
        let (mut reached, mut old) = (1, vec![0; 4 * stride]);
        for (section, costs) in model.sections().iter().zip(model.costs()) {
            let ones = |value: usize| bits::word_ones(value as u64).map(|bit| section.columns()[bit]);
            let shift = |value| ones(value).fold(0, |sum, column| sum ^ columns.row(column)[0] as usize);
            let shifts: Vec<usize> = (0..section.weights().len()).map(shift).collect();
            reached =
                shifts.iter().fold(reached, |reached, shift| reached.max((shift + 1).next_power_of_two()));
            // A section mixes only the syndromes that differ by its shifts. Each such set is updated once, when the
            // loop reaches its least member.
            for least in (0..reached).filter(|least| shifts.iter().all(|shift| least ^ shift >= *least)) {
                context.check()?;
                let mut before = [f64::INFINITY; 4];
                for (value, shift) in shifts.iter().enumerate() {
                    before[value] = lightest[least ^ shift];
                    old[value * stride..][..stride].copy_from_slice(leaders.row(least ^ shift));
                }
                for (target, shift) in shifts.iter().enumerate() {
                    let options =
                        (0..shifts.len()).map(|value| (before[target ^ value] + costs[value], value));
                    let (cost, value) = options
                        .reduce(|best, next| if next.0 < best.0 { next } else { best })
                        .unwrap_or_default();
                    lightest[least ^ shift] = cost;
                    let leader = leaders.row_mut(least ^ shift);
                    leader.copy_from_slice(&old[(target ^ value) * stride..][..stride]);
                    ones(value).for_each(|column| bits::flip(leader, column));
                }
            }
        }
        Ok(Self { checks, leaders, possible: lightest.iter().map(|cost| cost.is_finite()).collect() })
    }
}

impl Solver for Table {
    fn improve(&self, errors: &mut BitMatrix, Task { context, .. }: Task<'_>) -> Result<Impossible> {
        let syndromes = self.checks.product(errors, context)?.transpose(context.level());
        let rows = || syndromes.iter_rows().map(|syndrome| syndrome[0] as usize);
        *errors = self.leaders.select_rows(rows()).transpose(context.level());
        Ok(rows().position(|row| !self.possible[row]))
    }

    fn cost(&self) -> f64 {
        20.0
    }
}
