//! A magnitude on the heap: a header, and then limbs, in one counted block.

use super::limbs::Limb;
use crate::memory::{self, Block, Pool};
use crate::stop::Stop;
use std::alloc::{Layout, handle_alloc_error};
use std::cell::Cell;
use std::mem::{ManuallyDrop, offset_of};
use std::ptr::NonNull;

#[repr(C)]
struct Header {
    count: Cell<u64>,
    length: Cell<u64>,
    capacity: u64,
}

/// The bits of a big number's word that are the address of its header.
pub const ADDRESS_MASK: i64 = (1 << 62) - 1;
/// The byte offset of the reference count, a `u64`.
pub const COUNT_OFFSET: i32 = offset_of!(Header, count) as i32;
/// The byte offset of the number of limbs, a `u64`. The highest limb is never 0.
pub const LENGTH_OFFSET: i32 = offset_of!(Header, length) as i32;
/// The byte offset of the lowest limb of the magnitude.
pub const LIMBS_OFFSET: i32 = size_of::<Header>() as i32;

const HEADER_WORDS: usize = size_of::<Header>() / size_of::<u64>();

/// One share of a magnitude.
#[repr(transparent)]
pub(super) struct Heap(NonNull<Header>);

impl Heap {
    /// Room for `limbs` limbs, if the limit allows it.
    #[inline(always)]
    pub fn new(limbs: usize, pool: Pool) -> Result<Heap, Stop> {
        match Heap::recycled(limbs, pool) {
            Some(heap) => Ok(heap),
            None => Heap::new_slowly(limbs, memory::ensure),
        }
    }

    /// Room for `limbs` limbs, if that is few and a block is waiting.
    #[inline(always)]
    pub fn recycled(limbs: usize, pool: Pool) -> Option<Heap> {
        pool.take_quickly(HEADER_WORDS + limbs).map(Heap::in_block)
    }

    /// Room for `limbs` limbs that exist elsewhere already. The next check of the limit sees them.
    pub fn beyond_limit(limbs: usize) -> Heap {
        Heap::new_slowly(limbs, |_| Ok(())).unwrap_or_else(|_| {
            handle_alloc_error(Layout::array::<u64>(limbs).unwrap_or(Layout::new::<Header>()))
        })
    }

    #[cold]
    #[inline(never)]
    fn new_slowly(limbs: usize, permit: fn(usize) -> Result<(), Stop>) -> Result<Heap, Stop> {
        let block = Pool::here().take(HEADER_WORDS + limbs, permit)?;
        // Every block comes this way before it is in a free list.
        assert!(block.start.addr().get() as u64 <= ADDRESS_MASK as u64, "an address is too high");
        Ok(Heap::in_block(block))
    }

    #[inline(always)]
    fn in_block(Block { start, words }: Block) -> Heap {
        let capacity = (words - HEADER_WORDS) as u64;
        // SAFETY: the block is ours, and longer than a header.
        unsafe { start.cast().write(Header { count: 1.into(), length: 0.into(), capacity }) };
        Heap(start.cast())
    }

    /// Gives up the share to an address, for a word to hold.
    #[inline(always)]
    pub fn into_address(self) -> i64 {
        ManuallyDrop::new(self).0.as_ptr().expose_provenance() as i64
    }

    /// # Safety
    ///
    /// `word` holds an address from [`Heap::into_address`], whose share outlasts the result.
    #[inline(always)]
    pub unsafe fn of_word(word: i64) -> ManuallyDrop<Heap> {
        let header = std::ptr::with_exposed_provenance_mut((word & ADDRESS_MASK) as usize);
        // SAFETY: a block's address is not null.
        ManuallyDrop::new(Heap(unsafe { NonNull::new_unchecked(header) }))
    }

    /// # Safety
    ///
    /// As for [`Heap::of_word`], and the number is positive.
    #[inline(always)]
    pub unsafe fn of_positive_word(word: i64) -> ManuallyDrop<Heap> {
        let header = std::ptr::with_exposed_provenance_mut((word - ADDRESS_MASK - 1) as usize);
        // SAFETY: a block's address is not null.
        ManuallyDrop::new(Heap(unsafe { NonNull::new_unchecked(header) }))
    }

    #[inline(always)]
    fn header(&self) -> &Header {
        // SAFETY: the header lasts as long as any share.
        unsafe { self.0.as_ref() }
    }

    #[inline(always)]
    pub fn is_unshared(&self) -> bool {
        self.header().count.get() == 1
    }

    /// Whether there is room for `length` limbs, and not much more.
    #[inline(always)]
    pub fn suits(&self, length: usize) -> bool {
        self.capacity().wrapping_sub(length) <= length + 4
    }

    #[inline(always)]
    fn capacity(&self) -> usize {
        self.header().capacity as usize
    }

    #[inline(always)]
    pub fn length(&self) -> usize {
        self.header().length.get() as usize
    }

    #[inline(always)]
    pub fn set_length(&self, length: usize) {
        self.header().length.set(length as u64);
    }

    /// The first `count` limbs.
    ///
    /// # Safety
    ///
    /// `count` is within the capacity, and some share lasts for `'a`.
    #[inline(always)]
    pub unsafe fn limbs<'a>(&self, count: usize) -> &'a [Limb] {
        debug_assert!(count <= self.capacity());
        // SAFETY: the limbs follow the header, and a block's words are initialised.
        unsafe { std::slice::from_raw_parts(self.0.add(1).cast().as_ptr(), count) }
    }

    /// The limbs in use.
    ///
    /// # Safety
    ///
    /// The length has been set, and some share lasts for `'a`.
    #[inline(always)]
    pub unsafe fn magnitude<'a>(&self) -> &'a [Limb] {
        // SAFETY: a length that is set is positive and within the capacity.
        unsafe {
            std::hint::assert_unchecked(self.length() > 0);
            self.limbs(self.length())
        }
    }

    /// # Safety
    ///
    /// This is the last share.
    #[inline(never)]
    pub unsafe extern "C" fn free(word: i64) {
        // SAFETY: the caller promises that nothing else uses the block.
        unsafe {
            let heap = Heap::of_word(word);
            let words = HEADER_WORDS + heap.capacity();
            Pool::here().free(Block { start: heap.0.cast(), words });
        }
    }
}

impl Clone for Heap {
    #[inline(always)]
    fn clone(&self) -> Heap {
        self.header().count.update(|count| count + 1);
        Heap(self.0)
    }
}

impl Drop for Heap {
    #[inline(always)]
    fn drop(&mut self) {
        if self.is_unshared() {
            // SAFETY: this is the last share.
            unsafe { Heap::free(self.0.as_ptr().expose_provenance() as i64) }
        } else {
            self.header().count.update(|count| count - 1);
        }
    }
}
