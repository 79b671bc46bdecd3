//! The sections of a model as the beam sees them: which checks each touches, and where those sit in a state.
//!
//! A state is the parity so far of each open check, and the logical bits. A check is open from its first section
//! to its last, and then hands its slot on.

use std::ops::Range;

use crate::gf2::{BitMatrix, bits};
use crate::model::Model;
use crate::{Context, Result};

/// A check at one section.
#[derive(Clone, Copy, Debug)]
pub struct Touch {
    pub check: u32,
    pub slot: u32,
    /// Bit `v` says whether value `v` of the section flips the check.
    pub flips: u8,
    pub opens: bool,
    pub closes: bool,
}

#[derive(Clone, Debug)]
pub struct Stage {
    /// The section's bits of the error.
    pub bits: Range<usize>,
    /// The probability of each value.
    pub weights: [f64; 4],
    pub touches: Range<usize>,
}

pub struct Layout {
    /// The model's checks, and then sums of them that close earlier.
    pub checks: BitMatrix,
    pub given_checks: usize,
    pub stages: Vec<Stage>,
    pub touches: Vec<Touch>,
    /// What each error bit adds to a state. The logical bits come first.
    pub moves: BitMatrix,
    pub logical_bits: usize,
}

/// Adds sums of checks until a basis of them ends at distinct bits.
///
/// Every state that passes the closed checks can then be completed, so the beam spends no room on dead ends.
fn with_early_sums(checks: &BitMatrix, context: &Context) -> Result<BitMatrix> {
    let (mut sums, mut changed) = (checks.clone(), Vec::new());
    let mut ender: Vec<Option<usize>> = vec![None; checks.cols()];
    // Adding rows that start later never makes a row start earlier.
    let mut rows: Vec<usize> = (0..checks.rows()).collect();
    rows.sort_by_cached_key(|&row| std::cmp::Reverse(bits::first_one(checks.row(row))));
    for row in rows {
        context.check()?;
        while let Some(end) = bits::last_one(sums.row(row)) {
            let Some(other) = ender[end] else {
                ender[end] = Some(row);
                changed.extend((sums.row(row) != checks.row(row)).then_some(row));
                break;
            };
            sums.add_row(row, other);
        }
    }
    Ok(checks.vstack(&sums.select_rows(changed)))
}

impl Layout {
    /// The bits of `model` must be numbered in the order of its sections.
    pub fn new(model: &Model, context: &Context) -> Result<Self> {
        let checks = with_early_sums(model.checks(), context)?;
        let (columns, logical_bits) = (checks.transpose(context.level()), model.logicals().rows());
        let ends: Vec<usize> = checks.iter_rows().map(|row| bits::last_one(row).unwrap_or(0)).collect();
        let (mut slot_of, mut free, mut slots) = (vec![None; checks.rows()], Vec::new(), logical_bits as u32);
        let (mut stages, mut touches) = (Vec::new(), Vec::<Touch>::new());
        for section in model.sections() {
            context.check()?;
            let (low, first) = (section.columns()[0], touches.len());
            let own = low..low + section.columns().len();
            let mut touched: Vec<usize> = own.clone().flat_map(|bit| bits::ones(columns.row(bit))).collect();
            touched.sort_unstable();
            touched.dedup();
            for check in touched {
                let opens = slot_of[check].is_none();
                let slot = *slot_of[check].get_or_insert_with(|| {
                    free.pop().unwrap_or_else(|| {
                        slots += 1;
                        slots - 1
                    })
                });
                let seen = own.clone().zip([0b1010, 0b1100]).filter(|&(bit, _)| columns.get(bit, check));
                let flips = seen.fold(0, |sum, (_, values)| sum ^ values);
                touches.push(Touch {
                    check: check as u32,
                    slot,
                    flips,
                    opens,
                    closes: ends[check] < own.end,
                });
            }
            free.extend(touches[first..].iter().filter(|touch| touch.closes).map(|touch| touch.slot));
            stages.push(Stage {
                bits: own,
                weights: section.padded_weights(),
                touches: first..touches.len(),
            });
        }
        let mut moves = BitMatrix::try_zeros(model.bits(), slots as usize)?;
        for (slot, row) in model.logicals().iter_rows().enumerate() {
            bits::ones(row).for_each(|bit| moves.flip(bit, slot));
        }
        for (bit, column) in columns.iter_rows().enumerate() {
            bits::ones(column)
                .filter_map(|check| slot_of[check])
                .for_each(|slot| moves.flip(bit, slot as usize));
        }
        Ok(Self { checks, given_checks: model.checks().rows(), stages, touches, moves, logical_bits })
    }

    /// The words in a state.
    pub fn words(&self) -> usize {
        self.moves.cols().div_ceil(64).max(1)
    }
}
