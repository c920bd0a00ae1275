//! `arras render`

use std::path::{Path, PathBuf};

use arras_engine::{MOST_BLOCK, RenderOptions, RenderReport};
use arras_formats::sound::Bits;
use arras_graph::counted;
use clap::builder::RangedU64ValueParser;

use super::arguments::{self, PatchArgs};
use crate::Error;
use crate::document::Document;
use crate::render::peak_db;
use crate::terminal::{progress, tell};

/// Render a patch into a sound file
#[derive(clap::Args)]
pub struct Args {
    /// The .wav or .flac file to write
    #[arg(short, long, value_name = "OUT")]
    output: PathBuf,
    /// The length [default: until the patch and its tails end]
    #[arg(long, value_parser = arguments::seconds, allow_negative_numbers = true)]
    seconds: Option<f64>,
    /// The sample rate
    #[arg(long, value_name = "HZ", default_value_t = RenderOptions::default().rate)]
    #[arg(value_parser = arguments::rate())]
    rate: u32,
    /// 16, 24, or 32 for float [default: 32 in WAV, 24 in FLAC]
    #[arg(long, value_parser = bits)]
    bits: Option<Bits>,
    #[command(flatten)]
    patch: PatchArgs,
    /// Render this node in place of the patch's output
    #[arg(long, value_name = "NODE[.PORT]")]
    node: Option<String>,
    /// How many frames to work out at once; the sound does not depend on it
    #[arg(long, value_name = "FRAMES", default_value_t = RenderOptions::default().block)]
    #[arg(value_parser = RangedU64ValueParser::<usize>::from(1..=MOST_BLOCK as u64))]
    block: usize,
    /// Also write a table of every event that was started
    #[arg(long, value_name = "FILE.csv")]
    events: Option<PathBuf>,
}

pub fn run(args: Args) -> Result<(), Error> {
    let Args { output, seconds, rate, bits, patch, node, block, events } = args;
    let document = patch.load()?;
    to_file(&document, &RenderOptions { seconds, rate, bits, node, block, events }, &output)
}

/// Renders under a progress bar, and tells how it went.
pub fn to_file(document: &Document, options: &RenderOptions, output: &Path) -> Result<(), Error> {
    let report = progress::watch("Rendering", |progress| document.render_to_file(options, output, progress))?;
    tell_outcome(document, &report, options.rate, output);
    Ok(())
}

pub fn tell_outcome(document: &Document, report: &RenderReport, rate: u32, output: &Path) {
    document.warnings(report).iter().for_each(tell);
    let (channels, peak_db) = (counted(report.channels, "channel"), peak_db(report));
    tell(format!("{}: {:.2} s, {channels}, {rate} Hz, peak {peak_db:.1} dB", output.display(), report.seconds));
}

fn bits(text: &str) -> Result<Bits, &'static str> {
    match text {
        "16" => Ok(Bits::Int16),
        "24" => Ok(Bits::Int24),
        "32" => Ok(Bits::Float32),
        _ => Err("choose 16, 24, or 32 for float"),
    }
}
