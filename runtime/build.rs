//! Tells esojit's build script where this crate's source is, so that it can embed the runtime.

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    println!("cargo::metadata=source={}", env!("CARGO_MANIFEST_DIR"));
}
