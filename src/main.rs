//! The `esojit` command.

use esojit_runtime::host::process::Allocator;

#[global_allocator]
static ALLOCATOR: Allocator = Allocator;

fn main() -> std::process::ExitCode {
    esojit::cli::main().into()
}
