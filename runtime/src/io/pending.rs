//! Output that is not written yet. Fast code appends to it directly, and a signal handler on the
//! same thread may write it out at any moment, so bytes always go in before the length grows.

use std::mem::MaybeUninit;
use std::ptr::NonNull;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};

/// How many bytes wait before they are written. Freeing 64 KiB makes glibc tidy its heap, which
/// would be a tenth of a short run.
pub const CAPACITY: usize = 60 << 10;

#[repr(C)]
pub(crate) struct Block {
    pub(crate) len: AtomicUsize,
    /// Fast code may append a word's bytes while `len` is below this.
    pub(crate) quick_limit: usize,
    /// With room for a whole word at any length.
    pub(crate) bytes: [MaybeUninit<u8>; CAPACITY + 8],
}

impl Block {
    /// The waiting bytes.
    ///
    /// # Safety
    ///
    /// `block` is alive, and is not cleared while the slice is in use.
    pub(crate) unsafe fn waiting<'a>(block: *const Block) -> &'a [u8] {
        // SAFETY: the first `len` bytes are written.
        unsafe {
            std::slice::from_raw_parts(
                (&raw const (*block).bytes).cast(),
                (*block).len.load(Acquire),
            )
        }
    }
}

/// The owner of a [`Block`].
#[repr(transparent)]
pub(crate) struct Pending(pub(crate) NonNull<Block>);

impl Pending {
    pub(crate) fn new() -> Self {
        let block: NonNull<Block> = NonNull::from(Box::leak(Box::<Block>::new_uninit())).cast();
        let mut pending = Pending(block);
        // SAFETY: this and the limit are the only fields that need a value.
        unsafe { (&raw mut (*block.as_ptr()).len).write(AtomicUsize::new(0)) };
        pending.allow_quick_appends(true);
        pending
    }

    pub(crate) fn allow_quick_appends(&mut self, is_allowed: bool) {
        // SAFETY: the block is alive, and no signal handler reads this field.
        unsafe { (*self.0.as_ptr()).quick_limit = if is_allowed { CAPACITY - 8 } else { 0 } };
    }

    #[inline]
    fn len(&self) -> &AtomicUsize {
        // SAFETY: the block is alive.
        unsafe { &(*self.0.as_ptr()).len }
    }

    #[inline]
    pub(crate) fn room(&self) -> usize {
        CAPACITY - self.len().load(Relaxed)
    }

    pub(crate) fn bytes(&self) -> &[u8] {
        // SAFETY: the borrow keeps the block alive and unchanged.
        unsafe { Block::waiting(self.0.as_ptr()) }
    }

    /// Appends the first `count` of `bytes`, which may be up to a word longer. Copying a whole word
    /// needs no call.
    #[inline]
    pub(crate) fn append(&mut self, bytes: &[u8], count: usize) {
        assert!(count <= self.room() && (count..=count + 8).contains(&bytes.len()));
        let len = self.len().load(Relaxed);
        // SAFETY: the assertion keeps the copy inside the block.
        unsafe {
            let end = (&raw mut (*self.0.as_ptr()).bytes).cast::<u8>().add(len);
            end.copy_from_nonoverlapping(bytes.as_ptr(), bytes.len());
        }
        self.len().store(len + count, Release);
    }

    pub(crate) fn clear(&mut self) {
        self.len().store(0, Release);
    }
}

impl Drop for Pending {
    fn drop(&mut self) {
        // SAFETY: the block came from a box in `new`.
        drop(unsafe { Box::from_raw(self.0.as_ptr()) });
    }
}
