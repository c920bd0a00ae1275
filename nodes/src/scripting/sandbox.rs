//! A Lua state that reaches nothing outside itself, and is stopped when it takes too much time or memory.
//!
//! Time is counted in lines, so that a program stops at the same place on every machine. The clock is only a backstop,
//! for lines that are very slow.

use std::sync::{Arc, LazyLock, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use mlua::chunk::ChunkMode;
use mlua::{Error, Function, HookTriggers, Lua, LuaOptions, StdLib, Table, VmState};

use super::pattern::Search;

/// The most lines that may be run at one go, and the most real time.
pub const MAX_LINES: f64 = 5e6;
const MAX_TIME: Duration = Duration::from_secs(5);
/// The steps of a pattern match that take as long as a line.
const STEPS_PER_LINE: f64 = 20.0;
/// What messages call the user's program.
const NAME: &str = "program";
const MAX_SHOWN: usize = 400;

/// The fields of a [`Search`].
type SearchArguments = (mlua::LuaString, mlua::LuaString, i64, Option<i64>, bool);

static WORLD: LazyLock<mlua::Result<Vec<u8>>> = LazyLock::new(|| compile(include_str!("lua/sandbox.lua")));

/// Compiles our own Lua without its lines, so that every line that is seen is the user's.
pub fn compile(source: &str) -> mlua::Result<Vec<u8>> {
    Ok(Lua::new().load(source).into_function()?.dump(true))
}

pub fn lock<T>(shared: &Mutex<T>) -> MutexGuard<'_, T> {
    shared.lock().unwrap_or_else(PoisonError::into_inner)
}

pub struct Sandbox {
    pub lua: Lua,
    /// The globals of the user's program.
    pub world: Table,
    pub meter: Arc<Mutex<Meter>>,
    most_bytes: usize,
}

pub struct Meter {
    /// The last line of the user's that began to run.
    pub line: Option<usize>,
    pub spent: f64,
    lines_left: f64,
    time_left: Duration,
    since: Instant,
    is_stopped: bool,
}

impl Meter {
    pub fn charge(&mut self, lines: f64) -> mlua::Result<()> {
        self.spent += lines;
        self.lines_left -= lines;
        self.is_stopped |= self.lines_left < 0.0 || self.since.elapsed() > self.time_left;
        if self.is_stopped { Err(Error::runtime("stopped")) } else { Ok(()) }
    }
}

/// What went wrong, for the user.
#[derive(Debug)]
pub struct Fault {
    pub line: Option<usize>,
    pub words: String,
    /// It has passed a limit, and nothing more can run.
    pub is_fatal: bool,
}

impl From<Fault> for String {
    fn from(Fault { line, words, .. }: Fault) -> Self {
        line.map_or_else(|| words.clone(), |line| format!("line {line}: {words}"))
    }
}

impl Sandbox {
    pub fn new(seed: u64, most_bytes: usize) -> Result<Self, String> {
        let make = || {
            let lua =
                Lua::new_with(StdLib::COROUTINE | StdLib::MATH | StdLib::STRING | StdLib::TABLE, LuaOptions::new())?;
            lua.set_memory_limit(most_bytes)?;
            let (lines_left, time_left, since) = (MAX_LINES, MAX_TIME, Instant::now());
            let meter =
                Arc::new(Mutex::new(Meter { line: None, spent: 0.0, lines_left, time_left, since, is_stopped: false }));
            let [charged, asked, hooked] = [(); 3].map(|()| meter.clone());
            let charge = lua.create_function(move |_, (text, pattern, from, most, is_plain): SearchArguments| {
                let mut meter = lock(&charged);
                let search = Search { text: &text.as_bytes(), pattern: &pattern.as_bytes(), from, most, is_plain };
                let steps = search.steps((meter.lines_left * STEPS_PER_LINE) as u64);
                meter.charge(steps as f64 / STEPS_PER_LINE)
            })?;
            let is_stopped = lua.create_function(move |_, ()| Ok(lock(&asked).is_stopped))?;
            let world: Table = load(&lua, &WORLD)?.call((charge, is_stopped, most_bytes))?;
            world.get::<Table>("math")?.get::<Function>("randomseed")?.call::<()>(seed as i64)?;
            lua.set_global_hook(HookTriggers::EVERY_LINE, move |_, debug| {
                let mut meter = lock(&hooked);
                meter.line = debug.current_line().or(meter.line);
                meter.charge(1.0).map(|()| VmState::Continue)
            })?;
            Ok(Self { lua, world, meter, most_bytes })
        };
        make().map_err(|error: Error| format!("Lua could not be started: {error}"))
    }

    /// The user's program, ready to be called. Only text is taken, since Lua does not check compiled code.
    pub fn program(&self, source: &str) -> Result<Function, Fault> {
        let chunk = self.lua.load(source).set_name(format!("={NAME}")).set_mode(ChunkMode::Text);
        chunk.set_environment(self.world.clone()).into_function().map_err(|error| self.fault(&error))
    }

    /// Gives back a share of the allowance.
    pub fn refill(&self, share: f64) {
        let mut meter = lock(&self.meter);
        meter.lines_left = (meter.lines_left + share * MAX_LINES).min(MAX_LINES);
        meter.time_left = (meter.time_left + MAX_TIME.mul_f64(share.clamp(0.0, 1.0))).min(MAX_TIME);
    }

    /// Runs Lua on the clock.
    pub fn run<T>(&self, work: impl FnOnce() -> mlua::Result<T>) -> Result<T, Fault> {
        lock(&self.meter).since = Instant::now();
        let outcome = work().map_err(|error| self.fault(&error));
        let mut meter = lock(&self.meter);
        meter.time_left = meter.time_left.saturating_sub(meter.since.elapsed());
        outcome
    }

    fn fault(&self, error: &Error) -> Fault {
        let Meter { line, is_stopped, .. } = *lock(&self.meter);
        let text = match error {
            _ if is_stopped => {
                return Fault {
                    line,
                    words: "it ran for too long, and was stopped; look for an endless loop".into(),
                    is_fatal: true,
                };
            }
            Error::CallbackError { cause, .. } => return self.fault(cause),
            Error::RuntimeError(text) | Error::MemoryError(text) | Error::SyntaxError { message: text, .. } => {
                text.clone()
            }
            other => other.to_string(),
        };
        let text = text.split("\nstack traceback:").next().unwrap_or_default();
        let placed = text.strip_prefix(NAME).and_then(|rest| rest.strip_prefix(':')?.split_once(": "));
        let placed = placed.and_then(|(line, words)| Some((line.parse().ok()?, words)));
        let (line, words) = placed
            .map_or((line, text.trim_start_matches("?:-1: ").trim_start_matches("?: ")), |(line, words)| {
                (Some(line), words)
            });
        if words == "not enough memory" {
            let words = format!("it needed more than {} MiB of memory, and was stopped", self.most_bytes >> 20);
            return Fault { line, words, is_fatal: true };
        }
        Fault { line, words: shown(words), is_fatal: false }
    }
}

/// A stranger's text, made fit for a terminal.
pub fn shown(text: &str) -> String {
    text.chars().map(|it| if it.is_control() { ' ' } else { it }).take(MAX_SHOWN).collect()
}

/// One of the chunks that [`compile`] made.
pub fn load(lua: &Lua, chunk: &mlua::Result<Vec<u8>>) -> mlua::Result<Function> {
    lua.load(&chunk.as_ref().map_err(Error::clone)?[..]).set_mode(ChunkMode::Binary).into_function()
}
