//! Finds the tracks in a part of the view, and draws them with no more detail than there are pixels for.

use std::ops::Range;
use std::sync::Arc;

use arras_core::material::{Track, Tracks};
use iced::{Point, Vector};

use super::plane::Plane;
use super::viewport::{Area, Spot, Viewport};
use crate::model::numbers::decibels;

/// Tracks that share one entry for their latest end.
const GROUP: usize = 64;
/// How far below the loudest breakpoint a track is at its faintest, and how faint that is.
const DEPTH_DB: f32 = 60.0;
const FAINTEST: f32 = 0.3;
/// The least pixels from one drawn breakpoint to the next, and from one handle to the next, on average.
const DETAIL_PIXELS: f32 = 1.5;
const HANDLE_PIXELS: f32 = 7.0;

/// A stretch of one track. Its times may reach past the track's.
#[derive(Clone, Debug, PartialEq)]
pub struct Run {
    pub track: usize,
    pub times: Range<f64>,
}

/// The track that passes closest to a point.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct NearestTrack {
    pub track: usize,
    /// The closer end of the closest stretch.
    pub point: usize,
    /// That breakpoint is itself within reach.
    pub is_on_point: bool,
}

/// How tracks are drawn.
#[derive(Clone, Copy)]
pub(super) struct TrackStyle {
    /// In the plane's pixels.
    pub width: f32,
    pub has_handles: bool,
    /// The least strength, however quiet the track.
    pub least: u8,
}

pub struct TrackIndex {
    pub tracks: Arc<Tracks>,
    /// Each track and the box around it, in the order that they begin.
    boxes: Vec<(usize, Area)>,
    /// The latest end in each [`GROUP`] of boxes.
    ends: Vec<f64>,
    /// How strongly each breakpoint is drawn, and where each track's begin.
    strengths: Vec<u8>,
    firsts: Vec<usize>,
}

fn spot(track: &Track, point: usize) -> Spot {
    Spot { time: track.times[point], hz: track.frequencies[point] }
}

/// A breakpoint or, if it lies outside some times, where the line from it to a neighbour enters them.
fn held(track: &Track, point: usize, neighbour: usize, times: &Range<f64>) -> Spot {
    let (from, to) = (spot(track, point), spot(track, neighbour.min(track.times.len() - 1)));
    let time = from.time.max(times.start).min(times.end);
    let share = (time - from.time) / (to.time - from.time);
    if share > 0.0 && share <= 1.0 { Spot { time, hz: from.hz + (to.hz - from.hz) * share as f32 } } else { from }
}

/// The breakpoints in a stretch of time, and one more on each side.
fn points_around(track: &Track, times: &Range<f64>) -> Range<usize> {
    let after = |time: f64| track.times.partition_point(|&it| it < time);
    after(times.start).saturating_sub(1)..track.times.len().min(after(times.end) + 1)
}

impl TrackIndex {
    pub fn new(tracks: Arc<Tracks>) -> Self {
        let around = |track: &Track| {
            let hz = track.frequencies.iter().fold(f32::MAX..f32::MIN, |all, &hz| all.start.min(hz)..all.end.max(hz));
            Some(Area { times: *track.times.first()?..*track.times.last()?, hz })
        };
        let all = || tracks.tracks.iter();
        let mut boxes: Vec<_> = all().enumerate().filter_map(|(index, it)| Some((index, around(it)?))).collect();
        boxes.sort_by(|one, other| one.1.times.start.total_cmp(&other.1.times.start));
        let ends = boxes.chunks(GROUP).map(|group| group.iter().map(|it| it.1.times.end).fold(f64::MIN, f64::max));

        let most = |amplitudes: &[f32]| amplitudes.iter().copied().fold(f32::MIN_POSITIVE, f32::max);
        let loudest = all().map(|track| most(&track.amplitudes)).fold(0.0, f32::max);
        let strength = |amplitudes: &[f32]| {
            let share = (1.0 + decibels(most(amplitudes) / loudest) / DEPTH_DB).max(0.0);
            (255.0 * (FAINTEST + (1.0 - FAINTEST) * share)) as u8
        };
        let (mut strengths, mut firsts) = (Vec::new(), Vec::new());
        for track in all() {
            firsts.push(strengths.len());
            strengths.extend(track.amplitudes.chunks(tracks.channels).map(strength));
        }
        Self { ends: ends.collect(), boxes, strengths, firsts, tracks }
    }

    /// The tracks whose bounding boxes meet an area.
    pub fn within(&self, area: &Area) -> impl Iterator<Item = usize> {
        let Area { times, hz } = area;
        let begun = &self.boxes[..self.boxes.partition_point(|it| it.1.times.start <= times.end)];
        let groups = begun.chunks(GROUP).zip(&self.ends).filter(|(_, end)| **end >= times.start);
        let meets = |it: &Area| it.times.end >= times.start && it.hz.start <= hz.end && it.hz.end >= hz.start;
        groups.flat_map(|(group, _)| group).filter(move |it| meets(&it.1)).map(|it| it.0)
    }

    /// `reach` is in pixels.
    pub fn nearest(&self, viewport: &Viewport, at: Point, reach: f32) -> Option<NearestTrack> {
        let corner = Vector::new(reach, reach);
        let area = Area::between(viewport.spot(at - corner), viewport.spot(at + corner));
        let stretches = self.within(&area).flat_map(|index| {
            let track = &self.tracks.tracks[index];
            let points = points_around(track, &area.times);
            points.clone().map(move |point| {
                let next = (point + 1).min(points.end - 1);
                let [from, to] = [point, next].map(|point| viewport.point(spot(track, point)));
                let (way, off) = (to - from, at - from);
                let share = (way.x * off.x + way.y * off.y) / (way.x * way.x + way.y * way.y).max(f32::EPSILON);
                let (point, end) = if share < 0.5 { (point, from) } else { (next, to) };
                let near = NearestTrack { track: index, point, is_on_point: end.distance(at) <= reach };
                (at.distance(from + way * share.clamp(0.0, 1.0)), near)
            })
        });
        stretches.filter(|it| it.0 <= reach).min_by(|one, other| one.0.total_cmp(&other.0)).map(|it| it.1)
    }

    pub(super) fn draw(&self, plane: &mut Plane, viewport: &Viewport, pen: TrackStyle) {
        let area = viewport.area();
        // Where a run is cut short it would get a handle, so that is kept out of sight.
        let margin = f64::from(HANDLE_PIXELS * pen.width) * viewport.seconds_per_pixel();
        for track in self.within(&area) {
            self.draw_run(
                plane,
                &Run { track, times: area.times.start - margin..area.times.end + margin },
                pen,
                |spot| viewport.point(spot),
            );
        }
    }

    /// A run that these tracks do not have draws nothing.
    pub(super) fn draw_run(&self, plane: &mut Plane, run: &Run, pen: TrackStyle, place: impl Fn(Spot) -> Point) {
        let Some(track) = self.tracks.tracks.get(run.track) else { return };
        let Range { start: mut point, end } = points_around(track, &run.times);
        if point >= end {
            return;
        }
        let (strengths, last) = (&self.strengths[self.firsts[run.track]..], end - 1);
        let (mut from, finish) = (
            place(held(track, point, point + 1, &run.times)),
            place(held(track, last, last.saturating_sub(1), &run.times)),
        );
        if from.x.max(finish.x) < 0.0 || from.x.min(finish.x) > plane.columns as f32 {
            return;
        }
        let spacing = (finish.x - from.x).abs() / (last - point) as f32 / pen.width;
        let stride = ((DETAIL_PIXELS / spacing) as usize).clamp(1, end);
        let has_handles = point == last || pen.has_handles && spacing >= HANDLE_PIXELS;
        loop {
            if has_handles {
                plane.dot(from, (pen.width * 3.0) as usize, u8::MAX);
            }
            if point == last {
                return;
            }
            let next = last.min(point + stride);
            let to = if next == last { finish } else { place(spot(track, next)) };
            plane.line(from, to, pen.width, strengths[point..=next].iter().copied().fold(pen.least, u8::max));
            (point, from) = (next, to);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Track `n` rises from `10 n` Hz by 100 Hz in a second, and the later that it is listed, the earlier it begins.
    /// The last lasts throughout.
    fn index() -> TrackIndex {
        let glide = |start: f64, seconds: f64, hz: f32| Track {
            times: (0..=100).map(|step| start + seconds * f64::from(step) / 100.0).collect(),
            frequencies: (0..=100_u8).map(|step| hz + f32::from(step)).collect(),
            amplitudes: vec![0.1; 101],
            ..Track::default()
        };
        let mut tracks: Vec<_> = (0..300_u16).map(|n| glide(f64::from(299 - n), 1.0, 10.0 * f32::from(n))).collect();
        tracks.extend([Track::default(), glide(0.0, 300.0, 3500.0)]);
        TrackIndex::new(Tracks { channels: 1, start: 0.0, end: 300.0, tracks, noise: None }.into())
    }

    #[test]
    fn it_finds_the_tracks_in_an_area_and_the_one_under_a_point() {
        let index = index();
        let within = |hz| index.within(&Area { times: 200.5..201.5, hz }).collect::<Vec<_>>();
        assert_eq!((within(0.0..4000.0), within(1085.0..2000.0)), (vec![301, 99, 98], vec![99]));
        let viewport = Viewport::of(200.0..201.0, 4000.0, false);
        let on = viewport.point(Spot { time: 200.3, hz: 1020.0 });
        assert_eq!(index.nearest(&viewport, on, 3.0), Some(NearestTrack { track: 99, point: 30, is_on_point: true }));
        assert_eq!(index.nearest(&viewport, on + Vector::new(0.0, 5.0), 3.0), None);
        let between = viewport.point(Spot { time: 200.5, hz: 3567.0 });
        assert_eq!(
            index.nearest(&viewport, between, 3.0),
            Some(NearestTrack { track: 301, point: 67, is_on_point: false })
        );
    }

    #[test]
    fn a_track_is_drawn_unbroken_at_its_frequency_from_near_and_far() {
        for times in [0.0..300.0, 100.0..100.01] {
            let (viewport, mut plane) = (Viewport::of(times, 4000.0, false), Plane::new(400, 200));
            index().draw(&mut plane, &viewport, TrackStyle { width: 1.0, has_handles: false, least: 0 });
            for column in 0..400 {
                let row = viewport.y(3500.0 + viewport.time(column as f32) as f32 / 3.0) as usize;
                assert!(plane.strengths[row * 400 + column] > 100 && plane.strengths[(row - 3) * 400 + column] == 0);
            }
        }
    }
}
