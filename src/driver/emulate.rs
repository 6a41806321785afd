//! Does what general code does, without compiling it. Code that runs once is cheaper this way.

use crate::ir::{Op, Pc, Program, find_case};
use esojit_runtime::dispatch::Exit;
use esojit_runtime::machine::Machine;

/// Runs from `pc` to a backward jump or a stop, and adds the operations run to `count`.
pub fn run(program: &Program, machine: &mut Machine<'_>, mut pc: Pc, count: &mut u64) -> Exit {
    loop {
        let op = program.ops[pc as usize];
        let (primitive, operand) = op.primitive();
        *count += 1;
        let target = match op {
            Op::Jump(target) => Some(target),
            _ if primitive.function()(machine, operand) => return Exit::Stopped(pc),
            Op::JumpIf(test, target) => test.holds(machine.answer).then_some(target),
            Op::Switch(table) => find_case(&program.switches[table as usize], machine.answer),
            _ => None,
        };
        pc = match target {
            Some(target) if target <= pc => return Exit::Loop(target),
            _ => target.unwrap_or(pc + 1),
        };
    }
}
