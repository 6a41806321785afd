//! The reference interpreter.

use super::{Command, Program};
use crate::lang::walker::{Host, Walker};
use esojit_runtime::memory;
use esojit_runtime::snapshot::{Snapshot, show_top};
use esojit_runtime::stop::Stop;
use num_bigint::BigInt;

#[derive(Clone)]
pub struct Interpreter<'p> {
    program: &'p Program,
    next: usize,
    stack: Vec<u32>,
    has_read: bool,
}

impl<'p> Interpreter<'p> {
    pub fn new(program: &'p Program) -> Self {
        Interpreter { program, next: 0, stack: Vec::new(), has_read: false }
    }

    /// Puts the input under what the program has pushed.
    fn read(&mut self, host: &mut Host<'_>) -> Result<(), Stop> {
        let mut input = Vec::new();
        host.console.read_characters(|code| {
            input.push(code);
            memory::ensure(size_of_val(&input[..]))
        })?;
        input.append(&mut self.stack);
        (self.stack, self.has_read) = (input, true);
        host.made(self.footprint())
    }
}

impl Walker for Interpreter<'_> {
    fn position(&self) -> Option<u32> {
        (self.next < self.program.text.len()).then_some(self.next as u32)
    }

    fn step(&mut self, host: &mut Host<'_>) -> Result<(), Stop> {
        let (command, next) = self.program.command(self.next).ok_or(Stop::Finished)?;
        host.budget.step()?;
        let needed = command.reach();
        if self.stack.len() < needed && !self.has_read {
            self.read(host)?;
        }
        match (command, &mut self.stack[..]) {
            (Command::Push(code), _) | (Command::Duplicate, &mut [.., code]) => {
                self.stack.push(code)
            }
            (Command::Swap, [.., under, top]) => std::mem::swap(under, top),
            (Command::Drop, _) => drop(self.stack.pop()),
            (Command::Print, &mut [.., code]) => {
                self.stack.pop();
                host.console.output.write_character(code)?;
            }
            _ => return Err(Stop::Underflow { needed }),
        }
        self.next = next;
        host.made(size_of::<u32>())
    }

    fn snapshot(&self) -> Snapshot {
        let work = self.stack.iter().map(|&code| code.into()).collect();
        Snapshot { work, ..Snapshot::default() }
    }

    fn show_top(&self) -> String {
        show_top(self.stack.iter().map(|&code| BigInt::from(code)))
    }

    fn footprint(&self) -> usize {
        size_of_val(&self.stack[..])
    }

    fn fork<'a>(&self) -> Box<dyn Walker + 'a>
    where
        Self: 'a,
    {
        Box::new(self.clone())
    }
}
