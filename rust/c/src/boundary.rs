//! What crosses the boundary: checked pointers on the way in, and codes with a message on the way out.

use std::cell::RefCell;
use std::ffi::{CString, c_char};
use std::panic::{AssertUnwindSafe, catch_unwind};

use qtrellis_core::{Context, Error, Result};

/// How a call ended.
#[repr(C)]
pub enum Code {
    /// It did its work.
    Ok = 0,
    /// An argument is wrong.
    Input = 1,
    /// The work is past a stated limit.
    Limit = 2,
    /// A bug in qtrellis. The handle can still be freed.
    Internal = 3,
}

thread_local! {
    static MESSAGE: RefCell<CString> = RefCell::default();
}

/// The message of this thread's last failed call. It belongs to the library, and lasts until the next such call.
#[unsafe(no_mangle)]
pub extern "C" fn qtrellis_last_error() -> *const c_char {
    MESSAGE.try_with(|message| message.borrow().as_ptr()).unwrap_or(c"".as_ptr())
}

/// Runs the body of a call, and lets neither an error nor a panic out.
pub fn guard(body: &mut dyn FnMut() -> Result<()>) -> Code {
    let (code, text) = match catch_unwind(AssertUnwindSafe(body)) {
        Ok(Ok(())) => return Code::Ok,
        Ok(Err(Error::Limit(cause))) => (Code::Limit, cause),
        Ok(Err(error)) => (Code::Input, error.to_string()),
        Err(_) => (Code::Internal, "a bug in qtrellis; standard error has its place".into()),
    };
    // A thread that is ending has no place left for a message.
    let _ = MESSAGE
        .try_with(|message| message.replace(CString::new(text.replace('\0', " ")).unwrap_or_default()));
    code
}

pub fn null(name: &str) -> Error {
    Error::Input(format!("{name} is NULL"))
}

fn check<T>(start: *const T, length: usize, name: &str) -> Result<()> {
    if start.is_null() {
        return Err(null(name));
    }
    let fits = start.is_aligned() && length <= isize::MAX as usize / size_of::<T>();
    fits.then_some(())
        .ok_or_else(|| Error::Input(format!("{name} is misaligned, or its length is impossible")))
}

/// # Safety
/// Unless it is null, `start` leads to `length` elements that nothing changes during the call.
pub unsafe fn input<'a, T>(start: *const T, length: usize, name: &str) -> Result<&'a [T]> {
    if length == 0 {
        return Ok(&[]);
    }
    // SAFETY: the caller vouches for the memory, and `check` for the pointer and the size.
    check(start, length, name).map(|()| unsafe { std::slice::from_raw_parts(start, length) })
}

/// An array to write, cleared, whose `length` must be the `needed` one.
///
/// # Safety
/// Unless it is null, `start` leads to room for `length` elements that nothing else uses during the call.
pub unsafe fn output<'a, T: Default>(
    start: *mut T,
    length: usize,
    needed: usize,
    name: &str,
) -> Result<&'a mut [T]> {
    if length != needed {
        return Err(Error::Input(format!("{name} must have length {needed}, not {length}")));
    }
    if length == 0 {
        return Ok(&mut []);
    }
    check(start, length, name)?;
    // SAFETY: as in `input`. Each element is initialised before a reference to it exists.
    unsafe {
        (0..length).for_each(|at| start.add(at).write(T::default()));
        Ok(std::slice::from_raw_parts_mut(start, length))
    }
}

/// Stores a new handle in `place`, or null if there is none.
///
/// # Safety
/// That of [`output`], for one pointer.
pub unsafe fn hand_over<T>(place: *mut *mut T, make: impl FnOnce() -> Result<T>) -> Result<()> {
    // SAFETY: passed on to the caller.
    let place = unsafe { output(place, 1, 1, "the place for the handle") }?;
    make().map(|value| place[0] = Box::into_raw(Box::new(value)))
}

/// Drops what [`hand_over`] made.
///
/// # Safety
/// `handle` is null, or came from there and is never used again.
pub unsafe fn take_back<T>(handle: *mut T) {
    guard(&mut || {
        // SAFETY: it came from `Box::into_raw`, and `guard` calls this once.
        drop((!handle.is_null()).then(|| unsafe { Box::from_raw(handle) }));
        Ok(())
    });
}

/// The text of a model. Only comments and tags can hold more than ASCII.
///
/// # Safety
/// That of [`input`].
pub unsafe fn text<'a>(start: *const c_char, length: usize) -> Result<std::borrow::Cow<'a, str>> {
    // SAFETY: passed on to the caller.
    unsafe { input(start.cast::<u8>(), length, "text") }.map(String::from_utf8_lossy)
}

/// So many threads, or for 0 those that the environment gives.
pub fn context(threads: usize) -> Result<Context> {
    let usual = Context::from_env()?;
    if threads == 0 { Ok(usual) } else { Context::new(usual.level(), threads) }
}
