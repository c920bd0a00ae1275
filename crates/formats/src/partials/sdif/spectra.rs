//! Finds partials in 1STF frames, which are short-time Fourier transforms.
//!
//! A peak is placed by a parabola through the levels of three bins (Smith and Serra 1987), and joins a peak of the frame
//! before if each is the other's nearest. Writers differ over where in the window a phase is taken, so none is kept.

use std::collections::HashMap;

use arras_core::units::{amplitude_to_db, db_to_amplitude};

use super::Signature;
use super::input::Frame;
use crate::partials::Partials;
use crate::partials::collector::{Breakpoint, Collector};
use crate::partials::fault::Fault;
use crate::sound::MAX_RATE;

pub(super) const SPECTRUM: Signature = *b"1STF";
pub(super) const WINDOW: Signature = *b"1WIN";
const INFO: Signature = *b"ISTF";
pub(super) const MATRICES: [Signature; 3] = [SPECTRUM, WINDOW, INFO];

/// Weaker peaks are left out.
const FLOOR_DB: f64 = -90.0;
/// The most that a peak can lie above its bin: that of a rectangular window, half-way between two.
const MAX_SCALLOP_DB: f64 = 3.92;
/// The most bins, for each that the window resolves, over which a peak must be the highest.
const MAX_PADDING: f64 = 32.0;
/// A partial may move by this share of its frequency between frames, or by what the window resolves if that is more.
const MAX_GLIDE: f64 = 0.06;

#[derive(Clone, Copy)]
struct Info {
    rate: f64,
    /// In samples.
    window: f64,
    size: f64,
}

#[derive(Default)]
struct Stream {
    info: Option<Info>,
    window_sum: Option<f64>,
    /// The frequency and partial of each peak in the last frame, rising.
    last: Vec<(f64, usize)>,
}

#[derive(Default)]
pub(super) struct Spectra {
    streams: HashMap<u32, Stream>,
    collector: Collector,
    rate: Option<u32>,
}

impl Spectra {
    pub fn add(&mut self, frame: &Frame) -> Result<(), Fault> {
        let stream = self.streams.entry(frame.stream).or_default();
        for row in frame.rows(INFO) {
            let [period, duration, size] = row.first("rate, window or size")?;
            // The spectrum's period is the sample rate. Some write the time between samples, or a window in samples.
            let rate = period.max(period.recip());
            let window = if duration * rate < size + 1.0 { duration * rate } else { duration }.min(size);
            if !((1.0..=MAX_RATE.into()).contains(&rate) && window >= 1.0 && size.is_finite()) {
                let cause =
                    format!("a spectrum has a rate of {period:?}, a window of {duration:?} and a size of {size:?}");
                return Err(row.place.damaged(cause));
            }
            stream.info = Some(Info { rate, window, size });
        }
        let sum = frame.rows(WINDOW).map(|row| row.first("sample").map(|[sample]| sample)).sum::<Result<f64, _>>()?;
        stream.window_sum = Some(sum).filter(|&sum| sum > 0.0).or(stream.window_sum);

        let Some(place) = frame.rows(SPECTRUM).next().map(|row| row.place) else { return Ok(()) };
        let info =
            stream.info.ok_or_else(|| place.damaged("a spectrum comes before any ISTF matrix gives its rate"))?;
        self.rate = Some(info.rate.round() as u32);
        // A window that is not given is taken to be Hann's, whose mean is a half.
        let scale = 2.0 / stream.window_sum.unwrap_or(info.window / 2.0);
        let mut levels = Vec::new();
        for row in frame.rows(SPECTRUM).take((info.size / 2.0 + 1.0) as usize) {
            let [real, imaginary] = row.first("real or imaginary part")?;
            levels.push(amplitude_to_db(row.place.finite("a bin", scale * real.hypot(imaginary))?.into()));
        }

        let (peaks, mut now) = (peaks(&levels, info), Vec::new());
        for (index, &(frequency, amplitude)) in peaks.iter().enumerate() {
            let reach = (MAX_GLIDE * frequency).max(info.rate / info.window);
            let is_mutual = |&&(hz, _): &&(f64, usize)| (hz - frequency).abs() <= reach && nearest(&peaks, hz) == index;
            let before = stream.last.get(nearest(&stream.last, frequency)).filter(is_mutual);
            let partial = before.map_or_else(|| self.collector.begin(), |&(_, partial)| partial);
            let point = Breakpoint { time: frame.time, frequency, amplitude, ..Breakpoint::default() };
            self.collector.add(partial, point, place)?;
            now.push((frequency, partial));
        }
        stream.last = now;
        Ok(())
    }

    /// Returns no partials if there was no spectrum.
    pub fn finish(self) -> Option<Partials> {
        Some(Partials { rate: Some(self.rate?), tracks: self.collector.finish(), ..Partials::default() })
    }
}

/// Frequencies and amplitudes. A side lobe is no peak, since the next one in is higher.
fn peaks(levels: &[f64], info: Info) -> Vec<(f64, f64)> {
    let reach = (2.0 * (info.size / info.window).min(MAX_PADDING)).round() as usize;
    let peak = |bin: usize| {
        let (below, level, above) = (levels[bin - 1], levels[bin], levels[bin + 1]);
        let near = &levels[bin.saturating_sub(reach)..levels.len().min(bin + reach + 1)];
        (level > FLOOR_DB && level > below && near.iter().all(|&other| other <= level)).then(|| {
            let offset = 0.5 * (below - above) / (below - 2.0 * level + above);
            let rise = (0.25 * (above - below) * offset).min(MAX_SCALLOP_DB);
            ((bin as f64 + offset) * info.rate / info.size, db_to_amplitude(level + rise))
        })
    };
    (1..levels.len().saturating_sub(1)).filter_map(peak).collect()
}

/// The index of the entry whose frequency is nearest, or 0 if there is none.
fn nearest<T>(rising: &[(f64, T)], hz: f64) -> usize {
    let above = rising.partition_point(|entry| entry.0 < hz);
    let is_above = above == 0 || rising.get(above).is_some_and(|entry| entry.0 - hz < hz - rising[above - 1].0);
    if is_above { above } else { above - 1 }
}
