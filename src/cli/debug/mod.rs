//! `esojit debug`: a debugger in the terminal, on the reference interpreter.

mod source_view;
mod timeline;
mod view;

use super::load::{Loaded, whole_input};
use super::{Outcome, arguments, usage};
use ratatui::DefaultTerminal;
use ratatui::crossterm::event::{self, Event, KeyCode, KeyEvent, KeyEventKind, KeyModifiers};
use source_view::SourceView;
use std::collections::BTreeSet;
use std::io::{self, IsTerminal};
use std::time::Duration;
use timeline::Timeline;

/// How many steps a running program takes between two looks at the keyboard.
const BURST: u64 = 100_000;

struct Debugger<'a> {
    loaded: &'a Loaded,
    timeline: Timeline<'a>,
    source: SourceView<'a>,
    /// The offsets of commands.
    breakpoints: BTreeSet<u32>,
    is_running: bool,
}

pub fn debug(arguments: &arguments::Debug) -> Outcome {
    let mut loaded = Loaded::new(&arguments.source)?;
    let syntax = loaded.parse_whole()?;
    if !io::stdout().is_terminal() {
        return Err(usage("the debugger needs a terminal; without one, try `esojit run --trace`"));
    }
    let input = whole_input(&arguments.input)?;
    let mut debugger = Debugger {
        loaded: &loaded,
        timeline: Timeline::new(&*syntax, &input, arguments.source.seed),
        source: SourceView::new(&loaded.text.bytes),
        breakpoints: BTreeSet::new(),
        is_running: false,
    };
    let done = ratatui::try_init().and_then(|mut terminal| debugger.interact(&mut terminal));
    ratatui::restore();
    done.map_err(|error| usage(format!("cannot use the terminal: {error}")))
}

impl Debugger<'_> {
    fn interact(&mut self, terminal: &mut DefaultTerminal) -> io::Result<()> {
        self.follow();
        loop {
            terminal.draw(|frame| view::draw(frame, self))?;
            if self.is_running && !event::poll(Duration::ZERO)? {
                self.is_running = !self.timeline.advance(BURST, &self.breakpoints);
                self.follow();
            } else if let Event::Key(key @ KeyEvent { kind: KeyEventKind::Press, .. }) =
                event::read()?
            {
                let is_interrupt =
                    key.modifiers == KeyModifiers::CONTROL && key.code == KeyCode::Char('c');
                let was_running = std::mem::take(&mut self.is_running);
                if key.code == KeyCode::Char('q') || (is_interrupt && !was_running) {
                    return Ok(());
                } else if !was_running {
                    self.press(key.code);
                }
            }
        }
    }

    fn press(&mut self, key: KeyCode) {
        match key {
            KeyCode::Char('s' | ' ') => drop(self.timeline.advance(1, &self.breakpoints)),
            KeyCode::Char('b') | KeyCode::Backspace => {
                self.timeline.go_to(self.timeline.step().saturating_sub(1))
            }
            KeyCode::Char('c') => self.is_running = true,
            KeyCode::Char('r') => self.timeline.retreat(&self.breakpoints),
            KeyCode::Char('0') | KeyCode::Home => self.timeline.go_to(0),
            KeyCode::Char('x') | KeyCode::Enter => return self.toggle_breakpoint(),
            key => return self.source.move_cursor(key),
        }
        self.follow();
    }

    /// Puts the cursor on the next command.
    fn follow(&mut self) {
        if let Some(offset) = self.timeline.position() {
            self.source.cursor = offset as usize;
        }
    }

    fn command_at(&self, offset: usize) -> std::ops::Range<usize> {
        self.loaded.language.command_at(&self.loaded.text.bytes, offset)
    }

    fn toggle_breakpoint(&mut self) {
        let start = self.command_at(self.source.cursor).start as u32;
        if !self.breakpoints.remove(&start) {
            self.breakpoints.insert(start);
        }
    }
}
