//! No source makes a parser or a lowering panic. The first byte chooses the language and options.

#![no_main]

use esojit::{Dialect, Engine, Language, Mirror, Program, RunOptions};
use esojit_runtime::source::{Diagnostic, Locator};

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let [choice, source @ ..] = data else { return };
    let mut dialect = Dialect::default();
    dialect.mirror =
        [None, None, Some(Mirror::Right), Some(Mirror::Left)][usize::from(choice >> 2 & 3)];
    dialect.quirks = choice & 16 != 0;
    if let Ok(program) =
        Program::parse_dialect(Language::ALL[usize::from(choice & 3)], source, &dialect)
    {
        let mut options = RunOptions::default();
        (options.max_steps, options.max_memory, options.seed) = (Some(20), Some(1 << 20), Some(0));
        let [interp, auto] =
            [Engine::Interp, Engine::Auto].map(|it| program.compile(it).run("", &options));
        assert_eq!(interp, auto);
    }
    let message =
        Diagnostic::new(1, "").at(source.len() / 2).render("", &mut Locator::new(source), false);
    assert!(message.chars().all(|character| character == '\n' || !character.is_control()));
});
