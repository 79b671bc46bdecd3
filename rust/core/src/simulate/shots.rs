//! The shots of a simulation, for another decoder to try.

use std::ops::Range;

use crate::error::ensure_input;
use crate::gf2::BitMatrix;
use crate::model::{BLOCK, Drawn, Draws, Model, cut};
use crate::{Context, Result};

/// What a decoder sees of some shots, and what it should answer. Both have one row for each shot.
pub struct Shots {
    /// The checks that each error flips.
    pub syndromes: BitMatrix,
    /// The logical bits that each error flips.
    pub classes: BitMatrix,
}

/// The shots numbered `shots` under `seed`, which an [`Experiment`](super::Experiment) decodes or discards.
pub fn sample_shots(model: &Model, seed: u64, shots: Range<u64>, context: &Context) -> Result<Shots> {
    let widths = [model.syndrome_bits(), model.logical_bits()];
    let [syndromes, classes] = tables(model, seed, shots, widths, context, |draws, drawn| {
        Ok([draws.syndromes(&drawn, context)?, draws.classes(&drawn, context)?])
    })?;
    Ok(Shots { syndromes, classes })
}

/// The errors of those shots, one in each row.
pub fn sample_errors(model: &Model, seed: u64, shots: Range<u64>, context: &Context) -> Result<BitMatrix> {
    ensure_input!(
        !model.approximate(),
        "the shots of this model come from its circuit, without their errors"
    );
    let [errors] = tables(model, seed, shots, [model.bits()], context, |_, drawn| Ok([drawn.errors]))?;
    Ok(errors)
}

/// Tables with a row for each shot, from the columns that `read` gives for each block.
fn tables<const N: usize>(
    model: &Model,
    seed: u64,
    shots: Range<u64>,
    widths: [usize; N],
    context: &Context,
    read: impl Fn(&Draws<'_>, Drawn) -> Result<[BitMatrix; N]>,
) -> Result<[BitMatrix; N]> {
    let (draws, count) =
        (Draws::new(model, seed, shots.end)?, shots.end.saturating_sub(shots.start) as usize);
    widths.iter().try_for_each(|&width| BitMatrix::check_size(count, width))?;
    let mut tables = widths.map(|width| BitMatrix::zeros(count, width));
    for own in cut(shots.clone(), BLOCK) {
        context.check()?;
        let first = (own.start - shots.start) as usize;
        for (table, columns) in tables.iter_mut().zip(read(&draws, draws.draw(own, context)?)?) {
            let (rows, start) = (columns.transpose(context.level()), first * table.stride());
            table.words_mut()[start..][..rows.words().len()].copy_from_slice(rows.words());
        }
    }
    Ok(tables)
}
