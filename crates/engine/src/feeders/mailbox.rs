//! What a script's worker shares with the engine's thread. The audio thread knows only [`Name`].

use std::collections::{HashMap, VecDeque};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use arras_graph::{Param, ParamKind, Value, alternatives, suggest};

use crate::audio::{CommandKind, Name};
use crate::node::script::{Call, ScriptAction};

/// The most calls that wait for a worker. Older ones are dropped.
const MAX_CALLS: usize = 1024;
/// The most remarks that are kept. Older ones are dropped.
const MAX_REMARKS: usize = 16;

/// What a script may name. It changes with the patch, and the script plays on.
#[derive(Clone, Default)]
pub struct ScriptNames {
    pub wires: Vec<String>,
    /// Every parameter of the patch by its address, and whether it can move while the patch plays.
    pub params: Arc<HashMap<String, (&'static Param, bool)>>,
}

impl ScriptNames {
    /// What the audio thread is to do, or else what the user is to be told.
    pub fn direct(&self, act: &ScriptAction) -> Result<CommandKind, String> {
        Ok(match *act {
            ScriptAction::Play { ref wire, tag, transform, length } => {
                CommandKind::Play { wire: self.wire(wire)?, tag, transform, length }
            }
            ScriptAction::StopOne(tag) => CommandKind::StopOne(tag),
            ScriptAction::StopAll(ref wire) => CommandKind::StopAll(self.wire(wire)?),
            ScriptAction::Set { ref address, ref value, seconds } => {
                CommandKind::Set { address: Name::of(address), value: self.number(address, value)?, seconds }
            }
            ScriptAction::Print(ref words) | ScriptAction::Fail(ref words) => return Err(words.clone()),
        })
    }

    fn wire(&self, name: &str) -> Result<Name, String> {
        let names = || self.wires.iter().map(String::as_str);
        let found = names().find(|wire| *wire == name).map(Name::of);
        found.ok_or_else(|| format!("nothing called \"{name}\" is wired to it{}", alternatives(name, names())))
    }

    fn number(&self, address: &str, value: &Value) -> Result<f64, String> {
        let &(param, can_move) = self.params.get(address).ok_or_else(|| {
            let node = address.split_inclusive('.').next().unwrap_or_default();
            let mut near: Vec<_> = self.params.keys().map(String::as_str).filter(|it| it.starts_with(node)).collect();
            near.sort_unstable();
            format!("the patch has no parameter \"{address}\"{}", suggest(address, near).unwrap_or_default())
        })?;
        match (param.kind, value) {
            _ if !can_move => Err(format!("\"{address}\" is settled before the patch plays, so no script can set it")),
            (ParamKind::Number { range, .. }, Value::Number(number)) => Ok(range.clamp(*number)),
            (ParamKind::Number { .. }, _) => Err(format!("\"{address}\" takes a number")),
            _ => param.check(value).map(|()| param.as_number(Some(value))),
        }
    }
}

/// A remark, after the line that it is about.
pub fn located(line: Option<usize>, words: &str) -> String {
    line.map_or_else(|| words.to_owned(), |line| format!("line {line}: {words}"))
}

#[derive(Default)]
pub struct Mailbox(Mutex<Contents>);

#[derive(Default)]
struct Contents {
    names: Arc<ScriptNames>,
    calls: VecDeque<Call>,
    messages: VecDeque<String>,
}

impl Mailbox {
    pub fn set_names(&self, names: ScriptNames) {
        self.lock().names = names.into();
    }

    /// Passes a call to every instance that is playing.
    pub fn call(&self, call: Call) {
        let calls = &mut self.lock().calls;
        calls.drain(..(calls.len() + 1).saturating_sub(MAX_CALLS));
        calls.push_back(call);
    }

    /// The script's messages, oldest first and each once.
    pub fn messages(&self) -> Vec<String> {
        self.lock().messages.iter().cloned().collect()
    }

    pub(super) fn collect(&self) -> (Arc<ScriptNames>, VecDeque<Call>) {
        let mut contents = self.lock();
        (contents.names.clone(), std::mem::take(&mut contents.calls))
    }

    pub(super) fn report(&self, words: String) {
        let messages = &mut self.lock().messages;
        if !messages.contains(&words) {
            messages.drain(..(messages.len() + 1).saturating_sub(MAX_REMARKS));
            messages.push_back(words);
        }
    }

    fn lock(&self) -> MutexGuard<'_, Contents> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
