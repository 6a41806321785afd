//! Random programs.

use super::mirror;
use crate::lang::generate::{Sample, brainfuck, numbers, pick, several};
use crate::translate::{self, stackcats::symmetric};
use fastrand::Rng;

pub fn sample(rng: &mut Rng, inputs: usize) -> Sample {
    let source = match rng.u8(..8) {
        0 => translated(rng),
        1..4 => symmetric(&format!(">{}", several(rng, 1..4, |rng| code(rng, 1) + &counted(rng)))),
        _ => {
            let half = code(rng, 3);
            let centre =
                pick(rng, &["", "-", "!", "*", "_", "^", ":", "+", "=", "|", "T", "I", "X"]);
            format!("{half}{centre}{}", String::from_utf8_lossy(&mirror(half.as_bytes())))
        }
    };
    let is_numeric = rng.u8(..5) > 0;
    let input = |_| {
        let longest = pick(rng, &[3, 6, 6, 12, 60]);
        match is_numeric {
            true => numbers(rng, 0..longest).into_bytes(),
            false => {
                (0..rng.usize(..longest)).map(|_| pick(rng, &[0, 1, 2, 48, 97, 255])).collect()
            }
        }
    };
    Sample {
        source: source.into_bytes(),
        has_flag: is_numeric,
        inputs: (0..inputs).map(input).collect(),
    }
}

fn translated(rng: &mut Rng) -> String {
    let commands = translate::parse(brainfuck(rng, 1).as_bytes()).unwrap_or_default();
    translate::stackcats::translate(&commands).unwrap_or_default()
}

fn code(rng: &mut Rng, depth: u8) -> String {
    const IDIOMS: &[&str] = &[
        "!-",
        "-!",
        "-_:",
        "_-",
        "]]",
        "[[",
        ">>",
        "<<",
        ":]",
        ":[",
        "]<",
        "[>",
        "]<]<]<]<",
        ">[>[>[",
        ">>>>>>>>>>>>>",
        "<<<<<<<<<<<<<",
        "(:)",
        "(>*<)",
        "(-)",
        "(!)",
        "{<}",
        "{>}",
        "{]<}",
        "{[>}",
    ];
    several(rng, 0..9, |rng| match rng.u8(..if depth == 0 { 8 } else { 10 }) {
        0..6 => char::from(pick(rng, br"-!*_^:+=|T<>[]I/\X-!_:<>[]")).into(),
        6 | 7 => pick(rng, IDIOMS).into(),
        8 => format!("({})", code(rng, depth - 1)),
        _ => format!("{{{}}}", code(rng, depth - 1)),
    })
}

/// A loop that counts a small constant down, around code that returns to where it started.
fn counted(rng: &mut Rng) -> String {
    let body = several(rng, 1..5, |rng| {
        let change = pick(rng, &["!-", "-!", "-_:", "_", "^", "+", ":", "-", "*", "T", "|", "(-)"]);
        let (there, back) =
            pick(rng, &[("", ""), ("]", "<"), ("]", "["), (">", "["), (">>", "<<")]);
        format!("{there}{change}{back}")
    });
    // The counter goes on a stack to the left that is probably empty. That stack's top is 0 when
    // `{` sees it, and is the counter by the first `}`.
    let count = "!-".repeat(rng.usize(1..40));
    format!("<<<<<{count}:{{]([>*)-([->*)<:]<-!>>>>>{body}<<<<<}}>>>>>")
}
