//! A render to a file: what the user asks for, and the thread that does it while editing goes on.

use std::path::PathBuf;
use std::thread::{self, JoinHandle};

use arras_core::progress::Progress;
use arras_engine::Library;
use arras_formats::guard::Guard;
use arras_formats::paths;
use arras_formats::sound::{Bits, LUFS, WRITTEN_EXTENSIONS};
use arras_graph::{RenderSettings, counted};
use arras_render::{RenderError, RenderOptions, RenderReport, render_to_file};

use crate::model::document::Document;
use crate::model::requests::FreezeTarget;

/// The first extension is added to a name that has none of them.
pub const EXTENSIONS: &[&str] = WRITTEN_EXTENSIONS;
pub const RATES: [u32; 5] = [44_100, 48_000, 88_200, 96_000, 192_000];
pub const ENDLESS: &str = "This patch never ends, so its render needs a length.";
pub const ENDLESS_OUTPUT: &str = "This output never ends, so it needs a length to be frozen.";

#[derive(Clone, Debug, PartialEq)]
pub struct Form {
    /// As typed. If empty, the render runs until the patch ends.
    pub seconds: String,
    pub rate: u32,
    /// `None` means the best depth that the file's format has.
    pub bits: Option<Bits>,
    /// As typed. If empty, the level is left as it is.
    pub lufs: String,
    /// Whether each bus goes to a file of its own too, in a folder beside the mix.
    pub has_stems: bool,
}

impl Default for Form {
    fn default() -> Self {
        Self {
            seconds: String::new(),
            rate: RenderOptions::default().rate,
            bits: None,
            lufs: String::new(),
            has_stems: false,
        }
    }
}

const BITS: [(Bits, u32); 3] = [(Bits::Int16, 16), (Bits::Int24, 24), (Bits::Float32, 32)];

impl Form {
    pub fn of(RenderSettings { seconds, rate, bits, lufs, stems }: RenderSettings) -> Self {
        let typed = |number: Option<f64>| number.map(|it| it.to_string()).unwrap_or_default();
        let bits = BITS.into_iter().find(|(_, count)| Some(*count) == bits).map(|(bits, _)| bits);
        Self {
            seconds: typed(seconds),
            rate: rate.unwrap_or(Self::default().rate),
            bits,
            lufs: typed(lufs),
            has_stems: stems,
        }
    }

    /// The settings that are stored in the patch.
    pub fn settings(&self) -> Result<RenderSettings, String> {
        let RenderOptions { seconds, lufs, .. } = self.options()?;
        let rate = Some(self.rate).filter(|rate| *rate != Self::default().rate);
        let bits = BITS.into_iter().find(|(bits, _)| Some(*bits) == self.bits).map(|(_, count)| count);
        Ok(RenderSettings { seconds, rate, bits, lufs, stems: self.has_stems })
    }

    pub fn options(&self) -> Result<RenderOptions, String> {
        let typed = self.seconds.trim();
        let seconds = match typed.trim_end_matches(['s', ' ']).parse::<f64>() {
            _ if typed.is_empty() => None,
            Ok(seconds) if seconds > 0.0 && seconds.is_finite() => Some(seconds),
            _ => return Err(format!("The length is \"{typed}\", but must be a number of seconds above 0.")),
        };
        let typed = self.lufs.trim();
        let lufs = typed.parse().ok().filter(|lufs| LUFS.contains(lufs));
        if lufs.is_none() && !typed.is_empty() {
            return Err(format!("The loudness is \"{typed}\", but must be from {} to {}.", LUFS.start(), LUFS.end()));
        }
        Ok(RenderOptions { seconds, lufs, rate: self.rate, bits: self.bits, ..RenderOptions::default() })
    }
}

pub enum Ended {
    Written(RenderReport),
    /// What was written, and what the file lacks.
    Exported(String, Vec<String>),
    Cancelled,
    Endless,
    EndlessOutput(FreezeTarget),
    Failed(String),
}

/// A line to add, on where the stems went.
pub fn stems(report: &RenderReport) -> String {
    let folder = report.stems.first().and_then(|(path, _)| path.parent());
    let line = |folder| format!("\nWrote {} into \"{}\".", counted(report.stems.len(), "stem"), paths::name_of(folder));
    folder.map(line).unwrap_or_default()
}

/// What the user should know of a render that was written, each as a line to add.
pub fn caveats(report: &RenderReport) -> String {
    let control = if report.gain_db.is_some() { "the loudness" } else { "a gain" };
    let clipped = if report.clipped > 0 || report.stems.iter().any(|(_, stem)| stem.clipped > 0) {
        Some(format!("It is clipped: lower {control}, or render to a float WAV."))
    } else {
        (report.peak > 1.0).then(|| format!("It will clip when played: lower {control}."))
    };
    let stolen = (report.stolen > 0).then(|| format!("For want of voices, {} were cut short.", report.stolen));
    let warning = report.warnings.first().map(ToString::to_string);
    [clipped, stolen, warning].into_iter().flatten().flat_map(|line| ["\n".into(), line]).collect()
}

pub struct Job<T = Ended> {
    pub file: PathBuf,
    pub progress: Progress,
    /// Taken once the thread has finished.
    thread: Option<JoinHandle<T>>,
}

impl Job {
    /// Renders the patch as it stands now.
    pub fn start(
        library: &'static Library,
        document: &Document,
        guard: &Guard,
        form: &Form,
        file: PathBuf,
    ) -> Result<Self, String> {
        let (patch, base, out) = (document.whole().clone(), document.base().to_owned(), file.clone());
        let mut options = form.options()?;
        if form.has_stems {
            let folder = out.with_file_name(format!("{} stems", paths::name_of(&out.with_extension(""))));
            let stems = arras_render::stems(library, &patch, &folder, &out);
            options.stems = stems.map_err(|cause| format!("The patch cannot give stems: {cause}."))?;
        }
        guard.check(options.outputs(&out)).map_err(|error| error.to_string())?;
        Self::spawn(file, move |progress| match render_to_file(library, patch, &base, &options, &out, progress) {
            Ok(report) => Ended::Written(report),
            Err(_) if progress.is_cancelled() => Ended::Cancelled,
            Err(RenderError::Endless { .. }) => Ended::Endless,
            Err(error) => Ended::Failed(error.to_string()),
        })
    }
}

impl<T: Send + 'static> Job<T> {
    pub fn spawn(file: PathBuf, write: impl FnOnce(&Progress) -> T + Send + 'static) -> Result<Self, String> {
        let progress = Progress::default();
        let watched = progress.clone();
        let thread = thread::Builder::new().name("render".into()).spawn(move || write(&watched));
        Ok(Self { file, progress, thread: Some(thread.map_err(|error| format!("cannot start a render: {error}"))?) })
    }

    /// Takes a job that has ended, if that is wanted now, and gives its file and its result.
    pub fn take_ended(job: &mut Option<Self>, is_wanted: bool) -> Option<(PathBuf, Result<T, String>)> {
        let mut job = job.take_if(|job| is_wanted && job.thread.as_ref().is_some_and(JoinHandle::is_finished))?;
        Some((job.file.clone(), job.thread.take()?.join().map_err(|_| "it stopped on a fault in Arras".into())))
    }
}

/// Waits for the thread, which removes its unfinished file as it leaves.
impl<T> Drop for Job<T> {
    fn drop(&mut self) {
        self.progress.cancel();
        if let Some(thread) = self.thread.take() {
            _ = thread.join();
        }
    }
}
