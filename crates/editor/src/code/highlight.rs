//! Colours Lua, a line at a time. Strings and comments that run over several lines are not followed.

use std::ops::Range;

use arras_graph::PortType;
use iced::advanced::text::highlighter::{Format, Highlighter};
use iced::{Color, Font, Theme};

use crate::theme::Palette;

const KEYWORDS: [&str; 22] = [
    "and", "break", "do", "else", "elseif", "end", "false", "for", "function", "goto", "if", "in", "local", "nil",
    "not", "or", "repeat", "return", "then", "true", "until", "while",
];

#[derive(Clone, PartialEq)]
pub struct Style {
    keyword: Color,
    literal: Color,
    comment: Color,
    error: Color,
    /// The lines that have a problem, counted from 1.
    marked: Vec<usize>,
}

impl Style {
    pub fn new(palette: &Palette, marked: Vec<usize>) -> Self {
        let keyword = palette.port(Some(PortType::Clip));
        Self { keyword, literal: palette.accent, comment: palette.dim, error: palette.error, marked }
    }

    fn spans(&self, line: &str) -> Vec<(Range<usize>, Color)> {
        let (mut spans, mut at) = (Vec::new(), 0);
        while let Some(first) = line[at..].chars().next() {
            let rest = &line[at..];
            let word = rest.find(|it: char| !it.is_alphanumeric() && it != '_').unwrap_or(rest.len());
            let (length, color) = match first {
                '-' if rest.starts_with("--") => (rest.len(), Some(self.comment)),
                '"' | '\'' => (rest[1..].find(first).map_or(rest.len(), |end| end + 2), Some(self.literal)),
                '0'..='9' => (word, Some(self.literal)),
                _ => (word.max(first.len_utf8()), KEYWORDS.contains(&&rest[..word]).then_some(self.keyword)),
            };
            spans.extend(color.map(|color| (at..at + length, color)));
            at += length;
        }
        spans
    }
}

pub struct Lua {
    style: Style,
    line: usize,
}

impl Highlighter for Lua {
    type Settings = Style;
    type Highlight = Color;
    type Iterator<'a> = std::vec::IntoIter<(Range<usize>, Color)>;

    fn new(style: &Style) -> Self {
        Self { style: style.clone(), line: 0 }
    }

    fn update(&mut self, style: &Style) {
        *self = Self::new(style);
    }

    fn change_line(&mut self, line: usize) {
        self.line = self.line.min(line);
    }

    fn highlight_line(&mut self, line: &str) -> Self::Iterator<'_> {
        self.line += 1;
        let is_marked = self.style.marked.contains(&self.line);
        if is_marked { vec![(0..line.len(), self.style.error)] } else { self.style.spans(line) }.into_iter()
    }

    fn current_line(&self) -> usize {
        self.line
    }
}

pub fn format(color: &Color, _: &Theme) -> Format<Font> {
    Format { color: Some(*color), font: None }
}
