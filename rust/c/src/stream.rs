//! Decoding one shot as its events come.

use std::ffi::c_char;

use qtrellis_core::stream::{StreamDecoder, StreamOptions};
use qtrellis_core::{Context, Result};

use crate::boundary::{self, Code, guard, hand_over, input, null, output, take_back};

/// A sliding-window decoder with one shot under way.
pub struct Stream {
    core: StreamDecoder,
    context: Context,
}

/// Where a stream stands.
#[repr(C)]
#[derive(Default)]
pub struct Progress {
    /// The length of its flips.
    pub observables: usize,
    /// The detectors whose faults are decided.
    pub committed: u64,
    /// The commits of the last push or finish that have a confidence.
    pub confidences: usize,
}

/// # Safety
/// The header's rules hold for `stream`.
unsafe fn with(
    stream: *mut Stream,
    body: &mut dyn FnMut(&mut StreamDecoder, &Context) -> Result<()>,
) -> Code {
    guard(&mut || {
        // SAFETY: it is null or a live handle that no other thread is using.
        let Stream { core, context } = unsafe { stream.as_mut() }.ok_or_else(|| null("stream"))?;
        body(core, context)
    })
}

/// Builds a stream from the text of a Stim detector error model, and stores its handle in `stream`.
///
/// `window` is in rounds, and 0 picks it from the model. With `soft`, each commit gets a confidence. If the model has
/// one repeated block, a shot may repeat it any number of times.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn qtrellis_stream_from_text(
    text: *const c_char,
    text_length: usize,
    window: usize,
    soft: bool,
    stream: *mut *mut Stream,
) -> Code {
    // SAFETY: the header's rules are what these two ask.
    guard(&mut || unsafe {
        hand_over(stream, || {
            let (options, context) =
                (StreamOptions { window: (window > 0).then_some(window), soft }, boundary::context(0)?);
            Ok(Stream {
                core: StreamDecoder::new(&boundary::text(text, text_length)?, options, &context)?,
                context,
            })
        })
    })
}

/// Frees a stream. NULL is ignored.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn qtrellis_stream_free(stream: *mut Stream) {
    // SAFETY: the header's rule for handles.
    unsafe { take_back(stream) }
}

/// Takes the values of the next detectors, any number of them, and commits what is far enough behind.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn qtrellis_stream_push(
    stream: *mut Stream,
    events: *const u8,
    events_length: usize,
) -> Code {
    // SAFETY: the header's rules are what these two ask.
    unsafe { with(stream, &mut |core, context| core.push(input(events, events_length, "events")?, context)) }
}

/// Replaces the probabilities of the faults from number `first` on, for this shot. An erased fault has 0.5, and NaN
/// changes nothing. They must come before the events that those faults flip.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn qtrellis_stream_set_priors(
    stream: *mut Stream,
    first: u64,
    priors: *const f64,
    priors_length: usize,
) -> Code {
    // SAFETY: the header's rules are what these two ask.
    unsafe { with(stream, &mut |core, _| core.set_priors(first, input(priors, priors_length, "priors")?)) }
}

/// Ends the shot, and commits the rest.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn qtrellis_stream_finish(stream: *mut Stream) -> Code {
    // SAFETY: the header's rule for handles.
    unsafe { with(stream, &mut |core, context| core.finish(context)) }
}

/// Starts a new shot.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn qtrellis_stream_reset(stream: *mut Stream) -> Code {
    // SAFETY: the header's rule for handles.
    unsafe { with(stream, &mut |core, _| core.reset(1)) }
}

/// Writes where the stream stands.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn qtrellis_stream_progress(stream: *mut Stream, progress: *mut Progress) -> Code {
    // SAFETY: the header's rules are what these two ask.
    unsafe {
        with(stream, &mut |core, _| {
            let (observables, committed, confidences) =
                (core.observables(), core.committed(), core.confidences().len());
            output(progress, 1, 1, "progress")
                .map(|to| to[0] = Progress { observables, committed, confidences })
        })
    }
}

/// Writes the observables that the committed faults flip.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn qtrellis_stream_flips(
    stream: *mut Stream,
    flips: *mut u8,
    flips_length: usize,
) -> Code {
    // SAFETY: the header's rules are what these two ask.
    unsafe {
        with(stream, &mut |core, _| {
            output(flips, flips_length, core.observables(), "flips").map(|to| core.flips().write_bytes(to))
        })
    }
}

/// Writes, for each commit of the last push or finish, the estimated probability that it is right.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn qtrellis_stream_confidences(
    stream: *mut Stream,
    confidences: *mut f64,
    confidences_length: usize,
) -> Code {
    // SAFETY: the header's rules are what these two ask.
    unsafe {
        with(stream, &mut |core, _| {
            let own = core.confidences();
            output(confidences, confidences_length, own.len(), "confidences")
                .map(|to| to.copy_from_slice(own))
        })
    }
}
