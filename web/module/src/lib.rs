//! esojit's parsers, interpreters and timeline as a WebAssembly module, for the playground.

mod page;
mod protocol;

use esojit::Language;
use esojit::playground::{Session, Source};
use esojit_runtime::budget::Limits;
use esojit_runtime::io::Console;
use esojit_runtime::source::Diagnostic;
use esojit_runtime::stop::{Stop, status};
use page::{Channel, Pacer, Stream};
use protocol::{Job, Motion, Problem, Reply, Request, Travel};
use std::cell::RefCell;
use std::error::Error;
use std::io::Write;

const MAX_MEMORY: usize = 128 << 20;
/// Less, because a timeline keeps copies of the state.
const MAX_MEMORY_STEPPING: usize = 32 << 20;
/// For the output, and for the log.
const MAX_OUTPUT: usize = 1 << 20;
const MAX_PROBLEMS: usize = 100;
const UNREAD_SHOWN: usize = 200;

thread_local! {
    static SESSION: RefCell<Option<Session>> = const { RefCell::new(None) };
}

/// It fails only for a request that the page should not have made.
type Outcome<T = Reply> = Result<T, Box<dyn Error>>;

fn answer(request: &[u8]) -> Outcome {
    match serde_json::from_slice(request)? {
        Request::Check(job) => Ok(check(&job.source()?)),
        Request::Run(job) => run(&job),
        Request::Debug(job) => debug(&job),
        Request::Travel(order) => SESSION.with_borrow_mut(|session| {
            Ok(travel(session.as_mut().ok_or("no program is being stepped through")?, &order))
        }),
    }
}

impl Job {
    fn source(&self) -> Outcome<Source> {
        let language = Language::ALL.iter().find(|it| it.name() == self.language);
        let language = *language.ok_or("unknown language")?;
        Ok(Source::new(language, self.code.clone(), &self.flags, self.quirks)
            .map_err(|error| error.message)?)
    }

    fn seed(&self) -> Outcome<u64> {
        Ok(self.seed.parse().or_else(|_| self.seed.parse().map(i64::cast_unsigned))?)
    }
}

fn problem(source: &Source, diagnostic: Diagnostic) -> Problem {
    let note = diagnostic.note.as_ref().map_or(String::new(), |note| format!("\nnote: {note}"));
    Problem {
        status: diagnostic.status,
        rendered: source.render(&diagnostic),
        place: diagnostic.offset.map(|offset| source.command_at(offset)),
        message: diagnostic.message + &note,
    }
}

fn output_limit() -> Diagnostic {
    let message = format!("the playground's output limit of {}M was reached", MAX_OUTPUT >> 20);
    Diagnostic::new(status::LIMIT, message)
}

fn lossy(bytes: &[u8], max_len: usize) -> String {
    String::from_utf8_lossy(&bytes[..bytes.len().min(max_len)]).into()
}

fn check(source: &Source) -> Reply {
    let found = source.check().into_iter().take(MAX_PROBLEMS);
    let problems = found.map(|diagnostic| problem(source, diagnostic)).collect();
    Reply::Checked { problems, whole: source.whole().map(|whole| lossy(&whole, usize::MAX)) }
}

fn run(job: &Job) -> Outcome {
    let (source, pacer, mut input) = (job.source()?, Pacer::default(), &job.input[..]);
    let [mut output, mut log] = [Channel::Output, Channel::Log].map(|channel| Stream {
        channel,
        room: MAX_OUTPUT,
        pacer: &pacer,
    });
    let error = if let (true, Some(whole)) = (job.flags.contains(['M', 'L']), source.whole()) {
        output.write_all(&[&whole[..], b"\n"].concat()).err().map(|_| output_limit())
    } else {
        let steps = (!job.max_steps.is_empty()).then(|| job.max_steps.parse()).transpose()?;
        let limits = Limits { steps, memory: Some(MAX_MEMORY), ..Limits::default() };
        let console = Console::new(&mut input, &mut output, &mut log);
        match source.run(console, limits, job.seed()?, || pacer.step()) {
            Ok(ending) if ending.stop == Stop::OutputClosed => Some(output_limit()),
            Ok(ending) => ending.diagnostic(),
            Err(error) => Some(error),
        }
    };
    Ok(Reply::Ran { steps: pacer.steps.get(), error: error.map(|it| problem(&source, it)) })
}

fn debug(job: &Job) -> Outcome {
    let started = Session::new(job.source()?, job.input.clone(), MAX_MEMORY_STEPPING, job.seed()?);
    let error = match started {
        Ok(session) => {
            SESSION.set(Some(session));
            None
        }
        Err(error) => Some(problem(&job.source()?, error)),
    };
    Ok(Reply::Ran { steps: 0, error })
}

fn travel(session: &mut Session, order: &Travel) -> Reply {
    session.break_at(&order.breakpoints);
    match order.motion {
        Motion::Forward(steps) => session.advance(steps),
        Motion::Back => session.step_back(),
        Motion::Reverse => session.retreat(),
    }
    let view = session.view(order.width, order.height);
    let flooded = (view.output.len() > MAX_OUTPUT).then(output_limit);
    let error = flooded.or_else(|| view.ending.as_ref()?.diagnostic());
    Reply::Moment {
        step: view.step,
        next: view.next,
        next_in_whole: view.next_in_whole,
        is_at_breakpoint: view.is_at_breakpoint,
        has_ended: view.ending.is_some() || error.is_some(),
        error: error.map(|it| problem(&session.source, it)),
        picture: view.picture,
        output: lossy(view.output, MAX_OUTPUT),
        unread: lossy(view.unread, UNREAD_SHOWN),
    }
}
