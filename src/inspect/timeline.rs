//! A run that can go to any of its steps. Going back is going forward again from a saved copy,
//! which works because the input and the random numbers are part of what is saved.

use crate::lang::Syntax;
use crate::lang::walker::{Host, Walker};
use esojit_runtime::budget::Limits;
use esojit_runtime::io::Console;
use esojit_runtime::memory::Charge;
use esojit_runtime::number::random::Random;
use esojit_runtime::stop::{Ending, Stop};
use std::collections::BTreeSet;

/// Past this many copies, or their share of the memory, every other one goes and they are made half
/// as often.
const MAX_COPIES: usize = 32;
const FIRST_INTERVAL: u64 = 1 << 12;

struct Moment<'a> {
    walker: Box<dyn Walker + 'a>,
    step: u64,
    random: Random,
    read: usize,
    printed: usize,
    ending: Option<Ending>,
}

impl<'a> Moment<'a> {
    fn fork(&self) -> Moment<'a> {
        let (walker, random, ending) =
            (self.walker.fork(), self.random.clone(), self.ending.clone());
        Moment { walker, random, ending, ..*self }
    }
}

pub struct Timeline<'a> {
    now: Moment<'a>,
    /// The moments at each multiple of `interval`.
    copies: Vec<Moment<'a>>,
    interval: u64,
    /// The bytes that the state and the output may take, and the copies again.
    memory: usize,
    input: &'a [u8],
    pub output: Vec<u8>,
}

impl<'a> Timeline<'a> {
    pub fn new(syntax: &'a dyn Syntax, input: &'a [u8], memory: usize, seed: Option<u64>) -> Self {
        let now = Moment {
            walker: syntax.walker(),
            step: 0,
            random: Random::new(seed),
            read: 0,
            printed: 0,
            ending: None,
        };
        let mut timeline = Timeline {
            now,
            copies: Vec::new(),
            interval: FIRST_INTERVAL,
            memory,
            input,
            output: Vec::new(),
        };
        timeline.with_host(|now, host| now.walker.start(host).map_err(|stop| (stop, None)));
        timeline.copies.push(timeline.now.fork());
        timeline
    }

    pub fn walker(&self) -> &dyn Walker {
        &*self.now.walker
    }

    pub fn step(&self) -> u64 {
        self.now.step
    }

    pub fn position(&self) -> Option<u32> {
        self.now.walker.position()
    }

    pub fn ending(&self) -> Option<&Ending> {
        self.now.ending.as_ref()
    }

    pub fn unread(&self) -> &[u8] {
        &self.input[self.now.read..]
    }

    /// Runs `action` in the world as it is now. It fails with a stop and the position of that.
    fn with_host(
        &mut self,
        action: impl FnOnce(&mut Moment<'a>, &mut Host<'_>) -> Result<(), (Stop, Option<u32>)>,
    ) {
        let (now, last, mut log) = (&mut self.now, self.output.last().copied(), std::io::sink());
        let (mut input, printed) = (&self.input[now.read..], self.output.len());
        let mut host = Host::new(
            Console::new(&mut input, &mut self.output, &mut log),
            Limits { memory: Some(self.memory), ..Limits::default() },
            Some(0),
        );
        host.console.output.follow(last);
        host.random = now.random.clone();
        let mut output = Charge::default();
        let flushed = output
            .set(printed)
            .map_err(|stop| (stop, None))
            .and_then(|()| action(now, &mut host))
            .and_then(|()| host.console.output.flush().map_err(|stop| (stop, None)));
        if let Err((stop, position)) = flushed {
            now.ending = Some(host.ending(&*now.walker, stop, position));
        }
        let read_ahead = host.console.read_ahead();
        now.random = host.random.clone();
        drop(host);
        (now.read, now.printed) = (self.input.len() - input.len() - read_ahead, self.output.len());
    }

    /// Takes up to `steps` steps, and says whether it stopped at a breakpoint or at the end.
    pub fn advance(&mut self, steps: u64, breakpoints: &BTreeSet<u32>) -> bool {
        let (goal, mut is_at_break) = (self.now.step + steps, false);
        while self.now.step < goal && self.now.ending.is_none() && !is_at_break {
            let pause = goal.min((self.now.step + 1).next_multiple_of(self.interval));
            self.with_host(|now, host| {
                while now.step < pause && !is_at_break {
                    let position = now.walker.position();
                    now.step += 1;
                    host.advance(&mut *now.walker).map_err(|stop| (stop, position))?;
                    is_at_break = now.walker.position().is_some_and(|at| breakpoints.contains(&at));
                }
                Ok(())
            });
            self.save();
        }
        is_at_break || self.now.ending.is_some()
    }

    fn save(&mut self) {
        while self.now.step == self.copies.len() as u64 * self.interval {
            let moments = self.copies.iter().chain([&self.now]);
            let bytes: usize = moments.map(|moment| moment.walker.footprint()).sum();
            if self.copies.len() < MAX_COPIES && bytes <= self.memory {
                return self.copies.push(self.now.fork());
            }
            self.interval *= 2;
            self.copies.retain(|copy| copy.step % self.interval == 0);
        }
    }

    /// Goes back to `step`.
    pub fn go_to(&mut self, step: u64) {
        self.now = self.copies[(step / self.interval) as usize].fork();
        self.output.truncate(self.now.printed);
        self.advance(step - self.now.step, &BTreeSet::new());
    }

    /// Goes back to the last breakpoint before now, or else to the start.
    pub fn retreat(&mut self, breakpoints: &BTreeSet<u32>) {
        let mut last = if breakpoints.is_empty() { 0 } else { self.now.step.saturating_sub(1) };
        while last > 0 {
            let (first, mut found) = ((last - 1) / self.interval * self.interval, None);
            self.go_to(first);
            while self.now.step < last && self.advance(last - self.now.step, breakpoints) {
                found = Some(self.now.step);
            }
            if let Some(step) = found {
                return self.go_to(step);
            }
            last = first;
        }
        self.go_to(0);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::lang::{Dialect, Language};

    #[test]
    fn going_back_restores_the_state_the_input_the_output_and_the_random_numbers() {
        let source = b"input if 1000 random output input pop 1 sub fi";
        let parsed = Language::SuperStack.parse(source, &Dialect::default()).unwrap();
        let input = "30000 ".to_owned() + &"7 ".repeat(30000);
        let mut timeline = Timeline::new(&*parsed.syntax, input.as_bytes(), 1 << 30, None);
        let look =
            |it: &Timeline<'_>| (it.walker().snapshot(), it.output.clone(), it.unread().len());
        timeline.advance(150_001, &BTreeSet::new());
        let middle = look(&timeline);
        assert!(timeline.advance(1 << 20, &BTreeSet::new()));
        assert_eq!(timeline.ending().unwrap().stop, Stop::Finished);
        timeline.go_to(150_001);
        assert!(look(&timeline) == middle);

        timeline.retreat(&[6].into());
        assert_eq!((timeline.step(), timeline.position()), (1, Some(6)));
    }

    #[test]
    fn the_copies_and_the_output_keep_to_the_memory() {
        for source in ["1 if dup fi", "1 if dup output fi"] {
            let parsed =
                Language::SuperStack.parse(source.as_bytes(), &Dialect::default()).unwrap();
            let mut timeline = Timeline::new(&*parsed.syntax, b"", 1 << 20, None);
            assert!(timeline.advance(1 << 22, &BTreeSet::new()));
            assert_eq!(timeline.ending().unwrap().stop, Stop::MemoryLimit(1 << 20));
            let copies = timeline.copies.iter().map(|copy| copy.walker.footprint());
            assert!(copies.sum::<usize>() <= 1 << 20);
            timeline.go_to(5000);
            assert_eq!((timeline.step(), timeline.ending()), (5000, None));
        }
    }
}
