//! Decoding many batches: on all threads, and without decoding a common syndrome twice.

use super::decoder::Decoder;
use super::method::{Output, Status};
use super::numbering::Numbering;
use crate::context::share_out;
use crate::error::ensure_input;
use crate::gf2::{BitMatrix, bits};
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
    seen: Numbering,
    /// One row for each syndrome seen.
    answers: Vec<u64>,
    resting: usize,
}

impl<'a> Session<'a> {
    /// A session that remembers nothing yet.
    pub fn new(decoder: &'a Decoder, output: Output, context: &'a Context) -> Self {
        Self { decoder, output, context, seen: Numbering::default(), answers: Vec::new(), resting: 0 }
    }

    /// One row of output for each row of `syndromes`.
    pub fn decode(&mut self, syndromes: &BitMatrix) -> Result<BitMatrix> {
        if self.resting > 0 || syndromes.rows() > u32::MAX as usize - MAX_WORDS {
            self.resting = self.resting.saturating_sub(1);
            return self.decoder.solve(syndromes, self.output, self.context);
        }
        self.decoder.check_length(syndromes.cols())?;
        if self.seen.words.len() + self.answers.len() > MAX_WORDS {
            self.forget();
        }
        let (stride, known) = (syndromes.stride(), self.seen.words.len());
        let rows = self.seen.number(syndromes);
        let fresh = BitMatrix::from_rows(syndromes.cols(), self.seen.words[known..].chunks_exact(stride));
        let solved = self.decoder.solve(&fresh, self.output, self.context).inspect_err(|_| self.forget())?;
        self.answers.extend_from_slice(solved.words());
        let mut output = BitMatrix::zeros(rows.len(), solved.cols());
        match solved.stride() {
            1 => output
                .words_mut()
                .iter_mut()
                .zip(&rows)
                .for_each(|(to, &row)| *to = self.answers[row as usize]),
            width => output.words_mut().chunks_exact_mut(width).zip(&rows).for_each(|(to, &row)| {
                to.copy_from_slice(&self.answers[row as usize * width..][..width]);
            }),
        }
        let spared = (rows.len() - fresh.rows()) as f64 * (self.decoder.cost() - HIT_CYCLES);
        if spared < fresh.rows() as f64 * MISS_CYCLES {
            self.resting = REST_BATCHES;
        }
        Ok(output)
    }

    fn forget(&mut self) {
        (self.seen, self.answers) = Default::default();
    }
}

impl Decoder {
    /// One row of output for each row of `syndromes`. A syndrome of probability zero is refused.
    pub fn decode(&self, syndromes: &BitMatrix, output: Output, context: &Context) -> Result<BitMatrix> {
        self.check_length(syndromes.cols())?;
        let mut answers = BitMatrix::try_zeros(syndromes.rows(), self.output_bits(output))?;
        let stride = answers.stride();
        let jobs = answers.words_mut().chunks_mut(BATCH * stride).enumerate();
        share_out(
            jobs,
            context,
            || Session::new(self, output, context),
            |session, (batch, to)| {
                let rows = syndromes.select_rows(batch * BATCH..batch * BATCH + to.len() / stride);
                session.decode(&rows).map(|solved| to.copy_from_slice(solved.words()))
            },
        )?;
        Ok(answers)
    }

    /// One shot on the calling thread, with one byte, 0 or 1, for each bit. `answer` takes
    /// [`output_bits`](Self::output_bits) of them.
    pub fn decode_one(
        &self,
        syndrome: &[u8],
        output: Output,
        answer: &mut [u8],
        context: &Context,
    ) -> Result<()> {
        let width = self.output_bits(output);
        ensure_input!(answer.len() == width, "the answer needs room for {width} bits, not {}", answer.len());
        let solved = self.solve(&BitMatrix::from_bytes(1, syndrome.len(), syndrome)?, output, context)?;
        bits::unpack(solved.row(0), answer);
        Ok(())
    }

    /// [`decode`](Self::decode) with one byte, 0 or 1, for each bit. Rows follow each other in both slices.
    pub fn decode_bytes(
        &self,
        shots: usize,
        syndromes: &[u8],
        output: Output,
        answers: &mut [u8],
        context: &Context,
    ) -> Result<()> {
        self.decode_slices(shots, syndromes, output, answers, &mut [], context)
    }

    /// [`decode_bytes`](Self::decode_bytes) that gives each shot a [`Status`], and so never refuses a lost one.
    pub fn decode_with_status(
        &self,
        syndromes: &[u8],
        output: Output,
        answers: &mut [u8],
        status: &mut [Status],
        context: &Context,
    ) -> Result<()> {
        let output = if output.whole() { Output::CorrectionAndStatus } else { Output::ClassAndStatus };
        self.decode_slices(status.len(), syndromes, output, answers, status, context)
    }

    /// Unless `status` is empty, it takes the last two bits of each answer.
    fn decode_slices(
        &self,
        shots: usize,
        syndromes: &[u8],
        output: Output,
        answers: &mut [u8],
        status: &mut [Status],
        context: &Context,
    ) -> Result<()> {
        let length = self.model().syndrome_bits();
        let width = self.output_bits(output) - if status.is_empty() { 0 } else { 2 };
        ensure_input!(
            Some(syndromes.len()) == shots.checked_mul(length)
                && Some(answers.len()) == shots.checked_mul(width),
            "{shots} shots need {length} syndrome bits and room for {width} bits of output each"
        );
        let (mut outputs, mut statuses) =
            (answers.chunks_mut((BATCH * width).max(1)), status.chunks_mut(BATCH));
        let jobs = (0..shots).step_by(BATCH).map(move |first| {
            (first, outputs.next().unwrap_or_default(), statuses.next().unwrap_or_default())
        });
        share_out(
            jobs,
            context,
            || Session::new(self, output, context),
            |session, (first, to, status)| {
                let count = BATCH.min(shots - first);
                let rows =
                    BitMatrix::from_bytes(count, length, &syndromes[first * length..][..count * length])?;
                let solved = session.decode(&rows)?;
                solved
                    .iter_rows()
                    .zip(to.chunks_mut(width.max(1)))
                    .for_each(|(row, to)| bits::unpack(row, to));
                for (row, status) in solved.iter_rows().zip(status) {
                    *status = Status::at(row, width);
                }
                Ok(())
            },
        )
        .map(drop)
    }
}
