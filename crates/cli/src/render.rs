//! Renders a document, and puts the outcome into words.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use arras_dsp::material::{Clip, Tracks};
use arras_dsp::progress::Progress;
use arras_engine::{RenderError, RenderOptions, RenderReport};
use arras_graph::{Problem, Severity};

use crate::Error;
use crate::document::Document;

impl Document {
    pub fn render_to_clip(&self, options: &RenderOptions, progress: &Progress) -> Result<(Clip, RenderReport), Error> {
        arras_engine::render_to_clip(arras_nodes::library(), self.patch.clone(), &self.folder, options, progress)
            .map_err(|error| self.explain(error))
    }

    pub fn render_to_file(
        &self,
        options: &RenderOptions,
        out: &Path,
        progress: &Progress,
    ) -> Result<RenderReport, Error> {
        self.protect_inputs(out, options.events.as_deref())?;
        arras_engine::render_to_file(arras_nodes::library(), self.patch.clone(), &self.folder, options, out, progress)
            .map_err(|error| self.explain(error))
    }

    pub fn render_to_tracks(&self, node: &str, progress: &Progress) -> Result<(Arc<Tracks>, Vec<Problem>), Error> {
        arras_engine::render_to_tracks(arras_nodes::library(), &self.patch, &self.folder, node, progress)
            .map_err(|error| self.explain(error))
    }

    /// A line for each thing about a finished render that may not be as it was meant.
    pub fn warnings(&self, report: &RenderReport) -> Vec<String> {
        // Rounded up, so that lowering the gain by this much is enough.
        let peak_db = (10.0 * peak_db(report)).ceil() / 10.0;
        let level = if report.clipped > 0 {
            Some(format!(
                "{} samples were clipped; lower the gain by {peak_db:.1} dB, or write 32-bit float",
                report.clipped
            ))
        } else if report.peak > 1.0 {
            Some(format!("the peak is {peak_db:.1} dB over full scale, and will clip when played; lower the gain"))
        } else {
            (report.peak == 0.0).then(|| "the result is silent".to_owned())
        };
        let stolen = (report.stolen > 0).then(|| stolen_voices(report.stolen));
        let notes = level.into_iter().chain(stolen).map(|message| self.warning(message));
        self.describe(&report.warnings).into_iter().chain(notes).collect()
    }

    /// A line of warning about the whole patch.
    pub fn warning(&self, message: impl Into<String>) -> String {
        Problem { severity: Severity::Warning, ..Problem::general(None, message) }.in_file(self.name())
    }

    fn explain(&self, error: RenderError) -> Error {
        match error {
            RenderError::Problems(problems) => self.refusal(&problems),
            RenderError::Endless { node } => {
                let message = format!("it never ends, because of \"{node}\"; give a length, such as --seconds 30");
                self.refusal(&[Problem::general(None, message)])
            }
            other => Error::new(other),
        }
    }

    /// A slip of the fingers must not cost a recording.
    pub fn protect_inputs(&self, out: &Path, events: Option<&Path>) -> Result<(), Error> {
        let refuse = |path: &Path, why| Err(Error::new(format!("{}: {why}; choose another name", path.display())));
        let inputs = self.files().into_iter().chain(self.path.clone());
        let inputs: Vec<_> = inputs.map(|input| identity(&input)).collect();
        if let Some(path) = events.into_iter().chain([out]).find(|path| inputs.contains(&identity(path))) {
            return refuse(path, "the patch is made from this file, which would be lost");
        }
        if events.is_some_and(|events| identity(events) == identity(out)) {
            return refuse(out, "the sound and the events cannot share a file");
        }
        Ok(())
    }
}

pub fn peak_db(report: &RenderReport) -> f64 {
    20.0 * f64::from(report.peak).log10()
}

pub fn stolen_voices(count: u64) -> String {
    format!("too many voices sounded at once, so {count} were cut short or left out; lower a density or a stretch")
}

/// The same for every spelling of a path, whether or not the file exists yet.
pub fn identity(path: &Path) -> PathBuf {
    let in_real_folder =
        || Some(std::path::absolute(path).ok()?.parent()?.canonicalize().ok()?.join(path.file_name()?));
    path.canonicalize().ok().or_else(in_real_folder).unwrap_or_else(|| path.to_owned())
}
