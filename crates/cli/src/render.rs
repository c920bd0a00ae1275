//! Renders a document, and puts the outcome into words.

use std::path::Path;
use std::sync::Arc;

use arras_core::material::{Clip, Tracks};
use arras_core::progress::Progress;
use arras_graph::{PortType, Problem, Severity};
use arras_render::{RenderError, RenderOptions, RenderReport, Stem};

use crate::Error;
use crate::document::{Document, catalog};

impl Document {
    pub fn render_to_clip(&self, options: &RenderOptions, progress: &Progress) -> Result<(Clip, RenderReport), Error> {
        arras_render::render_to_clip(arras_nodes::library(), self.patch.clone(), &self.folder, options, progress)
            .map_err(|error| self.explain(error))
    }

    pub fn render_to_file(
        &self,
        options: &RenderOptions,
        out: &Path,
        progress: &Progress,
    ) -> Result<RenderReport, Error> {
        self.guard().check(options.outputs(out)).map_err(Error::new)?;
        arras_render::render_to_file(arras_nodes::library(), self.patch.clone(), &self.folder, options, out, progress)
            .map_err(|error| self.explain(error))
    }

    /// A file in `folder` for each bus, in the format of `mix`.
    pub fn stems(&self, folder: &Path, mix: &Path) -> Result<Vec<Stem>, Error> {
        arras_render::stems(arras_nodes::library(), &self.patch, folder, mix)
            .map_err(|cause| self.refusal(&[Problem::general(None, cause)]))
    }

    pub fn render_to_tracks(&self, node: &str, progress: &Progress) -> Result<(Arc<Tracks>, Vec<Problem>), Error> {
        arras_render::render_to_tracks(arras_nodes::library(), &self.patch, &self.folder, node, progress)
            .map_err(|error| self.explain(error))
    }

    /// A line for each thing about a finished render that may not be as it was meant.
    pub fn warnings(&self, report: &RenderReport) -> Vec<String> {
        let control = if report.gain_db.is_some() { "loudness" } else { "gain" };
        let silent = (report.peak == 0.0).then(|| "the result is silent".to_owned());
        let stems = report.stems.iter().filter_map(|(path, stem)| {
            overload(stem.peak, stem.clipped, control).map(|words| format!("in {}, {words}", path.display()))
        });
        let level = overload(report.peak, report.clipped, control).or(silent).into_iter().chain(stems);
        let stolen = (report.stolen > 0).then(|| stolen_voices(report.stolen));
        let notes = level.chain(stolen).map(|message| self.warning(message));
        self.describe(&report.warnings).into_iter().chain(notes).collect()
    }

    /// A line of warning about the whole patch.
    pub fn warning(&self, message: impl Into<String>) -> String {
        Problem { severity: Severity::Warning, ..Problem::general(None, message) }.in_file(self.name())
    }

    pub fn explain(&self, error: RenderError) -> Error {
        match error {
            RenderError::Problems(problems) => self.refusal(&problems),
            RenderError::Endless { node } => {
                let spec = self.patch.find(&node).and_then(|key| self.patch.spec(catalog(), key));
                let takes_notes = spec.is_some_and(|spec| spec.inputs.iter().any(|port| port.ty == PortType::Notes));
                let notes = if takes_notes { ", or notes, with --midi FILE" } else { "" };
                let message =
                    format!("it never ends, because of \"{node}\"; give a length, such as --seconds 30{notes}");
                self.refusal(&[Problem::general(None, message)])
            }
            RenderError::Undecided { script, seconds } => {
                let cause = arras_render::still_going(&script, seconds);
                self.refusal(&[Problem::general(None, format!("{cause}; give a length, such as --seconds 30"))])
            }
            other => Error::new(other),
        }
    }
}

pub fn peak_db(peak: f32) -> f64 {
    20.0 * f64::from(peak).log10()
}

/// What to do about a peak over full scale, by turning down `control`.
fn overload(peak: f32, clipped: u64, control: &str) -> Option<String> {
    // Rounded up, so that lowering the level by this much is enough.
    let db = (10.0 * peak_db(peak)).ceil() / 10.0;
    if clipped > 0 {
        return Some(format!(
            "{clipped} samples were clipped; lower the {control} by {db:.1} dB, or write 32-bit float"
        ));
    }
    (peak > 1.0)
        .then(|| format!("the peak is {db:.1} dB over full scale, and will clip when played; lower the {control}"))
}

pub fn stolen_voices(count: u64) -> String {
    format!("too many voices sounded at once, so {count} were cut short or left out; lower a density or a stretch")
}
