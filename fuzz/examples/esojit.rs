//! The `esojit` command on the library as `fuzz/run` instruments it.

// The instrumented library calls into libFuzzer.
use libfuzzer_sys as _;

fn main() -> std::process::ExitCode {
    esojit::cli::main().into()
}
