//! The state of a run as people want to see it, for `--trace` and the debugger.

use crate::lang::Language;
use esojit_runtime::language_specific::tape_picture;
use esojit_runtime::snapshot::{Snapshot, abbreviate, list_top};
use esojit_runtime::source::visible;
use num_bigint::BigInt;
use num_traits::ToPrimitive;

/// How many values of a stack, and how many stacks, one line shows.
#[cfg(feature = "cli")]
const SHOWN: usize = 12;

/// Each part of the state, with its name.
fn parts(language: Language, state: &Snapshot, count: usize) -> Vec<(String, String)> {
    let stack_at = |offset: i64| list_top(state.tape.get(&offset).into_iter().flatten(), count);
    match language {
        Language::SuperStack => vec![("stack".into(), list_top(state.work.iter(), count))],
        Language::CAt => {
            let cut = state.work.len().saturating_sub(4 * count);
            let text: String =
                state.work[cut..].iter().filter_map(BigInt::to_u32).map(visible).collect();
            vec![("stack".into(), format!("{}\"{text}\"", if cut > 0 { "..." } else { "" }))]
        }
        Language::StackCats => {
            let (left, right) = (state.tape.range(..0).rev(), state.tape.range(1..));
            let mut offsets: Vec<i64> =
                left.take(count / 2).chain(right.take(count / 2)).map(|it| *it.0).collect();
            offsets.push(0);
            offsets.sort_unstable();
            let name =
                |offset: i64| if offset == 0 { "head".into() } else { format!("{offset:+}") };
            offsets.into_iter().map(|offset| (name(offset), stack_at(offset))).collect()
        }
        Language::Revaver2pi => {
            let mut parts =
                vec![("#".into(), abbreviate(&state.accumulator)), ("main".into(), stack_at(0))];
            let keyed = state.keyed.iter().take(count);
            parts.extend(keyed.map(|(key, stack)| {
                (format!("stack {}", abbreviate(key)), list_top(stack.iter(), count))
            }));
            parts.extend(
                (!state.marks.is_empty())
                    .then(|| ("abstained".into(), list_top(state.marks.iter(), count))),
            );
            parts
        }
    }
}

/// The state on one line.
#[cfg(feature = "cli")]
pub fn line(language: Language, state: &Snapshot) -> String {
    let parts =
        parts(language, state, SHOWN).into_iter().map(|(name, value)| format!("{name} {value}"));
    parts.collect::<Vec<String>>().join("  ")
}

/// The state on several lines, for a pane of this size.
pub fn draw(language: Language, mut state: Snapshot, width: usize, height: usize) -> String {
    if language != Language::StackCats {
        let parts = parts(language, &state, width / 2).into_iter();
        return parts.map(|(name, value)| format!("{name}: {value}\n")).collect();
    }
    // The tops of the stacks nearest the head, under the marks and over the zeros.
    let (rows, mut reach) = (height.saturating_sub(4).max(1), width as i64 / 4);
    let mut is_cut = false;
    for stack in state.tape.values_mut() {
        is_cut |= stack.drain(..stack.len().saturating_sub(rows)).count() > 0;
    }
    loop {
        let stacks = state.tape.len();
        state.tape.retain(|offset, _| offset.abs() <= reach);
        is_cut |= state.tape.len() < stacks;
        let picture = tape_picture::draw(&state);
        if reach == 0 || picture.lines().all(|line| line.len() <= width) {
            return picture + if is_cut { "(deep values or far stacks are left out)" } else { "" };
        }
        reach -= 1;
    }
}
