//! The failures of a stream on shots that are drawn as it goes, so that none is ever held whole.

use std::ops::Range;

use super::StreamDecoder;
use super::windows::Place;
use crate::gf2::{BitMatrix, bits};
use crate::model::{BLOCK, Draws, Model, cut};
use crate::rng::Stream;
use crate::{Context, Result};

impl StreamDecoder {
    /// Decodes the shots numbered `shots` under `seed`, each of the model's own length. Gives those in which any
    /// observable failed, and those in which each did.
    pub fn count_failures(
        &mut self,
        seed: u64,
        shots: Range<u64>,
        context: &Context,
    ) -> Result<(u64, Vec<u64>)> {
        let (mut errors, mut each) = (0, vec![0; self.observables()]);
        context.begin("detectors", shots.end.saturating_sub(shots.start).saturating_mul(self.detectors));
        for block in cut(shots, BLOCK) {
            let mut wrong = self.run_block(seed, block, context)?.transpose(context.level());
            bits::xor(wrong.words_mut(), self.flips().words());
            for row in wrong.iter_rows() {
                errors += u64::from(bits::weight(row) > 0);
                bits::ones(row).for_each(|observable| each[observable] += 1);
            }
        }
        Ok((errors, each))
    }

    /// Draws and pushes one commit region after the other. Gives the true flips, with a column for each shot.
    fn run_block(&mut self, seed: u64, shots: Range<u64>, context: &Context) -> Result<BitMatrix> {
        let (count, step, span) =
            ((shots.end - shots.start) as usize, self.geometry.commit, self.geometry.span);
        let (mut truth, mut carry) =
            (BitMatrix::zeros(self.observables(), count), BitMatrix::zeros(span, count));
        let (mut region, quiet): (Option<(Place, Model)>, _) = (None, context.silenced());
        self.reset(count)?;
        for start in (0..self.detectors.max(1)).step_by(step) {
            let length = (self.detectors - start).min(step as u64);
            let range = start..if start + length == self.detectors { u64::MAX } else { start + length };
            // The decoder does not know where the shot ends, but its noise does.
            self.set_cycles(self.cycle.map_or(0, |cycle| cycle.count));
            let place = self.windows.place(range.clone(), length as usize)?;
            let (_, model) = match region.take_if(|known| known.0 == place) {
                Some(known) => region.insert(known),
                None => region.insert((place, self.windows.model(range, step + span, true)?)),
            };
            self.set_cycles(u64::MAX);
            let draws = Draws::new(model, Stream::new(seed, start).word(), shots.end)?;
            let drawn = draws.draw(shots.clone(), &quiet)?;
            let mut events = draws.syndromes(&drawn, &quiet)?;
            bits::xor(&mut events.words_mut()[..carry.words().len()], carry.words());
            bits::xor(truth.words_mut(), draws.classes(&drawn, &quiet)?.words());
            carry = events.select_rows(step..step + span);
            let mut bytes = vec![0; count * length as usize];
            events.select_rows(0..length as usize).transpose(context.level()).write_bytes(&mut bytes);
            self.push(&bytes, &quiet)?;
            context.advance(bytes.len() as u64);
        }
        self.finish(&quiet).map(|()| truth)
    }
}
