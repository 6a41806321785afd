//! Unbounded integers: one word when they fit, and limbs on the heap when they do not.
//!
//! From the bottom up: `limbs` computes on magnitudes, [`heap`] and [`value`] hold them, `sum`,
//! `product`, `quotient` and `bits` add signs, ownership and limits, and [`arithmetic`] and
//! [`calls`] offer the result to general and to fast code.

pub mod arithmetic;
pub mod big;
mod bits;
pub mod calls;
pub mod decimal;
mod draft;
pub mod heap;
mod limbs;
pub mod operand;
mod product;
mod quotient;
pub mod random;
mod shortcut;
mod sum;
#[cfg(test)]
mod tests;
pub mod value;
