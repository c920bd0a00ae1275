//! Measures loudness (ITU-R BS.1770). A sound that is to have a given one waits on the disk until its end is known.

use std::fs::File;
use std::io::{self, BufReader, BufWriter, Read, Seek, Write};
use std::ops::{Range, RangeInclusive};
use std::path::{Path, PathBuf};

use arras_core::channels::{Channels, LoudnessWeight};
use arras_core::material::Clip;
use arras_core::progress::Progress;
use ebur128::{Channel, EbuR128, Mode};

use super::Fault;
use crate::error::{Error, Problem};
use crate::paths;

/// The loudnesses that can be asked for, in LUFS. The meter ignores all that is below -70.
pub const LUFS: RangeInclusive<f64> = -60.0..=0.0;
/// Below this, in Hz, the standard's weighting no longer fits under the Nyquist frequency.
pub(super) const MIN_RATE: u32 = 8000;
/// The standard measures blocks of this length. A shorter sound is measured with silence after it.
const BLOCK_SECONDS: f64 = 0.4;
const FRAMES_PER_READ: u64 = 4096;

fn meter(channels: Channels, rate: u32) -> Result<EbuR128, ebur128::Error> {
    let mut meter = EbuR128::new(channels.count() as u32, rate, Mode::I)?;
    let weighed = |channel| match channels.loudness_weight(channel) {
        LoudnessWeight::None => Channel::Unused,
        LoudnessWeight::Front => Channel::Center,
        LoudnessWeight::Surround => Channel::LeftSurround,
    };
    meter.set_channel_map(&Vec::from_iter((0..channels.count()).map(weighed))).map(|()| meter)
}

/// The integrated loudness of some frames of a clip, in LUFS. There is none under -70 LUFS, or under 0.4 s.
pub fn loudness(clip: &Clip, frames: Range<usize>) -> Option<f64> {
    let mut meter = meter(clip.channel_set(), clip.rate.max(MIN_RATE)).ok()?;
    meter.add_frames_planar_f32(&clip.channels.iter().map(|it| &it[frames.clone()]).collect::<Vec<_>>()).ok()?;
    meter.loudness_global().ok().filter(|lufs| lufs.is_finite())
}

/// The loudness of a whole clip without the gates, however short it is. Silence has none.
pub fn mean_loudness(clip: &Clip) -> Option<f64> {
    let rate = clip.rate.max(MIN_RATE);
    let (mut meter, milliseconds) =
        (meter(clip.channel_set(), rate).ok()?, (clip.frames() as u64 * 1000 / u64::from(rate)) as u32 + 1);
    meter.set_max_window(milliseconds.max(1000)).ok()?;
    meter.add_frames_planar_f32(&clip.channels.iter().map(Vec::as_slice).collect::<Vec<_>>()).ok()?;
    meter.loudness_window(milliseconds).ok().filter(|lufs| lufs.is_finite())
}

pub(super) struct Spool {
    /// The file that the sound is for.
    path: PathBuf,
    /// The file has no name, so nothing is left of it however the program ends.
    file: BufWriter<File>,
    channels: Channels,
    frames: u64,
    peak: f32,
}

impl Spool {
    /// The temporary file lies beside `path`, since the system's temporary folder may be held in memory.
    pub fn create(path: &Path, channels: Channels) -> Result<Self, Error> {
        let is_special = path.metadata().is_ok_and(|metadata| !metadata.is_file());
        let file = if is_special { tempfile::tempfile() } else { tempfile::tempfile_in(paths::folder_of(path)) };
        let file = BufWriter::new(file.map_err(|error| Error::writing(path, error))?);
        Ok(Self { path: path.to_owned(), file, channels, frames: 0, peak: 0.0 })
    }

    pub fn write(&mut self, interleaved: &[f32]) -> Result<(), Error> {
        self.frames += (interleaved.len() / self.channels.count()) as u64;
        self.peak = interleaved.iter().fold(self.peak, |peak, sample| peak.max(sample.abs()));
        let written = interleaved.iter().try_for_each(|sample| self.file.write_all(&sample.to_ne_bytes()));
        written.map_err(|error| Error::writing(&self.path, error))
    }

    /// The integrated loudness in LUFS. Silence has none.
    pub fn loudness(&mut self, rate: u32, progress: &Progress) -> Result<Option<f64>, Error> {
        if !self.peak.is_normal() {
            return Ok(None);
        }
        let (path, channels) = (self.path.clone(), self.channels);
        let failed = |error: ebur128::Error| Error::new(&path, Fault::Meter(error.to_string()));
        let mut meter = meter(channels, rate).map_err(failed)?;
        // Measured at full scale, so that the gate at -70 LUFS takes nothing from a sound that is merely quiet.
        let lift = 1.0 / f64::from(self.peak);
        self.replay(lift, progress, |samples| meter.add_frames_f32(samples).map_err(failed))?;
        let lacking = ((BLOCK_SECONDS * f64::from(rate)) as u64 + 4).saturating_sub(self.frames) as usize;
        meter.add_frames_f32(&vec![0.0; lacking * channels.count()]).map_err(failed)?;
        let loudness = meter.loudness_global().map_err(failed)? - 20.0 * lift.log10();
        Ok(loudness.is_finite().then_some(loudness))
    }

    /// Gives all the sound to `take`, a little at a time, multiplied by `amplitude`.
    pub fn replay(
        &mut self,
        amplitude: f64,
        progress: &Progress,
        mut take: impl FnMut(&[f32]) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let failed = |error: io::Error| Error::writing(&self.path, error);
        self.file.rewind().map_err(failed)?;
        let (mut reader, mut bytes, mut samples) = (BufReader::new(self.file.get_ref()), Vec::new(), Vec::new());
        for start in (0..self.frames).step_by(FRAMES_PER_READ as usize) {
            let reported = progress.report(start as usize, self.frames as usize);
            reported.map_err(|cancelled| Error::new(&self.path, Problem::from(cancelled)))?;
            bytes.resize(
                (self.frames - start).min(FRAMES_PER_READ) as usize * self.channels.count() * size_of::<f32>(),
                0,
            );
            reader.read_exact(&mut bytes).map_err(failed)?;
            let scaled = |bytes: &[u8; 4]| (f64::from(f32::from_ne_bytes(*bytes)) * amplitude) as f32;
            samples.clear();
            samples.extend(bytes.as_chunks().0.iter().map(scaled));
            take(&samples)?;
        }
        Ok(())
    }
}
