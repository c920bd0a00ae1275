//! What grouping needs to know of a track or a strand: its course in frequency and level, with channels made one.

use arras_core::material::Track;

/// A track is heard from the first time that it comes within 20 dB of its peak, until the last. Its faint ends
/// depend on the noise around it, and would hide what it shares with others.
const HEARD: f32 = 0.1;

#[derive(Clone, Copy, Debug)]
pub struct Point {
    pub time: f64,
    pub hz: f32,
    pub level: f32,
}

#[derive(Debug)]
pub struct Outline {
    /// At least two, in strictly rising time.
    pub points: Vec<Point>,
    /// The energy before each point.
    energies: Vec<f64>,
    pub peak: f32,
    /// The first and last moments at which the track is heard.
    pub onset: Point,
    pub offset: Point,
}

/// The breakpoints of a track, each at the amplitude of all its channels' power.
pub fn points(track: &Track, channels: usize) -> Vec<Point> {
    let level = |amplitudes: &[f32]| amplitudes.iter().map(|&a| f64::from(a).powi(2)).sum::<f64>().sqrt() as f32;
    let columns = track.times.iter().zip(&track.frequencies).zip(track.amplitudes.chunks(channels));
    columns.map(|((&time, &hz), amplitudes)| Point { time, hz, level: level(amplitudes) }).collect()
}

/// The greatest level from one time to another.
pub fn peak_within(points: &[Point], from: f64, to: f64) -> f32 {
    within(points, from, to).map(|point| point.level).fold(0.0, f32::max)
}

/// The points at two times and between them, in no order.
fn within(points: &[Point], from: f64, to: f64) -> impl Iterator<Item = Point> {
    let later = points[points.partition_point(|point| point.time < from)..].iter().copied();
    later.take_while(move |point| point.time <= to).chain([at(points, from), at(points, to)])
}

/// The lowest and highest frequencies of some points.
pub fn range(points: impl Iterator<Item = Point>) -> [f32; 2] {
    points.fold([f32::INFINITY, 0.0], |[low, high], point| [low.min(point.hz), high.max(point.hz)])
}

/// The point at any time. Outside the points it is silent.
fn at(points: &[Point], time: f64) -> Point {
    let next = points.partition_point(|point| point.time < time).clamp(1, points.len() - 1);
    let (a, b) = (points[next - 1], points[next]);
    let along = ((time - a.time) / (b.time - a.time)) as f32;
    let point = between(a, b, along.clamp(0.0, 1.0));
    Point { time, level: if (0.0..=1.0).contains(&along) { point.level } else { 0.0 }, ..point }
}

fn between(a: Point, b: Point, along: f32) -> Point {
    Point {
        time: a.time + (b.time - a.time) * f64::from(along),
        hz: a.hz + (b.hz - a.hz) * along,
        level: a.level + (b.level - a.level) * along,
    }
}

/// Where the level first reaches `least`.
fn crossing(mut points: impl Iterator<Item = Point>, least: f32) -> Point {
    let mut before = points.next().expect("an outline has points");
    if before.level < least {
        for point in points {
            if point.level >= least {
                return between(before, point, (least - before.level) / (point.level - before.level));
            }
            before = point;
        }
    }
    before
}

impl Outline {
    /// `None` if the track makes no sound.
    pub fn of_track(track: &Track, channels: usize) -> Option<Self> {
        let points = points(track, channels);
        (points.len() >= 2 && points.iter().any(|point| point.level > 0.0)).then(|| Self::new(points))
    }

    /// One outline for tracks that follow each other. Where two overlap, the louder one at the time stands.
    pub fn joined<'a>(parts: impl Iterator<Item = &'a Self>) -> Self {
        let mut points: Vec<Point> = Vec::new();
        for part in parts {
            while points.len() > 2 && points.last().is_some_and(|last| last.level < part.at(last.time).level) {
                points.pop();
            }
            let end = points.last().map_or(f64::NEG_INFINITY, |last| last.time);
            points.extend(part.points.iter().filter(|point| point.time > end));
        }
        Self::new(points)
    }

    fn new(points: Vec<Point>) -> Self {
        let mut energies = vec![0.0];
        for (index, pair) in points.windows(2).enumerate() {
            energies.push(energies[index] + energy(pair[0], pair[1]));
        }
        let peak = points.iter().map(|point| point.level).fold(0.0, f32::max);
        let onset = crossing(points.iter().copied(), HEARD * peak);
        let offset = crossing(points.iter().rev().copied(), HEARD * peak);
        Self { points, energies, peak, onset, offset }
    }

    pub fn start(&self) -> f64 {
        self.points[0].time
    }

    pub fn end(&self) -> f64 {
        self.points[self.points.len() - 1].time
    }

    pub fn at(&self, time: f64) -> Point {
        at(&self.points, time)
    }

    pub fn range(&self, from: f64, to: f64) -> [f32; 2] {
        range(within(&self.points, from, to))
    }

    pub fn energy(&self) -> f64 {
        self.energies[self.energies.len() - 1]
    }

    /// The share of its energy that lies between two times.
    pub fn share_within(&self, from: f64, to: f64) -> f64 {
        let before = |time: f64| match self.points.partition_point(|point| point.time <= time) {
            0 => 0.0,
            next if next == self.points.len() => self.energy(),
            next => self.energies[next - 1] + energy(self.points[next - 1], self.at(time)),
        };
        (before(to) - before(from)) / self.energy()
    }
}

/// The integral of the square of a level that is linear between two points.
fn energy(a: Point, b: Point) -> f64 {
    let (first, last) = (f64::from(a.level), f64::from(b.level));
    (b.time - a.time) * (first * first + first * last + last * last) / 3.0
}
