//! A voice that plays a clip: as tape while the pitch and stretch allow, and otherwise through the vocoder.

use super::sound::ClipSource;
use super::vocoder::{Predecessor, Vocoder};
use super::{BlockPart, VoiceMemory};
use crate::Block;
use crate::resample::Sinc;
use crate::shapes::smooth_step;

/// The crossfade from one method to another: a cycle of 50 Hz.
const CROSSFADE_SECONDS: f64 = 0.02;

#[derive(Clone, Copy, Debug)]
pub(super) struct ClipVoice {
    method: Method,
    /// The method that is being faded out, and how far the crossfade has got, from 0 to 1.
    outgoing: Option<(Method, f32)>,
}

#[derive(Clone, Copy, Debug)]
enum Method {
    /// Tape and its position in frames, which leaves the voice's if the pitch and stretch are no longer tape's.
    Tape(f64),
    Vocoder(Vocoder),
}

impl ClipVoice {
    pub fn start(source: &ClipSource, memory: &mut VoiceMemory, part: BlockPart) -> Option<Self> {
        Some(Self { method: Method::start(source, memory, part, None)?, outgoing: None })
    }

    /// A cloud is thousands of grains that go on as tape, so that case is inlined and all else is not.
    #[inline]
    pub fn render(&mut self, source: &ClipSource, memory: &mut VoiceMemory, part: BlockPart, out: &mut [Block]) {
        match &mut self.method {
            Method::Tape(position) if self.outgoing.is_none() && is_on_tape(*position, part) => {
                play_tape(source, memory.sinc, position, part, out);
            }
            _ => self.render_any(source, memory, part, out),
        }
    }

    fn render_any(&mut self, source: &ClipSource, memory: &mut VoiceMemory, part: BlockPart, out: &mut [Block]) {
        // Without the memory for a better method, the present one goes on: the pitch is still right.
        if self.outgoing.is_none()
            && self.needs_change(source, memory, part)
            && let Some(method) = Method::start(source, memory, part, Some(&self.method))
        {
            self.outgoing = Some((std::mem::replace(&mut self.method, method), 0.0));
        }
        self.method.render(source, memory, part, out);

        let Some((outgoing, done)) = &mut self.outgoing else { return };
        let mut blocks = std::mem::take(&mut memory.outgoing);
        outgoing.render(source, memory, part, &mut blocks);
        let (frames, step) = (part.from..part.to, (CROSSFADE_SECONDS * memory.rate).recip() as f32);
        for (new, old) in out.iter_mut().zip(&blocks).take(source.channels()) {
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

    fn needs_change(&self, source: &ClipSource, memory: &VoiceMemory, part: BlockPart) -> bool {
        match &self.method {
            Method::Tape(position) => !is_on_tape(*position, part),
            Method::Vocoder(vocoder) => {
                (part.is_tape() && vocoder.is_realigned(memory.rate)) || !vocoder.suits(source, memory, part.ratios)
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
    fn start(source: &ClipSource, memory: &mut VoiceMemory, part: BlockPart, old: Option<&Self>) -> Option<Self> {
        let predecessor = match old {
            None => Predecessor::None,
            Some(Self::Tape(position)) => Predecessor::Tape(*position),
            Some(Self::Vocoder(vocoder)) => Predecessor::Vocoder(vocoder),
        };
        let is_in_phase = !matches!(predecessor, Predecessor::Vocoder(old) if !old.is_realigned(memory.rate));
        if part.is_tape() && is_in_phase {
            return Some(Self::Tape(part.tape_position(source)));
        }
        Vocoder::start(source, memory, part, predecessor).map(Self::Vocoder)
    }

    /// Overwrites the frames that `part` covers.
    fn render(&mut self, source: &ClipSource, memory: &mut VoiceMemory, part: BlockPart, out: &mut [Block]) {
        match self {
            Self::Vocoder(vocoder) => vocoder.render(source, memory, part, out),
            Self::Tape(position) => play_tape(source, memory.sinc, position, part, out),
        }
    }

    fn release(self, memory: &mut VoiceMemory) {
        if let Self::Vocoder(vocoder) = self {
            vocoder.release(memory);
        }
    }
}

#[inline]
fn is_on_tape(position: f64, part: BlockPart) -> bool {
    part.is_tape() && (position - part.position).abs() <= 1.0
}

/// Moves the position on.
#[inline(always)]
fn play_tape(source: &ClipSource, sinc: &Sinc, position: &mut f64, part: BlockPart, out: &mut [Block]) {
    let (pitch, frames) = (part.ratios.pitch, part.from..part.to);
    let position = std::mem::replace(position, *position + frames.len() as f64 * pitch);
    let ultrasonic = source.copies.ultrasonic_at(pitch);
    let is_copy = pitch == 1.0 && position == position.round();
    if !is_copy && pitch <= Sinc::FULL_BAND_STEP && !source.splines.is_empty() && ultrasonic.is_none() {
        for (spline, out) in source.splines.iter().zip(out) {
            spline.read(position, pitch, &mut out[frames.clone()]);
        }
    } else {
        let copy = &source.copies[ultrasonic.unwrap_or_else(|| source.copies.audible_at(pitch))];
        for ((channel, margins), out) in copy.with_margins().zip(out) {
            sinc.read_within(channel, margins, position * copy.scale, pitch * copy.scale, &mut out[frames.clone()]);
        }
    }
}
