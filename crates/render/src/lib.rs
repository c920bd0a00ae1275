//! Renders a patch from its start, into a file or into memory.
//!
//! This crate is internal to Arras. Programs use the `arras` crate.

mod cache;
mod events;
mod material;
mod stems;
mod tap;

use std::path::{Path, PathBuf};
use std::sync::Arc;

use arras_core::material::Clip;
use arras_core::midi::Sequence;
use arras_core::progress::{Cancelled, Progress};
use arras_core::{MAX_CLIP_SAMPLES, memory};
use arras_engine::node::Library;
use arras_engine::plan::DryRunLength;
use arras_engine::{DEFAULT_RATE, MAX_SECONDS, RATES, Renderer, missing_output};
use arras_formats::atomic::{self, AtomicFile, NewFolders};
use arras_formats::sound::{Bits, Mixdown, Mixed, Written, layout_caveat};
use arras_formats::{guard, results};
use arras_graph::{Patch, Problem, Severity, flatten, resolve};
pub use cache::keep_analysis_in;
use events::EventLog;
pub use material::{render_to_material, render_to_tracks};
pub use stems::{Stem, stems};

pub const MAX_BLOCK: usize = 1 << 16;
/// The part of the progress that goes to working out the materials.
const PREPARING: f32 = 0.3;
/// The part that goes to setting the loudness, if one is asked for.
const LEVELLING: f32 = 0.15;

#[derive(Clone, Debug, PartialEq)]
pub struct RenderOptions {
    /// With `None`, a finite patch runs until its tails end, and an endless one is refused.
    pub seconds: Option<f64>,
    /// A patch that ends before `seconds` is not padded.
    pub may_end_sooner: bool,
    pub rate: u32,
    pub bits: Option<Bits>,
    /// `node` or `node.port`: renders that alone, in place of what is wired to the output.
    pub node: Option<String>,
    /// What plays the instruments that have no notes wired to them.
    pub midi: Option<Arc<Sequence>>,
    /// How many frames are asked for at a time, as a device would. It changes no sample.
    pub block: usize,
    /// Where to write a table of the voices that start.
    pub events: Option<PathBuf>,
    /// The loudness that a file is brought to, by one gain for it and its stems.
    pub lufs: Option<f64>,
    /// Further files. Their folders are made if need be.
    pub stems: Vec<Stem>,
}

impl Default for RenderOptions {
    fn default() -> Self {
        Self {
            seconds: None,
            may_end_sooner: false,
            rate: DEFAULT_RATE,
            bits: None,
            node: None,
            midi: None,
            block: 4096,
            events: None,
            lufs: None,
            stems: Vec::new(),
        }
    }
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct RenderReport {
    pub seconds: f64,
    pub channels: usize,
    /// The largest magnitude of any sample, before clipping.
    pub peak: f32,
    /// Samples that were cut down to full scale.
    pub clipped: u64,
    /// Voices that were faded out or never started, for want of room.
    pub stolen: u64,
    pub warnings: Vec<Problem>,
    /// The gain that brought the sound to the target loudness.
    pub gain_db: Option<f64>,
    pub stems: Vec<(PathBuf, Written)>,
}

#[derive(Debug, thiserror::Error)]
pub enum RenderError {
    /// The patch's problems, at least one of which is an error.
    #[error("{}", .0.iter().map(Problem::to_string).collect::<Vec<_>>().join("\n"))]
    Problems(Vec<Problem>),
    #[error("the patch never ends, because of its node \"{node}\"; say how many seconds to render")]
    Endless { node: String },
    #[error("{}; say how many seconds to render", still_going(.script, *.seconds))]
    Undecided { script: String, seconds: f64 },
    /// An option cannot be met.
    #[error("{0}")]
    Option(String),
    #[error(transparent)]
    File(#[from] arras_formats::Error),
    #[error("cancelled")]
    Cancelled,
}

/// Why the length of a patch is not known.
pub fn still_going(script: &str, seconds: f64) -> String {
    format!(
        "the script \"{script}\" was still going after {seconds:.0} s of its sound, so Arras cannot tell whether it ends"
    )
}

impl From<Cancelled> for RenderError {
    fn from(_: Cancelled) -> Self {
        Self::Cancelled
    }
}

/// No file appears until all are whole.
pub fn render_to_file(
    library: &'static Library,
    patch: Arc<Patch>,
    folder: &Path,
    options: &RenderOptions,
    out: &Path,
    progress: &Progress,
) -> Result<RenderReport, RenderError> {
    let mixdown = || Mixdown::new(options.rate, options.bits, options.lufs);
    options.check().map_err(RenderError::Option)?;
    options.events.as_deref().map_or(Ok(()), guard::check_is_for_data)?;
    results::check(&options.stems.iter().map(|stem| stem.path.clone()).collect::<Vec<_>>())?;
    let folders = options.stems.iter().filter_map(|stem| stem.path.parent()).map(NewFolders::make);
    let _new_folders = folders.collect::<Result<Vec<_>, _>>()?;
    // A wrong name or folder is reported before any slow work. Dropping the mixdown leaves nothing behind.
    if !out.exists() || out.is_file() {
        mixdown().add(out, 1.into(), None)?;
    }
    let rendering = if options.lufs.is_some() { 1.0 - LEVELLING } else { 1.0 };
    let mut render = Render::prepare(library, patch, folder, options, &progress.stage(0.0, rendering))?;
    let (stems, unheard) = stems::keep(&mut render.renderer, &options.stems)?;
    let (mut mixdown, frames) = (mixdown(), render.frames.filter(|_| !options.may_end_sooner));
    mixdown.add(out, render.renderer.channel_set(), frames)?;
    stems.iter().try_for_each(|stem| mixdown.add(stem.path, stem.channels, frames))?;
    let mut report = render.run(&stems, |file, samples| Ok(mixdown.write(file, samples)?))?;
    let Mixed { files, written, gain_db } = mixdown.finish(&progress.stage(rendering, 1.0))?;
    let caveat = layout_caveat(out, render.renderer.channel_set());
    let warning = |message| Problem { severity: Severity::Warning, ..Problem::general(None, message) };
    report.warnings.extend(unheard.into_iter().chain(caveat.map(warning)));
    let stems: Vec<_> = stems.iter().map(|stem| stem.path.to_owned()).collect();
    render.finish(files)?;
    results::note(&stems);
    let stems = stems.into_iter().zip(written[1..].iter().copied()).collect();
    progress.report(1, 1).ok();
    Ok(RenderReport { peak: written[0].peak, clipped: written[0].clipped, gain_db, stems, ..report })
}

pub fn render_to_clip(
    library: &'static Library,
    patch: Arc<Patch>,
    folder: &Path,
    options: &RenderOptions,
    progress: &Progress,
) -> Result<(Clip, RenderReport), RenderError> {
    let mut render = Render::prepare(library, patch, folder, options, progress)?;
    let channels = render.renderer.channels();
    let fits = |frames: u64| match frames.saturating_mul(channels as u64) {
        ..=MAX_CLIP_SAMPLES => Ok(()),
        _ => Err(RenderError::Option(format!(
            "memory holds at most {MAX_CLIP_SAMPLES} samples; render to a file instead"
        ))),
    };
    let frames = render.frames.unwrap_or(0);
    fits(frames)?;
    let mut clip = Clip { layout: render.renderer.channel_set().layout(), ..Clip::silence(options.rate, channels, 0) };
    if !options.may_end_sooner {
        let room = memory::require(frames as usize * channels * size_of::<f32>());
        room.map_err(|shortage| RenderError::Option(shortage.to_string()))?;
        clip.channels.iter_mut().for_each(|channel| channel.reserve_exact(frames as usize));
    }
    let report = render.run(&[], |_, samples| {
        for (index, channel) in clip.channels.iter_mut().enumerate() {
            channel.extend(samples.iter().skip(index).step_by(channels));
        }
        fits(clip.frames() as u64)
    })?;
    render.finish(Vec::new())?;
    Ok((clip, report))
}

struct Render<'a> {
    renderer: Renderer,
    options: &'a RenderOptions,
    progress: Progress,
    frames: Option<u64>,
    log: Option<EventLog>,
}

impl<'a> Render<'a> {
    fn prepare(
        library: &'static Library,
        mut patch: Arc<Patch>,
        folder: &Path,
        options: &'a RenderOptions,
        progress: &Progress,
    ) -> Result<Self, RenderError> {
        options.check().map_err(RenderError::Option)?;
        // Mistakes in the text are reported at once, before any slow work.
        let flat = flatten(&patch, library.catalog());
        let mut problems = flat.problems(resolve(&flat.patch, library.catalog()).problems);
        problems.extend(missing_output(library, &flat).filter(|_| options.node.is_none()));
        refuse_errors(problems)?;
        if let Some(node) = &options.node {
            patch = Arc::new(tap::tap(library, &patch, &flat, node).map_err(RenderError::Option)?);
        }
        let mut renderer = Renderer::new(library, options.rate);
        renderer.engine.set_midi(options.midi.clone());
        if options.seconds.is_none() {
            renderer.engine.evaluator.patience = DryRunLength::Long;
        }
        renderer.set_patch(patch, folder, &progress.stage(0.0, PREPARING))?;
        refuse_errors(renderer.problems())?;
        let plan = &renderer.engine.link.plan;
        if let (None, Some(unit)) = (options.seconds, plan.endless()) {
            return Err(match plan.undecided_script(unit) {
                Some((script, seconds)) => RenderError::Undecided { script: script.name.clone(), seconds },
                None => RenderError::Endless { node: unit.name.clone() },
            });
        }
        let frames = options.seconds.map(|seconds| (seconds * f64::from(options.rate)).round() as u64);
        let log = options.events.as_deref().map(|path| EventLog::create(path, options.rate)).transpose()?;
        Ok(Self { renderer, options, progress: progress.stage(PREPARING, 1.0), frames, log })
    }

    /// `write` is given the number of a file, which is 0 for the mix and counts the stems from 1, and its next samples.
    fn run(
        &mut self,
        kept: &[stems::Kept<'_>],
        mut write: impl FnMut(usize, &[f32]) -> Result<(), RenderError>,
    ) -> Result<RenderReport, RenderError> {
        let (channels, rate) = (self.renderer.channels(), self.options.rate);
        let (mut samples, mut stems) = (vec![0.0; self.options.block * channels], vec![Vec::new(); kept.len()]);
        // Each file begins where its own sound does, so a stem with less latency than the mix stays that far ahead.
        self.fill(&mut vec![0.0; self.renderer.latency_frames() * channels], &mut stems)?;
        for (stem, kept) in stems.iter_mut().zip(kept) {
            stem.drain(..stem.len().min(kept.latency_frames * kept.channels.count()));
        }
        let (mut done, mut peak) = (0, 0.0f32);
        loop {
            let wanted = self.frames.map_or(u64::MAX, |frames| frames - done).min(self.options.block as u64) as usize;
            let filled = self.fill(&mut samples[..wanted * channels], &mut stems)?;
            peak = samples[..filled * channels].iter().fold(peak, |peak, sample| peak.max(sample.abs()));
            write(0, &samples[..filled * channels])?;
            for ((stem, kept), file) in stems.iter_mut().zip(kept).zip(1..) {
                write(file, stem.drain(..filled * kept.channels.count()).as_slice())?;
            }
            done += filled as u64;
            // Where the end is not known, there always seems to be a minute to go.
            self.progress.report(done as usize, self.frames.unwrap_or(done + 60 * u64::from(rate)) as usize)?;
            if filled < self.options.block {
                let (seconds, stolen) = (done as f64 / f64::from(rate), self.renderer.stolen());
                let warnings = self.renderer.problems();
                return Ok(RenderReport { seconds, channels, peak, stolen, warnings, ..RenderReport::default() });
            }
        }
    }

    /// Returns how many frames were filled, which is fewer than asked for only at the end.
    fn fill(&mut self, samples: &mut [f32], stems: &mut [Vec<f32>]) -> Result<usize, RenderError> {
        let (channels, mut filled) = (self.renderer.channels(), 0);
        while filled * channels < samples.len() {
            self.renderer.serve();
            let pulled = self.renderer.pull(&mut samples[filled * channels..]);
            if let Some(log) = &mut self.log {
                log.add(&mut self.renderer, self.frames)?;
            }
            let may_end = self.frames.is_none() || self.options.may_end_sooner;
            let frames = if may_end { pulled.before_end } else { pulled.frames };
            self.renderer.add_kept(pulled, frames, stems);
            filled += frames;
            if frames < pulled.frames {
                break;
            }
        }
        Ok(filled)
    }

    /// Gives the table of events its name, together with these files.
    fn finish(self, mut files: Vec<AtomicFile>) -> Result<(), RenderError> {
        files.extend(self.log.map(EventLog::into_file));
        atomic::commit_all(files)?;
        self.progress.report(1, 1).ok();
        Ok(())
    }
}

impl RenderOptions {
    /// Every file that a render into `out` writes.
    pub fn outputs<'a>(&'a self, out: &'a Path) -> impl Iterator<Item = &'a Path> {
        self.stems.iter().map(|stem| &*stem.path).chain(self.events.as_deref()).chain([out])
    }

    fn check(&self) -> Result<(), String> {
        match self.seconds {
            Some(seconds) if !(seconds > 0.0 && seconds <= MAX_SECONDS) => {
                Err(format!("the length is {seconds} s, but must be above 0 and at most {MAX_SECONDS} s"))
            }
            _ if !RATES.contains(&self.rate) => {
                Err(format!("the rate is {} Hz, but must be from {} to {} Hz", self.rate, RATES.start(), RATES.end()))
            }
            _ if !(1..=MAX_BLOCK).contains(&self.block) => {
                Err(format!("the block is {} frames, but must be from 1 to {MAX_BLOCK}", self.block))
            }
            _ => Ok(()),
        }
    }
}

fn refuse_errors(problems: Vec<Problem>) -> Result<(), RenderError> {
    if problems.iter().any(Problem::is_error) { Err(RenderError::Problems(problems)) } else { Ok(()) }
}
