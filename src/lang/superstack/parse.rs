//! Splits a source into words, pairs `if` with `fi`, and warns of words that do nothing.

use super::{Program, Word};
use crate::lang::Dialect;
use crate::source::{check_nesting, invalid, nearest, program_lines, warning, words};
use esojit_runtime::number::big::parse_decimal;
use esojit_runtime::source::{Diagnostic, describe_bytes};
use num_traits::ToPrimitive;

/// How many warnings a run shows.
const FEW_WARNINGS: usize = 3;

/// So many digits always fit in a [`Word::Short`].
const SHORT_DIGITS: usize = 9;

/// The most common come first.
const KEYWORDS: [(&str, Word); 25] = [
    ("cycle", Word::Cycle),
    ("rcycle", Word::Rcycle),
    ("add", Word::Add),
    ("sub", Word::Sub),
    ("mod", Word::Mod),
    ("if", Word::If(0)),
    ("fi", Word::Fi(0)),
    ("dup", Word::Dup),
    ("pop", Word::Pop),
    ("swap", Word::Swap),
    ("mul", Word::Mul),
    ("div", Word::Div),
    ("not", Word::Not),
    ("output", Word::Output),
    ("outputascii", Word::OutputAscii),
    ("input", Word::Input),
    ("inputascii", Word::InputAscii),
    ("random", Word::Random),
    ("and", Word::And),
    ("or", Word::Or),
    ("xor", Word::Xor),
    ("nand", Word::Nand),
    ("rev", Word::Rev),
    ("quit", Word::Quit),
    ("debug", Word::Debug),
];

pub fn parse(
    text: &[u8],
    dialect: &Dialect,
    warnings: &mut Vec<Diagnostic>,
) -> Result<Program, Diagnostic> {
    let (words_read, offsets, long_numbers) = Default::default();
    let mut program = Program { words: words_read, offsets, long_numbers, quirks: dialect.quirks };
    let mut open = Vec::new();
    for (line_start, line) in program_lines(text) {
        // Only a backtick silences unknown words, but other signs look like comments too.
        let (mut is_comment, mut looks_like_comment) = (false, false);
        for (column, spelling) in words(line) {
            let offset = line_start + column;
            let Some(word) = program.read(spelling) else {
                is_comment |= spelling[0] == b'`';
                looks_like_comment |= matches!(spelling, [b'`' | b'#', ..] | [b'/', b'/', ..]);
                if !is_comment && (dialect.is_pedantic || warnings.len() < FEW_WARNINGS) {
                    warnings.push(unknown(spelling).at(offset));
                } else if let (false, Some(last)) = (is_comment, warnings.last_mut()) {
                    last.note.get_or_insert_with(|| {
                        "there are more; `esojit check` shows them all".into()
                    });
                }
                continue;
            };
            if looks_like_comment && dialect.is_pedantic {
                let word = describe_bytes(spelling);
                warnings
                    .push(warning(format!("{word} runs, though it is in a comment")).at(offset));
            }
            program.append(word, offset, &mut open)?;
        }
    }
    match open.pop() {
        Some(start) => {
            Err(invalid("`if` has no matching `fi`").at(program.offsets[start] as usize))
        }
        None => Ok(program),
    }
}

fn unknown(spelling: &[u8]) -> Diagnostic {
    let hint = nearest(spelling, KEYWORDS.iter().map(|&(keyword, _)| keyword));
    let hint = hint.map_or(String::new(), |keyword| format!("; did you mean `{keyword}`?"));
    warning(format!("unknown word {} does nothing{hint}", describe_bytes(spelling)))
}

impl Program {
    fn read(&mut self, spelling: &[u8]) -> Option<Word> {
        if spelling[0].is_ascii_alphabetic() {
            let exact = KEYWORDS.iter().find(|(name, _)| spelling == name.as_bytes());
            let known = exact.or_else(|| {
                KEYWORDS.iter().find(|(name, _)| spelling.eq_ignore_ascii_case(name.as_ref()))
            });
            return known.map(|&(_, word)| word);
        }
        if spelling.len() <= SHORT_DIGITS && spelling.iter().all(u8::is_ascii_digit) {
            let number = spelling.iter().fold(0, |sum, digit| sum * 10 + i32::from(digit - b'0'));
            return Some(Word::Short(number));
        }
        let number = parse_decimal(spelling)?;
        Some(number.to_i32().map(Word::Short).unwrap_or_else(|| {
            self.long_numbers.push(number);
            Word::Long(self.long_numbers.len() as u32 - 1)
        }))
    }

    fn append(&mut self, word: Word, at: usize, open: &mut Vec<usize>) -> Result<(), Diagnostic> {
        let index = self.words.len();
        self.words.push(word);
        self.offsets.push(at as u32);
        if let Word::If(_) = word {
            check_nesting(open.len(), at)?;
            open.push(index);
        } else if let Word::Fi(_) = word {
            let start = open.pop().ok_or_else(|| invalid("`fi` has no matching `if`").at(at))?;
            self.words[start] = Word::If(index as u32);
            self.words[index] = Word::Fi(start as u32);
        }
        Ok(())
    }
}
