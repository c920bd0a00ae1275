//! `arras analyze`

use std::path::PathBuf;

use arras_formats::guard::Guard;
use arras_share::recipes::{self, SOURCE, TRACKS};

use super::arguments;
use super::export::{self, FormatArgs};
use super::source::{self, Materials, SoundArgs};
use crate::Error;
use crate::document::catalog;
use crate::terminal::progress;

/// The part of the progress that goes to the analysis. The rest is writing.
const ANALYSING: f32 = 0.95;

/// Find the partials that resynthesise a sound most closely
#[derive(clap::Args)]
pub struct Args {
    /// The .sdif or .txt file to write
    #[arg(short, long, value_name = "PARTIALS")]
    output: PathBuf,
    /// The least distance between partials that are told apart [default: chosen from the sound]
    #[arg(long, value_name = "HZ", allow_negative_numbers = true)]
    #[arg(value_parser = arguments::like("sinusoidal_analyzer", "resolution"))]
    resolution: Option<f64>,
    /// The one channel to analyse, counted from 1 [default: all, and each track's strongest is written]
    #[arg(long, value_parser = arguments::like("loader", "channel"), allow_negative_numbers = true)]
    channel: Option<f64>,
    #[command(flatten)]
    format: FormatArgs,
    #[command(flatten)]
    sound: SoundArgs,
}

pub fn run(args: Args) -> Result<(), Error> {
    let Args { output, resolution, channel, format, sound } = args;
    source::try_output(&Guard::new([&sound.path]), &output)?;
    let format = format.format(&output)?;
    let mut document = source::document(&sound.path, |file| recipes::analysis(catalog(), file))?;
    for (address, value) in [("peaks.resolution", resolution), ("source.channel", channel)] {
        value.map(|value| document.set(address, &value.to_string(), |_| None)).transpose().map_err(Error::new)?;
    }
    sound.apply(&mut document)?;

    let found = progress::watch("Analysing", |progress| {
        let found = Materials::of(&document, &progress.stage(0.0, ANALYSING))?;
        let (tracks, rate) = (found.tracks(TRACKS), found.clip(SOURCE).rate);
        export::write(&output, format, tracks, Some(rate), &progress.stage(ANALYSING, 1.0))?;
        Ok::<_, Error>(found)
    })?;
    found.warn();
    export::tell_outcome(&output, format, found.tracks(TRACKS));
    Ok(())
}
