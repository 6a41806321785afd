//! What fast code asks for on its rare paths.
//!
//! All requests go through one function, which fast code calls in a way that saves every register,
//! so the common path pays nothing for them. A request that cannot be met does not stop the run:
//! fast code hands over to general code, which meets the same limit at the right command.

use crate::machine::Machine;
use crate::stop::Stop;
use crate::store::deque;

/// The kinds of request. The argument, if there is one, is in [`Machine::answer`].
#[derive(Clone, Copy, Debug)]
pub enum Request {
    /// Make room in the stack at this offset from the head.
    StackRoom,
    /// Make room on both sides of the head.
    TapeRoom,
    /// Make room at both ends of the work stack.
    WorkRoom,
    /// Make the work stack a ring: the values needed below, times 2³², plus those needed above.
    Ring,
    /// End the ring.
    Settle,
    /// Give at least this much fuel.
    Fuel,
    /// Answer whether this key is marked.
    Marked,
}

/// Serves a request, and answers 0 for yes or done and 1 for no.
pub(crate) fn serve(machine: &mut Machine<'_>, request: i64) -> Result<(), Stop> {
    use Request::*;
    let argument = machine.answer;
    let is_met = match [StackRoom, TapeRoom, WorkRoom, Ring, Settle, Fuel, Marked][request as usize]
    {
        StackRoom => machine.tape.at(argument).and_then(|stack| stack.make_room()).is_ok(),
        TapeRoom => machine.tape.make_room().is_ok(),
        WorkRoom => machine.work.make_room(deque::SLACK).is_ok(),
        Ring => {
            machine.work.widen_ring((argument >> 32) as usize, argument as u32 as usize).is_ok()
        }
        Settle => {
            machine.work.settle();
            true
        }
        Fuel => machine.budget.refuel(argument).is_ok(),
        Marked => machine.marks.contains(&argument.into()),
    };
    machine.answer = (!is_met).into();
    Ok(())
}
