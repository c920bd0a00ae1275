//! How each kind of material is pictured. Time runs across, and frequency up on a logarithmic scale.

use std::ops::Range;

use arras_core::material::{Clip, Curve, Events, Motion, Piece, Tracks};
use arras_core::peaks::Peaks;
use arras_core::regions::Regions;
use arras_engine::Material;
use arras_graph::PortType;
use iced::{Color, Point};

use super::plane::{HEIGHT, Plane, WIDTH, images};
use super::{Picture, PictureSource};
use crate::model::numbers::decibels;
use crate::plot::spectrum::{Analyser, Octaves};
use crate::widgets::theme::{Palette, mix};

/// How far below the loudest part a picture fades to nothing.
const DEPTH_DB: f32 = 60.0;
/// The share of the height that a waveform's peak takes, either way from the middle.
const SWING: f32 = 0.46;

struct Plot {
    planes: Vec<(Plane, Color)>,
    seconds: Range<f64>,
    /// What the height spans.
    height: String,
}

pub fn draw(subject: PictureSource) -> Picture {
    let palette = subject.palette;
    let plot = match &subject.material {
        Material::Clip(it) => clip(it, palette),
        Material::Peaks(it) => peaks(it, palette),
        Material::Tracks(it) => tracks(it, palette),
        Material::Events(it) => events(it, subject.source.as_deref(), palette),
        Material::Curve(it) => curve(it, palette),
        Material::Regions(it) => regions(it, palette),
        Material::Motion(it) => motion(it, palette),
    };
    let mut spans = Vec::new();
    if let Material::Events(events) = &subject.material {
        let at = |time| across(&plot.seconds, time);
        spans.extend(events.events.iter().map(|event| at(event.time)..at(event.time + event.piece.seconds())));
    }
    let axes = format!("{:.2} to {:.2} s, {}", plot.seconds.start, plot.seconds.end, plot.height);
    Picture { sizes: images(palette.sunken, &plot.planes), events: spans, axes, subject }
}

fn clip(clip: &Clip, palette: &Palette) -> Plot {
    let (seconds, peak) = (0.0..clip.seconds(), clip.peak());
    let mut plane = Plane::new();
    waveform(&mut plane, clip, 0.0..1.0, peak);
    Plot {
        planes: vec![(plane, palette.port(Some(PortType::Clip)))],
        seconds,
        height: crate::model::numbers::level(peak),
    }
}

/// The peaks over a spectrogram of what they were found in.
fn peaks(peaks: &Peaks, palette: &Palette) -> Plot {
    let (clip, seconds) = (&peaks.clip, peaks.start..peaks.end);
    let (range, loudest) = register(|| peaks.points().map(|(_, hz, amplitude)| (hz, amplitude)));
    let frames = clip.frame_at(peaks.end).saturating_sub(clip.frame_at(peaks.start));
    // About eight columns long, within the sizes that suit chirps and chords.
    let size = (8 * frames / WIDTH).next_power_of_two().clamp(256, 2048);
    let mut analyser = Analyser::new(size);
    let column = |column: usize| {
        let first = (clip.frame_at(peaks.start) + frames * column / WIDTH).saturating_sub(size / 2);
        let of_channel =
            |it: &Vec<f32>| analyser.bands(it.get(first..).unwrap_or_default(), clip.rate as f32, range, HEIGHT);
        let louder = |one: Vec<f32>, other: Vec<f32>| one.iter().zip(other).map(|(a, b)| a.max(b)).collect();
        clip.channels.iter().map(of_channel).reduce(louder).unwrap_or_default()
    };
    let columns: Vec<Vec<f32>> = (0..WIDTH).map(column).collect();
    let most = columns.iter().flatten().copied().fold(0.0, f32::max);
    let (mut under, mut over) = (Plane::new(), Plane::new());
    for (column, bands) in columns.iter().enumerate() {
        bands.iter().enumerate().for_each(|(row, &it)| under.raise(column, row, strength(it, most).powi(2)));
    }
    for (time, hz, amplitude) in peaks.points() {
        over.dot(Point::new(across(&seconds, time), range.share(hz)), strength(amplitude, loudest).powi(3));
    }
    let color = palette.port(Some(PortType::Peaks));
    Plot { planes: vec![(under, color), (over, mix(color, palette.text, 0.7))], seconds, height: hertz(range) }
}

fn tracks(tracks: &Tracks, palette: &Palette) -> Plot {
    let (seconds, (range, loudest)) = (tracks.start..tracks.end, register(|| breakpoints(tracks)));
    let mut plane = Plane::new();
    lines(&mut plane, tracks, |time| across(&seconds, time), range, loudest);
    Plot { planes: vec![(plane, palette.port(Some(PortType::Tracks)))], seconds, height: hertz(range) }
}

/// Each event at its time, with a mark where it begins, over the recording if that is known.
fn events(events: &Events, source: Option<&Clip>, palette: &Palette) -> Plot {
    let end = events.events.iter().map(|event| event.time + event.piece.seconds()).fold(0.0, f64::max);
    let seconds = 0.0..end.max(source.map_or(0.0, Clip::seconds));
    let pieces = || events.events.iter().map(|event| &event.piece);
    let clips = pieces().filter_map(|piece| if let Piece::Clip(clip) = piece { Some(&**clip) } else { None });
    let peak = clips.chain(source).map(Clip::peak).fold(0.0, f32::max);
    let tonal = || pieces().filter_map(|piece| if let Piece::Tracks(tracks) = piece { Some(&**tracks) } else { None });
    let (range, loudest) = register(|| tonal().flat_map(breakpoints));

    let (mut under, mut marks, mut over) = (Plane::new(), Plane::new(), Plane::new());
    if let Some(source) = source {
        waveform(&mut under, source, 0.0..across(&seconds, source.seconds()), peak);
    }
    for event in &events.events {
        let at = |time: f64| across(&seconds, event.time + time);
        marks.line(Point::new(at(0.0), 0.0), Point::new(at(0.0), 1.0), 0.22);
        marks.line(Point::new(at(0.0), 0.92), Point::new(at(0.0), 1.0), 1.0);
        match &event.piece {
            Piece::Clip(clip) => waveform(&mut over, clip, at(0.0)..at(clip.seconds()), peak),
            Piece::Tracks(tracks) => lines(&mut over, tracks, |time| at(time - tracks.start), range, loudest),
        }
    }
    let color = palette.port(Some(PortType::Events));
    let height = if tonal().next().is_some() { hertz(range) } else { crate::model::numbers::level(peak) };
    Plot { planes: vec![(under, palette.faint), (marks, color), (over, color)], seconds, height }
}

fn curve(curve: &Curve, palette: &Palette) -> Plot {
    let span = |of: fn(&(f64, f64)) -> f64| {
        let values = || curve.strokes.iter().flatten().map(of);
        values().reduce(f64::min).unwrap_or(0.0)..values().reduce(f64::max).unwrap_or(0.0)
    };
    let (seconds, values) = (span(|point| point.0), span(|point| point.1));
    // A steady value lies across the middle, and its jitter does not fill the height.
    let margin = (0.1 * (values.end - values.start)).max(0.02 * values.end.abs()).max(f64::EPSILON);
    let shown = values.start - margin..values.end + margin;
    let at = |&(time, value): &(f64, f64)| Point::new(across(&seconds, time), across(&shown, value));
    let mut plane = Plane::new();
    for pair in curve.strokes.iter().flat_map(|stroke| stroke.windows(2)) {
        plane.line(at(&pair[0]), at(&pair[1]), 1.0);
    }
    let height = format!("values from {:.1} to {:.1}", values.start, values.end);
    Plot { planes: vec![(plane, palette.port(Some(PortType::Curve)))], seconds, height }
}

fn regions(regions: &Regions, palette: &Palette) -> Plot {
    let mut plot = clip(&regions.clip, palette);
    let mut marks = Plane::new();
    for region in &regions.regions {
        let column = |time| (across(&plot.seconds, time) * (WIDTH - 1) as f32) as usize;
        (column(region.start)..=column(region.end)).for_each(|column| marks.bar(column, 0.0, 1.0, 0.45));
    }
    plot.planes.push((marks, palette.port(Some(PortType::Regions))));
    plot
}

/// The first few columns, each over its own range.
fn motion(motion: &Motion, palette: &Palette) -> Plot {
    const MAX_DRAWN: usize = 6;
    let mut plane = Plane::new();
    for (index, values) in motion.columns.iter().take(MAX_DRAWN).enumerate() {
        let (low, high) = values.iter().fold((f32::MAX, f32::MIN), |(low, high), &it| (low.min(it), high.max(it)));
        let height = |value: f32| 0.5 + SWING * (2.0 * across(&(low.into()..high.into()), value.into()) - 1.0);
        let at = |frame: usize| Point::new(frame as f32 / (values.len() - 1) as f32, height(values[frame]));
        (1..values.len()).for_each(|frame| plane.line(at(frame - 1), at(frame), if index == 0 { 1.0 } else { 0.35 }));
    }
    let height = "each column over its own range".into();
    Plot { planes: vec![(plane, palette.port(Some(PortType::Motion)))], seconds: 0.0..motion.seconds(), height }
}

/// The extremes of all channels in each column of a stretch of the width.
fn waveform(plane: &mut Plane, clip: &Clip, span: Range<f32>, peak: f32) {
    let first = (span.start * WIDTH as f32) as usize;
    let columns = ((span.end * WIDTH as f32).ceil() as usize).saturating_sub(first).max(1);
    let height = |sample: f32| 0.5 + SWING * sample / peak.max(f32::MIN_POSITIVE);
    for column in 0..columns {
        // Each column reaches one frame into the next, so that the outline is unbroken.
        let frames = clip.frames() * column / columns..(clip.frames() * (column + 1) / columns + 1).min(clip.frames());
        let samples = clip.channels.iter().flat_map(|channel| &channel[frames.clone()]);
        let (low, high) = samples.fold((f32::MAX, f32::MIN), |(low, high), &it| (low.min(it), high.max(it)));
        if low <= high {
            plane.bar(first + column, height(low), height(high), 1.0);
        }
    }
}

fn lines(plane: &mut Plane, tracks: &Tracks, across: impl Fn(f64) -> f32, range: Octaves, loudest: f32) {
    for track in &tracks.tracks {
        let at = |index: usize| Point::new(across(track.times[index]), range.share(track.frequencies[index]));
        for (index, pair) in track.amplitudes.windows(2 * tracks.channels).step_by(tracks.channels).enumerate() {
            let amplitude = pair.iter().copied().fold(0.0, f32::max);
            plane.line(at(index), at(index + 1), 0.1 + 0.9 * strength(amplitude, loudest).powi(2));
        }
    }
}

/// Each one's frequency, and its amplitude in its loudest channel.
fn breakpoints(tracks: &Tracks) -> impl Iterator<Item = (f32, f32)> {
    let points = tracks.tracks.iter().flat_map(|it| it.frequencies.iter().zip(it.amplitudes.chunks(tracks.channels)));
    points.map(|(&hz, amplitudes)| (hz, amplitudes.iter().copied().fold(0.0, f32::max)))
}

/// The frequencies that hold all that is loud enough to see, with half an octave to spare, and the largest amplitude.
fn register<I: Iterator<Item = (f32, f32)>>(points: impl Fn() -> I) -> (Octaves, f32) {
    const HEARD: Octaves = Octaves { low: 40.0, high: 20_000.0 };
    let loudest = points().map(|point| point.1).fold(0.0, f32::max);
    let seen = points().filter(|point| strength(point.1, loudest) > 0.3).map(|it| it.0.clamp(HEARD.low, HEARD.high));
    let (low, high) = seen.fold((HEARD.high, HEARD.low), |(low, high), hz| (low.min(hz), high.max(hz)));
    let spare = std::f32::consts::SQRT_2;
    (
        if low <= high { Octaves { low: low / spare, high: (high * spare).min(HEARD.high * 1.1) } } else { HEARD },
        loudest,
    )
}

/// From 1 at the loudest to 0 at [`DEPTH_DB`] below it.
fn strength(amplitude: f32, loudest: f32) -> f32 {
    (1.0 + decibels(amplitude / loudest.max(f32::MIN_POSITIVE)) / DEPTH_DB).max(0.0)
}

fn across(span: &Range<f64>, value: f64) -> f32 {
    ((value - span.start) / (span.end - span.start).max(f64::MIN_POSITIVE)) as f32
}

fn hertz(range: Octaves) -> String {
    format!("{:.0} to {:.0} Hz", range.low, range.high)
}
