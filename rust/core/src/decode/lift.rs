//! From a syndrome to some possible error that has it.

use crate::error::ensure_input;
use crate::gf2::{Band, BitMatrix, Inverse, bits};
use crate::model::{Model, ShotWeights, Support, Weights, invert};
use crate::{Context, Error, Result};

/// The linear half of decoding. Errors are those of the support, with one column for each shot.
pub struct Lift {
    pub model: Model,
    pub support: Support,
    inverse: Inverse,
    /// The syndrome bits, and the logical bits, that the support's base error sets.
    base_syndrome: Vec<usize>,
    pub base_class: Vec<usize>,
}

fn inverse_of(model: &Model, context: &Context) -> Result<Inverse> {
    Inverse::new(Band::rows_of(model.check_flips())?, model.bits(), context)
}

impl Lift {
    pub fn new(model: Model, support: Support, context: &Context) -> Result<Self> {
        let inverse = inverse_of(&support.model, context)?;
        let (base_syndrome, base_class) =
            (support.offsets(model.check_flips()), support.offsets(model.logical_flips()));
        Ok(Self { model, support, inverse, base_syndrome, base_class })
    }

    /// An error for each row of `syndromes`.
    pub fn errors(&self, syndromes: &BitMatrix, context: &Context) -> Result<BitMatrix> {
        let errors = self.inverse.solve(self.sliced(syndromes, context));
        errors.map_err(|unsolvable| self.refusal(syndromes, unsolvable.column, context))
    }

    /// The `syndromes` less that of the base, one in each column. It refuses what [`errors`](Self::errors) does.
    pub fn events(&self, syndromes: &BitMatrix, context: &Context) -> Result<BitMatrix> {
        let events = self.sliced(syndromes, context);
        let solvable =
            if self.inverse.is_onto() { Ok(()) } else { self.inverse.eliminate(&mut events.clone()) };
        solvable.map(|()| events).map_err(|unsolvable| self.refusal(syndromes, unsolvable.column, context))
    }

    fn sliced(&self, syndromes: &BitMatrix, context: &Context) -> BitMatrix {
        let mut sliced = syndromes.transpose(context.level());
        invert(&mut sliced, self.base_syndrome.iter().copied());
        sliced
    }

    /// The shots' own `weights`, if they have any, for the bits of the support.
    pub fn weights<'a>(&self, weights: Option<Weights<'a>>) -> Option<ShotWeights<'a>> {
        weights.map(|weights| ShotWeights { weights, sources: self.support.sources.clone() })
    }

    pub fn check_length(&self, length: usize) -> Result<()> {
        let checks = self.model.syndrome_bits();
        ensure_input!(
            length == checks,
            "a syndrome must have {checks} bits, one for each check, not {length}"
        );
        Ok(())
    }

    /// The syndromes of `errors`, one in each row.
    pub fn syndromes(&self, errors: &BitMatrix, context: &Context) -> Result<BitMatrix> {
        let mut sliced = self.support.model.syndromes(errors, context)?;
        invert(&mut sliced, self.base_syndrome.iter().copied());
        Ok(sliced.transpose(context.level()))
    }

    /// The logical bits of `errors`.
    pub fn classes(&self, errors: &BitMatrix, context: &Context) -> Result<BitMatrix> {
        let mut classes = self.support.model.classes(errors, context)?;
        invert(&mut classes, self.base_class.iter().copied());
        Ok(classes)
    }

    /// Refuses the `impossible` row of `syndromes`, if there is one.
    pub fn refuse(&self, syndromes: &BitMatrix, impossible: Option<usize>, context: &Context) -> Result<()> {
        impossible.map_or(Ok(()), |shot| Err(self.refusal(syndromes, shot, context)))
    }

    fn refusal(&self, syndromes: &BitMatrix, shot: usize, context: &Context) -> Error {
        let (syndrome, length) = (syndromes.row(shot), syndromes.cols());
        let digits: String =
            (0..length.min(120)).map(|bit| if bits::get(syndrome, bit) { '1' } else { '0' }).collect();
        let shown = if length > 120 { digits + "..." } else { digits };
        let alone = syndromes.select_rows([shot]).transposed();
        match inverse_of(&self.model.compacted().0, context).map(|inverse| inverse.solve(alone)) {
            Err(error) => error,
            Ok(Ok(_)) => Error::Input(format!("the syndrome {shown} has probability zero under this noise")),
            Ok(Err(unsolvable)) => {
                let (checks, more) = unsolvable.relation.split_at(unsolvable.relation.len().min(100));
                let more = if more.is_empty() { String::new() } else { format!(" and {} more", more.len()) };
                Error::Input(format!(
                    "no error has the syndrome {shown}: its bits {checks:?}{more} must add up to an even number"
                ))
            }
        }
    }
}

/// Finds an undetected error that flips given logical bits, and so moves an error to another class.
pub struct Mover {
    /// The logical bits that can be set freely. The others follow from them.
    free: Vec<usize>,
    checks: usize,
    inverse: Inverse,
    /// For each bit of an error, its place among the columns of `inverse`.
    places: Vec<usize>,
}

impl Mover {
    pub fn new(model: &Model, context: &Context) -> Result<Self> {
        let (model, columns) = model.compacted();
        let free = model.independent_logicals(context)?;
        let mut rows = Band::rows_of(model.check_flips())?;
        rows.extend(Band::rows_of(&model.logical_flips().select_cols(free.iter().copied()))?);
        let mut places = vec![0; columns.len()];
        columns.iter().enumerate().for_each(|(place, &column)| places[column] = place);
        Ok(Self {
            free,
            checks: model.syndrome_bits(),
            inverse: Inverse::new(rows, model.bits(), context)?,
            places,
        })
    }

    /// A column for each logical bit of `model`, with an undetected error that flips it alone.
    pub fn units(&self, model: &Model) -> BitMatrix {
        let mut errors = BitMatrix::zeros(model.bits(), model.logical_bits());
        self.apply(&BitMatrix::identity(model.logical_bits()), &mut errors);
        errors
    }

    /// Changes the class of each column of `errors` by that of `changes`.
    pub fn apply(&self, changes: &BitMatrix, errors: &mut BitMatrix) {
        let right = BitMatrix::zeros(self.checks, changes.cols())
            .vstack(&changes.select_rows(self.free.iter().copied()));
        let moves = self.inverse.solve(right).expect("independent logical bits can take any values");
        self.places
            .iter()
            .enumerate()
            .for_each(|(bit, &place)| bits::xor(errors.row_mut(bit), moves.row(place)));
    }
}
