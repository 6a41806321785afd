//! Fast code: the work stack as a ring, whose pointers stay in registers.
//!
//! Turning a ring is often most of what a tree does, so this is the one write that waits. The top is
//! stored on each way out of the ring's labels, and before a call.

use super::path::{Address, Path, WORD};
use super::region::Region;
use super::stubs::{Argument, Ask};
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{InstBuilder, Value};
use esojit_runtime::machine::layout;
use esojit_runtime::support::Request;

/// Where the two ends of the work stack meet, and how far that may go and keep the plan's margin.
#[derive(Clone, Copy)]
pub struct Ring {
    /// Its offset is how far the ring has turned since the start of the label.
    pub top: Address,
    lowest: Value,
    highest: Value,
}

impl Ring {
    pub const REGISTERS: usize = 3;

    pub fn from_registers(&[top, lowest, highest]: &[Value; Ring::REGISTERS]) -> Ring {
        Ring { top: Address { base: top, offset: 0 }, lowest, highest }
    }
}

impl Region<'_, '_, '_> {
    pub fn load_ring(&mut self) -> Ring {
        let margin = i64::from(WORD) * self.plan.ring_margin as i64;
        let [top, low, end] = [layout::WORK_HIGH, layout::WORK_LOW, layout::WORK_RING_END]
            .map(|field| self.emitter.field(field));
        let (lowest, highest) =
            (self.emitter.offset(low, margin), self.emitter.offset(end, -margin));
        Ring::from_registers(&[top, lowest, highest])
    }

    pub fn ring_registers(
        &mut self,
        Ring { top, lowest, highest }: Ring,
    ) -> [Value; Ring::REGISTERS] {
        [self.ring_top(top), lowest, highest]
    }

    /// It subtracts, because Cranelift folds an addition into later addresses. The old top would
    /// then live on, and the new one could not have its register.
    fn ring_top(&mut self, Address { base, offset }: Address) -> Value {
        if offset == 0 {
            return base;
        }
        let back = self.emitter.word((-offset).into());
        self.emitter.ins().isub(base, back)
    }

    pub fn store_ring_top(&mut self, top: Address) {
        let top = self.ring_top(top);
        self.emitter.store(self.emitter.machine, layout::WORK_HIGH, top);
    }

    /// Asks the runtime for the margin, and starts the label again, where a checked side is short of it.
    pub fn check_ring(&mut self, path: &Path) {
        let Some(Ring { top, lowest, highest }) = path.ring else { return };
        let tests = [(IntCC::SignedLessThan, lowest), (IntCC::SignedGreaterThan, highest)];
        for (room, (is_past, limit)) in self.label.rooms.into_iter().zip(tests) {
            if room.is_checked {
                let is_short = self.emitter.ins().icmp(is_past, top.base, limit);
                self.retry_if(path, is_short, self.ring_request());
            }
        }
    }

    /// The request for a ring with the plan's margin.
    pub fn ring_request(&self) -> Ask {
        let margin = self.plan.ring_margin;
        Ask { request: Request::Ring, argument: Argument::Constant(margin as i64), count: margin }
    }
}
