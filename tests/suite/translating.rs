use crate::support::{Seen, esojit, eval};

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
