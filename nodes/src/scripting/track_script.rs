//! Chooses or changes partials by a program, as SPEAR's author wished for.

use std::sync::{Arc, LazyLock, Mutex};

use arras_core::material::{Track, Tracks};
use arras_core::progress::Progress;
use arras_core::units::{amplitude_to_db, db_to_amplitude};
use arras_engine::node::material::{Failure, Job, Outputs};
use arras_engine::node::{Behaviour, NodeKind};
use arras_graph::{NodeSpec, Param};
use arras_partials::reshape::Measure;
use mlua::{Error, Function, Lua, Table};

use super::sandbox::{Sandbox, compile, load, lock};
use super::{CODE, FILE};
use crate::partials::pieces::{self, EVENTS, TRACKS};

const SEED: Param = Param::linear("seed", 0.0..=1e6, 0.0).whole().help("Chooses other random numbers.");

pub static TRACK_SCRIPT: NodeKind = NodeKind {
    spec: NodeSpec {
        kind: "track_script",
        family: super::FAMILY,
        help: "Calls a Lua function with each partial, to choose it or change it. \
               \"rest\" has those for which the function gives false, as they were.",
        inputs: &[TRACKS, EVENTS],
        outputs: pieces::OUTPUTS_WITH_REST,
        params: &[CODE, FILE, SEED],
        panel: Some("code"),
        ..NodeSpec::PLAIN
    },
    behaviour: Behaviour::Material(make),
};

const MAX_BYTES: usize = 256 << 20;
/// The share of the sandbox's allowance that each point of a partial gives back: a thousand lines.
const REFILL: f64 = 1000.0 / super::sandbox::MAX_LINES;
/// What a changed partial is kept within. Its level is in dB.
const HIGHEST: f64 = 1e6;
const LOUDEST: f64 = 60.0;

static DRIVER: LazyLock<mlua::Result<Vec<u8>>> = LazyLock::new(|| compile(include_str!("lua/partials.lua")));

fn make(job: &mut Job<'_>) -> Result<Outputs, Failure> {
    let source = Some(super::source(job)?).filter(|source| !source.trim().is_empty());
    let sandbox = Sandbox::new(job.params.whole(&SEED) as u64, MAX_BYTES)?;
    let program = sandbox.program(source.as_deref().unwrap_or("function partial() end")).map_err(String::from)?;
    let current = Arc::<Mutex<Track>>::default();
    let fetched = current.clone();
    let change = sandbox.run(|| {
        let fetch = sandbox.lua.create_function(move |lua, ()| points(lua, &lock(&fetched)))?;
        load(&sandbox.lua, &DRIVER)?.call((&sandbox.world, program, fetch))
    });
    let sifter = PartialFilter { change: change.map_err(String::from)?, sandbox, current };
    pieces::reshape_into(job, "its function keeps no partial", |tracks, progress| sifter.sift(tracks, progress))
}

struct PartialFilter {
    sandbox: Sandbox,
    change: Function,
    /// The partial whose points the program may ask for.
    current: Arc<Mutex<Track>>,
}

impl PartialFilter {
    fn sift(&self, tracks: &Tracks, progress: &Progress) -> Result<[Tracks; 2], Failure> {
        let [mut kept, mut rest] =
            [tracks.noise.clone(), None].map(|noise| Tracks { tracks: Vec::new(), noise, ..*tracks });
        for (index, track) in tracks.tracks.iter().enumerate() {
            progress.report(index, tracks.tracks.len())?;
            lock(&self.current).clone_from(track);
            self.sandbox.refill(REFILL * track.times.len() as f64);
            match self.sandbox.run(|| self.call(track, index, tracks)).map_err(String::from)? {
                Some(track) => kept.tracks.push(track),
                None => rest.tracks.push(track.clone()),
            }
        }
        kept.end = kept.tracks.iter().filter_map(|track| track.times.last()).fold(kept.end, |end, time| time.max(end));
        Ok([kept, rest])
    }

    fn call(&self, track: &Track, index: usize, all: &Tracks) -> mlua::Result<Option<Track>> {
        let (lua, Measure { start, end, hz, peak, .. }) = (&self.sandbox.lua, Measure::of(track));
        let (level, length) = (amplitude_to_db(peak), end - start);
        let partial =
            lua.create_table_from([("start", start), ("length", length), ("frequency", hz), ("level", level)])?;
        partial.set("index", index + 1)?;
        partial.set("count", all.tracks.len())?;
        if !self.change.call::<bool>(&partial)? {
            return Ok(None);
        }
        let mut changed = track.clone();
        if let Some(points) = partial.raw_get::<Option<Table>>("points")? {
            take_points(&points, &mut changed)?;
        }
        let ratio = |name: &str, was: f64| field(&partial, name).map(|now| if was > 0.0 { now / was } else { 1.0 });
        let (pitch, stretch, moved) = (ratio("frequency", hz)?, ratio("length", length)?, field(&partial, "start")?);
        let gain = Some(field(&partial, "level")?).filter(|now| *now != level).map(|now| now.min(LOUDEST) - level);
        if moved != start || stretch != 1.0 {
            changed.times.iter_mut().for_each(|time| *time = moved.max(all.start) + (*time - start) * stretch);
        }
        changed.frequencies.iter_mut().for_each(|hz| *hz = (f64::from(*hz) * pitch).clamp(0.0, HIGHEST) as f32);
        if let Some(gain) = gain.filter(|_| peak > 0.0).map(db_to_amplitude) {
            let most = db_to_amplitude(LOUDEST);
            changed.amplitudes.iter_mut().for_each(|it| *it = (f64::from(*it) * gain).min(most) as f32);
        }
        if changed.times != track.times || changed.frequencies != track.frequencies {
            changed.phases.clear();
        }
        let span = all.start..=all.end.max(arras_core::units::MAX_SECONDS);
        if !changed.times.is_sorted_by(|a, b| a < b) || !changed.times.iter().all(|time| span.contains(time)) {
            return Err(Error::runtime("a partial's times must rise, from the start of the sound to a week at most"));
        }
        Ok(Some(changed))
    }
}

fn field(table: &Table, name: &str) -> mlua::Result<f64> {
    let number = table.raw_get::<f64>(name).ok().filter(|number| !number.is_nan() && *number != f64::INFINITY);
    number.ok_or_else(|| Error::runtime(format!("\"{name}\" must be a number")))
}

/// The amplitudes of each point, one for each channel.
fn channels(track: &Track) -> usize {
    (track.amplitudes.len() / track.times.len().max(1)).max(1)
}

fn strength(amplitudes: &[f32]) -> f64 {
    amplitudes.iter().map(|&amplitude| f64::from(amplitude).powi(2)).sum::<f64>().sqrt()
}

fn points(lua: &Lua, track: &Track) -> mlua::Result<Table> {
    let points = track.times.iter().zip(&track.frequencies).zip(track.amplitudes.chunks(channels(track)));
    let points = points.map(|((&time, &hz), amplitudes)| {
        lua.create_table_from([("time", time), ("frequency", hz.into()), ("amplitude", strength(amplitudes))])
    });
    lua.create_sequence_from(points.collect::<mlua::Result<Vec<_>>>()?)
}

fn take_points(points: &Table, track: &mut Track) -> mlua::Result<()> {
    let (channels, most) = (channels(track), db_to_amplitude(LOUDEST));
    if points.raw_len() != track.times.len() {
        return Err(Error::runtime("a partial's points can be changed, but none can be added or removed"));
    }
    for (index, amplitudes) in track.amplitudes.chunks_mut(channels).enumerate() {
        let point: Table = points.raw_get(index + 1)?;
        (track.times[index], track.frequencies[index]) =
            (field(&point, "time")?, field(&point, "frequency")?.clamp(0.0, HIGHEST) as f32);
        let (was, now) = (strength(amplitudes), field(&point, "amplitude")?.clamp(0.0, most));
        for amplitude in amplitudes {
            *amplitude =
                if was > 0.0 { f64::from(*amplitude) / was * now } else { now / (channels as f64).sqrt() } as f32;
        }
    }
    Ok(())
}
