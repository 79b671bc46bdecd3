//! Decoding many batches: on all threads, and without decoding a common syndrome twice.

use std::hash::BuildHasher;
use std::sync::Mutex;

use hashbrown::HashTable;
use rayon::prelude::*;
use rustc_hash::FxBuildHasher;

use super::decoder::{Decoder, Output};
use crate::context::lock;
use crate::error::ensure_input;
use crate::gf2::BitMatrix;
use crate::{Context, Result};

/// The shots in a batch: enough to hide its set-up, few enough to stay in the cache.
const BATCH: usize = 4096;
/// About what it costs to look a syndrome up, in cycles.
const LOOKUP_CYCLES: f64 = 40.0;
/// A session forgets its answers when they outgrow this many words.
const MAX_WORDS: usize = 1 << 19;
/// The batches that a session decodes directly before it tries remembering again.
const REST_BATCHES: usize = 64;

/// One thread's run of batches. It remembers answers for as long as that pays.
pub struct Session<'a> {
    decoder: &'a Decoder,
    output: Output,
    context: &'a Context,
    /// Numbers of rows in `syndromes` and `answers`.
    index: HashTable<u32>,
    syndromes: Vec<u64>,
    answers: Vec<u64>,
    resting: usize,
}

impl<'a> Session<'a> {
    /// A session that remembers nothing yet.
    pub fn new(decoder: &'a Decoder, output: Output, context: &'a Context) -> Self {
        let resting = if decoder.cost() > LOOKUP_CYCLES { 0 } else { usize::MAX };
        Self {
            decoder,
            output,
            context,
            index: HashTable::new(),
            syndromes: Vec::new(),
            answers: Vec::new(),
            resting,
        }
    }

    /// One row of output for each row of `syndromes`.
    pub fn decode(&mut self, syndromes: &BitMatrix) -> Result<BitMatrix> {
        if self.resting > 0 || syndromes.rows() > u32::MAX as usize - MAX_WORDS {
            self.resting = self.resting.saturating_sub(1);
            return self.decoder.solve(syndromes, self.output, self.context);
        }
        self.decoder.check_length(syndromes.cols())?;
        if self.syndromes.len() + self.answers.len() > MAX_WORDS {
            self.forget();
        }
        let (stride, known) = (syndromes.stride(), self.syndromes.len());
        let rows: Vec<u32> = syndromes.iter_rows().map(|syndrome| self.number(syndrome)).collect();
        let fresh = BitMatrix::from_rows(syndromes.cols(), self.syndromes[known..].chunks_exact(stride));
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
        let spared = (rows.len() - fresh.rows()) as f64 * self.decoder.cost();
        if spared < rows.len() as f64 * LOOKUP_CYCLES {
            self.resting = REST_BATCHES;
        }
        Ok(output)
    }

    /// The row that holds `syndrome`, added if need be.
    #[inline]
    fn number(&mut self, syndrome: &[u64]) -> u32 {
        let stored = |row: &u32| &self.syndromes[*row as usize * syndrome.len()..][..syndrome.len()];
        let hash = |words: &[u64]| words.iter().fold(0, |hash, word| FxBuildHasher.hash_one(hash ^ word));
        let code = hash(syndrome);
        if let Some(&row) = self.index.find(code, |row| stored(row).iter().eq(syndrome)) {
            return row;
        }
        let row = self.index.len() as u32;
        self.index.insert_unique(code, row, |row| hash(stored(row)));
        self.syndromes.extend_from_slice(syndrome);
        row
    }

    fn forget(&mut self) {
        self.index.clear();
        self.syndromes.clear();
        self.answers.clear();
    }
}

/// Runs `work` on every job, with one `state()` for each thread, and returns the states.
///
/// If several jobs fail, the error is that of the first, whatever the threads.
pub fn share_out<J: Send, S: Send>(
    jobs: impl ExactSizeIterator<Item = J> + Send,
    context: &Context,
    state: impl Fn() -> S + Sync,
    work: impl Fn(&mut S, J) -> Result<()> + Sync,
) -> Result<Vec<S>> {
    let workers = context.threads().min(jobs.len());
    let queue = Mutex::new(Some(jobs.enumerate()));
    let worker = |_| {
        let mut own = state();
        loop {
            let Some((number, job)) = lock(&queue).as_mut().and_then(Iterator::next) else { return Ok(own) };
            if let Err(error) = context.check().and_then(|()| work(&mut own, job)) {
                *lock(&queue) = None;
                return Err((number, error));
            }
        }
    };
    let mut ends: Vec<_> = match workers {
        0 | 1 => vec![worker(0)],
        _ => context.pool().install(|| (0..workers).into_par_iter().map(worker).collect()),
    };
    ends.sort_by_key(|end| end.as_ref().err().map(|failure| failure.0));
    ends.into_iter().map(|end| end.map_err(|failure| failure.1)).collect()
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

    /// [`decode`](Self::decode) with one byte, 0 or 1, for each bit. Rows follow each other in both slices.
    pub fn decode_bytes(
        &self,
        shots: usize,
        syndromes: &[u8],
        output: Output,
        answers: &mut [u8],
        context: &Context,
    ) -> Result<()> {
        let (length, width) = (self.model().checks().rows(), self.output_bits(output));
        ensure_input!(
            Some(syndromes.len()) == shots.checked_mul(length)
                && Some(answers.len()) == shots.checked_mul(width),
            "{shots} shots need {length} syndrome bits and room for {width} bits of output each"
        );
        let mut outputs = answers.chunks_mut((BATCH * width).max(1));
        let jobs = (0..shots).step_by(BATCH).map(move |first| (first, outputs.next().unwrap_or_default()));
        share_out(
            jobs,
            context,
            || Session::new(self, output, context),
            |session, (first, to)| {
                let count = BATCH.min(shots - first);
                let rows =
                    BitMatrix::from_bytes(count, length, &syndromes[first * length..][..count * length])?;
                session.decode(&rows).map(|solved| solved.write_bytes(to))
            },
        )
        .map(drop)
    }
}
