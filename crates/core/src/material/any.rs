//! A material of whichever type, as a wire carries it.

use std::sync::Arc;

use super::{Clip, Curve, Events, Motion, Tracks};
use crate::channels::Channels;
use crate::peaks::Peaks;
use crate::regions::Regions;

#[derive(Clone, Debug)]
pub enum Material {
    Clip(Arc<Clip>),
    Peaks(Arc<Peaks>),
    Tracks(Arc<Tracks>),
    Events(Arc<Events>),
    Curve(Arc<Curve>),
    Regions(Arc<Regions>),
    Motion(Arc<Motion>),
}

impl Material {
    /// The channels of the material's clip or events.
    pub fn channel_set(&self) -> Option<Channels> {
        let clip = match self {
            Self::Clip(clip) => clip,
            Self::Peaks(peaks) => &peaks.clip,
            Self::Regions(regions) => &regions.clip,
            Self::Events(events) => return Some(events.events.first()?.piece.channel_set()),
            _ => return None,
        };
        Some(clip.channel_set())
    }

    /// A few words on what the material holds.
    pub fn summary(&self) -> String {
        let counted = |count: usize, noun: &str| format!("{count} {noun}{}", if count == 1 { "" } else { "s" });
        match self {
            Self::Clip(clip) => {
                format!("{:.2} s, {}, {} Hz", clip.seconds(), counted(clip.channels.len(), "channel"), clip.rate)
            }
            Self::Peaks(peaks) => format!("peaks over {:.2} s", peaks.end - peaks.start),
            Self::Tracks(tracks) => {
                let noise = if tracks.noise.is_some() { " and noise" } else { "" };
                format!("{}{noise}, {:.2} s", counted(tracks.tracks.len(), "track"), tracks.end - tracks.start)
            }
            Self::Events(events) => counted(events.events.len(), "event"),
            Self::Curve(curve) => {
                format!("{}, {}", counted(curve.strokes.len(), "stroke"), counted(curve.points(), "point"))
            }
            Self::Regions(regions) => match (counted(regions.regions.len(), "region"), regions.calls.len()) {
                (marked, 0) => marked,
                (marked, calls) => format!("{marked}, {}", counted(calls, "call")),
            },
            Self::Motion(motion) => format!("{}, {:.2} s", counted(motion.columns.len(), "column"), motion.seconds()),
        }
    }

    /// The recording that the material is, or that it refers to.
    pub fn clip(&self) -> Option<&Arc<Clip>> {
        match self {
            Self::Clip(clip) => Some(clip),
            Self::Peaks(peaks) => Some(&peaks.clip),
            Self::Regions(regions) => Some(&regions.clip),
            _ => None,
        }
    }

    pub fn bytes(&self) -> usize {
        match self {
            Self::Clip(clip) => clip.bytes(),
            Self::Peaks(peaks) => peaks.bytes(),
            Self::Tracks(tracks) => tracks.bytes(),
            Self::Events(events) => events.events.iter().map(|event| event.piece.bytes()).sum(),
            Self::Curve(curve) => curve.points() * size_of::<(f64, f64)>(),
            Self::Regions(regions) => regions.bytes(),
            Self::Motion(motion) => motion.frames() * motion.columns.len() * size_of::<f32>(),
        }
    }
}
