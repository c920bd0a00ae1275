//! What the textures that can be directed share: their inputs, and a stream that chains grains.

use std::sync::Arc;

use arras_core::Random;
use arras_core::line::Line;
use arras_core::material::Clip;
use arras_dsp::direction::{Constraint, Direction, Guide, GuideWeights};
use arras_dsp::grain::{Controls, Method, Source, Texture};
use arras_engine::node::Values;
use arras_engine::node::material::{Failure, Job, MaterialPort};
use arras_engine::node::stream::{Conflict, Generator, Steering, Stream};
use arras_graph::{Axis, Param, Port, Unit};

use crate::ports;

const WEIGHT: Param = Param::linear("weight", -1.0..=1.0, 0.0)
    .main()
    .help("How much the regions are wanted: -1 is never, 0 is as in the source, and 1 is only these.");
const CURVE: Param = Param::points(
    "curve",
    Axis::skewed("time", 0.0..=86_400.0, 10.0).unit(Unit::Seconds),
    Axis::linear("weight", -1.0..=1.0),
    &[(0.0, 0.0)],
)
.help("A weight along the texture's own time, which is added to the other. Where the sum reaches 1, a region begins.");

const fn feature(name: &'static str, default: f64) -> Param {
    Param::linear(name, -1.0..=1.0, default)
}

const USUAL: GuideWeights = GuideWeights::DEFAULT;
const LOUDNESS: Param = feature("loudness", USUAL.loudness)
    .main()
    .help("How strongly loud grains are chosen where the guide is loud. Below 0, each feature works the other way.");
const BRIGHTNESS: Param = feature("brightness", USUAL.brightness)
    .main()
    .help("How strongly bright grains are chosen where the guide is bright.");
const NOISINESS: Param = feature("noisiness", USUAL.noisiness)
    .help("How strongly noisy grains are chosen where the guide is noisy, and pitched ones where it is pitched.");
const MFCC: Param =
    feature("mfcc", USUAL.mfcc).help("How strongly grains are chosen whose spectrum has the shape of the guide's.");
const FOLLOW: Param = Param::linear("follow", 0.0..=1.0, USUAL.follow)
    .help("How far a gain makes up the loudness that the grains cannot give. At 0 they keep their recorded level.");
const REPEAT: Param = Param::switch("repeat", false)
    .fixed()
    .help("Starts the guide again at its end. Otherwise the texture then runs free.");

const GUIDE: MaterialPort<Clip> = MaterialPort::new("guide");

pub const INPUTS: &[Port] = &[
    ports::CLIP.port,
    ports::REGIONS.port.many().optional().wire_params(&[WEIGHT, CURVE]),
    GUIDE.port.optional().wire_params(&[LOUDNESS, BRIGHTNESS, NOISINESS, MFCC, FOLLOW, REPEAT]),
];

pub fn is_directed(job: &Job<'_>) -> bool {
    job.optional(&ports::REGIONS).is_some() || job.optional(&GUIDE).is_some()
}

/// What tells one kind of texture from another.
#[derive(Clone, Copy)]
pub struct TextureKind {
    pub method: Method,
    /// The average length of a grain, in seconds.
    pub size: f64,
    /// Those of the wavelet trees, if any are learned.
    pub levels: Option<u32>,
    /// Reads the node's own parameters.
    pub read: fn(Values<'_>, &mut Controls),
}

pub fn prepare(job: &mut Job<'_>, rate: u32, recipe: TextureKind) -> Result<Arc<dyn Stream>, Failure> {
    let clip = super::clip_at(job, rate)?;
    let (channels, seconds) = (clip.channels.len(), clip.seconds());
    let direction = Direction { constraints: constraints(job, seconds), guide: guide(job) };
    let is_directed = !direction.is_empty();
    let source = Source::new(clip, (recipe.method, recipe.size), direction, job.progress)?;
    if let Err(unfit) = &source {
        job.warn(format!("its clip {unfit}"));
    }
    let regions = job.wired(&ports::REGIONS).map(|wire| wire.index).collect();
    let guide = job.wired(&GUIDE).next().map(|wire| wire.index);
    Ok(Arc::new(Prepared { source: source.ok().map(Arc::new), channels, is_directed, recipe, regions, guide }))
}

fn constraints(job: &mut Job<'_>, seconds: f64) -> Vec<Constraint> {
    let mut constraints = Vec::new();
    for wire in job.wired(&ports::REGIONS) {
        let (regions, name) = (wire.material, wire.name.to_owned());
        if regions.regions.iter().any(|region| region.start >= seconds) {
            job.warn(format!("\"{name}\" marks times past the end of its clip, which lasts {seconds:.2} s"));
        }
        constraints.push(Constraint { name, regions: regions.clone(), curve: Line::new(wire.params.points(&CURVE)) });
    }
    constraints
}

fn guide(job: &mut Job<'_>) -> Option<Guide> {
    let wire = job.wired(&GUIDE).next()?;
    let clip = wire.material;
    if clip.is_constant() {
        job.warn(format!("its guide, \"{}\", is silent, so it is not followed", wire.name));
        return None;
    }
    Some(Guide { clip: clip.clone(), repeats: wire.params.switch(&REPEAT) })
}

#[derive(Clone)]
struct Prepared {
    /// None if the clip is unfit, and the texture is silence.
    source: Option<Arc<Source>>,
    channels: usize,
    is_directed: bool,
    recipe: TextureKind,
    /// The indices of the wires.
    regions: Vec<usize>,
    guide: Option<usize>,
}

impl Stream for Prepared {
    fn channels(&self) -> usize {
        self.channels
    }

    fn bytes(&self) -> usize {
        self.source.as_ref().map_or(0, |source| source.bytes())
    }

    fn is_directed(&self) -> bool {
        self.is_directed
    }

    fn open(&self, random: Random) -> Box<dyn Generator> {
        Box::new(GrainGenerator { prepared: self.clone(), random, texture: None, controls: Controls::default() })
    }
}

struct GrainGenerator {
    prepared: Prepared,
    random: Random,
    /// It is made once the time that it begins at is known.
    texture: Option<Texture>,
    controls: Controls,
}

impl Generator for GrainGenerator {
    fn steer(&mut self, steering: Steering<'_>) {
        let Prepared { source: Some(source), recipe, regions, guide, is_directed, .. } = &self.prepared else { return };
        self.controls.weights = regions.iter().map(|&wire| steering.wire(wire).get(&WEIGHT)).collect();
        if let Some(wire) = guide {
            let [loudness, brightness, noisiness, mfcc, follow] =
                [LOUDNESS, BRIGHTNESS, NOISINESS, MFCC, FOLLOW].map(|param| steering.wire(*wire).get(&param));
            self.controls.guiding = GuideWeights { loudness, brightness, noisiness, mfcc, follow };
        }
        let texture = self.texture.get_or_insert_with(|| match recipe.levels {
            Some(levels) => Texture::learning(source.clone(), levels, steering.time, self.random.clone()),
            None => Texture::new(source.clone(), steering.time, self.random.clone()),
        });
        if *is_directed {
            texture.set_time(steering.time);
        }
    }

    fn fill(&mut self, values: Values<'_>, stretch: f64, out: &mut [Vec<f32>]) {
        (self.prepared.recipe.read)(values, &mut self.controls);
        match &mut self.texture {
            Some(texture) => texture.fill(out, &self.controls, stretch),
            None => out.iter_mut().for_each(|channel| channel.fill(0.0)),
        }
    }

    fn take_conflicts(&mut self) -> Vec<Conflict> {
        let conflicts = self.texture.iter_mut().flat_map(Texture::take_conflicts);
        conflicts.map(|conflict| Conflict { time: conflict.time, message: conflict.message }).collect()
    }
}
