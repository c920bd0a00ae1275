//! The packets of a file's sound track, from a table or as symphonia finds them.

use std::fs::File;
use std::ops::Range;
use std::sync::Arc;

use symphonia::core::codecs::audio::AudioCodecParameters;
use symphonia::core::codecs::audio::well_known::CODEC_ID_AAC;
use symphonia::core::errors::Error as SymphoniaError;
use symphonia::core::formats::probe::Hint;
use symphonia::core::formats::{FormatReader, SeekMode, SeekTo, Track, TrackFlags};
use symphonia::core::io::MediaSourceStream;
use symphonia::core::packet::Packet;
use symphonia::core::units::Timestamp;

use super::Fault;
use super::blocks::BlockDecoder;
use super::codec::{self, Codec};
use super::container::BlockFormat;
use super::excerpt::Excerpt;
use super::fault::explain;
use super::packet_table::PacketTable;
use crate::error::Problem;

pub(super) struct Packets {
    file: Arc<File>,
    demuxer: Demuxer,
    pub codec: Codec,
    /// The rate and the channels that the header states.
    pub stated: Option<(u32, usize)>,
    /// How many sound tracks are left out.
    pub other_tracks: usize,
}

enum Demuxer {
    /// With the index of the next packet.
    Table(PacketTable, usize),
    Symphonia {
        excerpt: Excerpt,
        format: Box<dyn FormatReader>,
        track: Box<Track>,
    },
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Ending {
    Clean,
    Broken,
    NewStream,
}

pub(super) fn probe(file: &Arc<File>, excerpt: &Excerpt) -> Result<Box<dyn FormatReader>, Problem> {
    let stream = MediaSourceStream::new(Box::new(excerpt.reader(file.clone())), Default::default());
    symphonia::default::get_probe().probe(&Hint::new(), stream, Default::default(), Default::default()).map_err(explain)
}

pub(super) fn audio_params(track: &Track) -> Option<&AudioCodecParameters> {
    track.codec_params.as_ref()?.audio()
}

fn stated(params: &AudioCodecParameters) -> Option<(u32, usize)> {
    params.sample_rate.zip(params.channels.as_ref().map(|channels| channels.count()))
}

impl Packets {
    pub fn of_table(file: Arc<File>, table: PacketTable) -> Result<Self, Problem> {
        let (codec, stated) = (Codec::new(&table.params, true)?, stated(&table.params));
        Ok(Self { file, demuxer: Demuxer::Table(table, 0), codec, stated, other_tracks: 0 })
    }

    /// Takes the default track, or else the first that can be decoded.
    pub fn find(
        file: Arc<File>,
        excerpt: Excerpt,
        wav_track: Option<Result<BlockFormat, Fault>>,
    ) -> Result<Self, Problem> {
        let format = probe(&file, &excerpt)?;
        let mut tracks: Vec<_> = format.tracks().iter().filter_map(|it| Some((it, audio_params(it)?))).collect();
        tracks.sort_by_key(|(track, params)| {
            (codec::check_is_known(params).is_err(), !track.flags.contains(TrackFlags::DEFAULT))
        });
        let (track, codec, stated) = match (tracks.first(), wav_track) {
            (Some(&(track, params)), _) => (track, Codec::new(params, false)?, stated(params)),
            (None, Some(blocks)) => {
                let (track, blocks) = (format.tracks().iter().rfind(|track| track.codec_params.is_none()), blocks?);
                (
                    track.ok_or(Fault::NoTrack)?,
                    Codec::Blocks(BlockDecoder::new(blocks)?),
                    Some((blocks.rate, blocks.channels)),
                )
            }
            (None, None) => return Err(Fault::NoTrack.into()),
        };
        let (track, other_tracks) = (Box::new(track.clone()), tracks.len().saturating_sub(1));
        Ok(Self { file, demuxer: Demuxer::Symphonia { excerpt, format, track }, codec, stated, other_tracks })
    }

    /// How long one of the track's ticks lasts. Most files count in frames.
    pub fn tick_seconds(&self) -> Option<f64> {
        match &self.demuxer {
            Demuxer::Table(table, _) => Some(table.ticks_a_second.recip()),
            Demuxer::Symphonia { track, .. } => {
                track.time_base.map(|it| f64::from(it.numer.get()) / f64::from(it.denom.get()))
            }
        }
    }

    /// How many frames to expect at a rate, and whether a file that gives fewer has been cut short.
    pub fn length(&self, rate: u32) -> (Option<u64>, bool) {
        match &self.demuxer {
            Demuxer::Table(table, _) => {
                (Some((table.ticks as f64 / table.ticks_a_second * f64::from(rate)).round() as u64), false)
            }
            // The length of bare AAC is a guess, and ffmpeg rounds CAF's up to whole packets.
            Demuxer::Symphonia { format, track, .. } => {
                (track.num_frames, !matches!(format.format_info().short_name, "aac" | "caf"))
            }
        }
    }

    /// The frames between the encoder's lead-in and its padding. symphonia's decoder of Vorbis trims its own.
    pub fn kept(&self) -> Range<u64> {
        let track = if let Demuxer::Symphonia { track, .. } = &self.demuxer { Some(&**track) } else { None };
        let is_aac = track.and_then(audio_params).is_some_and(|params| params.codec == CODEC_ID_AAC);
        match (&self.codec, track.and_then(|track| track.delay).map(u64::from)) {
            (Codec::Opus(opus), delay) => delay.unwrap_or(opus.pre_skip.into())..u64::MAX,
            (_, Some(delay)) if is_aac => {
                delay..delay.saturating_add(track.and_then(|it| it.num_frames).unwrap_or(u64::MAX))
            }
            _ => 0..u64::MAX,
        }
    }

    pub fn next(&mut self) -> Result<Result<Packet, Ending>, Problem> {
        let (format, track) = match &mut self.demuxer {
            Demuxer::Table(table, next) => {
                *next += 1;
                return Ok(table.read(&self.file, *next - 1)?.ok_or(Ending::Clean));
            }
            Demuxer::Symphonia { format, track, .. } => (format, track),
        };
        loop {
            match format.next_packet() {
                Ok(Some(packet)) if packet.track_id == track.id => return Ok(Ok(packet)),
                Ok(Some(_)) => {}
                Ok(None) => return Ok(Err(Ending::Clean)),
                Err(SymphoniaError::ResetRequired) => return Ok(Err(Ending::NewStream)),
                Err(error) => match explain(error) {
                    problem @ Problem::Reading(_) => return Err(problem),
                    _ => return Ok(Err(Ending::Broken)),
                },
            }
        }
    }

    /// Moves to a packet at or before a tick, or else to the first.
    pub fn seek(&mut self, tick: i64) -> Result<(), Problem> {
        self.codec.reset();
        match &mut self.demuxer {
            Demuxer::Table(table, next) => *next = table.index_at(tick.max(0) as u64),
            // symphonia's search of a CAF file's packets is right only from its first. Passing them by is quick.
            Demuxer::Symphonia { format, .. } if format.format_info().short_name == "caf" => {}
            Demuxer::Symphonia { format, track, .. } => {
                let to = SeekTo::Timestamp { ts: Timestamp::new(tick), track_id: track.id };
                if !format.seek(SeekMode::Accurate, to).is_ok_and(|reached| reached.actual_ts.get() <= tick) {
                    self.rewind()?;
                }
            }
        }
        Ok(())
    }

    pub fn rewind(&mut self) -> Result<(), Problem> {
        self.codec.reset();
        match &mut self.demuxer {
            Demuxer::Table(_, next) => *next = 0,
            Demuxer::Symphonia { excerpt, format, .. } => *format = probe(&self.file, excerpt)?,
        }
        Ok(())
    }
}
