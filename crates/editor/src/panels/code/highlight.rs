//! Colours Lua with iced's highlighter, and marks the lines that have a problem.

use std::ops::Range;

use iced::advanced::text::highlighter::{Format, Highlighter};
use iced::{Color, Font, Theme, highlighter};

use crate::widgets::theme::Palette;

#[derive(Clone, PartialEq)]
pub struct Style {
    syntax: highlighter::Settings,
    error: Color,
    /// The lines that have a problem, counted from 1.
    marked: Vec<usize>,
}

impl Style {
    pub fn new(palette: &Palette, marked: Vec<usize>) -> Self {
        let is_light = palette.sunken.relative_luminance() > 0.5;
        let theme = if is_light { highlighter::Theme::InspiredGitHub } else { highlighter::Theme::Base16Ocean };
        Self { syntax: highlighter::Settings { theme, token: "lua".into() }, error: palette.error, marked }
    }
}

pub struct Lua(highlighter::Highlighter, Style);

impl Highlighter for Lua {
    type Settings = Style;
    type Highlight = Option<Color>;
    type Iterator<'a> = Box<dyn Iterator<Item = (Range<usize>, Option<Color>)> + 'a>;

    fn new(style: &Style) -> Self {
        Self(highlighter::Highlighter::new(&style.syntax), style.clone())
    }

    fn update(&mut self, style: &Style) {
        *self = Self::new(style);
    }

    fn change_line(&mut self, line: usize) {
        self.0.change_line(line);
    }

    fn highlight_line(&mut self, line: &str) -> Self::Iterator<'_> {
        let error = self.1.marked.contains(&(self.current_line() + 1)).then_some(self.1.error);
        Box::new(self.0.highlight_line(line).map(move |(range, highlight)| (range, error.or(highlight.color()))))
    }

    fn current_line(&self) -> usize {
        self.0.current_line()
    }
}

pub fn format(color: &Option<Color>, _: &Theme) -> Format<Font> {
    Format { color: *color, font: None }
}
