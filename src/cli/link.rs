//! Links executables against the runtime that travels inside esojit, and writes files whole or not
//! at all.

use super::{Outcome, log, shown, usage};
use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::{env, fs, io};

const ARCHIVE: &[u8] = include_bytes!(env!("ESOJIT_ARCHIVE"));
const ARCHIVE_NAME: &str = "libesojit_runtime.a";
const HEADER: &[u8] = include_bytes!(env!("ESOJIT_HEADER"));

/// Loading a shared libgcc would add half to the start-up time.
#[cfg(target_os = "linux")]
const LINK_OPTIONS: &[&str] =
    &["-Wl,--gc-sections,--as-needed,--strip-debug", "-static-libgcc", "-lpthread", "-ldl", "-lm"];
#[cfg(not(target_os = "linux"))]
const LINK_OPTIONS: &[&str] = &[];

fn cannot_write(path: &Path) -> impl Fn(io::Error) -> super::Exit {
    move |error| usage(format!("cannot write {}: {error}", shown(path)))
}

/// Has `make` create a file in a scratch folder beside `output`, and then moves it there.
fn replace(output: &Path, make: impl FnOnce(&Path) -> Outcome) -> Outcome {
    let output = output
        .canonicalize()
        .or_else(|_| std::path::absolute(output))
        .map_err(cannot_write(output))?;
    // A device such as /dev/null is written to, and must not be replaced.
    let is_special = output.metadata().is_ok_and(|found| !found.is_file());
    let parent = output.parent().filter(|_| !is_special).map_or_else(env::temp_dir, PathBuf::from);
    parent.metadata().map_err(cannot_write(&output))?;
    let folder = tempfile::Builder::new().prefix(".esojit").tempdir_in(parent);
    let folder = folder.map_err(|error| cannot_write(&output)(error.kind().into()))?;
    let made = folder.path().join("made");
    make(&made)?;
    let placed = match is_special {
        true => fs::read(&made).and_then(|bytes| fs::write(&output, bytes)),
        false => fs::rename(&made, &output),
    };
    placed.map_err(cannot_write(&output))
}

pub fn write_file(output: &Path, bytes: &[u8]) -> Outcome {
    replace(output, |made| fs::write(made, bytes).map_err(cannot_write(output)))
}

pub fn write_runtime(folder: &Path) -> Outcome {
    fs::create_dir_all(folder).map_err(cannot_write(folder))?;
    write_file(&folder.join(ARCHIVE_NAME), ARCHIVE)?;
    write_file(&folder.join("esojit.h"), HEADER)
}

/// `$CC` as a path, or else as a command with arguments, as make takes it.
fn linker() -> Vec<OsString> {
    match env::var_os("CC").filter(|value| !value.to_string_lossy().trim().is_empty()) {
        Some(path) if Path::new(&path).is_file() => vec![path],
        Some(words) => words.to_string_lossy().split_whitespace().map(OsString::from).collect(),
        None => vec!["cc".into()],
    }
}

pub fn link(object: &[u8], output: &Path) -> Outcome {
    replace(output, |made| {
        let inputs = [("program.o", object), (ARCHIVE_NAME, ARCHIVE)]
            .map(|it| (made.with_file_name(it.0), it.1));
        inputs
            .iter()
            .try_for_each(|(path, bytes)| fs::write(path, bytes))
            .map_err(cannot_write(output))?;
        let linker = linker();
        let mut command = Command::new(&linker[0]);
        command.args(&linker[1..]).args(inputs.map(|input| input.0)).args(LINK_OPTIONS);
        let name = shown(&linker[0]);
        let done = command.arg("-o").arg(made).stdin(Stdio::null()).output().map_err(|error| {
            usage(format!(
                "cannot run the linker `{name}`: {error}; install a C compiler, or name one in CC"
            ))
        })?;
        if done.status.success() && made.is_file() {
            return Ok(());
        }
        log(&String::from_utf8_lossy(&done.stderr));
        Err(usage(format!("the linker `{name}` failed to make an executable ({})", done.status)))
    })
}
