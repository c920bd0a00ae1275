//! What the reshaping nodes share: each takes tracks, or events whose pieces it reshapes one by one.

use std::sync::Arc;

use arras_core::line::Line;
use arras_core::material::{Event, Events, Piece, Tracks};
use arras_core::progress::Progress;
use arras_engine::node::material::{Failure, Job, MaterialPort, Outputs};
use arras_graph::{Axis, Param, Params, Port, Unit, counted};
use arras_partials::reshape::{MAX_BREAKPOINTS, ReshapeError, merge};

use crate::arranging::scales;
use crate::ports;

pub const TRACKS: Port = ports::TRACKS.port.optional();
pub const EVENTS: Port = ports::EVENTS.port.optional();
pub const OUTPUTS: &[Port] = &[ports::TRACKS.port, ports::EVENTS.port];

/// The outputs of a node that also gives what it has left out.
pub const OUTPUTS_WITH_REST: &[Port] = &[ports::TRACKS.port, REST.port, ports::EVENTS.port, REST_EVENTS.port];
const REST: MaterialPort<Tracks> = MaterialPort::new("rest");
const REST_EVENTS: MaterialPort<Events> = MaterialPort::new("rest_events");

/// How far through the sound it is, so that a drawn curve fits any sound.
pub const TIME: Axis = Axis::linear("time", 0.0..=1.0);
pub const FREQUENCY: Axis = Axis::log("frequency", 20.0..=20_000.0).unit(Unit::Hz);

pub fn line(params: &Params, param: &Param) -> Line {
    Line::new(params.points(param))
}

/// The list that a parameter holds or names. It is empty if the value is no list.
pub fn table(job: &Job<'_>, param: &Param) -> Result<Vec<f64>, String> {
    let Some(value) = job.params.value(param) else { return Ok(Vec::new()) };
    match param.file_in(value) {
        Some(file) => arras_formats::scale::read(&job.folder.join(file)).map_err(|error| error.to_string()),
        None => Ok(value.text().and_then(scales::named).or_else(|| value.numbers()).unwrap_or_default()),
    }
}

pub fn failure(error: ReshapeError) -> Failure {
    if let ReshapeError::Cancelled(_) = error { Failure::Cancelled } else { error.to_string().into() }
}

/// The events that are made of tracks, with their times. The user is told of any others.
pub fn layers<'a>(job: &mut Job<'_>, events: &'a Events) -> Vec<(f64, &'a Tracks)> {
    let layer =
        |event: &'a Event| if let Piece::Tracks(tracks) = &event.piece { Some((event.time, &**tracks)) } else { None };
    let layers: Vec<_> = events.events.iter().filter_map(layer).collect();
    if layers.len() < events.events.len() {
        let clips = counted(events.events.len() - layers.len(), "event");
        job.warn(format!("it left out {clips} of recorded sound, which has no partials; take events from a grouper"));
    }
    layers
}

/// Events as one sound, which begins at time 0 as they do.
pub fn flattened(layers: &[(f64, &Tracks)], progress: &Progress) -> Result<Tracks, Failure> {
    let silence = Tracks { channels: 1, start: 0.0, end: 0.0, tracks: Vec::new(), noise: None };
    merge(&[&[(0.0, &silence)], layers].concat(), progress).map_err(failure)
}

/// Runs a change that has one result, and gives the materials for [`OUTPUTS`].
pub fn reshape(
    job: &mut Job<'_>,
    change: impl Fn(&Tracks, &Progress) -> Result<Tracks, ReshapeError>,
) -> Result<Outputs, Failure> {
    let remedy = "it has silenced every partial, or moved them all out of range";
    reshape_into(job, remedy, |tracks, progress| Ok([change(tracks, progress).map_err(failure)?]))
}

/// Runs a change that has one result, or two for [`OUTPUTS_WITH_REST`]. With no tracks wired, the tracks given are the events as
/// one sound. `if_emptied` is the warning for when the first result has lost everything.
pub fn reshape_into<const N: usize>(
    job: &mut Job<'_>,
    if_emptied: &str,
    change: impl Fn(&Tracks, &Progress) -> Result<[Tracks; N], Failure>,
) -> Result<Outputs, Failure> {
    let whole = job.optional(&ports::TRACKS).map(AsRef::as_ref);
    let events = job.optional(&ports::EVENTS);
    let pieces = match events {
        Some(events) => layers(job, events),
        _ if whole.is_some() => Vec::new(),
        _ => return Err("it has nothing to reshape; wire tracks or events to it".into()),
    };
    let of_tracks =
        events.into_iter().flat_map(|it| &it.events).filter(|event| matches!(event.piece, Piece::Tracks(_)));
    let source_times: Vec<f64> = of_tracks.map(|event| event.source_time).collect();
    let given = || whole.into_iter().chain(pieces.iter().map(|piece| piece.1));
    let (mut results, mut breakpoints, steps) = (Vec::new(), 0, given().count() as f32);
    for (step, tracks) in given().enumerate() {
        let result = change(tracks, &job.progress.stage(step as f32 / steps, (step + 1) as f32 / steps))?;
        breakpoints += result[0].breakpoints();
        if breakpoints > MAX_BREAKPOINTS {
            return Err(failure(ReshapeError::TooManyBreakpoints));
        }
        results.push(result.map(Arc::new));
    }
    let sounds = |tracks: &Tracks| !tracks.tracks.is_empty() || tracks.noise.is_some();
    if given().any(sounds) && !results.iter().any(|result| sounds(&result[0])) {
        job.warn(if_emptied);
    }

    let (whole, results) = results.split_at(usize::from(whole.is_some()));
    let mut outputs = Outputs::default();
    for (output, (tracks_port, events_port)) in (0..N).zip([(ports::TRACKS, ports::EVENTS), (REST, REST_EVENTS)]) {
        let placed = || {
            let placed = pieces.iter().zip(results).map(|(piece, result)| (piece.0, &result[output]));
            placed.filter(|(_, tracks)| sounds(tracks))
        };
        let tracks = match whole.first() {
            Some(result) => result[output].clone(),
            None => {
                flattened(&placed().map(|(time, tracks)| (time, &**tracks)).collect::<Vec<_>>(), job.progress)?.into()
            }
        };
        let kept = pieces.iter().zip(&source_times).zip(results).filter(|(_, result)| sounds(&result[output]));
        let event = |((piece, source_time), result): ((&(f64, _), &f64), &[Arc<Tracks>; N])| Event {
            time: piece.0,
            source_time: *source_time,
            piece: Piece::Tracks(result[output].clone()),
        };
        let events = kept.map(event).collect();
        outputs = outputs.and(&tracks_port, tracks).and(&events_port, Events { events });
    }
    Ok(outputs)
}
