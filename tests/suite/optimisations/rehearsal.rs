//! What a built program takes from its rehearsal.

use super::{WORDS, agrees, clif, listing};

#[test]
fn a_rehearsal_shows_which_differences_are_divided_as_natural_numbers() {
    let code =
        |top: i32| format!("7 input if swap dup {top} swap sub swap div 5 add swap 1 sub fi debug");
    assert!(!clif(WORDS, &code(249_989)).contains("sdiv"));
    assert!(clif(WORDS, &code(-249_989)).contains("sdiv"));
    agrees(WORDS, &code(249_989), &["0", "1", "300"]);
}

#[test]
fn a_conditional_that_a_rehearsal_skips_keeps_its_branch_unless_text_is_read() {
    let body = "7 input if swap 5 mul 1 add 65536 mod swap dup 5000 div \
        if pop swap 9 mul 10 div swap 0 fi pop 1 sub fi";
    assert!(!listing(WORDS, body, "ir", &[]).contains("Select"));
    assert!(listing(WORDS, &format!("{body} inputascii"), "ir", &[]).contains("Select"));
    agrees(WORDS, &format!("{body} debug"), &["0", "5000", "5001", "12000"]);
}

#[test]
fn a_skip_is_believed_only_if_no_number_of_the_input_decides_it() {
    // The stack holds a number that was read, a hash and a count. The conditional runs if `divisor` divides the hash.
    let code = |divisor: &str| {
        format!(
            "input input swap 7 swap if cycle 75 mul 65537 mod swap dup cycle swap dup rcycle {divisor} mod \
            not if pop 3 mul 1 add 0 fi pop rcycle 1 sub fi debug"
        )
    };
    let (fixed, read) = (code("pop 997"), code(""));
    assert!(!listing(WORDS, &fixed, "ir", &[]).contains("Select"));
    assert!(listing(WORDS, &read, "ir", &[]).contains("Select"));
    agrees(WORDS, &read, &["0 ?", "9 ?", "300 2", "3000 997"]);
}
