//! Decoding many batches: on all threads, and without decoding a common syndrome twice.

use super::answers::Answers;
use super::decoder::Decoder;
use super::method::Output;
use super::numbering::Numbering;
use crate::context::share_out;
use crate::error::ensure_input;
use crate::gf2::BitMatrix;
use crate::model::Priors;
use crate::{Context, Result};

/// The shots in a batch: enough to hide its set-up, few enough to stay in the cache.
const BATCH: usize = 4096;
/// About what it costs to find a syndrome among the known ones, and to add one, in cycles.
const HIT_CYCLES: f64 = 12.0;
const MISS_CYCLES: f64 = 120.0;
/// A session forgets its answers when they outgrow this many words.
const MAX_WORDS: usize = 1 << 18;
/// The batches that a session decodes directly before it tries remembering again.
const REST_BATCHES: usize = 64;

/// One thread's run of batches. It remembers answers for as long as that pays.
pub struct Session<'a> {
    decoder: &'a Decoder,
    output: Output,
    context: &'a Context,
    /// The syndromes seen, and their answers with room for more.
    memory: Option<(Numbering, Answers)>,
    resting: usize,
}

impl<'a> Session<'a> {
    /// A session that remembers nothing yet.
    pub fn new(decoder: &'a Decoder, output: Output, context: &'a Context) -> Self {
        Self { decoder, output, context, memory: None, resting: 0 }
    }

    /// [`Decoder::answer`]. Nothing is remembered of shots with priors of their own.
    pub fn answer(&mut self, syndromes: &BitMatrix, priors: Priors<'_>) -> Result<Answers> {
        let Self { decoder, output, context, .. } = *self;
        let (shots, stride) = (syndromes.rows(), syndromes.stride());
        let fitting =
            syndromes.cols() == decoder.model().syndrome_bits() && shots < u32::MAX as usize - MAX_WORDS;
        if self.resting > 0 || !priors.is_empty() || !fitting {
            self.resting = self.resting.saturating_sub(1);
            return decoder.solve(syndromes, priors, output, context);
        }
        let (mut seen, mut known) = match self.memory.take() {
            Some(memory) => memory,
            None => (Numbering::default(), decoder.blank(0, output)?),
        };
        let (old, numbers) = (seen.words.len() / stride, seen.number(syndromes));
        let fresh = BitMatrix::from_rows(syndromes.cols(), seen.words[old * stride..].chunks_exact(stride));
        let (solved, count) = (decoder.solve(&fresh, priors, output, context)?, old + fresh.rows());
        if known.status.len() < count {
            let kept = std::mem::replace(&mut known, decoder.blank(count + old, output)?);
            known.copy(&kept, (0..old).zip(0..));
        }
        known.copy(&solved, (old..count).zip(0..));
        let mut answers = decoder.blank(shots, output)?;
        answers.copy(&known, numbers.iter().map(|&number| number as usize).enumerate());
        if (shots - fresh.rows()) as f64 * (decoder.cost() - HIT_CYCLES) < fresh.rows() as f64 * MISS_CYCLES {
            self.resting = REST_BATCHES;
        }
        let words = count * (stride + known.prediction.stride()) + known.target_gaps.len();
        self.memory = (words <= MAX_WORDS).then_some((seen, known));
        Ok(answers)
    }

    /// The predictions alone. A lost shot is refused.
    pub fn decode(&mut self, syndromes: &BitMatrix) -> Result<BitMatrix> {
        self.answer(syndromes, Priors::default())?.complete()
    }
}

impl Decoder {
    /// Decodes each row of `syndromes` on all threads. A syndrome of probability zero is refused.
    ///
    /// `priors` may allow what the model rules out. The other calls are short forms of this one, and those that give
    /// no status refuse a lost shot.
    pub fn answer(
        &self,
        syndromes: &BitMatrix,
        priors: Priors<'_>,
        output: Output,
        context: &Context,
    ) -> Result<Answers> {
        if !priors.is_empty() || syndromes.rows() <= 1 {
            return self.solve(syndromes, priors, output, context);
        }
        let session = || Session::new(self, output, context);
        self.in_shares(syndromes, BATCH, output, context, session, |session, own| session.answer(own, priors))
    }

    /// The predictions under the model's priors.
    pub fn decode(&self, syndromes: &BitMatrix, output: Output, context: &Context) -> Result<BitMatrix> {
        self.decode_with_priors(syndromes, Priors::default(), output, context)
    }

    /// The predictions under each shot's own `priors`.
    pub fn decode_with_priors(
        &self,
        syndromes: &BitMatrix,
        priors: Priors<'_>,
        output: Output,
        context: &Context,
    ) -> Result<BitMatrix> {
        self.answer(syndromes, priors, output, context)?.complete()
    }

    /// The answers for [`Output::Soft`].
    pub fn decode_soft(
        &self,
        syndromes: &BitMatrix,
        priors: Priors<'_>,
        context: &Context,
    ) -> Result<Answers> {
        self.answer(syndromes, priors, Output::Soft, context)
    }

    /// One shot on the calling thread, with one byte, 0 or 1, for each bit.
    pub fn decode_one(
        &self,
        syndrome: &[u8],
        output: Output,
        answer: &mut [u8],
        context: &Context,
    ) -> Result<()> {
        let width = self.output_bits(output);
        ensure_input!(answer.len() == width, "the answer needs room for {width} bits, not {}", answer.len());
        self.decode(&BitMatrix::from_bytes(1, syndrome.len(), syndrome)?, output, context)?
            .write_bytes(answer);
        Ok(())
    }

    /// [`decode`](Self::decode) with one byte, 0 or 1, for each bit, which the threads pack and unpack.
    pub fn decode_bytes(
        &self,
        shots: usize,
        syndromes: &[u8],
        output: Output,
        answers: &mut [u8],
        context: &Context,
    ) -> Result<()> {
        let (length, width) = (self.model().syndrome_bits(), self.output_bits(output));
        ensure_input!(
            Some(syndromes.len()) == shots.checked_mul(length)
                && Some(answers.len()) == shots.checked_mul(width),
            "{shots} shots need {length} syndrome bits and room for {width} bits of output each"
        );
        let mut outputs = answers.chunks_mut((BATCH * width).max(1));
        let jobs = (0..shots).step_by(BATCH).map(move |first| (first, outputs.next().unwrap_or_default()));
        let job = |session: &mut Session<'_>, (first, to): (usize, &mut [u8])| {
            let count = BATCH.min(shots - first);
            let rows = BitMatrix::from_bytes(count, length, &syndromes[first * length..][..count * length])?;
            session.decode(&rows).map(|solved| solved.write_bytes(to))
        };
        share_out(jobs, context, || Session::new(self, output, context), job).map(drop)
    }
}
