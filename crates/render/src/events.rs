//! Writes a table of the voices that a render starts.

use std::io::Write;
use std::path::{Path, PathBuf};

use arras_core::units::amplitude_to_db;
use arras_engine::Renderer;
use arras_engine::audio::Started;
use arras_formats::atomic::AtomicFile;

use super::RenderError;

pub struct EventLog {
    path: PathBuf,
    file: AtomicFile,
    rate: f64,
}

impl EventLog {
    pub fn create(path: &Path, rate: u32) -> Result<Self, RenderError> {
        let mut log = Self { path: path.to_owned(), file: AtomicFile::create(path)?, rate: f64::from(rate) };
        log.line("time,node,piece,pitch,stretch,gain,pan")?;
        Ok(log)
    }

    /// Adds the voices of the last block that begin before the frame `end`.
    pub fn add(&mut self, renderer: &mut Renderer, end: Option<u64>) -> Result<(), RenderError> {
        let mut started = renderer.started();
        started.retain(|started| end.is_none_or(|end| started.frame < end));
        started.sort_by_key(|started| started.frame);
        for Started { frame, step, piece, transform } in started {
            let (time, node) = (frame as f64 / self.rate, field(&renderer.engine.link.plan.units[step].name));
            let piece = piece.map(|piece| (piece + 1).to_string()).unwrap_or_default();
            let (pitch, stretch, gain, pan) =
                (transform.pitch, transform.stretch, amplitude_to_db(transform.amplitude), transform.pan);
            self.line(&format!("{time:.7},{node},{piece},{pitch:.6},{stretch:.6},{gain:.3},{pan:.4}"))?;
        }
        Ok(())
    }

    pub fn into_file(self) -> AtomicFile {
        self.file
    }

    fn line(&mut self, line: &str) -> Result<(), RenderError> {
        writeln!(self.file, "{line}").map_err(|error| arras_formats::Error::writing(&self.path, error).into())
    }
}

/// A spreadsheet would run a cell that begins as a formula does, unless an apostrophe comes first. Some split at
/// semicolons and tabs too.
fn field(text: &str) -> String {
    let is_formula = text.trim_start().starts_with(['=', '+', '-', '@']) || text.starts_with(['\t', '\r']);
    let text = format!("{}{text}", if is_formula { "'" } else { "" });
    if text.contains([',', ';', '\t', '"', '\n', '\r']) { format!("\"{}\"", text.replace('"', "\"\"")) } else { text }
}
