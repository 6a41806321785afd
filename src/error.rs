//! What the library returns when a program is refused or stopped.

use esojit_runtime::source::{Diagnostic, Locator};
use esojit_runtime::stop::status;
use std::fmt;

/// The broad cause of an [`Error`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The source is not a valid program.
    Syntax,
    /// The program failed while running, or its input is invalid.
    Failed,
    /// A limit on steps, time, memory, nesting or the size of the source was reached.
    Limit,
    /// [`Engine::Jit`](crate::Engine::Jit) has no executable memory, or does not know the processor.
    Unsupported,
}

/// Why a program was refused or stopped, where, and what it had printed by then.
///
/// ```
/// use esojit::{Engine, ErrorKind, Language, RunOptions, Program};
///
/// let program = Program::parse(Language::SuperStack, "7 output\n1 0 div")?;
/// let error = program.compile(Engine::Auto).run("", &RunOptions::default()).unwrap_err();
/// assert_eq!(error.kind(), ErrorKind::Failed);
/// assert_eq!(error.to_string(), "2:5: division by zero");
/// assert_eq!(error.output(), b"7 ");
/// # Ok::<(), esojit::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Error {
    kind: ErrorKind,
    message: String,
    position: Option<(usize, usize)>,
    output: Vec<u8>,
}

impl Error {
    /// `kind` is for a diagnostic that blames the program or its input.
    pub(crate) fn new(kind: ErrorKind, cause: Diagnostic, text: &[u8], output: Vec<u8>) -> Error {
        Error {
            kind: match cause.status {
                status::LIMIT => ErrorKind::Limit,
                status::USAGE => ErrorKind::Unsupported,
                _ => kind,
            },
            position: cause.offset.map(|offset| Locator::new(text).locate(offset)),
            message: cause.message,
            output,
        }
    }

    /// The broad cause.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    /// The cause in words, without the position.
    pub fn message(&self) -> &str {
        &self.message
    }

    /// The line and the column in the source, both from 1, if the error has a place.
    pub fn position(&self) -> Option<(usize, usize)> {
        self.position
    }

    /// What the program printed before it stopped.
    pub fn output(&self) -> &[u8] {
        &self.output
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some((line, column)) = self.position {
            write!(f, "{line}:{column}: ")?;
        }
        f.write_str(&self.message)
    }
}

impl std::error::Error for Error {}
