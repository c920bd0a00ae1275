//! Nodes that work out an immutable value from others, away from the audio thread.

use std::path::Path;
use std::sync::Arc;

pub use arras_dsp::material::Material;
use arras_dsp::material::{Clip, Motion};
use arras_dsp::progress::{Cancelled, Progress};
use arras_dsp::regions::Regions;
use arras_dsp::sinusoids::Peaks;
use arras_graph::{Params, PortType};

/// Gives one material for each of the node's outputs. The result is cached, so it must depend on the job alone.
///
/// A node that learns its type from a file may give fewer, and its other outputs then carry the first.
pub type Make = fn(&mut Job<'_>) -> Result<Vec<Material>, Failure>;

pub fn material_type(material: &Material) -> PortType {
    match material {
        Material::Clip(_) => PortType::Clip,
        Material::Peaks(_) => PortType::Peaks,
        Material::Tracks(_) => PortType::Tracks,
        Material::Events(_) => PortType::Events,
        Material::Curve(_) => PortType::Curve,
        Material::Regions(_) => PortType::Regions,
        Material::Motion(_) => PortType::Motion,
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

impl From<arras_formats::memory::Shortage> for Failure {
    fn from(shortage: arras_formats::memory::Shortage) -> Self {
        Self::Error(shortage.to_string())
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
    /// The name and parameters of each of those wires.
    pub wires: &'a [(String, Params)],
    /// For the user, to be shown on the node.
    pub warnings: Vec<String>,
}

/// A wire into a job's node.
#[derive(Clone, Copy, Debug)]
pub struct Wired<'a> {
    /// Its place among the wires of all inputs.
    pub index: usize,
    pub name: &'a str,
    pub params: &'a Params,
    pub material: &'a Material,
}

impl<'a> Job<'a> {
    /// The values wired to one input.
    pub fn all(&self, input: usize) -> impl Iterator<Item = &'a Material> + use<'a> {
        self.inputs.iter().filter(move |(index, _)| *index == input).map(|(_, material)| material)
    }

    /// The wires into one input.
    pub fn wired(&self, input: usize) -> impl Iterator<Item = Wired<'a>> + use<'a> {
        let wires = self.inputs.iter().zip(self.wires).enumerate().filter(move |(_, ((port, _), _))| *port == input);
        wires.map(|(index, ((_, material), (name, params)))| Wired { index, name, params, material })
    }

    pub fn clip(&self, input: usize) -> Result<&'a Arc<Clip>, Failure> {
        let Some(Material::Clip(clip)) = self.all(input).next() else { return Err("it needs a clip".into()) };
        Ok(clip)
    }

    pub fn peaks(&self, input: usize) -> Result<&'a Arc<Peaks>, Failure> {
        let Some(Material::Peaks(peaks)) = self.all(input).next() else { return Err("it needs peaks".into()) };
        Ok(peaks)
    }

    pub fn regions(&self, input: usize) -> Result<&'a Arc<Regions>, Failure> {
        let Some(Material::Regions(regions)) = self.all(input).next() else { return Err("it needs regions".into()) };
        Ok(regions)
    }

    pub fn motion(&self, input: usize) -> Result<&'a Arc<Motion>, Failure> {
        let Some(Material::Motion(motion)) = self.all(input).next() else { return Err("it needs a motion".into()) };
        Ok(motion)
    }

    pub fn warn(&mut self, message: impl Into<String>) {
        self.warnings.push(message.into());
    }
}
