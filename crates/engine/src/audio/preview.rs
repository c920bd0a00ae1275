//! Plays a sound that is in no patch: a part of it, or one moment that the user moves.

use std::f64::consts::FRAC_1_SQRT_2;
use std::ops::Range;
use std::sync::Arc;

use arras_core::channels::{ChannelLayout, Channels};
use arras_core::mix::add_ramped;
use arras_core::shapes::ease;
use arras_core::voice::{PitchStretch, Scrub, Sound, Voice, VoiceMemory};
use arras_core::{BLOCK, Block};
use arras_graph::Param;

use super::EDIT_SECONDS;
use crate::node::signal::{Processor, Signal};

/// Where a scrub is, as a share of its sound. It glides as any parameter does.
pub const PLACE: Param = Param::linear("place", 0.0..=1.0, 0.0);
/// The fade inside each end of a part: enough for no click, and short enough to leave an attack sharp.
const EDGE_SECONDS: f64 = 0.003;

/// What a preview player does. Times are seconds from the start of the sound.
#[derive(Clone, Copy, Debug)]
pub enum PreviewMode {
    /// It begins at `at`, and if it is `looped` goes back to `from` on reaching `to`.
    Play {
        from: f64,
        at: f64,
        to: f64,
        looped: bool,
    },
    Scrub,
}

pub struct PreviewPlayer {
    sound: Arc<Sound>,
    memory: VoiceMemory,
    scratch: Vec<Block>,
    rate: f64,
    state: State,
}

enum State {
    /// In frames of the sound.
    Playing {
        voice: Voice,
        part: Range<usize>,
        frame: usize,
        looped: bool,
    },
    Scrubbing {
        scrub: Scrub,
        seconds: f64,
        frames_played: f64,
    },
}

impl PreviewPlayer {
    pub fn new(sound: Arc<Sound>, mode: PreviewMode, rate: u32) -> Self {
        let (mut memory, rate) = (VoiceMemory::new(rate, 1), f64::from(rate));
        let state = match mode {
            PreviewMode::Play { from, at, to, looped } => {
                let [from, at, to] =
                    [from, at, to].map(|time| (time.clamp(0.0, sound.seconds()) * rate).round() as usize);
                let frame = if (from..to).contains(&at) { at } else { from };
                // This bounds the voices that start in one block.
                let looped = looped && from + BLOCK <= to;
                State::Playing { voice: Voice::at(frame as f64 / rate), part: from..to, frame, looped }
            }
            PreviewMode::Scrub => {
                State::Scrubbing { scrub: Scrub::new(&sound, &mut memory), seconds: 0.0, frames_played: 0.0 }
            }
        };
        Self { scratch: vec![[0.0; BLOCK]; sound.channels()], sound, memory, rate, state }
    }
}

impl Processor for PreviewPlayer {
    fn process(&mut self, signal: &Signal<'_>, out: &mut [Block]) {
        let Self { sound, memory, scratch, rate, state } = self;
        match state {
            State::Playing { voice, part, frame, looped } => {
                let mut offset = 0;
                while offset < BLOCK && *frame < part.end {
                    voice.render(sound, memory, PitchStretch { pitch: 1.0, stretch: 1.0 }, offset, scratch);
                    let inside = |index: usize| {
                        let at = (*frame + index) as f64 - offset as f64;
                        (at - part.start as f64).min(part.end as f64 - at)
                    };
                    mix(scratch, sound.layout(), |index| ease(inside(index) / (EDGE_SECONDS * *rate)), out);
                    let count = (BLOCK - offset).min(part.end - *frame);
                    (offset, *frame) = (offset + count, *frame + count);
                    if *frame == part.end && *looped {
                        voice.release(memory);
                        (*voice, *frame) = (Voice::at(part.start as f64 / *rate), part.start);
                    }
                }
            }
            State::Scrubbing { scrub, seconds, frames_played } => {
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
        !matches!(&self.state, State::Playing { part, frame, .. } if *frame >= part.end)
    }

    fn time(&self) -> Option<f64> {
        Some(match self.state {
            State::Playing { frame, .. } => frame as f64 / self.rate,
            State::Scrubbing { seconds, .. } => seconds,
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
