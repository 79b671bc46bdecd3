//! The C interface. Its header is made from these sources, and opens with the rules that every call relies on.

// The rules for pointers are the same for every call, and stand once, in `cbindgen.toml`.
#![allow(clippy::missing_safety_doc)]

mod boundary;
mod decoder;
mod deq;
mod stream;

use std::ffi::c_char;

/// The release, such as "0.1.0". The string is static.
#[unsafe(no_mangle)]
pub extern "C" fn qtrellis_version() -> *const c_char {
    concat!(env!("CARGO_PKG_VERSION"), "\0").as_ptr().cast()
}
