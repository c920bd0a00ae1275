//! Gathers tracks into chirps, notes and strikes.

use arras_core::material::Tracks;
use arras_dsp::grouping::{GroupSettings, Groups, group};
use arras_engine::node::material::{Failure, Job, MaterialPort, Outputs};
use arras_engine::node::{Behaviour, NodeKind};
use arras_graph::{NodeSpec, Param, Unit};

use crate::ports;

const USUAL: GroupSettings = GroupSettings::DEFAULT;

const HARMONICITY: Param = Param::skewed("harmonicity", 0.0..=1.0, USUAL.harmonicity, 0.05)
    .main()
    .help("How far a track may lie from a harmonic of its event, as a fraction of the fundamental. 0 turns this off.");
const MODULATION: Param = Param::linear("modulation", 0.0..=2.0, USUAL.modulation)
    .help("How much a track's glide, vibrato and tremolo may differ from its event's. 0 turns this off.");
const ONSET: Param = Param::skewed("onset", 0.0..=1.0, USUAL.onset, 0.03)
    .unit(Unit::Seconds)
    .main()
    .help("How far apart tracks may begin and still be grouped for beginning together. 0 turns this off.");
const OFFSET: Param = Param::log("offset", 0.01..=10.0, 0.03)
    .unit(Unit::Seconds)
    .optional("any")
    .help("How far apart tracks that are grouped for beginning together may end.");
const OVERLAP: Param = Param::linear("overlap", 0.0..=1.0, USUAL.overlap)
    .help("How much of a track's energy must lie within an event's time for it to join.");
const MAX_GAP: Param = Param::skewed("max_gap", 0.0..=2.0, USUAL.max_gap, 0.05)
    .unit(Unit::Seconds)
    .help("The longest break after which a track at the same pitch carries on the same event. 0 turns this off.");
const STRIKE: Param = Param::linear("strike", 3.0..=60.0, USUAL.strike_db)
    .unit(Unit::Decibels)
    .help("How far a ringing track must suddenly rise to begin a new event.");
const MASKING: Param = Param::linear("masking", 0.0..=120.0, USUAL.masking_db)
    .unit(Unit::Decibels)
    .help("A track that fits nowhere joins an event that is this much louder at the time. Raise it for purer events.");
const MIN_LENGTH: Param = Param::skewed("min_length", 0.0..=10.0, USUAL.min_length, 0.05)
    .unit(Unit::Seconds)
    .main()
    .help("The shortest event that is kept.");
const THRESHOLD: Param = Param::linear("threshold", -140.0..=0.0, USUAL.threshold_db)
    .unit(Unit::Decibels)
    .main()
    .help("The quietest event that is kept, measured from the loudest.");

const REST: MaterialPort<Tracks> = MaterialPort::new("rest");

pub static GROUPER: NodeKind = NodeKind {
    spec: NodeSpec {
        kind: "grouper",
        family: super::FAMILY,
        help: "Gathers tracks into events, one for each chirp, note or strike. Tracks belong together if they are \
               harmonics, move alike or begin together. \"rest\" is the tracks of events too short or quiet to keep.",
        inputs: &[ports::TRACKS.port],
        outputs: &[ports::EVENTS.port, REST.port],
        params: &[HARMONICITY, MODULATION, ONSET, OFFSET, OVERLAP, MAX_GAP, STRIKE, MASKING, MIN_LENGTH, THRESHOLD],
        ..NodeSpec::PLAIN
    },
    behaviour: Behaviour::Material(gather),
};

fn gather(job: &mut Job<'_>) -> Result<Outputs, Failure> {
    let tracks = job.input(&ports::TRACKS)?;
    let params = job.params;
    let grouping = GroupSettings {
        harmonicity: params.number(&HARMONICITY),
        modulation: params.number(&MODULATION),
        onset: params.number(&ONSET),
        offset: params.optional(&OFFSET),
        overlap: params.number(&OVERLAP),
        max_gap: params.number(&MAX_GAP),
        strike_db: params.number(&STRIKE),
        masking_db: params.number(&MASKING),
        min_length: params.number(&MIN_LENGTH),
        threshold_db: params.number(&THRESHOLD),
    };
    let Groups { events, rest } = group(tracks, &grouping, job.progress)?;
    if tracks.tracks.is_empty() {
        job.warn("it found no events, because it was given no tracks");
    } else if events.events.is_empty() {
        job.warn("it found no event that is both long and loud enough; lower \"min_length\" or \"threshold\"");
    }
    Ok(Outputs::of(&ports::EVENTS, events).and(&REST, rest))
}
