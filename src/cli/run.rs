//! `esojit run`

use super::load::Loaded;
use super::{Outcome, arguments, log, picture, print};
use crate::driver::{self, Compilation, Run, Statistics};
use crate::ir::Mode;
use crate::lang::{Language, Mirror, Syntax, stackcats};
use esojit_runtime::budget::Limits;
use esojit_runtime::host::process::{self, Stream};
use esojit_runtime::io::Console;
use esojit_runtime::source::{Locator, visible_text};
use esojit_runtime::stop::Ending;
use std::time::{Duration, Instant};

pub fn run(arguments: &arguments::Run) -> Outcome {
    let started = Instant::now();
    if let Some(time) = arguments.limits.timeout {
        process::stop_after(time, time);
    }
    let mut loaded = Loaded::new(&arguments.source)?;
    let (right, left) = (arguments.print_right, arguments.print_left);
    loaded.restrict(Language::StackCats, [(right, "-M"), (left, "-L")])?;
    if right || left {
        let side = if right { Mirror::Right } else { Mirror::Left };
        return print(&[stackcats::expand(&loaded.text.bytes, side), vec![b'\n']].concat());
    }
    let syntax = if arguments.trace { loaded.parse_whole() } else { loaded.parse() }?;
    let limits = Limits {
        steps: arguments.limits.max_steps,
        time: None,
        memory: arguments.limits.max_memory,
    };
    let mode = Mode { counts_steps: limits.steps.is_some(), keeps_state: false };
    let policy = arguments.engine.policy().filter(|_| !arguments.trace);
    let compiled = policy.map(|policy| (Compilation::new(&*syntax, mode), policy));
    let front_end = started.elapsed();

    let (mut input, mut stdout, mut stderr) =
        (arguments.input.reader(), Stream::OUTPUT, Stream::ERROR);
    let mut console = Console::new(&mut input, &mut stdout, &mut stderr);
    console.interactive = arguments.input.is_interactive();
    process::protect_output(&mut console);
    let run = Run { console, limits, seed: arguments.source.seed, state: None };
    let ending = match &compiled {
        Some((compilation, policy)) => driver::execute(&*syntax, compilation, *policy, run),
        None if arguments.trace => trace(&loaded, &*syntax, run),
        None => driver::interpret(&*syntax, run, |_, _| Ok(())),
    };
    let outcome = ending.diagnostic().map_or(Ok(()), |error| Err(loaded.text.fail(error)));
    if arguments.stats {
        let mut statistics = compiled.map(|it| it.0.statistics()).unwrap_or_default();
        statistics.time += front_end;
        show_statistics(statistics, started.elapsed());
    }
    outcome
}

fn show_statistics(Statistics { time, code_bytes }: Statistics, total: Duration) {
    let [compile, run] = [time, total.saturating_sub(time)].map(|it| it.as_secs_f64() * 1e3);
    let peak = process::peak_memory() as f64 / f64::from(1 << 20);
    log(&format!(
        "compile time: {compile:.3} ms\nrun time:     {run:.3} ms\n\
         code size:    {code_bytes} bytes\npeak memory:  {peak:.1} MiB\n"
    ));
}

/// Interprets, and logs each command with the state that it finds.
fn trace(loaded: &Loaded, syntax: &dyn Syntax, run: Run<'_>) -> Ending {
    let (language, text) = (loaded.language, &loaded.text.bytes);
    let mut locator = Locator::new(text);
    driver::interpret(syntax, run, |walker, host| {
        let (place, command) = walker.position().map_or(("end".into(), String::new()), |offset| {
            let (line, column) = locator.locate(offset);
            let command = &text[language.command_at(text, offset as usize)];
            (format!("{line}:{column}"), visible_text(command))
        });
        let (step, state) = (host.budget.steps() + 1, picture::line(language, &walker.snapshot()));
        host.console.output.flush()?;
        host.console.note(&format!("{step:>6} {place:<7} {command:<12} {state}\n"))
    })
}
