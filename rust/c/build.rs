//! Gives the library a name by which programs find it wherever it is installed.

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    match std::env::var("CARGO_CFG_TARGET_OS").as_deref() {
        Ok("linux") => println!("cargo::rustc-link-arg=-Wl,-soname,libqtrellis.so"),
        Ok("macos") => println!("cargo::rustc-link-arg=-Wl,-install_name,@rpath/libqtrellis.dylib"),
        _ => {}
    }
}
