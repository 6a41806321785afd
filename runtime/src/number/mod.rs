//! Unbounded integers: one word when they fit, and num-bigint on the heap when they do not.

pub mod arithmetic;
pub mod big;
pub mod decimal;
pub mod random;
pub mod value;
