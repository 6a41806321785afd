//! How Stack Cats reads and prints: all at once, through the stack under the head, whose bottom
//! value of -1 stands for the end of the text.

use crate::machine::Machine;
use crate::memory;
use crate::number::value::{Value, all_are_small};
use crate::stop::Stop;

pub(crate) fn read(machine: &mut Machine<'_>, as_numbers: i64) -> Result<(), Stop> {
    let (stack, console) = (machine.tape.current(), &mut machine.console);
    let pool = &mut machine.buffers;
    stack.push((-1).into(), pool)?;
    match (console.interactive, as_numbers) {
        (true, _) => Ok(()),
        (false, 0) => {
            let mut bytes = Vec::new();
            console.read_pieces(|piece| {
                memory::ensure((bytes.len() + piece.len()) * size_of::<Value>())?;
                bytes.try_reserve(piece.len()).map_err(|_| Stop::OutOfMemory)?;
                bytes.extend_from_slice(piece);
                Ok(())
            })?;
            stack.push_reversed(&bytes, pool)
        }
        (false, _) => {
            let before = stack.height();
            console.scan_numbers(|number| stack.push(number, pool))?;
            stack.reverse_top(stack.height() - before);
            Ok(())
        }
    }
}

pub(crate) fn print(machine: &mut Machine<'_>, as_numbers: i64) -> Result<(), Stop> {
    let output = &mut machine.console.output;
    let (under, top) = machine.tape.current().parts();
    let (under, top) = match (under, top) {
        ([bottom, rest @ ..], _) if bottom.word() == -1 => (rest, top),
        ([], [bottom]) if bottom.word() == -1 => return Ok(()),
        _ => (under, top),
    };
    if as_numbers != 0 {
        return top.iter().chain(under.iter().rev()).try_for_each(|value| {
            output.write_value(value, &mut machine.budget)?;
            output.write(b"\n")
        });
    }
    let mut bytes = Vec::new();
    [top].into_iter().chain(under.rchunks(1 << 12)).try_for_each(|values| {
        bytes.clear();
        if all_are_small() {
            bytes.extend(values.iter().rev().map(|value| value.word() as u8));
        } else {
            bytes.extend(values.iter().rev().map(|it| it.low_word() as u8));
        }
        output.write(&bytes)
    })
}
