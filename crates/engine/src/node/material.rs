//! Nodes that work out an immutable value from others, away from the audio thread.

use std::path::Path;
use std::sync::Arc;

use arras_dsp::material::{Clip, Curve, Events, Motion, Tracks};
use arras_dsp::progress::{Cancelled, Progress};
use arras_dsp::regions::Regions;
use arras_dsp::sinusoids::Peaks;
use arras_graph::{Params, counted};

/// Gives one material for each of the node's outputs. The result is cached, so it must depend on the job alone.
pub type Make = fn(&mut Job<'_>) -> Result<Vec<Material>, Failure>;

#[derive(Clone, Debug)]
pub enum Material {
    Clip(Arc<Clip>),
    Peaks(Arc<Peaks>),
    Tracks(Arc<Tracks>),
    Events(Arc<Events>),
    Curve(Arc<Curve>),
    Regions(Arc<Regions>),
    Motion(Arc<Motion>),
}

impl Material {
    /// A few words on what it holds.
    pub fn summary(&self) -> String {
        match self {
            Self::Clip(clip) => {
                format!("{:.2} s, {}, {} Hz", clip.seconds(), counted(clip.channels.len(), "channel"), clip.rate)
            }
            Self::Peaks(peaks) => format!("peaks over {:.2} s", peaks.end - peaks.start),
            Self::Tracks(tracks) => {
                let noise = if tracks.noise.is_some() { " and noise" } else { "" };
                format!("{}{noise}, {:.2} s", counted(tracks.tracks.len(), "track"), tracks.end - tracks.start)
            }
            Self::Events(events) => counted(events.events.len(), "event"),
            Self::Curve(curve) => {
                format!("{}, {}", counted(curve.strokes.len(), "stroke"), counted(curve.points(), "point"))
            }
            Self::Regions(regions) => match (counted(regions.regions.len(), "region"), regions.calls.len()) {
                (marked, 0) => marked,
                (marked, calls) => format!("{marked}, {}", counted(calls, "call")),
            },
            Self::Motion(motion) => format!("{}, {:.2} s", counted(motion.columns.len(), "column"), motion.seconds()),
        }
    }

    /// The memory that it holds.
    pub fn bytes(&self) -> usize {
        match self {
            Self::Clip(clip) => clip.bytes(),
            Self::Peaks(peaks) => peaks.bytes(),
            Self::Tracks(tracks) => tracks.bytes(),
            Self::Events(events) => events.events.iter().map(|event| event.piece.bytes()).sum(),
            Self::Curve(curve) => curve.points() * size_of::<(f64, f64)>(),
            Self::Regions(regions) => regions.bytes(),
            Self::Motion(motion) => motion.frames() * motion.columns.len() * size_of::<f32>(),
        }
    }
}

/// Why a node gave no result.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Failure {
    Cancelled,
    /// The cause and the remedy, for the user. The engine adds the node's name.
    Error(String),
}

impl From<Cancelled> for Failure {
    fn from(_: Cancelled) -> Self {
        Self::Cancelled
    }
}

impl From<String> for Failure {
    fn from(message: String) -> Self {
        Self::Error(message)
    }
}

impl From<&str> for Failure {
    fn from(message: &str) -> Self {
        Self::Error(message.into())
    }
}

impl From<arras_formats::Error> for Failure {
    fn from(error: arras_formats::Error) -> Self {
        if error.is_cancelled() { Self::Cancelled } else { Self::Error(error.to_string()) }
    }
}

/// All that a node works from. It runs only once every input that is not optional has a value.
#[derive(Debug)]
pub struct Job<'a> {
    pub params: &'a Params,
    /// What the paths in `params` are relative to.
    pub folder: &'a Path,
    pub progress: &'a Progress,
    /// Each wire's value, with the index of its input, in the patch's order.
    pub inputs: &'a [(usize, Material)],
    /// For the user, to be shown on the node.
    pub warnings: Vec<String>,
}

impl<'a> Job<'a> {
    /// The values wired to one input.
    pub fn all(&self, input: usize) -> impl Iterator<Item = &'a Material> + use<'a> {
        self.inputs.iter().filter(move |(index, _)| *index == input).map(|(_, material)| material)
    }

    pub fn clip(&self, input: usize) -> Result<&'a Arc<Clip>, Failure> {
        let Some(Material::Clip(clip)) = self.all(input).next() else { return Err("it needs a clip".into()) };
        Ok(clip)
    }

    pub fn peaks(&self, input: usize) -> Result<&'a Arc<Peaks>, Failure> {
        let Some(Material::Peaks(peaks)) = self.all(input).next() else { return Err("it needs peaks".into()) };
        Ok(peaks)
    }

    pub fn warn(&mut self, message: impl Into<String>) {
        self.warnings.push(message.into());
    }
}
