//! Decodes the packets of each codec, by the best crate for it.

use arras_core::channels::{ChannelLayout, Channels};
use symphonia::core::audio;
use symphonia::core::codecs::audio::well_known::*;
use symphonia::core::codecs::audio::{AudioCodecId, AudioCodecParameters, AudioDecoder};
use symphonia::core::packet::Packet;

use super::blocks::BlockDecoder;
use super::fault::explain;
use super::opus::{self, Opus};
use super::vorbis::Vorbis;
use super::{Fault, check_layout};
use crate::error::Problem;

/// symphonia decodes only the lower half of HE-AAC's spectrum.
pub(super) const HE_AAC: &str = "HE-AAC";
/// The rates that an AAC configuration can name by an index.
const AAC_RATES: [u32; 13] =
    [96_000, 88_200, 64_000, 48_000, 44_100, 32_000, 24_000, 22_050, 16_000, 12_000, 11_025, 8000, 7350];

pub(super) enum Codec {
    Symphonia(Box<dyn AudioDecoder>),
    /// symphonia's decoder gives bursts of noise for mixed blocks.
    Mpeg(Box<nanomp3::Decoder>),
    Opus(Opus),
    Vorbis(Box<Vorbis>),
    Blocks(BlockDecoder),
}

/// Refuses a codec that cannot be decoded, by its name.
pub(super) fn check_is_known(params: &AudioCodecParameters) -> Result<(), Fault> {
    if params.codec == CODEC_ID_AAC && is_high_efficiency(params) {
        return Err(Fault::Unsupported(HE_AAC.into()));
    }
    let is_known =
        params.codec == CODEC_ID_OPUS || symphonia::default::get_codecs().get_audio_decoder(params.codec).is_some();
    is_known.then_some(()).ok_or_else(|| Fault::Unsupported(codec_name(params.codec).into()))
}

/// HE-AAC shows in one of three ways (ISO/IEC 14496-3, 1.6.5): by its type, by an extension after the configuration of
/// its core, or only by a container that has twice the core's rate.
fn is_high_efficiency(params: &AudioCodecParameters) -> bool {
    let Some(&[first, second, ref rest @ ..]) = params.extra_data.as_deref() else { return false };
    let core_rate = AAC_RATES.get(usize::from((first & 7) << 1 | second >> 7));
    matches!(first >> 3, 5 | 29)
        || matches!(rest, [0x56, 0xE5, 0x80..=0xFF, ..])
        || core_rate.is_some_and(|rate| Some(2 * rate) == params.sample_rate)
}

impl Codec {
    /// `has_own_header` says that symphonia did not read the codec's header, and so has not laid it out its own way.
    pub fn new(params: &AudioCodecParameters, has_own_header: bool) -> Result<Self, Problem> {
        check_is_known(params)?;
        let (header, channels) =
            (params.extra_data.as_deref().unwrap_or_default(), params.channels.as_ref().map(|it| it.count()));
        if let (Some(rate), Some(channels)) = (params.sample_rate, channels) {
            check_layout(rate, channels)?;
        }
        let symphonia =
            || symphonia::default::get_codecs().make_audio_decoder(params, &Default::default()).map_err(explain);
        Ok(match params.codec {
            CODEC_ID_OPUS => Self::Opus(Opus::new(header, channels.unwrap_or(0))?),
            CODEC_ID_MP1 | CODEC_ID_MP2 | CODEC_ID_MP3 => Self::Mpeg(Box::default()),
            CODEC_ID_VORBIS if has_own_header || channels.is_some_and(|channels| channels > 2) => {
                // symphonia checks the headers before it believes their sizes.
                (!has_own_header).then(symphonia).transpose()?;
                Self::Vorbis(Vorbis::new(header)?.into())
            }
            _ => Self::Symphonia(symphonia()?),
        })
    }

    /// The speakers that the codec gives so many channels, if it has a say.
    pub fn layout(&self, channels: usize) -> Option<ChannelLayout> {
        match self {
            Self::Symphonia(decoder) if channels > 6 && decoder.codec_params().codec == CODEC_ID_ALAC => {
                Some(ChannelLayout::Speakers(if channels == 7 { 0x13F } else { 0xFF }))
            }
            Self::Symphonia(decoder) => match decoder.last_decoded().spec().channels() {
                audio::Channels::Positioned(speakers) => Some(ChannelLayout::Speakers(speakers.bits() as u32)),
                _ => None,
            },
            Self::Opus(opus) if !opus.has_speakers => None,
            Self::Opus(_) | Self::Vorbis(_) => Some(Channels::usual_speakers(channels).layout()),
            Self::Mpeg(_) | Self::Blocks(_) => None,
        }
    }

    pub fn reset(&mut self) {
        match self {
            Self::Symphonia(decoder) => decoder.reset(),
            Self::Mpeg(decoder) => **decoder = Default::default(),
            _ => {}
        }
    }

    /// Gives the rate and channels of the packet's sound.
    pub fn decode(&mut self, packet: &Packet, interleaved: &mut Vec<f32>) -> Result<(u32, usize), Problem> {
        let damaged = || Fault::Damaged("a packet cannot be decoded".into()).into();
        let (format, trims_start) = match self {
            Self::Symphonia(decoder) => {
                let sound = decoder.decode(packet).map_err(explain)?;
                sound.copy_to_vec_interleaved(interleaved);
                let format = (sound.spec().rate(), sound.spec().channels().count());
                // symphonia puts ALAC's surrounds at the sides, after the other speakers. Apple has them at the back.
                if format.1 > 6 && decoder.codec_params().codec == CODEC_ID_ALAC {
                    interleaved.chunks_exact_mut(format.1).for_each(|frame| frame[4..].rotate_right(2));
                }
                return Ok(format);
            }
            Self::Vorbis(vorbis) => (vorbis.decode(&packet.data, interleaved)?, true),
            Self::Opus(opus) => (opus.decode(&packet.data, interleaved).map(|()| (opus::RATE, opus.channels))?, false),
            Self::Blocks(blocks) => match blocks.decode(&packet.data, interleaved) {
                0 => ((blocks.format.rate, blocks.format.channels), false),
                _ => return Err(damaged()),
            },
            Self::Mpeg(decoder) => {
                *interleaved = vec![0.0; nanomp3::MAX_SAMPLES_PER_FRAME];
                let frame = match decoder.decode(&packet.data, interleaved).1 {
                    Ok(frame) => frame,
                    // A file that was cut from another opens with frames whose data lay before the cut.
                    Err(nanomp3::DecodeError::ReservoirUnavailable(mut frame)) => {
                        frame.samples_produced = if frame.sample_rate < 32_000 { 576 } else { 1152 };
                        frame
                    }
                    Err(_) => return Err(damaged()),
                };
                interleaved.truncate(frame.samples_produced * usize::from(frame.channels.num()));
                ((frame.sample_rate, frame.channels.num().into()), false)
            }
        };
        let [start, end] = [packet.trim_start, packet.trim_end].map(|it| (it.get() as usize).saturating_mul(format.1));
        interleaved.truncate(interleaved.len().saturating_sub(end));
        interleaved.drain(..if trims_start { start.min(interleaved.len()) } else { 0 });
        Ok(format)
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
