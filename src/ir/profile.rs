//! Which way each branch has gone so far, which keys were computed, and how deep the work stack was. It
//! only guides the optimiser, and proves nothing.

use super::{Pc, Program, Range};
use std::sync::atomic::{
    AtomicBool, AtomicI64, AtomicU8, AtomicU32, AtomicU64, AtomicUsize, Ordering::Relaxed,
};

/// The share of wrong guesses, in a hundred, from which a branch is erratic. Outcomes at random score about 33
/// by their best period, and none that was measured lay between 16 and 23.
const ERRATIC_MISSES: u32 = 18;

/// So many right guesses in a row are no luck.
const LEARNT_STREAK: u8 = 32;
const GUESS_BITS: u32 = 13;

/// Threads that share a profile may lose each other's records.
pub struct Profile {
    /// For each operation: 0 until it has run, 1 if it first fell through, and 2 if it jumped. The other
    /// tables start with its second run, so code that runs once costs no page faults in them.
    firsts: Box<[AtomicU8]>,
    /// For each operation, side by side, how often it fell through and how often it jumped. An
    /// [`super::Op::ExchangeKeyed`] counts as jumping when it does not swap the last swapped stack
    /// back, a product when a factor is outside [`Profile::NARROW`], and a division when an operand
    /// is negative.
    counts: Box<[AtomicU32]>,
    /// For each operation, its last outcomes as bits, the latest lowest.
    histories: Box<[AtomicU64]>,
    /// What came next the last time that a branch had the same 24 outcomes, by a hash of the two.
    guesses: Box<[AtomicBool]>,
    /// For each operation, how many of those guesses in a row have been right.
    streaks: Box<[AtomicU8]>,
    /// For each of [`Program::arrays`], the least and the greatest key.
    keys: Box<[[AtomicI64; 2]]>,
    /// The sum of some depths of the work stack, and their number.
    depths: [AtomicUsize; 2],
}

/// A table whose pages are not touched until they are used.
fn zeros<T: Clone + Default, A>(len: usize, atomic: impl Fn(T) -> A) -> Box<[A]> {
    vec![T::default(); len].into_iter().map(atomic).collect()
}

impl Profile {
    /// It holds the remainders by 10⁹ + 7, and three of its products have a small sum.
    pub const NARROW: Range = Range::new(-(1 << 30), 1 << 30);

    pub fn new(program: &Program) -> Profile {
        Profile {
            firsts: zeros(program.ops.len(), AtomicU8::new),
            counts: zeros(2 * program.ops.len(), AtomicU32::new),
            histories: zeros(program.ops.len(), AtomicU64::new),
            guesses: (0..1 << GUESS_BITS).map(|_| false.into()).collect(),
            streaks: zeros(program.ops.len(), AtomicU8::new),
            keys: program.arrays.iter().map(|_| [i64::MAX.into(), i64::MIN.into()]).collect(),
            depths: Default::default(),
        }
    }

    #[inline]
    pub fn record(&self, pc: Pc, jumps: bool) {
        let first = &self.firsts[pc as usize];
        if first.load(Relaxed) == 0 {
            return first.store(1 + u8::from(jumps), Relaxed);
        }
        let count = &self.counts[2 * pc as usize + usize::from(jumps)];
        count.store(count.load(Relaxed).saturating_add(1), Relaxed);
        let (history, streak) = (&self.histories[pc as usize], &self.streaks[pc as usize]);
        let before = history.load(Relaxed);
        history.store(before << 1 | u64::from(jumps), Relaxed);
        let hash = (before << 40 | u64::from(pc)).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        let guess = &self.guesses[(hash >> (u64::BITS - GUESS_BITS)) as usize];
        let is_right = guess.load(Relaxed) == jumps;
        guess.store(jumps, Relaxed);
        streak.store(if is_right { streak.load(Relaxed).saturating_add(1) } else { 0 }, Relaxed);
    }

    /// Has the operation at `pc` count as never run.
    #[cfg(any(test, feature = "cli"))]
    pub fn forget(&self, pc: Pc) {
        self.firsts[pc as usize].store(0, Relaxed);
        self.counts[2 * pc as usize..][..2].iter().for_each(|count| count.store(0, Relaxed));
    }

    pub fn record_key(&self, array: u32, key: i64) {
        let [min, max] = &self.keys[array as usize];
        min.store(min.load(Relaxed).min(key), Relaxed);
        max.store(max.load(Relaxed).max(key), Relaxed);
    }

    pub fn record_depth(&self, depth: usize) {
        for (total, more) in self.depths.iter().zip([depth, 1]) {
            total.store(total.load(Relaxed).saturating_add(more), Relaxed);
        }
    }

    pub fn mean_depth(&self) -> usize {
        let [sum, samples] = self.depths.each_ref().map(|it| it.load(Relaxed));
        sum / samples.max(1)
    }

    pub fn count(&self, pc: Pc, jumps: bool) -> u64 {
        let is_first = self.firsts[pc as usize].load(Relaxed) == 1 + u8::from(jumps);
        let later = self.counts[2 * pc as usize + usize::from(jumps)].load(Relaxed);
        u64::from(is_first) + u64::from(later)
    }

    pub fn total(&self, pc: Pc) -> u64 {
        self.count(pc, false) + self.count(pc, true)
    }

    /// Whether the last outcomes of the branch at `pc` follow no pattern that a processor would learn. They do if
    /// it has mostly gone as it did some fixed number of times before. A longer period shows in the guesses, but
    /// those need many runs to learn from.
    pub fn is_erratic(&self, pc: Pc) -> bool {
        let history = self.histories[pc as usize].load(Relaxed);
        let len = self.total(pc).saturating_sub(1).min(u64::BITS.into()) as u32;
        let misses = |period: u32| {
            let wrong = (history ^ history >> period) << (u64::BITS - len + period);
            100 * wrong.count_ones() / (len - period)
        };
        (1..=len / 2).map(misses).min() >= Some(ERRATIC_MISSES)
            && self.streaks[pc as usize].load(Relaxed) < LEARNT_STREAK
    }

    /// For each array, the keys that it has had, if it has had any.
    pub fn keys(&self) -> impl Iterator<Item = Option<Range>> {
        let bounds = self.keys.iter().map(|bounds| bounds.each_ref().map(|it| it.load(Relaxed)));
        bounds.map(|[min, max]| (min <= max).then(|| Range::new(min, max)))
    }
}
