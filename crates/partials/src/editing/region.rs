//! Finds the stretches of partials that lie within a polygon. They end where the partial crosses its edge.

use arras_core::material::Track;
use rayon::prelude::*;

use super::edit::{Interval, Spot};
use super::selection::{Selection, Span, life};

/// The edges are filed under this many strips of time, so that a segment of a partial meets only a few of them.
const STRIPS: usize = 128;

/// A straight line, from its earlier end to its later.
#[derive(Clone, Copy)]
struct Line(Spot, Spot);

impl Line {
    fn hz_at(self, time: f64) -> f64 {
        let seconds = self.1.time - self.0.time;
        if seconds > 0.0 { self.0.hz + (self.1.hz - self.0.hz) * ((time - self.0.time) / seconds) } else { self.0.hz }
    }

    /// The time at which a segment may cross this edge. An upright edge is always taken to be crossed.
    fn crossing(self, segment: Self) -> Option<f64> {
        let (from, to) = (self.0.time.max(segment.0.time), self.1.time.min(segment.1.time));
        if from >= to {
            return (from == to).then_some(from);
        }
        let [before, after] = [from, to].map(|time| segment.hz_at(time) - self.hz_at(time));
        (before * after <= 0.0 && before != after).then(|| from + (to - from) * before / (before - after))
    }
}

pub(super) struct Polygon {
    times: Interval,
    hz: Interval,
    strips: Vec<Vec<Line>>,
}

impl Polygon {
    pub fn new(corners: &[Spot]) -> Self {
        let times = Interval::round(corners.iter().map(|spot| spot.time));
        let hz = Interval::round(corners.iter().map(|spot| spot.hz));
        let mut polygon = Self { times, hz, strips: vec![Vec::new(); STRIPS] };
        for (&one, &next) in corners.iter().zip(corners.iter().cycle().skip(1)) {
            let edge = if one.time <= next.time { Line(one, next) } else { Line(next, one) };
            let strips = polygon.strip(edge.0.time)..=polygon.strip(edge.1.time);
            polygon.strips[strips].iter_mut().for_each(|strip| strip.push(edge));
        }
        polygon
    }

    fn strip(&self, time: f64) -> usize {
        (((time - self.times.0) / self.times.width() * STRIPS as f64) as usize).min(STRIPS - 1)
    }

    /// A place is inside if an odd number of edges pass over it.
    fn holds(&self, time: f64, hz: f64) -> bool {
        let is_over = |edge: &&Line| edge.0.time <= time && time < edge.1.time && edge.hz_at(time) >= hz;
        self.strips[self.strip(time)].iter().filter(is_over).count() % 2 == 1
    }

    pub fn select(&self, tracks: &[Track]) -> Selection {
        let near = tracks.par_iter().enumerate().filter(|(_, track)| life(track).meets(self.times));
        let spans = near.flat_map_iter(|(index, track)| {
            self.stretches(track).into_iter().map(move |times| Span { track: index, times })
        });
        Selection(spans.collect())
    }

    fn stretches(&self, track: &Track) -> Vec<Interval> {
        let first = track.times.partition_point(|&time| time <= self.times.0).saturating_sub(1);
        let spot = |index: usize| Spot { time: track.times[index], hz: track.frequencies[index].into() };
        let segments = (first + 1..track.times.len()).map(|index| Line(spot(index - 1), spot(index)));
        let (mut stretches, mut cuts) = (Vec::<Interval>::new(), Vec::new());
        for segment in segments.take_while(|segment| segment.0.time < self.times.1) {
            if !Interval::round([segment.0.hz, segment.1.hz]).meets(self.hz) {
                continue;
            }
            let edges = self.strips[self.strip(segment.0.time)..=self.strip(segment.1.time)].iter().flatten();
            cuts.clear();
            cuts.extend(edges.filter_map(|edge| edge.crossing(segment)));
            cuts.extend([segment.0.time, segment.1.time]);
            cuts.sort_unstable_by(f64::total_cmp);
            cuts.dedup();
            // Each piece is tested by itself, so that a crossing that rounding hides spoils no more than that piece.
            for piece in cuts.windows(2) {
                let middle = piece[0].midpoint(piece[1]);
                match stretches.last_mut() {
                    _ if !self.holds(middle, segment.hz_at(middle)) => {}
                    Some(last) if last.1 == piece[0] => last.1 = piece[1],
                    _ => stretches.push(Interval(piece[0], piece[1])),
                }
            }
        }
        stretches
    }
}
