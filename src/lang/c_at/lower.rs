//! Lowering. There are no loops, so the program runs at compile time, on a stack whose cells are
//! known characters or holes. What is left is constant text, and moves from the input to the holes.

use super::{Command, Program};
use crate::ir::{Builder, Op};
use esojit_runtime::io::encode_character;

#[derive(Clone, Copy)]
enum Cell {
    Known(u32),
    /// A character of the input, held in this variable.
    Hole(u32),
}

fn commands(program: &Program) -> impl Iterator<Item = (u32, Command)> {
    let mut offset = 0;
    std::iter::from_fn(move || {
        let (command, next) = program.command(offset)?;
        Some((std::mem::replace(&mut offset, next) as u32, command))
    })
}

/// The first command that reaches the input, and how many characters the program reaches in all.
fn reach_into_input(program: &Program) -> (Option<u32>, i32) {
    let (mut height, mut first, mut deepest) = (0, None, 0);
    for (offset, command) in commands(program) {
        deepest = deepest.max(command.reach() as i32 - height);
        first = first.or((deepest > 0).then_some(offset));
        height += match command {
            Command::Push(_) | Command::Duplicate => 1,
            Command::Swap => 0,
            Command::Drop | Command::Print => -1,
        };
    }
    (first, deepest)
}

pub fn emit(program: &Program, builder: &mut Builder) {
    let (reader, reach) = reach_into_input(program);
    let read = Op::ReadCharacters(if builder.mode.keeps_state { -1 } else { reach });
    if builder.mode.counts_steps {
        return emit_each(program, builder, reader, read);
    }
    let mut folder = Folder { builder, cells: Vec::new(), text: Vec::new(), holes: 0 };
    let mut commands = commands(program).peekable();
    while let Some((offset, command)) = commands.next() {
        if command.reach() <= folder.cells.len() {
            folder.fold(command);
            continue;
        }
        folder.flush();
        folder.builder.at(offset);
        folder.builder.ops((reader == Some(offset)).then_some(read));
        if command == Command::Print {
            let more = std::iter::from_fn(|| commands.next_if(|next| next.1 == Command::Print));
            folder.builder.op(Op::PrintCharacters(1 + more.count() as u32));
        } else {
            folder.fold_with_input(command);
        }
    }
    folder.flush();
    if folder.builder.mode.keeps_state {
        folder.push_cells();
    }
}

/// A run can stop after any step, so nothing is folded.
fn emit_each(program: &Program, builder: &mut Builder, reader: Option<u32>, read: Op) {
    for (offset, command) in commands(program) {
        builder.step(offset);
        builder.ops((reader == Some(offset)).then_some(read));
        builder.op(match command {
            Command::Push(code) => Op::Push(code as i32),
            Command::Duplicate => Op::Duplicate,
            Command::Swap => Op::Swap,
            Command::Drop => Op::DropUpTo(1),
            Command::Print => Op::PrintCharacters(1),
        });
    }
}

struct Folder<'b> {
    builder: &'b mut Builder,
    /// What lies on top of the rest of the input.
    cells: Vec<Cell>,
    /// Output that is not emitted yet.
    text: Vec<u8>,
    holes: u32,
}

impl Folder<'_> {
    fn flush(&mut self) {
        self.builder.print(&std::mem::take(&mut self.text));
    }

    /// Runs a command that reaches only `cells`.
    fn fold(&mut self, command: Command) {
        let len = self.cells.len();
        match command {
            Command::Push(code) => self.cells.push(Cell::Known(code)),
            Command::Duplicate => self.cells.push(self.cells[len - 1]),
            Command::Swap => self.cells.swap(len - 1, len - 2),
            Command::Drop => self.cells.truncate(len - 1),
            Command::Print => match self.cells.remove(len - 1) {
                Cell::Known(code) => self.text.extend(encode_character(code, &mut [0; 4])),
                Cell::Hole(variable) => {
                    self.flush();
                    self.builder.ops([Op::Load(variable), Op::PrintCharacters(1)]);
                }
            },
        }
    }

    /// Runs a command that reaches the input, so that it fails there just as it would unfolded.
    fn fold_with_input(&mut self, command: Command) {
        match (command, self.cells.last()) {
            (Command::Drop, _) => self.builder.op(Op::DropUpTo(1)),
            (Command::Duplicate, _) => self.cells = vec![self.new_hole(); 2],
            (_, Some(&cell)) => {
                self.push_cells();
                self.builder.op(Op::Swap);
                self.cells = vec![cell, self.new_hole()];
                self.builder.op(Op::Drop);
            }
            (_, None) => {
                self.builder.op(Op::Swap);
                let top = self.new_hole();
                self.cells = vec![self.new_hole(), top];
            }
        }
    }

    fn new_hole(&mut self) -> Cell {
        self.holes += 1;
        self.builder.op(Op::Store(self.holes));
        Cell::Hole(self.holes)
    }

    fn push_cells(&mut self) {
        self.builder.ops(self.cells.drain(..).map(|cell| match cell {
            Cell::Known(code) => Op::Push(code as i32),
            Cell::Hole(variable) => Op::Load(variable),
        }));
    }
}
