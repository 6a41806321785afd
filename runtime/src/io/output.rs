//! Buffered output.

use super::pending::{Block, CAPACITY, Pending};
use crate::budget::Budget;
use crate::character::encode_character;
use crate::memory;
use crate::number::decimal;
use crate::number::value::Value;
use crate::stop::Stop;
use num_bigint::BigInt;
use num_traits::ToPrimitive;
use std::io::Write;
use std::sync::atomic::Ordering::{Relaxed, Release};
use std::sync::atomic::{AtomicBool, AtomicI32, AtomicPtr};

/// The buffered bytes, kept where a signal handler on the same thread can write them out.
#[derive(Debug)]
pub struct Unwritten {
    /// Null unless an output is shared.
    pub(crate) block: AtomicPtr<Block>,
    /// Set during a write, when the handler cannot know how much is out.
    pub(crate) writing: AtomicBool,
    /// A signal that came during a write, to be raised again after it.
    pub(crate) deferred: AtomicI32,
    pub(crate) raise: fn(i32),
}

/// The program's output.
pub struct Output<'a> {
    pub(crate) pending: Pending,
    sink: &'a mut dyn Write,
    by_line: bool,
    last_flushed: u8,
    shared: Option<&'static Unwritten>,
}

impl<'a> Output<'a> {
    pub(super) fn new(sink: &'a mut dyn Write) -> Self {
        Output { pending: Pending::new(), sink, by_line: false, last_flushed: b'\n', shared: None }
    }

    /// Keeps `unwritten` up to date from now on.
    pub(crate) fn share(&mut self, unwritten: &'static Unwritten) {
        unwritten.block.store(self.pending.0.as_ptr(), Release);
        self.shared = Some(unwritten);
    }

    /// Flushes each line from now on, as a terminal needs.
    pub(crate) fn flush_by_line(&mut self) {
        self.by_line = true;
        self.pending.allow_quick_appends(false);
    }

    /// Prints `bytes`.
    #[inline]
    pub fn write(&mut self, bytes: &[u8]) -> Result<(), Stop> {
        if self.by_line || bytes.len() > self.pending.room() {
            return self.write_and_flush(bytes);
        }
        self.pending.append(bytes, bytes.len());
        Ok(())
    }

    #[cold]
    fn write_and_flush(&mut self, bytes: &[u8]) -> Result<(), Stop> {
        for piece in bytes.chunks(CAPACITY) {
            if piece.len() > self.pending.room() {
                self.flush()?;
            }
            self.pending.append(piece, piece.len());
        }
        if self.by_line && bytes.contains(&b'\n') { self.flush() } else { Ok(()) }
    }

    /// Prints the bytes of `packed` from the lowest up, as many as its top byte says.
    #[inline]
    pub fn write_packed(&mut self, packed: u64) -> Result<(), Stop> {
        let bytes = packed.to_le_bytes();
        let count = usize::from(bytes[7]);
        if self.by_line || bytes.len() > self.pending.room() {
            self.flush_if_full(bytes.len())?;
            return self.write(&bytes[..count]);
        }
        self.pending.append(&bytes, count);
        Ok(())
    }

    #[inline]
    fn flush_if_full(&mut self, needed: usize) -> Result<(), Stop> {
        if needed > self.pending.room() { self.flush() } else { Ok(()) }
    }

    /// Prints a word in decimal.
    #[inline(always)]
    pub fn write_word(&mut self, word: i64) -> Result<(), Stop> {
        self.flush_if_full(decimal::MAX_LEN)?;
        decimal::format(word, |bytes, count| self.pending.append(&bytes.to_le_bytes(), count));
        Ok(())
    }

    /// Prints any number in decimal.
    pub fn write_big(&mut self, number: &BigInt, budget: &mut Budget) -> Result<(), Stop> {
        if let Some(word) = number.to_i64() {
            return self.write_word(word);
        }
        memory::ensure(number.bits() as usize / 3)?;
        let number = number.clone();
        self.write(budget.compute(number.bits(), move || number.to_string())?.as_bytes())
    }

    /// Prints a value in decimal.
    #[inline]
    pub fn write_value(&mut self, value: &Value, budget: &mut Budget) -> Result<(), Stop> {
        match value.small() {
            Some(word) => self.write_word(word),
            None => self.write(&decimal::text(value, budget)?),
        }
    }

    /// Prints what [`crate::character::decode_character`] read.
    pub fn write_character(&mut self, code: u32) -> Result<(), Stop> {
        self.write(encode_character(code, &mut [0; 4]))
    }

    /// Goes on from where another output left off, whose last byte was `earlier`.
    pub fn follow(&mut self, earlier: Option<u8>) {
        self.last_flushed = earlier.unwrap_or(b'\n');
    }

    /// Whether a line has been started and not ended.
    pub fn is_mid_line(&self) -> bool {
        *self.pending.bytes().last().unwrap_or(&self.last_flushed) != b'\n'
    }

    /// Passes everything buffered on to the sink.
    #[inline(never)]
    pub fn flush(&mut self) -> Result<(), Stop> {
        let Some(&last) = self.pending.bytes().last() else { return Ok(()) };
        self.last_flushed = last;
        if let Some(shared) = self.shared {
            shared.writing.store(true, Release);
        }
        let written = self.sink.write_all(self.pending.bytes()).and_then(|()| self.sink.flush());
        self.pending.clear();
        if let Some(shared) = self.shared {
            shared.writing.store(false, Release);
            if let signal @ 1.. = shared.deferred.swap(0, Relaxed) {
                (shared.raise)(signal);
            }
        }
        written.map_err(|error| super::stop_for(error, "write the output"))
    }
}

impl Drop for Output<'_> {
    fn drop(&mut self) {
        if let Some(shared) = self.shared {
            shared.block.store(std::ptr::null_mut(), Release);
        }
    }
}
