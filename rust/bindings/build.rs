//! Links the system's unwinder, which zig would replace with its own.
//!
//! At exit, Python ends each daemon thread with `pthread_exit`, and glibc unwinds that thread with libgcc_s. If the
//! thread is inside this extension, a second unwinder misreads the state of the first, and the process crashes.

use std::env::var;
use std::path::Path;
use std::process::Command;

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    if !var("TARGET").is_ok_and(|target| target.ends_with("linux-gnu")) || var("TARGET") != var("HOST") {
        return;
    }
    let Ok(found) = Command::new("cc").arg("-print-file-name=libgcc_s.so.1").output() else { return };
    let path = String::from_utf8_lossy(&found.stdout);
    if Path::new(path.trim()).is_absolute() {
        println!("cargo::rustc-link-arg={}", path.trim());
    }
}
