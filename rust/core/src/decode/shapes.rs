//! Decoding when the weights change with each shot, by the caller's priors or by the heralds in the syndrome.
//!
//! The shots of a batch are sorted by [`Shape`]. Each shape has one decoder, built when the first such shot comes and
//! kept from then on. No answer is remembered here, so nothing can leak from one shot's priors to another's.

use std::sync::OnceLock;

use crate::context::share_out;
use crate::gf2::BitMatrix;
use crate::model::{Conditional, Model, Priors, Reader, Shape, Weights};
use crate::{Context, Error, Result};

/// The weights of a batch should stay in the second-level cache.
const BATCH_SECTIONS: usize = 1 << 13;
/// A beam gathers the doubtful shots of a batch into the lanes of its next pass, so it wants this many.
const FULL_BATCH: usize = 64;
/// The weights of a batch take 64 MiB at most, unless a vector's worth of shots needs more.
const MOST_SECTIONS: usize = 1 << 21;

/// The value in `cell`, built if need be. Nobody waits for a builder, who may be in the parent of a forked child.
pub fn get_or_build<T>(cell: &OnceLock<T>, build: impl FnOnce() -> Result<T>) -> Result<&T> {
    match cell.get() {
        Some(value) => Ok(value),
        None => build().map(|value| cell.get_or_init(|| value)),
    }
}

/// Something that can be built for each shape of one model.
pub trait Shaped: Sized + Send + Sync {
    fn model(&self) -> &Model;
    fn shapes(&self) -> &Shapes<Self>;
    /// The same for the [open](Shape::open) model of a `shape`.
    fn build(&self, open: Model, shape: Shape, context: &Context) -> Result<Self>;
    /// About how many cycles a shot takes, and whether a beam is in use.
    fn effort(&self) -> (f64, bool);

    fn of_shape(&self, shape: Shape, context: &Context) -> Result<&Self> {
        let build = || self.build(shape.open(self.shapes().seen(self.model())), shape, context).map(Box::new);
        get_or_build(&self.shapes().built[shape as usize], build).map(|built| &**built)
    }

    /// Calls `work` on groups that hold each shot once, on all threads.
    fn for_each_group(
        &self,
        syndromes: &BitMatrix,
        priors: Priors<'_>,
        context: &Context,
        work: &(dyn Fn(&Self, Group<'_>) -> Result<()> + Sync),
    ) -> Result<()> {
        let (shots, reader) = (syndromes.rows(), Reader::new(priors, self.model(), syndromes.rows())?);
        let (model, shapes) = (self.model(), self.shapes());
        let fixed =
            priors.probabilities.is_none() && (priors.erased.is_none() || shapes.conditional.is_none());
        let fixed = fixed.then_some(shapes.usual);
        let load = |batch: &mut Batch, own| batch.load(model, shapes, &reader, fixed, syndromes, own);
        if shots == 0 {
            return Ok(());
        }
        // Building for the first shot now keeps all threads from doing so at once.
        let mut first = Batch::default();
        load(&mut first, 0..1)?;
        let size = batch_size(model, self.of_shape(first.shapes[0], context)?.effort(), context);
        let job = |batch: &mut Batch, start: usize| {
            let rows = load(batch, start..shots.min(start + size))?;
            let mut present = batch.shapes.clone();
            present.sort_unstable();
            present.dedup();
            present.into_iter().try_for_each(|shape| {
                let built = self.of_shape(shape, context)?;
                let run = |own: &[usize]| {
                    let weights = Weights { table: &batch.table, sections: batch.sections, rows: own };
                    work(built, Group { syndromes: &rows.select_rows(own.iter().copied()), weights, start })
                };
                let own: Vec<usize> = (0..rows.rows()).filter(|&at| batch.shapes[at] == shape).collect();
                run(&own).or_else(|error| match error {
                    // The syndrome alone does not tell which shot was refused.
                    Error::Input(_) => {
                        own.iter().try_for_each(|&at| run(&[at]).map_err(in_shot(start + at))).and(Err(error))
                    }
                    _ => Err(error),
                })
            })
        };
        share_out((0..shots).step_by(size), context, Batch::default, job).map(drop)
    }
}

fn in_shot(shot: usize) -> impl Fn(Error) -> Error {
    move |error| match error {
        Error::Input(cause) => Error::Input(format!("shot {shot}: {cause}")),
        other => other,
    }
}

fn batch_size(model: &Model, (cycles, beam): (f64, bool), context: &Context) -> usize {
    let sections = model.sections().len().max(1);
    let size = (BATCH_SECTIONS / sections).max(FULL_BATCH).min(MOST_SECTIONS / sections);
    let shared = if context.threads() > 1 && !beam { (4e6 / cycles) as usize } else { size };
    size.min(shared).clamp(1, 4096).next_multiple_of(16)
}

/// What was built for each shape of one model.
pub struct Shapes<T> {
    pub conditional: Option<Conditional>,
    /// The shape of every shot that has the model's own weights, whatever was erased or heralded.
    pub usual: Shape,
    built: [OnceLock<Box<T>>; Shape::COUNT],
}

impl<T> Shapes<T> {
    pub fn new(model: &Model) -> Result<Self> {
        let conditional = Conditional::new(model);
        let usual = match conditional {
            Some(_) => {
                let fired: Vec<u8> = model.herald_rates().iter().map(|&rate| u8::from(rate > 0.0)).collect();
                Shape::under_erasure(&model.given(&fired)?)
            }
            None => Shape::under_erasure(model),
        };
        Ok(Self { conditional, usual, built: Default::default() })
    }

    /// What was built for `shape`, if any shot has needed it.
    pub fn built(&self, shape: Shape) -> Option<&T> {
        self.built[shape as usize].get().map(|built| &**built)
    }

    fn seen<'a>(&'a self, model: &'a Model) -> &'a Model {
        self.conditional.as_ref().map_or(model, |conditional| &conditional.model)
    }
}

/// Some shots of one shape.
#[derive(Clone, Copy)]
pub struct Group<'a> {
    /// One row for each, with the heralds cleared.
    pub syndromes: &'a BitMatrix,
    pub weights: Weights<'a>,
    start: usize,
}

impl Group<'_> {
    /// The number of each shot in the whole call.
    pub fn shots(&self) -> impl Iterator<Item = usize> + Clone {
        self.weights.rows.iter().map(|row| self.start + row)
    }
}

/// One thread's memory for the weights of a batch.
#[derive(Default)]
struct Batch {
    table: Vec<[f64; 4]>,
    sections: usize,
    shapes: Vec<Shape>,
    /// One shot's weights before its heralds are read.
    unconditioned: Vec<[f64; 4]>,
}

impl Batch {
    /// Reads the weights and the shapes of `shots`, and returns their syndromes with the heralds cleared.
    fn load<T>(
        &mut self,
        model: &Model,
        shapes: &Shapes<T>,
        reader: &Reader<'_>,
        fixed: Option<Shape>,
        syndromes: &BitMatrix,
        shots: std::ops::Range<usize>,
    ) -> Result<BitMatrix> {
        let (seen, mut rows) = (shapes.seen(model), syndromes.select_rows(shots.clone()));
        self.sections = seen.sections().len();
        self.table.resize(shots.len() * self.sections, [0.0; 4]);
        self.shapes.clear();
        for (at, shot) in shots.enumerate() {
            let weights = &mut self.table[at * self.sections..][..self.sections];
            if let Some(conditional) = &shapes.conditional {
                self.unconditioned.resize(model.sections().len(), [0.0; 4]);
                reader.read(shot, &mut self.unconditioned)?;
                conditional
                    .condition(&self.unconditioned, rows.row_mut(at), weights)
                    .map_err(in_shot(shot))?;
            } else {
                reader.read(shot, weights)?;
            }
            self.shapes.push(fixed.unwrap_or_else(|| Shape::of(seen, weights)));
        }
        Ok(rows)
    }
}
