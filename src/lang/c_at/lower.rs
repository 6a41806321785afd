//! Lowering. There are no loops, so the program runs at compile time, on a stack whose cells are
//! known characters or holes for the input's. What is left is constant text and one template.

use super::{Command, Program};
use crate::ir::{Builder, Op};
use esojit_runtime::character::encode_character;
use esojit_runtime::language_specific::template::{Demand, HOLE, NO_CELL, Template};

/// What a program comes to.
#[derive(Default)]
struct Folded {
    /// What it prints before it first reaches the input.
    opening: Vec<u8>,
    /// The offset of the command that does so.
    reader: Option<u32>,
    /// The rest.
    template: Template,
}

fn commands(program: &Program) -> impl Iterator<Item = (u32, Command)> {
    let mut offset = 0;
    std::iter::from_fn(move || {
        let (command, next) = program.command(offset)?;
        Some((std::mem::replace(&mut offset, next) as u32, command))
    })
}

fn fold(program: &Program) -> Folded {
    let mut folded = Folded::default();
    let Template { text, demands, taken, left: cells } = &mut folded.template;
    for (offset, command) in commands(program) {
        while cells.len() < command.reach() {
            let distance = offset - *folded.reader.get_or_insert(offset);
            if command != Command::Drop {
                let (needed, held) = (command.reach() as u32, *cells.last().unwrap_or(&NO_CELL));
                demands.push(Demand {
                    taken: *taken,
                    printed: text.len() as u32,
                    distance,
                    needed,
                    held,
                });
            }
            cells.insert(0, HOLE + *taken);
            *taken += 1;
        }
        let top = cells.len().wrapping_sub(1);
        match command {
            Command::Push(code) => cells.push(code),
            Command::Duplicate => cells.push(cells[top]),
            Command::Swap => cells.swap(top, top - 1),
            Command::Drop => cells.truncate(top),
            Command::Print if folded.reader.is_some() => text.extend(cells.pop()),
            Command::Print => {
                folded.opening.extend(encode_character(cells.remove(top), &mut [0; 4]))
            }
        }
    }
    folded
}

pub fn emit(program: &Program, builder: &mut Builder) {
    let Folded { opening, reader, mut template } = fold(program);
    let read =
        Op::ReadCharacters(if builder.mode.keeps_state { -1 } else { template.taken as i32 });
    if builder.mode.counts_steps {
        return emit_each(program, builder, reader, read);
    }
    builder.print(&opening);
    if let Some(offset) = reader {
        builder.at(offset);
        builder.op(read);
    }
    if !builder.mode.keeps_state {
        template.left.clear();
    }
    if reader.is_some() || !template.left.is_empty() {
        let template = builder.pool(&template.encode());
        builder.op(Op::FillTemplate(template));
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
            Command::Drop => Op::DropIfAny,
            Command::Print => Op::PrintCharacter,
        });
    }
}
