//! What a script can do. `lua/score.lua` gives these their public form.

use std::sync::{Arc, LazyLock, Mutex};

use arras_core::units::db_to_amplitude;
use arras_engine::node::script::{ScriptAction, ScriptEvent, Slider};
use arras_engine::node::template::Transform;
use arras_graph::{Param, Range, Scale, Value, alternatives};
use mlua::{Error, FromLuaMulti, Function, IntoLuaMulti, Lua, Table};

use super::run::{ScriptState, Task};
use super::sandbox::{Meter, Sandbox, compile, load, lock, shown};
use super::script::SLIDERS;
use crate::arranging::child_settings::{GAIN, LENGTH, PAN, PITCH, STRETCH, TAPE};

/// What a deed is charged, in lines. So a script does at most 100,000 things in a second.
const DEED: f64 = 50.0;
const MAX_HANDLERS: usize = 64;
/// The longest name, address or value, in bytes.
const LONGEST: usize = 256;

static FUNCTIONS: LazyLock<mlua::Result<Vec<u8>>> = LazyLock::new(|| compile(include_str!("lua/score.lua")));

struct ScriptApi<'a> {
    table: Table,
    sandbox: &'a Sandbox,
    score: &'a Arc<Mutex<ScriptState>>,
}

/// What a verb acts through.
struct ScriptContext<'a> {
    lua: &'a Lua,
    score: &'a mut ScriptState,
    meter: &'a Mutex<Meter>,
}

impl ScriptApi<'_> {
    fn add<A: FromLuaMulti + 'static, R: IntoLuaMulti + 'static>(
        &self,
        name: &str,
        verb: fn(ScriptContext<'_>, A) -> mlua::Result<R>,
    ) -> mlua::Result<()> {
        // The score holds Lua's values, so Lua must not keep it alive.
        let (score, meter) = (Arc::downgrade(self.score), self.sandbox.meter.clone());
        let function = self.sandbox.lua.create_function(move |lua, arguments| {
            let score = score.upgrade().ok_or_else(|| Error::runtime("the script has ended"))?;
            verb(ScriptContext { lua, score: &mut lock(&score), meter: &meter }, arguments)
        })?;
        self.table.set(name, function)
    }
}

impl ScriptContext<'_> {
    fn act(&mut self, act: ScriptAction) -> mlua::Result<()> {
        let mut meter = lock(self.meter);
        meter.charge(DEED)?;
        self.score.events.push(ScriptEvent { time: self.score.now, line: meter.line, act });
        Ok(())
    }
}

pub fn install(sandbox: &Sandbox, score: &Arc<Mutex<ScriptState>>) -> mlua::Result<()> {
    let verbs = ScriptApi { table: sandbox.lua.create_table()?, sandbox, score };
    verbs.add("now", |context, ()| Ok(context.score.now))?;
    verbs.add("spawn", |context, voice: Function| {
        context.score.schedule(0.0, Task::Voice(context.lua.create_thread(voice)?))
    })?;
    verbs.add("play", play)?;
    verbs.add("stop", stop)?;
    verbs.add("set", set)?;
    verbs.add("slider", slider)?;
    verbs.add("read", |ScriptContext { score, .. }, index: usize| {
        Ok(score.interface.sliders.get(index).map(|slider| slider.value(score.sliders[index])))
    })?;
    verbs.add("on_call", on_call)?;
    verbs.add("on_midi", |context, (kind, handler): (String, Function)| {
        context.score.interface.hears_midi = true;
        context.score.midi_handlers.insert(kind, handler);
        Ok(())
    })?;
    verbs.add("print", |mut context, words: mlua::LuaString| {
        context.act(ScriptAction::Print(shown(&words.to_string_lossy())))
    })?;
    load(&sandbox.lua, &FUNCTIONS)?.call((&sandbox.world, verbs.table))
}

fn name(text: &str) -> mlua::Result<String> {
    if text.len() > LONGEST {
        Err(Error::runtime(format!("a name has at most {LONGEST} bytes")))
    } else {
        Ok(shown(text))
    }
}

fn number(value: &mlua::Value) -> Option<f64> {
    value.as_f64().or(value.as_i64().map(|whole| whole as f64)).filter(|number| !number.is_nan())
}

fn play(mut context: ScriptContext<'_>, (wire, options): (String, Option<Table>)) -> mlua::Result<u64> {
    const OPTIONS: [&Param; 6] = [&PITCH, &STRETCH, &GAIN, &PAN, &LENGTH, &TAPE];
    let (mut transform, mut length) = (Transform::NONE, None);
    for option in options.iter().flat_map(Table::pairs::<mlua::Value, mlua::Value>) {
        let (key, value) = option?;
        let key = key.as_string().map_or_else(|| key.type_name().to_owned(), |key| shown(&key.to_string_lossy()));
        let within = |param: &Param| {
            let number = number(&value).zip(param.range()).map(|(number, range)| range.clamp(number));
            number.ok_or_else(|| Error::runtime(format!("\"{key}\" must be {}", param.accepts())))
        };
        match &*key {
            "pitch" => transform.pitch = within(&PITCH)?,
            "stretch" => transform.stretch = within(&STRETCH)?,
            "gain" => transform.amplitude = db_to_amplitude(within(&GAIN)?),
            "pan" => transform.pan = within(&PAN)?,
            "length" if number(&value) == Some(f64::INFINITY) => length = Some(f64::INFINITY),
            "length" => length = Some(within(&LENGTH)?),
            "tape" => {
                transform.tape = value.as_boolean().ok_or_else(|| Error::runtime("\"tape\" must be true or false"))?
            }
            _ => {
                return Err(Error::runtime(format!(
                    "play has no option \"{key}\"{}",
                    alternatives(&key, OPTIONS.map(|it| it.name))
                )));
            }
        }
    }
    context.score.last_tag += 1;
    let tag = context.score.last_tag;
    context.act(ScriptAction::Play { wire: name(&wire)?, tag, transform, length }).map(|()| tag)
}

fn stop(mut context: ScriptContext<'_>, what: mlua::Value) -> mlua::Result<()> {
    match what {
        mlua::Value::Integer(tag @ 1..) => context.act(ScriptAction::StopOne(tag as u64)),
        mlua::Value::String(wire) => context.act(ScriptAction::StopAll(name(&wire.to_string_lossy())?)),
        _ => Err(Error::runtime("stop needs the name of a sound, or what play gave")),
    }
}

fn set(mut context: ScriptContext<'_>, (address, value, seconds): (String, mlua::Value, f64)) -> mlua::Result<()> {
    let value = match (&value, number(&value)) {
        (_, Some(number)) => number.into(),
        (mlua::Value::Boolean(on), _) => (*on).into(),
        (mlua::Value::String(text), _) => Value::Text(name(&text.to_string_lossy())?),
        _ => return Err(Error::runtime("the value must be a number, true, false or the name of an option")),
    };
    context.act(ScriptAction::Set { address: name(&address)?, value, seconds })
}

/// Declaring a name again gives the slider that has it.
fn slider(
    context: ScriptContext<'_>,
    (text, min, max, default, scale): (String, f64, f64, f64, Option<String>),
) -> mlua::Result<usize> {
    let (name, sliders) = (name(&text)?, &mut context.score.interface.sliders);
    if let Some(index) = sliders.iter().position(|slider| slider.name == name) {
        return Ok(index);
    }
    let scale = match scale.as_deref() {
        None => Scale::Linear,
        Some("log") if min > 0.0 && (max / min).is_finite() => Scale::Log,
        _ => return Err(Error::runtime("a slider's scale can only be \"log\", and then its low end is above 0")),
    };
    if !(min < max && (max - min).is_finite() && (min..=max).contains(&default)) {
        return Err(Error::runtime("a slider takes its low end, a higher end, and a value between them"));
    }
    let param = SLIDERS
        .get(sliders.len())
        .ok_or_else(|| Error::runtime(format!("a script has at most {} sliders", SLIDERS.len())))?;
    sliders.push(Slider { name, range: Range { min, max, scale, whole: false }, default, param });
    Ok(sliders.len() - 1)
}

fn on_call(
    ScriptContext { score, .. }: ScriptContext<'_>,
    (text, handler, is_button): (String, Function, bool),
) -> mlua::Result<()> {
    let name = name(text.trim_start_matches('/'))?;
    if !score.handlers.contains_key(&name) {
        if score.handlers.len() == MAX_HANDLERS {
            return Err(Error::runtime(format!("a script has at most {MAX_HANDLERS} buttons and OSC handlers")));
        }
        score.interface.calls.push(name.clone());
        score.interface.buttons.extend(is_button.then(|| name.clone()));
    }
    score.handlers.insert(name, handler);
    Ok(())
}
