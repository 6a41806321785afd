//! Caps the module's memory, so that a program cannot take the browser's tab down with it.

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    if std::env::var("CARGO_CFG_TARGET_FAMILY").is_ok_and(|family| family == "wasm") {
        println!("cargo::rustc-link-arg=--max-memory={}", 1 << 30);
    }
}
