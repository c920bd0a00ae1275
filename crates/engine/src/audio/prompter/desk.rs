//! What a script's worker shares with the engine's thread. The audio thread knows only [`Name`].

use std::collections::{HashMap, VecDeque};
use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use arras_graph::{Param, ParamKind, Value, alternatives, suggest};

use super::Direction;
use crate::node::script::{Act, Call};

/// The most calls that wait for a worker. Older ones are dropped.
const MOST_CALLS: usize = 1024;
/// The most remarks that are kept. Older ones are dropped.
const MOST_REMARKS: usize = 16;

/// Text as a number that the audio thread can compare.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Name(u64);

impl Name {
    pub fn of(text: &str) -> Self {
        Self(BuildHasherDefault::<DefaultHasher>::new().hash_one(text))
    }
}

/// What a script may name. It changes with the patch, and the script plays on.
#[derive(Clone, Default)]
pub struct Directory {
    pub wires: Vec<String>,
    /// Every parameter of the patch by its address, and whether it can move while the patch plays.
    pub params: Arc<HashMap<String, (&'static Param, bool)>>,
}

impl Directory {
    /// What the audio thread is to do, or else what the user is to be told.
    pub fn direct(&self, act: &Act) -> Result<Direction, String> {
        Ok(match *act {
            Act::Play { ref wire, tag, transform, length } => {
                Direction::Play { wire: self.wire(wire)?, tag, transform, length }
            }
            Act::StopOne(tag) => Direction::StopOne(tag),
            Act::StopAll(ref wire) => Direction::StopAll(self.wire(wire)?),
            Act::Set { ref address, ref value, seconds } => {
                Direction::Set { address: Name::of(address), value: self.number(address, value)?, seconds }
            }
            Act::Print(ref words) | Act::Fail(ref words) => return Err(words.clone()),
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
pub struct Desk(Mutex<Papers>);

#[derive(Default)]
struct Papers {
    directory: Arc<Directory>,
    calls: VecDeque<Call>,
    remarks: VecDeque<String>,
}

impl Desk {
    pub fn set_directory(&self, directory: Directory) {
        self.lock().directory = directory.into();
    }

    /// It reaches every instance that is playing.
    pub fn call(&self, call: Call) {
        let calls = &mut self.lock().calls;
        calls.drain(..(calls.len() + 1).saturating_sub(MOST_CALLS));
        calls.push_back(call);
    }

    /// Oldest first, and each once.
    pub fn remarks(&self) -> Vec<String> {
        self.lock().remarks.iter().cloned().collect()
    }

    pub(super) fn collect(&self) -> (Arc<Directory>, VecDeque<Call>) {
        let mut papers = self.lock();
        (papers.directory.clone(), std::mem::take(&mut papers.calls))
    }

    pub(super) fn remark(&self, words: String) {
        let remarks = &mut self.lock().remarks;
        if !remarks.contains(&words) {
            remarks.drain(..(remarks.len() + 1).saturating_sub(MOST_REMARKS));
            remarks.push_back(words);
        }
    }

    fn lock(&self) -> MutexGuard<'_, Papers> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
