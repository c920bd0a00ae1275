//! A clip at independent pitch and stretch: stretched by their product, frame by frame, and then read as tape.
//!
//! In that order the frames are cut from the clip itself, so they resolve it equally well at any pitch, and a change of
//! pitch is heard at once. Since the whole clip is at hand, frames are made ahead of the reading, and there is no latency.
//!
//! Most clips play in one [`Band`]. A clip with a [crossover](super::crossover) has another, of long frames, for its
//! bass, and one with ultrasound has a third while that is slowed into hearing.

use super::band::{Band, Edges, Phases};
use super::copies::MIN_STEP;
use super::crossover::{PASSBAND, WIDTH_BINS};
use super::sound::ClipSource;
use super::spectrum::{MIN_SIZE, REALIGN_HZ};
use super::{BlockPart, PitchStretch, VoiceMemory};
use crate::Block;
use crate::resample::Sinc;

/// The bass is cut from the copy that is this many octaves down, in frames of half the usual size.
pub(super) const BASS_OCTAVE: usize = 3;
/// Only a short clip makes a frame smaller than this share of the usual size, which would no longer resolve a tone.
const MAX_SHRINK: usize = 8;
/// A frame is at most this share of the clip, or there would be nothing between its two ends to stretch.
pub(super) const CLIP_SHARE: f64 = 0.25;
/// A frame is also at most this share of the stretched clip, or the middle would never be heard.
const STRETCHED_SHARE: f64 = 0.5;
/// A vocoder is replaced when the pitch and stretch call for frames this many times as long as its own.
const OUTGROWN: usize = 4;
/// Turning phases spreads a little of the sound past its end, where it is cut. This fade hides the cut.
const END_FADE_SECONDS: f64 = 0.002;
/// The end fade takes no more than this share of the sound.
const END_FADE_SHARE: f64 = 0.125;
/// The time in which the slowest phase goes half a turn, and the longest frames are then heard out.
const REALIGN_SECONDS: f64 = 0.5 / REALIGN_HZ + 0.4;

pub(super) const BANDS: usize = 3;
const MAIN: usize = 0;
const BASS: usize = 1;
const ULTRASONIC: usize = 2;

#[derive(Clone, Copy, Debug)]
pub(super) struct Vocoder {
    bands: [Option<Band>; BANDS],
    /// Where the [time map](super::time_map) begins. Without one, each frame is cut at the position of its block part,
    /// wherever that goes. A frame takes its turn from its own back frame, so the position may stand still or leap.
    origin: Option<f64>,
    /// The frames of the clip played since the pitch and stretch became those of tape.
    realigned: f64,
}

/// What a new vocoder takes its phases from, so that a crossfade to it cancels no tone.
#[derive(Clone, Copy)]
pub(super) enum Predecessor<'a> {
    None,
    /// Tape playback, with its position.
    Tape(f64),
    Vocoder(&'a Vocoder),
}

impl Vocoder {
    pub fn start(
        source: &ClipSource,
        memory: &mut VoiceMemory,
        part: BlockPart,
        from: Predecessor<'_>,
    ) -> Option<Self> {
        let mut vocoder = Self { bands: [None; BANDS], origin: Some(part.position), realigned: 0.0 };
        for (index, copy) in copies_at(source, part.ratios.pitch).into_iter().enumerate() {
            let Some(copy) = copy else { continue };
            let phases = match from {
                Predecessor::None => None,
                Predecessor::Tape(position) => Some(Phases::OfClip(position)),
                Predecessor::Vocoder(old) => old.bands[index].as_ref().map(Phases::OfBand),
            };
            let size = frame_size(source, memory, part.ratios, index, copy);
            vocoder.bands[index] = Band::start(source, memory, (copy, size), part.position, phases);
            if vocoder.bands[index].is_none() {
                vocoder.release(memory);
                return None;
            }
        }
        Some(vocoder)
    }

    /// Whether the vocoder can go on at this pitch and stretch with its copies and its frame sizes.
    pub fn suits(&self, source: &ClipSource, memory: &VoiceMemory, ratios: PitchStretch) -> bool {
        let wanted = copies_at(source, ratios.pitch);
        let reads_well = |index: usize, band: Band| {
            let step = ratios.pitch * source.copies[band.copy].scale;
            let is_widest = wanted[index].is_none_or(|copy| copy >= band.copy);
            step <= Sinc::MAX_STEP && (step >= MIN_STEP || is_widest)
        };
        let is_outgrown = |band: Band| frame_size(source, memory, ratios, MAIN, band.copy) >= OUTGROWN * band.size;
        self.bands[MAIN].is_some_and(|band| reads_well(MAIN, band) && !is_outgrown(band))
            && self.bands[ULTRASONIC].map_or(wanted[ULTRASONIC].is_none(), |band| reads_well(ULTRASONIC, band))
    }

    /// Whether the vocoder has played at tape's pitch and stretch long enough to regain the clip's own phases.
    pub fn is_realigned(&self, rate: f64) -> bool {
        self.realigned > REALIGN_SECONDS * rate
    }

    /// Overwrites the frames that `part` covers.
    pub fn render(&mut self, source: &ClipSource, memory: &mut VoiceMemory, part: BlockPart, out: &mut [Block]) {
        let frames = part.from..part.to;
        if part.roams() {
            self.origin = None;
        }
        if part.is_tape() && !part.roams() {
            self.origin.get_or_insert(part.position);
            self.realigned += frames.len() as f64 * part.ratios.pitch;
        } else {
            self.realigned = 0.0;
        }
        let width = WIDTH_BINS / memory.spectra.max_size() as f64;
        let (bass, top) = (source.crossover, self.bands[ULTRASONIC].map(|_| PASSBAND));
        let edges = [(bass, top), (None, bass), (top, None)].map(|(low, high)| Edges { low, high, width });
        out.iter_mut().take(source.channels()).for_each(|block| block[frames.clone()].fill(0.0));
        for (band, edges) in self.bands.iter_mut().zip(edges) {
            band.iter_mut().for_each(|band| band.add(source, memory, part, (self.origin, edges), out));
        }
        for block in out.iter_mut().take(source.channels()) {
            fade_end(&mut block[frames.clone()], source, part, memory.rate);
        }
    }

    pub fn release(self, memory: &mut VoiceMemory) {
        self.bands.into_iter().flatten().for_each(|band| band.release(memory));
    }
}

/// The copy that each band is cut from at a pitch.
fn copies_at(source: &ClipSource, pitch: f64) -> [Option<usize>; BANDS] {
    let (copies, main) = (&source.copies, source.copies.audible_at(pitch));
    [Some(main), source.crossover.map(|_| main.max(copies.octave(BASS_OCTAVE))), copies.ultrasonic_at(pitch)]
}

fn frame_size(source: &ClipSource, memory: &VoiceMemory, ratios: PitchStretch, band: usize, copy: usize) -> usize {
    let (usual, scale) = (memory.spectra.max_size(), source.copies[copy].scale);
    let lengthening = if band == BASS { f64::from(1 << (BASS_OCTAVE - 1)) } else { 1.0 };
    let (longest, frames) = ((usual as f64 * (scale * lengthening).min(1.0)) as usize, source.frames * scale);
    let stretched = (frames * ratios.cycle_ratio() * STRETCHED_SHARE) as usize;
    let size = longest.min(stretched).max(usual / MAX_SHRINK).min((frames * CLIP_SHARE) as usize);
    1 << size.max(MIN_SIZE).ilog2()
}

fn fade_end(out: &mut [f32], source: &ClipSource, part: BlockPart, rate: f64) {
    let left = (source.frames - part.position) * part.ratios.stretch;
    let fade = (END_FADE_SECONDS * rate).min(END_FADE_SHARE * source.frames * part.ratios.stretch);
    if left < fade + out.len() as f64 && !part.is_looped {
        out.iter_mut()
            .enumerate()
            .for_each(|(frame, sample)| *sample *= ((left - frame as f64) / fade).min(1.0) as f32);
    }
}
