//! The mirror of `write`. Each part is checked as soon as it is whole, so that nonsense ends the reading early.

use std::borrow::Cow;
use std::io::Read;
use std::sync::Arc;

use arras_core::channels::ChannelLayout;
use arras_core::material::{Clip, Curve, Event, Events, Material, Motion, Noise, Piece, Track, Tracks, Vibrato};
use arras_core::peaks::{Ambience, Frame, Peak, PeakParts, PeakSettings, Peaks};
use arras_core::regions::{Call, Region, Regions};

use super::input::Input;
use super::{Fault, layout, rules, tag};
use crate::error::Problem;

impl<R: Read> Input<'_, R> {
    pub(super) fn material(&mut self) -> Result<Material, Problem> {
        let material = match self.number()? {
            tag::CLIP => Material::Clip(self.clip()?),
            tag::PEAKS => Material::Peaks(self.peaks()?.into()),
            tag::TRACKS => Material::Tracks(self.tracks()?),
            tag::EVENTS => Material::Events(Events { events: self.each(Self::event)? }.into()),
            tag::CURVE => Material::Curve(Curve { strokes: self.each(Self::list)? }.into()),
            tag::REGIONS => Material::Regions(self.regions()?.into()),
            tag::MOTION => Material::Motion(self.motion()?.into()),
            _ => return Err(Fault::Damaged("a material is of no known type").into()),
        };
        rules::whole(&material).map_err(Fault::Damaged)?;
        Ok(material)
    }

    fn clip(&mut self) -> Result<Arc<Clip>, Problem> {
        if let Some(place) = self.optional(Self::count)? {
            return Ok(self.shared.get(place).ok_or(Fault::Damaged("it refers to a clip that it lacks"))?.clone());
        }
        let mut clip = Clip::new(self.number()?, self.each(Self::list)?);
        if self.version > 1 {
            clip.layout = match (self.number()?, self.number()?) {
                (layout::PLAIN, _) => ChannelLayout::Plain,
                (layout::SPEAKERS, mask) => ChannelLayout::Speakers(mask),
                (layout::RING, _) => ChannelLayout::Ring,
                (layout::AMBIX, _) => ChannelLayout::AmbiX,
                (layout::FUMA, _) => ChannelLayout::FuMa,
                _ => return Err(Fault::Damaged("a clip's channels have no known layout").into()),
            };
        }
        rules::clip(&clip).map_err(Fault::Damaged)?;
        Ok(clip.into())
    }

    fn tracks(&mut self) -> Result<Arc<Tracks>, Problem> {
        let (channels, [start, end]) = (self.count()?, self.array()?);
        let mut tracks = Tracks { channels, start, end, tracks: Vec::new(), noise: None };
        tracks.tracks = self.each(|input| input.track(&tracks))?;
        tracks.noise = self.optional(Self::noise)?.map(Arc::new);
        rules::setting(&tracks).map_err(Fault::Damaged)?;
        Ok(tracks.into())
    }

    fn track(&mut self, set: &Tracks) -> Result<Track, Problem> {
        let vibrato = |[rate, depth, delay, rise, phase]: [f32; 5]| Vibrato { rate, depth, delay, rise, phase };
        let track = Track {
            times: self.list()?,
            frequencies: self.list()?,
            amplitudes: self.list()?,
            phases: self.list()?,
            bandwidths: self.list()?,
            vibrato: self.optional(Self::array)?.map(vibrato),
        };
        rules::track(&track, set).map_err(Fault::Damaged)?;
        Ok(track)
    }

    fn noise(&mut self) -> Result<Noise, Problem> {
        let ([start, hop], channels) = (self.array()?, self.count()?);
        Ok(Noise { start, hop, channels, edges: self.list()?, powers: self.list()?, coherence: self.list()? })
    }

    fn event(&mut self) -> Result<Event, Problem> {
        let time = self.number()?;
        let source_time = if self.version > 1 { self.number()? } else { time };
        match self.number()? {
            tag::CLIP => Ok(Event { time, source_time, piece: Piece::Clip(self.clip()?) }),
            tag::TRACKS => Ok(Event { time, source_time, piece: Piece::Tracks(self.tracks()?) }),
            _ => Err(Fault::Damaged("an event is neither a clip nor tracks").into()),
        }
    }

    fn regions(&mut self) -> Result<Regions, Problem> {
        let region =
            |input: &mut Self| Ok(Region { start: input.number()?, end: input.number()?, label: input.text()? });
        let call = |input: &mut Self| {
            let [start, end, weight] = input.array()?;
            Ok(Call { start, end, weight, regions: input.count()?..input.count()? })
        };
        Ok(Regions { clip: self.clip()?, regions: self.each(region)?, calls: self.each(call)? })
    }

    fn motion(&mut self) -> Result<Motion, Problem> {
        Ok(Motion { hop: self.number()?, names: self.each(Self::text)?, columns: self.each(Self::list)? })
    }

    fn peaks(&mut self) -> Result<Peaks, Problem> {
        let frame = |input: &mut Self| Ok(Frame { peaks: input.each(Self::peak)?, channels: input.list()? });
        let ambience = |input: &mut Self| {
            let stretches = input.each(Self::list)?;
            Ok(Cow::Owned(Ambience { stretches, stretch_samples: input.count()?, band_hz: input.number()? }))
        };
        let clip = self.clip()?;
        let parts = PeakParts {
            settings: self.settings()?,
            frames: self.each(frame)?.into(),
            choices: self.list()?.into(),
            ambience: self.optional(ambience)?,
        };
        Ok(Peaks::from_parts(&clip, parts).ok_or(Fault::Damaged("its peaks do not fit their clip"))?)
    }

    fn settings(&mut self) -> Result<PeakSettings, Problem> {
        let [start, low_hz, high_hz, threshold_db, tilt_db, prominence_db] = self.array()?;
        let (resolution_hz, end, max_peaks) =
            (self.optional(Self::number)?, self.optional(Self::number)?, self.count()?);
        Ok(PeakSettings { resolution_hz, start, end, low_hz, high_hz, max_peaks, threshold_db, tilt_db, prominence_db })
    }

    fn peak(&mut self) -> Result<Peak, Problem> {
        let [hz, glide_hz_per_second, level_db, margin_db, lift_db, noise, foreign_noise] = self.array()?;
        let [size_index, crowded, struck]: [u8; 3] = self.array()?;
        let (crowded, struck) = (crowded != 0, struck != 0);
        Ok(Peak {
            hz,
            glide_hz_per_second,
            level_db,
            margin_db,
            lift_db,
            noise,
            foreign_noise,
            size_index,
            crowded,
            struck,
        })
    }
}
