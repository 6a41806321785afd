//! Buffered input and output.

mod input;
mod output;
pub(crate) mod pending;

pub use output::Output;
pub(crate) use output::Watcher;

use crate::clock::Clock;
use crate::memory;
use crate::stop::Stop;
use std::io::{ErrorKind, Read, Write};

/// Where a run reads and writes.
pub struct Console<'a> {
    /// The program's output.
    pub output: Output<'a>,
    /// Where prompts and dumps go.
    pub log: &'a mut dyn Write,
    /// Whether a person types the input.
    pub interactive: bool,
    /// Limits the time for reading and parsing, where no signal would.
    pub clock: Clock,
    input: input::Input<'a>,
}

impl<'a> Console<'a> {
    /// A console that nobody is typing at.
    pub fn new(input: &'a mut dyn Read, output: &'a mut dyn Write, log: &'a mut dyn Write) -> Self {
        Console {
            output: Output::new(output),
            log,
            interactive: false,
            clock: Clock::default(),
            input: input::Input::new(input),
        }
    }

    /// Applies `parse` to `text`, within the time limit however long the numbers in it are.
    pub fn parse_in_time<T: Send + 'static>(
        &self,
        text: Vec<u8>,
        parse: impl FnOnce(Vec<u8>) -> T + Send + 'static,
    ) -> Result<T, Stop> {
        // A digit is less than four bits.
        self.clock.compute(4 * text.len() as u64, move || parse(text))
    }

    /// Shows `text` to a person who is about to type.
    pub fn prompt(&mut self, text: &str) -> Result<(), Stop> {
        if self.interactive {
            self.output.flush()?;
            self.note(text)?;
        }
        Ok(())
    }

    /// Writes to the log. A run goes on if that fails, unless nobody reads it or it fills the memory.
    pub fn note(&mut self, text: &str) -> Result<(), Stop> {
        match self.log.write_all(text.as_bytes()).map_err(|error| stop_for(error, "write the log"))
        {
            Err(Stop::Io(_)) => Ok(()),
            written => written,
        }
    }
}

/// What it means for a run that `error` came while it tried to do `action`.
fn stop_for(error: std::io::Error, action: &str) -> Stop {
    match error.kind() {
        ErrorKind::BrokenPipe => Stop::OutputClosed,
        ErrorKind::OutOfMemory => memory::ensure(usize::MAX).err().unwrap_or(Stop::OutOfMemory),
        _ => Stop::Io(format!("cannot {action}: {error}").into()),
    }
}
