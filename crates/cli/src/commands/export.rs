//! What the commands that write partials share.

use std::path::Path;

use arras_core::material::Tracks;
use arras_core::progress::Progress;
use arras_formats::partials::{self, Format};
use arras_formats::paths;
use arras_graph::counted;

use crate::Error;
use crate::terminal::tell;

/// Seconds: from about four samples, to far more than follows any sound.
const HOPS: std::ops::RangeInclusive<f64> = 0.0001..=10.0;

#[derive(clap::Args)]
pub struct FormatArgs {
    /// The format of partials [default: rbep for .sdif, partials for .txt]
    #[arg(long, ignore_case = true)]
    format: Option<FormatName>,
    /// The time between the frames of 1trc and frames [default: the partials' own, or else 0.005]
    #[arg(long, value_name = "SECONDS", value_parser = hop, allow_negative_numbers = true)]
    hop: Option<f64>,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum FormatName {
    /// SDIF with RBEP frames, which keeps every time, phase and bandwidth
    Rbep,
    /// SDIF with 1TRC frames, which most programs read
    #[value(name = "1trc")]
    Trc,
    /// SPEAR's partials text
    Partials,
    /// SPEAR's frames text
    Frames,
}

impl FormatArgs {
    pub fn format(&self, output: &Path) -> Result<Format, Error> {
        if paths::has_extension(output, arras_formats::sound::EXTENSIONS) || paths::has_extension(output, &["ron"]) {
            let cause = "this is no name for partials; end it in .sdif or .txt";
            return Err(Error::new(format!("{}: {cause}", output.display())));
        }
        arras_formats::guard::check_is_for_data(output).map_err(Error::new)?;
        let format = match self.format {
            Some(FormatName::Trc) => return Ok(Format::Trc { hop: self.hop }),
            Some(FormatName::Frames) => return Ok(Format::SpearFrames { hop: self.hop }),
            Some(FormatName::Rbep) => Format::Rbep,
            Some(FormatName::Partials) => Format::SpearPartials,
            None => Format::of(output).map_err(Error::new)?,
        };
        refuse_flags(output, "--format 1trc or frames", &[("--hop", self.hop.is_some())]).map(|()| format)
    }

    /// `None` unless a flag or the output's name asks for partials.
    pub fn asked_for(&self, output: &Path) -> Result<Option<Format>, Error> {
        let is_asked = self.format.is_some() || self.hop.is_some() || Format::of(output).is_ok();
        is_asked.then(|| self.format(output)).transpose()
    }
}

/// Refuses a flag that was given but would do nothing, as it is only for `purpose`.
pub fn refuse_flags(output: &Path, purpose: &str, flags: &[(&str, bool)]) -> Result<(), Error> {
    flags.iter().find(|(_, is_given)| *is_given).map_or(Ok(()), |(flag, _)| {
        Err(Error::new(format!("{}: {flag} is only for {purpose}; leave it out", output.display())))
    })
}

pub fn write(out: &Path, format: Format, tracks: &Tracks, rate: Option<u32>, progress: &Progress) -> Result<(), Error> {
    partials::stage(out, format, tracks, rate, progress).and_then(|file| file.commit()).map_err(Error::new)
}

pub fn tell_outcome(output: &Path, format: Format, tracks: &Tracks) {
    format.losses(tracks).iter().for_each(|loss| tell(format!("{}: warning: {loss}", output.display())));
    let (count, breakpoints) = (counted(tracks.tracks.len(), "partial"), counted(tracks.breakpoints(), "breakpoint"));
    tell(format!("{}: {:.2} s, {count}, {breakpoints}", output.display(), tracks.end));
}

fn hop(text: &str) -> Result<f64, String> {
    let hop = text.parse().ok().filter(|hop| HOPS.contains(hop));
    hop.ok_or_else(|| format!("give a number of seconds from {} to {}", HOPS.start(), HOPS.end()))
}
