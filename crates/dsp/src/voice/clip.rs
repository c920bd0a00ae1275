//! A voice that plays a clip: as tape while the pace allows, and otherwise through the vocoder.

use super::sound::{ClipSource, TOP_OCTAVE};
use super::vocoder::Vocoder;
use super::{Passage, VoiceMemory};
use crate::Block;
use crate::resample::Sinc;
use crate::shapes::smooth_step;

/// The crossfade from one method to another: a cycle of 50 Hz.
const CROSSFADE_SECONDS: f64 = 0.02;
/// How long the pace must stay that of tape before the vocoder is given up. A control may be only passing through.
const SETTLE_SECONDS: f64 = 0.05;

#[derive(Clone, Copy, Debug)]
pub(super) struct ClipVoice {
    method: Method,
    /// The method that is being faded out, and how far the crossfade has got, from 0 to 1.
    outgoing: Option<(Method, f32)>,
    /// How long the vocoder has been playing at the pace of tape.
    settled_frames: u32,
}

#[derive(Clone, Copy, Debug)]
enum Method {
    /// With its position in frames, which parts from the voice's if it has to go on at another pace than tape's.
    Tape(f64),
    Vocoder(Vocoder),
}

impl ClipVoice {
    pub fn start(source: &ClipSource, memory: &mut VoiceMemory, passage: Passage) -> Option<Self> {
        Some(Self { method: Method::start(source, memory, passage)?, outgoing: None, settled_frames: 0 })
    }

    /// A cloud is thousands of grains that go on as tape, so that case is inlined and all else is not.
    #[inline]
    pub fn render(&mut self, source: &ClipSource, memory: &mut VoiceMemory, passage: Passage, out: &mut [Block]) {
        match &mut self.method {
            Method::Tape(position) if self.outgoing.is_none() && is_on_tape(*position, passage) => {
                play_tape(source, memory.sinc, position, passage, out);
            }
            _ => self.render_any(source, memory, passage, out),
        }
    }

    fn render_any(&mut self, source: &ClipSource, memory: &mut VoiceMemory, passage: Passage, out: &mut [Block]) {
        // Without the memory for a better method, the present one goes on: the pitch is still right.
        if self.outgoing.is_none()
            && self.needs_change(source, memory, passage)
            && let Some(method) = Method::start(source, memory, passage)
        {
            self.outgoing = Some((std::mem::replace(&mut self.method, method), 0.0));
            self.settled_frames = 0;
        }
        self.method.render(source, memory, passage, out);

        let Some((outgoing, done)) = &mut self.outgoing else { return };
        let mut blocks = std::mem::take(&mut memory.outgoing);
        outgoing.render(source, memory, passage, &mut blocks);
        let (frames, step) = (passage.from..passage.to, (CROSSFADE_SECONDS * memory.rate).recip() as f32);
        for (new, old) in out.iter_mut().zip(&blocks).take(source.channels(0).len()) {
            for (index, frame) in frames.clone().enumerate() {
                let left = (1.0 - *done - index as f32 * step).max(0.0);
                new[frame] += (old[frame] - new[frame]) * smooth_step(left);
            }
        }
        memory.outgoing = blocks;
        *done += frames.len() as f32 * step;
        if *done >= 1.0 {
            outgoing.release(memory);
            self.outgoing = None;
        }
    }

    fn needs_change(&mut self, source: &ClipSource, memory: &VoiceMemory, passage: Passage) -> bool {
        let tape = passage.is_tape();
        match &self.method {
            Method::Tape(position) => !is_on_tape(*position, passage),
            Method::Vocoder(vocoder) => {
                self.settled_frames = if tape { self.settled_frames + (passage.to - passage.from) as u32 } else { 0 };
                f64::from(self.settled_frames) > SETTLE_SECONDS * memory.rate
                    || !vocoder.suits(source, memory, passage.pace)
            }
        }
    }

    pub fn release(self, memory: &mut VoiceMemory) {
        self.method.release(memory);
        if let Some((outgoing, _)) = self.outgoing {
            outgoing.release(memory);
        }
    }
}

impl Method {
    fn start(source: &ClipSource, memory: &mut VoiceMemory, passage: Passage) -> Option<Self> {
        if passage.is_tape() {
            // On a whole frame, a pitch of 1 is a plain copy.
            Some(Self::Tape(passage.position.round()))
        } else {
            Vocoder::start(source, memory, passage).map(Self::Vocoder)
        }
    }

    /// Overwrites the frames of the passage.
    fn render(&mut self, source: &ClipSource, memory: &mut VoiceMemory, passage: Passage, out: &mut [Block]) {
        match self {
            Self::Vocoder(vocoder) => vocoder.render(source, memory, passage, out),
            Self::Tape(position) => play_tape(source, memory.sinc, position, passage, out),
        }
    }

    fn release(self, memory: &mut VoiceMemory) {
        if let Self::Vocoder(vocoder) = self {
            vocoder.release(memory);
        }
    }
}

#[inline]
fn is_on_tape(position: f64, passage: Passage) -> bool {
    passage.is_tape() && (position - passage.position).abs() <= 1.0
}

/// Moves the position on.
#[inline(always)]
fn play_tape(source: &ClipSource, sinc: &Sinc, position: &mut f64, passage: Passage, out: &mut [Block]) {
    let (pitch, frames) = (passage.pace.pitch, passage.from..passage.to);
    let position = std::mem::replace(position, *position + frames.len() as f64 * pitch);
    if pitch != 1.0 && pitch <= Sinc::FULL_BAND_STEP && !source.splines.is_empty() {
        for (spline, out) in source.splines.iter().zip(out) {
            spline.read(position, pitch, &mut out[frames.clone()]);
        }
    } else {
        let octave = octave_for(pitch);
        let scale = octave_scale(octave);
        for (channel, out) in source.channels(octave).iter().zip(out) {
            sinc.read(channel, position * scale, pitch * scale, &mut out[frames.clone()]);
        }
    }
}

/// The smallest octave copy that still holds all that can be heard at a pitch.
pub(super) fn octave_for(pitch: f64) -> usize {
    ((pitch as u32).max(1).ilog2() as usize).min(TOP_OCTAVE)
}

/// Frames of an octave copy for each frame of the clip.
pub(super) fn octave_scale(octave: usize) -> f64 {
    1.0 / f64::from(1u32 << octave)
}
