//! General code: one call to the runtime for each operation, and native branches between them.
//!
//! It runs when numbers are big, when something is about to fail, and until fast code can be
//! entered again. Fast code can give up anywhere, so every operation is an entry.

use super::emitter::Emitter;
use crate::ir::{Op, Pc, Program, Test};
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{Block, InstBuilder};
use cranelift_frontend::Switch;
use esojit_runtime::dispatch::Exit;
use esojit_runtime::host::image::CHUNK;
use esojit_runtime::machine::layout;

pub fn emit(emitter: &mut Emitter<'_, '_>, program: &Program, start: Pc) {
    let end = (start + CHUNK).min(program.ops.len() as Pc);
    let blocks: Vec<Block> = (start..end).map(|_| emitter.create_block()).collect();
    let index = emitter.start_from(start);
    emitter.dispatch(index, &blocks);
    for (pc, &block) in (start..).zip(&blocks) {
        let towards = |emitter: &mut Emitter<'_, '_>, target: Pc| match target {
            _ if target <= pc => emitter.exit(Exit::Loop(target)),
            _ if target >= end => emitter.exit(Exit::General(target)),
            _ => blocks[(target - start) as usize],
        };
        emitter.switch_to_block(block);
        emitter.locate(pc);
        let op = program.ops[pc as usize];
        let next = towards(emitter, if let Op::Jump(target) = op { target } else { pc + 1 });
        if let Op::Jump(_) = op {
            emitter.ins().jump(next, &[]);
            continue;
        }
        let (primitive, operand) = op.primitive();
        let operand = emitter.word(operand);
        match op {
            Op::JumpIf(test, target) => {
                emitter.call_or_stop(primitive, operand, pc);
                let (word, target) = (emitter.field(layout::ANSWER), towards(emitter, target));
                let holds = emitter.ins().icmp_imm_s(comparison_with_zero(test), word, 0);
                emitter.ins().brif(holds, target, &[], next, &[]);
            }
            Op::Switch(table) => {
                emitter.call_or_stop(primitive, operand, pc);
                let (word, mut switch) = (emitter.field(layout::ANSWER), Switch::new());
                for &(key, target) in &program.switches[table as usize] {
                    switch.set_entry(key.cast_unsigned().into(), towards(emitter, target));
                }
                switch.emit(emitter, word, next);
            }
            _ => {
                let (must_stop, stop) =
                    (emitter.call_primitive(primitive, operand), emitter.exit(Exit::Stopped(pc)));
                emitter.ins().brif(must_stop, stop, &[], next, &[]);
            }
        }
    }
}

fn comparison_with_zero(test: Test) -> IntCC {
    match test {
        Test::Zero => IntCC::Equal,
        Test::NotZero => IntCC::NotEqual,
        Test::NotPositive => IntCC::SignedLessThanOrEqual,
    }
}
