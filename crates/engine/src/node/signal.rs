//! Nodes that give a block of audio, or one control value, for each block.

use std::f64::consts::{FRAC_PI_4, SQRT_2};

use arras_dsp::mix::add_ramped;
use arras_dsp::{Block, Random};

use super::Values;
use crate::audio::{Knobs, Link, Step};

/// The most channels in a signal.
pub const MAX_CHANNELS: usize = 16;

/// Makes a processor for a rate, away from the audio thread. It then lives for as long as its node is heard.
pub type Build = fn(u32, &mut Random) -> Box<dyn Processor>;

/// What a node gives. Audio has at least two channels, unless the whole patch has only one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Layout {
    Control,
    /// As many channels as its widest input. Mono sound stays mono.
    AsInputs,
    /// The same, but its channels differ even when its input is mono.
    Spread,
    /// So many channels, which are added to the patch's output.
    Speakers(usize),
}

pub trait Processor: Send {
    /// `out` comes silent, with a block for each channel.
    fn process(&mut self, signal: &Signal<'_>, out: &mut [Block]);

    /// The control value after the last block, from -1 to 1.
    fn control(&self) -> f64 {
        0.0
    }

    /// Whether more sound is to come with no more input.
    fn is_ringing(&self) -> bool {
        false
    }

    /// The seconds into a sound that it has reached, if it plays one.
    fn time(&self) -> Option<f64> {
        None
    }

    /// Forgets all sound so far.
    fn reset(&mut self) {}
}

/// What a processor sees in one block. Each pair holds the last block's end and then this one's, to ramp between.
pub struct Signal<'a> {
    pub values: [Values<'a>; 2],
    pub(crate) links: &'a [Link],
    pub(crate) knobs: &'a Knobs,
    pub(crate) steps: &'a [Step],
    pub(crate) buffers: &'a [Box<[Block]>],
}

impl Signal<'_> {
    pub fn now(&self) -> Values<'_> {
        self.values[1]
    }

    /// The audio wires, those that are fading out included.
    pub fn inputs(&self) -> impl Iterator<Item = Input<'_>> {
        self.links.iter().filter_map(|link| {
            let source = &self.steps[link.source];
            Some(Input {
                channels: &self.buffers[source.buffer?],
                is_mono: source.is_mono,
                values: [self.knobs.before(link.knobs.clone()), self.knobs.now(link.knobs.clone())],
                presence: [link.fade.before(), link.fade.now()],
            })
        })
    }
}

pub struct Input<'a> {
    pub channels: &'a [Block],
    /// It holds only mono sounds, though they may be panned.
    pub is_mono: bool,
    pub values: [Values<'a>; 2],
    /// How far the wire has faded in.
    pub presence: [f64; 2],
}

impl Input<'_> {
    /// Adds one channel to `out` at a gain that ramps from before to now, and with the wire's own fade.
    pub fn add(&self, channel: usize, out: &mut Block, [before, now]: [f64; 2]) {
        add_ramped(out, &self.channels[channel], (before * self.presence[0]) as f32, (now * self.presence[1]) as f32);
    }
}

/// The gains on the first two channels of a centred sound that move it to `pan`. Mono sound keeps its power.
/// For any other it is a balance, which only turns the far side down.
pub fn sides(pan: f64, is_mono: bool) -> [f64; 2] {
    let pan = pan.clamp(-1.0, 1.0);
    [1.0 - pan, 1.0 + pan].map(|nearness| {
        let gain = if nearness == 1.0 { 1.0 } else { SQRT_2 * (nearness * FRAC_PI_4).sin() };
        if is_mono { gain } else { gain.min(1.0) }
    })
}

/// Where a channel goes when `from` channels must fit in `into`, and its gain there. Those that meet are averaged.
pub fn fold(channel: usize, from: usize, into: usize) -> (usize, f64) {
    let place = channel % into;
    (place, 1.0 / (from - place).div_ceil(into) as f64)
}
