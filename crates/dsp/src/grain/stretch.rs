//! Stretches an endless sound by repeating or skipping pieces of it, which leaves pitch alone.

use arras_core::Random;
use rand::RngExt;

use super::splice_buffer::{SLACK_SECONDS, SpliceBuffer, SpliceSource};

/// The stretcher's read step, and how far it may stray from the stretched time. A splice fades over half of this.
const HOP_SECONDS: f64 = 0.04;

/// Hops of input that are kept behind the place that is read.
const KEPT_HOPS: usize = 4;

pub struct Stretcher {
    hop: usize,
    slack: usize,
    input: Vec<Vec<f32>>,
    /// Frames of input that have been dropped.
    dropped: u64,
    /// The frame of `input` that continues the splice buffer.
    head: usize,
    tape: SpliceBuffer,
    random: Random,
}

impl Stretcher {
    pub fn new(rate: u32, channels: usize, random: Random) -> Self {
        let [hop, slack] = [HOP_SECONDS, SLACK_SECONDS].map(|seconds| (seconds * f64::from(rate)) as usize);
        let (input, tape) = (vec![Vec::new(); channels], SpliceBuffer::new(channels, 0));
        Self { hop: hop.max(2), slack, input, dropped: 0, head: 0, tape, random }
    }

    /// Writes the frames from `position` of the input on. `produce` adds to the input. With a stretch of 1, and
    /// positions that follow on, the output is the input.
    pub fn fill(
        &mut self,
        output: &mut [impl AsMut<[f32]>],
        (position, stretch): (f64, f64),
        mut produce: impl FnMut(&mut [Vec<f32>]),
    ) {
        let frames = output.first_mut().map_or(0, |channel| channel.as_mut().len());
        let (hop, fade, offsets) = (self.hop, self.hop / 2, vec![0.0; self.input.len()]);
        while self.tape.frames() < frames + fade + self.slack {
            let wanted = (position + self.tape.frames() as f64 / stretch - self.dropped as f64) as usize;
            // Splices at even distances would be heard as a pitch or a flutter.
            let strays = self.head.abs_diff(wanted) > hop;
            let to = strays.then(|| (wanted + self.random.random_range(0..hop)).saturating_sub(hop / 2).max(fade));
            self.head = to.unwrap_or(self.head);
            while self.input[0].len() < self.head + hop {
                produce(&mut self.input);
            }
            let splice_source = SpliceSource { channels: &self.input, offsets: &offsets };
            if strays {
                self.tape.splice(splice_source, self.head - fade..self.head, self.slack);
            }
            self.tape.append(splice_source, self.head..self.head + hop);

            let spent = self.head.min(wanted).saturating_sub(KEPT_HOPS * hop);
            self.input.iter_mut().for_each(|channel| drop(channel.drain(..spent)));
            (self.head, self.dropped) = (self.head + hop - spent, self.dropped + spent as u64);
        }
        self.tape.take(frames, |channel, samples| output[channel].as_mut().copy_from_slice(samples));
    }
}
