//! The notation `5[1,0,2][3=4,-1]!17` for an accumulator, stacks and marks.

use crate::io::Console;
use crate::number::big::parse_decimal;
use crate::snapshot::Snapshot;
use crate::source::{characters, describe_character, is_blank};
use crate::stop::Stop;
use num_bigint::BigInt;
use num_traits::Zero;

/// Reads a state from the first line of the input.
pub fn read(console: &mut Console<'_>) -> Result<Snapshot, Stop> {
    console.prompt("state? ")?;
    let line = console.read_line()?.unwrap_or_default();
    // On its way in, a value takes this much, a mark twice that, and a stack what several do.
    let values = line.iter().map(|byte| match byte {
        b',' => 1,
        b'!' => 2,
        b'[' => 8,
        _ => 0,
    });
    crate::memory::ensure(values.sum::<usize>() * size_of::<BigInt>())?;
    console.parse_in_time(line, |line| parse(&line))?
}

/// Parses one line as a state.
pub fn parse(line: &[u8]) -> Result<Snapshot, Stop> {
    let line = line.strip_prefix("\u{feff}".as_bytes()).unwrap_or(line);
    let mut parser = Parser { line, at: 0 };
    parser.state().map_err(|problem| {
        let column = characters(&line[..parser.at]).count() + 1;
        Stop::BadInput(
            format!("invalid starting state at column {column} of the input: {problem}").into(),
        )
    })
}

struct Parser<'a> {
    line: &'a [u8],
    at: usize,
}

impl Parser<'_> {
    /// The next character that is not blank.
    fn peek(&mut self) -> Option<u32> {
        let found = characters(&self.line[self.at..]).find(|&(_, code)| !is_blank(code));
        self.at = found.map_or(self.line.len(), |(offset, _)| self.at + offset);
        found.map(|(_, code)| code)
    }

    fn take(&mut self, wanted: impl Fn(u8) -> bool) -> Option<u8> {
        let byte = u8::try_from(self.peek()?).ok().filter(|&byte| wanted(byte))?;
        self.at += 1;
        Some(byte)
    }

    fn skip(&mut self, expected: u8) -> bool {
        self.take(|byte| byte == expected).is_some()
    }

    fn unexpected(&mut self, expected: &str) -> String {
        let found = self.peek().map_or("the end of the line".into(), describe_character);
        format!("expected {expected}, found {found}")
    }

    fn number(&mut self) -> Result<BigInt, String> {
        let mut text = Vec::from_iter(self.take(|byte| byte == b'-'));
        text.extend(std::iter::from_fn(|| self.take(|byte| byte.is_ascii_digit())));
        parse_decimal(&text).ok_or_else(|| self.unexpected("a number"))
    }

    fn state(&mut self) -> Result<Snapshot, String> {
        let mut state = Snapshot::default();
        if self.peek().is_some_and(|code| code != '[' as u32 && code != '!' as u32) {
            state.accumulator = self.number()?;
        }
        while self.skip(b'[') {
            let is_new = match self.stack()? {
                (Some(key), values) => state.keyed.insert(key, values).is_none(),
                (None, values) => state.tape.insert(0, values).is_none(),
            };
            if !is_new {
                self.at -= 1;
                return Err("this stack is named twice".into());
            }
        }
        while self.skip(b'!') {
            state.marks.insert(self.number()?);
        }
        if self.peek().is_some() {
            return Err(self.unexpected(if state.marks.is_empty() { "`[` or `!`" } else { "`!`" }));
        }
        state.keyed.retain(|_, values| !values.is_empty());
        state.tape.retain(|_, values| !values.is_empty());
        Ok(state)
    }

    fn stack(&mut self) -> Result<(Option<BigInt>, Vec<BigInt>), String> {
        let (mut key, mut values) = (None, Vec::new());
        while !(values.is_empty() && self.skip(b']')) {
            let start = self.at;
            let number = self.number()?;
            if key.is_none() && values.is_empty() && self.skip(b'=') {
                key = Some(number);
                continue;
            }
            if values.last().map_or(number.is_zero(), |under| *under == number) {
                self.at = start;
                let rule = if values.is_empty() {
                    "have 0 at its bottom"
                } else {
                    "hold a value on an equal one"
                };
                return Err(format!("a stack cannot {rule}"));
            }
            values.push(number);
            if self.skip(b']') {
                break;
            } else if !self.skip(b',') {
                return Err(self.unexpected("`,` or `]`"));
            }
        }
        Ok((key, values))
    }
}
