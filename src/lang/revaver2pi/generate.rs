//! Random programs.

use crate::lang::generate::{Sample, number, numbers, pick, several};
use fastrand::Rng;

pub fn sample(rng: &mut Rng, inputs: usize) -> Sample {
    let teleports = pick(rng, &[0, 1, 1, 4, 12]);
    let mut source = lines(rng, 0..6, teleports);
    let loops = rng.u8(..3) > 0;
    if loops {
        // Counts an even accumulator down to 0, if the body leaves it alone.
        let body =
            lines(rng, 1..6 + 2 * teleports, teleports).replace("NEG\n", "NEG\nXOR #\nNEG\n");
        let keeps = |line: &&str| !["SWAM", "SUBS", "CMS", "IODE", "IEDO"].contains(line);
        let body: String = body.lines().filter(keeps).map(|line| format!("{line}\n")).collect();
        source += &format!("TTG #\nTEL ''#=0_-6 #\n{body}IODE\nIEDO\nTEL 7 #\n");
    }
    source += &lines(rng, 0..6 + 2 * teleports, teleports);
    let input = |_| {
        let start =
            if loops && rng.u8(..4) > 0 { (2 * rng.u16(..150)).into() } else { number(rng, 2) };
        format!("{start}{}\n{}\n{}", state(rng), lines(rng, 0..5, 1), lines(rng, 0..3, 0))
            .into_bytes()
    };
    Sample {
        inputs: (0..inputs).map(input).collect(),
        source: source.into_bytes(),
        has_flag: false,
    }
}

fn state(rng: &mut Rng) -> String {
    let stack = |rng: &mut Rng, key: &str| {
        let text = numbers(rng, 0..6);
        let mut values: Vec<&str> = text.split_whitespace().skip_while(|&it| it == "0").collect();
        values.dedup();
        format!("[{key}{}]", values.join(","))
    };
    let keyed = pick(rng, &["0=", "1=", "-1=", "70000="]);
    stack(rng, "") + &stack(rng, keyed) + &several(rng, 0..3, |rng| format!("!{}", key(rng)))
}

/// Keys that collide with each other, are far from zero, or share a slot among the marks.
fn key(rng: &mut Rng) -> String {
    match rng.u8(..8) {
        0 => pick(rng, &[-129, -128, 383, 384, 512, 514, 70000]).to_string(),
        1 => number(rng, 2).to_string(),
        _ => rng.i8(-1..3).to_string(),
    }
}

fn expression(rng: &mut Rng, depth: u8) -> String {
    let operand = |rng: &mut Rng| expression(rng, depth - 1);
    match rng.u8(..if depth == 0 { 5 } else { 12 }) {
        0 => number(rng, 4).to_string(),
        1 => key(rng),
        2..5 => "#".into(),
        5..9 => format!("'{}{}{}", operand(rng), pick(rng, &['=', '_', '_', '.']), operand(rng)),
        9 if rng.bool() => format!("'{}${}", operand(rng), operand(rng)),
        9 => format!("'#$'#{}", pick(rng, &['(', ')'])),
        _ => format!("'{}{}", operand(rng), pick(rng, &['\'', '(', ')'])),
    }
}

/// Lines, of which about `teleports` in 16 are teleports.
fn lines(rng: &mut Rng, count: std::ops::Range<usize>, teleports: usize) -> String {
    several(rng, count, |rng| {
        let operand = |rng: &mut Rng| if rng.u8(..3) == 0 { key(rng) } else { expression(rng, 2) };
        let label = |rng: &mut Rng| if rng.u8(..4) > 0 { key(rng) } else { expression(rng, 1) };
        let line = match (rng.usize(..16) < teleports, rng.u8(..40)) {
            (true, 0..25) => format!("TEL {}", label(rng)),
            (true, _) => format!("TEL {} {}", label(rng), label(rng)),
            (_, 0) => pick(rng, &["!TEST", "!WT text", "!WW word", "!WC #"]).into(),
            (_, 1) => format!("!WN {}", operand(rng)),
            (_, 2..16) => pick(rng, &["SWAM", "IODE", "IEDO", "NEG", "CMS", "SUBS"]).into(),
            _ => format!(
                "{} {}",
                pick(rng, &["XOR", "SUB", "PP", "PP", "SWMS", "TTG"]),
                operand(rng)
            ),
        };
        line + "\n"
    })
}
