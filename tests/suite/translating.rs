use crate::support::{Seen, esojit, eval};
use fastrand::Rng;
use std::collections::HashMap;

fn translated(brainfuck: &str, options: &[&str], input: &str) -> Seen {
    let program = esojit(&[&["translate", "-e", brainfuck, "--to"], options].concat(), "");
    let flags: &[&str] = if options[0] == "stackcats" { &["-n"] } else { &[] };
    let [interp, jit] = ["interp", "jit"].map(|it| {
        eval("run", options[0], &program.out, &[flags, &["--engine", it]].concat(), input)
    });
    assert!(interp == jit && program.status == 0 && jit.err.is_empty(), "{interp:?} {jit:?}");
    jit
}

const TAPES: [&[&str]; 3] =
    [&["superstack"], &["superstack", "--endless"], &["superstack", "--tape-size", "7"]];

#[test]
fn cells_wrap_and_the_head_goes_both_ways() {
    for tape in TAPES {
        assert_eq!(translated("-.++.<<+++[->+++++<]>.>>>.", tape, "").bytes, [255, 1, 15, 0]);
    }
}

#[test]
fn only_a_circular_tape_comes_round() {
    let run = |tape| translated("+>>>>>>>.", tape, "").bytes;
    assert_eq!(TAPES.map(run), [[0], [0], [1]]);
}

#[test]
fn reading_gives_every_byte_wherever_the_head_goes_and_ends_with_the_input() {
    let text = "a line longer than a word, and than the tape\n\n\0é\n";
    for tape in TAPES {
        translated("+[,.[-]+]", tape, text).prints(text);
        translated(",>,>>,<<<<,.>.>.>>.,.,.,.", tape, "abcd\ne").prints("dabc\ne\n");
    }
}

#[test]
fn a_read_takes_as_many_steps_wherever_the_head_goes() {
    let input = "x".repeat(1500);
    for brainfuck in ["+[,<+]", "+[,>+]", "+[,<<<,>>>>>+]"] {
        for tape in &TAPES[..2] {
            let program = esojit(&[&["translate", "-e", brainfuck, "--to"], *tape].concat(), "");
            // A lap of the circular tape for each byte would take hundreds of millions.
            eval("run", "superstack", &program.out, &["--max-steps=2000000"], &input).prints("");
        }
    }
}

#[test]
fn only_a_program_that_reads_is_warned_of_the_end_of_input() {
    let translate = |brainfuck| esojit(&["translate", "-e", brainfuck, "--to", "superstack"], "");
    let reading = translate("[,]+>,");
    assert!(reading.err.contains("-e:1:6: warning") && reading.err.contains("end of the input"));
    let (commented, plain) = (translate(">[a, [b], c]+[.-][d, e]"), translate(">+[.-]"));
    assert_eq!((&*commented.err, commented.out), ("", plain.out));
}

/// What brainfuck prints, unless it runs long.
fn interpreted(code: &[u8], cells: Option<i32>, input: &str) -> Option<Vec<u8>> {
    let (mut partners, mut open) = (vec![0; code.len()], Vec::new());
    for (at, &command) in code.iter().enumerate() {
        if command == b'[' {
            open.push(at);
        } else if command == b']' {
            let start = open.pop().unwrap();
            (partners[start], partners[at]) = (at, start);
        }
    }
    let (mut tape, mut head, mut at) = (HashMap::<i32, u8>::new(), 0_i32, 0);
    let (mut input, mut output) = (input.bytes(), Vec::new());
    for _ in 0..30_000 {
        let cell = tape.entry(cells.map_or(head, |cells| head.rem_euclid(cells))).or_default();
        match code.get(at) {
            Some(b'+') => *cell = cell.wrapping_add(1),
            Some(b'-') => *cell = cell.wrapping_sub(1),
            Some(b'>') => head += 1,
            Some(b'<') => head -= 1,
            Some(b'.') => output.push(*cell),
            Some(b',') if input.len() > 0 => *cell = input.next()?,
            Some(b'[') if *cell == 0 => at = partners[at],
            Some(b']') if *cell != 0 => at = partners[at],
            Some(b',') | None => return Some(output),
            _ => {}
        }
        at += 1;
    }
    None
}

fn random_code(rng: &mut Rng, depth: u8, reads: bool) -> String {
    let piece = |rng: &mut Rng| {
        let (there, back) = if rng.bool() { (">", "<") } else { ("<", ">") };
        let far = rng.usize(1..6);
        let (there, back) = (there.repeat(far), back.repeat(far));
        match rng.u8(..10) {
            0 | 1 => format!("{there}."),
            2 => format!("{there}++"),
            3 if reads => ",.".into(),
            4 => format!("[{there}]"),
            5 => format!("+++++[[-{there}+{back}]{there}-]"),
            6 => "[-]+".into(),
            7 | 8 if depth > 0 => format!("[-{}]", random_code(rng, depth - 1, reads)),
            _ => format!("{there}-{back}"),
        }
    };
    (0..rng.usize(2..12)).map(|_| piece(rng)).collect()
}

#[test]
fn random_programs_print_what_brainfuck_prints() {
    let (rng, input) = (&mut Rng::with_seed(1), "a line that needs a big number\nab\n\nand more\n");
    let mut compared = 0;
    for case in 0..300 {
        let cells = (case % 3 == 0).then(|| rng.i32(1..20));
        // An endless tape starts with 1,024 cells a side, so these start near one of its ends.
        let start = cells.map_or(if rng.bool() { ">" } else { "<" }.repeat(1015), |_| "".into());
        let (code, show) = (random_code(rng, 2, case % 2 == 0), ".>".repeat(40));
        let code = format!("{start}+{code}{}{show}", "<".repeat(20));
        let Some(expected) = interpreted(code.as_bytes(), cells, input) else { continue };
        let tape = cells.map_or("--endless".into(), |cells| format!("--tape-size={cells}"));
        let program = esojit(&["translate", "-e", &code, "--to", "superstack", &tape], "");
        let options = ["--engine=interp", "--max-steps=10000000"];
        let seen = eval("run", "superstack", &program.out, &options, input);
        assert_eq!((seen.status, seen.bytes), (0, expected), "{tape} {code}");
        compared += 1;
    }
    assert!(compared > 200, "{compared}");
}

#[test]
fn stack_cats_starts_with_the_first_number_and_prints_the_cell_under_the_head() {
    for (brainfuck, input, expected) in [
        ("", "", "0\n"),
        ("-", "", "-1\n"),
        ("+", "-1 5", "0\n"),
        ("[->+++<]>", "100 7", "300\n"),
        ("[+<<-->>]<<", "-4", "-8\n"),
        ("<+<+<+[>]<<", "0", "1\n"),
        ("[-]>", "3 4", "0\n"),
    ] {
        translated(brainfuck, &["stackcats"], input).prints(expected);
    }
}

#[test]
fn what_cannot_be_translated_is_refused_with_its_place() {
    esojit(&["translate", "-e", "+\n .", "--to", "stackcats"], "")
        .fails(1, "-e:2:2: error: `.` has no translation");
    esojit(&["translate", "-e", "[[]", "--to", "superstack"], "").fails(1, "-e:1:1");
    esojit(&["translate", "-e", "+", "--to", "stackcats", "--endless"], "")
        .fails(2, "always endless");
}
