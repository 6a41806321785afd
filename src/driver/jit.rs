//! Puts generated functions into this process's memory, and frees them.

use crate::codegen::{Generator, Piece, finish_isa};
use cranelift_codegen::isa::OwnedTargetIsa;
use cranelift_jit::{ArenaMemoryProvider, JITBuilder, JITModule};
use cranelift_module::ModuleError;
use esojit_runtime::dispatch::Function;
use esojit_runtime::primitive::Primitive;
use std::sync::OnceLock;
use std::time::Duration;

/// Arenas grow from the first size to the last, so that a small program reserves little.
const FIRST_ARENA: usize = 1 << 17;
const LARGEST_ARENA: usize = 1 << 26;

/// What compiling has cost so far.
#[derive(Clone, Copy, Debug, Default)]
pub struct Statistics {
    pub time: Duration,
    pub code_bytes: usize,
}

/// The code of one program. Its functions are valid until this is dropped.
#[derive(Default)]
pub struct Jit {
    generators: Vec<Generator<JITModule>>,
    is_last_arena_unused: bool,
    pub statistics: Statistics,
}

fn host_isa() -> Option<OwnedTargetIsa> {
    static ISA: OnceLock<Option<OwnedTargetIsa>> = OnceLock::new();
    ISA.get_or_init(|| finish_isa(cranelift_native::builder().ok()?, false).ok()).clone()
}

impl Jit {
    /// Fails only if the system has no memory for code, or Cranelift does not know the machine.
    pub fn compile(&mut self, piece: Piece<'_>) -> Option<Function> {
        loop {
            if let Some(function) = self.compile_in_last_arena(piece) {
                return Some(function);
            }
            let size = FIRST_ARENA << (2 * self.generators.len()).min(16);
            let is_last_try = self.is_last_arena_unused && size > LARGEST_ARENA;
            self.add_arena(size.min(LARGEST_ARENA)).filter(|()| !is_last_try)?;
        }
    }

    fn add_arena(&mut self, size: usize) -> Option<()> {
        let mut builder =
            JITBuilder::with_isa(host_isa()?, cranelift_module::default_libcall_names());
        builder.memory_provider(Box::new(ArenaMemoryProvider::new_with_size(size).ok()?));
        builder.symbol_lookup_fn(Box::new(|name| {
            let primitive = Primitive::ALL.iter().find(|primitive| primitive.symbol() == name)?;
            Some(primitive.function() as *const u8)
        }));
        self.generators.push(Generator::new(JITModule::new(builder)));
        self.is_last_arena_unused = true;
        Some(())
    }

    fn compile_in_last_arena(&mut self, piece: Piece<'_>) -> Option<Function> {
        let generator = self.generators.last_mut()?;
        generator.build(piece);
        let id = match generator.define() {
            Ok(id) => id,
            Err(error) if matches!(*error, ModuleError::Allocation { .. }) => return None,
            Err(error) => panic!("the generator made invalid code: {error:?}"),
        };
        generator.module.finalize_definitions().ok()?;
        self.statistics.code_bytes += generator.code_size();
        self.is_last_arena_unused = false;
        let code = generator.module.get_finalized_function(id);
        // SAFETY: the generator gives every piece this signature.
        Some(unsafe { std::mem::transmute::<*const u8, Function>(code) })
    }
}

impl Drop for Jit {
    fn drop(&mut self) {
        for generator in self.generators.drain(..) {
            // SAFETY: a run borrows the owner of this, so none of its functions is running.
            unsafe { generator.module.free_memory() };
        }
    }
}
