//! The blocks that hold a thread's big numbers.
//!
//! While a run lasts, freed blocks wait in free lists by size class, so a steady loop allocates
//! nothing. They stay counted, and go back to the system before the limit refuses anything.

use super::exchange;
use crate::stop::Stop;
use std::alloc::{self, Layout};
use std::cell::Cell;
use std::ptr::NonNull;

/// The system's allocator deals in granules of two words, and keeps one word of each block.
const GRANULE: usize = 16;
/// Blocks up to this many granules have a class for each size. Beyond, sizes double every four.
const EXACT_CLASSES: usize = 256;
/// The classes that have a free list, which reach 128 KiB.
const CLASSES: usize = EXACT_CLASSES + 20;
/// The most granules that wait in the free lists.
const MAX_SPARE: usize = (1 << 20) / GRANULE;

type Link = Option<NonNull<u64>>;

struct Account {
    runs: Cell<usize>,
    /// The granules of all blocks, and of those in use.
    pooled: Cell<usize>,
    live: Cell<usize>,
    /// The free lists are full if less than this is in use.
    least_live: Cell<usize>,
    handed_out: Cell<u64>,
    /// A block in a list starts with the link to the next, and then has its own size in granules.
    free_lists: [Cell<Link>; CLASSES],
}

thread_local! {
    static ACCOUNT: Account = const {
        Account {
            runs: Cell::new(0),
            pooled: Cell::new(0),
            live: Cell::new(0),
            least_live: Cell::new(0),
            handed_out: Cell::new(0),
            free_lists: [const { Cell::new(None) }; CLASSES],
        }
    };
}

impl Account {
    #[inline]
    fn spare(&self) -> usize {
        self.pooled.get() - self.live.get()
    }

    fn set_pooled(&self, granules: usize) {
        exchange(self.pooled.replace(granules) * GRANULE, granules * GRANULE);
        let allowance = if self.runs.get() == 0 { 0 } else { MAX_SPARE };
        self.least_live.set(granules.saturating_sub(allowance));
    }

    #[cold]
    fn empty_free_lists(&self) {
        for list in self.free_lists.iter().take_while(|_| self.spare() > 0) {
            while let Some(start) = list.get() {
                // SAFETY: a block in a list is unused, and starts with a link and its size.
                unsafe {
                    list.set(start.cast::<Link>().read());
                    self.deallocate(start, start.add(1).read() as usize);
                }
            }
        }
    }

    /// # Safety
    ///
    /// `start` is an unused block of this many granules.
    unsafe fn deallocate(&self, start: NonNull<u64>, granules: usize) {
        self.set_pooled(self.pooled.get() - granules);
        // SAFETY: the block was allocated with this layout.
        unsafe { alloc::dealloc(start.as_ptr().cast(), layout(granules).unwrap_unchecked()) }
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
    let class = EXACT_CLASSES + 4 * (last / EXACT_CLASSES).ilog2() as usize + (last >> shift) % 4;
    // A block that no list takes needs only a little room to grow.
    let shift = if class < CLASSES { shift } else { shift - 4 };
    (class, ((last >> shift) + 1) << shift)
}

fn layout(granules: usize) -> Option<Layout> {
    Layout::array::<u64>(2 * granules - 1).ok()
}

/// Initialised words, at least two, which are counted until they are freed.
pub(crate) struct Block {
    pub start: NonNull<u64>,
    pub words: usize,
}

/// This thread's blocks. Holding one spares the search for thread-local storage, which compilers
/// treat as a call.
#[derive(Clone, Copy, Debug)]
#[repr(transparent)]
pub(crate) struct Pool(NonNull<Account>);

impl Pool {
    #[inline(always)]
    pub fn here() -> Pool {
        ACCOUNT.with(|account| Pool(account.into()))
    }

    #[inline(always)]
    fn account(&self) -> &Account {
        // SAFETY: the account lasts as long as its thread, which a pool cannot leave.
        unsafe { self.0.as_ref() }
    }

    /// Notes that a run starts or ends.
    pub(super) fn count_runs(self, change: isize) {
        let account = self.account();
        account.empty_free_lists();
        account.runs.update(|runs| runs.wrapping_add_signed(change));
        account.set_pooled(account.pooled.get());
    }

    #[inline]
    pub(super) fn spare_bytes(self) -> usize {
        self.account().spare() * GRANULE
    }

    pub(super) fn empty_free_lists(self) {
        self.account().empty_free_lists();
    }

    /// How many blocks have ever been put to use.
    pub fn handed_out(self) -> u64 {
        self.account().handed_out.get()
    }

    /// Whether no block is in use.
    #[inline]
    pub fn is_idle(self) -> bool {
        self.account().live.get() == 0
    }

    #[inline(always)]
    fn hand_out(self, start: NonNull<u64>, granules: usize) -> Block {
        self.account().live.update(|live| live + granules);
        self.account().handed_out.update(|count| count + 1);
        Block { start, words: 2 * granules - 1 }
    }

    #[inline(always)]
    fn pop(self, (class, granules): (usize, usize)) -> Option<Block> {
        let list = self.account().free_lists.get(class)?;
        let start = list.get()?;
        // SAFETY: a block in a list starts with a link.
        list.set(unsafe { start.cast::<Link>().read() });
        Some(self.hand_out(start, granules))
    }

    /// A block of at least `words` words, if that is few and one is waiting.
    #[inline(always)]
    pub fn take_quickly(self, words: usize) -> Option<Block> {
        if words / 2 < EXACT_CLASSES { self.pop(classify(words)) } else { None }
    }

    /// A block of at least `words` words. `permit` is asked before more bytes are held.
    pub fn take(self, words: usize, permit: fn(usize) -> Result<(), Stop>) -> Result<Block, Stop> {
        let (class, granules) = classify(words.max(2));
        if let Some(block) = self.pop((class, granules)) {
            return Ok(block);
        }
        permit(granules.saturating_mul(GRANULE))?;
        // SAFETY: the layout is not empty.
        let start =
            layout(granules).and_then(|it| NonNull::new(unsafe { alloc::alloc_zeroed(it) }));
        let start = start.ok_or(Stop::OutOfMemory)?;
        self.account().set_pooled(self.account().pooled.get() + granules);
        Ok(self.hand_out(start.cast(), granules))
    }

    /// # Safety
    ///
    /// The block is as this pool gave it, and nothing uses it again.
    #[inline(always)]
    pub unsafe fn free(self, Block { start, words }: Block) {
        let (account, granules) = (self.account(), words / 2 + 1);
        account.live.update(|live| live - granules);
        // SAFETY: the caller promises it.
        unsafe {
            if words / 2 < EXACT_CLASSES && account.live >= account.least_live {
                self.push(start, words / 2, granules);
            } else {
                self.free_slowly(start, granules);
            }
        }
    }

    #[inline(always)]
    unsafe fn push(self, start: NonNull<u64>, class: usize, granules: usize) {
        let next = self.account().free_lists[class].replace(Some(start));
        // SAFETY: as for `free`.
        unsafe {
            start.cast::<Link>().write(next);
            start.add(1).write(granules as u64);
        }
    }

    #[inline(never)]
    unsafe extern "C" fn free_slowly(self, start: NonNull<u64>, granules: usize) {
        let (account, class) = (self.account(), classify(2 * granules - 1).0);
        let is_full = account.live < account.least_live;
        if class < CLASSES && !is_full {
            // SAFETY: as for `free`.
            return unsafe { self.push(start, class, granules) };
        }
        // SAFETY: as for `free`.
        unsafe { account.deallocate(start, granules) };
        // Full lists may be full of the wrong sizes.
        if class < CLASSES {
            account.empty_free_lists();
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::memory::{HELD, Scope, ensure, used};

    fn held() -> usize {
        HELD.get()
    }

    fn free(block: Block) {
        // SAFETY: each test frees a block once, as it got it.
        unsafe { Pool::here().free(block) }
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
        let blocks: Vec<Block> =
            (0..3000).map(|_| Pool::here().take(100, ensure).unwrap()).collect();
        blocks.into_iter().for_each(free);
        assert!((1..=MAX_SPARE * GRANULE).contains(&(held() - before)));
        assert_eq!(used(), before);
        let block = Pool::here().take_quickly(100).unwrap();
        drop(scope);
        free(block);
        assert_eq!(held(), before);
    }

    #[test]
    fn spare_blocks_give_way_at_the_limit() {
        let (before, _scope) = (held(), Scope::new(1000));
        free(Pool::here().take(100, ensure).unwrap());
        assert_eq!((ensure(1000), held()), (Ok(()), before));
        assert_eq!(ensure(1001), Err(Stop::MemoryLimit(1000)));
    }
}
