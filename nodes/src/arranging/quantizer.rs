//! Snaps the pitches and onsets of the events upstream of it (TAPESTREA, section 3.4.7).

use std::path::Path;
use std::sync::Arc;

use arras_core::midi::MAX_VALUE;
use arras_engine::node::material::{Failure, Job};
use arras_engine::node::template::{ChildSettings, EventQuantizer, Onset, State, Template, TemplateRole};
use arras_engine::node::{Behaviour, NodeKind, TemplateContext, Values};
use arras_formats::scale::{self, Keyboard, Tuning};
use arras_graph::{Choice, NodeSpec, Param, Port, PortType, Unit, Value, choice};
use bytemuck::{Pod, Zeroable};

use super::child_settings::pass_on;
use super::scales;

const SCALE: Param = Param::table("scale", scales::NAMES).main().help(
    "The pitches allowed, as ratios to the sound's own. The last of a list is the period at which it repeats. \
     A file is a Scala scale, a TAPESTREA pitch table, or a list of numbers.",
);
const KEYBOARD: Param = Param::file("keyboard", &["kbm"]).optional("none").help(
    "A Scala keyboard mapping, which chooses among the scale's degrees and tunes them. An instrument's keys play the degrees that it gives them. \
     Any other sound's own pitch counts as its middle key in equal temperament.",
);

#[derive(Clone, Copy, PartialEq)]
enum Mode {
    Nearest,
    Sequence,
    Off,
}

const MODE: Choice<Mode> =
    choice!("mode", ["nearest" => Mode::Nearest, "sequence" => Mode::Sequence, "off" => Mode::Off]).main().help(
        "Moves each pitch to the nearest degree, or plays the degrees in order as a melody, or leaves pitch alone.",
    );
const GRID: Param =
    Param::log("grid", 0.001..=3600.0, 0.25).unit(Unit::Seconds).optional("off").or_table().main().help(
        "Delays each event to the next multiple of this. \
         A list, or a TAPESTREA time table, gives the intervals allowed between events instead.",
    );
const BEATS: Param = Param::log("beats", 1.0 / 64.0..=64.0, 0.25).optional("off").help(
    "A grid in beats, which takes the place of the other. In the plug-in they are the host's, and elsewhere 120 a minute.",
);

pub static QUANTIZER: NodeKind = NodeKind {
    spec: NodeSpec {
        kind: "quantizer",
        family: super::FAMILY,
        help: "Puts the events of a loop, bag or timeline in tune and in time. Wire it after them.",
        inputs: &[Port::new("sound", PortType::Template)],
        outputs: &[Port::new("template", PortType::Template)],
        params: &[SCALE, KEYBOARD, MODE.param, GRID, BEATS],
        ..NodeSpec::PLAIN
    },
    behaviour: Behaviour::PreparedTemplate(build),
};

struct Quantizer {
    /// The ratio of the scale's unison to the sound's own pitch.
    root: f64,
    /// Ratios to that, as written. With none, pitch is left alone.
    melody: Vec<f64>,
    /// In octaves: the period, and the degrees from 0 up to and with it.
    period: f64,
    degrees: Vec<f64>,
    intervals: Vec<f64>,
    /// With a keyboard mapping, the factor on each key's pitch in equal temperament.
    keys: Vec<f64>,
}

fn build(job: &mut Job<'_>) -> Result<Arc<dyn Template>, Failure> {
    let (Tuning { root, degrees: melody }, keys) = tuning(job)?;
    let last = melody.last().copied().unwrap_or(2.0);
    if last <= 1.0 && job.params.choice(&MODE) == Mode::Nearest {
        return Err(format!(
            "the last ratio of \"scale\" is {last}, but as its period it must be above 1; end it with 2 for an octave"
        )
        .into());
    }
    let period = if last > 1.0 { last.log2() } else { 1.0 };
    let mut degrees: Vec<_> = melody.iter().map(|ratio| ratio.log2().rem_euclid(period)).chain([0.0, period]).collect();
    degrees.sort_by(f64::total_cmp);
    let mut intervals = table(job, &GRID, scale::read_times)?;
    intervals.iter().try_for_each(|&interval| GRID.check(&interval.into()))?;
    intervals.sort_by(f64::total_cmp);
    Ok(Arc::new(Quantizer { root, melody, period, degrees, intervals, keys }))
}

fn tuning(job: &mut Job<'_>) -> Result<(Tuning, Vec<f64>), String> {
    let degrees = table(job, &SCALE, scale::read)?;
    let keyboard = job.params.value(&KEYBOARD).and_then(Value::text).filter(|file| !file.is_empty());
    if degrees.is_empty() {
        job.warnings.push("the file of its \"scale\" has no degrees, so it leaves every pitch alone".into());
    } else if let Some(file) = keyboard {
        let keyboard = Keyboard::read(&job.folder.join(file)).map_err(|error| error.to_string())?;
        let cause = "on this scale its keys do not rise, or lie over twenty octaves away";
        let tuning =
            keyboard.tune(&degrees).ok_or_else(|| format!("{file}: {cause}; choose the scale that goes with it"))?;
        return Ok((tuning, (0..=MAX_VALUE).map(|key| keyboard.retuning(key, &degrees).unwrap_or(0.0)).collect()));
    }
    Ok((Tuning { root: 1.0, degrees }, Vec::new()))
}

/// The list that a parameter holds or names. It is empty if the value is no list.
fn table(
    job: &Job<'_>,
    param: &Param,
    read: fn(&Path) -> Result<Vec<f64>, arras_formats::Error>,
) -> Result<Vec<f64>, String> {
    let Some(value) = job.params.value(param) else { return Ok(Vec::new()) };
    match (param.file_in(value), value) {
        (Some(file), _) => read(&job.folder.join(file)).map_err(|error| error.to_string()),
        (None, Value::Text(name)) => Ok(scales::named(name).unwrap_or_default()),
        (None, _) => Ok(value.numbers().unwrap_or_default()),
    }
}

impl Template for Quantizer {
    fn is_endless(&self, has_endless_child: bool) -> bool {
        has_endless_child
    }

    fn child_settings(&self, _: Values<'_>, _: Values<'_>) -> ChildSettings {
        ChildSettings::PLAIN
    }

    fn advance(&self, context: &mut TemplateContext<'_>, _: &mut State) -> f64 {
        pass_on(context)
    }

    fn role(&self) -> TemplateRole<'_> {
        TemplateRole::Quantizer(self)
    }
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct LastOnset {
    time: f64,
    count: u64,
}

impl EventQuantizer for Quantizer {
    fn quantize_onset(&self, onset: &mut Onset, values: Values<'_>, state: &mut State, event_count: &mut u64) {
        if values.choice(&MODE) == Mode::Sequence {
            onset.event_number = *event_count;
            *event_count += 1;
        }
        let (earliest, last) = (onset.time - onset.tolerance, state.get::<LastOnset>());
        if let Some(grid) = values.optional(&BEATS).map(|beats| beats * onset.beat) {
            onset.time = onset.downbeat + ((earliest - onset.downbeat) / grid).ceil() * grid;
        } else if let Some(grid) = values.optional(&GRID) {
            onset.time = (earliest / grid).ceil() * grid;
        } else if let (Some(&longest), 1..) = (self.intervals.last(), last.count) {
            // Loops and bags draw allowed intervals to begin with. Any other event can only wait for the next one.
            let gap = earliest - last.time;
            let rests = ((gap / longest).ceil() - 1.0).max(0.0) * longest;
            let interval = self.intervals.iter().copied().find(|interval| rests + interval >= gap).unwrap_or(longest);
            onset.time = last.time + if gap > 0.0 { rests + interval } else { 0.0 };
        }
        *last = LastOnset { time: onset.time, count: last.count + 1 };
    }

    fn quantize_pitch(&self, pitch: f64, event_number: u64, values: Values<'_>) -> f64 {
        match values.choice(&MODE) {
            _ if self.melody.is_empty() => pitch,
            Mode::Nearest => {
                let octaves = (pitch / self.root).log2();
                let within = octaves.rem_euclid(self.period);
                let above = self.degrees.partition_point(|degree| *degree < within).clamp(1, self.degrees.len() - 1);
                let (low, high) = (self.degrees[above - 1], self.degrees[above]);
                self.root * (octaves - within + if within - low <= high - within { low } else { high }).exp2()
            }
            Mode::Sequence => self.root * self.melody[event_number as usize % self.melody.len()],
            Mode::Off => pitch,
        }
    }

    /// A bend or a transposition is kept, and a pitch from further upstream becomes an interval of the scale.
    fn tune_key(&self, key: u8, upstream: f64, values: Values<'_>) -> Option<f64> {
        let factor = self.keys.get(usize::from(key)).filter(|_| values.choice(&MODE) == Mode::Nearest)?;
        Some(factor * self.quantize_pitch(upstream * self.root, 0, values) / (upstream * self.root))
    }

    fn intervals(&self) -> &[f64] {
        &self.intervals
    }
}
