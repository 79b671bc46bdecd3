//! Asking any decoder whether it fails on some errors.

use rustc_hash::FxHashMap;

use super::moves::Moves;
use crate::decode::{Decoder, Output, Priors, Status};
use crate::gf2::{BitMatrix, bits};
use crate::simulate::Shots;
use crate::{Context, Result};

/// The most shots, and the most bits of syndromes, that a judge gets at once.
const MAX_SHOTS: usize = 4096;
const MAX_BITS: usize = 1 << 23;
/// The memory of verdicts is cleared when it holds this many.
const MAX_KNOWN: usize = 1 << 20;

/// A decoder of which nothing is known but its answers.
pub trait Judge: Sync {
    /// One row for each shot, with a bit for each target that the decoder gets wrong.
    fn failures(&self, shots: &Shots, context: &Context) -> Result<BitMatrix>;

    /// The same decoder, if it is one of ours.
    fn decoder(&self) -> Option<&Decoder> {
        None
    }
}

impl Judge for Decoder {
    fn decoder(&self) -> Option<&Decoder> {
        Some(self)
    }

    fn failures(&self, shots: &Shots, context: &Context) -> Result<BitMatrix> {
        let (answers, model) =
            (self.solve(&shots.syndromes, Priors::default(), Output::Class, context)?, self.model());
        Ok(BitMatrix::from_fn(answers.status.len(), model.targets(), |shot, target| {
            let mut own = (target..model.logical_bits()).step_by(model.targets());
            let lost = answers.status[shot] == Status::Lost;
            lost || own.any(|bit| answers.prediction.get(shot, bit) != shots.classes.get(shot, bit))
        }))
    }
}

/// A judge with a memory, since chains come back to the same syndromes.
pub struct Examiner<'a> {
    pub moves: &'a Moves,
    judge: &'a dyn Judge,
    pub context: &'a Context,
    /// Errors with fewer faults than this count as corrected.
    least: usize,
    known: FxHashMap<u64, Vec<u32>>,
    /// The number of shots that the judge has decoded.
    pub decoded: u64,
}

impl<'a> Examiner<'a> {
    pub fn new(moves: &'a Moves, judge: &'a dyn Judge, least: usize, context: &'a Context) -> Self {
        Self { moves, judge, context, least, known: FxHashMap::default(), decoded: 0 }
    }

    /// For each error, the targets that fail. None does in a shot that is discarded.
    pub fn failures(&mut self, errors: &[Vec<u32>]) -> Result<Vec<Vec<u32>>> {
        if self.known.len() > MAX_KNOWN {
            self.known.clear();
        }
        let keys: Vec<_> = errors
            .iter()
            .map(|error| {
                (error.len() >= self.least && self.moves.is_kept(error)).then(|| self.moves.key(error))
            })
            .collect();
        let mut fresh = Vec::new();
        for (error, key) in errors.iter().zip(&keys) {
            if let Some(key) = key.filter(|key| !self.known.contains_key(key)) {
                self.known.insert(key, Vec::new());
                fresh.push((key, error));
            }
        }
        for batch in fresh.chunks((MAX_BITS / self.moves.faults.detectors.cols().max(1)).clamp(1, MAX_SHOTS))
        {
            let shots = self.moves.shots(&batch.iter().map(|entry| &entry.1[..]).collect::<Vec<_>>());
            let failed = self.judge.failures(&shots, self.context)?;
            let targets = failed.iter_rows().map(|row| bits::ones(row).map(|target| target as u32).collect());
            self.known.extend(batch.iter().map(|entry| entry.0).zip(targets));
            self.context.check()?;
        }
        self.decoded += fresh.len() as u64;
        self.context.check()?;
        Ok(keys.iter().map(|key| key.map_or(Vec::new(), |key| self.known[&key].clone())).collect())
    }
}
