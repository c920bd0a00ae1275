//! Playing one piece, at any pitch and stretch, on the audio thread.
//!
//! A [`Sound`] is prepared once on a worker. Each playing of it is a [`Voice`], which is small, and borrows whatever
//! else it needs from the one [`VoiceMemory`]. `docs/playback.md` describes the methods.

mod attacks;
mod band;
mod clip;
mod copies;
mod crossover;
mod lookahead;
mod memory;
mod modulation;
mod noise;
mod page;
mod scrub;
mod sound;
mod spectrum;
#[cfg(test)]
mod tests;
mod time_map;
mod tracks;
mod vocoder;

pub use band::ROUND_UP_FROM;
use clip::ClipVoice;
pub use memory::VoiceMemory;
pub use modulation::NoteModulation;
pub use scrub::Scrub;
pub use sound::Sound;
use sound::{ClipSource, Source};
use tracks::TracksVoice;

use crate::bank::SpectralTransform;
use crate::{BLOCK, Block};

/// How far pitch times stretch may be from 1 and still mean tape: some roundings of an `f32`, or 0.002 cent.
const TAPE_TOLERANCE: f64 = 1e-6;
/// A length this little over a whole number of frames is taken to be that number.
const FRAME_TOLERANCE: f64 = 1e-3;

/// How a voice plays. The values may change at every block.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct PitchStretch {
    /// The factor on every frequency, from 0.01 to 100.
    pub pitch: f64,
    /// The factor on every duration, from 0.01 to 100. At 1 over `pitch`, a clip plays as tape.
    pub stretch: f64,
}

impl PitchStretch {
    const MIN: f64 = 0.01;
    const MAX: f64 = 100.0;
    /// A stretch at which time as good as stands still.
    const STILL: f64 = 1e9;

    /// Without the slowing that a note modulation may have added.
    fn bounded(self) -> Self {
        Self { stretch: self.stretch.min(Self::MAX), ..self }
    }

    /// Within range, and exact where it is only a rounding away from tape or from no change.
    #[inline]
    fn tidied(self) -> Self {
        let tidy = |ratio: f64| {
            if (ratio - 1.0).abs() > TAPE_TOLERANCE { ratio.clamp(Self::MIN, Self::MAX) } else { 1.0 }
        };
        let ratios = Self { pitch: tidy(self.pitch), stretch: tidy(self.stretch) };
        if ratios.is_tape() { Self { stretch: 1.0 / ratios.pitch, ..ratios } } else { ratios }
    }

    fn is_tape(self) -> bool {
        (self.pitch * self.stretch - 1.0).abs() <= TAPE_TOLERANCE
    }

    fn resamples(self, source: &ClipSource) -> bool {
        self.is_tape() && (self.pitch != 1.0 || source.is_converted)
    }

    /// Cycles played for each cycle of the source.
    fn cycle_ratio(self) -> f64 {
        if self.is_tape() { 1.0 } else { self.pitch * self.stretch }
    }
}

/// What became of a voice in one block.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Rendered {
    Playing,
    /// The sound is over, and the block is silent from index `frames` on.
    Ended {
        frames: usize,
    },
    /// The voice could not begin, and the block is silent. It may be tried again once others have been released.
    NoMemory,
}

/// One playing of a [`Sound`]. From its first block until it is released, it must be given the same sound and memory.
#[derive(Clone, Copy, Debug, Default)]
pub struct Voice {
    /// In the sound's own time: seconds while the voice is idle, and frames while it plays.
    position: f64,
    seed: u64,
    /// The part of a frame by which the voice's first frame comes after its true onset.
    lateness: f64,
    /// The place given by the last note modulation that the voice followed.
    place: Option<f64>,
    state: State,
}

#[derive(Clone, Copy, Debug, Default)]
enum State {
    #[default]
    Idle,
    Clip(ClipVoice),
    Tracks(TracksVoice),
}

/// The part of a block that a voice fills, and where in its sound that begins.
#[derive(Clone, Copy, Debug)]
struct BlockPart {
    /// Frames of the sound's own time.
    position: f64,
    ratios: PitchStretch,
    from: usize,
    to: usize,
    spectral: SpectralTransform,
    /// The voice goes round a section, and so meets no end.
    is_looped: bool,
    /// The position that the last block led to, if this one begins elsewhere.
    leapt_from: Option<f64>,
}

impl BlockPart {
    /// Whether the voice does what no pitch and stretch can: it leaps, or is slower than the greatest stretch.
    fn roams(&self) -> bool {
        self.leapt_from.is_some() || self.ratios.stretch > PitchStretch::MAX
    }

    /// Tape cannot go round a section without a click.
    fn is_tape(&self) -> bool {
        self.ratios.is_tape() && !self.is_looped
    }

    /// Where tape would play from: a whole frame, if that gives the very samples of the clip.
    fn tape_position(&self, source: &ClipSource) -> f64 {
        if self.ratios.resamples(source) { self.position } else { self.position.round() }
    }
}

impl Voice {
    /// A voice that will begin this far into its sound, to the nearest frame.
    pub fn at(seconds: f64) -> Self {
        Self { position: seconds.max(0.0), ..Self::default() }
    }

    /// Voices with different seeds play different noise.
    pub fn seeded(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// Says that the voice's first frame comes this part of a frame after its onset, which was rounded by
    /// [`ROUND_UP_FROM`]. Resampled tape allows for that, so that playings which follow on join without a click.
    pub fn set_lateness(&mut self, frames: f64) {
        self.lateness = if frames.abs() < FRAME_TOLERANCE { 0.0 } else { frames };
    }

    /// Has a voice that has not yet played begin this much further in.
    pub fn skip(&mut self, seconds: f64) {
        self.position += seconds;
    }

    /// How far the voice has got, in seconds of the sound's own time.
    pub fn position(&self, sound: &Sound) -> f64 {
        match self.state {
            State::Idle => self.position,
            _ => self.position / sound.rate,
        }
    }

    /// Overwrites `out`, a block for each of the sound's channels, with silence up to `offset` and the sound from there.
    pub fn render(
        &mut self,
        sound: &Sound,
        memory: &mut VoiceMemory,
        ratios: PitchStretch,
        offset: usize,
        out: &mut [Block],
    ) -> Rendered {
        self.render_modulated(sound, memory, (ratios, &NoteModulation::PLAIN), offset, out)
    }

    /// As [`render`](Self::render), for a note of an instrument.
    #[inline]
    pub fn render_modulated(
        &mut self,
        sound: &Sound,
        memory: &mut VoiceMemory,
        (ratios, modulation): (PitchStretch, &NoteModulation),
        offset: usize,
        out: &mut [Block],
    ) -> Rendered {
        if let [mono] = out {
            *mono = [0.0; BLOCK]
        } else {
            out.fill([0.0; BLOCK])
        }
        let idle = matches!(self.state, State::Idle);
        let (ratios, from) = (ratios.tidied(), offset.min(BLOCK));
        let ratios =
            PitchStretch { stretch: (ratios.stretch * modulation.speed.recip()).min(PitchStretch::STILL), ..ratios };
        let is_resampled = || matches!(&sound.source, Source::Clip(source) if ratios.resamples(source));
        let lead = || if is_resampled() { self.lateness * ratios.pitch } else { 0.0 };
        let reached = if idle { (self.position * sound.rate).round() + lead() } else { self.position };
        let position = match &self.state {
            State::Tracks(voice) if !voice.can_leap() => reached,
            _ => modulation.steer(reached, sound.frames, self.place.replace(modulation.place)),
        };
        let is_looped = modulation.section.is_some() && sound.frames >= 1.0;
        // A branch, which is nearly always foreseen, lets the samples be read before the divisions above are done.
        let is_far_from_end = is_looped || (sound.frames - position) * ratios.stretch > (2 * BLOCK) as f64;
        let left =
            if is_far_from_end { usize::MAX } else { frames_left(sound.frames - position, ratios, is_resampled()) };
        if left == 0 {
            return Rendered::Ended { frames: from };
        }
        let (to, leapt_from) = (from + left.min(BLOCK - from), (position != reached && !idle).then_some(reached));
        let part = BlockPart { position, ratios, from, to, spectral: modulation.spectral, is_looped, leapt_from };
        if idle {
            let state = match &sound.source {
                Source::Clip(source) => ClipVoice::start(source, memory, part).map(State::Clip),
                Source::Tracks(source) => TracksVoice::start(source, memory, part, self.seed).map(State::Tracks),
            };
            let Some(state) = state else { return Rendered::NoMemory };
            self.state = state;
        }
        match (&mut self.state, &sound.source) {
            (State::Clip(voice), Source::Clip(source)) => voice.render(source, memory, part, out),
            (State::Tracks(voice), Source::Tracks(source)) => voice.render(source, memory, part, out),
            _ => return Rendered::Ended { frames: from },
        }
        if left <= BLOCK - from {
            self.position = sound.frames;
            return Rendered::Ended { frames: part.to };
        }
        self.position = position + (BLOCK - from) as f64 / ratios.stretch;
        Rendered::Playing
    }

    /// Gives back what the voice has borrowed. Every voice that has played must be released, even once it has ended.
    /// It keeps its position, and a second release does nothing.
    pub fn release(&mut self, memory: &mut VoiceMemory) {
        match std::mem::take(&mut self.state) {
            State::Idle => return,
            State::Clip(voice) => voice.release(memory),
            State::Tracks(voice) => voice.release(memory),
        }
        self.position /= memory.rate;
    }
}

/// The output frames that so many frames of a sound last. Resampled tape ends where an onset at its end would begin.
fn frames_left(frames: f64, ratios: PitchStretch, is_resampled: bool) -> usize {
    (frames * ratios.stretch - if is_resampled { ROUND_UP_FROM } else { FRAME_TOLERANCE }).ceil() as usize
}
