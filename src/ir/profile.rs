//! Which way each branch has gone so far. It only guides the optimiser, and proves nothing.

use super::{Pc, Program, Range};
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

/// For each operation, how often it fell through and how often it jumped. An
/// [`super::Op::ExchangeKeyed`] counts as jumping when it does not swap the last swapped stack back,
/// a product when a factor is outside [`Profile::NARROW`], and an expectation when it fails.
///
/// Threads that share a profile may lose each other's counts.
pub struct Profile(Box<[[AtomicU32; 2]]>);

impl Profile {
    /// It holds the remainders by 10⁹ + 7, and three of its products have a small sum.
    pub const NARROW: Range = Range::new(-(1 << 30), 1 << 30);

    pub fn new(program: &Program) -> Profile {
        Profile(program.ops.iter().map(|_| Default::default()).collect())
    }

    #[inline]
    pub fn record(&self, pc: Pc, jumps: bool) {
        let Profile(counts) = self;
        let count = &counts[pc as usize][usize::from(jumps)];
        count.store(count.load(Relaxed).saturating_add(1), Relaxed);
    }

    pub fn count(&self, pc: Pc, jumps: bool) -> u64 {
        let Profile(counts) = self;
        counts[pc as usize][usize::from(jumps)].load(Relaxed).into()
    }

    pub fn total(&self, pc: Pc) -> u64 {
        self.count(pc, false) + self.count(pc, true)
    }
}
