//! Runs the cases of `tests/cases/LANGUAGE.txt` on every engine, and as built executables.
//!
//! A case is a paragraph: `# name`, then `options`, `program` and `input` lines, then what is
//! expected: `output`, and `error` with the status and the first line on standard error. Values
//! take the escapes `\n`, `\r`, `\t`, `\s` for a space, `\\` and `\xNN`.
//! `ESOJIT_BUILDER` names a program that stands in for `esojit build`, as for another processor.
//! With `ESOJIT_BLESS=1`, the expectations are rewritten from the reference interpreter.

use crate::support::{ENGINES, ESOJIT, ROOT, Seen, finish, folder};
use std::process::Command;

fn unescape(text: &str) -> Vec<u8> {
    let (mut bytes, mut rest) = (Vec::new(), text.as_bytes());
    while !rest.is_empty() {
        let (byte, len) = match rest {
            [b'\\', b'x', high, low, ..] => {
                (u8::from_str_radix(str::from_utf8(&[*high, *low]).unwrap(), 16).unwrap(), 4)
            }
            [b'\\', letter, ..] => {
                (b"\n\r\t \\"[b"nrts\\".iter().position(|it| it == letter).unwrap()], 2)
            }
            _ => (rest[0], 1),
        };
        bytes.push(byte);
        rest = &rest[len..];
    }
    bytes
}

fn escape(bytes: &[u8]) -> String {
    let chunks = bytes.utf8_chunks().map(|chunk| {
        let plain = |it: char| {
            if it.is_ascii_control() || it == '\\' {
                (it as u8).escape_ascii().to_string()
            } else {
                it.into()
            }
        };
        chunk.valid().chars().map(plain).collect::<String>()
            + &chunk.invalid().escape_ascii().to_string()
    });
    let text: String = chunks.collect();
    text.strip_suffix(' ').map_or(text.clone(), |start| format!("{start}\\s"))
}

fn expectations(seen: &Seen) -> Vec<String> {
    let output = (!seen.bytes.is_empty()).then(|| format!("output: {}", escape(&seen.bytes)));
    let message = seen.err.lines().find(|line| !line.is_empty());
    output.into_iter().chain(message.map(|line| format!("error: {} {line}", seen.status))).collect()
}

fn check(language: &str) {
    let path = format!("{ROOT}/tests/cases/{language}.txt");
    let mut blessed = Vec::new();
    let is_blessing = std::env::var_os("ESOJIT_BLESS").is_some();
    for case in std::fs::read_to_string(&path).unwrap().split("\n\n") {
        let (expected, given): (Vec<&str>, Vec<&str>) = case
            .lines()
            .partition(|line| line.starts_with("output:") || line.starts_with("error:"));
        let field = |name: &str| {
            given.iter().find_map(|line| line.strip_prefix(name)).unwrap_or_default().trim_start()
        };
        let (folder, input) =
            (folder(&[("p", &unescape(field("program:")))]), unescape(field("input:")));
        let command = |arguments: &[&str]| {
            let builder = std::env::var_os("ESOJIT_BUILDER").filter(|_| arguments[0] == "build");
            let mut command = Command::new(builder.unwrap_or(ESOJIT.into()));
            command.current_dir(folder.path()).args(arguments).args(["p", "--lang", language]);
            finish(command.args(field("options:").split_whitespace()), &input)
        };
        let runs = ENGINES.map(|engine| command(&["run", "--engine", engine]));
        assert!(runs.iter().all(|run| *run == runs[0]), "{}: {runs:#?}", given[0]);
        assert!(is_blessing || expectations(&runs[0]) == expected, "{}: {:#?}", given[0], runs[0]);
        blessed.push(
            [given.join("\n")]
                .into_iter()
                .chain(expectations(&runs[0]))
                .collect::<Vec<_>>()
                .join("\n"),
        );

        let can_build =
            !field("options:").contains(['M', 'L']) && !field("program:").contains("!TEST");
        if can_build {
            let mut built = command(&["build", "-o", "built"]);
            if built.status == 0 {
                let run = finish(&mut Command::new(folder.path().join("built")), &input);
                built = Seen { err: built.err + &run.err, ..run };
            }
            assert_eq!(built, runs[0], "{}, built", given[0]);
        }
    }
    if is_blessing {
        std::fs::write(path, blessed.join("\n\n") + "\n").unwrap();
    }
}

#[test]
fn stackcats() {
    check("stackcats");
}

#[test]
fn superstack() {
    check("superstack");
}

#[test]
fn revaver2pi() {
    check("revaver2pi");
}

#[test]
fn c_at() {
    check("cat");
}
