//! Expressions that are very deep, or share much, compile on a thread with a small stack.

use esojit::{Engine, Language, Program, RunOptions};

const STACK_BYTES: usize = 256 << 10;

#[track_caller]
fn compiles(language: Language, code: &str, inputs: &[&str]) {
    let program = Program::parse(language, code).unwrap();
    let answers = |engine: Engine| {
        let compiled = program.compile(engine);
        Vec::from_iter(inputs.iter().map(|it| compiled.run(it, &RunOptions::default()).unwrap()))
    };
    let found = std::thread::scope(|scope| {
        let thread = std::thread::Builder::new().stack_size(STACK_BYTES);
        thread.spawn_scoped(scope, || answers(Engine::Jit)).unwrap().join().unwrap()
    });
    assert_eq!(found, answers(Engine::Interp));
}

#[test]
fn conjunctions_that_share_their_operands() {
    let start = "input 1 if pop 1 sub dup 5 sub not not swap dup cycle swap rcycle 7 sub not not";
    let code = format!("{start} {}and fi debug", "dup cycle and rcycle swap ".repeat(60));
    compiles(Language::SuperStack, &code, &["6", "1000"]);
}

#[test]
fn a_test_of_a_product_of_products() {
    let code = format!("input {}not output", "dup mul 3 mul ".repeat(60));
    compiles(Language::SuperStack, &code, &["0"]);
}

#[test]
fn long_chains_of_operators() {
    for link in ["3 mul 1001 mod ", "2 div 7 add ", "dup 2 mod if pop 1 add 0 fi pop 3 add "] {
        // The second input is big, and so needs the last variant.
        let code = format!("input 99 if swap {}swap 1 sub fi debug", link.repeat(400));
        compiles(Language::SuperStack, &code, &["5", &"9".repeat(200)]);
    }
}

#[test]
fn one_deep_operand() {
    let code = format!("!WN {}#{}", "''".repeat(1000), "_1'".repeat(1000));
    compiles(Language::Revaver2pi, &code, &["5000", "-4611686018427387904"]);
}
