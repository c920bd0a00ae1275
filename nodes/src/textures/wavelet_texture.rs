//! Grows a background without end, by wavelet-tree learning. The controls are those of TAPESTREA's table 3.8.

use std::sync::Arc;

use arras_core::Random;
use arras_dsp::grain::{Controls, Method, USUAL_GRAIN_SECONDS};
use arras_dsp::wavelet::{LEVELS as ALLOWED_LEVELS, LearningSettings, Order, Source, Texture};
use arras_engine::node::material::{Failure, Job};
use arras_engine::node::stream::{Generator, Stream};
use arras_engine::node::{Behaviour, NodeKind, Values};
use arras_graph::{Choice, NodeSpec, Param, Port, PortType, choice};

use super::directed::{self, TextureKind};

const USUAL: LearningSettings = LearningSettings::DEFAULT;

const RANDOMNESS: Param = Param::linear("randomness", 0.001..=1.0, USUAL.randomness)
    .main()
    .help("How loosely details may be exchanged. Low keeps the recording's own grain; high blurs it into noise.");
const SIMILARITY: Param = Param::linear("similarity", 0.0..=1.0, USUAL.similarity)
    .main()
    .help("How much of what came just before a detail must match too. Higher values keep longer runs intact.");
const LEVELS: Param = Param::linear("levels", *ALLOWED_LEVELS.start() as f64..=*ALLOWED_LEVELS.end() as f64, 13.0)
    .whole()
    .fixed()
    .help("The depth of the tree. Details move within segments of two to this power samples: 13 is 0.17 s at 48 kHz.");
const START_LEVEL: Param = Param::linear("start_level", 1.0..=15.0, USUAL.start_level as f64)
    .whole()
    .help("The level at which learning begins. Higher values keep more of each segment's outline.");
const STOP_LEVEL: Param = Param::linear("stop_level", 1.0..=15.0, USUAL.stop_level as f64)
    .whole()
    .help("The level at which learning ends. Higher values rearrange finer details, and take more work.");
const ORDER: Choice<Order> = choice!("order", ["ancestors" => Order::Ancestors, "predecessors" => Order::Predecessors])
    .help("What is matched first: the coarser levels above a detail, or the details just before it.");
const SWAP: Param =
    Param::switch("swap", USUAL.swap).help("Lets the halves of each segment change places, one time in two.");

pub static WAVELET_TEXTURE: NodeKind = NodeKind {
    spec: NodeSpec {
        kind: "wavelet_texture",
        family: super::FAMILY,
        help: "Grows a background, such as rain or surf, into an endless one that does not loop. It keeps the clip's \
               level, colour and stereo image. It suits noisy sound, so take tones out first with a residue. \
               Wire regions to say what plays when, or a guide for it to imitate.",
        inputs: directed::INPUTS,
        outputs: &[Port::new("template", PortType::Template)],
        params: &[RANDOMNESS, SIMILARITY, LEVELS, START_LEVEL, STOP_LEVEL, ORDER.param, SWAP],
        ..NodeSpec::PLAIN
    },
    behaviour: Behaviour::Stream(prepare),
};

fn prepare(job: &mut Job<'_>, rate: u32) -> Result<Arc<dyn Stream>, Failure> {
    let levels = job.params.whole(&LEVELS) as u32;
    if directed::is_directed(job) {
        let read = |values: Values<'_>, controls: &mut Controls| controls.learning = learning(values);
        let recipe = TextureKind { method: Method::Natural, size: USUAL_GRAIN_SECONDS, levels: Some(levels), read };
        return directed::prepare(job, rate, recipe);
    }
    let clip = super::clip_at(job, rate)?;
    let (bytes, source) = (clip.bytes(), Source::new(clip));
    if source.is_silent() {
        job.warn("it has nothing to learn from, because its clip is silent or only a few samples long");
    }
    Ok(Arc::new(Prepared { source: source.into(), levels, bytes }))
}

struct Prepared {
    source: Arc<Source>,
    levels: u32,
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
        Box::new(TextureGenerator(Texture::new(self.source.clone(), self.levels, random)))
    }
}

struct TextureGenerator(Texture);

impl Generator for TextureGenerator {
    fn fill(&mut self, values: Values<'_>, stretch: f64, out: &mut [Vec<f32>]) {
        self.0.fill(out, &learning(values), stretch);
    }
}

fn learning(values: Values<'_>) -> LearningSettings {
    LearningSettings {
        randomness: values.get(&RANDOMNESS),
        similarity: values.get(&SIMILARITY),
        start_level: values.whole(&START_LEVEL) as u32,
        stop_level: values.whole(&STOP_LEVEL) as u32,
        order: values.choice(&ORDER),
        swap: values.switch(&SWAP),
    }
}

#[cfg(test)]
mod tests {
    use arras_core::material::Clip;
    use arras_core::progress::Progress;
    use arras_engine::Material;
    use arras_formats::sound;
    use arras_graph::Patch;
    use arras_render::{RenderOptions, render_to_clip};

    use super::*;
    use crate::trial::{knocks, with_job};

    /// Steady noise, with the right channel opposed to the left and half as strong.
    fn bed() -> Clip {
        let left = knocks().channels[0][..12_000].to_vec();
        Clip::new(8000, vec![left.clone(), left.iter().map(|sample| -0.5 * sample).collect()])
    }

    fn grow(params: &str, rate: u32) -> Clip {
        let folder = tempfile::tempdir().unwrap();
        sound::write(&folder.path().join("bed.wav"), &bed(), None).unwrap();
        let patch = Patch::from_ron(&format!(
            r#"(
                format: 1,
                nodes: {{
                    "bed": (kind: "loader", params: {{"file": "bed.wav"}}),
                    "grown": (kind: "wavelet_texture", params: {{{params}}}),
                    "out": (kind: "output"),
                }},
                wires: [(from: "bed", to: "grown"), (from: "grown", to: "out")],
            )"#
        ));
        let options = RenderOptions { seconds: Some(8.0), rate, ..RenderOptions::default() };
        render_to_clip(crate::library(), patch.unwrap().into(), folder.path(), &options, &Progress::default())
            .unwrap()
            .0
    }

    fn decibels(samples: &[f32]) -> f32 {
        10.0 * (samples.iter().map(|sample| sample * sample).sum::<f32>() / samples.len() as f32).log10()
    }

    #[test]
    fn it_keeps_its_sources_level_and_image_at_any_rate() {
        let level = decibels(&bed().channels[0]);
        for rate in [8000, 22_050] {
            let grown = grow("", rate);
            let (left, right) = (&grown.channels[0], &grown.channels[1]);
            assert!(left.chunks(rate as usize).all(|second| (decibels(second) - level).abs() < 0.5), "{rate} Hz");
            assert!(left.iter().zip(right).all(|(left, right)| (right + 0.5 * left).abs() < 1e-4), "{rate} Hz");
        }
    }

    #[test]
    fn every_parameter_changes_the_sound() {
        let usual = grow("", 8000);
        assert!(grow("", 8000) == usual);
        for setting in [
            r#""randomness": 0.5"#,
            r#""similarity": 0"#,
            r#""levels": 12"#,
            r#""start_level": 6"#,
            r#""stop_level": 8"#,
            r#""order": "predecessors""#,
            r#""swap": true"#,
        ] {
            assert!(grow(setting, 8000) != usual, "{setting}");
        }
    }

    #[test]
    fn a_clip_with_nothing_to_learn_gives_a_warning() {
        let warnings = |clip: Clip| {
            with_job(&WAVELET_TEXTURE, &[], &[(0, Material::Clip(clip.into()))], |job| prepare(job, 48_000)).1.len()
        };
        assert_eq!([0, 1, 100].map(|frames| warnings(Clip::silence(8000, 2, frames))), [1; 3]);
        assert_eq!(warnings(Clip::mono(48_000, vec![0.5, -0.5])), 1);
        assert_eq!(warnings(bed()), 0);
    }

    #[test]
    fn a_clip_too_long_for_the_rate_is_refused() {
        let inputs = [(0, Material::Clip(Clip::silence(1, 1, 100_000).into()))];
        let (failure, _) = with_job(&WAVELET_TEXTURE, &[], &inputs, |job| Ok(prepare(job, 48_000).err()));
        assert!(matches!(failure, Some(Failure::Error(message)) if message.contains("shorter part")));
    }
}
