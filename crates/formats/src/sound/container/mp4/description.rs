//! What a track's sample description says of its codec, in the forms of both QuickTime and ISO.

use arras_core::channels::ChannelLayout;
use symphonia::core::audio::Channels;
use symphonia::core::codecs::audio::AudioCodecParameters;
use symphonia::core::codecs::audio::well_known::*;

use super::Mp4Box;
use crate::sound::container::chunks::{Fields, Order};
use crate::sound::container::{BlockFormat, Coding, core_audio, wav};
use crate::sound::{Fault, codec};

/// The flags of QuickTime's `lpcm`.
const IS_FLOAT: u64 = 1;
const IS_BIG_ENDIAN: u64 = 2;
const IS_SIGNED: u64 = 4;
/// The descriptors of ISO/IEC 14496-1 that lie one inside another, and the bytes that each has before the next.
const DESCRIPTORS: [(u64, usize); 3] = [(3, 3), (4, 13), (5, 0)];

pub struct Description {
    pub coding: TrackCoding,
    pub layout: Option<ChannelLayout>,
}

pub enum TrackCoding {
    Blocks(BlockFormat),
    Packets(AudioCodecParameters),
}

pub(super) fn read(track: Mp4Box<'_>) -> Result<Description, Fault> {
    let descriptions = track.get("mdia/minf/stbl/stsd");
    let (code, entry) = descriptions.skip(8).children().next().ok_or(Fault::NoTrack)?;
    // ISO's second version has no more fields than its first.
    let version = if descriptions.number(0, 1) == 0 { entry.number(8, 2) } else { 0 };
    let extensions = entry.skip([28, 44, 64][version.min(2) as usize]);
    let find = |id| extensions.all(id).chain(extensions.get("wave").all(id)).next().unwrap_or_default();
    let ticks_a_second = track.get("mdia/mdhd").after_dates();
    let (rate, channels, bits) = match version {
        2 => (f64::from_bits(entry.number(32, 8)).round() as u64, entry.number(40, 4), entry.number(48, 4)),
        // The field for the rate has 16 bits.
        _ if ticks_a_second > 0xFFFF && entry.number(24, 2) <= ticks_a_second & 0xFFFF => {
            (ticks_a_second, entry.number(16, 2), entry.number(18, 2))
        }
        _ => (entry.number(24, 2), entry.number(16, 2), entry.number(18, 2)),
    };
    let rate = Some(find("srat").number(4, 4)).filter(|rate| *rate > 0).unwrap_or(rate) as u32;
    let layout = Some(find("chan").skip(4).0).filter(|body| !body.is_empty()).map(core_audio::layout);
    let packets = |id, extra: &[u8]| {
        let mut params = AudioCodecParameters::new();
        params.for_codec(id).with_sample_rate(rate).with_channels(Channels::Discrete(channels as u16));
        params.with_extra_data(extra.into());
        codec::check_is_known(&params).map(|()| Description { coding: TrackCoding::Packets(params), layout })
    };
    let order_of = |is_little: bool| if is_little { Order::Little } else { Order::Big };
    let (order, flags, iso) = (order_of(find("enda").number(0, 2) != 0), entry.number(52, 4), find("pcmC"));
    let coding = match code {
        b"twos" | b"NONE" => Coding::integers(bits, order),
        b"sowt" => Coding::integers(bits, Order::Little),
        b"raw " => Ok(Coding::UNSIGNED_BYTES),
        b"in24" => Coding::integers(24, order),
        b"in32" => Coding::integers(32, order),
        b"fl32" => Coding::floats(32, order),
        b"fl64" => Coding::floats(64, order),
        b"ipcm" => Coding::integers(iso.number(5, 1), order_of(iso.number(4, 1) & 1 != 0)),
        b"fpcm" => Coding::floats(iso.number(5, 1), order_of(iso.number(4, 1) & 1 != 0)),
        b"lpcm" if flags & IS_FLOAT != 0 => Coding::floats(bits, order_of(flags & IS_BIG_ENDIAN == 0)),
        b"lpcm" if bits == 8 && flags & IS_SIGNED == 0 => Ok(Coding::UNSIGNED_BYTES),
        b"lpcm" => Coding::integers(8 * entry.number(56, 4) / channels.max(1), order_of(flags & IS_BIG_ENDIAN == 0)),
        b"alac" => return packets(CODEC_ID_ALAC, find("alac").skip(4).0),
        b"fLaC" => return packets(CODEC_ID_FLAC, find("dfLa").skip(8).0),
        b"Opus" => return packets(CODEC_ID_OPUS, &[b"OpusHead", find("dOps").0].concat()),
        b"msVo" => return packets(CODEC_ID_VORBIS, find("glbl").0),
        [b'.', b'm', b'p', _] | b"ms\0U" | b"ms\0P" => return packets(CODEC_ID_MP3, &[]),
        [b'm', b's', ..] => {
            let description = extensions.get("wave").children().find(|child| child.0 == code).unwrap_or_default();
            wav::block_format(Fields(description.1.0, Order::Little)).map(|format| format.coding)
        }
        b"mp4a" => {
            let (kind, configuration) = decoder_configuration(find("esds").skip(4));
            // As registered with the MP4 Registration Authority.
            let id = match kind {
                0x40 | 0x66..=0x68 => CODEC_ID_AAC,
                0x69 | 0x6B => CODEC_ID_MP3,
                0xA5 | 0xA6 => CODEC_ID_AC3,
                0xA9..=0xAC => CODEC_ID_DCA,
                0xDD => CODEC_ID_VORBIS,
                _ => return Err(Fault::Unsupported(format!("MPEG-4 codec {kind:#04X}"))),
            };
            return packets(id, configuration);
        }
        _ => Coding::of_apple(code),
    }?;
    Ok(Description { coding: TrackCoding::Blocks(BlockFormat { rate, channels: channels as usize, coding }), layout })
}

/// The type of codec in an elementary stream's descriptor, and what is there for its decoder.
fn decoder_configuration(mut body: Mp4Box<'_>) -> (u64, &[u8]) {
    let mut kind = 0;
    for (tag, fixed_bytes) in DESCRIPTORS {
        if body.number(0, 1) != tag {
            return (kind, &[]);
        }
        // The size has seven bits in each byte, and the eighth says that another follows.
        let size_bytes = 1 + body.skip(1).0.iter().take(3).take_while(|byte| **byte >= 0x80).count();
        let size = (1..=size_bytes).fold(0, |size, at| size << 7 | body.number(at, 1) & 0x7F);
        body = Mp4Box(Fields(body.0, Order::Big).bytes(1 + size_bytes, size as usize));
        kind = if tag == 4 { body.number(0, 1) } else { kind };
        body = body.skip(fixed_bytes);
    }
    (kind, body.0)
}
