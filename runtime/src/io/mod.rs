//! Buffered input and output, and the formats that programs read and print.

mod input;
mod output;
pub mod state_notation;
pub mod tape_picture;
pub mod template;

pub use input::{INVALID_BYTE, decode_character, encode_character};
pub use output::{Output, Unwritten};

use std::io::{Read, Write};

/// Where a run reads and writes.
pub struct Console<'a> {
    /// The program's output.
    pub output: Output<'a>,
    /// Where prompts and dumps go.
    pub log: &'a mut dyn Write,
    /// Whether a person types the input.
    pub interactive: bool,
    input: input::Input<'a>,
}

impl<'a> Console<'a> {
    /// A console that nobody is typing at.
    pub fn new(input: &'a mut dyn Read, output: &'a mut dyn Write, log: &'a mut dyn Write) -> Self {
        Console {
            output: Output::new(output),
            log,
            interactive: false,
            input: input::Input::new(input),
        }
    }

    /// Shows `text` to a person who is about to type.
    pub fn prompt(&mut self, text: &str) -> Result<(), crate::stop::Stop> {
        if self.interactive {
            self.output.flush()?;
            self.note(text);
        }
        Ok(())
    }

    /// Writes to the log. A run does not depend on that succeeding.
    pub fn note(&mut self, text: &str) {
        let _ = self.log.write_all(text.as_bytes());
    }
}
