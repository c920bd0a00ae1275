//! Nodes that give a block of audio, or one control value, for each block.

use std::any::Any;
use std::f64::consts::{FRAC_PI_4, SQRT_2};
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use arras_core::channels::Channels;
pub use arras_core::channels::MAX_SIGNAL_CHANNELS;
use arras_core::midi::Message;
use arras_core::mix::add_ramped;
use arras_core::{Block, Random};
use arras_graph::Port;

use super::Values;
use super::material::{Failure, Job};
pub use crate::audio::{GAMEPAD, INPUT_CHANNELS};
use crate::audio::{MidiInput, ParamTable, Stats, Step, StepWire, due_at};

/// The most outputs of a signal node. Those that carry audio come first.
pub const MAX_OUTPUTS: usize = 4;

/// Makes a processor for a rate, away from the audio thread. It then lives for as long as its node is heard.
pub type Build = fn(u32, &mut Random) -> Box<dyn Processor>;

/// Does the slow work for a rate. It sees the node's material inputs, and is cached by them and by those parameters
/// that are `fixed`, a list or a file, so it must read no others.
pub type Prepare = fn(&mut Job<'_>, u32) -> Result<ProcessorFactory, Failure>;

/// Makes a processor for so many channels. If the node's sound grows wider, another is made.
pub(crate) type BuildSized = Arc<dyn Fn(usize) -> Box<dyn Processor> + Send + Sync>;

/// All that is needed to make a prepared signal's processor.
#[derive(Clone)]
pub struct ProcessorFactory {
    pub(crate) layout: Layout,
    pub(crate) bytes: usize,
    pub(crate) held_seconds: f64,
    pub(crate) latency_frames: usize,
    pub(crate) build: BuildSized,
}

impl ProcessorFactory {
    /// `bytes` is the memory that `build` holds. That is given the most channels that its processor will see.
    pub fn new<P: Processor + 'static>(
        layout: Layout,
        bytes: usize,
        build: impl Fn(usize) -> P + Send + Sync + 'static,
    ) -> Self {
        Self {
            layout,
            bytes,
            held_seconds: 0.0,
            latency_frames: 0,
            build: Arc::new(move |channels| Box::new(build(channels))),
        }
    }

    /// Says how much sound the processor holds for each channel.
    pub fn holding(self, held_seconds: f64) -> Self {
        Self { held_seconds, ..self }
    }

    /// See [`Setup::latency_frames`](super::Setup::latency_frames).
    pub fn with_latency(self, latency_frames: usize) -> Self {
        Self { latency_frames, ..self }
    }
}

/// What a node gives. Audio has at least two channels, unless the whole patch has only one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Layout {
    Control,
    /// An endless mono sound of its own.
    Source,
    /// As many channels as its widest input. Mono sound stays mono.
    AsInputs,
    /// The same, but its channels differ even when its input is mono.
    Spread,
    /// So many channels, which are added to the patch's output.
    Speakers(usize),
}

pub trait Processor: Any + Send {
    /// `out` comes silent, with a block for each channel of each audio output. [`split_outputs`] tells them apart.
    fn process(&mut self, signal: &Signal<'_>, out: &mut [Block]);

    /// The value of a control output after the last block, from -1 to 1. `output` counts all the node's outputs.
    fn control(&self, _output: usize) -> f64 {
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

    /// Goes on from the processor that it replaces because the node's sound has gained channels. That one is of the
    /// same type, and is freed elsewhere, so swap with it.
    fn take_over(&mut self, _narrower: &mut dyn Any) {}
}

/// What a processor sees in one block. Each pair holds the last block's end and then this one's, to ramp between.
pub struct Signal<'a> {
    pub values: [Values<'a>; 2],
    /// The block's first frame, counted from the start of the transport.
    pub frame: u64,
    /// The frame at which the node was first heard: 0, unless it was wired while the patch played.
    pub began: u64,
    /// The live input, which is silent until the user switches it on.
    pub live: &'a [Block; INPUT_CHANNELS],
    pub(crate) links: &'a [StepWire],
    pub(crate) params: &'a ParamTable,
    pub(crate) steps: &'a [Step],
    pub(crate) buffers: &'a [Box<[Block]>],
    pub(crate) midi_input: &'a MidiInput,
    pub(crate) stats: &'a Stats,
    pub(crate) rate: f64,
}

impl Signal<'_> {
    pub fn now(&self) -> Values<'_> {
        self.values[1]
    }

    /// Adds all the inputs to `out`, channel by channel.
    pub fn mix_into(&self, out: &mut [Block]) {
        self.inputs().for_each(|input| input.mix_into(out));
    }

    /// Adds the wires into one input to `out`, channel by channel.
    pub fn mix_port_into(&self, port: &Port, out: &mut [Block]) {
        self.inputs().filter(|input| input.port == port.name).for_each(|input| input.mix_into(out));
    }

    /// Where a MIDI controller has been put, on one channel or on any. Notes that are wired to the node tell it only
    /// in the block in which it moves.
    pub fn controller(&self, channel: Option<u8>, wanted: u8) -> Option<u8> {
        let mut open = self.links.iter().filter(|link| link.fade.is_open);
        let Some(sequence) = open.find_map(|link| self.steps[link.source].sequence()) else {
            return self.midi_input.position(channel, wanted);
        };
        let value = |message: Message| Some(message.positions().find(|(number, _)| *number == wanted)?.1);
        let due = due_at(sequence, self.frame, self.rate).iter().rev().map(|(_, message)| *message);
        due.filter(|message| channel.is_none_or(|channel| channel == message.channel)).find_map(value)
    }

    /// Where one of the [`GAMEPAD`]'s controls stands: a stick from -1 to 1, and all else from 0 to 1.
    pub fn gamepad(&self, control: usize) -> f64 {
        self.stats.gamepad.get(control).map_or(0.0, |stat| f32::from_bits(stat.load(Relaxed)).into())
    }

    /// The audio wires, those that are fading out included.
    pub fn inputs(&self) -> impl Iterator<Item = Input<'_>> {
        self.links.iter().filter_map(|link| {
            let source = &self.steps[link.source];
            Some(Input {
                port: link.port,
                channels: self.buffers[source.buffer?].chunks(source.channel_set.count()).nth(link.output)?,
                channel_set: source.channel_set,
                is_mono: source.is_mono,
                values: [self.params.before(link.params.clone()), self.params.now(link.params.clone())],
                presence: [link.fade.before(), link.fade.now()],
            })
        })
    }
}

/// A wire that carries audio into the node.
pub struct Input<'a> {
    /// The name of the input that it ends at.
    pub port: &'static str,
    pub channels: &'a [Block],
    pub channel_set: Channels,
    /// It holds only mono sounds, though they may be panned.
    pub is_mono: bool,
    pub values: [Values<'a>; 2],
    /// How far the wire has faded in.
    pub presence: [f64; 2],
}

impl Input<'_> {
    fn mix_into(&self, out: &mut [Block]) {
        (0..self.channels.len()).zip(out).for_each(|(channel, out)| self.add(channel, out, [1.0; 2]));
    }

    /// Adds one channel to `out` at a gain that ramps from before to now, and with the wire's own fade.
    pub fn add(&self, channel: usize, out: &mut Block, [before, now]: [f64; 2]) {
        add_ramped(out, &self.channels[channel], (before * self.presence[0]) as f32, (now * self.presence[1]) as f32);
    }
}

/// The channels of each of a node's `N` audio outputs.
pub fn split_outputs<const N: usize>(out: &mut [Block]) -> [&mut [Block]; N] {
    let mut outputs = out.chunks_mut((out.len() / N).max(1));
    std::array::from_fn(|_| outputs.next().unwrap_or_default())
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
