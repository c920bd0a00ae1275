//! One playing of a script. Its tasks are coroutines, which run one at a time in order of their times, as ChucK's
//! shreds do. No time passes while one runs.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex};

use arras_core::midi::{Action, MAX_VALUE, Message};
use arras_engine::node::Values;
use arras_engine::node::script::{Call, Interface, Run, ScriptAction, ScriptEvent};
use arras_graph::Value;
use mlua::{Function, IntoLuaMulti, MultiValue, Thread};

use super::api;
use super::sandbox::{Fault, Sandbox, lock};
use super::script::SLIDERS;

const MAX_BYTES: usize = 32 << 20;
/// The most tasks and calls that wait at once.
const MAX_WAITING: usize = 10_000;
/// What waking a voice is charged, in lines.
const WAKING: f64 = 10.0;

/// What the script's functions act on.
#[derive(Default)]
pub struct ScriptState {
    pub now: f64,
    pub events: Vec<ScriptEvent>,
    pub last_tag: u64,
    pub interface: Interface,
    /// How far each slider has been moved.
    pub sliders: [f64; SLIDERS.len()],
    /// By the kind of MIDI message, and by name.
    pub midi_handlers: BTreeMap<String, Function>,
    pub handlers: BTreeMap<String, Function>,
    /// By time, whose bits order as it does, and then by turn.
    waiting: BTreeMap<(u64, u64), Task>,
    turns: u64,
}

pub enum Task {
    Voice(Thread),
    Call(Call),
}

impl ScriptState {
    pub fn schedule(&mut self, time: f64, task: Task) -> mlua::Result<()> {
        if self.waiting.len() >= MAX_WAITING {
            return Err(mlua::Error::runtime(format!("it has more than {MAX_WAITING} tasks")));
        }
        self.turns += 1;
        self.waiting.insert((time.max(self.now).abs().to_bits(), self.turns), task);
        Ok(())
    }
}

pub struct LuaRun {
    sandbox: Sandbox,
    score: Arc<Mutex<ScriptState>>,
}

impl LuaRun {
    pub fn new(source: &str, seed: u64) -> Result<Self, String> {
        let (sandbox, score) = (Sandbox::new(seed, MAX_BYTES)?, Arc::<Mutex<ScriptState>>::default());
        let program = sandbox.program(source)?;
        sandbox.run(|| {
            api::install(&sandbox, &score)?;
            lock(&score).schedule(0.0, Task::Voice(sandbox.lua.create_thread(program)?))
        })?;
        Ok(Self { sandbox, score })
    }

    fn move_to(&self, time: f64) {
        let mut score = lock(&self.score);
        self.sandbox.refill((time - score.now).max(0.0));
        score.now = score.now.max(time);
    }

    fn wake(&self, task: Task) -> mlua::Result<()> {
        lock(&self.sandbox.meter).charge(WAKING)?;
        let (voice, arguments) = match task {
            Task::Voice(voice) => (voice, MultiValue::new()),
            Task::Call(call) => match self.handler(&call)? {
                Some((handler, arguments)) => (self.sandbox.lua.create_thread(handler)?, arguments),
                None => return Ok(()),
            },
        };
        let given: mlua::Value = voice.resume(arguments)?;
        let seconds = given.as_f64().or(given.as_i64().map(|whole| whole as f64));
        let mut score = lock(&self.score);
        match seconds.filter(|_| voice.is_resumable()).map(|seconds| score.now + seconds) {
            Some(time) => score.schedule(time, Task::Voice(voice)),
            None => Ok(()),
        }
    }

    fn handler(&self, call: &Call) -> mlua::Result<Option<(Function, MultiValue)>> {
        /// The greatest bend, as MIDI counts it.
        const FULL_BEND: f64 = 8192.0;
        let (lua, score, share) =
            (&self.sandbox.lua, lock(&self.score), |value: u8| f64::from(value) / f64::from(MAX_VALUE));
        let (handler, arguments) = match *call {
            Call::Midi(Message { channel, action }) => {
                let (kind, arguments) = match action {
                    Action::Press { key, velocity } => {
                        ("note", (key, share(velocity), channel + 1).into_lua_multi(lua))
                    }
                    Action::Release { key } | Action::Choke { key } => {
                        ("note", (key, 0.0, channel + 1).into_lua_multi(lua))
                    }
                    Action::Control { number, value } => {
                        ("control", (number, share(value), channel + 1).into_lua_multi(lua))
                    }
                    Action::Bend(bend) => ("bend", (f64::from(bend) / FULL_BEND, channel + 1).into_lua_multi(lua)),
                };
                (score.midi_handlers.get(kind), arguments)
            }
            Call::Named(ref name, ref values) => {
                let argument = |value: &Value| match *value {
                    Value::Bool(on) => Ok(mlua::Value::Boolean(on)),
                    Value::Number(number) => Ok(mlua::Value::Number(number)),
                    _ => lua.pack(value.text()),
                };
                (score.handlers.get(name), values.iter().map(argument).collect())
            }
        };
        Ok(handler.cloned().zip(Some(arguments?)))
    }

    /// An error ends its own voice, and a limit ends them all.
    fn fail(&self, Fault { line, words, is_fatal }: Fault) {
        let score = &mut *lock(&self.score);
        score.events.push(ScriptEvent { time: score.now, line, act: ScriptAction::Fail(words) });
        if is_fatal {
            *score =
                ScriptState { now: score.now, events: std::mem::take(&mut score.events), ..ScriptState::default() };
        }
    }
}

impl Run for LuaRun {
    fn steer(&mut self, values: Values<'_>) {
        lock(&self.score).sliders = SLIDERS.each_ref().map(|param| values.get(param));
    }

    fn advance(&mut self, until: f64, events: &mut Vec<ScriptEvent>) {
        while let Some(time) = self.next().filter(|time| *time < until) {
            self.move_to(time);
            let Some((_, task)) = lock(&self.score).waiting.pop_first() else { break };
            self.sandbox.run(|| self.wake(task)).unwrap_or_else(|fault| self.fail(fault));
        }
        events.append(&mut lock(&self.score).events);
    }

    fn hear(&mut self, time: f64, call: &Call) {
        // What there is no room for is dropped, as it would be by a full inlet.
        lock(&self.score).schedule(time, Task::Call(call.clone())).ok();
    }

    fn next(&self) -> Option<f64> {
        lock(&self.score).waiting.first_key_value().map(|((time, _), _)| f64::from_bits(*time))
    }

    fn interface(&self) -> Interface {
        lock(&self.score).interface.clone()
    }

    fn effort(&self) -> u64 {
        lock(&self.sandbox.meter).spent as u64
    }
}
