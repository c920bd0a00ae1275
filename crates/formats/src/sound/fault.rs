//! What can be wrong with a sound file, or with what is asked of one.

use std::io::ErrorKind;

use arras_core::MAX_CLIP_SAMPLES;
use arras_core::channels::MAX_CLIP_CHANNELS;
use symphonia::core::errors::Error as SymphoniaError;

use super::loudness::{LUFS, MIN_RATE};
use super::{MAX_RATE, flac_encoder};
use crate::error::Problem;

const CONVERT: &str = "convert it to WAV or FLAC, for example with `ffmpeg -i FILE out.flac`";

#[derive(Debug, thiserror::Error)]
pub(crate) enum Fault {
    #[error("the file is empty; copy or export it again")]
    Empty,
    #[error("this is not a WAV, AIFF, FLAC, MP3, Ogg, M4A or other known sound file; if it does hold sound, {CONVERT}")]
    Unrecognised,
    #[error("Arras cannot read {0}; {CONVERT}")]
    Unsupported(String),
    #[error("the file is damaged or of an unusual kind ({0}); if other programs play it, {CONVERT}")]
    Damaged(String),
    #[error("the file has no sound track; choose another")]
    NoTrack,
    #[error("a rate of {0} Hz is outside the limits of 1 to {MAX_RATE} Hz; use a rate such as 48000")]
    Rate(u32),
    #[error("{0} channels is outside the limits of 1 to {MAX_CLIP_CHANNELS}; use files with a number in that range")]
    Channels(usize),

    #[error("there is no channel {}; the file has {channels}, so choose one up to that", index.saturating_add(1))]
    NoSuchChannel { index: usize, channels: usize },
    #[error("the start is {0} s; set it to 0 or later")]
    BadStart(f64),
    #[error("the end ({end} s) is not after the start ({start} s); set a later end")]
    BadEnd { start: f64, end: f64 },
    #[error("the start ({start} s) is past the end of the sound, which lasts {seconds:.3} s; set an earlier start")]
    StartsTooLate { start: f64, seconds: f64 },
    #[error(
        "the sound is over the limit of {MAX_CLIP_SAMPLES} samples, which here is {limit_seconds} s; \
         choose a part of it with a start and an end, or choose one channel"
    )]
    TooLong { limit_seconds: u64 },
    #[error("there is not enough memory for the sound; choose a part of it with a start and an end")]
    OutOfMemory,

    #[error("Arras writes WAV, FLAC and AIFF; end the name in .wav, .flac or .aiff")]
    UnknownExtension,
    #[error("AIFF holds up to 4 GB, which here is {limit_seconds} s; write a .wav file")]
    AiffTooLong { limit_seconds: u64 },
    #[error("FLAC cannot hold 32-bit float samples; use 16 or 24 bits, or write a .wav file")]
    FlacFloat,
    #[error("FLAC holds up to {max} channels, not {0}; write a .wav file", max = flac_encoder::MAX_FLAC_CHANNELS)]
    FlacChannels(usize),
    #[error("FLAC holds rates up to {max} Hz, not {0}; write a .wav file", max = flac_encoder::MAX_RATE)]
    FlacRate(u32),
    #[error("the FLAC encoder failed ({0}); write a .wav file")]
    FlacEncoder(String),
    #[error("the loudness is {0} LUFS, but must be from {least} to {most}", least = LUFS.start(), most = LUFS.end())]
    Lufs(f64),
    #[error("loudness cannot be measured at a rate below {MIN_RATE} Hz; use a higher rate")]
    LufsRate,
    #[error("its loudness could not be measured ({0}); write it without one")]
    Meter(String),
    #[error("{samples} samples do not make whole frames of {channels} channels; give each channel as many")]
    PartFrame { samples: usize, channels: usize },
    #[error("the sound has grown past any number, so it cannot be written; turn down the gains that led to it")]
    NotFinite,
    #[error("an earlier write failed, so the file was not saved; write it again")]
    Incomplete,
}

pub(super) fn explain(error: SymphoniaError) -> Problem {
    match error {
        SymphoniaError::IoError(error) if error.raw_os_error().is_some() => Problem::Reading(error),
        SymphoniaError::IoError(error) if error.kind() == ErrorKind::UnexpectedEof => {
            Fault::Damaged("it ends before its sound begins".into()).into()
        }
        SymphoniaError::Unsupported(what) if what.contains("no suitable format reader") => Fault::Unrecognised.into(),
        SymphoniaError::Unsupported(what) if what.contains("missing") => Fault::Damaged(what.into()).into(),
        SymphoniaError::Unsupported(what) if what.starts_with("aac:") || what.contains("program config") => {
            Fault::Unsupported("AAC beyond its low-complexity profile, or in more than two channels".into()).into()
        }
        SymphoniaError::Unsupported(what) if what.contains("vorbis: unknown channel map") => {
            Fault::Unsupported("Vorbis in more than eight channels".into()).into()
        }
        SymphoniaError::Unsupported(what) => Fault::Unsupported(format!("this kind of file ({what})")).into(),
        SymphoniaError::DecodeError(what) => Fault::Damaged(what.into()).into(),
        other => Fault::Damaged(other.to_string()).into(),
    }
}
