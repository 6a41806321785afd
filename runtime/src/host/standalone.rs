//! The `main` of a built executable.

use super::arguments;
use super::image::Image;
use super::process::{self, Stream};
use crate::io::Console;
use crate::source::{Diagnostic, describe_bytes};
use crate::stop::status;
use std::ffi::{CStr, c_char, c_int};
use std::io::{IsTerminal, Write};
use std::time::Duration;

const HELP: &str = "\
A program compiled by esojit. It reads standard input and writes standard output.

Options:
      --seed <N>           Make random numbers repeatable
      --timeout <SECONDS>  Stop after this long
      --max-memory <SIZE>  Stop past this much memory, such as 256M
  -h, --help               Print help
";

#[derive(Default)]
struct Options {
    seed: Option<u64>,
    timeout: Option<Duration>,
    memory: Option<usize>,
    wants_help: bool,
}

fn parse(mut words: impl Iterator<Item = String>) -> Result<Options, String> {
    let mut options = Options::default();
    while let Some(word) = words.next() {
        let (name, attached) = word
            .split_once('=')
            .map_or((&*word, None), |(name, value)| (name, Some(value.to_owned())));
        let value = || attached.or_else(|| words.next()).unwrap_or_default();
        let invalid = |problem: String| format!("invalid value for {name}: {problem}");
        match name {
            "--seed" => options.seed = Some(arguments::seed(&value()).map_err(invalid)?),
            "--timeout" => options.timeout = Some(arguments::seconds(&value()).map_err(invalid)?),
            "--max-memory" => options.memory = Some(arguments::size(&value()).map_err(invalid)?),
            "-h" | "--help" => options.wants_help = true,
            _ => {
                return Err(format!(
                    "unexpected argument {}; try --help",
                    describe_bytes(word.as_bytes())
                ));
            }
        }
    }
    Ok(options)
}

fn run(image: &Image, options: Options) -> Option<Diagnostic> {
    let (mut input, mut output, mut log) = (Stream::INPUT, Stream::OUTPUT, Stream::ERROR);
    if options.wants_help {
        return output
            .write_all(HELP.as_bytes())
            .err()
            .map(|error| Diagnostic::new(status::USAGE, error.to_string()));
    }
    let mut console = Console::new(&mut input, &mut output, &mut log);
    console.interactive = std::io::stdin().is_terminal();
    process::protect_output(&mut console);
    if let Some(time) = options.timeout {
        process::stop_after(time, time);
    }
    image.run(console, options.memory, options.seed)
}

/// # Safety
///
/// `argc` and `argv` are those of `main`.
#[unsafe(no_mangle)]
unsafe extern "C" fn esojit_rt_main(
    image: &Image,
    argc: c_int,
    argv: *const *const c_char,
) -> c_int {
    super::stream::replace_closed();
    process::take_over();
    // SAFETY: `argv` holds `argc` strings.
    let words = (1..argc as usize)
        .map(|index| unsafe { CStr::from_ptr(*argv.add(index)) }.to_string_lossy().into_owned());
    let failure = match parse(words) {
        Ok(options) => run(image, options),
        Err(message) => Some(Diagnostic::new(status::USAGE, message)),
    };
    failure.map_or(0, |failure| {
        let _ =
            { Stream::ERROR }.write_all(image.render(&failure, process::wants_colour()).as_bytes());
        failure.status.into()
    })
}
