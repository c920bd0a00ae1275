//! Joins one sound to another without a click, or a change of level.

mod tones;

use std::f32::consts::FRAC_PI_2;

use arras_core::material::Clip;
use arras_core::shapes::smooth_step;
pub use tones::{Phasors, Tones};

/// Opposed sounds cancel, and no gain brings them back. At this correlation the middle of a fade gains 3 dB.
const MIN_CORRELATION: f32 = -0.5;

/// A crossfade that is of equal power for unrelated sounds, of equal gain for the same sound, and else between them.
#[derive(Clone, Copy, Debug)]
pub struct Seam {
    frames: usize,
    correlation: f32,
}

impl Seam {
    pub fn new(frames: usize, correlation: f32) -> Self {
        Self { frames, correlation: correlation.max(MIN_CORRELATION) }
    }

    /// Takes what fades out and what fades in, for each channel. All are as long as the fade.
    pub fn between<'a>(channels: impl IntoIterator<Item = (&'a [f32], &'a [f32])>) -> Self {
        let (mut frames, mut product, mut power) = (0, 0.0, f64::MIN_POSITIVE);
        // Slopes are compared. A rumble has so few cycles in a fade that it would correlate by chance.
        let slope = |pair: &[f32]| f64::from(pair[1]) - f64::from(pair[0]);
        for (old, new) in channels {
            frames = old.len();
            for (old, new) in old.windows(2).map(slope).zip(new.windows(2).map(slope)) {
                product += 2.0 * old * new;
                power += old * old + new * new;
            }
        }
        Self::new(frames, (product / power) as f32)
    }

    pub fn frames(&self) -> usize {
        self.frames
    }

    /// The gains of the old sound and of the new one, at a frame from its start.
    pub fn gains(&self, at: usize) -> (f32, f32) {
        if at >= self.frames {
            return (0.0, 1.0);
        }
        // A plain sine would begin with a corner, which in a dull sound is a faint tick.
        let (rise, fall) = (FRAC_PI_2 * smooth_step((at as f32 + 0.5) / self.frames as f32)).sin_cos();
        let level = (1.0 + 2.0 * self.correlation * rise * fall).sqrt();
        (fall / level, rise / level)
    }
}

/// One side of a crossfade: the samples of each channel, and the phasors of the steady tones in them.
pub struct Reading {
    pub channels: Vec<Vec<f32>>,
    pub phasors: Phasors,
}

/// Fades between two readings of one length, keeping the level of both their noise and their steady tones.
pub fn crossfade(mut old: Reading, mut new: Reading, tones: &Tones) -> Vec<Vec<f32>> {
    tones.remove(&old.phasors, &mut old.channels);
    tones.remove(&new.phasors, &mut new.channels);
    let seam = Seam::between(old.channels.iter().zip(&new.channels).map(|(old, new)| (&old[..], &new[..])));
    let gains: Vec<_> = (0..seam.frames()).map(|at| seam.gains(at)).collect();
    for (old, new) in old.channels.iter().zip(&mut new.channels) {
        new.iter_mut().zip(old).zip(&gains).for_each(|((new, old), (fall, rise))| *new = fall * old + rise * *new);
    }
    tones.add_glides(&old.phasors, &new.phasors, &mut new.channels);
    new.channels
}

/// Cuts a clip down to `frames`, and fades from what was cut off into its opening, so that its end leads to its start.
pub fn close_loop(clip: &mut Clip, frames: usize) {
    let frames = frames.min(clip.frames());
    let (overlap, tones) = ((clip.frames() - frames).min(frames), Tones::of(clip));
    let [old, new] = [frames, 0].map(|start| Reading {
        channels: clip.channels.iter().map(|all| all[start..][..overlap].to_vec()).collect(),
        phasors: tones.measure(clip, start, overlap, 1.0),
    });
    for (channel, faded) in clip.channels.iter_mut().zip(crossfade(old, new, &tones)) {
        channel[..overlap].copy_from_slice(&faded);
        channel.truncate(frames);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::wavelet::signals::{decibels, noise, power};

    #[test]
    fn the_level_holds_however_alike_the_sounds_are() {
        let (old, other) = (noise(400_000, 1), noise(400_000, 2));
        for likeness in [-0.4_f32, 0.0, 0.6, 1.0] {
            let rest = (1.0 - likeness * likeness).sqrt();
            let new: Vec<_> = old.iter().zip(&other).map(|(old, other)| likeness * old + rest * other).collect();
            let seam = Seam::between([(&old[..], &new[..])]);
            let middle: Vec<_> =
                (150_000..250_000).map(|at| seam.gains(at).0 * old[at] + seam.gains(at).1 * new[at]).collect();
            assert!(decibels(power(&middle) / power(&old)).abs() < 0.15, "{likeness}");
        }
    }

    #[test]
    fn hum_keeps_its_level_through_the_seam_of_a_loop_of_any_length() {
        for frames in (16_000..16_160).step_by(20) {
            let hum = (0..).map(|at| (std::f64::consts::TAU * 50.0 * f64::from(at) / 8000.0).sin() as f32);
            let mut clip = Clip::mono(8000, hum.zip(noise(frames + 2400, 1)).map(|(a, b)| a + 0.01 * b).collect());
            close_loop(&mut clip, frames);
            for cycles in clip.channels[0].repeat(2).chunks_exact(320) {
                assert!(decibels(2.0 * power(cycles)).abs() < 0.3, "{frames}: {}", power(cycles));
            }
        }
    }

    #[test]
    fn a_closed_loop_has_no_step_at_its_end() {
        let mut clip = Clip::mono(8000, (0..9000).map(|at| (0.01 * at as f32).sin()).collect());
        let unlooped = clip.channels[0].clone();
        assert!((unlooped[7999] - unlooped[0]).abs() > 0.9);
        close_loop(&mut clip, 8000);
        assert_eq!(clip.channels[0][1000..], unlooped[1000..8000]);
        assert!(clip.channels[0].repeat(2).windows(2).all(|pair| (pair[1] - pair[0]).abs() < 0.015));
    }
}
