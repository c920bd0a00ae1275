//! `arras synth`

use std::path::PathBuf;

use arras_engine::{DEFAULT_RATE, RATES, RenderOptions};
use arras_formats::partials;

use super::{arguments, render, source};
use crate::terminal::{progress, tell};
use crate::{Error, recipes};

/// Play a file of partials into a sound file
#[derive(clap::Args)]
pub struct Args {
    /// SDIF with RBEP or 1TRC frames, or SPEAR's partials text
    file: PathBuf,
    /// The .wav or .flac file to write
    #[arg(short, long, value_name = "OUT")]
    output: PathBuf,
    /// What every frequency is multiplied by
    #[arg(long, value_name = "RATIO", default_value_t = 1.0, allow_negative_numbers = true)]
    #[arg(value_parser = arguments::like("transform", "pitch"))]
    pitch: f64,
    /// What every time is multiplied by
    #[arg(long, value_name = "RATIO", default_value_t = 1.0, allow_negative_numbers = true)]
    #[arg(value_parser = arguments::like("transform", "stretch"))]
    stretch: f64,
    /// The sample rate [default: that of the sound that was analysed, or else 48000]
    #[arg(long, value_name = "HZ", value_parser = arguments::rate())]
    rate: Option<u32>,
    /// Stop after this long, if the sound has not ended
    #[arg(long, value_parser = arguments::seconds, allow_negative_numbers = true)]
    seconds: Option<f64>,
}

pub fn run(args: Args) -> Result<(), Error> {
    let Args { file, output, pitch, stretch, rate, seconds } = args;
    source::protect(&file, &output)?;
    let document = source::document(&file, |file| recipes::synthesis(file, pitch, stretch))?;
    let partials = progress::watch("Reading", |progress| partials::read(&file, progress)).map_err(Error::new)?;
    let wanted = rate.or(partials.rate).unwrap_or(DEFAULT_RATE);
    let rate = wanted.clamp(*RATES.start(), *RATES.end());
    if rate != wanted {
        tell(document.warning(format!("it comes from a sound at {wanted} Hz; the nearest that plays is {rate} Hz")));
    }
    let length = (partials.into_tracks().end * stretch).min(seconds.unwrap_or(f64::INFINITY));
    let options = RenderOptions { seconds: (length > 0.0).then_some(length), rate, ..RenderOptions::default() };
    render::to_file(&document, &options, &output)
}
