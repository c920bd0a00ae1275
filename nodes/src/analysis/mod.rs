//! Taking a recording apart.

pub mod band;
#[cfg(test)]
mod extraction_tests;
pub mod grouper;
pub mod hpss;
pub mod noise_model;
pub mod pick;
pub mod pitch_tracker;
pub mod residue;
#[cfg(test)]
mod sinusoid_tests;
pub mod sinusoidal_analyzer;
pub mod tracker;
pub mod transient_detector;

use std::ops::Range;

use arras_core::material::{Clip, Tracks};
use arras_core::peaks::{Peaks, Section};
use arras_core::progress::{Cancelled, Progress};
use arras_dsp::band::{Keep, Rectangle, cut};
use arras_dsp::sinusoids::{self, TrackSettings};
use arras_engine::node::Analysis;

const FAMILY: &str = "Analysis";

#[derive(Debug)]
pub struct Algorithms;

impl Analysis for Algorithms {
    fn track(&self, peaks: &Peaks, progress: &Progress) -> Result<Tracks, Cancelled> {
        sinusoids::track(peaks, &TrackSettings::FAITHFUL, progress)
    }

    fn section(&self, peaks: &Peaks, time: f64) -> Option<Section> {
        sinusoids::section(peaks, time)
    }

    fn band(&self, clip: &Clip, times: Range<f64>, hz: Range<f64>, progress: &Progress) -> Result<Clip, Cancelled> {
        let rectangle = Rectangle {
            start: times.start,
            end: Some(times.end),
            low_hz: hz.start,
            high_hz: Some(hz.end),
            ..Rectangle::WHOLE
        };
        cut(clip, &rectangle, Keep::Trimmed, progress)
    }
}
