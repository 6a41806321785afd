//! Tells esojit's build script where this crate's source is, so that it can embed the runtime.

fn main() -> Result<(), std::env::VarError> {
    println!("cargo::rerun-if-changed=build.rs");
    // This script may have been compiled in another copy of the checkout.
    println!("cargo::metadata=source={}", std::env::var("CARGO_MANIFEST_DIR")?);
    Ok(())
}
