//! What surrounds a run: a process of its own, or a C program that calls it.

pub mod arguments;
mod c_api;
pub mod image;
pub mod process;
mod standalone;
