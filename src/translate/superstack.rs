//! Brainfuck as Super Stack!. The stack is the tape, with the current cell on top.
//!
//! `inputascii` reads a whole line, so `,` must keep the rest of it somewhere that moves of the
//! head pass over. In a program with `,` each cell therefore has a *companion* under it. One
//! companion holds the rest of the line, as the digits in base 256 of a number that starts with a 1,
//! and the others hold 0. `,` finds that number and brings it to the current cell.

use super::Command;

const LINE_WIDTH: usize = 100;

/// Marks the current cell with -2, walks left to the number, and takes it.
const FIND_LINE: &str = "pop -2 cycle dup not if pop rcycle rcycle dup not fi pop 0 swap rcycle";
/// Carries the number right to the mark, and leaves it as the companion there.
const BRING_LINE: &str = "dup 2 add if pop cycle swap cycle swap dup 2 add fi pop pop swap pop";
/// If it is empty, reads a line and a line feed. The bytes go round the bottom to come back last first.
const REFILL: &str = "dup 1 sub not if pop pop -1 cycle -1 inputascii \
    dup 1 add if pop cycle dup 1 add fi pop pop 266 \
    rcycle dup 1 add if pop swap 256 mul add rcycle dup 1 add fi pop pop 0 fi pop";
const TAKE_BYTE: &str = "dup 256 div swap 256 mod";

#[derive(Clone, Copy, Debug)]
pub enum Tape {
    Circular(u32),
    /// A -1 lies between its two ends, and a cell is added when the head meets that.
    Endless,
}

pub fn translate(commands: &[(Command, usize)], tape: Tape) -> String {
    let reads = commands.iter().any(|command| command.0 == Command::Read);
    let stride = 1 + usize::from(reads);
    let (right, left, cell) =
        ("cycle ".repeat(stride), "rcycle ".repeat(stride), "0 ".repeat(stride));
    let (start, right, left) = match tape {
        Tape::Circular(cells) => {
            (format!("{} if 0 swap 1 sub fi pop ", stride * (cells as usize - 1)), right, left)
        }
        Tape::Endless => (
            if reads { "0 -1 " } else { "-1 " }.to_owned(),
            format!("{right}dup 1 add not if pop {cell}0 fi pop "),
            format!("{left}dup 1 add not if pop {right}{cell}0 fi pop "),
        ),
    };
    let mut text = start + if reads { "1 0 " } else { "0 " };
    for &(command, _) in commands {
        text += &match command {
            Command::Add(0) => continue,
            Command::Add(amount @ 1..) => format!("{amount} add 256 mod "),
            Command::Add(amount) => format!("{} sub 256 mod ", -amount),
            Command::Move(by) => {
                if by > 0 { &right } else { &left }.repeat(by.unsigned_abs() as usize)
            }
            Command::Open => "if ".into(),
            Command::Close => "fi ".into(),
            Command::Print => "dup outputascii ".into(),
            Command::Read => format!("{FIND_LINE} {BRING_LINE} {REFILL} {TAKE_BYTE} "),
        };
    }
    wrap(text.into_bytes())
}

/// Turns spaces into line ends, the last one too.
fn wrap(mut text: Vec<u8>) -> String {
    let mut start = 0;
    while let Some(space) = text[start..].iter().take(LINE_WIDTH + 1).rposition(|&it| it == b' ') {
        text[start + space] = b'\n';
        start += space + 1;
    }
    text.into_iter().map(char::from).collect()
}
