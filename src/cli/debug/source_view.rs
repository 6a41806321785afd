//! The source in rows as wide as its pane, with a cursor.

use esojit_runtime::source::{characters, is_line_end, visible};
use ratatui::crossterm::event::KeyCode;
use ratatui::style::Style;
use ratatui::text::{Line, Span};
use std::ops::Range;

const PAGE: usize = 10;

pub struct SourceView<'a> {
    text: &'a [u8],
    /// An offset in the text.
    pub cursor: usize,
    /// The offset at which each row starts, and its line number if it starts a line.
    rows: Vec<(usize, Option<usize>)>,
    width: usize,
    top: usize,
}

impl<'a> SourceView<'a> {
    pub fn new(text: &'a [u8]) -> Self {
        SourceView { text, cursor: 0, rows: vec![(0, Some(1))], width: 0, top: 0 }
    }

    fn wrap(&mut self, width: usize) {
        (self.width, self.rows) = (width, vec![(0, Some(1))]);
        let (mut line, mut used) = (1, 0);
        for (offset, code) in characters(self.text) {
            let cells = Span::from(self.show(offset, code)).width();
            if used + cells > width {
                self.rows.push((offset, None));
                used = 0;
            }
            used += cells;
            let rest = &self.text[offset..];
            if is_line_end(rest[0]) && !rest.starts_with(b"\r\n") && rest.len() > 1 {
                (line, used) = (line + 1, 0);
                self.rows.push((offset + 1, Some(line)));
            }
        }
    }

    fn show(&self, offset: usize, code: u32) -> String {
        if is_line_end(self.text[offset]) { " ".into() } else { visible(code) }
    }

    fn row_of(&self, offset: usize) -> usize {
        self.rows.partition_point(|row| row.0 <= offset) - 1
    }

    fn span(&self, row: usize) -> Range<usize> {
        self.rows[row].0..self.rows.get(row + 1).map_or(self.text.len(), |next| next.0)
    }

    /// Each character of a row, with its offset in the text.
    fn characters(&self, row: usize) -> impl Iterator<Item = (usize, u32)> {
        let start = self.rows[row].0;
        characters(&self.text[self.span(row)]).map(move |(offset, code)| (start + offset, code))
    }

    pub fn move_cursor(&mut self, key: KeyCode) {
        let (row, last) = (self.row_of(self.cursor), self.rows.len() - 1);
        let column = self.characters(row).take_while(|it| it.0 < self.cursor).count();
        let (row, column) = match key {
            KeyCode::Left if column == 0 && row > 0 => (row - 1, usize::MAX),
            KeyCode::Left => (row, column.saturating_sub(1)),
            KeyCode::Right if row < last && column + 1 >= self.characters(row).count() => {
                (row + 1, 0)
            }
            KeyCode::Right => (row, column + 1),
            KeyCode::Up => (row.saturating_sub(1), column),
            KeyCode::Down => (last.min(row + 1), column),
            KeyCode::PageUp => (row.saturating_sub(PAGE), column),
            KeyCode::PageDown => (last.min(row + PAGE), column),
            _ => return,
        };
        let reached = self.characters(row).take(column.saturating_add(1)).last();
        self.cursor = reached.map_or(self.rows[row].0, |it| it.0);
    }

    /// The rows that fit in a pane and hold the cursor, and where in the pane that is. `mark` gives
    /// the two characters for the margin of a row, and `style` the look of a character.
    pub fn lines(
        &mut self,
        (width, height): (usize, usize),
        mark: impl Fn(Range<usize>) -> String,
        style: impl Fn(usize) -> Style,
    ) -> (Vec<Line<'static>>, (usize, usize)) {
        const MARGIN: usize = 8;
        if self.width != width.saturating_sub(MARGIN).max(1) {
            self.wrap(width.saturating_sub(MARGIN).max(1));
        }
        let row = self.row_of(self.cursor);
        if !(self.top..self.top + height).contains(&row) {
            self.top = row.saturating_sub(height / 2);
        }
        let line = |row: usize| {
            let number = self.rows[row].1.map_or(String::new(), |line| line.to_string());
            let margin =
                Span::styled(format!("{}{number:>5} ", mark(self.span(row))), Style::new().dim());
            let shown =
                self.characters(row).map(|(at, code)| Span::styled(self.show(at, code), style(at)));
            Line::from_iter([margin].into_iter().chain(shown))
        };
        let before = self.characters(row).take_while(|it| it.0 < self.cursor);
        let column: usize = before.map(|(at, code)| Span::from(self.show(at, code)).width()).sum();
        (
            (self.top..self.rows.len()).take(height).map(line).collect(),
            (MARGIN + column, row - self.top),
        )
    }
}
