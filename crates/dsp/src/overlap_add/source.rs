//! A recording, measured for the choosing of segments.

use std::ops::Range;
use std::sync::Arc;

use arras_core::material::Clip;

use super::running_sum::RunningSum;
use crate::grain::UnusableClip;
use crate::seam::Tones;

/// Powers are summed in cells of this many frames.
const CELL_FRAMES: usize = 64;

/// Powers under this share of the peak's square, which is -140 dB, count as equal.
const POWER_FLOOR: f64 = 1e-14;

/// A recording made ready for any number of textures to draw on.
#[derive(Debug)]
pub struct Source {
    pub(super) clip: Arc<Clip>,
    /// Each channel's offset, which is left out: a crossfade would turn it into a thump.
    pub(super) offsets: Vec<f32>,
    pub(super) tones: Tones,
    /// The channel on which waveforms are compared.
    pub(super) strongest: usize,
    /// The squares of the sound and of its slope, summed over the channels: its loudness and its treble.
    squares: [RunningSum; 2],
    floor: f64,
    /// Textures made from an [`UnusableClip`] are silent.
    pub(super) is_unfit: bool,
}

impl Source {
    /// Does not copy the clip.
    pub fn new(clip: Arc<Clip>) -> Self {
        let offsets = clip.offsets();
        let energy = |channel: usize, frames: Range<usize>| -> f64 {
            let offset = f64::from(offsets[channel]);
            clip.channels[channel][frames].iter().map(|&sample| (f64::from(sample) - offset).powi(2)).sum()
        };
        let slope = |channel: usize, frames: Range<usize>| -> f64 {
            let pairs = clip.channels[channel][frames].windows(2);
            pairs.map(|pair| (f64::from(pair[1]) - f64::from(pair[0])).powi(2)).sum()
        };
        let tally = |measure: &dyn Fn(usize, Range<usize>) -> f64| {
            let cell = |start| -> f64 {
                (0..offsets.len()).map(|channel| measure(channel, start..clip.frames().min(start + CELL_FRAMES))).sum()
            };
            RunningSum::new(CELL_FRAMES, (0..clip.frames()).step_by(CELL_FRAMES).map(cell))
        };
        let energies = (0..offsets.len()).map(|channel| (channel, energy(channel, 0..clip.frames())));
        Self {
            strongest: energies.max_by(|a, b| a.1.total_cmp(&b.1)).map_or(0, |(channel, _)| channel),
            squares: [tally(&energy), tally(&slope)],
            floor: POWER_FLOOR * f64::from(clip.peak()).powi(2) + f64::MIN_POSITIVE,
            is_unfit: UnusableClip::of(&clip).is_some(),
            tones: Tones::of(&clip),
            offsets,
            clip,
        }
    }

    pub fn channels(&self) -> usize {
        self.offsets.len()
    }

    pub(super) fn frames_in(&self, seconds: f64) -> f64 {
        seconds * f64::from(self.clip.rate)
    }

    pub(super) fn power(&self, frames: Range<usize>) -> f64 {
        self.squares[0].mean(frames) + self.floor
    }

    /// How unlike in loudness and treble two stretches of `frames` are, from their starts.
    pub(super) fn contrast(&self, starts: [usize; 2], frames: usize) -> f64 {
        let ratio = |tally: &RunningSum| {
            let [first, second] = starts.map(|start| tally.mean(start..start + frames) + self.floor);
            (first / second).ln().abs()
        };
        self.squares.iter().map(ratio).sum()
    }
}
