//! Holds a sound at one time, at its own pitch, and follows that time forwards and backwards.

use super::noise::NoiseVoice;
use super::sound::Source;
use super::vocoder::{Predecessor, Vocoder};
use super::{BlockPart, PitchStretch, Sound, VoiceMemory};
use crate::bank::{Hold, SpectralTransform};
use crate::{BLOCK, Block};

/// A scrub must always be given the same sound and memory, and keeps what it borrows from that.
pub struct Scrub {
    method: Method,
    blocks: u64,
}

enum Method {
    Clip(Option<Vocoder>),
    Tracks(Hold, Option<NoiseVoice>),
}

impl Scrub {
    /// This allocates, and rendering does not.
    pub fn new(sound: &Sound, memory: &mut VoiceMemory) -> Self {
        let method = match &sound.source {
            Source::Clip(source) => Method::Clip(Vocoder::start(source, memory, part(0.0), Predecessor::None)),
            Source::Tracks(source) => {
                let noise = source.noise.as_ref().and_then(|noise| NoiseVoice::start(noise, memory, 0));
                Method::Tracks(Hold::new(&source.lanes, sound.rate), noise)
            }
        };
        Self { method, blocks: 0 }
    }

    /// Overwrites `out`, a block for each of the sound's channels, with the sound as it is so many seconds in.
    pub fn render(&mut self, sound: &Sound, memory: &mut VoiceMemory, seconds: f64, out: &mut [Block]) {
        out.fill([0.0; BLOCK]);
        if sound.frames < 1.0 {
            return;
        }
        // At the very ends, noise would be cut off.
        let part = part((seconds * sound.rate).min(sound.frames - 0.5).max(0.5));
        match (&mut self.method, &sound.source) {
            (Method::Clip(Some(vocoder)), Source::Clip(source)) => vocoder.render(source, memory, part, out),
            (Method::Tracks(hold, voice), Source::Tracks(source)) => {
                let heard = (self.blocks * BLOCK as u64) as f64 / sound.rate;
                let moment = source.moment(0, self.blocks, heard, sound.rate);
                hold.add(memory.arch, &source.lanes, source.start + part.position / sound.rate, &moment, out);
                if let Some((voice, noise)) = voice.as_mut().zip(source.noise.as_deref()) {
                    voice.add(noise, (source.start, source.end), memory, (part, 1.0), out);
                }
            }
            _ => {}
        }
        self.blocks += 1;
    }
}

fn part(position: f64) -> BlockPart {
    let ratios = PitchStretch { pitch: 1.0, stretch: PitchStretch::STILL };
    BlockPart {
        position,
        ratios,
        from: 0,
        to: BLOCK,
        spectral: SpectralTransform::PLAIN,
        is_looped: false,
        leapt_from: None,
    }
}
