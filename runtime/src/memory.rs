//! The count of a run's memory against its limit, and the blocks that hold its numbers. A run stays
//! on one thread, and a dropped number has no machine at hand, so both are kept per thread.
//!
//! While a run lasts, freed blocks wait in free lists by size class. They stay counted, and are
//! given back to the system before the limit refuses anything.

use crate::stop::Stop;
use std::alloc::{self, Layout};
use std::cell::Cell;
use std::ptr::NonNull;

/// The system's allocator deals in granules of two words, and keeps one word of each block.
const GRANULE: usize = 16;
/// Blocks under this many granules have a class for each size. Beyond, sizes double every four.
const EXACT_CLASSES: usize = 16;
/// The classes that have a free list, which reach 128 KiB.
const CLASSES: usize = 52;
/// The most bytes that wait in the free lists.
const MAX_SPARE: usize = 1 << 20;

type Link = Option<NonNull<u64>>;

#[derive(Clone, Copy)]
struct Limit {
    bytes: usize,
    ceiling: usize,
}

struct Account {
    /// Bytes taken from the system, with the spare ones.
    held: Cell<usize>,
    spare: Cell<usize>,
    limit: Cell<Limit>,
    scopes: Cell<usize>,
    /// A block in a list starts with the link to the next, and then has its own size in granules.
    free_lists: [Cell<Link>; CLASSES],
}

thread_local! {
    static ACCOUNT: Account = const {
        Account {
            held: Cell::new(0),
            spare: Cell::new(0),
            limit: Cell::new(Limit { bytes: usize::MAX, ceiling: usize::MAX }),
            scopes: Cell::new(0),
            free_lists: [const { Cell::new(None) }; CLASSES],
        }
    };
}

/// Holds this thread to a limit until it is dropped.
pub struct Scope(Limit);

impl Scope {
    /// Allows `bytes` more than are in use now.
    pub fn new(bytes: usize) -> Self {
        let limit = Limit { bytes, ceiling: used().saturating_add(bytes) };
        ACCOUNT.with(|account| {
            account.scopes.update(|scopes| scopes + 1);
            Scope(account.limit.replace(limit))
        })
    }
}

impl Drop for Scope {
    fn drop(&mut self) {
        empty_free_lists();
        ACCOUNT.with(|account| {
            account.scopes.update(|scopes| scopes - 1);
            account.limit.set(self.0);
        });
    }
}

/// The bytes that this thread's runs use.
#[inline]
pub fn used() -> usize {
    ACCOUNT.with(|account| account.held.get() - account.spare.get())
}

/// The bytes left under the limit.
#[inline]
pub fn available() -> usize {
    ACCOUNT.with(|account| account.limit.get().ceiling).saturating_sub(used())
}

/// Fails unless `bytes` more would stay under the limit.
#[inline]
pub fn ensure(bytes: usize) -> Result<(), Stop> {
    let (limit, held) = ACCOUNT.with(|account| (account.limit.get(), account.held.get()));
    if bytes > limit.ceiling.saturating_sub(held) {
        empty_free_lists();
        if bytes > available() {
            return Err(Stop::MemoryLimit(limit.bytes));
        }
    }
    Ok(())
}

/// Records that something of `old` bytes now has `new`.
#[inline]
pub fn exchange(old: usize, new: usize) {
    ACCOUNT.with(|account| account.held.update(|held| held - old + new));
}

/// Memory that is counted until this is dropped.
#[derive(Debug, Default)]
pub struct Charge(usize);

impl Charge {
    /// Changes the amount, unless that would pass the limit.
    pub fn set(&mut self, bytes: usize) -> Result<(), Stop> {
        ensure(bytes.saturating_sub(self.0))?;
        exchange(std::mem::replace(&mut self.0, bytes), bytes);
        Ok(())
    }
}

impl Drop for Charge {
    fn drop(&mut self) {
        exchange(self.0, 0);
    }
}

/// The class of a block of `words` words, and the granules that it takes.
#[inline]
fn classify(words: usize) -> (usize, usize) {
    let last = words / 2;
    if last < EXACT_CLASSES {
        return (last, last + 1);
    }
    let shift = last.ilog2() as usize - 2;
    let class = 4 * (shift + 1) + (last >> shift);
    // A block that no list takes needs only a little room to grow.
    let shift = if class < CLASSES { shift } else { shift - 4 };
    (class, ((last >> shift) + 1) << shift)
}

fn layout(granules: usize) -> Option<Layout> {
    Layout::array::<u64>(2 * granules - 1).ok()
}

/// Initialised words, which are counted until they are [`free`](Block::free)d.
pub(crate) struct Block {
    pub start: NonNull<u64>,
    pub words: usize,
}

impl Block {
    /// A block of at least `words` words, which is at least two, if the free lists have one.
    #[inline(always)]
    pub fn recycled(words: usize) -> Option<Block> {
        let (class, granules) = classify(words);
        ACCOUNT.with(|account| {
            let list = account.free_lists.get(class)?;
            let start = list.get()?;
            // SAFETY: a block in a list starts with a link.
            list.set(unsafe { start.cast::<Link>().read() });
            account.spare.update(|spare| spare - granules * GRANULE);
            Some(Block { start, words: 2 * granules - 1 })
        })
    }

    /// The bytes that [`Block::fresh`] would count.
    pub fn cost(words: usize) -> usize {
        classify(words).1.saturating_mul(GRANULE)
    }

    /// A block of at least `words` words from the system, whatever the limit.
    pub fn fresh(words: usize) -> Option<Block> {
        let granules = classify(words.max(2)).1;
        // SAFETY: the layout is not empty.
        let start = NonNull::new(unsafe { alloc::alloc_zeroed(layout(granules)?) })?.cast();
        exchange(0, granules * GRANULE);
        Some(Block { start, words: 2 * granules - 1 })
    }

    /// # Safety
    ///
    /// The fields are as this thread got them, and nothing uses the words again.
    #[inline]
    pub unsafe fn free(self) {
        let (class, granules) = (classify(self.words).0, self.words / 2 + 1);
        let is_kept = ACCOUNT.with(|account| {
            let spare = account.spare.get() + granules * GRANULE;
            if class >= CLASSES || spare > MAX_SPARE || account.scopes.get() == 0 {
                return false;
            }
            account.spare.set(spare);
            // SAFETY: the block is ours, and has at least two words.
            unsafe {
                self.start
                    .cast::<Link>()
                    .write(account.free_lists[class].replace(Some(self.start)));
                self.start.add(1).write(granules as u64);
            }
            true
        });
        if !is_kept {
            // SAFETY: the caller promises it.
            unsafe { self.overflow(class) }
        }
    }

    /// Frees a block that no list has room for. Full lists may be full of the wrong sizes.
    #[cold]
    unsafe fn overflow(self, class: usize) {
        if class < CLASSES {
            empty_free_lists();
        }
        // SAFETY: as for `free`.
        unsafe { deallocate(self.start, self.words / 2 + 1) }
    }
}

/// # Safety
///
/// `start` is an unused block of this many granules.
unsafe fn deallocate(start: NonNull<u64>, granules: usize) {
    exchange(granules * GRANULE, 0);
    // SAFETY: the block was allocated with this layout.
    unsafe { alloc::dealloc(start.as_ptr().cast(), layout(granules).unwrap_unchecked()) }
}

#[cold]
fn empty_free_lists() {
    ACCOUNT.with(|account| {
        if account.spare.replace(0) == 0 {
            return;
        }
        for list in &account.free_lists {
            while let Some(start) = list.get() {
                // SAFETY: a block in a list is unused, and starts with a link and its size.
                unsafe {
                    list.set(start.cast::<Link>().read());
                    deallocate(start, start.add(1).read() as usize);
                }
            }
        }
    });
}

#[cfg(test)]
mod tests {
    use super::*;

    fn held() -> usize {
        ACCOUNT.with(|account| account.held.get())
    }

    fn free(block: Block) {
        // SAFETY: each test frees a block once, as it got it.
        unsafe { block.free() }
    }

    #[test]
    fn a_class_has_one_size_which_wastes_little() {
        let mut sizes = [None; CLASSES];
        for words in 2..40_000 {
            let (class, granules) = classify(words);
            assert!((words..=words + words / 4 + 1).contains(&(2 * granules - 1)), "{words}");
            assert_eq!(classify(2 * granules - 1), (class, granules));
            if let Some(size) = sizes.get_mut(class) {
                assert_eq!(*size.get_or_insert(granules), granules);
            }
        }
    }

    #[test]
    fn blocks_are_kept_only_during_a_run_and_only_so_many() {
        let (before, scope) = (held(), Scope::new(usize::MAX));
        let blocks: Vec<Block> = (0..3000).map(|_| Block::fresh(100).unwrap()).collect();
        blocks.into_iter().for_each(free);
        assert!((1..=MAX_SPARE).contains(&(held() - before)));
        assert_eq!(used(), before);
        let block = Block::recycled(100).unwrap();
        drop(scope);
        free(block);
        assert_eq!(held(), before);
    }

    #[test]
    fn spare_blocks_give_way_at_the_limit() {
        let (before, _scope) = (held(), Scope::new(1000));
        free(Block::fresh(100).unwrap());
        assert_eq!((ensure(1000), held()), (Ok(()), before));
        assert_eq!(ensure(1001), Err(Stop::MemoryLimit(1000)));
    }
}
