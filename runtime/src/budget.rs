//! The limits on a run, and the count of steps and time against them.

use crate::clock::Clock;
use crate::memory::Pool;
use crate::stop::Stop;
use std::time::{Duration, Instant};

/// Steps, or words of bulk work, between two looks at the clock.
const SLICE: u64 = 1 << 18;

/// What a run may use. `None` is no limit, except that memory then has its default.
#[derive(Clone, Copy, Debug, Default)]
pub struct Limits {
    /// Commands executed.
    pub steps: Option<u64>,
    /// Wall time. Only code that counts steps looks at the clock.
    pub time: Option<Duration>,
    /// Bytes of stacks, tape and numbers.
    pub memory: Option<usize>,
}

/// Hands out steps as fuel, in slices when there is a clock to watch.
#[derive(Clone, Debug)]
pub struct Budget {
    /// Steps that may be taken before asking again. Compiled code counts this down.
    pub(crate) fuel: i64,
    granted: u128,
    limits: Limits,
    clock: Clock,
    unclocked_work: u64,
    /// Where arithmetic gets its memory.
    pub(crate) pool: Pool,
    /// The limit that arithmetic on raw words last met.
    pub(crate) refusal: Option<Stop>,
}

impl Budget {
    /// Starts the clock.
    pub fn new(limits: Limits) -> Self {
        let mut budget = Budget {
            fuel: 0,
            granted: 0,
            limits,
            clock: Clock::start(limits.time),
            unclocked_work: 0,
            pool: Pool::here(),
            refusal: None,
        };
        budget.grant(0);
        budget
    }

    /// The steps taken so far.
    pub fn steps(&self) -> u128 {
        self.granted - self.fuel as u128
    }

    /// When the time is up, if it is limited.
    pub fn deadline(&self) -> Option<Instant> {
        self.clock.deadline()
    }

    /// Counts one step.
    #[inline]
    pub fn step(&mut self) -> Result<(), Stop> {
        if self.fuel == 0 {
            self.refuel(1)?;
        }
        self.fuel -= 1;
        Ok(())
    }

    /// Makes sure of fuel for `needed` more steps.
    #[cold]
    pub(crate) fn refuel(&mut self, needed: i64) -> Result<(), Stop> {
        if let Some(limit) = self.limits.steps
            && self.steps() + needed as u128 > u128::from(limit)
        {
            return Err(Stop::StepLimit(limit));
        }
        self.clock.check()?;
        self.grant(needed);
        Ok(())
    }

    fn grant(&mut self, needed: i64) {
        let taken = self.steps();
        let slice =
            if self.deadline().is_some() { needed.max(SLICE as i64) } else { i64::MAX } as u128;
        let fuel = self.limits.steps.map_or(slice, |limit| slice.min(u128::from(limit) - taken));
        (self.fuel, self.granted) = (fuel as i64, taken + fuel);
    }

    /// Accounts for a step that touches `words` words, and so takes longer than others.
    #[inline]
    pub fn work(&mut self, words: u64) -> Result<(), Stop> {
        self.unclocked_work += words;
        if self.unclocked_work < SLICE {
            return Ok(());
        }
        // Past the deadline the count stays high, so that a second try fails too.
        self.clock.check().map(|()| self.unclocked_work = 0)
    }

    /// Whether arithmetic on this many bits could overrun the deadline by much.
    pub fn is_slow(&self, bits: u64) -> bool {
        self.clock.is_slow(bits)
    }

    /// Runs superlinear arithmetic on `bits` bits, as [`Clock::compute`] does.
    pub fn compute<T: Send + 'static>(
        &mut self,
        bits: u64,
        job: impl FnOnce() -> T + Send + 'static,
    ) -> Result<T, Stop> {
        self.work(bits)?;
        self.clock.compute(bits, job)
    }
}
