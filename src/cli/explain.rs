//! `esojit explain`

use super::arguments::Source;
use super::load::Loaded;
use super::{Outcome, print};
use crate::ir::{Mode, Pc};
use crate::opt::explain::{Finding, explain as reports_on};
use esojit_runtime::source::{Locator, visible_text};
use std::collections::BTreeMap;

/// A longer command is cut.
const SHOWN_BYTES: usize = 40;

pub fn explain(source: &Source) -> Outcome {
    let loaded = Loaded::new(source)?;
    let (program, text) = (loaded.parse()?.lower(Mode::default()), &loaded.text);
    let reports = reports_on(&program);
    if reports.is_empty() {
        return print(format!("{} has no loops\n", text.name).as_bytes());
    }
    // The locator is quick only in ascending order.
    let pointed =
        reports.iter().flat_map(|it| it.findings.iter().filter_map(|it| it.pc).chain([it.pc]));
    let mut places: BTreeMap<u32, String> =
        pointed.map(|pc| (program.offsets[pc as usize], String::new())).collect();
    let mut locator = Locator::new(&text.bytes);
    for (&offset, place) in places.range_mut(..text.bytes.len() as u32) {
        let (line, column) = locator.locate(offset);
        let command = &text.bytes[loaded.language.command_at(&text.bytes, offset as usize)];
        let command = visible_text(&command[..command.len().min(SHOWN_BYTES)]);
        *place = format!("{}:{line}:{column} `{command}`", text.name);
    }
    let place = |pc: Pc| &places[&program.offsets[pc as usize]];
    let mut page = String::new();
    for report in &reports {
        page += &format!("{}\n", place(report.pc));
        for Finding { text, pc } in &report.findings {
            page += &pc.map_or(format!("  {text}\n"), |pc| format!("  {text} ({})\n", place(pc)));
        }
    }
    print(page.as_bytes())
}
