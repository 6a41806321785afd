//! Keeps the heap in huge pages, for a process that esojit owns.
//!
//! Page faults took a tenth of the time to compile, and 40% of a run that fills many stacks of middle size.
//! The heap grows in steps that are too small for a huge page, so it is stretched ahead of its use.

use std::cell::Cell;

/// How far ahead. glibc gives back to the system what lies unused beyond twice this.
const AHEAD: usize = 16 << 20;

thread_local! {
    /// How much more may be taken before the heap is stretched again. `None` leaves it alone.
    static CREDIT: Cell<Option<usize>> = const { Cell::new(None) };
}

/// Starts to stretch the heap for this thread, unless the process may need the addresses.
#[cfg_attr(target_family = "wasm", allow(dead_code, reason = "a page owns no process"))]
pub fn prefer_huge_pages() {
    if system::is_unlimited() {
        // glibc maps a block of a new size apart. Once that is freed, it takes smaller ones from the heap.
        system::advise_and_free(AHEAD + (1 << 20));
        system::skip_to_huge_page();
        stretch();
    }
}

/// Notes that the heap is about to give so many `bytes` more.
#[inline]
pub(crate) fn expect(bytes: usize) {
    match CREDIT.get().map(|credit| credit.checked_sub(bytes)) {
        Some(None) => stretch(),
        left => CREDIT.set(left.flatten()),
    }
}

#[cold]
fn stretch() {
    system::advise_and_free(AHEAD);
    CREDIT.set(Some(AHEAD / 4));
}

#[cfg(target_os = "linux")]
mod system {
    const LARGEST_PAGE: usize = 1 << 16;

    pub fn is_unlimited() -> bool {
        [libc::RLIMIT_AS, libc::RLIMIT_DATA].into_iter().all(|resource| {
            let mut limit = libc::rlimit { rlim_cur: 0, rlim_max: 0 };
            // SAFETY: the call only fills in `limit`.
            unsafe {
                libc::getrlimit(resource, &mut limit) == 0 && limit.rlim_cur == libc::RLIM_INFINITY
            }
        })
    }

    /// Gives up most of the addresses before the heap's first huge page. Those that are left are enough
    /// for a program that is never compiled, which so has no such page to clear.
    pub fn skip_to_huge_page() {
        const HUGE_PAGE: usize = 2 << 20;
        const LEFT: usize = 256 << 10;
        // SAFETY: the first block is freed once, and the second is never used.
        unsafe {
            let next = libc::malloc(LEFT);
            let end = next.addr() + LEFT;
            libc::free(std::hint::black_box(next));
            std::hint::black_box(libc::malloc(end.next_multiple_of(HUGE_PAGE) - end));
        }
    }

    /// It touches no memory, and is harmless with any allocator.
    pub fn advise_and_free(bytes: usize) {
        // SAFETY: the range lies in the block, which is freed once. The advice changes no contents.
        unsafe {
            let block = libc::malloc(bytes + LARGEST_PAGE);
            if !block.is_null() {
                let start = block.map_addr(|address| address.next_multiple_of(LARGEST_PAGE));
                libc::madvise(start, bytes, libc::MADV_HUGEPAGE);
            }
            libc::free(block);
        }
    }
}

#[cfg(not(target_os = "linux"))]
mod system {
    pub fn is_unlimited() -> bool {
        false
    }

    pub fn skip_to_huge_page() {}

    pub fn advise_and_free(_: usize) {}
}
