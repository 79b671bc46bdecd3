//! What a wheel needs besides the compiled extension.

use std::env::var;
use std::path::Path;
use std::process::Command;

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    link_unwinder();
    #[cfg(unix)]
    offer_c_library();
}

/// maturin packs what it finds in `OUT_DIR` once cargo is done, and by then this link leads to the C library.
#[cfg(unix)]
fn offer_c_library() {
    let suffix = if var("CARGO_CFG_TARGET_OS").is_ok_and(|os| os == "macos") { "dylib" } else { "so" };
    let link = format!("{}/libqtrellis.{suffix}", var("OUT_DIR").expect("cargo sets it"));
    let _ = std::fs::remove_file(&link);
    std::os::unix::fs::symlink(format!("../../../deps/libqtrellis.{suffix}"), link)
        .expect("OUT_DIR is writable");
}

/// Links the system's unwinder, which zig would replace with its own.
///
/// At exit, Python ends each daemon thread with `pthread_exit`, and glibc unwinds that thread with libgcc_s. If the
/// thread is inside this extension, a second unwinder misreads the state of the first, and the process crashes.
fn link_unwinder() {
    if !var("TARGET").is_ok_and(|target| target.ends_with("linux-gnu")) || var("TARGET") != var("HOST") {
        return;
    }
    let Ok(found) = Command::new("cc").arg("-print-file-name=libgcc_s.so.1").output() else { return };
    let path = String::from_utf8_lossy(&found.stdout);
    if Path::new(path.trim()).is_absolute() {
        println!("cargo::rustc-link-arg={}", path.trim());
    }
}
