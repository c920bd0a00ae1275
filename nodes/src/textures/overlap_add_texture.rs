//! Grows a background without end, by crossfading segments of it. The controls start from TAPESTREA's table 4.1.

use std::sync::Arc;

use arras_core::Random;
use arras_dsp::grain::UnusableClip;
use arras_dsp::overlap_add::{ChoiceSettings, Distance, Source, Texture};
use arras_engine::node::material::{Failure, Job};
use arras_engine::node::stream::{Generator, Stream};
use arras_engine::node::{Behaviour, NodeKind, Values};
use arras_graph::{Choice, NodeSpec, Param, Port, PortType, Unit, choice};

use crate::ports;

const USUAL: ChoiceSettings = ChoiceSettings::DEFAULT;

const SIZE: Param = Param::log("size", 0.02..=20.0, 2.0)
    .unit(Unit::Seconds)
    .optional("best for the choice")
    .main()
    .help("How long a segment is, up to a quarter of the clip. Long ones keep events whole; short ones blur them.");
const SIZE_RANDOMNESS: Param = Param::linear("size_randomness", 0.0..=1.0, USUAL.size_randomness)
    .help("How much the lengths of segments vary. At 1 they run from half the size to twice it.");
const OVERLAP: Param = Param::linear("overlap", 0.0..=1.0, USUAL.overlap)
    .main()
    .help("The share of a segment that lies in crossfades. More is smoother; less keeps single drops distinct.");
const MIN_DISTANCE: Param = Param::skewed("min_distance", 0.0..=60.0, USUAL.min_distance, 1.0)
    .unit(Unit::Seconds)
    .help("How far a segment must start from the one before it, up to a quarter of the clip.");
const LEVEL_VARIATION: Param = Param::linear("level_variation", 0.0..=24.0, USUAL.level_variation)
    .unit(Unit::Decibels)
    .help("The range over which the gains of segments are scattered. The mean level stays the same.");
const EVENNESS: Param = Param::linear("evenness", 0.0..=1.0, USUAL.evenness)
    .help("How strictly the parts that have been heard least come first. 0 leaves it to chance.");
const CONTINUITY: Param = Param::linear("continuity", 0.0..=1.0, USUAL.continuity)
    .help("How closely a segment must match the loudness and treble of what it fades from. 0 takes any.");
const CHOICE: Choice<Option<Distance>> = choice!("choice", ["random" => None, "euclidean_hop" => Some(Distance::EuclideanHop), "weighted_overlap" => Some(Distance::WeightedOverlap), "weighted_overlap_no_power" => Some(Distance::WeightedOverlapNoPower), "power_only" => Some(Distance::PowerOnly), "power_only_next" => Some(Distance::PowerOnlyNext)])
.main()
.help("How the next segment is chosen: at random, or among those nearest to the last by waveform or by power.");
const RANDOMNESS: Param = Param::log("randomness", 0.01..=1.0, USUAL.randomness)
    .help("For a choice by waveform or power, the share of the segments that count as near enough.");

pub static OVERLAP_ADD_TEXTURE: NodeKind = NodeKind {
    spec: NodeSpec {
        kind: "overlap_add_texture",
        family: super::FAMILY,
        help: "Grows a background into an endless one by crossfading segments of it in ever new orders. It keeps the \
               clip's level, colour, detail and stereo image, and is the first method to try.",
        inputs: &[ports::CLIP.port],
        outputs: &[Port::new("template", PortType::Template)],
        params: &[
            SIZE,
            SIZE_RANDOMNESS,
            OVERLAP,
            MIN_DISTANCE,
            LEVEL_VARIATION,
            EVENNESS,
            CONTINUITY,
            CHOICE.param,
            RANDOMNESS,
        ],
        ..NodeSpec::PLAIN
    },
    behaviour: Behaviour::Stream(prepare),
};

fn prepare(job: &mut Job<'_>, rate: u32) -> Result<Arc<dyn Stream>, Failure> {
    if let Some(unfit) = UnusableClip::of(job.input(&ports::CLIP)?) {
        job.warn(format!("its clip {unfit}"));
    }
    let clip = super::clip_at(job, rate)?;
    Ok(Arc::new(Prepared { bytes: clip.bytes(), source: Source::new(clip).into() }))
}

struct Prepared {
    source: Arc<Source>,
    bytes: usize,
}

impl Stream for Prepared {
    fn channels(&self) -> usize {
        self.source.channels()
    }

    fn bytes(&self) -> usize {
        self.bytes
    }

    fn open(&self, random: Random) -> Box<dyn Generator> {
        Box::new(TextureGenerator(Texture::new(self.source.clone(), random)))
    }
}

struct TextureGenerator(Texture);

impl Generator for TextureGenerator {
    fn fill(&mut self, values: Values<'_>, stretch: f64, out: &mut [Vec<f32>]) {
        let choosing = ChoiceSettings {
            size: values.optional(&SIZE),
            size_randomness: values.get(&SIZE_RANDOMNESS),
            overlap: values.get(&OVERLAP),
            min_distance: values.get(&MIN_DISTANCE),
            level_variation: values.get(&LEVEL_VARIATION),
            evenness: values.get(&EVENNESS),
            continuity: values.get(&CONTINUITY),
            distance: values.choice(&CHOICE),
            randomness: values.get(&RANDOMNESS),
        };
        self.0.fill(out, &choosing, stretch);
    }
}
