//! Tests of the real binary.

mod building;
mod cases;
mod commands;
mod depth;
mod differential;
mod explaining;
mod limits;
mod manual;
mod optimisations;
mod plans;
mod search;
mod signals;
mod support;
mod terminal;
mod translating;
