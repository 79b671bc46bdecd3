//! The detectors of a circuit that do nothing but report a herald.

use rustc_hash::FxHashSet;

use super::circuit::{Circuit, Item, Target};
use super::gates::Kind;
use crate::error::ensure_limit;
use crate::syntax::Cursor;
use crate::{Context, Result};

const MAX_STEPS: u64 = 1 << 30;

/// The heralds of a circuit.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Heralds {
    /// For each herald that has one, the first detector that holds its record and no other.
    pub detectors: Vec<usize>,
    /// The number of heralds, with or without a detector.
    pub count: u64,
}

impl Circuit {
    /// The heralds of `HERALDED_ERASE` and `HERALDED_PAULI_CHANNEL_1`, for
    /// [`Model::with_heralds`](crate::model::Model::with_heralds).
    pub fn heralds(&self, context: &Context) -> Result<Heralds> {
        let heralded = |kind: Kind| matches!(kind, Kind::Noise(noise) if noise.heralded());
        let mut found = Heralds::default();
        if !self.items.iter().any(|item| matches!(item, Item::Instruction(line) if heralded(line.gate.kind)))
        {
            return Ok(found);
        }
        ensure_limit!(
            self.counts.steps <= MAX_STEPS,
            "a circuit with heralds is past the limit of 2^30 steps"
        );
        let (mut cursor, mut unseen) = (Cursor::default(), FxHashSet::default());
        let (mut records, mut detectors) = (0u64, 0);
        while let Some(item) = cursor.advance(&self.items) {
            context.check()?;
            match item {
                Item::Repeat(count, _) => cursor.open_block(*count),
                Item::End => cursor.close_block(),
                Item::Instruction(line) if matches!(line.gate.kind, Kind::Detector) => {
                    if let [Target::Record(back)] = line.targets[..] {
                        let first = unseen.remove(&records.wrapping_sub(back.into()));
                        found.detectors.extend(first.then_some(detectors));
                    }
                    detectors += 1;
                }
                Item::Instruction(line) if line.gate.kind.records() => {
                    let count = line.groups().count() as u64;
                    if heralded(line.gate.kind) {
                        unseen.extend(records..records + count);
                        found.count += count;
                    }
                    records += count;
                }
                Item::Instruction(_) => {}
            }
        }
        Ok(found)
    }
}
