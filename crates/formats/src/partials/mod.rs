//! Files of partials: SDIF, ATS and SPEAR's text. `docs/partials.md` says what each one keeps.

pub(crate) mod ats;
pub(crate) mod collector;
pub(crate) mod fault;
mod frames;
mod mono;
mod playable;
pub(crate) mod sdif;
pub(crate) mod spear;

#[cfg(test)]
mod tests;

use std::path::Path;

use arras_core::material::{Noise, Track, Tracks};
use arras_core::progress::Progress;
use arras_core::units::MAX_SECONDS;
pub(crate) use fault::Fault;
pub(crate) use mono::integrate_phases;

use crate::atomic::AtomicFile;
use crate::error::{Error, Problem};
use crate::input::has_extension;

/// The time between the frames of 1TRC and frames text, for tracks that have none in common. It is half of SPEAR's.
pub const DEFAULT_HOP: f64 = 0.005;

/// 512 MiB, which holds over ten million breakpoints.
pub(crate) const MAX_TEXT_BYTES: u64 = 1 << 29;
/// The most breakpoints in a file, which take 1.3 GB of memory.
const MAX_BREAKPOINTS: usize = 1 << 26;
/// The most partials in a file, which take about as much again.
const MAX_PARTIALS: usize = 1 << 23;

/// What a file holds, as it holds it.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Partials {
    /// Each has one channel, and at least one breakpoint.
    pub tracks: Vec<Track>,
    /// Bands of noise, in one channel.
    pub noise: Option<Noise>,
    /// The rate of the sound that was analysed, if the file says.
    pub rate: Option<u32>,
    /// The length of that sound, if the file says.
    pub seconds: Option<f64>,
}

/// A format that can be written.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Format {
    /// SDIF with Loris's frames, which keep every time, phase and bandwidth.
    Rbep,
    /// SDIF with 1TRC frames. Without a `hop` in seconds, tracks that share their times keep them.
    Trc { hop: Option<f64> },
    /// SPEAR's `par-text-partials-format`, which has no phases.
    SpearPartials,
    /// SPEAR's `par-text-frame-format`, which has the frames of 1TRC and no phases.
    SpearFrames { hop: Option<f64> },
}

impl Format {
    /// The format that a file's extension stands for.
    pub fn of(path: &Path) -> Result<Self, Error> {
        let format = [Self::Rbep, Self::SpearPartials].into_iter().find(|it| has_extension(path, it.extension()));
        format.ok_or_else(|| Error::new(path, Fault::UnknownExtension))
    }

    pub fn extension(self) -> &'static str {
        match self {
            Self::Rbep | Self::Trc { .. } => "sdif",
            Self::SpearPartials | Self::SpearFrames { .. } => "txt",
        }
    }

    /// A line for each thing that the tracks have, and that a file of them would lack.
    pub fn losses(self, tracks: &Tracks) -> Vec<String> {
        let mut losses = Vec::new();
        if self != Self::Rbep && tracks.noise.is_some() {
            losses.push("the bands of noise are left out; RBEP keeps them".into());
        }
        if self != Self::Rbep && tracks.tracks.iter().flat_map(|track| &track.bandwidths).any(|&share| share > 0.0) {
            losses.push("noisy partials become pure ones of the same level; RBEP keeps their noise".into());
        }
        if tracks.tracks.iter().any(|track| track.vibrato.is_some()) {
            losses.push("the vibrato is left out, as it is added only in playing".into());
        }
        if let Self::Trc { hop } | Self::SpearFrames { hop } = self
            && let missed @ 1.. = frames::missed(&tracks.tracks, hop)
        {
            losses.push(format!("partials that fall between two frames are left out ({missed}); RBEP keeps them"));
        }
        losses
    }
}

/// Writes the strongest channel of each track, found in a sound at `rate`. The file appears when it is committed.
pub fn stage(
    path: &Path,
    format: Format,
    tracks: &Tracks,
    rate: Option<u32>,
    progress: &Progress,
) -> Result<AtomicFile, Error> {
    let mut file = AtomicFile::create(path)?;
    write(&mut file, format, tracks, rate, progress).map_err(|problem| Error::new(path, problem))?;
    Ok(file)
}

fn write(
    out: &mut impl std::io::Write,
    format: Format,
    tracks: &Tracks,
    rate: Option<u32>,
    progress: &Progress,
) -> Result<(), Problem> {
    check_size(tracks.tracks.len(), tracks.breakpoints())?;
    let mut partials = mono::strongest(tracks);
    match format {
        Format::Rbep => {
            mono::noisy_partials(tracks)?.into_iter().for_each(|noisy| partials.to_mut().push(noisy));
            sdif::write(out, sdif::RBEP, &partials, rate, tracks.end, progress)
        }
        Format::Trc { hop } => {
            sdif::write(out, sdif::TRACKS, &frames::align(partials.into_owned(), hop)?, rate, tracks.end, progress)
        }
        Format::SpearPartials => spear::write_partials(out, &partials, progress),
        Format::SpearFrames { hop } => spear::write_frames(out, &frames::align(partials.into_owned(), hop)?, progress),
    }
}

fn check_size(partials: usize, breakpoints: usize) -> Result<(), Fault> {
    if partials > MAX_PARTIALS || breakpoints > MAX_BREAKPOINTS { Err(Fault::TooMany) } else { Ok(()) }
}
