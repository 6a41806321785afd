use crate::support::{ROOT, esojit, eval, shell};
use std::path::Path;

#[test]
fn diff_agrees_on_results_and_on_errors_but_not_on_limits() {
    eval("diff", "stackcats", "]-[", &["-n"], "1 2")
        .prints("agree: the same output and final state\n");
    eval("diff", "superstack", "9 random 0 div", &[], "")
        .prints("agree: the same output and final state, and the same error: division by zero\n");
    for limit in [["-t", "500"], ["--timeout", "0.1"], ["--max-memory", "100K"]] {
        let seen = eval("diff", "superstack", "1 if dup fi", &limit, "");
        assert!(seen.status == 3 && seen.out.starts_with("undecided"), "{seen:?}");
    }
}

#[test]
fn diff_reads_no_more_input_than_the_program_does() {
    let run = |code| {
        shell(
            Path::new(ROOT),
            &format!("yes 1 | esojit diff --lang superstack -e '{code}' --max-memory 1M"),
        )
    };
    run("input input add").prints("agree: the same output and final state\n");
    assert!(run("input if pop input fi").out.starts_with("undecided: the memory limit of 1M"));
}

#[test]
fn a_campaign_is_the_same_however_it_is_split() {
    let counts = |options: &[&str]| {
        let seen =
            esojit(&[&["fuzz", "--lang", "superstack", "--seed", "9"], options].concat(), "");
        assert_eq!((seen.status, &*seen.err), (0, ""));
        let numbers = seen.out.split_once(':').unwrap().1.split_whitespace();
        numbers.filter_map(|word| word.parse().ok()).collect::<Vec<u32>>()
    };
    let whole = counts(&["--count", "301", "-j", "1"]);
    assert_eq!((whole[0], whole[1] + whole[2]), (301, 301));
    assert_eq!(whole, counts(&["--count", "301", "-j", "5"]));
    let parts = [counts(&["--count", "100"]), counts(&["--start", "100", "--count", "201"])];
    assert_eq!(whole, parts[0].iter().zip(&parts[1]).map(|(a, b)| a + b).collect::<Vec<_>>());
}
