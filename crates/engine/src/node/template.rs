//! Nodes that start other templates: loops, bags, timelines and the like.
//!
//! A [`Template`] is immutable, and is shared by all its instances. What an instance must remember lies in its
//! [`State`], which is plain data in a pool, so starting one allocates nothing and an edit can swap the template
//! under it.

use std::sync::Arc;

use bytemuck::Pod;

use super::keyboard::Keyboard;
use super::material::{Failure, Job};
use super::{Setup, TemplateContext, Values};

/// An error is for the user, and leaves the node silent. A template may keep only the parameters that are `fixed`,
/// a list or a file. All others move, and are read from the [`TemplateContext`].
pub type Build = fn(&mut Setup<'_>) -> Result<Arc<dyn Template>, String>;

/// The same for a template that reads a file. It runs on a worker, and is cached by those same parameters.
pub type Prepare = fn(&mut Job<'_>) -> Result<Arc<dyn Template>, Failure>;

pub trait Template: Send + Sync {
    /// Whether an instance goes on until it is stopped.
    fn is_endless(&self, has_endless_child: bool) -> bool;

    /// What the node does to all that comes through one wire.
    fn child_settings(&self, node: Values<'_>, wire: Values<'_>) -> ChildSettings;

    /// Starts what is due in this block. Gives the frame up to which the instance has work of its own, which may be
    /// infinite. Past that frame it lives on only while its children do.
    fn advance(&self, context: &mut TemplateContext<'_>, state: &mut State) -> f64;

    fn role(&self) -> TemplateRole<'_> {
        TemplateRole::Plain
    }
}

/// What the engine does for a template, beyond calling [`Template::advance`].
#[derive(Clone, Copy)]
pub enum TemplateRole<'a> {
    Plain,
    /// It holds its first child back until the user starts it.
    Gate,
    /// It places sounds on a time of its own, which in a plug-in follows the host's transport.
    Timeline,
    /// It places its sounds around a ring of so many speakers.
    Ring(usize),
    Quantizer(&'a dyn EventQuantizer),
    /// It is played by notes, in place of [`Template::advance`].
    Keyboard(&'a dyn Keyboard),
}

/// A template that has a say in every event upstream of it. Its times are seconds since its instance began.
pub trait EventQuantizer {
    /// Called once for each event. `event_count` belongs to the node, and is 0 when the transport starts.
    fn quantize_onset(&self, onset: &mut Onset, values: Values<'_>, state: &mut State, event_count: &mut u64);

    /// Called in every block of each event, with the product of the pitches upstream.
    fn quantize_pitch(&self, pitch: f64, event_number: u64, values: Values<'_>) -> f64;

    /// What to multiply the pitch of a note's event by, in place of [`quantize_pitch`](Self::quantize_pitch), if the quantizer
    /// tunes keys. `upstream` is the product of the pitches upstream of the note. A factor of 0 is a silent key.
    fn tune_key(&self, _key: u8, _upstream: f64, _values: Values<'_>) -> Option<f64> {
        None
    }

    /// The only intervals that loops and bags upstream should draw, rising. Empty if any will do.
    fn intervals(&self) -> &[f64];
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Onset {
    /// It may be put later, and not earlier.
    pub time: f64,
    /// Times closer than this fall on one frame.
    pub tolerance: f64,
    /// The length of a beat at the host's tempo, and the time at which the first would have fallen.
    pub beat: f64,
    pub downbeat: f64,
    /// A number that the event carries to [`EventQuantizer::quantize_pitch`].
    pub event_number: u64,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Transform {
    pub pitch: f64,
    pub stretch: f64,
    /// A factor on the samples.
    pub amplitude: f64,
    pub pan: f64,
    pub tape: bool,
    pub ring: Option<Ring>,
}

/// How events are placed around a ring of speakers. Angles are in turns, clockwise from the front.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Ring {
    /// From 2 to [`MAX_SIGNAL_CHANNELS`](super::signal::MAX_SIGNAL_CHANNELS).
    pub speakers: u8,
    pub angle: f32,
    /// The arc within which each event takes a place at random.
    pub scatter: f32,
    /// The arc from an event's left to its right.
    pub width: f32,
    /// How far each event travels in a second.
    pub spin: f32,
}

impl Transform {
    pub const NONE: Self = Self { pitch: 1.0, stretch: 1.0, amplitude: 1.0, pan: 0.0, tape: false, ring: None };

    /// Both at once. Of two rings, this one counts.
    pub fn and(self, other: Self) -> Self {
        /// Keeps the product of any nesting finite, and leaves room for factors that cancel.
        const LARGEST: f64 = 1e100;
        Self {
            pitch: (self.pitch * other.pitch).clamp(1.0 / LARGEST, LARGEST),
            stretch: (self.stretch * other.stretch).clamp(1.0 / LARGEST, LARGEST),
            amplitude: (self.amplitude * other.amplitude).min(LARGEST),
            pan: self.pan + other.pan,
            tape: self.tape || other.tape,
            ring: if self.ring.is_none() && other.ring.is_none() { None } else { self.ring.or(other.ring) },
        }
    }
}

/// It may change at every block, and applies to children that are already playing.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct ChildSettings {
    pub transform: Transform,
    /// Seconds of the parent's time, after which a child fades.
    pub length: Option<f64>,
    /// Seconds of the parent's time that a child takes to fade: after its length, or else up to its end. Without it, the child starts nothing
    /// more, and what is sounding fades quickly.
    pub fade: Option<f64>,
    pub pieces: Pieces,
}

impl ChildSettings {
    pub const PLAIN: Self = Self { transform: Transform::NONE, length: None, fade: None, pieces: Pieces::Inherit };
}

/// How events play when they are started.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Pieces {
    /// One piece, drawn at random.
    One,
    /// Each piece at its time.
    All,
    /// As the node downstream has it: this one only passes its child on.
    Inherit,
}

/// What one instance remembers from block to block. It begins as zeros.
#[derive(Clone, Copy, Debug, Default)]
pub struct State([u64; 26]);

impl State {
    /// The state as a type of the template's choosing. One that does not fit fails to compile.
    pub fn get<T: Pod>(&mut self) -> &mut T {
        const { assert!(size_of::<T>() <= size_of::<Self>() && align_of::<T>() <= align_of::<u64>()) };
        bytemuck::from_bytes_mut(&mut bytemuck::bytes_of_mut(&mut self.0)[..size_of::<T>()])
    }
}
