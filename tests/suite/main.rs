//! Tests of the real binary.

mod building;
mod cases;
mod commands;
mod differential;
mod limits;
mod manual;
mod optimisations;
mod search;
mod signals;
mod support;
mod terminal;
mod translating;
