//! Lowering. The main stack is the one under the head, the accumulator is variable 0, and
//! abstained groups are marks.

use super::teleport::Teleports;
use super::{Command, Program, Term};
use crate::ir::{Binary, Builder, Op, Test, Unary};
use num_traits::ToPrimitive;

const LOAD: Op = Op::Load(0);
const STORE: Op = Op::Store(0);
const EQUAL: Op = Op::Binary(Binary::Equal);
const SUBTRACT: Op = Op::Binary(Binary::Subtract);
const FLIP: Op = Op::Unary(Unary::FlipLowBit);
const NEGATE: Op = Op::Unary(Unary::Negate);
/// A stack is a variable if more swaps than this name it. Filling an element of an array and printing it
/// take this many.
const MAX_ELEMENT_SWAPS: usize = 6;

pub fn emit(program: &Program, builder: &mut Builder) {
    builder.keep_heights();
    if program.is_nested {
        builder.nest();
    } else {
        builder.op(Op::ReadState);
    }
    builder.set_variable_keys(variable_keys(program));
    let mut teleports = Teleports::new(program, builder);
    for line in program.lines.iter() {
        builder.step(line.offset);
        let (operand, ops): (&[Term], &[Op]) = match &line.command {
            Command::Swam => (&[], &[LOAD]),
            Command::Xor(n) => (n, &[Op::Peek(0), Op::Binary(Binary::BitXor)]),
            Command::Sub(n) => (n, &[Op::Peek(0), SUBTRACT]),
            Command::Pp(n) => (n, &[]),
            Command::Swms(n) => (n, &[Op::ExchangeKeyed]),
            Command::Iode => (&[], &[LOAD, NEGATE, FLIP, NEGATE, STORE]),
            Command::Iedo => (&[], &[LOAD, FLIP, STORE]),
            Command::Neg => (&[], &[LOAD, NEGATE, STORE]),
            Command::Cms => (&[], &[Op::Height, LOAD, SUBTRACT, STORE]),
            Command::Subs => (&[], &[Op::Peek(0), LOAD, SUBTRACT, STORE]),
            Command::Ttg(n) => (n, &[Op::Toggle]),
            Command::WriteNumber(n) => (n, &[Op::PrintNumber]),
            Command::WriteByte(n) => (n, &[Op::PrintByte]),
            Command::Test => (&[], &[Op::RunNested]),
            Command::Tel(_) | Command::WriteText(_) => (&[], &[]),
        };
        expression(builder, operand);
        builder.at(line.offset);
        if let Command::Swms(key) = &line.command
            && key.contains(&Term::Accumulator)
        {
            builder.note_key(array_base(key));
        }
        builder.ops(ops.iter().copied());
        match &line.command {
            Command::Swam => swap_with_top(builder, STORE),
            Command::Xor(_) | Command::Sub(_) => swap_with_top(builder, Op::Drop),
            Command::Pp(_) => push_or_pop(builder),
            Command::Tel(_) => teleports.emit_next(builder),
            Command::WriteText(text) => builder.print(text),
            _ => {}
        }
    }
    if !program.is_nested {
        builder.op(Op::PrintState);
    }
    teleports.finish(builder);
}

pub(super) fn expression(builder: &mut Builder, terms: &[Term]) {
    for term in terms {
        match *term {
            Term::Number(ref number) => builder.push(number),
            Term::Accumulator => builder.op(LOAD),
            Term::Compare => builder.op(Op::Binary(Binary::Compare)),
            Term::Subtract => builder.op(SUBTRACT),
            Term::Nand => builder.ops([Op::Binary(Binary::BitAnd), Op::Unary(Unary::Complement)]),
            Term::Absolute => builder.op(Op::Unary(Unary::Absolute)),
            Term::OddBits => builder.op(Op::Unary(Unary::OddBits)),
            Term::EvenBits => builder.op(Op::Unary(Unary::EvenBits)),
            Term::Mingle(offset) => {
                builder.at(offset);
                builder.op(Op::Binary(Binary::Mingle));
            }
        }
    }
}

fn variable_keys(program: &Program) -> Vec<i64> {
    let constant = |command: &Command| match command {
        Command::Swms(key) if let [Term::Number(key)] = &key[..] => key.to_i32().map(i64::from),
        _ => None,
    };
    let mut keys: Vec<i64> = program.lines.iter().filter_map(|it| constant(&it.command)).collect();
    keys.sort_unstable();
    let swaps = keys.chunk_by(i64::eq).filter(|swaps| swaps.len() > MAX_ELEMENT_SWAPS);
    swaps.map(|swaps| swaps[0]).collect()
}

/// The constant that a key adds to an index. One that it takes away more likely makes the index.
fn array_base(key: &[Term]) -> Option<i64> {
    match key {
        [Term::Accumulator] => Some(0),
        [.., Term::Number(taken), Term::Subtract] => {
            Some(-i64::from(taken.to_i32()?)).filter(|&base| base >= 0)
        }
        _ => None,
    }
}

/// Swaps the computed value with the top if that is allowed, and then does `dispose`.
fn swap_with_top(builder: &mut Builder, dispose: Op) {
    let refused = builder.label();
    builder.op(Op::Height);
    builder.rarely_jump_if(Test::Zero, refused);
    builder.ops([Op::Duplicate, Op::Peek(1), EQUAL]);
    builder.rarely_jump_if(Test::NotZero, refused);
    builder.op(Op::SwapTop);
    builder.bind(refused);
    builder.op(dispose);
}

fn push_or_pop(builder: &mut Builder) {
    let (push, after) = (builder.label(), builder.label());
    builder.ops([Op::Duplicate, Op::Peek(0), EQUAL]);
    builder.jump_if(Test::Zero, push);
    // An empty stack is not popped, which keeps its height at 0.
    builder.ops([Op::Peek(1), Op::Binary(Binary::Either)]);
    builder.jump_if(Test::Zero, after);
    builder.ops([Op::Take(0), Op::Drop]);
    builder.jump(after);
    builder.bind(push);
    builder.op(Op::Give(0));
    builder.bind(after);
}
