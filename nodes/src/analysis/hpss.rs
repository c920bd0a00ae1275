//! Parts a clip into held sound, struck sound and the rest.

use arras_core::material::Clip;
use arras_dsp::hpss::{Layers, Settings, separate};
use arras_engine::node::material::{Failure, Job, MaterialPort, Outputs};
use arras_engine::node::{Behaviour, NodeKind};
use arras_graph::{NodeSpec, Param, Unit};

use crate::ports;

const USUAL: Settings = Settings::DEFAULT;

/// A layer whose peak is under this share of the clip's, which is 60 dB down, holds only leakage.
const NOTHING: f32 = 0.001;

const MARGIN: Param = Param::linear("margin", 0.0..=40.0, USUAL.margin_db)
    .unit(Unit::Decibels)
    .main()
    .help("How clearly sound must be held or struck to leave the residual. At 0 the residual is silent.");
const DURATION: Param = Param::log("duration", 0.02..=5.0, USUAL.duration)
    .unit(Unit::Seconds)
    .main()
    .help("Sound counts as held if it stays at one frequency for over half of this time.");
const BANDWIDTH: Param = Param::log("bandwidth", 20.0..=5000.0, USUAL.bandwidth_hz)
    .unit(Unit::Hz)
    .main()
    .help("Sound counts as struck if it fills over half of a band this wide.");
const WINDOW: Param = Param::log("window", 0.004..=0.5, USUAL.window).unit(Unit::Seconds).help(
    "The length of each spectrum. Longer parts low, close tones; shorter keeps attacks sharp and follows glides.",
);
const HARDNESS: Param = Param::log("hardness", 1.0..=16.0, USUAL.hardness)
    .help("How firmly sound goes to one layer. Lower is smoother; higher leaks less, and can warble.");

const HARMONIC: MaterialPort<Clip> = MaterialPort::new("harmonic");
const PERCUSSIVE: MaterialPort<Clip> = MaterialPort::new("percussive");
const RESIDUAL: MaterialPort<Clip> = MaterialPort::new("residual");

pub static HPSS: NodeKind = NodeKind {
    spec: NodeSpec {
        kind: "hpss",
        family: super::FAMILY,
        help: "Parts a recording into harmonic sound that is held, percussive sound that is struck, and a residual \
               that is neither. The three outputs add up to the recording.",
        inputs: &[ports::CLIP.port],
        outputs: &[HARMONIC.port, PERCUSSIVE.port, RESIDUAL.port],
        params: &[MARGIN, DURATION, BANDWIDTH, WINDOW, HARDNESS],
        ..NodeSpec::PLAIN
    },
    behaviour: Behaviour::Material(part),
};

fn part(job: &mut Job<'_>) -> Result<Outputs, Failure> {
    let (clip, params) = (job.input(&ports::CLIP)?, job.params);
    let settings = Settings {
        window: params.number(&WINDOW),
        duration: params.number(&DURATION),
        bandwidth_hz: params.number(&BANDWIDTH),
        margin_db: params.number(&MARGIN),
        hardness: params.number(&HARDNESS),
    };
    let Layers { harmonic, percussive, residual } = separate(clip, &settings, job.progress)?;
    let least = NOTHING * clip.peak();
    if least == 0.0 {
        job.warn("it found nothing, because its clip is silent");
    }
    if harmonic.peak() < least {
        job.warn("it found nothing harmonic; try a lower \"margin\" or a shorter \"duration\"");
    }
    if percussive.peak() < least {
        job.warn("it found nothing percussive; try a lower \"margin\" or a narrower \"bandwidth\"");
    }
    Ok(Outputs::of(&HARMONIC, harmonic).and(&PERCUSSIVE, percussive).and(&RESIDUAL, residual))
}
