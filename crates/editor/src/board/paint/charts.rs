//! The small charts that move with the sound. Their areas are in pixels.

use std::collections::VecDeque;

use arras_engine::Scope;
use iced::widget::canvas::{Frame, LineJoin, Path, Stroke};
use iced::{Color, Point, Rectangle, Size};

use crate::board::live::{Start, TRACE};
use crate::model::numbers::{decibels, metered};
use crate::plot::spectrum::{Analyser, Octaves};
use crate::widgets::theme::Palette;

/// The seconds of events that a chart shows, which is as many as the engine keeps.
pub const RECENT: f32 = 4.0;
pub const HEARD: Octaves = Octaves { low: 20.0, high: 20_000.0 };
pub const SPECTRUM_FLOOR_DB: f32 = -96.0;
/// The share of a scope's samples that is drawn. The rest is searched for a place to begin.
const SWEEP: usize = 4;

pub fn meter(frame: &mut Frame, area: Rectangle, peak: f32, palette: &Palette) {
    let color = palette.level(peak);
    if metered(peak) > 0.0 {
        frame.fill_rectangle(area.position(), Size::new(area.width * metered(peak), area.height), color);
    }
}

/// A mark for each event, which drifts left. Its height is its pitch, its length its stretch and its weight its level.
pub fn starts(frame: &mut Frame, area: Rectangle, starts: &[Start], color: Color) {
    let octaves = starts.iter().map(|start| start.pitch.log2().abs()).fold(1.0, f32::max).ceil();
    let loudest = starts.iter().map(|start| start.amplitude).fold(f32::MIN_POSITIVE, f32::max);
    let mut recent = starts.iter().filter(|start| (0.0..RECENT).contains(&start.age)).peekable();
    if recent.peek().is_none() {
        return;
    }
    let marks = Path::new(|path| {
        for start in recent {
            let height = area.height * (0.04 + 0.07 * start.amplitude / loudest);
            let left = area.width * (1.0 - start.age / RECENT);
            let width = (area.width * 0.03 * start.stretch.clamp(0.3, 4.0)).min(area.width - left).max(0.5);
            let top = (area.height - height) * (0.5 - 0.5 * start.pitch.log2() / octaves);
            path.rectangle(Point::new(area.x + left, area.y + top), Size::new(width, height));
        }
    });
    frame.fill(&marks, color);
}

/// The recent values of a control, from -1 to 1.
pub fn trace(frame: &mut Frame, area: Rectangle, values: &VecDeque<f32>, color: Color) {
    let first = TRACE - values.len();
    let points =
        values.iter().enumerate().map(|(index, value)| ((first + index) as f32 / TRACE as f32, 0.5 + 0.5 * value));
    line(frame, area, points, color);
}

/// The frames that [`waveform`] draws.
pub fn sweep(scope: &Scope) -> &[f32] {
    let length = scope.samples.len() / SWEEP;
    let search = &scope.samples[..scope.samples.len() - length];
    // Beginning at the steepest rise through zero holds a steady tone still.
    let rises = search.windows(2).enumerate().filter(|(_, pair)| pair[0] <= 0.0 && pair[1] > 0.0);
    let steepest = rises.max_by(|(_, one), (_, other)| (one[1] - one[0]).total_cmp(&(other[1] - other[0])));
    &scope.samples[steepest.map_or(0, |(index, _)| index)..][..length]
}

/// Scaled to its own peak.
pub fn waveform(frame: &mut Frame, area: Rectangle, samples: &[f32], color: Color) {
    let peak = samples.iter().fold(f32::MIN_POSITIVE, |peak, sample| peak.max(sample.abs()));
    let points =
        samples.iter().enumerate().map(|(index, it)| (index as f32 / samples.len() as f32, 0.5 + 0.48 * it / peak));
    line(frame, area, points, color);
}

pub fn spectrum(frame: &mut Frame, area: Rectangle, scope: &Scope, color: Color) {
    let count = area.width as usize / 2;
    let mut analyser = Analyser::new(scope.samples.len().max(2));
    let bands = analyser.bands(&scope.samples, scope.rate as f32, HEARD, count);
    let height = |amplitude: f32| 1.0 - decibels(amplitude) / SPECTRUM_FLOOR_DB;
    line(
        frame,
        area,
        bands.iter().enumerate().map(|(band, &it)| ((band as f32 + 0.5) / count as f32, height(it))),
        color,
    );
}

/// Points run from 0 to 1, rightwards and upwards.
fn line(frame: &mut Frame, area: Rectangle, points: impl ExactSizeIterator<Item = (f32, f32)>, color: Color) {
    if points.len() < 2 {
        return;
    }
    let path = Path::new(|path| {
        for (index, (x, y)) in points.enumerate() {
            let y = if y.is_finite() { y.clamp(0.0, 1.0) } else { 0.5 };
            let point = Point::new(area.x + x * area.width, area.y + (1.0 - y) * area.height);
            if index == 0 { path.move_to(point) } else { path.line_to(point) }
        }
    });
    frame.stroke(&path, Stroke::default().with_color(color).with_width(1.3).with_line_join(LineJoin::Bevel));
}
