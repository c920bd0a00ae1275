//! The tracks and events that are drawn on a recording, made ready to draw.

use std::collections::HashMap;
use std::ops::Range;
use std::sync::Arc;

use arras_core::material::{Event, Events, Piece, Track, Tracks};
use arras_engine::Material;

use super::Same;
use crate::plot::TrackIndex;

#[derive(Clone, Default, PartialEq)]
pub struct Found {
    tracks: Vec<Same<Tracks>>,
    events: Vec<Same<Events>>,
    unmoved: Option<Same<Events>>,
}

impl Found {
    /// An event that is also in `unmoved` is drawn at the time that it has there.
    pub fn new<'a>(materials: impl Iterator<Item = &'a Material>, unmoved: Option<&Material>) -> Self {
        let mut found = Self::default();
        for material in materials {
            match material {
                Material::Tracks(tracks) => found.tracks.push(Same(tracks.clone())),
                Material::Events(events) => found.events.push(Same(events.clone())),
                _ => {}
            }
        }
        if let Some(Material::Events(events)) = unmoved {
            found.unmoved = Some(Same(events.clone()));
        }
        found
    }
}

pub struct Marks {
    pub tracks: Vec<Arc<TrackIndex>>,
    /// The events' times, in order of onset.
    pub events: Vec<Range<f64>>,
    /// The time at which the last track or event ends.
    pub end: f64,
}

fn address(piece: &Piece) -> usize {
    match piece {
        Piece::Clip(clip) => Arc::as_ptr(clip).addr(),
        Piece::Tracks(tracks) => Arc::as_ptr(tracks).addr(),
    }
}

impl Marks {
    pub fn new(found: &Found) -> Self {
        let unmoved = found.unmoved.iter().flat_map(|it| &it.events);
        let times: HashMap<_, _> = unmoved.map(|event| (address(&event.piece), event.time)).collect();
        let (mut tracks, mut spans): (Vec<_>, _) = (found.tracks.iter().map(|it| it.0.clone()).collect(), Vec::new());
        for events in &found.events {
            let mut gathered: Option<Tracks> = None;
            for Event { time, piece, .. } in &events.events {
                let time = *times.get(&address(piece)).unwrap_or(time);
                spans.push(time..time + piece.seconds());
                let Piece::Tracks(own) = piece else { continue };
                let empty = || Tracks { channels: own.channels, start: 0.0, end: 0.0, tracks: Vec::new(), noise: None };
                let placed = |track: &Track| {
                    let times = track.times.iter().map(|it| it - own.start + time).collect();
                    Track { times, ..track.clone() }
                };
                let all = gathered.get_or_insert_with(empty);
                all.tracks.extend(own.tracks.iter().filter(|_| own.channels == all.channels).map(placed));
            }
            tracks.extend(gathered.map(Arc::new));
        }
        spans.sort_by(|one, other| one.start.total_cmp(&other.start));
        let end = tracks.iter().map(|it| it.end).chain(spans.iter().map(|it| it.end)).fold(0.0, f64::max);
        Self { tracks: tracks.into_iter().map(|it| TrackIndex::new(it).into()).collect(), events: spans, end }
    }
}
