//! Sources whose content is known, and the ways to grow and measure them.

mod constraints;
mod free;
mod guides;

use std::f32::consts::TAU;
use std::ops::Range;
use std::sync::Arc;

use arras_core::Random;
use arras_core::material::Clip;
use arras_core::progress::Progress;
use arras_core::shapes::raised_cosine;
use rand::SeedableRng;

use super::*;
use crate::direction::Direction;

const RATE: usize = 8000;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Kind {
    Grains(Method),
    Wavelet,
}

const GRAINS: [Kind; 2] = [Kind::Grains(Method::Natural), Kind::Grains(Method::SelfSimilarity)];
const KINDS: [Kind; 3] = [GRAINS[0], GRAINS[1], Kind::Wavelet];

fn frames(seconds: Range<f64>) -> Range<usize> {
    (seconds.start * RATE as f64).round() as usize..(seconds.end * RATE as f64).round() as usize
}

fn clip(channels: &[Vec<f32>]) -> Arc<Clip> {
    Clip::new(RATE as u32, channels.to_vec()).into()
}

fn source(kind: Kind, channels: &[Vec<f32>], direction: Direction) -> Arc<Source> {
    let method = if let Kind::Grains(method) = kind { method } else { Method::Natural };
    Source::new(clip(channels), (method, USUAL_GRAIN_SECONDS), direction, &Progress::default()).unwrap().unwrap().into()
}

fn texture_from(seconds: f64, kind: Kind, channels: &[Vec<f32>], direction: Direction) -> Texture {
    let (source, random) = (source(kind, channels, direction), Random::seed_from_u64(1));
    if kind == Kind::Wavelet {
        Texture::learning(source, 11, seconds, random)
    } else {
        Texture::new(source, seconds, random)
    }
}

fn texture(kind: Kind, channels: &[Vec<f32>], direction: Direction) -> Texture {
    texture_from(0.0, kind, channels, direction)
}

fn play(texture: &mut Texture, channels: usize, seconds: usize, controls: &Controls, stretch: f64) -> Vec<Vec<f32>> {
    let mut output = vec![vec![0.0; seconds * RATE]; channels];
    texture.fill(&mut output, controls, stretch);
    output
}

fn grow(kind: Kind, channels: &[Vec<f32>], direction: Direction, seconds: usize, controls: &Controls) -> Vec<Vec<f32>> {
    play(&mut texture(kind, channels, direction), channels.len(), seconds, controls, 1.0)
}

/// Adds a tone that fades in and out over 5 ms.
fn add_tone(samples: &mut [f32], seconds: Range<f64>, hz: f32, amplitude: f32) {
    let part = &mut samples[frames(seconds)];
    let last = part.len() - 1;
    for (at, sample) in part.iter_mut().enumerate() {
        let edge = raised_cosine(at.min(last - at) as f64 / (0.005 * RATE as f64)) as f32;
        *sample += amplitude * edge * (TAU * (f64::from(hz) * at as f64 / RATE as f64).fract() as f32).sin();
    }
}

/// The most that the sound bends from one sample to the next. A click is far sharper than any dull sound.
fn sharpest(sound: &[f32]) -> f32 {
    sound.windows(3).map(|x| (x[0] - 2.0 * x[1] + x[2]).abs()).fold(0.0, f32::max)
}
