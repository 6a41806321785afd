//! What fast code asks for on its rare paths.
//!
//! It returns to the dispatcher to ask, so that its loops hold no calls. A request that cannot be
//! met does not stop the run: general code takes over, and meets the limit at the right command.

use crate::machine::Machine;
use crate::store::deque;

/// The kinds of request. The argument, if there is one, is in [`Machine::answer`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(u8)]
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
    /// Give more than this much fuel.
    Fuel,
}

/// Serves the machine's request, and says whether it was met.
pub(crate) fn serve(machine: &mut Machine<'_>) -> bool {
    let argument = machine.answer;
    let served = match machine.request {
        Request::StackRoom => machine.tape.at(argument).and_then(|stack| stack.make_room()),
        Request::TapeRoom => machine.tape.make_room(),
        Request::WorkRoom => machine.work.make_room(deque::SLACK),
        Request::Ring => {
            machine.work.widen_ring((argument >> 32) as usize, argument as u32 as usize)
        }
        Request::Settle => {
            machine.work.settle();
            Ok(())
        }
        Request::Fuel => machine.budget.refuel(argument + 1),
    };
    served.is_ok()
}
