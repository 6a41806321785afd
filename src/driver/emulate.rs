//! Does what general code does, without compiling it. Code that runs once is cheaper this way.

use crate::ir::{Binary, Op, Pc, Profile, Program, find_case};
use esojit_runtime::dispatch::Exit;
use esojit_runtime::machine::Machine;
use esojit_runtime::number::value::all_are_small;
use esojit_runtime::primitive::Primitive;

/// How many trips a loop that has just been refused an entry takes before it asks again. Asking costs
/// as much as a trip of a short loop.
const TRIPS_BETWEEN_ASKS: u32 = 32;

/// What emulating has done.
#[derive(Default)]
pub struct Progress {
    pub operations: u64,
    /// The depth of the work stack when fast code was last asked for.
    pub depth: usize,
    /// The loop for which there was no fast code just now.
    pub refused: Option<Pc>,
    /// How many more trips it then took.
    pub unasked_trips: u32,
    /// Whether to leave at a dump, or once there is a big number. One operation may then take any time.
    pub is_rehearsal: bool,
    /// The keys of the last stacks that were swapped in and not yet back, the latest first.
    borrowed: [Option<i64>; 4],
}

/// Notes a swap with the stack of `key`, and says whether that starts a new pair of swaps.
fn borrows(borrowed: &mut [Option<i64>; 4], key: i64) -> bool {
    let [latest, a, b, c] = *borrowed;
    let is_new = latest != Some(key);
    *borrowed = if is_new { [Some(key), latest, a, b] } else { [a, b, c, None] };
    is_new
}

/// Runs from `pc` to a stop or to a backward jump that may enter fast code, and counts its branches in `profile`.
pub fn run(
    (program, profile): (&Program, &Profile),
    machine: &mut Machine<'_>,
    mut pc: Pc,
    progress: &mut Progress,
) -> Exit {
    let (refused, mut operations) = (progress.refused.take(), 0);
    progress.unasked_trips = 0;
    let exit = loop {
        operations += 1;
        let record = |pc: Pc, target: Option<Pc>| {
            profile.record(pc, target.is_some());
            target
        };
        let target = match program.ops[pc as usize..] {
            [Op::Jump(target), ..] => Some(target),
            // The commonest pairs and operations are spared a push, a pop or a second dispatch.
            [Op::Duplicate, Op::JumpIf(test, target), ..] if let Some(top) = machine.word(0) => {
                pc += 1;
                record(pc, test.holds(top).then_some(target))
            }
            [Op::Push(b), Op::Binary(operator), ..]
                if let Some(a) = machine.apply_to_top(operator, b.into()) =>
            {
                pc += 1;
                if matches!(operator, Binary::Divide | Binary::Modulo) && b & b.wrapping_sub(1) != 0
                {
                    profile.record(pc, a < 0);
                }
                None
            }
            [Op::Rotate(count), ..] if Primitive::Rotate.function()(machine, count.into()) => {
                break Exit::Stopped(pc);
            }
            [Op::Rotate(_), ..] => None,
            [op, ..]
                if progress.is_rehearsal && (matches!(op, Op::DumpTape(_)) || !all_are_small()) =>
            {
                break Exit::General(pc);
            }
            _ => {
                let op = program.ops[pc as usize];
                match (op, machine.word(0)) {
                    (Op::ExchangeKeyed, Some(key)) => {
                        profile.record(pc, borrows(&mut progress.borrowed, key));
                    }
                    (Op::NoteKey(array), Some(key)) => profile.record_key(array, key),
                    (Op::Binary(Binary::Multiply), Some(b)) if let Some(a) = machine.word(1) => {
                        profile.record(pc, ![a, b].iter().all(|&it| Profile::NARROW.contains(it)));
                    }
                    (Op::Binary(Binary::Divide | Binary::Modulo), Some(b))
                        if let Some(a) = machine.word(1) =>
                    {
                        profile.record(pc, a < 0 || b < 0);
                    }
                    _ => {}
                }
                let (primitive, operand) = op.primitive();
                match op {
                    _ if primitive.function()(machine, operand) => break Exit::Stopped(pc),
                    Op::JumpIf(test, target) => {
                        record(pc, test.holds(machine.answer).then_some(target))
                    }
                    Op::Switch(table) => {
                        record(pc, find_case(&program.switches[table as usize], machine.answer))
                    }
                    _ => None,
                }
            }
        };
        pc = match target {
            Some(target)
                if refused == Some(target) && progress.unasked_trips < TRIPS_BETWEEN_ASKS =>
            {
                progress.unasked_trips += 1;
                target
            }
            Some(target) if target <= pc => {
                progress.depth = machine.work_depth();
                profile.record_depth(progress.depth);
                break Exit::Loop(target);
            }
            _ => target.unwrap_or(pc + 1),
        };
    };
    progress.operations += operations;
    exit
}
