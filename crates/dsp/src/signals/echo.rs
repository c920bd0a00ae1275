//! A delay with feedback. It glides to a new time, as a tape does.

use arras_core::shapes::catmull_rom;
use arras_core::{Block, resident};

use super::{SILENCE, between, share};

/// The interpolation reads one frame nearer than the delay, and two further.
const SHORTEST: f64 = 2.0;
const MARGIN: usize = 4;
/// Frames of delay for each frame. This keeps the pitch between an octave down and a fifth up.
const FASTEST_GLIDE: f64 = 0.5;

/// Each pair holds the last block's end and then this one's.
#[derive(Clone, Copy, Debug)]
pub struct EchoSettings {
    pub frames: f64,
    pub feedback: [f64; 2],
    /// The pole of a low-pass filter in the feedback, from 0 to under 1.
    pub dullness: [f64; 2],
}

pub struct Echo {
    samples: Box<[f32]>,
    head: usize,
    /// How many samples have gone in since the last reset. Older ones count as silence, so a reset clears nothing.
    written: usize,
    /// The share of the way to a new delay that one frame covers.
    easing: f64,
    delay: Option<f64>,
    dulled: f64,
    /// Frames since anything audible went in.
    quiet: usize,
}

impl Echo {
    pub fn new(most_frames: usize, glide_frames: f64) -> Self {
        let samples = resident::zeros(most_frames + MARGIN).into();
        Self {
            samples,
            head: 0,
            written: 0,
            easing: 1.0 / glide_frames.max(1.0),
            delay: None,
            dulled: 0.0,
            quiet: usize::MAX,
        }
    }

    /// Replaces a block with its echoes.
    pub fn process(&mut self, block: &mut Block, settings: EchoSettings) {
        let length = self.samples.len();
        let target = settings.frames.min((length - MARGIN) as f64).max(SHORTEST);
        let mut delay = self.delay.unwrap_or(target);
        for (frame, sample) in block.iter_mut().enumerate() {
            delay += ((target - delay) * self.easing).clamp(-FASTEST_GLIDE, FASTEST_GLIDE);
            let whole = delay as usize;
            let taps = std::array::from_fn(|tap| match whole + tap - 1 {
                age if age > self.written => 0.0,
                age => self.samples[(self.head + length - age) % length],
            });
            let echo = catmull_rom(taps, delay.fract() as f32);
            self.dulled = between([echo.into(), self.dulled], between(settings.dullness, share(frame)));
            let fed = *sample + (self.dulled * between(settings.feedback, share(frame))) as f32;
            self.quiet = if fed.abs() > SILENCE { 0 } else { self.quiet.saturating_add(1) };
            (self.samples[self.head], *sample) = (fed, echo);
            (self.head, self.written) = ((self.head + 1) % length, self.written.saturating_add(1));
        }
        self.delay = Some(delay);
    }

    pub fn is_ringing(&self) -> bool {
        self.delay.is_some_and(|delay| self.quiet <= delay as usize + MARGIN + arras_core::BLOCK)
    }

    pub fn reset(&mut self) {
        (self.written, self.dulled, self.quiet) = (0, 0.0, usize::MAX);
    }
}
