//! Runs one node by itself, for tests.

use std::path::Path;

use arras_core::Random;
use arras_core::material::Clip;
use arras_core::progress::Progress;
use arras_engine::node::material::{Failure, Job, Material};
use arras_engine::node::{Behaviour, NodeKind};
use arras_graph::{Params, Value};
use rand::{RngExt, SeedableRng};

/// The onsets in [`knocks`], in seconds.
pub const KNOCKS: [f64; 3] = [0.4, 0.9, 1.5];

/// The peak of the noise under them.
pub const NOISE_PEAK: f32 = 0.01;

/// Two seconds of white noise at 32 kHz, with bursts that rise 30 dB over it and sink back within 80 ms.
pub fn knocks() -> Clip {
    let mut random = Random::seed_from_u64(1);
    let sample = |frame: u32| {
        let ages = KNOCKS.iter().map(|onset| f64::from(frame) / 32_000.0 - onset).filter(|age| *age >= 0.0);
        let gain = 1.0 + ages.map(|age| 30.0 * (-age / 0.015).exp()).sum::<f64>();
        gain as f32 * random.random_range(-NOISE_PEAK..NOISE_PEAK)
    };
    Clip::mono(32_000, (0..64_000).map(sample).collect())
}

/// Hands `work` a job for the node, and gives its result and its warnings.
pub fn with_job<T>(
    kind: &'static NodeKind,
    settings: &[(&str, Value)],
    inputs: &[(usize, Material)],
    work: impl FnOnce(&mut Job<'_>) -> Result<T, Failure>,
) -> (T, Vec<String>) {
    let settings = settings.iter().map(|(name, value)| (name.to_string(), value.clone())).collect();
    let (params, progress) = (Params::new(kind.spec.params, &settings), Progress::default());
    let wire = |(index, (input, _)): (usize, &(usize, Material))| {
        (format!("wire {index}"), Params::new(kind.spec.inputs[*input].wire_params, &Default::default()))
    };
    let wires = &inputs.iter().enumerate().map(wire).collect::<Vec<_>>();
    let mut job = Job {
        spec: &kind.spec,
        params: &params,
        folder: Path::new(""),
        progress: &progress,
        inputs,
        wires,
        warnings: Vec::new(),
    };
    (work(&mut job).unwrap(), job.warnings)
}

/// Runs a material node. Gives one material for each output, and its warnings.
pub fn make(
    kind: &'static NodeKind,
    settings: &[(&str, Value)],
    inputs: &[(usize, Material)],
) -> (Result<Vec<Material>, Failure>, Vec<String>) {
    let Behaviour::Material(make) = kind.behaviour else { panic!("it is no material node") };
    with_job(kind, settings, inputs, |job| Ok(make(job).map(|outputs| outputs.in_order(&kind.spec))))
}

/// As [`make`], for a node that must succeed.
pub fn made(
    kind: &'static NodeKind,
    settings: &[(&str, Value)],
    inputs: &[(usize, Material)],
) -> (Vec<Material>, Vec<String>) {
    let (outputs, warnings) = make(kind, settings, inputs);
    (outputs.unwrap(), warnings)
}
