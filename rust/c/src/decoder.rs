//! Decoding whole shots.

use std::ffi::{CStr, c_char};
use std::sync::OnceLock;

use qtrellis_core::decode::{self, Explainer, Method, Output, Priors, Pruning, detector_model};
use qtrellis_core::gf2::{BitMatrix, Sparse};
use qtrellis_core::model::{Model, Section};
use qtrellis_core::{Context, Error, Result};

use crate::boundary::{self, Code, guard, hand_over, input, null, output, take_back};

/// As in a model's text.
const MAX_ROWS: usize = 1 << 22;

/// A decoder for one detector error model. It is immutable.
pub struct Decoder {
    core: decode::Decoder,
    explainer: OnceLock<Explainer>,
    context: Context,
}

/// How to decode. All zeros, or a NULL in its place, gives the defaults.
#[repr(C)]
pub struct Options {
    /// "ml" (the default), "marginal", "minsum", "table" or "greedy".
    pub method: *const c_char,
    /// 0 is exact where that is cheap and approximate elsewhere. -1 is exact or refused. Any other is a beam's width.
    pub beam: i64,
    /// The threads of each call. 0 takes QTRELLIS_THREADS, or else every core.
    pub threads: usize,
}

/// A matrix of bits with a column for each fault, compressed by columns.
#[repr(C)]
pub struct Matrix {
    /// The detectors or observables.
    pub rows: usize,
    /// The ones of column j are from ones[starts[j]] to just before ones[starts[j + 1]]. It has one entry more than
    /// there are faults.
    pub starts: *const usize,
    /// The row of each one.
    pub ones: *const u32,
    pub ones_length: usize,
}

impl Decoder {
    pub(crate) fn new(model: Model, method: Method, pruning: Pruning, context: Context) -> Result<Self> {
        let core = decode::Decoder::with_pruning(model, method, pruning, &context)?;
        Ok(Self { core, explainer: OnceLock::new(), context })
    }

    pub(crate) fn explain(&self, events: &BitMatrix) -> Result<BitMatrix> {
        if self.explainer.get().is_none() {
            let _ = self.explainer.set(Explainer::new(&self.core, &self.context)?);
        }
        self.explainer.wait().explain(&self.core, events, &self.context)
    }

    /// # Safety
    /// The header's rules hold for `options`.
    unsafe fn build(options: *const Options, model: impl FnOnce(&Context) -> Result<Model>) -> Result<Self> {
        let defaults = Options { method: std::ptr::null(), beam: 0, threads: 0 };
        // SAFETY: it is null or valid.
        let Options { method, beam, threads } = *unsafe { options.as_ref() }.unwrap_or(&defaults);
        // SAFETY: a method that is not null is a C string.
        let method = if method.is_null() { c"ml" } else { unsafe { CStr::from_ptr(method) } };
        let method: Method = method.to_string_lossy().parse()?;
        let pruning = match beam {
            0 if matches!(method, Method::Table | Method::Greedy) => Pruning::Exact,
            0 => Pruning::Auto,
            -1 => Pruning::Exact,
            _ => Pruning::Beam(
                beam.try_into().map_err(|_| Error::Input(format!("{beam} is no width of a beam")))?,
            ),
        };
        let context = boundary::context(threads)?;
        Self::new(model(&context)?, method, pruning, context)
    }
}

/// The model with the given probability, detectors and observables for each fault.
pub(crate) fn model(priors: &[f64], [checks, observables]: [(usize, Vec<Vec<u32>>); 2]) -> Result<Model> {
    let sparse = |(rows, columns): (usize, Vec<Vec<u32>>), name| {
        if rows > MAX_ROWS {
            return Err(Error::Limit(format!("{rows} rows of {name} are past the limit of 2^22")));
        }
        match columns.iter().flatten().find(|&&row| row as usize >= rows) {
            Some(row) => Err(Error::Input(format!("{name} has {rows} rows, so there is no row {row}"))),
            None => Ok(Sparse::from_rows(rows, columns)),
        }
    };
    let sections = priors.iter().enumerate().map(|(fault, &p)| Section::fault(fault, p)).collect();
    Model::from_flips(sections, sparse(checks, "checks")?, sparse(observables, "observables")?)
}

/// # Safety
/// The header's rules hold for `matrix`.
unsafe fn columns(matrix: *const Matrix, faults: usize, name: &str) -> Result<(usize, Vec<Vec<u32>>)> {
    // SAFETY: passed on to the caller.
    let (rows, starts, ones) = unsafe {
        let matrix = matrix.as_ref().ok_or_else(|| null(name))?;
        (matrix.rows, input(matrix.starts, faults + 1, name)?, input(matrix.ones, matrix.ones_length, name)?)
    };
    let columns = starts.windows(2).map(|ends| ones.get(ends[0]..ends[1]).map(<[u32]>::to_vec));
    let wrong = || Error::Input(format!("the starts of {name} must rise, up to the length of its ones"));
    Ok((rows, columns.collect::<Option<_>>().ok_or_else(wrong)?))
}

/// # Safety
/// The header's rules hold for both pointers.
unsafe fn batch<'a>(
    decoder: *const Decoder,
    shots: usize,
    events: *const u8,
    length: usize,
) -> Result<(&'a Decoder, BitMatrix)> {
    // SAFETY: passed on to the caller.
    let (decoder, events) =
        unsafe { (decoder.as_ref().ok_or_else(|| null("decoder"))?, input(events, length, "events")?) };
    let detectors = decoder.core.model().syndrome_bits();
    if shots.checked_mul(detectors) != Some(length) {
        return Err(Error::Input(format!(
            "events must have {detectors} bits for each of {shots} shots, not {length} in all"
        )));
    }
    Ok((decoder, BitMatrix::from_bytes(shots, detectors, events)?))
}

/// Builds a decoder from the text of a Stim detector error model, and stores its handle in `decoder`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn qtrellis_decoder_from_text(
    text: *const c_char,
    text_length: usize,
    options: *const Options,
    decoder: *mut *mut Decoder,
) -> Code {
    // SAFETY: the header's rules are what these three ask.
    guard(&mut || unsafe {
        hand_over(decoder, || {
            Decoder::build(options, |context| detector_model(&boundary::text(text, text_length)?, context))
        })
    })
}

/// Builds a decoder from the probability of each of so many `faults`, and from what they flip.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn qtrellis_decoder_from_matrices(
    priors: *const f64,
    faults: usize,
    checks: *const Matrix,
    observables: *const Matrix,
    options: *const Options,
    decoder: *mut *mut Decoder,
) -> Code {
    // SAFETY: the header's rules are what each of these asks.
    guard(&mut || unsafe {
        hand_over(decoder, || {
            let priors = input(priors, faults, "priors")?;
            let flips = [columns(checks, faults, "checks")?, columns(observables, faults, "observables")?];
            Decoder::build(options, |_| model(priors, flips))
        })
    })
}

/// Frees a decoder. NULL is ignored.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn qtrellis_decoder_free(decoder: *mut Decoder) {
    // SAFETY: the header's rule for handles.
    unsafe { take_back(decoder) }
}

/// The sizes of a decoder's problem.
#[repr(C)]
#[derive(Default)]
pub struct Sizes {
    pub detectors: usize,
    pub observables: usize,
    pub faults: usize,
    /// Whether an answer may differ from the method's own.
    pub approximate: bool,
}

/// Writes the sizes of a decoder's problem.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn qtrellis_decoder_sizes(decoder: *const Decoder, sizes: *mut Sizes) -> Code {
    guard(&mut || {
        // SAFETY: the header's rules for handles and arrays.
        let (decoder, sizes) =
            unsafe { (decoder.as_ref().ok_or_else(|| null("decoder"))?, output(sizes, 1, 1, "sizes")?) };
        let (model, approximate) = (decoder.core.model(), decoder.core.approximate());
        let (detectors, observables, faults) =
            (model.syndrome_bits(), model.logical_bits(), model.num_faults());
        sizes[0] = Sizes { detectors, observables, faults, approximate };
        Ok(())
    })
}

/// Predicts the observable flips of one shot or of a batch, which is faster for each.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn qtrellis_decode(
    decoder: *const Decoder,
    shots: usize,
    events: *const u8,
    events_length: usize,
    flips: *mut u8,
    flips_length: usize,
) -> Code {
    // SAFETY: the header's rules, and null asks for nothing more.
    unsafe {
        let (priors, none) = (std::ptr::null(), std::ptr::null_mut());
        qtrellis_decode_soft(
            decoder,
            shots,
            events,
            events_length,
            priors,
            0,
            flips,
            flips_length,
            none,
            none,
        )
    }
}

/// qtrellis_decode with more in and out, each of which may be NULL.
///
/// `priors` replaces the probability of each fault, with one row for each shot or one for all. `gaps` gets each shot's
/// complementary gap in nats, and `confidences` the probability that its flips are right.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn qtrellis_decode_soft(
    decoder: *const Decoder,
    shots: usize,
    events: *const u8,
    events_length: usize,
    priors: *const f64,
    priors_length: usize,
    flips: *mut u8,
    flips_length: usize,
    gaps: *mut f64,
    confidences: *mut f64,
) -> Code {
    // SAFETY: the header's rules are what `batch`, `input` and `output` ask.
    guard(&mut || unsafe {
        let (Decoder { core, context, .. }, events) = batch(decoder, shots, events, events_length)?;
        let flips = output(flips, flips_length, shots.saturating_mul(core.model().logical_bits()), "flips")?;
        let probabilities = Some(input(priors, priors_length, "priors")?).filter(|priors| !priors.is_empty());
        let wanted = if gaps.is_null() && confidences.is_null() { Output::Class } else { Output::Soft };
        let answers = core.answer(&events, Priors { probabilities, erased: None }, wanted, context)?;
        answers.refuse_lost()?;
        answers.prediction.write_bytes(flips);
        for (to, from, name) in
            [(gaps, &answers.gap, "gaps"), (confidences, &answers.confidence, "confidences")]
        {
            if !to.is_null() {
                output(to, shots, shots, name)?.copy_from_slice(from);
            }
        }
        Ok(())
    })
}

/// For each shot, a bit for each fault: a likeliest set with those events and with the predicted flips.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn qtrellis_explain(
    decoder: *const Decoder,
    shots: usize,
    events: *const u8,
    events_length: usize,
    faults: *mut u8,
    faults_length: usize,
) -> Code {
    // SAFETY: the header's rules are what `batch` and `output` ask.
    guard(&mut || unsafe {
        let (decoder, events) = batch(decoder, shots, events, events_length)?;
        let faults =
            output(faults, faults_length, shots.saturating_mul(decoder.core.model().num_faults()), "faults")?;
        decoder.explain(&events).map(|found| found.write_bytes(faults))
    })
}
