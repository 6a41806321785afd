//! Fast code: the work stack as a ring, whose pointers stay in registers.
//!
//! Turning a ring is often most of what a tree does, so this is the one write that waits. The top is
//! stored on each way out of the ring's labels, and before a call.

use super::path::{Path, WORD};
use super::region::Region;
use super::stubs::{Argument, Ask};
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{InstBuilder, Value};
use esojit_runtime::machine::layout;
use esojit_runtime::support::Request;

/// Where the two ends of the work stack meet, and how far that may go and keep the plan's margin.
#[derive(Clone, Copy)]
pub struct Ring {
    pub top: Value,
    lowest: Value,
    highest: Value,
}

impl Ring {
    pub const REGISTERS: usize = 3;

    pub fn from_registers(&[top, lowest, highest]: &[Value; Ring::REGISTERS]) -> Ring {
        Ring { top, lowest, highest }
    }

    pub fn registers(self) -> [Value; Ring::REGISTERS] {
        [self.top, self.lowest, self.highest]
    }
}

impl Region<'_, '_, '_> {
    pub fn load_ring(&mut self) -> Ring {
        let margin = i64::from(WORD) * self.plan.ring_margin as i64;
        let [top, low, end] = [layout::WORK_HIGH, layout::WORK_LOW, layout::WORK_RING_END]
            .map(|field| self.emitter.field(field));
        let (lowest, highest) =
            (self.emitter.offset(low, margin), self.emitter.offset(end, -margin));
        Ring { top, lowest, highest }
    }

    pub fn store_ring_top(&mut self, top: Value) {
        self.emitter.store(self.emitter.machine, layout::WORK_HIGH, top);
    }

    /// Where the top is after a turn. If that leaves too little margin, the runtime is asked first.
    pub fn top_after(&mut self, path: &Path, ring: Ring, turn: i32) -> Value {
        let top = self.emitter.offset(ring.top, (WORD * turn).into());
        let is_past = match turn > 0 {
            true => self.emitter.ins().icmp(IntCC::SignedGreaterThan, top, ring.highest),
            false => self.emitter.ins().icmp(IntCC::SignedLessThan, top, ring.lowest),
        };
        self.retry_if(path, is_past, self.ring_request(turn));
        top
    }

    /// The request for a ring that can turn this far.
    pub fn ring_request(&self, turn: i32) -> Ask {
        let side = |extra: i32| self.plan.ring_margin + extra.max(0) as usize;
        Ask {
            request: Request::Ring,
            argument: Argument::Constant(side(-turn) as i64),
            count: side(turn),
        }
    }
}
