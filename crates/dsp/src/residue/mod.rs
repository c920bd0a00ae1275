//! What is left of a recording without its tracks and events (Misra's TAPESTREA, 2009, sections 3.2.1 and 3.2.2).
//!
//! Tracks are resynthesised with their phases and subtracted, where TAPESTREA smooths their bins away. Events that are
//! clips leave holes, which are filled by wavelet-tree learning from the sound around them.

mod background;
mod holes;

#[cfg(test)]
mod tests;

use std::collections::BTreeMap;

use arras_core::bank;
use arras_core::material::{Clip, Event, Events, Piece, Tracks};
use arras_core::progress::{Cancelled, Progress};

/// A clip in two parts that sum to it, to within the rounding of one subtraction.
#[derive(Clone, Debug, PartialEq)]
pub struct Separation {
    pub residue: Clip,
    pub removed: Clip,
}

/// Takes tracks and events out of a clip, where they lay in the recording. Whatever lies outside the clip is ignored.
///
/// Tracks with another count of channels than the clip's are mixed to one, which is taken from every channel.
pub fn separate(
    clip: &Clip,
    tracks: Option<&Tracks>,
    events: Option<&Events>,
    progress: &Progress,
) -> Result<Separation, Cancelled> {
    let events = events.map_or(&[][..], |events| &events.events);
    let mut spans = Vec::new();
    // Pitched events are gathered, so that the clip's length is synthesised once and not once for each.
    let mut gathered = BTreeMap::new();
    for &Event { source_time: time, ref piece, .. } in events {
        match piece {
            Piece::Clip(piece) => spans.push(clip.frame_at(time)..clip.frame_at(time + piece.seconds())),
            Piece::Tracks(piece) => {
                let empty = Tracks { channels: piece.channels, start: 0.0, end: 0.0, tracks: Vec::new(), noise: None };
                place(gathered.entry(piece.channels).or_insert(empty), piece, time);
            }
        }
    }

    let mut residue = clip.clone();
    let sets: Vec<&Tracks> = tracks.into_iter().chain(gathered.values()).collect();
    let share = 1.0 / (sets.len() + usize::from(!spans.is_empty())).max(1) as f32;
    let stage = |index: usize| progress.stage(index as f32 * share, (index + 1) as f32 * share);
    for (index, tracks) in sets.iter().enumerate() {
        subtract(&mut residue, &bank::synthesize_tones(tracks, clip.rate, clip.frames(), &stage(index))?);
    }
    holes::fill(&mut residue, spans, &stage(sets.len()))?;

    let mut removed = clip.clone();
    subtract(&mut removed, &residue);
    Ok(Separation { residue, removed })
}

/// Adds a piece's tracks to a set, starting at `time`.
fn place(set: &mut Tracks, piece: &Tracks, time: f64) {
    let shift = time - piece.start;
    set.end = set.end.max(piece.end + shift);
    for mut track in piece.tracks.iter().cloned() {
        track.times.iter_mut().for_each(|time| *time += shift);
        set.tracks.push(track);
    }
}

fn subtract(clip: &mut Clip, sound: &Clip) {
    let paired = clip.channels.len() == sound.channels.len();
    for (index, channel) in clip.channels.iter_mut().enumerate() {
        let parts = if paired { &sound.channels[index..=index] } else { &sound.channels[..] };
        let gain = 1.0 / parts.len() as f32;
        for part in parts {
            channel.iter_mut().zip(part).for_each(|(sample, part)| *sample -= gain * part);
        }
    }
}
