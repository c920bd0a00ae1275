//! Which times and frequencies are in view. Points are pixels from the spectrogram's top left corner.

use std::ops::Range;

use iced::{Point, Size, Vector};

/// The bottom of the logarithmic scale: the lowest that is heard.
const LOWEST_HZ: f32 = 20.0;
/// The top of the scale when there is no recording to give it.
pub const USUAL_TOP_HZ: f32 = 22_050.0;
/// The narrowest views. Ten milliseconds is ten of the ruler's finest steps, and the ratio is about a semitone.
const MIN_SECONDS: f64 = 0.01;
const MIN_HZ: f64 = 20.0;
const MIN_LOG_RATIO: f64 = 0.06;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Spot {
    pub time: f64,
    pub hz: f32,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Area {
    pub times: Range<f64>,
    pub hz: Range<f32>,
}

impl Area {
    /// The area between two opposite corners.
    pub fn between(one: Spot, other: Spot) -> Self {
        Self {
            times: one.time.min(other.time)..one.time.max(other.time),
            hz: one.hz.min(other.hz)..one.hz.max(other.hz),
        }
    }

    pub fn contains(&self, spot: Spot) -> bool {
        (self.times.start..=self.times.end).contains(&spot.time) && (self.hz.start..=self.hz.end).contains(&spot.hz)
    }
}

/// A stretch of a line that is in view, within limits.
#[derive(Clone, Copy, Debug, PartialEq)]
struct Axis {
    start: f64,
    span: f64,
    limits: (f64, f64),
    least: f64,
}

impl Axis {
    fn new(from: f64, to: f64, least: f64) -> Self {
        let to = to.max(from + least);
        Self { start: from, span: to - from, limits: (from, to), least }
    }

    fn set(&mut self, start: f64, span: f64) {
        self.span = span.max(self.least).min(self.limits.1 - self.limits.0);
        self.start = start.min(self.limits.1 - self.span).max(self.limits.0);
    }

    fn at(&self, share: f32) -> f64 {
        self.start + self.span * f64::from(share)
    }

    fn zoom(&mut self, factor: f64, about: f32) {
        let held = self.at(about);
        self.set(self.start, self.span / factor);
        self.set(held - self.span * f64::from(about), self.span);
    }

    /// Shows a stretch, with a margin on each side.
    fn show(&mut self, from: f64, to: f64) {
        const MARGIN: f64 = 0.15;
        let span = ((to - from) * (1.0 + 2.0 * MARGIN)).max(self.least);
        self.set(from.midpoint(to) - span / 2.0, span);
    }

    fn is_whole(&self) -> bool {
        self.span >= self.limits.1 - self.limits.0
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Viewport {
    pub size: Size,
    time: Axis,
    /// In Hz, or in their natural logarithm.
    frequency: Axis,
    is_log: bool,
    top_hz: f32,
}

impl Default for Viewport {
    fn default() -> Self {
        let time = Axis::new(0.0, 0.0, MIN_SECONDS);
        Self { size: Size::UNIT, time, frequency: scale(true, USUAL_TOP_HZ), is_log: true, top_hz: USUAL_TOP_HZ }
    }
}

fn scale(is_log: bool, top_hz: f32) -> Axis {
    if is_log {
        Axis::new(LOWEST_HZ.ln().into(), top_hz.ln().into(), MIN_LOG_RATIO)
    } else {
        Axis::new(0.0, top_hz.into(), MIN_HZ)
    }
}

impl Viewport {
    /// Sets what can be panned over. The view stays where it is if it can, unless it showed everything.
    pub(super) fn limit(&mut self, times: Range<f64>, top_hz: f32) {
        let (old, new) = (self.time, Axis::new(times.start, times.end, MIN_SECONDS));
        if old.limits != new.limits {
            self.time = new;
            if !old.is_whole() && old.start < times.end {
                self.time.set(old.start, old.span);
            }
        }
        if top_hz != self.top_hz {
            (self.top_hz, self.frequency) = (top_hz, scale(self.is_log, top_hz));
        }
    }

    pub fn is_log(&self) -> bool {
        self.is_log
    }

    pub(super) fn set_log(&mut self, is_log: bool) {
        let (shown, was_whole) = (self.area().hz, self.frequency.is_whole());
        (self.is_log, self.frequency) = (is_log, scale(is_log, self.top_hz));
        if !was_whole {
            let (low, high) = (self.warp(shown.start).max(self.frequency.start), self.warp(shown.end));
            self.frequency.set(low, high - low);
        }
    }

    fn warp(&self, hz: f32) -> f64 {
        if self.is_log { hz.max(f32::MIN_POSITIVE).ln() } else { hz }.into()
    }

    pub fn x(&self, time: f64) -> f32 {
        ((time - self.time.start) / self.time.span) as f32 * self.size.width
    }

    pub fn y(&self, hz: f32) -> f32 {
        (1.0 - ((self.warp(hz) - self.frequency.start) / self.frequency.span) as f32) * self.size.height
    }

    pub fn point(&self, spot: Spot) -> Point {
        Point::new(self.x(spot.time), self.y(spot.hz))
    }

    pub fn time(&self, x: f32) -> f64 {
        self.time.at(x / self.size.width)
    }

    pub fn hz(&self, y: f32) -> f32 {
        let warped = self.frequency.at(1.0 - y / self.size.height);
        (if self.is_log { warped.exp() } else { warped }) as f32
    }

    pub fn spot(&self, at: Point) -> Spot {
        Spot { time: self.time(at.x), hz: self.hz(at.y) }
    }

    pub fn seconds_per_pixel(&self) -> f64 {
        self.time.span / f64::from(self.size.width)
    }

    pub fn times(&self) -> Range<f64> {
        self.time.start..self.time.start + self.time.span
    }

    /// What is in view.
    pub fn area(&self) -> Area {
        Area { times: self.times(), hz: self.hz(self.size.height)..self.hz(0.0) }
    }

    /// All that there is to view.
    pub fn whole(&self) -> Area {
        Area { times: self.time.limits.0..self.time.limits.1, hz: 0.0..self.top_hz }
    }

    pub fn show(&mut self, area: &Area) {
        self.time.show(area.times.start, area.times.end);
        self.frequency.show(self.warp(area.hz.start).max(self.frequency.limits.0), self.warp(area.hz.end));
    }

    /// Shows an area if it is so brief that it would be lost in all that there is.
    pub fn approach(&mut self, area: &Area) {
        const BRIEF: f64 = 0.25;
        if !area.times.is_empty()
            && area.times.end - area.times.start < BRIEF * (self.time.limits.1 - self.time.limits.0)
        {
            self.show(area);
        }
    }

    pub(super) fn fit(&mut self) {
        self.time.set(f64::MIN, f64::MAX);
        self.frequency.set(f64::MIN, f64::MAX);
    }

    /// Magnifies time and frequency each by a factor, so that what is under a point stays there.
    pub(super) fn zoom(&mut self, time: f64, frequency: f64, about: Point) {
        self.time.zoom(time, (about.x / self.size.width).clamp(0.0, 1.0));
        self.frequency.zoom(frequency, 1.0 - (about.y / self.size.height).clamp(0.0, 1.0));
    }

    pub(super) fn pan(&mut self, by: Vector) {
        self.time.set(self.time.at(-by.x / self.size.width), self.time.span);
        self.frequency.set(self.frequency.at(by.y / self.size.height), self.frequency.span);
    }

    /// The same view in whole pixels, of which there are `density` to each of its own.
    pub(super) fn scaled(&self, density: f32) -> Self {
        let pixels = |length: f32| (length * density).round().max(1.0);
        Self { size: Size::new(pixels(self.size.width), pixels(self.size.height)), ..*self }
    }

    pub(super) fn columns(&self) -> usize {
        self.size.width as usize
    }

    pub(super) fn rows(&self) -> usize {
        self.size.height as usize
    }
}

#[cfg(test)]
impl Viewport {
    pub(super) fn of(times: Range<f64>, top_hz: f32, is_log: bool) -> Self {
        let mut viewport = Self { size: Size::new(400.0, 200.0), ..Self::default() };
        viewport.limit(times, top_hz);
        viewport.set_log(is_log);
        viewport
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_zoom_holds_the_spot_under_the_pointer_and_stops_at_the_limits() {
        for is_log in [false, true] {
            let mut viewport = Viewport::of(2.0..12.0, 20_480.0, is_log);
            let (at, whole) = (Point::new(100.0, 100.0), viewport);
            let spot = viewport.spot(at);
            assert!(spot.time == 4.5 && (spot.hz - if is_log { 640.0 } else { 10_240.0 }).abs() < 0.01);
            viewport.zoom(1e9, 4.0, at);
            assert!(viewport.point(spot).distance(at) < 0.01);
            assert!((viewport.seconds_per_pixel() * 400.0 - MIN_SECONDS).abs() < 1e-9);
            viewport.pan(Vector::new(1e9, 0.0));
            assert_eq!(viewport.times().start, 2.0);
            viewport.zoom(1e-9, 1e-9, at);
            assert_eq!(viewport, whole);
        }
    }
}
