//! Which seconds and lanes are in view, and the marks of the ruler. Points are pixels from the view's top left corner.

use std::ops::Range;

use iced::{Point, Rectangle, Size};

/// The width of the lanes' names.
pub const GUTTER: f32 = 130.0;
pub const RULER: f32 = 24.0;
pub const LANE: f32 = 32.0;
/// The least room for a label of the ruler.
const LABEL_PIXELS: f32 = 70.0;
/// The seconds across the view: from ten of the shortest timeline to twice the longest.
const SPANS: Range<f64> = 0.01..1.2e8;
/// The seconds between labels, with the lines of the grid in each.
const STEPS: [(f64, u8); 27] = [
    (0.001, 1),
    (0.002, 2),
    (0.005, 5),
    (0.01, 5),
    (0.02, 4),
    (0.05, 5),
    (0.1, 5),
    (0.2, 4),
    (0.5, 5),
    (1.0, 4),
    (2.0, 4),
    (5.0, 5),
    (10.0, 5),
    (30.0, 6),
    (60.0, 6),
    (120.0, 4),
    (300.0, 5),
    (600.0, 5),
    (1800.0, 6),
    (3600.0, 6),
    (3.0 * 3600.0, 6),
    (12.0 * 3600.0, 6),
    (DAY, 4),
    (7.0 * DAY, 7),
    (28.0 * DAY, 4),
    (70.0 * DAY, 5),
    (350.0 * DAY, 5),
];
const DAY: f64 = 86_400.0;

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

    /// It stays near the view, so that no renderer is given a vast shape.
    pub fn x(&self, time: f64) -> f32 {
        (GUTTER + ((time - self.start) / self.seconds_per_pixel()) as f32).clamp(0.0, self.size.width + GUTTER)
    }

    pub fn top(&self, lane: usize) -> f32 {
        RULER + lane as f32 * LANE - self.scroll
    }

    pub fn lane(&self, y: f32) -> usize {
        ((y - RULER + self.scroll) / LANE) as usize
    }

    /// Even the shortest is wide enough to be seen and taken.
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

    fn step(&self) -> (f64, u8) {
        let least = f64::from(LABEL_PIXELS) * self.seconds_per_pixel();
        STEPS.into_iter().find(|&(step, _)| step >= least).unwrap_or(STEPS[STEPS.len() - 1])
    }

    /// The seconds between lines of the grid.
    pub fn grid(&self) -> f64 {
        let (step, lines) = self.step();
        step / f64::from(lines)
    }

    /// The time of each line in view, and whether it has a label.
    pub fn lines(&self) -> impl Iterator<Item = (f64, bool)> {
        let (grid, lines) = (self.grid(), u64::from(self.step().1));
        let numbers = (self.start / grid).ceil() as u64..=((self.start + self.span) / grid) as u64;
        numbers.map(move |number| (number as f64 * grid, number.is_multiple_of(lines)))
    }
}

/// A time to the millisecond, in as few characters as it needs.
pub fn label(seconds: f64) -> String {
    let millis = (seconds * 1000.0).round() as u64;
    let (days, hours, minutes) = (millis / 86_400_000, millis / 3_600_000 % 24, millis / 60_000 % 60);
    let rest = (millis % 60_000) as f64 / 1000.0;
    let zero = if rest < 10.0 { "0" } else { "" };
    match (days, hours, minutes) {
        (0, 0, 0) => format!("{rest} s"),
        (0, 0, _) => format!("{minutes}:{zero}{rest}"),
        (0, _, _) => format!("{hours}:{minutes:02}:{zero}{rest}"),
        (_, 0, 0) if rest == 0.0 => format!("{days} d"),
        _ => format!("{days} d {hours}:{minutes:02}:{zero}{rest}"),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_ruler_has_a_few_labels_from_a_millisecond_to_a_hundred_weeks() {
        let mut frame = Frame { size: Size::new(970.0, 200.0), ..Frame::default() };
        for duration in [0.001, 0.3, 64.0, 5000.0, 700.0 * DAY] {
            frame.fit(duration);
            let labels = frame.lines().filter(|&(_, has_label)| has_label).count();
            assert!((2..=13).contains(&labels), "{labels} labels for {duration} s");
        }
        assert_eq!([0.25, 65.5, 3600.0, 2.0 * DAY].map(label), ["0.25 s", "1:05.5", "1:00:00", "2 d"]);
    }
}
