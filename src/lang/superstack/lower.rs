//! Lowering. The program's stack is the work stack.

use super::{Program, Word};
use crate::ir::{Binary, Builder, Op, Test, Unary};

const NOT: Op = Op::Unary(Unary::Not);

pub fn emit(program: &Program, builder: &mut Builder) {
    let mut open = Vec::new();
    for (&word, &offset) in program.words.iter().zip(&program.offsets) {
        builder.step(offset);
        match word {
            Word::Short(number) => builder.op(Op::Push(number)),
            Word::Long(index) => builder.push(&program.long_numbers[index as usize]),
            Word::If(_) => {
                let after = builder.label();
                builder.op(Op::Duplicate);
                builder.jump_if(Test::Zero, after);
                open.push((builder.here(), after));
            }
            Word::Fi(_) => {
                let (body, after) = open.pop().expect("every `fi` has its `if`");
                builder.op(Op::Duplicate);
                builder.jump_if(Test::NotZero, body);
                builder.bind(after);
            }
            Word::And | Word::Nand | Word::Or | Word::Xor if program.quirks => {
                short_circuit(builder, word);
            }
            Word::Input if program.quirks => {
                builder.ops([Op::PrintConstant(b'?'), Op::ReadNumber { prompts: false }]);
            }
            _ => builder.ops(straight(word).iter().copied()),
        }
    }
}

/// Logic that leaves the second operand on the stack when the first decides.
fn short_circuit(builder: &mut Builder, word: Word) {
    let (decides, operator) = match word {
        Word::And | Word::Nand => (Test::Zero, Binary::Both),
        _ => (Test::NotZero, Binary::Either),
    };
    let decided = builder.label();
    builder.op(Op::Duplicate);
    builder.jump_if(decides, decided);
    builder.op(Op::Binary(operator));
    builder.bind(decided);
    builder.op(NOT);
    if let Word::And | Word::Or = word {
        builder.op(NOT);
    }
}

fn straight(word: Word) -> &'static [Op] {
    match word {
        Word::Add => &[Op::Binary(Binary::Add)],
        Word::Sub => &[Op::Binary(Binary::Subtract)],
        Word::Mul => &[Op::Binary(Binary::Multiply)],
        Word::Div => &[Op::Binary(Binary::Divide)],
        Word::Mod => &[Op::Binary(Binary::Modulo)],
        Word::Random => &[Op::Random],
        Word::And => &[Op::Binary(Binary::Both)],
        Word::Or => &[Op::Binary(Binary::Either)],
        Word::Xor => &[Op::Binary(Binary::JustOne)],
        Word::Nand => &[Op::Binary(Binary::Both), NOT],
        Word::Not => &[NOT],
        Word::Output => &[Op::PrintNumber, Op::PrintConstant(b' ')],
        Word::OutputAscii => &[Op::PrintByte],
        Word::Input => &[Op::ReadNumber { prompts: true }],
        Word::InputAscii => &[Op::ReadLine],
        Word::Pop => &[Op::Drop],
        Word::Dup => &[Op::Duplicate],
        Word::Swap => &[Op::Swap],
        Word::Cycle => &[Op::Rotate(1)],
        Word::Rcycle => &[Op::Rotate(-1)],
        Word::Rev => &[Op::Reverse],
        Word::Quit => &[Op::Halt],
        Word::Debug => &[Op::PrintWork],
        Word::Short(_) | Word::Long(_) | Word::If(_) | Word::Fi(_) => &[],
    }
}
