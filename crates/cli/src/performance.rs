//! A patch that another program plays and steers.

use std::fmt::{self, Debug, Display};

use arras_core::progress::Progress;
use arras_engine::{RATES, Renderer};
use arras_graph::{Problem, Severity};

use crate::Error;
use crate::document::Document;

/// A playing patch, from [`Patch::perform`](crate::Patch::perform).
///
/// Its methods allocate, and wait for any analysis that they cause. So call them from a game's loop or a thread of
/// your own, and queue the samples for the device; never call them in the device's callback.
pub struct Performance {
    document: Document,
    renderer: Renderer,
}

impl Performance {
    pub(crate) fn new(document: Document, rate: u32) -> Result<Self, Error> {
        if !RATES.contains(&rate) {
            return Err(Error::new(format!(
                "the rate must be from {} to {} Hz, not {rate}",
                RATES.start(),
                RATES.end()
            )));
        }
        let library = arras_nodes::library();
        if let Some(problem) =
            arras_engine::missing_output(library, &arras_graph::flatten(&document.patch, library.catalog()))
        {
            return Err(document.refusal(&[problem]));
        }
        let mut performance = Self { renderer: Renderer::new(library, rate), document: document.clone() };
        performance.play(&document).map(|()| performance)
    }

    /// The samples in each frame. It changes only if the channels of an output are set.
    pub fn channels(&self) -> usize {
        self.renderer.channels()
    }

    /// Gives the next frames, with their channels interleaved. After the end of a finite patch they are silent.
    /// Samples beyond the last whole frame are set to 0.
    pub fn fill(&mut self, mut samples: &mut [f32]) {
        while samples.len() >= self.channels() {
            self.renderer.serve();
            let frames = self.renderer.pull(samples).frames;
            samples = &mut samples[frames * self.channels()..];
        }
        samples.fill(0.0);
    }

    /// As [`Patch::set`](crate::Patch::set). The sound glides to the new value without a click.
    ///
    /// # Errors
    /// If there is no such parameter, or the patch cannot play with that value. It then plays on with the old one.
    pub fn set(&mut self, address: &str, value: impl Display) -> Result<(), Error> {
        let mut changed = self.document.clone();
        changed.set(address, &value.to_string(), |_| None).map_err(Error::new)?;
        match self.play(&changed) {
            Ok(()) => self.document = changed,
            Err(error) => return self.play(&self.document.clone()).and(Err(error)),
        }
        Ok(())
    }

    /// Starts a pad, or any other template, within the next 64 frames.
    ///
    /// # Errors
    /// If there is no node of that name.
    pub fn start(&mut self, node: &str) -> Result<(), Error> {
        self.trigger(node, true)
    }

    /// Fades out what a node is playing.
    ///
    /// # Errors
    /// If there is no node of that name.
    pub fn stop(&mut self, node: &str) -> Result<(), Error> {
        self.trigger(node, false)
    }

    fn trigger(&mut self, node: &str, starts: bool) -> Result<(), Error> {
        let key =
            self.document.patch.find(node).ok_or_else(|| Error::new(format!("there is no node called \"{node}\"")))?;
        self.renderer.trigger(key, starts);
        Ok(())
    }

    fn play(&mut self, document: &Document) -> Result<(), Error> {
        self.renderer.set_patch(document.patch.clone(), &document.folder, &Progress::default()).map_err(Error::new)?;
        let errors: Vec<Problem> =
            self.renderer.problems().into_iter().filter(|it| it.severity == Severity::Error).collect();
        if errors.is_empty() { Ok(()) } else { Err(document.refusal(&errors)) }
    }
}

impl Debug for Performance {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Performance").field("patch", &self.document.name()).finish_non_exhaustive()
    }
}
