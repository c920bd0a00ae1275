//! What each operation does to a selection.

use std::sync::Arc;

use arras_core::material::{Track, Tracks};
use arras_core::units::db_to_amplitude;
use rayon::prelude::*;

use super::brush::Stroke;
use super::edit::{Interval, Operation, Spot};
use super::seams::{TrackSplitter, add_breakpoints, gaps, hold, mark, soften};
use super::selection::{Selection, Span, life};
use super::{EditedTracks, MAX_BREAKPOINTS, MAX_SECONDS, ReplayMismatch, SEAM, join};
use crate::reshape::{amplify, close_ends, delay, map_frequencies, map_times};

/// Breakpoints along a fade, at the least, so that a sparse partial follows it.
const FADE_POINTS: u32 = 8;

impl Operation {
    /// The frequency that the operation gives a selected breakpoint.
    pub fn new_hz(&self, hz: f64) -> f64 {
        match *self {
            Self::Transpose(semitones) => hz * (semitones / 12.0).exp2(),
            Self::Shift(by) => hz + by,
            Self::Flip(band) => band.0 + band.1 - hz,
            _ => hz,
        }
    }
}

/// SPEAR's proportional stretch (Klingbeil 2009, 4.4): what lies before stays, and what lies after is pushed along.
fn gained(times: Interval, factor: f64, time: f64) -> f64 {
    (factor - 1.0) * (time.min(times.1) - times.0).max(0.0)
}

impl EditedTracks {
    /// Works on `self.selected`, which then is what came of it. Gives the number of partials that it worked on.
    pub(super) fn operate(&mut self, operation: &Operation) -> Result<usize, ReplayMismatch> {
        let (count, times) = (self.selected.partials(), self.selected.times(&self.tracks.tracks));
        if count == 0 && operation.needs_selection() {
            return Ok(0);
        }
        match *operation {
            Operation::Transpose(_) | Operation::Shift(_) | Operation::Flip(_) => self.change(|track, spans| {
                mark(track, spans);
                map_frequencies(track, |time, hz| hz + hold(spans, time) * (operation.new_hz(hz) - hz));
            }),
            Operation::Gain(db) => {
                let gain = db_to_amplitude(db);
                self.scale(&[], |_| gain);
            }
            Operation::FadeIn(seconds) => self.fade(times.0, seconds),
            Operation::FadeOut(seconds) => self.fade(times.1, -seconds),
            Operation::Paint(ref brush) => {
                let stroke = Stroke::new(brush);
                return Ok(self.count_changed(|track, spans| stroke.paint(track, spans)));
            }
            Operation::Move(seconds) => {
                within_limit(times.1 + seconds)?;
                self.detach();
                let seconds = seconds.max(-self.selected.times(&self.tracks.tracks).0);
                self.change(|track, _| {
                    close_ends(track);
                    delay(track, seconds);
                });
                self.make_room();
            }
            Operation::Stretch(factor) => self.stretch(factor, Some(times))?,
            Operation::StretchEach(factor) => self.stretch(factor, None)?,
            Operation::Cut(time) => return Ok(self.cut(time)),
            Operation::Join => return Ok(self.join()),
            Operation::Delete => self.rebuild(|track, index, spans, out| {
                if let Some(parting) = parting(track, index, spans) {
                    out.extend(gaps(spans).filter_map(|gap| parting.piece(gap)).map(|piece| (piece, false)));
                }
            }),
            Operation::Keep => {
                self.tracks = self.lifted(&self.selected).into();
                self.selected = Selection::of(0..self.tracks.tracks.len());
            }
            Operation::Copy => self.copied = Some(self.lifted(&self.selected).into()),
            Operation::Paste(time) => return self.paste(time),
            Operation::Drag(time, to) => {
                self.selected = Selection::of(self.selected.by_track().map(|(track, _)| track));
                self.change(|track, _| drag(track, time, to));
                self.make_room();
            }
            Operation::Draw(db, ref path) => {
                self.add(vec![drawn(db, path, self.tracks.channels)]);
                return Ok(1);
            }
        }
        Ok(count)
    }

    /// A selection as a sound of its own, which lasts from its first partial to its last.
    pub fn lifted(&self, selection: &Selection) -> Tracks {
        let mut tracks = Vec::new();
        for (index, spans) in selection.by_track() {
            let track = self.tracks.tracks[index].clone();
            if is_whole(spans) {
                tracks.push(track);
            } else {
                let parting = TrackSplitter::new(track, index, spans);
                tracks.extend(spans.iter().filter_map(|span| parting.piece(span.times)));
            }
        }
        tracks.iter_mut().for_each(close_ends);
        let Interval(start, end) = lives(&tracks);
        let (start, end) = if start <= end { (start, end) } else { (self.tracks.start, self.tracks.start) };
        Tracks { channels: self.tracks.channels, start, end, tracks, noise: None }
    }

    /// Calls `change` on each selected track, and counts the times that it says that it did something.
    fn count_changed(&mut self, change: impl Fn(&mut Track, &[Span]) -> bool + Sync) -> usize {
        let (mut tracks, mut passed) = (Arc::make_mut(&mut self.tracks).tracks.iter_mut(), 0);
        let chosen = self.selected.by_track().filter_map(|(index, spans)| {
            let skipped = index - std::mem::replace(&mut passed, index + 1);
            Some((tracks.nth(skipped)?, spans))
        });
        chosen.collect::<Vec<_>>().into_par_iter().map(|(track, spans)| usize::from(change(track, spans))).sum()
    }

    fn change(&mut self, change: impl Fn(&mut Track, &[Span]) + Sync) {
        self.count_changed(|track, spans| {
            change(track, spans);
            true
        });
    }

    /// Puts in the place of each selected track what `replace` makes of it, with whether that is selected.
    fn rebuild(&mut self, mut replace: impl FnMut(Track, usize, &[Span], &mut Vec<(Track, bool)>)) {
        let (tracks, mut chosen) = (&mut Arc::make_mut(&mut self.tracks).tracks, self.selected.by_track().peekable());
        let (mut made, mut selected) = (Vec::new(), Vec::new());
        for (index, track) in std::mem::replace(tracks, Vec::with_capacity(tracks.len())).into_iter().enumerate() {
            match chosen.next_if(|&(selected, _)| selected == index) {
                Some((_, spans)) => replace(track, index, spans, &mut made),
                None => tracks.push(track),
            }
            for (track, is_selected) in made.drain(..) {
                selected.extend(is_selected.then_some(tracks.len()));
                tracks.push(track);
            }
        }
        drop(chosen);
        self.selected = Selection::of(selected);
    }

    /// Makes each selected span a track of its own.
    fn detach(&mut self) {
        self.rebuild(|track, index, spans, out| {
            if is_whole(spans) {
                return out.push((track, true));
            }
            let parting = TrackSplitter::new(track, index, spans);
            let parts = gaps(spans).map(|gap| (gap, false)).chain(spans.iter().map(|span| (span.times, true)));
            out.extend(parts.filter_map(|(times, is_selected)| Some((parting.piece(times)?, is_selected))));
        });
    }

    fn scale(&mut self, corners: &[f64], gain: impl Fn(f64) -> f64 + Sync) {
        self.change(|track, spans| {
            mark(track, spans);
            add_breakpoints(track, corners.iter().copied());
            amplify(track, |time, _| 1.0 + hold(spans, time) * (gain(time) - 1.0));
        });
    }

    /// From silence at a time to full level so many seconds later, or earlier.
    fn fade(&mut self, silent: f64, seconds: f64) {
        let corners = (0..=FADE_POINTS).map(|point| silent + seconds * f64::from(point) / f64::from(FADE_POINTS));
        self.scale(&corners.collect::<Vec<_>>(), |time| ((time - silent) / seconds).clamp(0.0, 1.0));
    }

    /// Stretches some times of each selected track, or else its own spans.
    fn stretch(&mut self, factor: f64, common: Option<Interval>) -> Result<(), ReplayMismatch> {
        let (times, last) = (self.selected.times(&self.tracks.tracks), lives(&self.tracks.tracks).1);
        within_limit(last + gained(times, factor, last))?;
        let new_time = |spans: &[Span], life: Interval, time: f64| match common {
            Some(times) => time + gained(times, factor, time),
            None => {
                let held = spans.iter().map(|span| Interval(span.times.0.max(life.0), span.times.1.min(life.1)));
                time + held.map(|times| gained(times, factor, time)).sum::<f64>()
            }
        };
        let moved = self.selected.by_track().flat_map(|(index, spans)| {
            let life = life(&self.tracks.tracks[index]);
            let end = move |time: f64| if time.is_finite() { new_time(spans, life, time) } else { time };
            spans.iter().map(move |span| Span { times: Interval(end(span.times.0), end(span.times.1)), ..*span })
        });
        let moved = Selection(moved.collect());
        self.change(|track, spans| {
            close_ends(track);
            add_breakpoints(track, spans.iter().flat_map(|span| [span.times.0, span.times.1]));
            let life = life(track);
            map_times(track, |time| new_time(spans, life, time));
            if factor < 1.0 {
                soften(track);
            }
        });
        self.selected = moved.tidied(&self.tracks.tracks);
        let tracks = Arc::make_mut(&mut self.tracks);
        if tracks.noise.is_none() {
            let new_last = lives(&tracks.tracks).1;
            tracks.end = (tracks.end - (last - new_last).max(0.0)).max(new_last).max(tracks.start);
        }
        self.make_room();
        Ok(())
    }

    fn cut(&mut self, time: f64) -> usize {
        let mut count = 0;
        self.rebuild(|track, index, _, out| {
            if !Interval(life(&track).0 + SEAM / 2.0, life(&track).1 - SEAM / 2.0).holds(time) {
                return out.push((track, true));
            }
            count += 1;
            let halves = [Interval(Interval::ANY.0, time), Interval(time, Interval::ANY.1)];
            let parting = TrackSplitter::new(track, index, &[Span { track: index, times: halves[0] }]);
            out.extend(halves.into_iter().filter_map(|half| parting.piece(half)).map(|piece| (piece, true)));
        });
        count
    }

    fn join(&mut self) -> usize {
        let chains = join::chains(&self.tracks.tracks, self.selected.by_track().map(|(track, _)| track).collect());
        let tracks = &mut Arc::make_mut(&mut self.tracks).tracks;
        for chain in &chains {
            let parts: Vec<_> = chain.iter().map(|&index| std::mem::take(&mut tracks[index])).collect();
            tracks[chain[0]] = join::joined(&parts);
        }
        self.rebuild(|track, _, _, out| out.extend((!track.times.is_empty()).then_some((track, true))));
        chains.iter().map(Vec::len).sum()
    }

    fn paste(&mut self, time: f64) -> Result<usize, ReplayMismatch> {
        let Some(copied) = self.copied.clone() else { return Ok(0) };
        within_limit(time + copied.end - copied.start)?;
        if self.tracks.breakpoints() + copied.breakpoints() > MAX_BREAKPOINTS {
            return Err(ReplayMismatch::TooMany);
        }
        let mut tracks = copied.tracks.clone();
        tracks.iter_mut().for_each(|track| delay(track, time - copied.start));
        self.add(tracks);
        Ok(copied.tracks.len())
    }

    fn add(&mut self, new: Vec<Track>) {
        let tracks = &mut Arc::make_mut(&mut self.tracks).tracks;
        self.selected = Selection::of(tracks.len()..tracks.len() + new.len());
        tracks.extend(new);
        self.make_room();
    }

    /// Lengthens the sound to hold the selection. A partial that the sound's old end cut off then needs a fade.
    fn make_room(&mut self) {
        let tracks = Arc::make_mut(&mut self.tracks);
        let needed = lives(self.selected.by_track().map(|(index, _)| &tracks.tracks[index]));
        let (is_earlier, is_later) = (needed.0 < tracks.start, needed.1 > tracks.end);
        if is_earlier || is_later {
            let was_at_edge = |it: Interval| (is_earlier && it.0 <= tracks.start) || (is_later && it.1 >= tracks.end);
            tracks.tracks.iter_mut().filter(|track| was_at_edge(life(track))).for_each(close_ends);
            (tracks.start, tracks.end) = (tracks.start.min(needed.0), tracks.end.max(needed.1));
        }
    }
}

fn is_whole(spans: &[Span]) -> bool {
    matches!(spans, [span] if span.times == Interval::ANY)
}

/// Nothing needs to be split from a track that is selected whole.
fn parting(track: Track, index: usize, spans: &[Span]) -> Option<TrackSplitter> {
    (!is_whole(spans)).then(|| TrackSplitter::new(track, index, spans))
}

fn lives<'a>(tracks: impl IntoIterator<Item = &'a Track>) -> Interval {
    let lives = tracks.into_iter().map(life);
    lives.fold(Interval::NOTHING, |all, life| Interval(all.0.min(life.0), all.1.max(life.1)))
}

fn within_limit(time: f64) -> Result<(), ReplayMismatch> {
    if time <= MAX_SECONDS { Ok(()) } else { Err(ReplayMismatch::TooLong) }
}

/// The times to which a breakpoint can be dragged: it stops short of its neighbours.
pub fn room_of(track: &Track, point: usize) -> Interval {
    let (time, margin) = (track.times[point], SEAM / 4.0);
    let earliest = point.checked_sub(1).map_or(0.0, |before| track.times[before] + margin);
    let latest = track.times.get(point + 1).map_or(MAX_SECONDS, |next| next - margin);
    Interval(earliest.min(time), latest.max(time))
}

fn drag(track: &mut Track, near: f64, to: Spot) {
    let distance = |&point: &usize| (track.times[point] - near).abs();
    let Some(point) = (0..track.times.len()).min_by(|a, b| distance(a).total_cmp(&distance(b))) else { return };
    let (old, room) = (track.times[point], room_of(track, point));
    let new = to.time.clamp(room.0, room.1);
    map_frequencies(track, |time, hz| if time == old { to.hz } else { hz });
    map_times(track, |time| if time == old { new } else { time });
    if new != old && (point == 0 || point + 1 == track.times.len()) {
        close_ends(track);
    }
}

/// A drawn partial lies in the middle, and its level is that of all its channels together.
fn drawn(db: f64, path: &[Spot], channels: usize) -> Track {
    let amplitude = (db_to_amplitude(db) / (channels as f64).sqrt()) as f32;
    let mut track = Track {
        times: path.iter().map(|spot| spot.time).collect(),
        frequencies: path.iter().map(|spot| spot.hz as f32).collect(),
        amplitudes: vec![amplitude; path.len() * channels],
        ..Track::default()
    };
    close_ends(&mut track);
    track
}
