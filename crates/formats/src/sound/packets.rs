//! The packets of a file's sound track, as symphonia finds and decodes them.

use std::fs::File;
use std::io::ErrorKind;
use std::sync::Arc;

use symphonia::core::codecs::audio::well_known::*;
use symphonia::core::codecs::audio::{AudioCodecId, AudioCodecParameters, AudioDecoder, AudioDecoderOptions};
use symphonia::core::errors::Error as SymphoniaError;
use symphonia::core::formats::probe::Hint;
use symphonia::core::formats::{FormatReader, SeekMode, SeekTo, Track, TrackType};
use symphonia::core::io::MediaSourceStream;
use symphonia::core::packet::Packet;
use symphonia::core::units::Timestamp;

use super::excerpt::Excerpt;
use super::opus::{self, Opus};
use super::vorbis::Vorbis;
use super::{Fault, check_layout};
use crate::error::Problem;

/// Streams with no header of their own. Their length is a guess from the bit rate, unless the encoder left a tag.
const BARE_STREAMS: [&str; 4] = ["mp1", "mp2", "mp3", "aac"];

pub(super) struct Packets {
    pub format: Box<dyn FormatReader>,
    pub track: Track,
    pub params: AudioCodecParameters,
    pub codec: Codec,
    pub is_length_a_guess: bool,
}

pub(super) enum Codec {
    Symphonia(Box<dyn AudioDecoder>),
    Opus(Opus),
    Vorbis(Box<Vorbis>),
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Ending {
    Clean,
    Broken,
    NewStream,
}

impl Packets {
    pub fn open(file: &Arc<File>, excerpt: &Excerpt) -> Result<Self, Problem> {
        let stream = MediaSourceStream::new(excerpt.reader(file.clone()), Default::default());
        let format = symphonia::default::get_probe()
            .probe(&Hint::new(), stream, Default::default(), Default::default())
            .map_err(explain)?;
        let track = format.default_track(TrackType::Audio).or(format.first_track(TrackType::Audio));
        let track = track.ok_or(Fault::NoTrack)?.clone();
        let params = track.codec_params.as_ref().and_then(|params| params.audio()).ok_or(Fault::NoTrack)?.clone();
        let channels = params.channels.as_ref().map(|channels| channels.count());
        if let (Some(rate), Some(channels)) = (params.sample_rate, channels) {
            check_layout(rate, channels)?;
        }
        let is_length_a_guess = BARE_STREAMS.contains(&format.format_info().short_name) && track.delay.is_none();
        let registry = symphonia::default::get_codecs();
        let codec = if params.codec == CODEC_ID_OPUS {
            Codec::Opus(Opus::new(params.extra_data.as_deref().unwrap_or_default(), channels.unwrap_or(0))?)
        } else if registry.get_audio_decoder(params.codec).is_some() {
            // Trimming to a length that is only a guess would throw sound away.
            let options = AudioDecoderOptions::default().gapless(!is_length_a_guess);
            // It is made in either case, since it checks the headers before it believes their sizes.
            let decoder = registry.make_audio_decoder(&params, &options).map_err(explain)?;
            if params.codec == CODEC_ID_VORBIS && channels.is_some_and(|channels| channels > 2) {
                Codec::Vorbis(Vorbis::new(params.extra_data.as_deref().unwrap_or_default())?.into())
            } else {
                Codec::Symphonia(decoder)
            }
        } else {
            return Err(Fault::Unsupported(codec_name(params.codec).into()).into());
        };
        Ok(Self { format, track, params, codec, is_length_a_guess })
    }

    pub fn container(&self) -> &'static str {
        self.format.format_info().short_name
    }

    /// How long one of the track's ticks lasts. Most files count in frames.
    pub fn tick_seconds(&self) -> Option<f64> {
        self.track.time_base.map(|base| f64::from(base.numer.get()) / f64::from(base.denom.get()))
    }

    pub fn next(&mut self) -> Result<Result<Packet, Ending>, Problem> {
        loop {
            match self.format.next_packet() {
                Ok(Some(packet)) if packet.track_id == self.track.id => return Ok(Ok(packet)),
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

    /// Whether it could move to a packet at or before this tick. If not, its place is lost.
    pub fn seek(&mut self, tick: i64) -> bool {
        if let Codec::Symphonia(decoder) = &mut self.codec {
            decoder.reset();
        }
        let to = SeekTo::Timestamp { ts: Timestamp::new(tick), track_id: self.track.id };
        self.format.seek(SeekMode::Accurate, to).is_ok_and(|reached| reached.actual_ts.get() <= tick)
    }

    /// Gives the rate and channels of the packet's sound.
    pub fn decode(&mut self, packet: &Packet, interleaved: &mut Vec<f32>) -> Result<(u32, usize), Problem> {
        match &mut self.codec {
            Codec::Symphonia(decoder) => {
                let sound = decoder.decode(packet).map_err(explain)?;
                sound.copy_to_vec_interleaved(interleaved);
                Ok((sound.spec().rate(), sound.spec().channels().count()))
            }
            Codec::Vorbis(vorbis) => {
                let trim = [packet.trim_start, packet.trim_end].map(|frames| frames.get() as usize);
                Ok(vorbis.decode(&packet.data, trim, interleaved)?)
            }
            Codec::Opus(opus) => {
                opus.decode(&packet.data, interleaved).map_err(|what| Fault::Damaged(what.into()))?;
                let padding = (packet.trim_end.get() as usize).saturating_mul(opus.channels);
                interleaved.truncate(interleaved.len().saturating_sub(padding));
                Ok((opus::RATE, opus.channels))
            }
        }
    }
}

pub(super) fn explain(error: SymphoniaError) -> Problem {
    match error {
        SymphoniaError::IoError(error) if error.raw_os_error().is_some() => Problem::Reading(error),
        SymphoniaError::IoError(error) if error.kind() == ErrorKind::UnexpectedEof => {
            Fault::Damaged("it ends before its sound begins".into()).into()
        }
        SymphoniaError::Unsupported(what) if what.contains("no suitable format reader") => Fault::Unrecognised.into(),
        SymphoniaError::Unsupported(what) if what.contains("missing") => Fault::Damaged(what.into()).into(),
        SymphoniaError::Unsupported(what) if what.contains("aac too complex") => {
            Fault::Unsupported("AAC beyond its low-complexity profile, or in more than two channels".into()).into()
        }
        SymphoniaError::Unsupported(what) => Fault::Unsupported(format!("this kind of file ({what})")).into(),
        SymphoniaError::DecodeError(what) => Fault::Damaged(what.into()).into(),
        other => Fault::Damaged(other.to_string()).into(),
    }
}

fn codec_name(codec: AudioCodecId) -> &'static str {
    match codec {
        CODEC_ID_AC3 | CODEC_ID_EAC3 | CODEC_ID_AC4 => "Dolby Digital (AC-3)",
        CODEC_ID_TRUEHD => "Dolby TrueHD",
        CODEC_ID_DCA => "DTS",
        CODEC_ID_WAVPACK => "WavPack",
        CODEC_ID_TTA => "True Audio",
        CODEC_ID_MUSEPACK => "Musepack",
        CODEC_ID_SPEEX => "Speex",
        CODEC_ID_WMA => "Windows Media Audio",
        CODEC_ID_ATRAC1 | CODEC_ID_ATRAC3 | CODEC_ID_ATRAC3PLUS => "ATRAC",
        CODEC_ID_RA10 | CODEC_ID_RA20 | CODEC_ID_SIPR | CODEC_ID_COOK | CODEC_ID_RALF => "RealAudio",
        _ => "this file's codec",
    }
}
