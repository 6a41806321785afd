//! The buffers of a machine's stacks.
//!
//! A drifting head makes millions of tiny stacks. So small buffers are cut from large chunks, and
//! all are freed at once with the pool, without a look at the stacks.

use super::buffer;
use crate::number::value::Value;
use crate::stop::Stop;
use rustc_hash::FxHashMap;
use std::ptr::null_mut;

/// The words in the smallest buffer: one cache line. Each further class has twice as many.
pub const SMALLEST: usize = 8;
const CLASSES: usize = 6;
const LARGEST: usize = SMALLEST << (CLASSES - 1);

/// The owner of buffers.
#[derive(Debug, Default)]
pub struct Pool {
    /// For each class, a list of free buffers, linked through their first words.
    free: [*mut Value; CLASSES],
    /// The uncut part of the last chunk.
    uncut: *mut Value,
    uncut_words: usize,
    last_chunk_words: usize,
    /// The words in each chunk, and in each buffer that is too large for a class.
    blocks: FxHashMap<*mut Value, usize>,
}

fn class_of(words: usize) -> usize {
    (words / SMALLEST).ilog2() as usize
}

impl Pool {
    /// A buffer of at least `needed` words that starts as `old` did, and its length.
    ///
    /// # Safety
    ///
    /// `old` came from this pool with `words` words, or `words` is 0. `needed` is more than that.
    /// Unless this fails, `old` is not used again.
    #[inline]
    pub unsafe fn grow(
        &mut self,
        old: *mut Value,
        words: usize,
        needed: usize,
    ) -> Result<(*mut Value, usize), Stop> {
        let (new, len) = if needed <= LARGEST {
            let len = needed.next_power_of_two().max(SMALLEST);
            (self.small(len)?, len)
        } else {
            let len = buffer::next_capacity(words, needed);
            if words > LARGEST {
                // SAFETY: the caller promises it, and so large a buffer is a block of its own.
                return unsafe { self.grow_block(old, words, len) }.map(|new| (new, len));
            }
            // SAFETY: there is no old block.
            (unsafe { self.grow_block(null_mut(), 0, len) }?, len)
        };
        if words > 0 {
            // SAFETY: the new buffer is the longer, and the caller gives up the old one.
            unsafe {
                new.copy_from_nonoverlapping(old, words);
                self.release(old, words);
            }
        }
        Ok((new, len))
    }

    /// Takes a buffer back.
    ///
    /// # Safety
    ///
    /// `start` came from this pool with `words` words, and is not used again.
    #[inline]
    pub unsafe fn release(&mut self, start: *mut Value, words: usize) {
        // SAFETY: the size says where the buffer came from.
        unsafe {
            if words > LARGEST {
                self.blocks.remove(&start);
                return buffer::free(start, words);
            }
            let next = std::mem::replace(&mut self.free[class_of(words)], start);
            start.cast::<*mut Value>().write(next);
        }
    }

    #[inline]
    fn small(&mut self, words: usize) -> Result<*mut Value, Stop> {
        let list = &mut self.free[class_of(words)];
        if !list.is_null() {
            // SAFETY: a free buffer starts with the link to the next.
            return Ok(std::mem::replace(list, unsafe { list.cast::<*mut Value>().read() }));
        }
        if self.uncut_words < words {
            self.add_chunk(words)?;
        }
        let start = self.uncut;
        (self.uncut, self.uncut_words) = (start.wrapping_add(words), self.uncut_words - words);
        Ok(start)
    }

    #[cold]
    fn add_chunk(&mut self, needed: usize) -> Result<(), Stop> {
        let words = buffer::next_capacity(self.last_chunk_words.max(4 * SMALLEST), needed);
        // SAFETY: there is no old block.
        self.uncut = unsafe { self.grow_block(null_mut(), 0, words) }?;
        (self.uncut_words, self.last_chunk_words) = (words, words);
        Ok(())
    }

    /// # Safety
    ///
    /// As for [`buffer::grow`].
    #[cold]
    unsafe fn grow_block(
        &mut self,
        old: *mut Value,
        words: usize,
        len: usize,
    ) -> Result<*mut Value, Stop> {
        self.blocks.try_reserve(1).map_err(|_| Stop::OutOfMemory)?;
        // SAFETY: the caller promises it.
        let new = unsafe { buffer::grow(old, words, len) }?;
        self.blocks.remove(&old);
        self.blocks.insert(new, len);
        Ok(new)
    }
}

impl Drop for Pool {
    fn drop(&mut self) {
        // SAFETY: the machine drops its stacks before their pool.
        self.blocks.drain().for_each(|(start, words)| unsafe { buffer::free(start, words) });
    }
}
