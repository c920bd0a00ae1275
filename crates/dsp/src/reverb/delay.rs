//! The delays that the reverb is built from. All work a block at a time.

use arras_core::shapes::catmull_rom;
use arras_core::{BLOCK, Block, resident};

/// The frames that interpolation reads beyond a position, on either side.
const MARGIN: usize = 2;
/// The shortest delay round which a block can be fed back.
pub(super) const MIN_LOOP_FRAMES: usize = BLOCK + MARGIN;
/// A gliding delay bends the pitch of what it holds. This keeps that within about two semitones.
const MAX_GLIDE_PER_FRAME: f32 = 0.125;

/// A ring of the latest samples.
struct DelayLine {
    /// The count of samples is a power of two.
    samples: Vec<f32>,
    /// Where the next block goes.
    head: usize,
    /// How many samples have gone in since the last reset. Older ones count as silence, so a reset clears nothing.
    written: usize,
}

impl DelayLine {
    fn new(max_delay: usize) -> Self {
        Self { samples: resident::zeros((max_delay + MIN_LOOP_FRAMES).next_power_of_two()), head: 0, written: 0 }
    }

    fn write(&mut self, block: &Block) {
        self.samples[self.head..][..BLOCK].copy_from_slice(block);
        self.head = (self.head + BLOCK) & (self.samples.len() - 1);
        self.written = self.written.saturating_add(BLOCK);
    }

    /// The sample `delay` before `frame` of the next block.
    fn at(&self, frame: usize, delay: usize) -> f32 {
        if delay.saturating_sub(frame) > self.written {
            return 0.0;
        }
        self.samples[(self.head + frame).wrapping_sub(delay) & (self.samples.len() - 1)]
    }

    fn block(&self, delay: usize) -> Block {
        let first = self.head.wrapping_sub(delay) & (self.samples.len() - 1);
        match self.samples[first..].first_chunk() {
            Some(unbroken) if delay <= self.written => *unbroken,
            _ => std::array::from_fn(|frame| self.at(frame, delay)),
        }
    }
}

/// A line of the network. It glides to a new length, and rests on a whole number of frames, where it loses nothing.
pub(super) struct Line {
    ring: DelayLine,
    length: Option<f32>,
}

impl Line {
    pub fn new(max_frames: usize) -> Self {
        Self { ring: DelayLine::new(max_frames), length: None }
    }

    /// What comes out while the next block goes in, and the length that the line has by then.
    /// `easing` is the share of the way to `target` that it may glide.
    pub fn read(&mut self, target: usize, easing: f32) -> (Block, f32) {
        let from = self.length.unwrap_or(target as f32);
        let way = target as f32 - from;
        // A frame a block at the least, so that it does arrive.
        let most = (way.abs() * easing).clamp(1.0, MAX_GLIDE_PER_FRAME * BLOCK as f32);
        let to = if way.abs() <= most { target as f32 } else { from + most.copysign(way) };
        self.length = Some(to);
        if way == 0.0 {
            return (self.ring.block(target), to);
        }
        let block = std::array::from_fn(|frame| {
            let length = from + (to - from) * (frame + 1) as f32 / BLOCK as f32;
            let whole = length as usize;
            catmull_rom(std::array::from_fn(|tap| self.ring.at(frame, whole + tap - 1)), length - whole as f32)
        });
        (block, to)
    }

    pub fn write(&mut self, block: &Block) {
        self.ring.write(block);
    }

    pub fn reset(&mut self) {
        self.ring.written = 0;
        self.length = None;
    }
}

/// The delay before the reverb. It has too far to go for a glide, so it crossfades to a new length.
pub(super) struct Predelay {
    ring: DelayLine,
    /// The old length and the new, and how far the crossfade has got, from 0 to 1.
    lengths: Option<(usize, usize)>,
    done: f32,
}

impl Predelay {
    pub fn new(max_frames: usize) -> Self {
        Self { ring: DelayLine::new(max_frames), lengths: None, done: 1.0 }
    }

    /// `step` is the share of a crossfade that one frame takes.
    pub fn process(&mut self, block: &mut Block, target: usize, step: f32) {
        self.ring.write(block);
        let (old, new) = self.lengths.get_or_insert((target, target));
        if self.done >= 1.0 && target != *new {
            (*old, *new, self.done) = (*new, target, 0.0);
        }
        *block = self.ring.block(*new + BLOCK);
        if self.done < 1.0 {
            for (sample, old) in block.iter_mut().zip(self.ring.block(*old + BLOCK)) {
                self.done = (self.done + step).min(1.0);
                *sample = old + (*sample - old) * self.done;
            }
        }
    }

    pub fn reset(&mut self) {
        self.ring.written = 0;
        (self.lengths, self.done) = (None, 1.0);
    }
}

/// Schroeder's all-pass filter, which turns one echo into many.
pub(super) struct Diffuser {
    samples: Vec<f32>,
    head: usize,
    /// The feedback at the end of the last block.
    feedback: Option<f32>,
}

impl Diffuser {
    pub fn new(frames: usize) -> Self {
        Self { samples: vec![0.0; frames.max(1)], head: 0, feedback: None }
    }

    pub fn frames(&self) -> usize {
        self.samples.len()
    }

    pub fn process(&mut self, block: &mut Block, target: f32) {
        let from = self.feedback.replace(target).unwrap_or(target);
        for (frame, sample) in block.iter_mut().enumerate() {
            let feedback = from + (target - from) * (frame + 1) as f32 / BLOCK as f32;
            let delayed = self.samples[self.head];
            let fed = *sample + feedback * delayed;
            self.samples[self.head] = fed;
            *sample = delayed - feedback * fed;
            self.head = if self.head + 1 == self.samples.len() { 0 } else { self.head + 1 };
        }
    }

    pub fn reset(&mut self) {
        self.samples.fill(0.0);
        self.feedback = None;
    }
}
