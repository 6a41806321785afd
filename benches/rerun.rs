//! What it costs to run a short program again through the library, as a search by brute force does.

use esojit::{Compiled, Engine, Error, Language, Program, RunOptions};
use std::hint::black_box;
use std::time::Instant;

const RUNS: u32 = 100_000;
const ROUNDS: u32 = 7;
const PROGRAMS: [(Language, &str, &str); 4] = [
    (Language::StackCats, "[:>]_[<:]", "cats"),
    (Language::SuperStack, "input input if dup cycle mod rcycle swap fi pop output", "1071 462"),
    (Language::Revaver2pi, "PP '#(\nPP '#)\nSWAM\nIEDO", "54"),
    (Language::CAt, ":../..", "abc"),
];

/// The best time of one run, in microseconds.
fn measure(compiled: &Compiled, input: &str, options: &RunOptions) -> Result<f64, Error> {
    (0..ROUNDS).try_fold(f64::MAX, |best, _| {
        let start = Instant::now();
        (0..RUNS).try_for_each(|_| {
            compiled.run(black_box(input), options).map(|it| drop(black_box(it)))
        })?;
        Ok(best.min(start.elapsed().as_secs_f64() * 1e6 / f64::from(RUNS)))
    })
}

fn main() -> Result<(), Error> {
    let (unlimited, mut limited) = (RunOptions::default(), RunOptions::default());
    limited.max_steps = Some(10_000);
    println!("microseconds a run    jit   jit, limited   auto   interp");
    for (language, code, input) in PROGRAMS {
        let program = Program::parse(language, code)?;
        let time = |engine: Engine, options: &RunOptions| {
            measure(&program.compile(engine), input, options)
        };
        let (jit, counted) = (time(Engine::Jit, &unlimited)?, time(Engine::Jit, &limited)?);
        let (auto, interp) = (time(Engine::Auto, &unlimited)?, time(Engine::Interp, &unlimited)?);
        println!("{:18} {jit:6.2} {counted:14.2} {auto:6.2} {interp:8.2}", language.name());
    }
    Ok(())
}
