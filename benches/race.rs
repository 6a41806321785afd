//! Runs `race.py` on the binary that Cargo has built. Arguments are passed on.

use std::process::{Command, ExitCode};

fn main() -> ExitCode {
    let script = concat!(env!("CARGO_MANIFEST_DIR"), "/benches/race.py");
    let arguments = std::env::args_os().skip(1).filter(|argument| argument != "--bench");
    match Command::new("python3")
        .args(["-B", script, env!("CARGO_BIN_EXE_esojit")])
        .args(arguments)
        .status()
    {
        Ok(status) if status.success() => ExitCode::SUCCESS,
        Ok(_) => ExitCode::FAILURE,
        Err(error) => {
            eprintln!("cannot run python3: {error}");
            ExitCode::FAILURE
        }
    }
}
