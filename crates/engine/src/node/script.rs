//! Templates that run a program. It is never run on the audio thread: a worker runs it ahead, and hands over what it
//! does as [`ScriptEvent`]s, each with its time. All times here are the instance's own, in seconds.

use std::sync::Arc;

use arras_core::midi::Message;
use arras_graph::{Param, Range, Value};

use super::Values;
use super::material::{Failure, Job};
use super::template::{Template, Transform};

/// Reads and checks the program. It is cached by those parameters that are `fixed`, text or a file.
pub type Prepare = fn(&mut Job<'_>) -> Result<Arc<dyn Script>, Failure>;

/// Of its [`Template`], only the passage counts. The engine finds out whether it ends by a dry run.
pub trait Script: Template {
    /// Makes one more run, in which nothing has happened yet.
    fn open(&self, seed: u64) -> Result<Box<dyn Run>, String>;
}

/// One instance of a script. What it does depends on its seed and on these calls alone.
pub trait Run: Send {
    /// Gives it the node's parameters as they now stand.
    fn steer(&mut self, values: Values<'_>);

    /// Does all that falls before `until`, and adds it to `events` in order of time.
    fn advance(&mut self, until: f64, events: &mut Vec<ScriptEvent>);

    /// Has something happen at a time, which is not before the last `until`.
    fn hear(&mut self, time: f64, call: &Call);

    /// When it next has something to do.
    fn next(&self) -> Option<f64>;

    fn interface(&self) -> Interface;

    /// How much it has done, in steps of about a tenth of a microsecond.
    fn effort(&self) -> u64;
}

/// What comes to a script from outside.
#[derive(Clone, Debug, PartialEq)]
pub enum Call {
    Midi(Message),
    /// An OSC message, or the press of a button.
    Named(String, Vec<Value>),
}

#[derive(Clone, Debug, PartialEq)]
pub struct ScriptEvent {
    pub time: f64,
    /// The line of the program that did it.
    pub line: Option<usize>,
    pub act: ScriptAction,
}

#[derive(Clone, Debug, PartialEq)]
pub enum ScriptAction {
    /// Starts the child at the end of a named wire. `tag` is above 0.
    Play {
        wire: String,
        tag: u64,
        transform: Transform,
        length: Option<f64>,
    },
    /// Fades what was started under a tag.
    StopOne(u64),
    /// Fades all that was started through a wire.
    StopAll(String),
    /// Moves `node.param` or `node.wire.param` to a value, over so many seconds.
    Set {
        address: String,
        value: Value,
        seconds: f64,
    },
    Print(String),
    /// Something went wrong. The rest of the program may go on.
    Fail(String),
}

/// What a script has declared.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Interface {
    pub sliders: Vec<Slider>,
    pub buttons: Vec<String>,
    /// The names that it answers to, its buttons' among them.
    pub calls: Vec<String>,
    pub hears_midi: bool,
}

/// A named view of one of the node's parameters, which holds how far it has been moved from where it was declared.
#[derive(Clone, Debug, PartialEq)]
pub struct Slider {
    pub name: String,
    pub range: Range,
    pub default: f64,
    pub param: &'static Param,
}

impl Slider {
    pub fn value(&self, moved: f64) -> f64 {
        if moved == 0.0 { self.default } else { self.range.value_at(self.range.travel(self.default) + moved) }
    }

    /// What its parameter must hold for it to stand at a value.
    pub fn moved_to(&self, value: f64) -> f64 {
        self.range.travel(value) - self.range.travel(self.default)
    }
}
