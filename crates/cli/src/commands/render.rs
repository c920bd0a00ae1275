//! `arras render`

use std::path::{Path, PathBuf};

use arras_formats::guard::Guard;
use arras_formats::partials::Format;
use arras_formats::sound::Bits;
use arras_graph::counted;
use arras_render::{MAX_BLOCK, RenderOptions, RenderReport};
use clap::builder::RangedU64ValueParser;

use super::arguments::{self, PatchArgs};
use super::export::{self, FormatArgs};
use crate::Error;
use crate::document::Document;
use crate::render::peak_db;
use crate::terminal::{progress, tell};

/// Render a patch into a sound file, or one of its nodes into partials
#[derive(clap::Args)]
pub struct Args {
    /// The .wav, .flac or .aiff file to write, or the .sdif or .txt for the tracks of --node
    #[arg(short, long, value_name = "OUT")]
    output: PathBuf,
    /// The length [default: until the patch and its tails end]
    #[arg(long, value_parser = arguments::seconds, allow_negative_numbers = true)]
    seconds: Option<f64>,
    /// The sample rate
    #[arg(long, value_name = "HZ", default_value_t = RenderOptions::default().rate)]
    #[arg(value_parser = arguments::rate())]
    rate: u32,
    /// 16, 24, or 32 for float [default: 32 in WAV, 24 in FLAC and AIFF]
    #[arg(long, value_parser = arguments::bits)]
    bits: Option<Bits>,
    /// Bring the sound to this integrated loudness, such as -23
    #[arg(long, value_parser = arguments::lufs, allow_negative_numbers = true)]
    lufs: Option<f64>,
    /// Also write each bus into a file of its own, in this folder
    #[arg(long, value_name = "DIR")]
    stems: Option<PathBuf>,
    #[command(flatten)]
    patch: PatchArgs,
    /// Render this node in place of the patch's output
    #[arg(long, value_name = "NODE[.PORT]")]
    node: Option<String>,
    /// Play the instruments from this MIDI file
    #[arg(long, value_name = "FILE.mid")]
    midi: Option<PathBuf>,
    /// How many frames to work out at once; the sound does not depend on it
    #[arg(long, value_name = "FRAMES", default_value_t = RenderOptions::default().block)]
    #[arg(value_parser = RangedU64ValueParser::<usize>::from(1..=MAX_BLOCK as u64))]
    block: usize,
    /// Also write a table of every event that was started
    #[arg(long, value_name = "FILE.csv")]
    events: Option<PathBuf>,
    #[command(flatten)]
    format: FormatArgs,
}

pub fn run(args: Args) -> Result<(), Error> {
    let Args { output, seconds, rate, bits, lufs, stems, patch, node, midi, block, events, format } = args;
    let (document, usual) = (patch.load()?, RenderOptions::default());
    let Some(format) = format.asked_for(&output)? else {
        let stems = stems.map_or(Ok(Vec::new()), |folder| document.stems(&folder, &output))?;
        let options = RenderOptions { seconds, rate, bits, node, block, events, lufs, stems, ..usual };
        Guard::new(&midi).check(options.outputs(&output)).map_err(Error::new)?;
        let midi = midi.map(|path| super::midi::read(&path, &document)).transpose()?;
        return to_file(&document, &RenderOptions { midi, ..options }, &output);
    };
    let flags = [
        ("--seconds", seconds.is_some()),
        ("--rate", rate != usual.rate),
        ("--bits", bits.is_some()),
        ("--lufs", lufs.is_some()),
        ("--stems", stems.is_some()),
        ("--midi", midi.is_some()),
        ("--block", block != usual.block),
        ("--events", events.is_some()),
    ];
    export::refuse_flags(&output, "a sound", &flags)?;
    let lacking = || Error::new(format!("{}: say whose tracks to write, as in --node tracks", output.display()));
    to_partials(&document, &node.ok_or_else(lacking)?, format, &output)
}

fn to_partials(document: &Document, node: &str, format: Format, output: &Path) -> Result<(), Error> {
    /// The part of the progress that goes to working out the tracks.
    const WORKING: f32 = 0.95;
    super::source::try_output(&document.guard(), output)?;
    let (tracks, warnings) = progress::watch("Rendering", |progress| {
        let (tracks, warnings) = document.render_to_tracks(node, &progress.stage(0.0, WORKING))?;
        export::write(output, format, &tracks, None, &progress.stage(WORKING, 1.0)).map(|()| (tracks, warnings))
    })?;
    document.describe(&warnings).iter().for_each(tell);
    export::tell_outcome(output, format, &tracks);
    Ok(())
}

/// Renders under a progress bar, and tells how it went.
pub fn to_file(document: &Document, options: &RenderOptions, output: &Path) -> Result<(), Error> {
    let report = progress::watch("Rendering", |progress| document.render_to_file(options, output, progress))?;
    tell_outcome(document, &report, options.rate, output);
    Ok(())
}

pub fn tell_outcome(document: &Document, report: &RenderReport, rate: u32, output: &Path) {
    document.warnings(report).iter().for_each(tell);
    for (path, stem) in &report.stems {
        tell(format!("{}: peak {:.1} dB", path.display(), peak_db(stem.peak)));
    }
    let (channels, peak_db) = (counted(report.channels, "channel"), peak_db(report.peak));
    let gain = report.gain_db.map(|db| format!(" after a gain of {db:+.1} dB")).unwrap_or_default();
    tell(format!("{}: {:.2} s, {channels}, {rate} Hz, peak {peak_db:.1} dB{gain}", output.display(), report.seconds));
}
