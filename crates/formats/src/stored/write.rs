//! The fields of each material, in the order in which they lie in a file.

use std::io::Write;
use std::sync::Arc;

use arras_core::channels::ChannelLayout;
use arras_core::material::{Clip, Event, Material, Motion, Noise, Piece, Track, Tracks, Vibrato};
use arras_core::peaks::{Ambience, Frame, Peak, PeakParts, PeakSettings, Peaks};
use arras_core::regions::{Call, Region, Regions};

use super::output::{Done, Output};
use super::{layout, tag};

// Each type is taken apart by a full pattern, so that a new field cannot be forgotten here.
impl<W: Write> Output<'_, W> {
    pub(super) fn material(&mut self, material: &Material) -> Done {
        match material {
            Material::Clip(clip) => self.tagged(tag::CLIP)?.clip(clip),
            Material::Peaks(peaks) => self.tagged(tag::PEAKS)?.peaks(peaks),
            Material::Tracks(tracks) => self.tagged(tag::TRACKS)?.tracks(tracks),
            Material::Events(events) => self.tagged(tag::EVENTS)?.each(&events.events, Self::event),
            Material::Curve(curve) => self.tagged(tag::CURVE)?.each(&curve.strokes, |out, stroke| out.list(stroke)),
            Material::Regions(regions) => self.tagged(tag::REGIONS)?.regions(regions),
            Material::Motion(motion) => self.tagged(tag::MOTION)?.motion(motion),
        }
    }

    fn tagged(&mut self, tag: u8) -> Result<&mut Self, crate::error::Problem> {
        self.number(tag).map(|()| self)
    }

    fn clip(&mut self, clip: &Arc<Clip>) -> Done {
        let place = self.shared.iter().position(|shared| Arc::ptr_eq(shared, clip));
        self.optional(place, Self::count)?;
        if place.is_some() {
            return Ok(());
        }
        let Clip { rate, channels, layout } = &**clip;
        self.number(*rate)?;
        self.each(channels, |out, samples| out.list(samples))?;
        let (kind, mask) = match *layout {
            ChannelLayout::Plain => (layout::PLAIN, 0),
            ChannelLayout::Speakers(mask) => (layout::SPEAKERS, mask),
            ChannelLayout::Ring => (layout::RING, 0),
            ChannelLayout::AmbiX => (layout::AMBIX, 0),
            ChannelLayout::FuMa => (layout::FUMA, 0),
        };
        self.tagged(kind)?.number(mask)
    }

    fn tracks(&mut self, Tracks { channels, start, end, tracks, noise }: &Tracks) -> Done {
        self.count(*channels)?;
        self.numbers(&[*start, *end])?;
        self.each(tracks, Self::track)?;
        self.optional(noise.as_deref(), Self::noise)
    }

    fn track(&mut self, Track { times, frequencies, amplitudes, phases, bandwidths, vibrato }: &Track) -> Done {
        self.list(times)?;
        [frequencies, amplitudes, phases, bandwidths].into_iter().try_for_each(|values| self.list(values))?;
        self.optional(*vibrato, |out, Vibrato { rate, depth, delay, rise, phase }| {
            out.numbers(&[rate, depth, delay, rise, phase])
        })
    }

    fn noise(&mut self, Noise { start, hop, edges, channels, powers, coherence }: &Noise) -> Done {
        self.numbers(&[*start, *hop])?;
        self.count(*channels)?;
        [edges, powers, coherence].into_iter().try_for_each(|values| self.list(values))
    }

    fn event(&mut self, Event { time, source_time, piece }: &Event) -> Done {
        self.numbers(&[*time, *source_time])?;
        match piece {
            Piece::Clip(clip) => self.tagged(tag::CLIP)?.clip(clip),
            Piece::Tracks(tracks) => self.tagged(tag::TRACKS)?.tracks(tracks),
        }
    }

    fn regions(&mut self, Regions { clip, regions, calls }: &Regions) -> Done {
        self.clip(clip)?;
        self.each(regions, |out, Region { start, end, label }| {
            out.numbers(&[*start, *end])?;
            out.text(label)
        })?;
        self.each(calls, |out, Call { start, end, weight, regions }| {
            out.numbers(&[*start, *end, *weight])?;
            out.count(regions.start)?;
            out.count(regions.end)
        })
    }

    fn motion(&mut self, Motion { hop, names, columns }: &Motion) -> Done {
        self.number(*hop)?;
        self.each(names, |out, name| out.text(name))?;
        self.each(columns, |out, column| out.list(column))
    }

    fn peaks(&mut self, peaks: &Peaks) -> Done {
        let PeakParts { settings, frames, choices, ambience } = peaks.parts();
        self.clip(&peaks.clip)?;
        self.settings(settings)?;
        self.each(&frames, |out, Frame { peaks, channels }| {
            out.each(peaks, Self::peak)?;
            out.list(channels)
        })?;
        self.list(&choices)?;
        self.optional(ambience.as_deref(), |out, Ambience { stretches, stretch_samples, band_hz }| {
            out.each(stretches, |out, bands| out.list(bands))?;
            out.count(*stretch_samples)?;
            out.number(*band_hz)
        })
    }

    fn settings(&mut self, settings: PeakSettings) -> Done {
        let PeakSettings {
            resolution_hz,
            start,
            end,
            low_hz,
            high_hz,
            max_peaks,
            threshold_db,
            tilt_db,
            prominence_db,
        } = settings;
        self.numbers(&[start, low_hz, high_hz, threshold_db, tilt_db, prominence_db])?;
        self.optional(resolution_hz, Self::number)?;
        self.optional(end, Self::number)?;
        self.count(max_peaks)
    }

    fn peak(&mut self, peak: &Peak) -> Done {
        let Peak {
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
        } = *peak;
        self.numbers(&[hz, glide_hz_per_second, level_db, margin_db, lift_db, noise, foreign_noise])?;
        self.numbers(&[size_index, crowded.into(), struck.into()])
    }
}
