//! What a track may have beyond its sinusoid: a bandwidth, and a vibrato.
//!
//! With a bandwidth β, the amplitude is multiplied by √(1 − β) + √β × noise, where the noise has a mean square of 1.
//! This is the bandwidth-enhanced oscillator of Fitz and Haken (1995), and β moves energy without changing its sum.

use std::f32::consts::TAU;

use super::bandwidth_noise::NoiseCursor;
use super::lanes::{PackedTracks, wrap};
use super::oscillator::FRAME_NUMBERS;
use crate::material::Vibrato;
use crate::shapes::ease;
use crate::{BLOCK, Block};

const CENTS_PER_OCTAVE: f32 = 1200.0;

/// The modulation of one point.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct TrackModulation {
    pub bandwidth: f32,
    /// The track's place among all that are laid out.
    pub track: u32,
}

/// What modulation needs to know of one block. The default leaves out both the noise and the vibrato.
#[derive(Default)]
pub(crate) struct Moment<'a> {
    pub noise: Option<NoiseCursor<'a>>,
    pub clock: Option<Clock>,
}

/// The listener's time.
#[derive(Clone, Copy)]
pub(crate) struct Clock {
    /// From the start of the voice to frame 0 of the block.
    pub seconds: f64,
    pub seconds_per_frame: f64,
}

impl PackedTracks {
    /// The bandwidth so far along the segment from a point.
    #[inline(always)]
    pub(super) fn bandwidth(&self, point: usize, along: f32) -> f32 {
        let Some([first, last, ..]) = self.modulations.get(point..) else { return 0.0 };
        (first.bandwidth + (last.bandwidth - first.bandwidth) * along).clamp(0.0, 1.0)
    }

    /// The factors on a track's frequency at two frames, if it has a vibrato.
    #[inline(always)]
    pub(super) fn bend(&self, track: u32, moment: &Moment<'_>, frames: [usize; 2]) -> Option<[f32; 2]> {
        let (vibrato, clock) = ((*self.vibratos.get(track as usize)?)?, moment.clock?);
        Some(frames.map(|frame| ratio(vibrato, clock.seconds + frame as f64 * clock.seconds_per_frame)))
    }
}

fn ratio(vibrato: Vibrato, seconds: f64) -> f32 {
    let Vibrato { rate, depth, delay, rise, phase } = vibrato;
    let share = ease((seconds - f64::from(delay)) / f64::from(rise.max(f32::MIN_POSITIVE))) as f32;
    let cycles = wrap(f64::from(rate) * seconds + f64::from(phase)) as f32;
    (share * depth / CENTS_PER_OCTAVE * (TAU * cycles).sin()).exp2()
}

impl Moment<'_> {
    /// The factors on a track's amplitude while it goes from one bandwidth to another, unless both are 0.
    #[inline(always)]
    pub(super) fn flutter(&self, track: u32, [first, last]: [f32; 2], [from, to]: [usize; 2]) -> Option<Block> {
        if first == 0.0 && last == 0.0 {
            return None;
        }
        let line = |first: f32, last: f32| (first.sqrt(), (last.sqrt() - first.sqrt()) / (to - from) as f32);
        let (tone, noise) = (line(1.0 - first, 1.0 - last), line(first, last));
        let mut factors = match &self.noise {
            Some(hissing) => hissing.of_track(track),
            None => [0.0; BLOCK],
        };
        for (factor, frame) in factors.iter_mut().zip(&FRAME_NUMBERS) {
            let frame = frame - from as f32;
            *factor = tone.0 + tone.1 * frame + (noise.0 + noise.1 * frame) * *factor;
        }
        Some(factors)
    }
}
