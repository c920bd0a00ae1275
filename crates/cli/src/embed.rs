//! All that other programs see. It shows no type of the inner crates, so that those stay free to change.

use std::fmt::Display;
use std::path::Path;

use arras_core::progress::Progress;
use arras_render::RenderOptions;

use crate::document::Document;
use crate::{Error, Performance};

/// A graph of nodes that makes a sound. Copies are cheap, and independent.
#[derive(Clone, Debug)]
pub struct Patch(Document);

impl Patch {
    /// Reads a patch file, or a bundle. The files of a bundle are unpacked into the user's cache.
    ///
    /// # Errors
    /// If the file cannot be read, or is not a patch. Mistakes in its nodes and wires are reported when it is rendered.
    pub fn open(path: impl AsRef<Path>) -> Result<Self, Error> {
        Document::open(path.as_ref()).map(Self)
    }

    /// Reads the text of a patch, whose paths are relative to `folder`.
    ///
    /// # Errors
    /// If the text is not a patch.
    pub fn parse(text: &str, folder: impl AsRef<Path>) -> Result<Self, Error> {
        Document::parse(text, folder.as_ref()).map(Self)
    }

    /// Sets `node.param` or `node.wire.param` to a number, a switch or text. Empty text restores the default.
    /// A path is relative to the patch.
    ///
    /// # Errors
    /// If there is no such parameter, or it does not take the value. The patch is then unchanged.
    pub fn set(&mut self, address: &str, value: impl Display) -> Result<(), Error> {
        self.0.set(address, &value.to_string(), |_| None).map_err(Error::new)
    }

    /// Chooses other random numbers. On one machine, the same patch and seed give the same samples.
    pub fn set_seed(&mut self, seed: u64) {
        self.0.set_seed(seed);
    }

    /// Renders into memory.
    ///
    /// # Errors
    /// If the patch has mistakes, or never ends and was given no length, or the options are out of range.
    pub fn render(&self, options: &Options) -> Result<Sound, Error> {
        let (clip, report) = self.0.render_to_clip(&options.0, &Progress::default())?;
        Ok(Sound { rate: clip.rate, channels: clip.channels, warnings: self.0.warnings(&report) })
    }

    /// Renders into a 32-bit float `.wav` or a 24-bit `.flac` or `.aiff`, and returns the warnings.
    ///
    /// # Errors
    /// As [`render`](Self::render), or if the file cannot be written. An older file of that name is then untouched.
    pub fn render_to_file(&self, path: impl AsRef<Path>, options: &Options) -> Result<Vec<String>, Error> {
        let report = self.0.render_to_file(&options.0, path.as_ref(), &Progress::default())?;
        Ok(self.0.warnings(&report))
    }

    /// Starts the patch at a rate, and returns once its recordings are read and analysed.
    ///
    /// # Errors
    /// If the patch has mistakes, or the rate is not from 1,000 to 384,000.
    pub fn perform(&self, rate: u32) -> Result<Performance, Error> {
        Performance::new(self.0.clone(), rate)
    }
}

/// How to render. The default is the whole of a finite patch, at 48 kHz.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Options(RenderOptions);

impl Options {
    /// Renders exactly this long.
    pub fn seconds(self, seconds: f64) -> Self {
        Self(RenderOptions { seconds: Some(seconds), ..self.0 })
    }

    /// Renders this many frames a second.
    pub fn rate(self, rate: u32) -> Self {
        Self(RenderOptions { rate, ..self.0 })
    }
}

/// A rendered patch.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Sound {
    /// Frames a second.
    pub rate: u32,
    /// The samples of each channel, all of one length. Full scale is ±1, and nothing is clipped.
    pub channels: Vec<Vec<f32>>,
    /// A line for each thing that may not be as it was meant, such as an analysis that found nothing.
    pub warnings: Vec<String>,
}
