//! Makes a file's partials fit to play.

use std::f64::consts::TAU;

use arras_core::material::{Track, Tracks};

use super::Partials;

/// Seconds. Files leave the fades at a partial's ends to the synthesiser, and this is the length that Loris gives them.
const FADE: f64 = 0.001;

impl Partials {
    /// The tracks at the file's own times. They start at 0, and last as long as the sound that was analysed.
    /// A partial that starts or stops abruptly within that time is given a fade.
    pub fn into_tracks(self) -> Tracks {
        let mut tracks = self.into_unfaded_tracks();
        tracks.tracks.iter_mut().for_each(|track| fade(track, tracks.end));
        tracks
    }

    /// As [`into_tracks`](Self::into_tracks), with room for the fades but without them, to be written again.
    pub fn into_unfaded_tracks(self) -> Tracks {
        let mut tracks = self.tracks;
        tracks.retain_mut(cut_at_zero);
        let end_of = |track: &Track| {
            let last = track.times.len() - 1;
            track.times[last] + if self.seconds.is_none() && track.amplitudes[last] != 0.0 { FADE } else { 0.0 }
        };
        let end = tracks.iter().map(end_of).fold(self.seconds.unwrap_or(0.0), f64::max);
        Tracks { channels: 1, start: 0.0, end, tracks, noise: self.noise.map(Into::into) }
    }
}

/// Removes what lies before time 0. Gives whether anything is left.
fn cut_at_zero(track: &mut Track) -> bool {
    let early = track.times.partition_point(|&time| time < 0.0);
    if early == track.times.len() {
        return false;
    }
    if early > 0 && track.times[early] > 0.0 {
        let along = (track.times[early - 1] / (track.times[early - 1] - track.times[early])) as f32;
        let between = |values: &[f32]| (1.0 - along) * values[early - 1] + along * values[early];
        let (frequency, amplitude) = (between(&track.frequencies), between(&track.amplitudes));
        insert_beside(track, early, 0.0, frequency, amplitude);
    }
    track.times.drain(..early);
    for values in [&mut track.frequencies, &mut track.amplitudes, &mut track.phases, &mut track.bandwidths] {
        values.drain(..early.min(values.len()));
    }
    true
}

fn fade(track: &mut Track, latest: f64) {
    let last = track.times.len() - 1;
    let ends = [(last, (track.times[last] + FADE).min(latest)), (0, (track.times[0] - FADE).max(0.0))];
    for (point, time) in ends {
        if track.amplitudes[point] != 0.0 && time != track.times[point] {
            insert_beside(track, point, time, track.frequencies[point], 0.0);
        }
    }
}

/// Adds a breakpoint next to `point`, with the phase that follows from that one's.
fn insert_beside(track: &mut Track, point: usize, time: f64, frequency: f32, amplitude: f32) {
    let seconds = time - track.times[point];
    let at = point + usize::from(seconds > 0.0);
    if let Some(&phase) = track.phases.get(point) {
        let cycles = seconds * (f64::from(frequency) + f64::from(track.frequencies[point])) / 2.0;
        track.phases.insert(at, (f64::from(phase) + TAU * cycles.fract()) as f32);
    }
    if let Some(&bandwidth) = track.bandwidths.get(point) {
        track.bandwidths.insert(at, bandwidth);
    }
    track.times.insert(at, time);
    track.frequencies.insert(at, frequency);
    track.amplitudes.insert(at, amplitude);
}
