//! Plays a sound that is in no patch: a passage of it, or one moment that the user moves.

use std::f64::consts::FRAC_1_SQRT_2;
use std::ops::Range;
use std::sync::Arc;

use arras_dsp::channels::{ChannelLayout, Channels};
use arras_dsp::mix::add_ramped;
use arras_dsp::shapes::ease;
use arras_dsp::voice::{Pace, Scrub, Sound, Voice, VoiceMemory};
use arras_dsp::{BLOCK, Block};
use arras_graph::Param;

use super::EDIT_SECONDS;
use crate::node::signal::{Processor, Signal};

/// Where a scrub is, as a share of its sound. It glides as any knob does.
pub const PLACE: Param = Param::linear("place", 0.0..=1.0, 0.0);
/// The fade inside each end of a passage: enough for no click, and short enough to leave an attack sharp.
const EDGE_SECONDS: f64 = 0.003;

/// What a needle does. Times are seconds from the start of the sound.
#[derive(Clone, Copy, Debug)]
pub enum Course {
    /// It begins at `at`, and if it is `looped` goes back to `from` on reaching `to`.
    Play {
        from: f64,
        at: f64,
        to: f64,
        looped: bool,
    },
    Scrub,
}

pub struct Needle {
    sound: Arc<Sound>,
    memory: VoiceMemory,
    scratch: Vec<Block>,
    rate: f64,
    motion: Motion,
}

enum Motion {
    /// In frames of the sound.
    Playing {
        voice: Voice,
        passage: Range<usize>,
        frame: usize,
        looped: bool,
    },
    Scrubbing {
        scrub: Scrub,
        seconds: f64,
        frames_played: f64,
    },
}

impl Needle {
    pub fn new(sound: Arc<Sound>, course: Course, rate: u32) -> Self {
        let (mut memory, rate) = (VoiceMemory::new(rate, 1), f64::from(rate));
        let motion = match course {
            Course::Play { from, at, to, looped } => {
                let [from, at, to] =
                    [from, at, to].map(|time| (time.clamp(0.0, sound.seconds()) * rate).round() as usize);
                let frame = if (from..to).contains(&at) { at } else { from };
                // This bounds the voices that start in one block.
                let looped = looped && from + BLOCK <= to;
                Motion::Playing { voice: Voice::at(frame as f64 / rate), passage: from..to, frame, looped }
            }
            Course::Scrub => {
                Motion::Scrubbing { scrub: Scrub::new(&sound, &mut memory), seconds: 0.0, frames_played: 0.0 }
            }
        };
        Self { scratch: vec![[0.0; BLOCK]; sound.channels()], sound, memory, rate, motion }
    }
}

impl Processor for Needle {
    fn process(&mut self, signal: &Signal<'_>, out: &mut [Block]) {
        let Self { sound, memory, scratch, rate, motion } = self;
        match motion {
            Motion::Playing { voice, passage, frame, looped } => {
                let mut offset = 0;
                while offset < BLOCK && *frame < passage.end {
                    voice.render(sound, memory, Pace { pitch: 1.0, stretch: 1.0 }, offset, scratch);
                    let inside = |index: usize| {
                        let at = (*frame + index) as f64 - offset as f64;
                        (at - passage.start as f64).min(passage.end as f64 - at)
                    };
                    mix(scratch, sound.layout(), |index| ease(inside(index) / (EDGE_SECONDS * *rate)), out);
                    let count = (BLOCK - offset).min(passage.end - *frame);
                    (offset, *frame) = (offset + count, *frame + count);
                    if *frame == passage.end && *looped {
                        voice.release(memory);
                        (*voice, *frame) = (Voice::at(passage.start as f64 / *rate), passage.start);
                    }
                }
            }
            Motion::Scrubbing { scrub, seconds, frames_played } => {
                *seconds = signal.now().get(&PLACE) * sound.seconds();
                scrub.render(sound, memory, *seconds, scratch);
                mix(
                    scratch,
                    sound.layout(),
                    |index| ease((*frames_played + index as f64) / (EDIT_SECONDS * *rate)),
                    out,
                );
                *frames_played += BLOCK as f64;
            }
        }
    }

    fn is_ringing(&self) -> bool {
        !matches!(&self.motion, Motion::Playing { passage, frame, .. } if *frame >= passage.end)
    }

    fn time(&self) -> Option<f64> {
        Some(match self.motion {
            Motion::Playing { frame, .. } => frame as f64 / self.rate,
            Motion::Scrubbing { seconds, .. } => seconds,
        })
    }
}

/// Adds the channels to `out` at a gain for each frame, and at the level of a centred voice.
fn mix(channels: &mut [Block], layout: ChannelLayout, gain: impl Fn(usize) -> f64, out: &mut [Block]) {
    let (gains, count): (Block, _) = (std::array::from_fn(|frame| gain(frame) as f32), channels.len());
    for (channel, block) in channels.iter_mut().enumerate() {
        block.iter_mut().zip(gains).for_each(|(sample, gain)| *sample *= gain);
        if let (1, [left, right, ..]) = (count, &mut *out) {
            [left, right]
                .into_iter()
                .for_each(|out| add_ramped(out, block, FRAC_1_SQRT_2 as f32, FRAC_1_SQRT_2 as f32));
        } else {
            let shares = Channels::new(count, layout).route(channel, out.len().into());
            out.iter_mut().zip(shares).for_each(|(out, share)| add_ramped(out, block, share, share));
        }
    }
}
