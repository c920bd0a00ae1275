//! Finds the sound and the markers in a file.
//!
//! symphonia's readers of WAV, AIFF, CAF, MP4 and MPEG audio refuse or misread many files from recorders and cameras,
//! and skip markers. So these are read here, and only their samples go to a decoder. symphonia reads other kinds.

mod aiff;
mod au;
mod caf;
pub mod chunks;
pub mod core_audio;
mod flac;
mod matroska;
mod mp4;
mod mpeg;
mod wav;

use std::fs::File;
use std::ops::Range;

use arras_core::channels::ChannelLayout;
use chunks::{Chunk, Fields, Order};
use symphonia::core::codecs::audio::AudioCodecId;
use symphonia::core::codecs::audio::well_known::*;

use super::Fault;
use super::excerpt::Excerpt;
use super::packet_table::PacketTable;
use crate::error::Problem;

/// Enough to tell every kind of file, and to hold the fixed part of its header.
const OPENING_BYTES: u64 = 1024;
/// The packets of a transport stream, without and with the time stamps of camcorders.
const TRANSPORT_PACKETS: [usize; 2] = [188, 192];
/// How far a file that has no signature is searched for MPEG audio.
const SEARCHED_BYTES: u64 = 1 << 15;

/// Kinds of file that are refused by their first bytes.
const UNSUPPORTED: [(&[u8], &str); 13] = [
    (b"wvpk", "WavPack"),
    (b"MAC ", "Monkey's Audio"),
    (b"TTA1", "True Audio"),
    (b"MPCK", "Musepack"),
    (b"#!AMR", "AMR"),
    (b"DSD ", "DSD"),
    (b"FRM8", "DSD"),
    (b".RMF", "RealAudio"),
    (b"\0\0\x01\xBA", "an MPEG program stream"),
    (b"FLV\x01", "Flash video"),
    (b"\x30\x26\xB2\x75", "Windows Media Audio"),
    (b"\x0B\x77", "Dolby Digital (AC-3)"),
    (b"\x7F\xFE\x80\x01", "DTS"),
];

pub(super) struct Header {
    pub sound: Sound,
    /// The file was cut short, or its sizes were never filled in.
    pub is_unfinished: bool,
    /// The channel layout, if the header states one.
    pub layout: Option<ChannelLayout>,
    /// The seconds that are meant to be heard, without an encoder's lead-in and padding.
    pub kept: Option<Range<f64>>,
    /// How many sound tracks are left out.
    pub other_tracks: usize,
    /// What symphonia can read tags from.
    pub tags: Option<Excerpt>,
    pub markers: Vec<Marker>,
    pub extras: Extras,
}

impl Header {
    /// For a file that has nothing but its sound, as far as is read here.
    fn of(sound: Sound) -> Self {
        Self {
            sound,
            is_unfinished: false,
            layout: None,
            kept: None,
            other_tracks: 0,
            tags: None,
            markers: Vec::new(),
            extras: Extras::default(),
        }
    }
}

/// The chunks other than the sound, which hold a file's metadata.
#[derive(Default)]
pub(super) struct Extras {
    pub family: Family,
    pub chunks: Vec<Chunk>,
}

/// The kinds of file in which a chunk's id and layout mean the same.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum Family {
    Riff,
    Aiff,
    #[default]
    Other,
}

pub(super) enum Sound {
    Blocks(Blocks),
    Table(PacketTable),
    /// symphonia finds the packets by itself. It cannot tell the format of a track that holds one of WAV's codecs.
    Packets {
        excerpt: Excerpt,
        wav_track: Option<Result<BlockFormat, Fault>>,
    },
    /// FLAC that must be decoded from its start.
    UnboundedFlac(Excerpt),
}

impl Sound {
    fn packets(bytes: Range<u64>) -> Self {
        Self::Packets { excerpt: Excerpt::of(bytes), wav_track: None }
    }
}

/// Sound in blocks of one size, so that any frame's place can be worked out.
pub(super) struct Blocks {
    pub format: BlockFormat,
    /// The blocks' bytes, as far as the file holds them.
    pub bytes: Excerpt,
}

#[derive(Clone, Copy)]
pub(super) struct BlockFormat {
    pub rate: u32,
    pub channels: usize,
    pub coding: Coding,
}

impl BlockFormat {
    fn at(self, bytes: Range<u64>) -> Sound {
        Sound::Blocks(Blocks { format: self, bytes: Excerpt::of(bytes) })
    }
}

#[derive(Clone, Copy)]
pub(super) enum Coding {
    /// A block is one frame.
    Pcm {
        codec: AudioCodecId,
        sample_bytes: usize,
    },
    /// A block of WAV's 4-bit ADPCM begins with `whole_frames` frames and its state, in `state_bytes` for each channel.
    Adpcm {
        codec: AudioCodecId,
        block_bytes: usize,
        state_bytes: usize,
        whole_frames: usize,
    },
    Ima4,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub(super) struct Marker {
    /// The id by which loops and playlists refer to the marker.
    pub id: u32,
    pub frame: u64,
    /// 0 for a marker of one moment.
    pub frames: u64,
    pub label: String,
    /// A comment besides the label.
    pub note: String,
}

enum Kind {
    Wav,
    Aiff,
    Caf,
    Au,
    Flac,
    Mp4,
    Matroska,
    /// MPEG audio, or a tag that may stand before any kind.
    Mpeg,
    Unsupported(&'static str),
    /// A format that symphonia knows by its signature.
    Packets,
}

pub(super) fn read(file: &File, file_bytes: u64) -> Result<Header, Problem> {
    let opening = chunks::read_at(file, 0..OPENING_BYTES)?;
    let tagged = |header| Header { tags: Some(Excerpt::of(0..file_bytes)), ..header };
    match kind(&opening) {
        Some(Kind::Wav) => wav::read(file, file_bytes, &opening),
        Some(Kind::Aiff) => aiff::read(file, file_bytes, &opening),
        Some(Kind::Caf) => caf::read(file, file_bytes),
        Some(Kind::Au) => Ok(au::read(file_bytes, Fields(&opening, Order::Big))?),
        Some(Kind::Unsupported(name)) => Err(Fault::Unsupported(name.into()).into()),
        Some(Kind::Flac) => flac::read(file, file_bytes, &opening).map(tagged),
        Some(Kind::Mp4) => mp4::read(file, file_bytes),
        Some(Kind::Matroska) => matroska::read(file, file_bytes),
        Some(Kind::Packets) => Ok(tagged(Header::of(Sound::packets(0..file_bytes)))),
        Some(Kind::Mpeg) => {
            let start = nanomp3::id3v2_len(&opening) as u64;
            match kind(&chunks::read_at(file, start..start + OPENING_BYTES)?) {
                Some(Kind::Flac | Kind::Packets) => Ok(tagged(Header::of(Sound::packets(0..file_bytes)))),
                _ => mpeg::read(file, start..file_bytes).map(tagged),
            }
        }
        None if nanomp3::detect(&chunks::read_at(file, 0..SEARCHED_BYTES)?) => mpeg::read(file, 0..file_bytes),
        None => Err(Fault::Unrecognised.into()),
    }
}

/// Whether a file begins as some kind of sound file does.
pub(super) fn has_signature(file: &File) -> bool {
    chunks::read_at(file, 0..OPENING_BYTES).is_ok_and(|opening| kind(&opening).is_some())
}

fn kind(opening: &[u8]) -> Option<Kind> {
    let has = |at: usize, signature: &[u8]| opening.get(at..).is_some_and(|rest| rest.starts_with(signature));
    // An Ogg file's first packet follows a page header of 28 bytes. Opus names its channel mapping in the 19th byte.
    let has_odd_mapping = has(28, b"OpusHead") && opening.get(28 + 18).is_some_and(|family| *family > 1);
    Some(match opening.first_chunk()? {
        b"RIFF" | b"RIFX" | b"RF64" | b"BW64" if has(8, b"WAVE") => Kind::Wav,
        b"RIFF" if has(8, b"AVI ") => Kind::Unsupported("AVI video"),
        b"riff" if has(24, b"wave") => Kind::Wav,
        b"FORM" if has(8, b"AIF") => Kind::Aiff,
        b"caff" => Kind::Caf,
        b".snd" => Kind::Au,
        b"OggS" if has(28, b"Speex") => Kind::Unsupported("Speex"),
        b"OggS" if has_odd_mapping => Kind::Unsupported("Opus whose channels are Ambisonic or have no speakers"),
        b"fLaC" => Kind::Flac,
        b"\x1A\x45\xDF\xA3" => Kind::Matroska,
        // The sync words of ADTS, and then of MPEG. 0xFE would be a byte-order mark.
        b"OggS" | [0xFF, 0xF0 | 0xF1 | 0xF8 | 0xF9, ..] => Kind::Packets,
        [b'I', b'D', b'3', _] | [0xFF, 0xE2..=0xFD, ..] => Kind::Mpeg,
        _ if has(4, b"ftyp") => Kind::Mp4,
        // QuickTime needs no type box.
        [0, ..] if [b"moov", b"mdat", b"wide"].iter().any(|id| has(4, *id)) => Kind::Mp4,
        _ if TRANSPORT_PACKETS.iter().any(|size| (1..=5).all(|packet| has(packet * size - 188, b"G"))) => {
            Kind::Unsupported("an MPEG transport stream")
        }
        _ => Kind::Unsupported(UNSUPPORTED.iter().find(|(signature, _)| has(0, signature))?.1),
    })
}

impl Coding {
    const A_LAW: Self = Self::Pcm { codec: CODEC_ID_PCM_ALAW, sample_bytes: 1 };
    const MU_LAW: Self = Self::Pcm { codec: CODEC_ID_PCM_MULAW, sample_bytes: 1 };
    const UNSIGNED_BYTES: Self = Self::Pcm { codec: CODEC_ID_PCM_U8, sample_bytes: 1 };

    /// Signed samples, which fill their bytes from the top.
    fn integers(bits: u64, order: Order) -> Result<Self, Fault> {
        let sample_bytes = bits.div_ceil(8) as usize;
        let codec = match (sample_bytes, order) {
            (1, _) => CODEC_ID_PCM_S8,
            (2, Order::Little) => CODEC_ID_PCM_S16LE,
            (2, Order::Big) => CODEC_ID_PCM_S16BE,
            (3, Order::Little) => CODEC_ID_PCM_S24LE,
            (3, Order::Big) => CODEC_ID_PCM_S24BE,
            (4..=8, Order::Little) => CODEC_ID_PCM_S32LE,
            (4, Order::Big) => CODEC_ID_PCM_S32BE,
            _ => return Err(Fault::Unsupported(format!("{bits}-bit samples"))),
        };
        Ok(Self::Pcm { codec, sample_bytes })
    }

    fn floats(bits: u64, order: Order) -> Result<Self, Fault> {
        let codec = match (bits, order) {
            (32, Order::Little) => CODEC_ID_PCM_F32LE,
            (32, Order::Big) => CODEC_ID_PCM_F32BE,
            (64, Order::Little) => CODEC_ID_PCM_F64LE,
            (64, Order::Big) => CODEC_ID_PCM_F64BE,
            _ => return Err(Fault::Unsupported(format!("{bits}-bit float samples"))),
        };
        Ok(Self::Pcm { codec, sample_bytes: bits as usize / 8 })
    }

    /// A codec by the four letters that AIFC, CAF and QuickTime give it.
    fn of_apple(code: &[u8]) -> Result<Self, Fault> {
        let name = match &code.to_ascii_lowercase()[..] {
            b"alaw" => return Ok(Self::A_LAW),
            b"ulaw" => return Ok(Self::MU_LAW),
            b"ima4" => return Ok(Self::Ima4),
            b"mac3" | b"mac6" => "MACE",
            b"qdmc" | b"qdm2" => "QDesign Music",
            b"qclp" => "Qualcomm PureVoice",
            b"gsm " | b"agsm" => "GSM",
            b"samr" | b"sawb" => "AMR",
            b"ilbc" => "iLBC",
            b"ac-3" | b"ec-3" | b"ac-4" => "Dolby Digital (AC-3)",
            b"mlpa" => "Dolby TrueHD",
            [b'd', b't', b's', _] => "DTS",
            b"apac" => "Apple Positional Audio",
            _ => return Err(Fault::Unsupported(format!("the codec \"{}\"", code.escape_ascii()))),
        };
        Err(Fault::Unsupported(name.into()))
    }
}

/// The text before the first zero byte. What is not UTF-8 is taken as Latin-1.
pub(super) fn label(bytes: &[u8]) -> String {
    let bytes = bytes.split(|byte| *byte == 0).next().unwrap_or_default();
    let latin1 = |_| bytes.iter().map(|&byte| char::from(byte)).collect();
    String::from_utf8(bytes.to_vec()).unwrap_or_else(latin1).trim().to_owned()
}
