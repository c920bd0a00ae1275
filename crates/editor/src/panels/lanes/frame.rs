//! Which seconds and lanes are in view, and the marks of the ruler. Points are pixels from the view's top left corner.

use std::ops::Range;

use iced::{Point, Rectangle, Renderer, Size};

use crate::widgets::theme::{Palette, mix};
use crate::widgets::{area, block, ruler, write};

/// The width of the lanes' names.
pub const GUTTER: f32 = 130.0;
pub const RULER: f32 = 24.0;
pub const LANE: f32 = 32.0;
/// The seconds across the view: from ten of the shortest timeline to twice the longest.
const SPANS: Range<f64> = 0.01..1.2e8;

#[derive(Clone, Copy, Debug, Default)]
pub struct Frame {
    pub size: Size,
    start: f64,
    span: f64,
    /// The pixels of lanes that are above the view.
    scroll: f32,
}

impl Frame {
    pub fn fit(&mut self, duration: f64) {
        /// Leaves the end in view, with some room past it.
        const ROOM: f64 = 1.04;
        (self.start, self.span) = (0.0, (duration * ROOM).clamp(SPANS.start, SPANS.end));
    }

    pub fn seconds_per_pixel(&self) -> f64 {
        self.span / f64::from((self.size.width - GUTTER).max(1.0))
    }

    pub fn time(&self, x: f32) -> f64 {
        self.start + f64::from(x - GUTTER) * self.seconds_per_pixel()
    }

    /// The x of a time, clamped near the view so that no renderer is given a huge shape.
    pub fn x(&self, time: f64) -> f32 {
        (GUTTER + ((time - self.start) / self.seconds_per_pixel()) as f32).clamp(0.0, self.size.width + GUTTER)
    }

    pub fn top(&self, lane: usize) -> f32 {
        RULER + lane as f32 * LANE - self.scroll
    }

    pub fn lane(&self, y: f32) -> usize {
        ((y - RULER + self.scroll) / LANE) as usize
    }

    /// A placement's rectangle. Even the shortest is wide enough to see and drag.
    pub fn area(&self, lane: usize, span: &Range<f64>) -> Rectangle {
        let (left, right) = (self.x(span.start), self.x(span.end));
        Rectangle::new(Point::new(left, self.top(lane) + 3.0), Size::new((right - left).max(6.0), LANE - 6.0))
    }

    pub fn zoom(&mut self, factor: f64, about: f32) {
        let held = self.time(about);
        self.span = (self.span / factor).clamp(SPANS.start, SPANS.end);
        self.start = (self.start + held - self.time(about)).max(0.0);
    }

    pub fn pan(&mut self, x: f32, y: f32, lanes: usize) {
        self.start = (self.start - f64::from(x) * self.seconds_per_pixel()).clamp(0.0, SPANS.end);
        self.scroll = (self.scroll - y).min(lanes as f32 * LANE + RULER - self.size.height).max(0.0);
    }

    /// The seconds between lines of the grid.
    pub fn grid(&self) -> f64 {
        ruler::grid(self.seconds_per_pixel())
    }

    pub fn lines(&self) -> impl Iterator<Item = (f64, bool)> {
        ruler::lines(self.start..self.start + self.span, self.seconds_per_pixel())
    }

    /// Draws the ruler, and the grid lines under it.
    pub fn draw_ruler(&self, renderer: &mut Renderer, palette: &Palette) {
        for (time, has_label) in self.lines() {
            let (x, (top, strength)) = (self.x(time), if has_label { (4.0, 0.9) } else { (RULER - 4.0, 0.3) });
            block(renderer, area(x, top, 1.0, self.size.height), mix(palette.board, palette.line, strength), 0.0);
            if has_label {
                write(renderer, &ruler::label(time), area(x + 5.0, 0.0, 90.0, RULER - 2.0), palette.dim);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_ruler_has_a_few_labels_from_a_millisecond_to_a_hundred_weeks() {
        let mut frame = Frame { size: Size::new(970.0, 200.0), ..Frame::default() };
        for duration in [0.001, 0.3, 64.0, 5000.0, 700.0 * ruler::DAY] {
            frame.fit(duration);
            let labels = frame.lines().filter(|&(_, has_label)| has_label).count();
            assert!((2..=13).contains(&labels), "{labels} labels for {duration} s");
        }
        assert_eq!([0.25, 65.5, 3600.0, 2.0 * ruler::DAY].map(ruler::label), ["0.25 s", "1:05.5", "1:00:00", "2 d"]);
    }
}
