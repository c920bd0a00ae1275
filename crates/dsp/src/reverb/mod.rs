//! Reverberation by a feedback delay network (Jot and Chaigne 1991) of 16 lines, fed through all-pass diffusers.
//!
//! What is modulated is not the lines' lengths but the matrix that mixes them, as in Schlecht and Habets (2015): pairs
//! of lines are slowly rotated into each other before a Hadamard transform. That breaks up ringing modes without
//! interpolation, so the loop loses only what the decay time asks for, even in the treble.

mod delay;
#[cfg(test)]
mod tests;

use std::f32::consts::TAU;
use std::ops::Range;

use arras_core::mix::add_ramped;
use arras_core::{BLOCK, Block, Random};
use delay::{Diffuser, Line, MIN_LOOP_FRAMES, Predelay};
use rand::RngExt;

/// Also the most channels: each is fed to its own lines, and takes its own mix of them.
const LINES: usize = 16;
/// The longest line at sizes 0 and 1: about the time that sound takes to cross a room, and a large hall.
const LONGEST_SECONDS: Range<f32> = 0.025..0.125;
/// The longest line over the shortest.
const LENGTH_SPREAD: f32 = 3.0;
/// Lines take their lengths in strides of this, so that each pair and each feed gets both short and long ones.
const RANK_STRIDE: usize = 7;
/// Sound goes round the longest line at least this often while it decays, or it would be heard as separate echoes.
const MIN_PASSES: f32 = 6.0;
/// Each feed's diffusers, which are then made up to a quarter longer or shorter at random.
const DIFFUSER_SECONDS: [f32; 4] = [0.0017, 0.0031, 0.0059, 0.0107];
const DIFFUSER_SCATTER: Range<f32> = 0.75..1.25;
/// More would ring audibly.
const DIFFUSER_FEEDBACK: f32 = 0.62;
/// The diffusers die away within this share of the decay time, so as not to lengthen it.
const DIFFUSER_SHARE: f32 = 0.4;
/// The rotations are too slow to be heard as tremolo, and wide enough to move each mode past its neighbours.
const ROTATION_HZ: Range<f32> = 0.2..0.9;
const ROTATION_RADIANS: f32 = 0.6;
/// Damping shortens the decay above this frequency: at 1, to this share of it.
const DAMPING_HZ: f32 = 5000.0;
const DAMPED_SHARE: f32 = 0.1;
/// The time in which a change of any setting is followed.
const EASING_SECONDS: f32 = 0.04;
/// Enough for the shortest decay at rest. More would overfill lines that are still long from a longer one.
const MAX_INPUT_GAIN: f32 = 2.0;
/// -100 dB, under the last bit of 16-bit sound.
const SILENCE: f32 = 1e-5;
const MAX_PREDELAY_SECONDS: f32 = 1.0;
const DECAY_SECONDS: Range<f32> = 0.1..100.0;

/// All of these may change at every block.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Settings {
    /// Seconds to fall 60 dB, from 0.1 to 100.
    pub decay: f32,
    /// From 0, a room, to 1, a large hall.
    pub size: f32,
    /// From 0 to 1: how much sooner the treble dies.
    pub damping: f32,
    /// Seconds, from 0 to 1.
    pub predelay: f32,
}

impl Settings {
    fn clamped(self) -> Self {
        let within = |value: f32, low: f32, high: f32| if value > low { value.min(high) } else { low };
        Self {
            decay: within(self.decay, DECAY_SECONDS.start, DECAY_SECONDS.end),
            size: within(self.size, 0.0, 1.0),
            damping: within(self.damping, 0.0, 1.0),
            predelay: within(self.predelay, 0.0, MAX_PREDELAY_SECONDS),
        }
    }
}

pub struct Reverb {
    rate: f32,
    feeds: [Feed; LINES],
    /// How many of the feeds have had any input. The rest are silent, and are left alone.
    used_feeds: usize,
    loops: [Loop; LINES],
    rotations: [Rotation; LINES / 2],
    /// The decay and damping that have been reached, and the gain on the input. `None` before the first block.
    eased: Option<(f32, f32)>,
    input_gain: Option<f32>,
    /// The frames for which something audible may still be on its way through the delays.
    ringing_frames: usize,
}

struct Feed {
    predelay: Predelay,
    diffusers: [Diffuser; DIFFUSER_SECONDS.len()],
}

/// A line, and the shelving filter that makes it decay.
struct Loop {
    line: Line,
    /// The line's length over the longest that any line may have.
    share: f32,
    input_sign: f32,
    bass: f32,
    /// The gains of the bass and the treble at the end of the last block.
    gains: [f32; 2],
}

/// A slow swing of two lines into each other.
struct Rotation {
    cycles: f32,
    cycles_per_block: f32,
}

impl Reverb {
    pub fn new(rate: u32, random: &mut Random) -> Self {
        let rate = rate.max(1) as f32;
        let feeds = std::array::from_fn(|_| Feed {
            predelay: Predelay::new((MAX_PREDELAY_SECONDS * rate) as usize + 1),
            diffusers: DIFFUSER_SECONDS
                .map(|seconds| Diffuser::new((seconds * random.random_range(DIFFUSER_SCATTER) * rate) as usize)),
        });
        let loops = std::array::from_fn(|index| {
            let rank = index * RANK_STRIDE % LINES;
            Loop {
                line: Line::new((LONGEST_SECONDS.end * rate) as usize + MIN_LOOP_FRAMES + 1),
                share: LENGTH_SPREAD.powf(-(rank as f32 + random.random_range(0.1..0.9)) / LINES as f32),
                input_sign: if random.random() { 1.0 } else { -1.0 },
                bass: 0.0,
                gains: [0.0; 2],
            }
        });
        let rotations = std::array::from_fn(|_| Rotation {
            cycles: random.random(),
            cycles_per_block: random.random_range(ROTATION_HZ) * BLOCK as f32 / rate,
        });
        Self { rate, feeds, used_feeds: 0, loops, rotations, eased: None, input_gain: None, ringing_frames: 0 }
    }

    /// Overwrites `wet` with the reverberation of `input`. Both have a block for each of 1 to 16 channels.
    /// Without damping, steady noise comes out about as loud as it goes in, whatever the decay.
    pub fn process(&mut self, settings: Settings, input: &[Block], wet: &mut [Block]) {
        let settings = settings.clamped();
        let easing = 1.0 - (-(BLOCK as f32) / (EASING_SECONDS * self.rate)).exp();
        let (decay, damping) = self.eased.unwrap_or((settings.decay, settings.damping));
        let decay = decay * (settings.decay / decay).powf(easing);
        let damping = damping + (settings.damping - damping) * easing;
        self.eased = Some((decay, damping));

        let (mut lines, kept_power) = self.read_lines(settings.size, decay, damping, easing);
        for (pair, rotation) in lines.as_chunks_mut().0.iter_mut().zip(&mut self.rotations) {
            rotation.apply(pair);
        }
        hadamard(&mut lines);
        wet.iter_mut().zip(lines.iter().cycle()).for_each(|(wet, line)| *wet = *line);
        self.note_ringing(input, &lines, settings.predelay);

        // Each pass keeps `kept_power`, so the passes sum to `kept_power / (1 - kept_power)` of what is fed in.
        let gain = ((1.0 - kept_power) / kept_power).sqrt().min(MAX_INPUT_GAIN);
        let last_gain = self.input_gain.replace(gain).unwrap_or(gain);
        let feeds = self.diffuse(input, settings.predelay, decay);
        for (index, (each, block)) in self.loops.iter_mut().zip(&mut lines).enumerate() {
            let feed = &feeds[index % input.len().clamp(1, LINES)];
            add_ramped(block, feed, last_gain * each.input_sign, gain * each.input_sign);
            each.line.write(block);
        }
    }

    /// Whether anything audible is still to come out.
    pub fn is_ringing(&self) -> bool {
        self.ringing_frames > 0
    }

    /// Silences the reverb at once.
    pub fn reset(&mut self) {
        for feed in &mut self.feeds[..std::mem::take(&mut self.used_feeds)] {
            feed.predelay.reset();
            feed.diffusers.iter_mut().for_each(Diffuser::reset);
        }
        for each in &mut self.loops {
            each.line.reset();
            each.bass = 0.0;
        }
        (self.eased, self.input_gain, self.ringing_frames) = (None, None, 0);
    }

    /// What comes out of each line after its decay, and the mean share of the power that they keep.
    fn read_lines(&mut self, size: f32, decay: f32, damping: f32, easing: f32) -> ([Block; LINES], f32) {
        let longest = LONGEST_SECONDS.start * (LONGEST_SECONDS.end / LONGEST_SECONDS.start).powf(size);
        let longest = longest.min(decay / MIN_PASSES) * self.rate;
        let treble_decay = decay * DAMPED_SHARE.powf(damping);
        // A bilinear low-pass. Its zero at the Nyquist frequency lets the shelf reach the treble's gain.
        let warped = (TAU / 2.0 * (DAMPING_HZ / self.rate).min(0.25)).tan();
        let smoothing = 2.0 * warped / (1.0 + warped);
        let (mut lines, mut kept_power) = ([[0.0; BLOCK]; LINES], 0.0);
        for (each, out) in self.loops.iter_mut().zip(&mut lines) {
            let (block, frames) = each.line.read((longest * each.share) as usize + MIN_LOOP_FRAMES, easing);
            let gains = [decay, treble_decay].map(|decay| decay_gain(frames / self.rate, decay));
            let last = std::mem::replace(&mut each.gains, gains);
            let bass = block.map(|sample| {
                let before = each.bass;
                each.bass = before * (1.0 - smoothing) + sample * smoothing;
                (before + each.bass) / 2.0
            });
            add_ramped(out, &block, last[1], gains[1]);
            add_ramped(out, &bass, last[0] - last[1], gains[0] - gains[1]);
            kept_power += gains[0] * gains[0] / LINES as f32;
        }
        (lines, kept_power)
    }

    fn diffuse(&mut self, input: &[Block], predelay: f32, decay: f32) -> [Block; LINES] {
        let mut blocks = [[0.0; BLOCK]; LINES];
        blocks.iter_mut().zip(input).for_each(|(block, channel)| *block = *channel);
        self.used_feeds = self.used_feeds.max(input.len().min(LINES));
        for (feed, block) in self.feeds.iter_mut().zip(&mut blocks).take(self.used_feeds) {
            feed.predelay.process(block, (predelay * self.rate).round() as usize, 1.0 / (EASING_SECONDS * self.rate));
            for diffuser in &mut feed.diffusers {
                let feedback = decay_gain(diffuser.frames() as f32 / self.rate, decay * DIFFUSER_SHARE);
                diffuser.process(block, feedback.min(DIFFUSER_FEEDBACK));
            }
        }
        blocks
    }

    fn note_ringing(&mut self, input: &[Block], lines: &[Block], predelay: f32) {
        let audible = |blocks: &[Block]| blocks.as_flattened().iter().any(|sample| sample.abs() > SILENCE);
        // Twice the longest line leaves time for the diffusers too.
        let round_trip = (2.0 * LONGEST_SECONDS.end * self.rate) as usize + MIN_LOOP_FRAMES;
        let from_input = if audible(input) { round_trip + (predelay * self.rate) as usize } else { 0 };
        let from_lines = if audible(lines) { round_trip } else { 0 };
        self.ringing_frames = self.ringing_frames.saturating_sub(BLOCK).max(from_input).max(from_lines);
    }
}

impl Rotation {
    /// The matrix is interpolated along the chord of its arc, where its gain is never above 1.
    fn apply(&mut self, [a, b]: &mut [Block; 2]) {
        let at = |cycles: f32| (ROTATION_RADIANS * (TAU * cycles).sin()).sin_cos();
        let from = at(self.cycles);
        self.cycles = (self.cycles + self.cycles_per_block).fract();
        let to = at(self.cycles);
        for (frame, (a, b)) in a.iter_mut().zip(b).enumerate() {
            let along = frame as f32 / BLOCK as f32;
            let (sin, cos) = (from.0 + (to.0 - from.0) * along, from.1 + (to.1 - from.1) * along);
            (*a, *b) = (*a * cos - *b * sin, *a * sin + *b * cos);
        }
    }
}

/// The gain over `seconds` of a sound that falls 60 dB in `decay`.
fn decay_gain(seconds: f32, decay: f32) -> f32 {
    0.001f32.powf(seconds / decay)
}

/// Mixes every line into every other, keeping their total power.
fn hadamard(lines: &mut [Block; LINES]) {
    for half in (0..LINES.ilog2()).map(|stage| 1 << stage) {
        for group in lines.chunks_exact_mut(2 * half) {
            let (a, b) = group.split_at_mut(half);
            for (a, b) in a.as_flattened_mut().iter_mut().zip(b.as_flattened_mut()) {
                (*a, *b) = (*a + *b, *a - *b);
            }
        }
    }
    lines.as_flattened_mut().iter_mut().for_each(|sample| *sample /= (LINES as f32).sqrt());
}
