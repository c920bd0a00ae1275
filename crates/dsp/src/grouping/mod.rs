//! Gathers tracks into events, by the three cues of Misra's TAPESTREA (2009, section 3.2.1 and table 3.2):
//! harmonicity, common modulation, and common onset and offset.
//!
//! TAPESTREA merges all the groups that a track fits, so one faint track can tie two sounds together. Here the
//! strongest go first, and each joins only the group that it fits best; then a group may move into a longer one.
//! Before all that, tracks are cut where they are struck again, and a partial's fragments are joined into a strand.

mod assign;
mod cues;
mod outline;
mod strands;
mod strikes;
#[cfg(test)]
mod tests;

use arras_core::material::{Event, Events, Piece, Track, Tracks};
use arras_core::progress::{Cancelled, Progress};
use arras_core::units::db_to_amplitude;

use self::outline::Outline;

/// Events begin on a grid of this many steps a second. A voice starts on a whole frame, and these times are whole
/// frames at 44.1 kHz, 48 kHz and their multiples, so the events keep the phases of their tracks.
const GRID_HZ: f64 = 300.0;

/// The share of the work that comes before assigning.
const PREPARING_SHARE: f32 = 0.2;

/// A tolerance of 0 turns its cue off. Times are in seconds.
#[derive(Clone, Debug, PartialEq)]
pub struct GroupSettings {
    /// How far a track may lie from a harmonic, as a fraction of the fundamental.
    pub harmonicity: f64,
    /// How much two tracks' movements may differ, relative to their size: 0 is alike, and 2 is opposite.
    pub modulation: f64,
    /// How far a track's onset may lie from its group's.
    pub onset: f64,
    /// How far its end may then lie from the group's. `None` is any distance.
    pub offset: Option<f64>,
    /// The least share of a track's energy that must lie within its group's time.
    pub overlap: f64,
    /// The longest silence across which one track continues another.
    pub max_gap: f64,
    /// The sudden rise at which a ringing track is taken to be struck again.
    pub strike_db: f64,
    /// A track that fits no cue joins one that sounds this much louder at the time.
    pub masking_db: f64,
    /// The shortest event.
    pub min_length: f64,
    /// The least peak of an event, relative to the loudest track's.
    pub threshold_db: f64,
}

impl GroupSettings {
    pub const DEFAULT: Self = Self {
        harmonicity: 0.05,
        modulation: 0.3,
        onset: 0.03,
        offset: None,
        overlap: 0.5,
        max_gap: 0.02,
        strike_db: 6.0,
        masking_db: 18.0,
        min_length: 0.03,
        threshold_db: -30.0,
    };
}

/// Events and left-over tracks, which together sound as the tracks did.
#[derive(Clone, Debug, PartialEq)]
pub struct Groups {
    pub events: Events,
    /// The tracks of groups that were too short or too quiet, and any noise that came with the tracks.
    pub rest: Tracks,
}

pub fn group(tracks: &Tracks, grouping: &GroupSettings, progress: &Progress) -> Result<Groups, Cancelled> {
    let preparing = progress.stage(0.0, PREPARING_SHARE);
    let rise = db_to_amplitude(grouping.strike_db) as f32;
    let mut rest = tracks.clone();
    let given = std::mem::take(&mut rest.tracks);

    let (mut parts, mut outlines, total) = (Vec::new(), Vec::new(), given.len());
    for (index, track) in given.into_iter().enumerate() {
        preparing.report(index, 2 * total)?;
        for part in strikes::split(track, tracks.channels, rise) {
            match Outline::of_track(&part, tracks.channels) {
                Some(outline) => {
                    outlines.push(outline);
                    parts.push(part);
                }
                None => rest.tracks.push(part),
            }
        }
    }
    let strands = strands::link(&outlines, grouping.max_gap, rise, &preparing.stage(0.5, 1.0))?;
    let join = |strand: Vec<usize>| (Outline::joined(strand.iter().map(|&part| &outlines[part])), strand);
    let mut strands: Vec<_> = strands.into_iter().map(join).collect();
    strands.sort_by(|a, b| b.0.energy().total_cmp(&a.0.energy()));
    let (outlines, strands): (Vec<Outline>, Vec<Vec<usize>>) = strands.into_iter().unzip();
    let groups = assign::assign(&outlines, grouping, &progress.stage(PREPARING_SHARE, 1.0))?;

    let loudest = outlines.iter().map(|outline| outline.peak).fold(0.0, f32::max);
    let least_peak = loudest * db_to_amplitude(grouping.threshold_db) as f32;
    let mut events = Vec::new();
    for group in groups {
        let members = group.members.iter().flat_map(|&strand| &strands[strand]);
        let members: Vec<Track> = members.map(|&part| std::mem::take(&mut parts[part])).collect();
        let is_loud = group.members.iter().any(|&strand| outlines[strand].peak >= least_peak);
        if is_loud && group.end - group.start >= grouping.min_length {
            let start = ((group.start * GRID_HZ).floor() / GRID_HZ).min(group.start);
            let piece = Tracks { start, end: group.end, tracks: members, noise: None, ..*tracks };
            events.push(Event::new(start, Piece::Tracks(piece.into())));
        } else {
            rest.tracks.extend(members);
        }
    }
    events.sort_by(|a, b| a.time.total_cmp(&b.time));
    Ok(Groups { events: Events { events }, rest })
}
