//! Each optimisation is seen to fire in `--emit ir`, and is then compared with the reference
//! interpreter on zero trips, at word boundaries and on errors, with and without a step limit.

use crate::support::eval;

const EDGES: [&str; 9] = [
    "0",
    "1",
    "-1",
    "255",
    "2147483648",
    "4611686018427387902",
    "-4611686018427387904",
    "4611686018427387904",
    "oops",
];

struct Subject<'a> {
    language: &'a str,
    code: &'a str,
    /// The plan for the whole program.
    plan: String,
}

fn subject<'a>(language: &'a str, code: &'a str) -> Subject<'a> {
    built_with(language, code, &[])
}

fn built_with<'a>(language: &'a str, code: &'a str, options: &[&str]) -> Subject<'a> {
    let options = [&["--emit", "ir"], flags(language), options].concat();
    let listing = eval("build", language, code, &options, "");
    let plan = listing.out.split("; ---- ").nth(2).unwrap_or_else(|| panic!("{listing:?}"));
    let lines = plan.lines().skip(1).filter(|line| !line.starts_with(';'));
    Subject { language, code, plan: lines.map(|line| format!("{}\n", line.trim())).collect() }
}

fn words(code: &str) -> Subject<'_> {
    subject("superstack", code)
}

fn flags(language: &str) -> &'static [&'static str] {
    if language == "stackcats" { &["-n"] } else { &[] }
}

impl Subject<'_> {
    #[track_caller]
    fn count(self, text: &str, times: usize) -> Self {
        assert_eq!(self.plan.matches(text).count(), times, "{text} in\n{}", self.plan);
        self
    }

    #[track_caller]
    fn has(self, text: &str) -> Self {
        assert!(self.plan.contains(text), "no {text} in\n{}", self.plan);
        self
    }

    #[track_caller]
    fn lacks(self, text: &str) -> Self {
        self.count(text, 0)
    }

    /// Whether any label jumps to itself or to an earlier one.
    #[track_caller]
    fn loops(self, expected: bool) -> Self {
        let pc =
            |word: &str| word.strip_prefix('@')?.split(['(', '\'']).next()?.parse::<u32>().ok();
        let mut label = 0;
        let loops = self.plan.lines().any(|line| {
            label = pc(line).unwrap_or(label);
            line.split(' ').skip(1).filter_map(pc).any(|target| target <= label)
        });
        assert_eq!(loops, expected, "{}", self.plan);
        self
    }

    /// Compares on each input, with each edge value in place of `?`.
    #[track_caller]
    fn agrees(self, inputs: &[&str]) {
        let mut decided = 0;
        for pattern in inputs {
            for edge in &EDGES[..if pattern.contains('?') { EDGES.len() } else { 1 }] {
                let input = pattern.replace('?', edge);
                for limit in ["--briefly", "-t2000"] {
                    let seen = eval(
                        "diff",
                        self.language,
                        self.code,
                        &[&[limit], flags(self.language)].concat(),
                        &input,
                    );
                    assert!(matches!(seen.status, 0 | 3), "{input} {limit}: {seen:?}");
                    decided += usize::from(seen.status == 0);
                }
            }
        }
        assert!(decided > 0);
    }
}

#[test]
fn constants_and_shuffles_fold_away() {
    words("2 3 add 4 swap mul output").has("print \"20 \"").lacks("high").agrees(&[""]);
    words("input 5 add 3 mul 15 sub output").has("3*v1 + 0").agrees(&["?"]);
    subject("stackcats", "!-:]<>[:-!").lacks(":=").lacks("move").agrees(&["?", "1 ?"]);
}

#[test]
fn a_parked_value_stays_in_a_register() {
    let code = "input input if cycle 3 mul 1001 mod rcycle 1 sub fi debug";
    words(code).has("(high[0], high[1]):").lacks("low").agrees(&["? 0", "? 5", "3 ?"]);
}

#[test]
fn the_ends_of_a_short_stack_may_meet() {
    let code = "input if dup 1 sub fi input if swap rcycle add dup cycle swap 1 sub fi debug";
    words(code).has("need Depth").has("low[0]").agrees(&["0 3", "1 3", "2 3", "9 30", "2 ?"]);
}

#[test]
fn reversal_takes_no_copying() {
    let code = "input if dup 1 sub fi input if cycle 1 add rev cycle rev rev 1 sub fi debug";
    words(code).has("flip").lacks("Reverse").agrees(&["0 2", "1 2", "5 0", "30 ?"]);
}

#[test]
fn ranges_spare_checks() {
    words("input 3 mul 7 add 256 mod outputascii").lacks("check").agrees(&["?"]);
    words("input 1 add output").count("check", 1).agrees(&["?"]);
    words("input dup mul 1024 mod output").lacks("check").agrees(&["?"]);
    words("input dup mul output").has("checked Multiply").agrees(&["?", "3037000500"]);
}

#[test]
fn division_by_a_constant_needs_no_divide_instruction() {
    let code = "input dup 7 div output dup 8 div output input add 1000003 mod output";
    let clif = eval("build", "superstack", code, &["--emit", "clif"], "").out;
    assert!(clif.contains("umulhi") && clif.contains("umin") && !clif.contains("div v"));
    words(code).agrees(&["? 0", "? 1000002", "1000002 1000004", "-7 0", "-8 ?"]);
}

#[test]
fn small_operands_use_the_narrow_divide() {
    let code = "input input div output input input mod output";
    assert!(eval("build", "superstack", code, &["--emit", "clif"], "").out.contains("ireduce.i32"));
    words(code).agrees(&["? 3 ? 3", "-7 ? -7 ?", "4294967295 1 4294967296 -4294967296"]);
}

#[test]
fn a_loop_prints_bytes_without_a_call() {
    let code = "input if dup 256 mod outputascii 10 outputascii 1 sub fi";
    assert!(
        eval("build", "superstack", code, &["--emit", "clif"], "")
            .out
            .contains("store.i64 notrap v")
    );
    eval("diff", "superstack", code, &[], "100001")
        .prints("agree: the same output and final state\n");
    words(code).agrees(&["?"]);
}

#[test]
fn a_test_of_a_quotient_or_a_product_needs_neither() {
    let code = "input input input cycle dup mul div rcycle mul if pop 1 output 0 fi pop";
    words(code).lacks("Divide").agrees(&["? 2 1", "3 2 ?", "4 2 1", "3 ? 0"]);
}

#[test]
fn a_cheap_conditional_becomes_a_choice() {
    let code = "input dup 2 mod if pop 3 mul 0 fi pop output";
    words(code).has("Select").lacks("branch").lacks("if v").agrees(&["?", "3074457345618258603"]);
}

#[test]
fn a_conditional_that_can_fail_stays_a_branch() {
    words("5 input input if pop div 0 0 fi debug").lacks("Select").agrees(&["0 0", "0 1", "? 1"]);
}

#[test]
fn counting_loops_have_closed_forms() {
    let transfer = "input input if swap 3 add swap 1 sub fi debug";
    words(transfer).loops(false).agrees(&["? 0", "? 7", "5 ?"]);
    let by_twos = "input input if swap 1 sub swap 2 sub fi debug";
    words(by_twos).loops(false).agrees(&["? 6", "1 7", "1 ?"]);
    let triangle = "input input if dup cycle add rcycle 1 sub fi debug";
    words(triangle).loops(false).agrees(&["? 0", "? 1", "? 100"]);
    let product = "input input 0 0 rcycle if rcycle if 1 sub rcycle 1 add rcycle 1 add cycle cycle fi \
        rcycle rcycle if 1 sub cycle cycle 1 add rcycle rcycle fi rcycle 1 sub fi debug";
    words(product).loops(false).agrees(&["0 5", "5 0", "7 9", "2 ?", "? 2"]);
}

#[test]
fn loops_on_wrapping_cells_have_closed_forms() {
    let code = "input input 256 mod if swap 5 add 256 mod swap 3 sub 256 mod fi debug";
    words(code).loops(false).agrees(&["? 0", "? 1", "9 ?"]);
    let never_meets_zero = "input 256 mod if 2 sub 256 mod fi debug";
    words(never_meets_zero).loops(true).agrees(&["0", "7", "8"]);
}

#[test]
fn a_counter_that_starts_again_has_a_closed_form() {
    let code = "0 input input if cycle 1 sub dup not if pop 7 add swap 1 add swap 0 fi pop rcycle 1 sub fi debug";
    words(code).loops(false).agrees(&["7 0", "7 6", "7 7", "7 50", "20 50", "? 9"]);
}

#[test]
fn a_closed_form_runs_more_trips_than_any_loop_could() {
    let code = "0 input if swap 3 add swap 1 sub fi pop output";
    for engine in ["auto", "jit"] {
        eval("run", "superstack", code, &["--engine", engine], "1000000000000000")
            .prints("3000000000000000 ");
    }
}

#[test]
fn a_loop_with_a_variable_stride_leaps() {
    let stride = "input input input 1 if pop swap dup cycle swap rcycle add rcycle 1 add cycle";
    let until_zero = format!("{stride} dup fi debug");
    let inputs = ["? 3 -3", "? 3 -90", "0 -1 9000", "0 7 -20", "0 ? -4", "0 -2 ?", "0 0 5"];
    words(&until_zero).has("4095").has("Divide").agrees(&inputs);
    let while_in_range = format!("{stride} dup 9000 div not fi debug");
    words(&while_in_range).has("4095").agrees(&["? 1 0", "0 7 ?", "0 -7 8999", "0 ? 1", "0 2 800"]);
}

#[test]
fn one_path_of_a_loop_leaps_up_to_another() {
    let prints = "input if dup 50 sub not if pop dup output 0 fi pop 1 sub fi debug";
    words(prints).has("4095").agrees(&["?", "49", "50", "51", "52", "5000"]);
    let divides = "input if dup 50 sub 7 swap div pop 2 sub fi debug";
    words(divides).has("4095").agrees(&["?", "48", "50", "52", "53", "200"]);
}

#[test]
fn a_leap_stays_in_the_range_that_decided_its_tests() {
    let code = "input input 1 if pop 1 add \
        dup 99999999999999999 mul rcycle dup cycle add not if pop dup output 0 fi pop \
        dup 100 sub not if pop dup output 0 fi pop dup 300 div not fi debug";
    words(code).has("4095").agrees(&["5 0", "5 44", "5 46", "? 0", "5 ?"]);
}

#[test]
fn a_leap_takes_more_trips_than_a_loop_could() {
    let code = "0 input input 1 if pop swap dup cycle swap rcycle sub rcycle 1 add cycle dup fi \
        rcycle output";
    eval("run", "superstack", code, &[], "7 700000000000").prints("100000000000 ");
}

#[test]
fn a_loop_that_only_rotates_moves_no_values() {
    let code = "input if dup 1 sub fi input if rcycle rcycle rcycle fi debug";
    words(code).has(" ring:").has("need Turn").agrees(&["0 1", "2 ?", "5 1", "29 ?", "2000 1"]);
    let code = "input if dup 1 sub fi input cycle 1 if cycle cycle cycle fi debug";
    words(code).has(" ring:").agrees(&["0 1", "3 ?", "28 ?", "29 0", "2000 1"]);
}

#[test]
fn a_ring_holds_the_farthest_value_that_its_loop_reads() {
    for (there, back) in [("cycle ", "rcycle "), ("rcycle ", "cycle ")] {
        let (turn, out, home) = (there.repeat(3), there.repeat(8), back.repeat(8));
        let code = format!(
            "input if dup 3 mod 1 add swap 1 sub fi pop \
            if {turn}if {out}dup output {home}1 sub fi {turn}fi debug"
        );
        words(&code).has(" ring:").agrees(&["1", "17", "18", "19", "20", "41", "77", "301"]);
    }
}

#[test]
fn decided_branches_are_threaded_and_dead_code_is_not_planned() {
    subject("stackcats", "<*(>T!-T<)*(>T-!T<)*>")
        .count("ReverseAll", 2)
        .lacks("branch")
        .agrees(&["?", "1 ?"]);
}

#[test]
fn zeros_from_an_empty_stack_cost_no_pop() {
    subject("stackcats", ">[:]<").lacks("grow").lacks("Under").agrees(&["?", "1 ?"]);
}

#[test]
fn a_tight_loop_is_one_tree() {
    let code = "TTG #\nTEL '#=0 #\nPP #\nPP 1\nIODE\nIEDO\nTEL 1 #";
    let subject = subject("revaver2pi", code);
    let label = |tree: &str| format!("jump @{}\n", tree.split('(').next().unwrap());
    let mut trees = subject.plan.split("\n@").filter(|tree| tree.contains(&label(tree)));
    assert!(trees.any(|tree| tree.contains("grow tape+0 by 2")), "{}", subject.plan);
    subject.agrees(&["?", "8[8]", "8[1,8]", "6[?]"]);
}

#[test]
fn counting_steps_does_not_split_a_tight_loop() {
    let padding = "NEG\n".repeat(60);
    let code = format!("TTG #\nTEL '#=0 #\nPP #\n{padding}PP 1\nIODE\nIEDO\nTEL 1 #");
    let trees = subject("revaver2pi", &code).plan.matches("\n@").count();
    built_with("revaver2pi", &code, &["-t2000"])
        .has("steps")
        .count("\n@", trees)
        .agrees(&["?", "8[8]", "8[1,8]", "6[?]"]);
}

#[test]
fn teleports_become_branches_or_switches() {
    subject("revaver2pi", "TEL 1\nNEG\nTEL 1\nIEDO").lacks("-1*").agrees(&["?"]);
    let table: String = (0..40)
        .map(|label| format!("TEL {label}\nPP {}\nTEL {label} {label}\n", label + 1))
        .collect();
    subject("revaver2pi", &format!("TEL #\n{table}"))
        .count("switch", 1)
        .agrees(&["?", "17", "17!17", "39!39"]);
}

#[test]
fn a_long_switch_is_split() {
    let table: String =
        (-150..150).map(|half| format!("TEL {0}\nPP {half}\nTEL {0}\n", 2 * half)).collect();
    let inputs = ["?", "-300", "-152", "-150", "-2", "148", "149", "150", "298"];
    subject("revaver2pi", &format!("TEL #\n{table}")).count("switch", 4).agrees(&inputs);
}

#[test]
fn testing_a_product_of_products_does_not_blow_up() {
    let code = format!("input {}not output", "dup mul 3 mul ".repeat(60));
    words(&code).has("Multiply").agrees(&["0"]);
}

#[test]
fn many_teleports_make_linear_code() {
    let size = |count: usize| {
        let lines: String =
            (0..count).map(|label| format!("TEL '#_{label}\nTEL {label}\n")).collect();
        eval("build", "revaver2pi", &lines, &["--emit", "ir"], "").out.lines().count()
    };
    assert!(size(1000) < 12 * size(100));
}

#[test]
fn a_mingle_of_one_numbers_halves_needs_no_check_of_signs() {
    subject("revaver2pi", "PP '#$'#(").lacks("Less").agrees(&["?", "-2147483648", "2147483647"]);
}

#[test]
fn c_at_folds_to_text_and_one_template() {
    let subject = subject("c@", "olleh.....a/.:../$.");
    subject
        .count("call", 4)
        .has("ReadCharacters(3)")
        .has("FillTemplate")
        .agrees(&["", "x", "xy", "xyz", "wxyz"]);
}
