//! Moves partials in time (SPEAR, sections 4.4 and 5.2).

use arras_core::line::Line;
use arras_core::material::{Track, Tracks};
use arras_core::progress::Progress;

use super::bands::{BandContribution, NoiseAccumulator, centre};
use super::track::rephase;
use super::{
    MAX_BREAKPOINTS, MAX_SECONDS, Measure, ReshapeError, delay, each, finished, resampled, stretch, time_between,
};

/// The legs of a route are searched in groups of this many: the root of the most points in a drawn curve.
const GROUP: usize = 64;
/// The memory for the ends of a leg within a track, which may be those of a new track, as a number of breakpoints.
const MEETING_COST: usize = 8;

/// The steps are taken in the order of the fields.
#[derive(Clone, Debug)]
pub struct TimeWarp {
    /// The position in the source against that in the result, both from 0 to 1. It may stand still, go back, or jump.
    pub position: Line,
    pub stretch: f64,
    pub reverse: bool,
    /// A stretch of each partial from its own start.
    pub smear: f64,
    /// Seconds, by mean frequency. See [`Line::over_octaves`].
    pub delay: Line,
}

/// A moment of the result, and the moment of the source that is heard then.
#[derive(Clone, Copy, PartialEq)]
struct Stop {
    time: f64,
    source: f64,
}

/// The way that the result takes through the source.
struct Route {
    /// Each leg has a length above 0.
    legs: Vec<[Stop; 2]>,
    /// The earliest and latest source times of each group of legs.
    groups: Vec<[f64; 2]>,
}

pub fn warp_time(tracks: &Tracks, warp: &TimeWarp, progress: &Progress) -> Result<Tracks, ReshapeError> {
    let (start, seconds) = (tracks.start, tracks.end - tracks.start);
    let warped_end = if warp.stretch == 1.0 { tracks.end } else { start + seconds * warp.stretch };
    let stops = stops(tracks, warp, warped_end);
    let route = Route::new(&stops);
    let is_unmoved = stops.iter().all(|stop| stop.time == stop.source);

    // A route may pass a track thousands of times, so the cost is counted before anything is made.
    let cost = |_, track: &Track| route.meetings(track).map(|(_, _, inner)| inner.len() + MEETING_COST).sum::<usize>();
    let cost: usize = each(&tracks.tracks, &progress.stage(0.0, 0.2), cost)?.iter().sum();
    if cost > MAX_BREAKPOINTS {
        return Err(ReshapeError::TooManyBreakpoints);
    }
    let delay_at = |hz: f64| warp.delay.at(hz.max(1.0).log2());
    let warped = each(&tracks.tracks, &progress.stage(0.2, 0.8), |_, track| {
        let follow = |pass: &Vec<Stop>| {
            let mut piece = resampled(track, &pass.iter().map(|stop| stop.source).collect::<Vec<_>>());
            piece.times = pass.iter().map(|stop| stop.time).collect();
            rephase(&mut piece);
            piece
        };
        let pieces = if is_unmoved { vec![track.clone()] } else { route.passes(track).iter().map(follow).collect() };
        let place = |mut piece: Track| {
            let measure = Measure::of(&piece);
            stretch(&mut piece, measure.start, warp.smear);
            delay(&mut piece, delay_at(measure.hz));
            finished(piece)
        };
        pieces.into_iter().filter_map(place).collect::<Vec<_>>()
    })?;
    let warped: Vec<Track> = warped.into_iter().flatten().collect();

    let bands = tracks.noise.iter().flat_map(|noise| noise.edges.windows(2));
    let noise_end =
        warped_end + bands.map(|pair| delay_at(centre([pair[0].into(), pair[1].into()]))).fold(0.0, f64::max);
    let end = warped.iter().filter_map(|track| track.times.last().copied()).fold(noise_end, f64::max);
    if end - start > MAX_SECONDS {
        return Err(ReshapeError::TooLong);
    }
    let mut noise = None;
    if let Some(model) = tracks.noise.as_deref() {
        let source = Line::new(stops.iter().map(|stop| (stop.time, stop.source)).collect());
        let mut accumulator = NoiseAccumulator::new(start, end, tracks.channels, &[model]);
        accumulator.add(model, [start, end], &progress.stage(0.8, 1.0), |time, edges| {
            let time = time - delay_at(centre(edges));
            (start..=warped_end).contains(&time).then(|| BandContribution {
                time: source.at(time),
                edges,
                amplitude: 1.0,
            })
        })?;
        noise = Some(accumulator.finish());
    }
    Ok(Tracks { end, tracks: warped, noise, ..*tracks })
}

/// The corners of the route, from the start of the result to its end.
fn stops(tracks: &Tracks, warp: &TimeWarp, end: f64) -> Vec<Stop> {
    let mut points = warp.position.points().to_vec();
    points.insert(0, (0.0, points.first().map_or(0.0, |point| point.1)));
    points.push((1.0, points[points.len() - 1].1));
    if warp.reverse {
        points = points.into_iter().rev().map(|(x, y)| (1.0 - x, y)).collect();
    }
    let stop =
        |(x, y)| Stop { time: time_between(tracks.start, end, x), source: time_between(tracks.start, tracks.end, y) };
    points.into_iter().map(stop).collect()
}

impl Route {
    fn new(stops: &[Stop]) -> Self {
        let legs: Vec<_> = stops.windows(2).map(|pair| [pair[0], pair[1]]).filter(|[a, b]| a.time < b.time).collect();
        let range = |group: &[[Stop; 2]]| {
            let sources = || group.iter().flatten().map(|stop| stop.source);
            [sources().fold(f64::INFINITY, f64::min), sources().fold(f64::NEG_INFINITY, f64::max)]
        };
        Self { groups: legs.chunks(GROUP).map(range).collect(), legs }
    }

    /// Each leg that meets a track, with the span of the track that it covers and the breakpoints inside that.
    fn meetings<'a>(&'a self, track: &'a Track) -> impl Iterator<Item = ([Stop; 2], [f64; 2], &'a [f64])> {
        let Measure { start, end, .. } = Measure::of(track);
        let groups = self.legs.chunks(GROUP).zip(&self.groups);
        let near = groups.filter(move |(_, [low, high])| track.times.len() > 1 && *low <= end && start <= *high);
        near.flat_map(|(legs, _)| legs).filter_map(move |&[from, to]| {
            let (low, high) = (from.source.min(to.source).max(start), from.source.max(to.source).min(end));
            (low <= high).then(|| {
                let later = &track.times[track.times.partition_point(|&time| time <= low)..];
                ([from, to], [low, high], &later[..later.partition_point(|&time| time < high)])
            })
        })
    }

    /// Each unbroken stay within a track, as the stops at its breakpoints and at the route's corners.
    fn passes(&self, track: &Track) -> Vec<Vec<Stop>> {
        let (mut passes, mut left_at): (Vec<Vec<Stop>>, _) = (Vec::new(), None);
        for ([from, to], [low, high], inner) in self.meetings(track) {
            let at = |&source: &f64| {
                let share = (source - from.source) / (to.source - from.source);
                Stop { time: time_between(from.time, to.time, share), source }
            };
            let mut stops = vec![from, to];
            if from.source != to.source {
                stops = [low].iter().chain(inner).chain([&high]).map(at).collect();
            }
            if to.source < from.source {
                stops.reverse();
            }
            let carries_on = left_at == stops.first().copied();
            left_at = stops.last().copied();
            match passes.last_mut() {
                Some(pass) if carries_on => pass.extend(stops),
                _ => passes.push(stops),
            }
        }
        passes.iter_mut().for_each(|pass| pass.dedup_by_key(|stop| stop.time));
        passes
    }
}
