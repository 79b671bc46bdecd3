//! The errors of syndrome zero, by generators in trellis-oriented form.
//!
//! One pass over the bits finds them. It keeps a basis of the *open paths*: partial errors that satisfy every check
//! that has ended. An open path that satisfies the other checks too, and has class zero, is a generator.

use crate::error::ensure_limit;
use crate::gf2::{Band, BitMatrix, Leads, Side, bits};
use crate::model::Model;
use crate::{Context, Result};

/// A basis in which no two generators start at one bit, and no two of class zero end at one bit.
///
/// A state of the minimal trellis is a choice of the generators that have started and not ended. Those that
/// change the class never end, so the last states are the classes.
///
/// Many bases have that form, and min-sum breaks ties by the one in use. Saved sweeps rest on this one: the reduced
/// null space, with earlier rows added to each until its start is its own.
pub struct Generators {
    /// The generators of class zero, then the `classes` others.
    pub rows: Vec<Band>,
    /// The dimension of the classes.
    pub classes: usize,
}

impl Generators {
    /// The bits of `model` must be numbered in trellis order.
    pub fn new(model: &Model, context: &Context) -> Result<Self> {
        let checks = Leads::shortest(Band::rows_of(model.check_flips())?, model.bits(), context)?;
        let mut rows = closed_paths(model, &checks, context)?;
        let mut ender = vec![None; model.bits()];
        for at in 0..rows.len() {
            context.check()?;
            let (earlier, [row, ..]) = rows.split_at_mut(at) else { break };
            settle_interior(row, earlier, &ender);
            ender[row.end().unwrap_or(0)] = Some(at);
        }
        let (trivial, mut basis) = (rows.len(), Leads::new(rows, model.bits(), Side::Start, context)?);
        for end in (0..model.bits()).filter(|&bit| checks.row_at(bit).is_none() && ender[bit].is_none()) {
            context.check()?;
            basis.append(undetected_to(end, &checks, model.bits()), |_, _| {});
        }
        Ok(Self { classes: basis.rows.len() - trivial, rows: basis.rows })
    }

    /// The number of the first generator that changes the class.
    pub fn first_class(&self) -> usize {
        self.rows.len() - self.classes
    }

    /// The class of each generator that changes it, given the logical bits that each bit flips.
    pub fn class_numbers<'a>(&self, flips: impl Fn(usize) -> &'a [u32]) -> Vec<usize> {
        let number = |row: &Band| row.ones().flat_map(&flips).fold(0, |class, bit| class ^ 1 << bit);
        self.rows[self.first_class()..].iter().map(number).collect()
    }

    /// Adds generator `first + i` to the shots that row `i` of `chosen` marks. Shots are columns.
    pub fn apply(&self, first: usize, chosen: &BitMatrix, errors: &mut BitMatrix) {
        for (generator, shots) in self.rows[first..].iter().zip(chosen.iter_rows()) {
            generator.ones().for_each(|bit| bits::xor(errors.row_mut(bit), shots));
        }
    }
}

/// A partial error, with the parity of each open check in the low half of `state` and its class in the high half.
struct Path {
    bits: Band,
    state: u128,
}

/// Generators of class zero with the shortest spans, in the order of their ends.
fn closed_paths(model: &Model, checks: &Leads, context: &Context) -> Result<Vec<Band>> {
    let mut open: Vec<Option<&Band>> = Vec::new();
    // The path that started last comes first. A path is added only to those that started earlier, whose starts stay.
    let (mut paths, mut closed) = (Vec::<Path>::new(), Vec::new());
    for bit in 0..model.bits() {
        context.check()?;
        if let Some(row) = checks.row_at(bit) {
            match open.iter_mut().find(|place| place.is_none()) {
                Some(place) => *place = Some(&checks.rows[row]),
                None => open.push(Some(&checks.rows[row])),
            }
        }
        ensure_limit!(open.len().max(model.logical_bits()) <= 64, "the trellis is wider than 2^64 states");
        let flipped = (0..open.len()).filter(|&place| open[place].is_some_and(|check| check.get(bit)));
        let logicals = model.logical_flips().row(bit).iter().map(|&logical| 64 + logical as usize);
        let state = flipped.chain(logicals).fold(0, |state, place| state | 1 << place);
        paths.insert(0, Path { bits: Band::new(&[bit as u32]), state });
        if let Some(place) = open.iter().position(|check| check.is_some_and(|check| check.end() == Some(bit)))
        {
            clear_older(&mut paths, 0, 1 << place);
            paths.remove(0);
            open[place] = None;
        }
        let mut at = 0;
        while let Some(&Path { state, .. }) = paths.get(at) {
            if state == 0 {
                closed.push(paths.remove(at).bits);
            } else {
                clear_older(&mut paths, at, state & state.wrapping_neg());
                at += 1;
            }
        }
    }
    Ok(closed)
}

/// Adds path `at` to each older one whose state meets `mask`.
fn clear_older(paths: &mut [Path], at: usize, mask: u128) {
    let [young, older @ ..] = &mut paths[at..] else { return };
    for path in older.iter_mut().filter(|path| path.state & mask != 0) {
        path.bits.add(&young.bits);
        path.state ^= young.state;
    }
}

/// Picks one form of `row`. Adding a generator that lies strictly within its span gives another just as short, so
/// this adds those that a reduction from the end, by the `earlier` generators, uses.
fn settle_interior(row: &mut Band, earlier: &[Band], ender: &[Option<usize>]) {
    let (Some(start), Some(end), mut rest) = (row.start(), row.end(), row.clone()) else { return };
    for bit in (start + 1..end).rev() {
        if let Some(other) = ender[bit].filter(|_| rest.get(bit)).map(|other| &earlier[other]) {
            rest.add(other);
            if other.start() > Some(start) {
                row.add(other);
            }
        }
    }
}

/// The undetected error that ends at `end`, and otherwise uses only bits at which checks start.
fn undetected_to(end: usize, checks: &Leads, bits: usize) -> Band {
    let mut error = vec![0; bits.div_ceil(64)];
    bits::flip(&mut error, end);
    for bit in (0..end).rev() {
        if checks.row_at(bit).is_some_and(|row| checks.rows[row].dot(&error)) {
            bits::flip(&mut error, bit);
        }
    }
    Band::new(&bits::ones(&error).map(|bit| bit as u32).collect::<Vec<_>>())
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::testing::{contexts, random_model, seeded};

    /// The definition, on dense matrices.
    fn twin(model: &Model, context: &Context) -> Vec<Vec<usize>> {
        let trivial = model.checks().vstack(model.logicals()).nullspace(context).unwrap();
        let mut rows = trivial.vstack(&model.checks().nullspace(context).unwrap());
        let mut starter = vec![None; model.bits()];
        for row in 0..rows.rows() {
            while let Some(start) = bits::first_one(rows.row(row)) {
                match *starter[start].get_or_insert(row) {
                    own if own == row => break,
                    earlier => rows.add_row(row, earlier),
                }
            }
        }
        rows.iter_rows()
            .map(|row| bits::ones(row).collect::<Vec<_>>())
            .filter(|row| !row.is_empty())
            .collect()
    }

    proptest! {
        #![proptest_config(seeded(200))]

        #[test]
        fn one_pass_finds_the_reduced_generators(
            sections in 1..90usize, checks in 0..60usize, logicals in 0..6usize, density in 0.01..0.4, seed: u64
        ) {
            let (model, context) = (random_model(sections, checks, logicals, density, seed), &contexts()[0]);
            let found = Generators::new(&model, context).unwrap();
            let rows: Vec<Vec<usize>> = found.rows.iter().map(|row| row.ones().collect()).collect();
            prop_assert_eq!(rows, twin(&model, context));
        }
    }
}
