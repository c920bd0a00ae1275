//! One channel of each track, for formats that hold no more.

use arras_dsp::material::{Track, Tracks};

pub(super) struct Mono<'a> {
    pub track: &'a Track,
    channel: usize,
    channels: usize,
}

impl<'a> Mono<'a> {
    /// The channel with most power of each track that has a breakpoint. A mix would lose tones that are out of phase.
    pub fn strongest(tracks: &'a Tracks) -> Vec<Self> {
        let channels = tracks.channels;
        let strongest = |track: &'a Track| {
            let all = (0..channels).rev().map(|channel| Self { track, channel, channels });
            all.max_by(|a, b| a.power().total_cmp(&b.power()))
        };
        tracks.tracks.iter().filter(|track| !track.times.is_empty()).filter_map(strongest).collect()
    }

    pub fn amplitude(&self, point: usize) -> f32 {
        self.track.amplitudes[point * self.channels + self.channel]
    }

    pub fn phase(&self, point: usize) -> Option<f32> {
        self.track.phases.get(point * self.channels + self.channel).copied()
    }

    fn power(&self) -> f64 {
        (0..self.track.times.len()).map(|point| f64::from(self.amplitude(point)).powi(2)).sum()
    }
}
