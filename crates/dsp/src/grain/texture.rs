//! The generator. Grains are chained, perhaps learned from, levelled to a guide, and last of all stretched, so that a
//! stretch scales the times of the direction too.

use std::sync::Arc;

use arras_core::Random;
use rand::SeedableRng;

use super::chain::Chain;
use super::choice::ChainSettings;
use super::source::Source;
use super::stretch::Stretcher;
use crate::direction::{Conflict, GuideWeights, Leveller};
use crate::wavelet::{Learner, LearningSettings, STRETCH};

/// All that may change while a texture plays.
#[derive(Clone, Debug, PartialEq)]
pub struct Controls {
    pub chaining: ChainSettings,
    /// What is added to the curve of each constraint. Those that are missing are 0.
    pub weights: Vec<f64>,
    pub guiding: GuideWeights,
    /// For a texture that is [`learning`](Texture::learning).
    pub learning: LearningSettings,
}

impl Default for Controls {
    fn default() -> Self {
        Self {
            chaining: ChainSettings::DEFAULT,
            weights: Vec::new(),
            guiding: GuideWeights::DEFAULT,
            learning: LearningSettings::DEFAULT,
        }
    }
}

/// One endless, seeded stream of sound, at its source's rate. It allocates, so it belongs on a worker.
pub struct Texture {
    stages: Stages,
    stretcher: Stretcher,
    /// The frame of its own time at which the texture began, and the frames of that time that it has given out since.
    origin: u64,
    position: f64,
}

/// What comes before the stretch.
struct Stages {
    source: Arc<Source>,
    chain: Chain,
    /// With the time of its next batch.
    learner: Option<(Learner, u64)>,
    leveller: Leveller,
}

impl Texture {
    /// The texture begins at `seconds` of its own time, which is the time of its direction.
    pub fn new(source: Arc<Source>, seconds: f64, mut random: Random) -> Self {
        let (rate, channels) = (source.clip.rate, source.channels());
        let origin = (seconds * f64::from(rate)).round() as u64;
        let chain = Chain::new(source.clone(), origin, Random::from_rng(&mut random));
        let stages = Stages { source, chain, learner: None, leveller: Leveller::new(rate, channels, origin) };
        Self { stages, stretcher: Stretcher::new(rate, channels, random), origin, position: 0.0 }
    }

    /// As [`Self::new`], but each segment of the chain is grown afresh as a wavelet tree of so many levels.
    pub fn learning(source: Arc<Source>, levels: u32, seconds: f64, mut random: Random) -> Self {
        let mut learner = Learner::new(source.channels(), levels, Random::from_rng(&mut random));
        learner.lead_with_silence();
        let mut texture = Self::new(source, seconds, random);
        texture.stages.learner = Some((learner, texture.origin));
        texture
    }

    /// Says what its own time is at the next frame, which it otherwise counts for itself. It makes up a difference as
    /// it would a stretch, so that should be small.
    pub fn set_time(&mut self, seconds: f64) {
        self.position = seconds * f64::from(self.stages.source.clip.rate) - self.origin as f64;
    }

    /// Writes the next frames into buffers of equal length, one for each channel of the source. `stretch` is kept
    /// within [`STRETCH`].
    pub fn fill(&mut self, output: &mut [impl AsMut<[f32]>], controls: &Controls, stretch: f64) {
        let stretch = stretch.clamp(*STRETCH.start(), *STRETCH.end());
        self.stretcher.fill(output, (self.position, stretch), |input| self.stages.advance(input, controls));
        self.position += output.first_mut().map_or(0, |channel| channel.as_mut().len()) as f64 / stretch;
    }

    /// Hands over the conflicts met since the last call. They lie a little ahead of the texture's sound.
    pub fn take_conflicts(&mut self) -> Vec<Conflict> {
        self.stages.chain.take_conflicts()
    }
}

impl Stages {
    fn advance(&mut self, output: &mut [Vec<f32>], controls: &Controls) {
        let made = if self.source.guide.is_some() { &mut self.leveller.input[..] } else { &mut *output };
        match &mut self.learner {
            None => self.chain.advance(made, controls),
            Some((learner, time)) => {
                while learner.is_hungry() {
                    self.chain.advance(&mut learner.plain, controls);
                }
                // Learning moves details about within a batch, which would carry them over a hard edge.
                let is_steady = self.chain.is_steady(*time..*time + learner.reach() as u64);
                learner.learn_batch(is_steady.then_some(&controls.learning));
                made.iter_mut().zip(learner.batch()).for_each(|(made, batch)| made.extend_from_slice(batch));
                *time += learner.frames() as u64;
            }
        }
        if let Some(guide) = &self.source.guide {
            self.leveller.drain(guide, &controls.guiding, output);
        }
    }
}
