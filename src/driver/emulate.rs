//! Does what general code does, without compiling it. Code that runs once is cheaper this way.

use crate::ir::{Op, Pc, Program, find_case};
use esojit_runtime::dispatch::Exit;
use esojit_runtime::machine::Machine;
use esojit_runtime::primitive::Primitive;

/// Runs from `pc` to a backward jump or a stop, and adds the operations run to `count`.
pub fn run(program: &Program, machine: &mut Machine<'_>, mut pc: Pc, count: &mut u64) -> Exit {
    loop {
        *count += 1;
        let target = match program.ops[pc as usize..] {
            [Op::Jump(target), ..] => Some(target),
            // The commonest pairs and operations are spared a push, a pop or a second dispatch.
            [Op::Duplicate, Op::JumpIf(test, target), ..] if let Some(top) = machine.top_word() => {
                pc += 1;
                test.holds(top).then_some(target)
            }
            [Op::Push(b), Op::Binary(operator), ..] if machine.apply_to_top(operator, b.into()) => {
                pc += 1;
                None
            }
            [Op::Rotate(count), ..] if Primitive::Rotate.function()(machine, count.into()) => {
                return Exit::Stopped(pc);
            }
            [Op::Rotate(_), ..] => None,
            _ => {
                let op = program.ops[pc as usize];
                let (primitive, operand) = op.primitive();
                match op {
                    _ if primitive.function()(machine, operand) => return Exit::Stopped(pc),
                    Op::JumpIf(test, target) => test.holds(machine.answer).then_some(target),
                    Op::Switch(table) => {
                        find_case(&program.switches[table as usize], machine.answer)
                    }
                    _ => None,
                }
            }
        };
        pc = match target {
            Some(target) if target <= pc => return Exit::Loop(target),
            _ => target.unwrap_or(pc + 1),
        };
    }
}
