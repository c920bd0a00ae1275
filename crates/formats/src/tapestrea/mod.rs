//! Reads TAPESTREA's templates, from its `.tap` text and its `.xml`. `docs/partials.md` says what becomes of each.

mod builder;
pub(crate) mod tap;
pub(crate) mod xml;

#[cfg(test)]
mod tests;

use std::path::Path;

use arras_core::material::Piece;

use crate::{paths, spelling};

/// The files give times in samples but no rate. This is the one that TAPESTREA runs at unless told otherwise.
pub const RATE: u32 = 44_100;
/// The most templates in a file. Each makes at most three nodes, so they fit in a patch.
pub const MAX_TEMPLATES: usize = 3000;

/// The path of a recording from its template's folder. One that is not where it was is looked for beside the template.
pub fn locate(folder: &Path, file: &str) -> String {
    let places = [file, paths::last_part(file)].map(|path| spelling::respelled(folder, path));
    places.into_iter().find(|path| folder.join(path).is_file()).unwrap_or_else(|| file.replace('\\', "/"))
}

/// A template, and all those inside it.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Scene {
    /// At least one. Each comes after those that it holds, so the last is the whole.
    pub templates: Vec<Template>,
    /// Sines, transients and raw sounds, in the order of the file. Equal names and contents are merged.
    pub sounds: Vec<Piece>,
    /// What the file refers to but does not hold.
    pub warnings: Vec<String>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Template {
    pub name: String,
    pub settings: Settings,
    pub body: Body,
}

/// As TAPESTREA has them: the first three are factors, and `pan` runs from 0 to 1.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Settings {
    pub stretch: f64,
    pub pitch: f64,
    pub gain: f64,
    pub pan: f64,
    pub periodicity: f64,
    pub density: f64,
}

impl Settings {
    pub const DEFAULT: Self = Self { stretch: 1.0, pitch: 1.0, gain: 1.0, pan: 0.5, periodicity: 0.5, density: 0.5 };
}

/// A `template` is an index into [`Scene::templates`], and times are in seconds.
#[derive(Clone, Debug, PartialEq)]
pub enum Body {
    /// An index into [`Scene::sounds`].
    Sound(usize),
    /// A recording, by the path that it had where the template was saved.
    File(String),
    Background(Background),
    Loop {
        template: usize,
        randomness: f64,
    },
    /// `repeat` is the time at which it was placed on itself.
    Timeline {
        duration: f64,
        repeat: Option<f64>,
        placings: Vec<Placement>,
    },
    Bag(Vec<Item>),
}

/// A recording, and how a wavelet tree learns it.
#[derive(Clone, Debug, PartialEq)]
pub struct Background {
    pub file: String,
    pub levels: f64,
    pub randomness: f64,
    pub similarity: f64,
    pub stop_level: f64,
    pub start_level: f64,
    pub swap: bool,
    pub ancestors_first: bool,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Placement {
    pub template: usize,
    pub time: f64,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Item {
    pub template: usize,
    /// The item sounds at the start, and is never drawn.
    pub once: bool,
    pub likelihood: f64,
    pub randomness: f64,
}
